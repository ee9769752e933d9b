package procedures

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

// A groupCall is call control's state of a group call of any kind.
type groupCall struct {
	roster
	callClock
	acknowledgement
	startCriteria
	Policy GroupPolicy `json:"policy,omitzero"`
	// Transient says that the group exists only for this call.
	Transient bool            `json:"transient,omitempty"`
	Criteria  flows.Criteria  `json:"criteria,omitempty"`
	Subgroups []flows.GroupID `json:"subgroups,omitempty"`

	// Waiting and WaitingHolders have been found and not yet invited.
	Waiting        []flows.UserID `json:"waiting,omitempty"`
	WaitingHolders []flows.UserID `json:"waiting_holders,omitempty"`
	// Truncated says that the participant limit kept someone out.
	Truncated bool `json:"truncated,omitempty"`

	// Asked is the urgency that the initiator asked for.
	Asked Urgency `json:"asked,omitzero"`
	// EmergencyJoined says that the call has carried the emergency or imminent peril
	// of someone other than its initiator, on whom it then no longer depends (reading 37).
	EmergencyJoined bool `json:"emergency_joined,omitempty"`
	// Codec is what the first to accept chose, and so what callers are given if they can take it.
	Codec          media.Codec                    `json:"codec,omitempty"`
	TalkerLocation flows.Optional[flows.Location] `json:"talker_location,omitzero"`

	// RelayPending counts alias control's open invitations. RelayTold and
	// RelayOutdated are its briefing.
	RelayPending  int     `json:"trunk_pending,omitempty"`
	RelayTold     Urgency `json:"trunk_told,omitzero"`
	RelayOutdated bool    `json:"relay_outdated,omitempty"`
	// Narrowed says that the group has lost a member alias, which alias control may not know.
	Narrowed bool `json:"narrowed,omitempty"`
	// Followed are the aliases whose changes the call is told of.
	Followed []flows.Alias `json:"followed,omitempty"`

	// RaisedStateV1 is how the first release stored urgentState.Unheard, and
	// AffiliatedV1 a count that is now taken when it is needed.
	RaisedStateV1 bool `json:"raised_state,omitempty"`
	AffiliatedV1  int  `json:"affiliated,omitempty"`

	s        *Server
	relayLeg *leg
	queries  []*request
}

func (s *Server) adoptGroup(c *groupCall) {
	c.s = s
	c.adopt(&s.serverCore, c)
	s.calls[c.ID], s.groupCalls[c.Target] = c, c
	c.bind(&s.timers, c, c.Serial)
	s.timers.bind(&c.Ack, c, c.Serial, 2)
	s.timers.bind(&c.Missing, c, c.Serial, 3)
	for _, group := range c.Subgroups {
		s.followers.add(Target{Group: group}, c)
	}
	for _, a := range c.Followed {
		s.followers.add(Target{Alias: a}, c)
	}
}

func (c *groupCall) initiator() *participant { return c.Participants[0] }

// originator implements rosterOwner.
func (c *groupCall) originator() originator {
	if c.Urgency != Normal {
		return c.s.groupState(c.Target).latestOriginator()
	}
	r := &c.Request
	o := originator{User: r.Caller, Alias: c.s.shownAlias(r.Caller, r.CallerAlias, r.AliasAsserted)}
	if o.ClientID = r.ClientID; c.Kind == AdHocCall { // TS 24.379 17.4.2.1.1 step 6
		o.Location, o.Report = r.shownLocation(), r.Report
	}
	return o
}

// expecting reports whether an invitation is open, or may yet go out.
func (c *groupCall) expecting() bool {
	return c.all[invited] > 0 || c.RelayPending > 0 || c.inviteesUnknown()
}

// inviteesUnknown reports whether alias control has yet to say who is invited.
func (c *groupCall) inviteesUnknown() bool {
	return len(c.queries) > 0 || c.relayLeg != nil && c.relayLeg.State == inviting
}

// review takes the call to wherever the answers so far lead.
func (c *groupCall) review() {
	switch {
	case c.State == inviting:
		c.reviewSetup()
	case c.State == established && c.all[joined] < 2 && !c.expecting() && (c.Kind != ChatCall || c.all[joined] == 0):
		c.release(because(reasonTooFew))
	}
}

func (c *groupCall) restartLimit() {
	if c.State == established && c.Urgency != Emergency {
		c.s.start(&c.Limit, c.Policy.MaxDuration)
	} else {
		c.s.timers.stop(&c.Limit)
	}
}

func (c *groupCall) restartHang() {
	if c.State == established && c.Talker == "" && c.Kind != ChatCall {
		c.s.start(&c.Hang, c.Policy.HangTime)
	} else {
		c.s.timers.stop(&c.Hang)
	}
}

func (c *groupCall) expire(t *timer) {
	switch t {
	case &c.Ack:
		if c.step(onTimeout) {
			c.Overdue = true
			c.review()
		}
	case &c.Missing:
		c.tellMissing()
	case &c.Hang:
		if c.Floor != nil && c.isBroadcast() {
			c.release(because(reasonBroadcastOver))
		} else {
			c.release(because(reasonHangTime))
		}
	case &c.Limit:
		c.release(because(reasonMaxDuration))
	}
}

func (c *groupCall) fail(cause flows.Cause) { c.end(onFailure, cause) }

func (c *groupCall) release(cause flows.Cause) { c.end(onRelease, cause) }

func (c *groupCall) end(on trigger, cause flows.Cause) {
	s, was := c.s, c.State
	if !c.step(on) {
		return
	}
	c.closeAll(cause)
	c.relayLeg.close(cause)
	for _, query := range c.queries {
		query.abandon()
	}
	c.stop(&s.timers)
	s.timers.stop(&c.Ack, &c.Missing)
	delete(s.groupCalls, c.Target)
	s.unfollow(c)
	s.statusChanged(conferenceOf(c.ID))
	s.endCall(&c.callHeader, was, cause)
	if c.Transient {
		s.forgetState(s.groupState(c.Target), c.Request.Caller)
	} else {
		s.reviewUnheard(s.groupState(c.Target), cause)
	}
}

func (c *groupCall) info() CallInfo {
	var users []flows.UserID
	for _, p := range c.Participants {
		if p.State == joined {
			users = append(users, p.User)
		}
	}
	if c.State != established {
		return c.describe(c.Request.Caller, users, "")
	}
	return c.withTalkers(c.describe(c.Request.Caller, users, c.Talker))
}
