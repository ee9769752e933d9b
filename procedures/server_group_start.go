package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// invitees are who is to be invited to a new group call. Finding them is all
// that the kinds of group call differ in.
type invitees struct {
	users     []flows.UserID
	aliases   []flows.Alias
	subgroups []flows.GroupID
}

// newGroupCall is step 7 of TS 24.379 10.1.1.4.2. It changes nothing if it refuses.
func (s *Server) newGroupCall(in *input, a *admission) flows.Cause {
	g := &a.group
	if cause := s.checkNotBarred(in, a.user.ID, g.MayNotInitiate, flows.WarningInitiateNotAuthorised); cause.Refuses() {
		return cause
	}
	if cause := s.checkCapacity(a.urgency); cause.Refuses() {
		return cause
	}
	if len(g.Subgroups) > 0 && a.request.Broadcast {
		a.kind = GroupBroadcastCall
	}
	to, cause := s.findInvitees(in, a)
	if cause.Refuses() {
		return cause
	}

	c := &groupCall{Policy: g.Policy, Transient: g.target == Target{}, Criteria: in.Criteria, Subgroups: to.subgroups}
	c.callHeader = newCallHeader(&s.engine, a.kind, g.target, max(a.urgency, s.groupState(g.target).urgency()))
	if cause = s.reserveMedia(c.ID, c.Urgency, in.route.Peer); cause.Refuses() {
		return cause
	}
	if cause = s.affiliateImplicitly(in, a); cause.Refuses() {
		return cause
	}
	c.OwnMedia = s.ownsMedia()
	c.Request, c.Aliases, c.AcknowledgeCall = a.request, to.aliases, g.Policy.acknowledged() && a.kind != ChatCall
	c.startCriteria = startCriteria{g.MinimumAffiliated, g.MustBeAffiliated, newOrderedSet(g.MustBeHeld).list}
	c.TellMissing = !a.user.Deny.Has(RightMissingMembers)
	if c.Transient {
		c.Target.Group = s.assignGroupID(c, in.Group)
	}
	if c.step(onInvite) {
		s.adoptGroup(c)
		c.begin(in, a)
		c.reach(a, to.users)
		c.track(a.user.ID, a.membership.aliases)
		c.review()
	}
	return flows.Cause{}
}

func (s *Server) findInvitees(in *input, a *admission) (to invitees, cause flows.Cause) {
	g := &a.group
	if g.target == (Target{}) {
		to.users, cause = s.listedInvitees(in, a)
		return to, cause
	}
	to.aliases = g.Members.aliases.list
	if a.kind == ChatCall && a.urgency == Normal {
		return to, flows.Cause{} // Nobody is invited.
	}
	if to.users, cause = s.affiliatedUsers(&g.Group, in.urgent()); !cause.Refuses() && a.kind == GroupBroadcastCall {
		cause = s.addSubgroups(&to, g.Subgroups)
	}
	return to, cause
}

// addSubgroups adds the groups below a group-broadcast group, at any depth. One
// that is in an emergency call is not interrupted (TS 23.379 10.6.2.5.2.1).
func (s *Server) addSubgroups(to *invitees, ids []flows.GroupID) flows.Cause {
	for _, id := range ids {
		id = id.Canonical()
		if c := s.groupCalls[Target{Group: id}]; slices.Contains(to.subgroups, id) || c != nil && c.Urgency == Emergency {
			continue
		}
		group, cause := s.group(id)
		if cause.Refuses() {
			return cause
		}
		users, cause := s.affiliatedUsers(&group, false)
		if cause.Refuses() {
			return cause
		}
		to.subgroups, to.users = append(to.subgroups, id), append(to.users, users...)
		to.aliases = newOrderedSet(slices.Concat(to.aliases, group.Members.aliases.list)).list
		if cause = s.addSubgroups(to, group.Subgroups); cause.Refuses() {
			return cause
		}
	}
	return flows.Cause{}
}

// begin takes the initiator's leg, and raises the state that they ask for.
func (c *groupCall) begin(in *input, a *admission) {
	s := c.s
	initiator := c.participant(a.user.ID, false)
	if !c.takeRequest(initiator, in, a) {
		return
	}
	if a.request.RequestsFloor && !s.FloorControl {
		c.giveFloor(initiator, a.request.shownLocation())
	}
	if c.Kind == AdHocCall {
		var set elements.Set
		initiator.leg.fill(&set)
		set.Result = flows.Success
		initiator.leg.send(flows.TableAdHocGroupCallRequestReturn, &set)
	}
	s.raiseGroup(c.Target, a.urgency, &a.request, &c.Policy)
	if c.Urgency != Normal {
		initiator.Outdated = c.originator().User != initiator.User
		c.EmergencyJoined = initiator.Outdated && c.Urgency == Emergency
		s.emit(BearerPriorityChanged{c.ID, c.Urgency})
	}
	if c.reportAlert(&a.request); s.FloorControl {
		c.beginFloor()
	}
	if !c.Policy.Required.IsZero() {
		s.start(&c.Ack, c.Policy.AckTimeout)
	}
	for _, id := range c.Subgroups {
		if other := s.groupCalls[Target{Group: id}]; other != nil && other != c {
			other.release(because(reasonPreEmpted))
		}
	}
}

// reach sends the invitations, and has the aliases resolved.
func (c *groupCall) reach(a *admission, users []flows.UserID) {
	if c.Kind == ChatCall && a.urgency == Normal {
		return
	}
	if controller, ok := c.s.soleController(&a.group); ok && c.forwardable() {
		c.forward(controller, a.group.toResolve())
		return
	}
	c.Waiting = users
	c.queryAliases()
	c.inviteWaiting()
}
