package procedures

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// An audience is who is to be invited to a new group call. Finding it is all
// that the kinds of group call differ in.
type audience struct {
	users     []flows.UserID
	aliases   []flows.Alias
	subgroups []flows.GroupID
}

// newGroupCall is step 7 of TS 24.379 10.1.1.4.2. It changes nothing if it refuses.
func (s *Server) newGroupCall(in *input, a *admission) flows.Cause {
	sc := &a.scope
	urgency := max(a.urgency, s.groupState(sc.target).urgency())
	if cause := cmp.Or(
		firstFailure(warnIf(sc.MayNotInitiate.users.has(a.user.ID), flows.WarningInitiateNotAuthorised)),
		s.checkCapacity(a.urgency),
	); cause.Refuses() {
		return cause
	}
	if len(sc.Subgroups) > 0 && a.request.Broadcast {
		a.kind = GroupBroadcastCall
	}
	to, cause := s.findAudience(in, a)
	if !cause.Refuses() && a.affiliate {
		cause = s.setAffiliated(sc.ID, a.user.ID, true)
	}
	if cause.Refuses() {
		return cause
	}

	c := &groupCall{Policy: sc.Policy, Transient: sc.target == Target{}, Criteria: in.Criteria, Subgroups: to.subgroups}
	c.callHeader = s.newCall(a.kind, sc.target, urgency)
	c.Request, c.Aliases, c.AcknowledgeCall = a.request, to.aliases, sc.Policy.acknowledged() && a.kind != ChatCall
	c.MinimumAffiliated, c.MustBeAffiliated = sc.MinimumAffiliated, sc.MustBeAffiliated
	c.TellMissing = !a.user.Deny.Has(RightMissingMembers)
	if c.Transient {
		c.Target.Group = s.assignGroupID(c, in.Group)
	}
	s.adoptGroup(c)
	c.begin(in, a)
	c.reach(sc, to)
	c.review()
	return flows.Cause{}
}

func (s *Server) findAudience(in *input, a *admission) (to audience, cause flows.Cause) {
	sc := &a.scope
	switch {
	case in.Criteria != "":
		to.users, cause = s.match(in.Criteria)
		cause = cmp.Or(cause, firstFailure(warnIf(!slices.ContainsFunc(to.users, not(a.user.ID)), flows.WarningAdHocParticipantsUnknown)))
	case len(in.Users) > 0:
		to.users, cause = s.participating(in.Users, a.kind)
		cause = cmp.Or(cause, firstFailure(warnIf(!slices.ContainsFunc(to.users, not(a.user.ID)), noListedUser(a.kind))))
	case a.kind == ChatCall && a.urgency == Normal: // Nobody is invited.
	default:
		to.aliases = sc.Members.aliases.list
		if to.users, cause = s.affiliatedUsers(&sc.Group); !cause.Refuses() && a.kind == GroupBroadcastCall {
			cause = s.addSubgroups(&to, sc.Subgroups)
		}
	}
	return to, cause
}

func not(user flows.UserID) func(flows.UserID) bool {
	return func(other flows.UserID) bool { return other != user }
}

func noListedUser(kind CallKind) flows.Warning {
	if kind == AdHocCall {
		return flows.WarningAdHocParticipantsUnknown
	}
	return flows.WarningCalledPartyUnknown
}

// participating keeps those of users whom the directory knows and who may take
// part in this kind of call.
func (s *Server) participating(users []flows.UserID, kind CallKind) (kept []flows.UserID, _ flows.Cause) {
	for _, id := range users {
		user, cause := s.profile(id)
		if cause == causeHostFailed {
			return nil, cause
		}
		if !cause.Refuses() && (kind != AdHocCall || !user.Deny.Has(RightAdHocParticipation)) {
			kept = append(kept, id)
		}
	}
	return kept, flows.Cause{}
}

func (s *Server) match(criteria flows.Criteria) ([]flows.UserID, flows.Cause) {
	users, err := s.config.Matcher.Match(s.ctx, criteria)
	if err != nil {
		return nil, s.hostFailed("matching criteria", err)
	}
	return s.participating(validUsers(users), AdHocCall)
}

// addSubgroups adds the groups below a group-broadcast group, at any depth. One
// that is in an emergency call is not interrupted (TS 23.379 10.6.2.5.2.1).
func (s *Server) addSubgroups(to *audience, ids []flows.GroupID) flows.Cause {
	for _, id := range ids {
		id = id.Canonical()
		if c := s.groupCalls[Target{Group: id}]; slices.Contains(to.subgroups, id) || c != nil && c.Urgency == Emergency {
			continue
		}
		group, cause := s.group(id)
		if cause.Refuses() {
			return cause
		}
		users, cause := s.affiliatedUsers(&group)
		to.subgroups, to.users = append(to.subgroups, id), append(to.users, users...)
		to.aliases = newOrderedSet(slices.Concat(to.aliases, group.Members.aliases.list)).list
		if cause = cmp.Or(cause, s.addSubgroups(to, group.Subgroups)); cause.Refuses() {
			return cause
		}
	}
	return flows.Cause{}
}

// assignGroupID names the group of a call to a list: as the caller proposed, if
// no other group has that name.
func (s *Server) assignGroupID(c *groupCall, proposed flows.GroupID) flows.GroupID {
	if proposed != "" && s.groupCalls[Target{Group: proposed}] == nil {
		if _, cause := s.group(proposed); cause.Warning == flows.WarningNoGroupDocument {
			return proposed
		}
	}
	host := string(s.self.ID)
	if _, afterUser, ok := strings.Cut(host, "@"); ok {
		host = afterUser
	} else {
		_, host, _ = strings.Cut(host, ":")
	}
	id := flows.GroupID(fmt.Sprintf("sip:%s.%s@%s", c.Kind, c.ID, host)).Canonical()
	for s.groupCalls[Target{Group: id}] != nil {
		id = "sip:x" + id[len("sip:"):]
	}
	return id
}

// begin takes the initiator's leg, and raises the state that they ask for.
func (c *groupCall) begin(in *input, a *admission) {
	s := c.s
	c.step(onInvite)
	initiator := c.member(a.user.ID, false)
	c.takeRequest(initiator, in, a)
	if a.request.RequestsFloor {
		c.giveFloor(initiator, a.request.shownLocation())
	}
	if c.Kind == AdHocCall {
		var set elements.Set
		initiator.leg.fill(&set)
		set.Result = flows.Success
		initiator.leg.send(flows.TableAdHocGroupCallRequestReturn, &set)
	}
	c.RaisedState = a.urgency != Normal && s.groupState(c.Target) == nil
	s.raiseGroup(c.Target, a.urgency, a.user.ID, &c.Policy)
	if c.Urgency != Normal {
		c.Change = stateChange{By: s.groupState(c.Target).By}
		s.emit(BearerPriorityChanged{c.ID, c.Urgency})
	}
	c.reportAlert(&a.request)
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
func (c *groupCall) reach(sc *scope, to audience) {
	if controller, ok := c.s.soleController(sc); ok && c.forwardable() {
		c.forward(controller, sc.toResolve())
		return
	}
	c.Waiting = to.users
	c.queryAliases()
	c.inviteWaiting()
}

// forwardable reports whether the call can do without knowing the holders in advance.
func (c *groupCall) forwardable() bool {
	someRequired := len(c.Policy.Required.aliases.list) > 0
	return len(c.Aliases) > 0 && len(c.Subgroups) == 0 && !c.needsFullAudience() && (!someRequired || c.requiresEveryAlias())
}

func (c *groupCall) requiresEveryAlias() bool {
	return !slices.ContainsFunc(c.Aliases, func(a flows.Alias) bool { return !c.Policy.Required.aliases.has(a) })
}

// needsFullAudience reports whether nobody can be invited before everybody is known.
func (c *groupCall) needsFullAudience() bool {
	return c.MinimumAffiliated > 0 || len(c.MustBeAffiliated) > 0 || c.Policy.MaxParticipants > 0
}

func (c *groupCall) queryAliases() {
	for _, a := range c.Aliases {
		controller, cause := c.s.controller(a)
		if cause.Refuses() {
			c.Failure = cause
			continue
		}
		c.queries = append(c.queries, c.s.askForHolders(c, controller, a, &c.Request))
	}
}

// answered takes the holders of one alias. The call goes on without an alias
// that cannot be resolved.
func (c *groupCall) answered(r *request, in *input, cause flows.Cause) {
	c.queries = remove(c.queries, r)
	holders, cause := c.s.holdersIn(in, cause)
	if cause.Refuses() {
		c.Failure = cause
	}
	gained, _ := c.setHolders(r.About.Alias, newOrderedSet(holders))
	c.WaitingHolders = append(c.WaitingHolders, gained...)
	c.inviteWaiting()
	if c.review(); c.State != ended {
		c.s.followAlias(c, r.About.Alias, false)
	}
}

// inviteWaiting invites those who have been found: the required first, and up
// to the participant limit.
func (c *groupCall) inviteWaiting() {
	if c.needsFullAudience() && len(c.queries) > 0 {
		return
	}
	users, holders := c.Waiting, c.WaitingHolders
	c.Waiting, c.WaitingHolders = nil, nil
	if c.State == inviting && c.needsFullAudience() && !c.meetsStartCriteria(slices.Concat(users, holders)) {
		c.fail(withStatus(flows.WarningAbandonedWithoutRequired, flows.StatusTemporarilyUnavailable))
		return
	}
	c.expect(len(users) + len(holders))
	for _, required := range []bool{true, false} {
		if required && c.Policy.Required.IsZero() {
			continue
		}
		for i, user := range slices.Concat(users, holders) {
			if !required || c.isRequired(user) {
				c.enter(user, i >= len(users) || c.Criteria != "")
			}
		}
	}
}

// meetsStartCriteria counts the affiliated, the initiator included. An emergency
// does not wait for them.
func (c *groupCall) meetsStartCriteria(users []flows.UserID) bool {
	affiliated := newOrderedSet(append(users, c.Request.Caller))
	c.Affiliated = len(affiliated.list)
	return c.Urgency == Emergency || c.Kind == ChatCall || c.Affiliated >= c.MinimumAffiliated &&
		!slices.ContainsFunc(c.MustBeAffiliated, func(user flows.UserID) bool { return !affiliated.has(user.Canonical()) })
}

func (c *groupCall) isRequired(user flows.UserID) bool {
	required := c.Policy.Required
	return required.users.has(user) ||
		slices.ContainsFunc(required.aliases.list, func(a flows.Alias) bool { return c.Holders[a].has(user) })
}

// enter invites a user, at set-up or late, unless they are present, have opted
// out, or would exceed the limit.
func (c *groupCall) enter(user flows.UserID, reached bool) {
	if !c.invitable(user) {
		return
	}
	if limit := c.Policy.MaxParticipants; limit > 0 && c.all[asking]+c.all[invited]+c.all[joined] >= limit {
		c.Truncated = true
		return
	}
	m := c.member(user, c.State == inviting && c.isRequired(user))
	m.Reached, c.RaisedState = reached, false
	c.invite(m)
}
