package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// updated takes what a participant, or alias control for a holder, sends during the call.
func (c *groupCall) updated(l *leg, in *input) {
	switch {
	case in.class.part == partRequest:
		c.takeUpdate(l, in)
	case l == c.relayLeg && (in.table == flows.TableGroupCallLeaveRequestFromClient || in.table == classes[l.Opening].response):
		c.takeReport(in)
	case in.class.part != partResponse: // A response to a change of state decides nothing.
		c.s.discard(in, ErrUnexpected)
	}
}

func (c *groupCall) takeUpdate(l *leg, in *input) {
	s := c.s
	m := c.index[in.sender()]
	if m == nil || m.Presence != joined || cmp.Or(m.leg, c.relayLeg) != l {
		s.refuse(in, causeImpostor)
		return
	}
	user, cause := s.senderProfile(in)
	if cause = cmp.Or(cause, in.validity()); cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	c.step(onUpdate)
	switch {
	case in.table == flows.TableModifyAdHocGroupCallParticipantsRequest:
		c.modify(l, in, &user)
	case in.class.cancels != Normal:
		s.cancelState(in, &user, c.Target, m)
	case in.class.urgency != Normal && in.class.family != oneToOneCall:
		c.upgrade(m, l, in, &user)
	default:
		s.refuse(in, causeUnsupported)
	}
}

// upgrade makes the call an emergency or imminent peril call (TS 23.379
// 10.6.2.6.1.2 and 10.6.2.6.2.2).
func (c *groupCall) upgrade(m *member, l *leg, in *input, user *User) {
	s, asked := c.s, in.urgency()
	deny := user.Deny | c.Policy.Deny
	if cause := cmp.Or(when(in.SDPOffer != "", s.narrowOffer(in)), firstFailure(
		warnIf(s.badIndicators(in), flows.WarningInvalidCombination),
		s.checkUrgency(in, deny),
		s.checkResourcePriority(in, c.Target),
	)); cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	request := requestIn(in, user, deny)
	request.CallerAlias = m.Alias // One alias for the whole call (reading 18).
	m.Told = asked
	c.raise(m, asked, &request)
	takesFloor := request.RequestsFloor && c.Talker == "" && c.State == established
	if takesFloor {
		c.giveFloor(m, request.shownLocation())
	}

	set := elements.Set{Caller: m.User}
	c.Target.fill(&set)
	if in.SDPOffer != "" {
		set.SDPAnswer = c.answerOffer(in.SDPOffer, media.AnswerOptions{FloorGranted: takesFloor, MaxFloorPriority: user.MaxFloorPriority})
		s.emit(MediaToConnect{c.ID, m.User, m.Alias, set.SDPAnswer, in.SDPOffer})
	}
	outranked := asked < c.Urgency
	l.grant(in, &set, warned(when(request.AlertRefused || outranked, flows.WarningInfoPending)))
	c.notifyNotGranted(m, l, request.AlertRefused, outranked)
	if takesFloor {
		c.announceFloor()
	}
}

// raise puts the call's group in the state that a member asks for, and tells the others.
func (c *groupCall) raise(m *member, to Urgency, r *callRequest) {
	c.reportAlert(r)
	if !c.s.raiseGroup(c.Target, to, m.User, &c.Policy) && !r.Alert {
		return
	}
	c.setUrgency(to, stateChange{By: m.User, As: m.Alias, Alert: r.Alert})
	if c.Kind == ChatCall {
		c.callChatMembers()
	}
}

func (c *groupCall) reportAlert(r *callRequest) {
	if r.Alert {
		c.s.emit(AlertChanged{true, r.Caller, r.CallerAlias, c.Target, r.Location})
	}
}

func (c *groupCall) setUrgency(to Urgency, change stateChange) {
	from := c.Urgency
	if from != to {
		c.s.emit(BearerPriorityChanged{c.ID, to})
	}
	c.Request.Alert = c.Request.Alert && to == Emergency
	c.changeUrgency(to, change, c.relayLeg != nil)
	c.informTrunk(to != Normal)
	if (from == Emergency) != (to == Emergency) {
		c.restartLimit() // TNG3 gives way to TNG2, and starts afresh after it.
	}
}

// callChatMembers invites the affiliated members of a chat group who have not
// joined its urgent call (TS 24.379 10.1.2.4.1.1).
func (c *groupCall) callChatMembers() {
	group, cause := c.s.group(c.Target.Group)
	if cause.Refuses() {
		return
	}
	users, _ := c.s.affiliatedUsers(&group)
	for _, user := range users {
		c.enter(user, false)
	}
	if c.Aliases == nil {
		c.Aliases = group.Members.aliases.list
		c.queryAliases()
	}
}

// cancelOutsideCall takes a request to end a group's state that comes on a leg of its own.
func (s *Server) cancelOutsideCall(in *input) {
	user, sc, cause := s.checkMemberRequest(in)
	switch {
	case cause.Refuses():
		s.refuse(in, cause)
	case sc.Host != "":
		s.passRequest(in, &sc, firstFailure(check{user.Deny.Has(in.class.cancels.rightToCancel()), causeNotAuthorised}))
	default:
		s.cancelState(in, &user, sc.target, nil)
	}
}

// cancelState ends a group's state (TS 23.379 10.6.2.6.1.3 and 10.6.2.6.2.3). m is
// the participant on whose leg the request came, if it came on one.
func (s *Server) cancelState(in *input, user *User, t Target, m *member) {
	if cause := s.checkCancel(user, t, in.class.cancels); cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	u := s.groupState(t)
	change := stateChange{By: user.ID, As: in.CallerAlias, Alert: in.alerts()}
	if m != nil {
		change.As, m.Told = m.Alias, Normal
	}
	set := elements.Set{Caller: user.ID, CallerAlias: change.As}
	t.fill(&set)
	if change.Alert {
		s.emit(AlertChanged{User: user.ID, Alias: change.As, Target: t})
	}
	s.grant(in.route, in.table, &set).Call = in.message.Call
	s.endState(u, change)
}

// checkCancel follows TS 24.379 6.3.3.1.13.4 and 6.
func (s *Server) checkCancel(user *User, t Target, cancels Urgency) flows.Cause {
	u, c := s.groupState(t), s.groupCalls[t]
	return firstFailure(
		check{user.Deny.Has(cancels.rightToCancel() | u.urgency().rightToCancel()), causeNotAuthorised},
		check{u.urgency() > cancels, causeInEmergency},
		check{u != nil && c != nil && c.Talking && c.Talker != user.ID && slices.Contains(u.Callers, c.Talker), causeEmergencyTalker},
	)
}

// announceCancel tells the members that their group's state has ended.
func (s *Server) announceCancel(u *urgentState, change stateChange) {
	if c := s.groupCalls[u.Target]; c != nil {
		c.setUrgency(Normal, change)
		return
	}
	if sc, cause := s.scopeOf(u.Target); !cause.Refuses() {
		_ = s.announce(&sc, route{}, standalone{
			Table: urgentTables[u.Urgency].cancel, User: change.By, As: change.As, Target: u.Target,
			Alert: change.Alert, TimedOut: change.TimedOut,
		})
	}
}
