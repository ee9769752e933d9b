package procedures

import (
	"github.com/mcptt/mcptt/flows"
)

// An admission is a request to start or join a group call, with what the checks
// have found out about it.
type admission struct {
	kind       CallKind
	urgency    Urgency
	user       User
	group      calledGroup
	membership membership
	// request is what is granted.
	request callRequest
	// ongoing is the call to join, if there is one.
	ongoing *groupCall
	// controller is the peer whose session the request names, if it does.
	controller flows.ServerID
}

// startGroup takes a request to start or join a group call of any kind.
func (s *Server) startGroup(in *input) {
	if cause := s.admit(in, &admission{kind: in.kind(), urgency: in.urgency()}); cause.Refuses() {
		s.refuse(in, cause)
	}
}

// admit changes nothing if it refuses.
func (s *Server) admit(in *input, a *admission) flows.Cause {
	if cause := s.findSession(in, a); cause.Refuses() {
		return cause
	}
	if cause := s.checkGroupCaller(in, a); cause.Refuses() {
		return cause
	}
	if cause := s.findCalled(in, a); cause.Refuses() {
		return cause
	}
	if a.group.Host != "" {
		return s.passToHost(in, a)
	}
	if cause := s.checkGroupRequest(in, a); cause.Refuses() {
		return cause
	}
	if a.ongoing != nil {
		return a.ongoing.join(in, a)
	}
	return s.newGroupCall(in, a)
}

// checkGroupCaller makes the checks that need no group document: those of the
// participating function (TS 24.379 10.1.1.3.1.1), then steps 2 and 3 of 10.1.1.4.2.
func (s *Server) checkGroupCaller(in *input, a *admission) (cause flows.Cause) {
	if !s.serves(in, a.kind) {
		return causeNoService
	}
	a.user, cause = s.senderProfile(in)
	switch {
	case cause.Refuses():
		return cause
	case s.Profile == flows.Release18 && (in.CalledAlias != "" || in.Temporary):
		return causeNotPublished
	case a.kind == ChatCall && a.user.Deny.Has(RightGroupCall):
		return flows.WarningChatCallNotAuthorised.Cause()
	case a.kind != AdHocCall && a.user.Deny.Has(RightGroupCall):
		return flows.WarningPrearrangedCallNotAuthorised.Cause()
	}
	if cause = s.checkPresentedAlias(in); cause.Refuses() {
		return cause
	}
	switch cause = s.narrowOffer(in); {
	case cause.Refuses():
		return cause
	case a.urgency != Emergency && s.atGroupCallLimit(&a.user, in.target()):
		return flows.WarningTooManyGroupCalls.Cause()
	case s.config.RequireFeatureTags && in.message.Defects.Has(flows.DefectFeatureTagsMissing):
		return causeNoFeatureTags
	case s.badIndicators(in):
		return flows.WarningInvalidCombination.Cause()
	}
	if a.kind == AdHocCall || len(in.Users) > 0 {
		if cause = s.checkAdHoc(in, a); cause.Refuses() {
			return cause
		}
	}
	return in.validity()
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

// findCalled finds what is called. A call to a list is a group of its own.
func (s *Server) findCalled(in *input, a *admission) (cause flows.Cause) {
	switch {
	case a.controller != "":
		a.group.Host = a.controller
	case a.kind == AdHocCall:
		a.group.Policy = s.config.AdHoc
		a.group.Policy.Required = NewMembers(in.RequiredUsers...)
	case len(in.Users) > 0:
		a.group.Policy = s.config.Temporary
	default:
		a.ongoing = s.groupCalls[in.target()]
		a.group, cause = s.calledBy(in, a.user.ID)
	}
	return cause
}

// checkGroupRequest makes steps 4 to 6 of TS 24.379 10.1.1.4.2.
func (s *Server) checkGroupRequest(in *input, a *admission) (cause flows.Cause) {
	g, rejoins := &a.group, in.table == flows.TableGroupCallRejoinRequest
	if g.target != (Target{}) {
		a.membership, cause = s.checkMembership(in, g, a.user.ID)
	}
	switch {
	case cause.Refuses():
		return cause
	case a.kind == ChatCall && !g.Chat:
		return flows.WarningGroupIsPrearranged.Cause()
	case a.kind != ChatCall && g.Chat && a.urgency == Normal && !rejoins:
		return flows.WarningGroupIsChat.Cause()
	case g.PreconfiguredOnly:
		return flows.WarningCallOnPreconfiguredGroup.Cause()
	case g.Chat:
		a.kind = ChatCall
	}
	if a.request, cause = s.checkPriority(in, &a.user, priorityContext{deny: g.Policy.Deny}); cause.Refuses() {
		return cause
	}
	switch cause = s.checkResourcePriority(in, s.groupState(g.target).urgency()); {
	case cause.Refuses():
		return cause
	case a.membership.unaffiliated:
		return flows.WarningNotAffiliated.Cause()
	case rejoins && a.ongoing == nil:
		return flows.WarningNoSuchGroupCall.Cause()
	}
	if a.request.Offer = in.onward; a.request.CallerAlias == "" {
		a.request.CallerAlias = s.boundAlias(a.user.ID, g.ID)
	}
	return flows.Cause{}
}

// affiliateImplicitly is TS 24.379 9.2.2.3.7. An urgent request does not depend on it.
func (s *Server) affiliateImplicitly(in *input, a *admission) flows.Cause {
	if !a.membership.listed || needsAffiliation(in) {
		return flows.Cause{}
	}
	if _, cause := s.recordAffiliation(a.group.ID, a.user.ID, true); !in.urgent() {
		return cause
	}
	return flows.Cause{}
}

// passToHost hands a call on a peer's group to that peer (10.6.2.2.8).
func (s *Server) passToHost(in *input, a *admission) flows.Cause {
	if cause := checkPassable(in); cause.Refuses() {
		return cause
	}
	granted, cause := authoriseInput(in, &a.user, priorityContext{})
	if cause.Refuses() {
		return cause
	}
	if cause = s.checkCapacity(a.urgency); cause.Refuses() {
		return cause
	}
	if in.senderAlias() == "" {
		in.CallerAlias = s.boundAlias(a.user.ID, in.Group)
	}
	if !needsAffiliation(in) && a.controller == "" {
		s.notePeerGroup(a.user.ID, in.Group)
	}
	if a.group.Chat && (a.urgency != Normal || in.table == flows.TableGroupCallRejoinRequest) {
		in.details.SessionType = flows.SessionChat
	}
	t := in.table
	if t == flows.TableGroupCallRequestFromClient || t == flows.TableGroupBroadcastGroupCallRequestFromClient {
		t = flows.TableGroupCallRequestBetweenServers
	}
	s.bridge(in, a.group.host(), t, granted.AlertRefused)
	return flows.Cause{}
}
