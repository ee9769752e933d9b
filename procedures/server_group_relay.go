package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// forwardable reports whether alias control can do the inviting. It cannot where
// the holders must be known in advance or are not all to be invited, nor where
// the invitations name someone other than the initiator, whom it must pass over.
func (c *groupCall) forwardable() bool {
	required := c.Policy.Required.aliases
	allOrNoneRequired := required.IsZero() || !slices.ContainsFunc(c.Aliases, func(a flows.Alias) bool { return !required.has(a) })
	return len(c.Aliases) > 0 && len(c.Subgroups) == 0 && c.Kind != ChatCall && allOrNoneRequired &&
		c.noStartCriteria() && c.Policy.MaxParticipants == 0 && c.originator().User == c.Request.Caller
}

// forward hands the call to alias control, which invites the holders and
// reports on each over one leg, the relay leg (10.6.2.x.2 step 4, reading 31).
func (c *groupCall) forward(controller flows.Party, resolve []flows.Alias) {
	s := c.s
	if controller != s.beside { // The holders share the relay leg's ports.
		if cause := s.reserveMedia(c.ID, c.Urgency, controller); cause.Refuses() {
			c.fail(cause)
			return
		}
	}
	var set elements.Set
	details := c.invitation(&set)
	set.ImplicitFloorRequest, set.Location = c.Request.RequestsFloor, cmp.Or(set.Location, c.Request.shownLocation())
	t := flows.TableGroupCallRequestBetweenServers
	if c.Urgency != Normal {
		t = urgentTables[c.Urgency].request
	}
	l, m := s.invite(c, invitation{controller, c.ID, s.build(t, &set), c.Urgency, s.Timers.outlasting(s.Timers.Ring, 1), details}, &set)
	m.Relay.Resolve, l.Relay = resolve, true
	c.relayLeg, c.RelayTold = l, c.Urgency
}

// relayInvited notes that alias control has invited a holder. The result is nil
// for one who has a leg with us, or has already joined.
func (c *groupCall) relayInvited(user flows.UserID) *participant {
	c.noteHeard()
	everyHolder := !c.Policy.Required.aliases.IsZero()
	p := c.participant(user, c.State == inviting && (everyHolder || c.isRequired(user)))
	if c.stepParticipant(p, onRelayInvite) {
		p.Relayed, p.ViaAlias = true, true
	}
	if !p.Relayed || p.State != invited {
		return nil
	}
	return p
}

func (c *groupCall) relayEstablished(in *input) {
	for _, user := range validUsers(in.message.Relay.Invited) {
		if c.index[user] == nil {
			c.relayInvited(user)
		}
	}
	c.informRelay()
	c.takeReport(in)
	// Alias control reports on no one who lost the alias before it heard of the call.
	for _, p := range c.Participants {
		if c.State == ended || p.Relayed || p.AliasAsserted || !c.isHolder(p.User) {
			continue
		}
		if held, doubt := c.aliasesHeld(p.User); len(held) == 0 && !doubt.Refuses() {
			c.reportedLoss(p.User)
			c.review()
		}
	}
}

// takeReport takes alias control's word that a holder has accepted, refused or left.
func (c *groupCall) takeReport(in *input) {
	if in.Member.Validate() != nil {
		c.s.discard(in, ErrMalformed)
		c.review()
		return
	}
	if sequence := in.message.Sequence; sequence != 0 && sequence <= c.relayLeg.Received {
		c.s.discard(in, ErrDuplicate) // It would bring back a holder who has since left.
		return
	}
	c.relayLeg.Received = max(c.relayLeg.Received, in.message.Sequence)
	pending := max(in.message.Relay.Pending, 0)
	if in.refuses() && c.relayLeg.State == established {
		pending = min(pending, c.RelayPending) // A report that was held back has an old count.
	}
	c.RelayPending = pending
	switch p, reason := c.index[in.Member], in.releaseCause().Reason; {
	case in.refuses():
		c.reportedRefusal(in.Member, in.refusal())
	case in.class.part != partRelease:
		c.reportedAcceptance(in)
	case reason == flows.ReasonAliasLost:
		c.reportedLoss(in.Member)
	case p != nil && p.Relayed && p.State == joined:
		c.left(p, reason)
	}
	c.review()
}

func (c *groupCall) reportedAcceptance(in *input) {
	switch p := c.index[in.Member]; {
	case p == nil:
	case p.State == invited && !p.Relayed:
		c.takeOut(p, onDrop, reasonReplaced) // The host had us invite them too.
	case p.State == joined && p.Relayed && in.SDPAnswer != "" && c.s.ownsMedia():
		c.Floor.renegotiate(p.User, in.SDPAnswer)
		c.s.emit(MediaToConnect{c.ID, p.User, c.shownAlias(p), c.relayLeg.Local, in.SDPAnswer})
	}
	switch p := c.relayInvited(in.Member); {
	case p != nil && c.Narrowed && c.holdsNoAlias(p.User):
		c.dropRelayed(p.User, reasonNotMember)
		c.depart(p, onRemove)
	case p != nil:
		c.welcome(p, in, c.relayLeg.Local)
	case !c.index[in.Member].Relayed:
		c.dropRelayed(in.Member, reasonReplaced)
	}
}

func (c *groupCall) reportedRefusal(user flows.UserID, cause flows.Cause) {
	if p := c.relayInvited(user); p != nil && c.stepParticipant(p, refusalTrigger(cause)) {
		c.noteRefusal(p, cause)
	}
	if cause.Reason == flows.ReasonAliasLost {
		c.reportedLoss(user)
	}
}

// reportedLoss takes alias control's word that a user holds none of the call's aliases.
func (c *groupCall) reportedLoss(user flows.UserID) {
	if p := c.index[user]; p != nil && p.Relayed {
		c.depart(p, onRemove)
		return
	}
	for a, holders := range c.Holders {
		c.Holders[a] = holders.except(user)
	}
	c.aliasLost(user)
}

// dropRelayed has alias control ask one holder to leave.
func (c *groupCall) dropRelayed(user flows.UserID, reason flows.Reason) {
	set := elements.Set{Member: user}
	c.Target.fill(&set)
	c.relayLeg.send(flows.TableGroupCallLeaveRequestToClient, &set).Cause = because(reason)
}

// informRelay has alias control tell the holders what it has yet to learn of the call's urgency.
func (c *groupCall) informRelay() {
	if c.relayLeg == nil || c.relayLeg.State != established || !(briefing{c.RelayTold, c.RelayOutdated}).lags(c.Urgency) {
		return
	}
	n := c.notice(c.RelayTold)
	n.SDPOffer, c.RelayTold, c.RelayOutdated = c.Request.Offer, c.Urgency, false
	c.relayLeg.update(n.table, &n.Set, c.Urgency, n.details).Cause = n.cause
}

// offerRelayAgain gets the offer that the call now has to the holders.
func (c *groupCall) offerRelayAgain() {
	switch {
	case c.relayLeg == nil:
	case c.relayLeg.State == established:
		c.relayLeg.offerMedia(c.Request.Offer, c.Urgency)
	default:
		c.withdrawRelay()
	}
}

func (c *groupCall) relayRefused(cause flows.Cause, in *input) {
	if in != nil && in.Member != c.Request.Caller && in.Member.Validate() == nil {
		c.reportedRefusal(in.Member, cause)
	}
	if c.State == inviting {
		c.Failure = cause
	}
	c.relayLost()
}

// withdrawRelay takes the inviting back from alias control, which can be told of no
// change before a holder has accepted (reading 31).
func (c *groupCall) withdrawRelay() {
	c.relayLeg.close(because(reasonReplaced))
	c.relayLeg, c.RelayPending = nil, 0
	c.queryAliases()
}

// relayLost goes on with those who have legs of their own. Late entry is then
// ours to do.
func (c *groupCall) relayLost() {
	c.relayLeg, c.RelayPending = nil, 0
	for _, p := range c.Participants {
		if p.Relayed {
			c.depart(p, onRemove)
		}
	}
	c.review()
	for _, a := range c.Aliases {
		if c.State == ended {
			return
		}
		if sub := c.s.follow(c, a); sub.Heard {
			c.holdersChanged(a, sub.Holders)
		}
	}
}
