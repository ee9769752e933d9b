package procedures

import (
	"cmp"
	"fmt"

	"github.com/mcptt/mcptt/flows"
)

// removeParticipant carries out RemoveParticipant.
func (s *Server) removeParticipant(c RemoveParticipant) error {
	call := s.calls[c.Call]
	if call == nil {
		return ErrNoSuchCall
	}
	if err := c.User.Validate(); err != nil {
		return invalid(err)
	}
	if !call.remove(c.User.Canonical(), cmp.Or(c.Reason, reasonRemoved)) {
		return fmt.Errorf("%w: %s is not in the call", ErrInvalidCommand, c.User)
	}
	return nil
}

func (c *privateCall) remove(user flows.UserID, reason flows.Reason) bool {
	l := c.legTo(user)
	if user == c.Request.Caller {
		l = c.caller
	}
	if l != nil {
		l.abort(because(reason))
	}
	return l != nil
}

func (c *groupCall) remove(user flows.UserID, reason flows.Reason) bool {
	p := c.index[user]
	if p == nil && c.relayLeg != nil && c.expecting() && !c.holdsNoAlias(user) {
		p = c.relayInvited(user) // Alias control reports on a holder only once they answer.
	}
	if p == nil || !p.present() {
		return false
	}
	ringsAtRelay, on := p.Relayed && p.State == invited, p.optOutTrigger()
	if c.Transient { // Being listed is all that would let them back in.
		on = onRemove
	}
	switch c.takeOut(p, on, reason); {
	case !ringsAtRelay:
	case c.relayLeg.State == established:
		c.dropRelayed(user, reason)
	default:
		c.withdrawRelay()
	}
	c.review()
	return true
}
