package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// An admission is a request to start or join a group call, with what the checks
// have found out about it.
type admission struct {
	kind    CallKind
	user    User
	scope   scope
	request callRequest
	urgency Urgency
	// ongoing is the call to join, if there is one.
	ongoing *groupCall
	// affiliate says that the request affiliates its sender.
	affiliate bool
}

// startGroup takes a request to start or join a group call of any kind.
func (s *Server) startGroup(in *input) {
	a := admission{kind: groupKind(in), urgency: in.urgency()}
	cause := s.checkGroupCaller(in, &a)
	if !cause.Refuses() {
		cause = s.findScope(in, &a)
	}
	if !cause.Refuses() && a.scope.Host != "" {
		if cause = s.passToHost(in, &a); !cause.Refuses() {
			return
		}
	}
	if !cause.Refuses() {
		cause = s.checkGroupRequest(in, &a)
	}
	switch {
	case cause.Refuses():
	case a.ongoing != nil:
		cause = a.ongoing.admit(in, &a)
	default:
		cause = s.newGroupCall(in, &a)
	}
	if cause.Refuses() {
		s.refuse(in, cause)
	}
}

// checkGroupCaller makes the checks that need no group document: those of the
// participating function (TS 24.379 10.1.1.3.1.1), then steps 2 and 3 of 10.1.1.4.2.
func (s *Server) checkGroupCaller(in *input, a *admission) (cause flows.Cause) {
	if !s.serves(in, a.kind) {
		return causeNoService
	}
	if a.user, cause = s.senderProfile(in); cause.Refuses() {
		return cause
	}
	deny := a.user.Deny
	if cause = firstFailure(
		check{s.Profile == flows.Release18 && (in.CalledAlias != "" || in.Temporary), causeNotPublished},
		warnIf(a.kind == ChatCall && deny.Has(RightGroupCall), flows.WarningChatCallNotAuthorised),
		warnIf(a.kind != AdHocCall && deny.Has(RightGroupCall), flows.WarningPrearrangedCallNotAuthorised),
	); cause.Refuses() {
		return cause
	}
	if cause = s.checkPresentedAlias(in); cause.Refuses() {
		return cause
	}
	return cmp.Or(s.narrowOffer(in), firstFailure(
		warnIf(a.urgency != Emergency && s.atGroupCallLimit(&a.user, in.target()), flows.WarningTooManyGroupCalls),
		check{s.config.RequireFeatureTags && in.message.Defects.Has(flows.DefectFeatureTagsMissing), causeNoFeatureTags},
		warnIf(s.badIndicators(in), flows.WarningInvalidCombination),
	), when(a.kind == AdHocCall, s.checkAdHoc(in, a)), in.validity())
}

// checkAdHoc follows TS 24.379 17.4.2.2.
func (s *Server) checkAdHoc(in *input, a *admission) flows.Cause {
	limit, listed := s.config.AdHoc.MaxParticipants, len(in.Users) > 0
	return firstFailure(
		check{a.user.Deny.Has(a.urgency.rightToRaise()), unauthorised(a.urgency)},
		warnIf(a.user.Deny.Has(RightAdHocCall), flows.WarningAdHocInitiateNotAuthorised),
		warnIf(s.config.NoAdHocCalls, flows.WarningAdHocUnsupported),
		warnIf(limit > 0 && len(in.Users) >= limit, flows.WarningTooManyAdHocParticipants),
		warnIf(listed == (in.Criteria != "") || !listed && s.config.Matcher == nil, flows.WarningAdHocParticipantsUnknown),
	)
}

// atGroupCallLimit counts the user's own legs in group calls other than the target's.
func (s *Server) atGroupCallLimit(user *User, t Target) bool {
	calls := 0
	for l := s.legsOf[user.ID]; l != nil && calls < user.MaxGroupCalls; l = l.next {
		if l.owner != nil && l.State != inviting && classes[l.Opening].family != oneToOneCall &&
			(Target{Group: l.Group, Alias: l.CalledAlias}) != t {
			calls++
		}
	}
	return user.MaxGroupCalls > 0 && calls == user.MaxGroupCalls
}

// findScope finds what is called. A call to a list is a scope of its own, which
// no directory knows.
func (s *Server) findScope(in *input, a *admission) (cause flows.Cause) {
	switch {
	case a.kind == AdHocCall:
		a.scope.Policy = s.config.AdHoc
		a.scope.Policy.Required = NewMembers(in.RequiredUsers...)
		return cause
	case len(in.Users) > 0:
		a.scope.Policy = s.config.Temporary
		return cause
	}
	if a.ongoing = s.groupCalls[in.target()]; a.ongoing != nil && a.ongoing.Transient {
		a.scope = a.ongoing.asScope()
		return cause
	}
	a.scope, cause = s.scopeOf(in.target())
	return cause
}

// checkGroupRequest makes steps 4 to 6 of TS 24.379 10.1.1.4.2.
func (s *Server) checkGroupRequest(in *input, a *admission) flows.Cause {
	sc, user := &a.scope, a.user.ID
	isMember, affiliated, cause := s.standing(sc, user)
	if a.ongoing != nil && a.ongoing.Transient {
		m := a.ongoing.index[user]
		isMember = m != nil && m.Presence != dismissed
		affiliated = isMember
	}
	rejoin := in.table == flows.TableGroupCallRejoinRequest
	a.affiliate = !affiliated && (a.urgency != Normal || a.kind == ChatCall)
	deny := a.user.Deny | sc.Policy.Deny
	cause = cmp.Or(cause, firstFailure(
		warnIf(sc.Disabled, flows.WarningGroupDisabled),
		warnIf(!isMember, flows.WarningNotGroupMember),
		warnIf(a.kind == ChatCall && !sc.Chat, flows.WarningGroupIsPrearranged),
		warnIf(a.kind != ChatCall && sc.Chat && a.urgency == Normal && !rejoin, flows.WarningGroupIsChat),
		warnIf(sc.PreconfiguredOnly, flows.WarningCallOnPreconfiguredGroup),
		s.checkUrgency(in, deny),
		s.checkResourcePriority(in, sc.target),
		warnIf(!affiliated && !a.affiliate, flows.WarningNotAffiliated),
		warnIf(rejoin && a.ongoing == nil, flows.WarningNoSuchGroupCall),
	))
	if sc.Chat {
		a.kind = ChatCall
	}
	a.request = requestIn(in, &a.user, deny)
	a.request.Offer = in.onward
	if a.request.CallerAlias == "" {
		a.request.CallerAlias = s.boundAlias(user, sc.ID)
	}
	return cause
}

// checkUrgency follows TS 24.379 6.3.3.1.13.2 and 5.
func (s *Server) checkUrgency(in *input, deny Rights) check {
	if u := in.urgency(); deny.Has(u.rightToRaise()) {
		return check{true, unauthorised(u)}
	}
	return check{}
}

// checkResourcePriority refuses a priority that neither the request nor the
// group's state warrants.
func (s *Server) checkResourcePriority(in *input, t Target) check {
	warranted := max(in.urgency(), s.groupState(t).urgency())
	return check{s.Priorities.claimedBy(in.message.ResourcePriority) > warranted, causeResourcePriority}
}

// passToHost hands a call on a peer's group to that peer (10.6.2.2.8).
func (s *Server) passToHost(in *input, a *admission) flows.Cause {
	host, cause := a.scope.hostParty(in)
	if cause = cmp.Or(cause, firstFailure(s.checkUrgency(in, a.user.Deny)), s.checkCapacity(a.urgency)); cause.Refuses() {
		return cause
	}
	request := requestIn(in, &a.user, a.user.Deny)
	in.Location = request.shownLocation()
	in.CallerAlias = cmp.Or(in.CallerAlias, s.boundAlias(a.user.ID, in.Group))
	if request.AlertRefused {
		in.Alert = flows.Some(false)
	}
	t := in.table
	if slices.Contains([]flows.Table{flows.TableGroupCallRequestFromClient, flows.TableGroupBroadcastGroupCallRequestFromClient}, t) {
		t = flows.TableGroupCallRequestBetweenServers
	}
	s.bridge(in, host, t)
	return flows.Cause{}
}
