package procedures

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// forward hands the call to alias control, which invites the holders and
// reports on each over one leg, the relay leg (10.6.2.x.2 step 4, reading 31).
func (c *groupCall) forward(controller flows.Party, resolve []flows.Alias) {
	s := c.s
	var set elements.Set
	c.requestElements(&set)
	set.ImplicitFloorRequest, set.Location = c.Request.RequestsFloor, c.Request.shownLocation()
	t := flows.TableGroupCallRequestBetweenServers
	if c.Urgency != Normal {
		t = urgentTables[c.Urgency].request
	}
	relayLeg, m := s.invite(c, invitation{controller, c.ID, s.build(t, &set), c.Urgency, s.Timers.outlasting(s.Timers.Ring, 1)}, &set)
	m.Relay.Resolve, relayLeg.Relay = resolve, true
	c.relayLeg, c.TrunkTold = relayLeg, c.Urgency
}

// relayedMember finds or starts the record of a holder whom alias control names.
func (c *groupCall) relayedMember(user flows.UserID) *member {
	everyHolder := len(c.Policy.Required.aliases.list) > 0
	m := c.member(user, c.State == inviting && (everyHolder || c.isRequired(user)))
	m.Reached = m.Reached || !m.present() && m != c.initiator()
	return m
}

func (c *groupCall) trunkEstablished(in *input) {
	c.RaisedState = false
	for _, user := range validUsers(in.message.Relay.Invited) {
		if c.index[user] == nil {
			m := c.relayedMember(user)
			c.move(m, invited)
			m.Relayed = true
		}
	}
	c.informTrunk(false)
	c.takeReport(in)
}

// takeReport takes alias control's word that a holder has accepted, refused or left.
func (c *groupCall) takeReport(in *input) {
	if in.Member.Validate() != nil {
		c.s.discard(in, ErrMalformed)
		c.review()
		return
	}
	pending := max(in.message.Relay.Pending, 0)
	if in.refuses() && c.relayLeg.State == established {
		pending = min(pending, c.TrunkPending) // A report that was held back has an old count.
	}
	c.TrunkPending = pending
	m := c.relayedMember(in.Member)
	direct := m.present() && !m.Relayed
	switch {
	case in.class.part == partRelease:
		c.relayedLeft(m, in.releaseCause().Reason)
	case in.refuses():
		if !direct && m.Presence != joined {
			c.noteRefusal(m, in.refusal())
		}
	case direct && m.Presence != invited:
		c.dropRelayed(m.User, reasonReplaced)
	case m.Presence != joined:
		c.dropLeg(m, reasonReplaced)
		m.leg, m.Relayed, m.Reached = nil, true, true
		c.move(m, invited)
		c.welcome(m, in, c.relayLeg.Local)
	}
	c.review()
}

func (c *groupCall) relayedLeft(m *member, reason flows.Reason) {
	switch {
	case !m.Relayed || m.Presence != joined:
	case reason == flows.ReasonAliasLost:
		c.depart(m, dismissed)
	default:
		c.left(m, reason)
	}
}

// dropRelayed has alias control ask one holder to leave.
func (c *groupCall) dropRelayed(user flows.UserID, reason flows.Reason) {
	set := elements.Set{Member: user}
	c.Target.fill(&set)
	c.relayLeg.send(flows.TableGroupCallLeaveRequestToClient, &set).Cause = because(reason)
}

// informTrunk has alias control tell the holders of the call's urgency.
func (c *groupCall) informTrunk(always bool) {
	if c.relayLeg == nil || c.relayLeg.State != established || c.TrunkTold == c.Urgency && !always {
		return
	}
	set := elements.Set{SDPOffer: c.Request.Offer}
	t := c.Change.notice(c.Target, c.TrunkTold, c.Urgency, &set)
	c.TrunkTold = c.Urgency
	c.relayLeg.update(t, &set, c.Urgency).Cause = c.Change.cause()
}

func (c *groupCall) trunkRefused(cause flows.Cause, in *input) {
	if in != nil && in.Member != c.Request.Caller && in.Member.Validate() == nil {
		if m := c.relayedMember(in.Member); !m.present() {
			c.noteRefusal(m, cause)
		}
	}
	c.Failure = when(c.State == inviting, cause)
	c.trunkLost()
}

// trunkLost goes on with those who have legs of their own. Late entry is then
// ours to do.
func (c *groupCall) trunkLost() {
	c.relayLeg, c.TrunkPending = nil, 0
	for _, m := range c.Members {
		if m.Relayed {
			c.depart(m, absent)
		}
	}
	c.review()
	for _, a := range c.Aliases {
		if c.State != ended {
			c.s.followAlias(c, a, true)
		}
	}
}
