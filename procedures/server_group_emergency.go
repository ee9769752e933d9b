package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// raise puts the call's group in the state that a participant asks for, and tells the others.
func (c *groupCall) raise(p *participant, to Urgency, r *callRequest) {
	if to == Normal {
		return
	}
	c.reportAlert(r)
	c.EmergencyJoined = c.EmergencyJoined || p != c.initiator()
	if c.Floor != nil {
		c.restartHang() // It may be a broadcast that was about to end.
	}
	from, news := c.Urgency, c.s.raiseGroup(c.Target, to, r, &c.Policy)
	if to < from {
		return
	}
	c.setUrgency(to)
	c.hastenSubscriptions()
	c.describeFloor()
	if c.Target.Alias == "" || slices.ContainsFunc(c.Participants, func(each *participant) bool { return each.ViaAlias }) {
		c.noteHeard()
	}
	if news {
		if c.relayLeg != nil && c.relayLeg.State == inviting {
			c.withdrawRelay()
		}
		c.outdate(p.User)
		c.RelayOutdated = c.relayLeg != nil
	}
	if c.Kind == ChatCall {
		c.inviteChatMembers(to > from)
	} else if !c.hasStartCriteria() {
		c.inviteWaiting() // The criteria may have held them back.
	}
	if news {
		c.tellUrgency(from, c.relayLeg != nil)
		c.informRelay()
	}
}

// downgrade makes the call an ordinary one, now that its group's state has ended.
func (c *groupCall) downgrade(how cancellation) {
	from := c.Urgency
	c.setUrgency(Normal)
	c.describeFloor()
	if c.Cancellation = how; c.Kind == ChatCall {
		c.withdrawInvitations()
	}
	c.tellUrgency(from, c.relayLeg != nil)
	c.informRelay()
	c.Cancellation.As = "" // It may be lost before the invited are told.
	c.review()
}

func (c *groupCall) setUrgency(to Urgency) {
	from := c.Urgency
	if c.Urgency = to; from != to {
		c.s.emit(BearerPriorityChanged{c.ID, to})
	}
	if (from == Emergency) != (to == Emergency) {
		c.restartLimit() // TNG3 gives way to TNG2, and starts afresh after it.
	}
}

// noteHeard notes that the call's state has reached someone whom it is for.
func (c *groupCall) noteHeard() {
	if c.Urgency != Normal {
		c.s.groupState(c.Target).Unheard = false
	}
}

func (c *groupCall) reportAlert(r *callRequest) {
	if r.Alert {
		c.s.emit(AlertChanged{true, r.Caller, c.s.shownAlias(r.Caller, r.CallerAlias, r.AliasAsserted), c.Target, r.Location})
	}
}

func (c *groupCall) outranks(asked Urgency) bool { return asked != Normal && asked < c.Urgency }

// partialGrant is warning 149 if a request did not get all that it asked for, and otherwise zero.
func (c *groupCall) partialGrant(r *callRequest, asked Urgency) flows.Warning {
	if c.outranks(asked) {
		return flows.WarningInfoPending
	}
	return r.warning()
}

// notifyPartialGrant follows warning 149 (TS 24.379 6.3.3.1.18).
func (c *groupCall) notifyPartialGrant(p *participant, l *leg, r *callRequest, asked Urgency) {
	if r.AlertRefused {
		l.notifyAlertRefused(p.User)
	} else if c.outranks(asked) {
		p.Told = Emergency
		l.send(flows.TablePriorityNotice, &elements.Set{Addressee: p.User, Emergency: true})
	}
}
