package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// admit adds a caller to the call that is going on (reading 21; TS 24.379
// 10.1.1.4.2 step 8). It changes nothing if it refuses.
func (c *groupCall) admit(in *input, a *admission) flows.Cause {
	user := a.user.ID
	m := c.index[user]
	hasSeat := m != nil && (m.Presence == joined || m.Presence == asking)
	if cause := firstFailure(
		warnIf(a.scope.MayNotJoin.users.has(user), flows.WarningJoinNotAuthorised),
		check{!hasSeat && c.full(), withStatus(flows.WarningTooManyParticipants, flows.StatusBusyHere)},
	); cause.Refuses() {
		return cause
	}
	if a.affiliate {
		if cause := c.s.setAffiliated(a.scope.ID, user, true); cause.Refuses() {
			return cause
		}
		c.Affiliated++
	}
	c.step(onJoin)
	if hasSeat && m.Alias != "" {
		a.request.CallerAlias = m.Alias // One alias for the whole call (reading 18).
	}
	m = c.member(user, false)
	c.takeRequest(m, in, a)
	c.RaisedState = false
	c.raise(m, a.urgency, &a.request)
	if m == c.initiator() && c.State == inviting {
		return flows.Cause{} // The new request waits in place of the first.
	}
	takesFloor := a.request.RequestsFloor && c.Talker == "" && !c.Request.Broadcast
	if takesFloor {
		c.giveFloor(m, a.request.shownLocation())
	}
	rejoins := a.kind == ChatCall || in.table == flows.TableGroupCallRejoinRequest
	c.answer(m, &a.request, a.urgency, when(!rejoins, flows.WarningSessionExists))
	if takesFloor {
		c.announceFloor()
	} else {
		c.tellFloor(m)
	}
	c.attendanceChanged()
	c.review()
	return flows.Cause{}
}

func (c *groupCall) full() bool {
	return c.Policy.MaxParticipants > 0 && c.all[asking]+c.all[joined] >= c.Policy.MaxParticipants
}

func (c *groupCall) progressed(l *leg, in *input) {
	if l == c.relayLeg && in.refuses() {
		c.takeReport(in)
	}
}

func (c *groupCall) accepted(l *leg, in *input) {
	if l == c.relayLeg {
		c.trunkEstablished(in)
		return
	}
	m := c.index[l.Member]
	c.welcome(m, in, l.Local)
}

// welcome takes an invited member's acceptance.
func (c *groupCall) welcome(m *member, in *input, offer flows.SDP) {
	if c.full() { // Joiners have taken the seats meanwhile.
		c.dropLeg(m, reasonTooMany)
		c.move(m, absent)
		c.review()
		return
	}
	c.step(onJoin)
	c.move(m, joined)
	m.Alias = c.verifiedAlias(m.User, in.MemberAlias)
	if m.leg != nil {
		m.leg.MemberAlias = m.Alias
	}
	if c.State == inviting && c.Codec == "" && len(c.s.config.Media.Codecs) > 1 {
		c.Codec = chosenCodec(in.SDPAnswer, c.s.config.Media.Codecs)
	}
	c.s.emit(MediaToConnect{c.ID, m.User, m.Alias, offer, in.SDPAnswer})
	c.inform(m, false)
	c.tellFloor(m)
	c.attendanceChanged()
	c.review()
}

// verifiedAlias is a responder's alias if it is active, and otherwise the one
// bound to the group, if any (reading 18).
func (c *groupCall) verifiedAlias(user flows.UserID, claimed flows.Alias) flows.Alias {
	if claimed != "" && (c.Holders[claimed].has(user) || c.s.holds(user, claimed)) {
		return claimed
	}
	return c.s.boundAlias(user, c.Target.Group)
}

func (c *groupCall) refused(l *leg, cause flows.Cause, in *input) {
	if l == c.relayLeg {
		c.trunkRefused(cause, in)
		return
	}
	c.noteRefusal(c.index[l.Member], cause)
	c.review()
}

func (c *groupCall) noteRefusal(m *member, cause flows.Cause) {
	c.turnedDown(m, cause)
	if c.State != inviting {
		return
	}
	if c.Failure = cause; m.Required && !c.RequiredFailure.Refuses() {
		c.RequiredFailure = cause
	}
}

func (c *groupCall) released(l *leg, cause flows.Cause) {
	if l == c.relayLeg {
		c.trunkLost()
		return
	}
	c.left(c.index[l.Member], cause.Reason)
}

// left takes a member's own departure.
func (c *groupCall) left(m *member, reason flows.Reason) {
	m.OptedOut = reason != reasonLoggedOff
	if m.Presence == asking {
		c.release(because(cmp.Or(reason, reasonInitiatorLeft)))
		return
	}
	c.depart(m, absent)
	if c.State == established && c.all[joined] < 2 {
		c.release(because(reasonTooFew)) // TS 24.379 6.3.8.1
	}
	c.review()
}

// depart takes a member out of the call, and ends a call that depends on them.
// Their leg has been dealt with.
func (c *groupCall) depart(m *member, to presence) {
	took := m.Presence == joined
	c.move(m, to)
	if !took || !c.step(onLeave) {
		return
	}
	c.s.emit(MediaToDisconnect{c.ID, m.User})
	if c.noteTalker(m.User, false) {
		c.restartHang()
	}
	if m == c.initiator() && (c.Policy.ReleaseWithInitiator || c.Request.Broadcast) {
		c.release(because(reasonInitiatorLeft))
	} else if c.all[joined] > 1 {
		c.attendanceChanged()
	}
}

// dismiss asks a member to leave who no longer belongs in the call. The caller reviews it.
func (c *groupCall) dismiss(m *member, reason flows.Reason) {
	if m.Presence == asking {
		c.release(because(reason))
		return
	}
	c.dropLeg(m, reason)
	c.depart(m, dismissed)
}

// dropLeg ends a member's leg, be it ours or alias control's.
func (c *groupCall) dropLeg(m *member, reason flows.Reason) {
	switch {
	case m.leg != nil:
		m.leg.remove(reason)
	case m.Relayed && m.Presence == joined:
		c.dropRelayed(m.User, reason)
	}
}

// holdersChanged applies reading 19: late entry first, then leaving.
func (c *groupCall) holdersChanged(a flows.Alias, holders orderedSet[flows.UserID]) {
	gained, lost := c.setHolders(a, holders)
	c.WaitingHolders = append(c.WaitingHolders, gained...)
	if c.needsFullAudience() && len(c.queries) > 0 {
		return
	}
	c.WaitingHolders = nil
	c.Affiliated += len(gained) - len(lost)
	for _, user := range gained {
		c.enter(user, true)
	}
	for _, m := range lost {
		kept := c.Policy.KeepOnAliasLoss && m.Presence == joined
		if c.State != ended && !kept && !c.isAffiliatedUser(m.User) {
			c.dismiss(m, flows.ReasonAliasLost)
		}
	}
	for _, user := range when(c.State != ended && len(lost) > 0, gained) {
		c.enter(user, true) // into the seats that have come free
	}
	c.review()
}

// isAffiliatedUser reports whether a user belongs in the call under their own ID.
func (c *groupCall) isAffiliatedUser(user flows.UserID) bool {
	if c.Target.Group == "" || c.Transient {
		return false
	}
	return slices.ContainsFunc(append([]flows.GroupID{c.Target.Group}, c.Subgroups...), func(group flows.GroupID) bool {
		affiliated, cause := c.s.isAffiliated(group, user)
		return affiliated || cause.Refuses()
	})
}

// affiliationChanged brings a member in late, or asks them to leave.
func (c *groupCall) affiliationChanged(user flows.UserID, affiliated bool) {
	if affiliated {
		if c.Affiliated++; c.Kind != ChatCall || c.Urgency != Normal {
			c.enter(user, false)
		}
		return
	}
	m := c.index[user]
	switch {
	case c.isHolder(user) && m != nil:
		m.Reached = true
		return
	case c.isAffiliatedUser(user):
		return
	case m != nil:
		c.dismiss(m, reasonDeaffiliated)
	}
	c.Affiliated--
	tooFew := c.MinimumAffiliated > 0 && c.Affiliated < c.MinimumAffiliated || slices.ContainsFunc(c.MustBeAffiliated, user.Equal)
	if tooFew && c.Urgency != Emergency {
		c.release(because(reasonTooFewMembers))
	}
	c.review()
}

// modify adds and removes participants of an ad hoc call (TS 23.379 10.19.3.1.5).
func (c *groupCall) modify(l *leg, in *input, user *User) {
	s := c.s
	if c.Kind != AdHocCall || c.Criteria != "" || user.Deny.Has(RightModifyAdHocCall) {
		s.refuse(in, flows.WarningAdHocModifyNotAuthorised.Cause())
		return
	}
	allowed, cause := s.participating(in.Add, AdHocCall)
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	leaving := slices.DeleteFunc(slices.Clone(in.Remove), func(id flows.UserID) bool { return c.index[id] == nil })
	adding := c.seatable(allowed, leaving)
	set := elements.Set{Requester: user.ID, RequesterAlias: l.MemberAlias, Group: c.Target.Group}
	set.Users = newOrderedSet(in.Add).without(newOrderedSet(adding))
	if len(adding)+len(leaving) == 0 {
		why := when(len(allowed) > 0, flows.WarningTooManyAdHocParticipants)
		s.deny(l.route, in.class.response, &set, cmp.Or(why, flows.WarningAdHocParticipantsUnknown).Cause()).Call = c.ID
		return
	}
	l.grant(in, &set, flows.Cause{})
	c.replace(leaving, adding, false)
}

// seatable keeps those of users who are present already, or for whom there is
// room once leaving have left.
func (c *groupCall) seatable(users, leaving []flows.UserID) []flows.UserID {
	present := func(id flows.UserID) bool { return c.index[id] != nil && c.index[id].present() }
	free := c.Policy.MaxParticipants - c.all[asking] - c.all[invited] - c.all[joined]
	for _, id := range leaving {
		if present(id) {
			free++
		}
	}
	return slices.DeleteFunc(slices.Clone(users), func(id flows.UserID) bool {
		if present(id) || c.Policy.MaxParticipants == 0 {
			return false
		}
		free--
		return free < 0
	})
}

// replace asks some to leave and invites others. Those who are added by name
// are invited even if they had opted out.
func (c *groupCall) replace(leaving, adding []flows.UserID, byCriteria bool) {
	for _, id := range leaving {
		if c.State != ended {
			c.dismiss(c.index[id], reasonRemoved)
		}
	}
	for _, id := range when(c.State != ended, adding) {
		if m := c.index[id]; m != nil && !byCriteria {
			m.OptedOut = false
		}
		c.enter(id, byCriteria)
	}
	c.review()
}

// rematch follows the criteria of an ad hoc call (TS 23.379 10.19.3.1.6).
func (c *groupCall) rematch() {
	users, cause := c.s.match(c.Criteria)
	if cause.Refuses() {
		return
	}
	matching := newOrderedSet(users)
	var leaving []flows.UserID
	for _, m := range c.Members[1:] {
		if !matching.has(m.User) {
			leaving = append(leaving, m.User)
		}
	}
	c.replace(leaving, users, true)
}
