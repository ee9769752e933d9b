package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// checkPrivate judges a request for a private or first-to-answer call. The
// steps are those of TS 24.379 11.1.1.4.2, in order, with the participating
// function's (11.1.1.3.1.1) among them. It drops the listed users whom the
// caller may not call, and narrows the offer.
func (s *Server) checkPrivate(in *input, kind CallKind) (user User, granted callRequest, cause flows.Cause) {
	if user, cause = s.checkPrivateCaller(in, kind); cause.Refuses() {
		return user, granted, cause
	}
	if cause = s.checkCalledParty(in, &user); cause.Refuses() {
		return user, granted, cause
	}
	if cause = s.narrowOffer(in); cause.Refuses() { // step 5
		return user, granted, cause
	}
	if in.Commencement == flows.CommenceForcedAutomatic && user.Deny.Has(RightForceAutoAnswer) {
		return user, granted, flows.WarningForcedAnswerNotAuthorised.Cause()
	}
	if granted, cause = s.checkPriority(in, &user, priorityContext{}); cause.Refuses() { // steps 6 and 7
		return user, granted, cause
	}
	// Step 8 (reading 22) minds only the emergency priority.
	if cause = s.checkResourcePriority(in, max(s.pairState(user.ID, in.Callee).urgency(), ImminentPeril)); cause.Refuses() {
		return user, granted, cause
	}
	if cause = in.validity(); cause.Refuses() {
		return user, granted, cause
	}
	return user, granted, s.checkCapacity(in.urgency())
}

// checkPrivateCaller makes steps 1 and 2.
func (s *Server) checkPrivateCaller(in *input, kind CallKind) (User, flows.Cause) {
	if !s.serves(in, kind) {
		return User{}, causeNoService
	}
	user, cause := s.senderProfile(in)
	if cause = cmp.Or(cause, checkPrivateRight(&user, kind)); cause.Refuses() {
		return user, cause
	}
	return user, s.checkPresentedAlias(in)
}

func checkPrivateRight(user *User, kind CallKind) flows.Cause {
	switch {
	case kind == PrivateCall && user.Deny.Has(RightPrivateCall):
		return flows.WarningPrivateCallNotAuthorised.Cause()
	case kind == FirstToAnswerCall && user.Deny.Has(RightFirstToAnswer):
		return flows.WarningFirstToAnswerNotAuthorised.Cause()
	}
	return flows.Cause{}
}

// checkCalledParty makes steps 3 and 4, and checks whom the user may call, and how.
func (s *Server) checkCalledParty(in *input, user *User) flows.Cause {
	listed := len(in.Users) > 0
	if listed && len(user.MayCall) > 0 {
		in.Users = slices.DeleteFunc(slices.Clone(in.Users), func(id flows.UserID) bool { return !allows(user.MayCall, id) })
	}
	switch {
	case in.Callee == "" && in.CalledAlias == "" && !listed, in.message.Defects.Has(flows.DefectSeveralCallees):
		return flows.WarningCalledPartyUnknown.Cause()
	case in.Commencement == flows.CommenceAutomatic && user.Deny.Has(RightAutomaticCommencement):
		return flows.WarningAutomaticCommencementNotAuthorised.Cause()
	case in.Commencement == flows.CommenceManual && user.Deny.Has(RightManualCommencement):
		return flows.WarningManualCommencementNotAuthorised.Cause()
	case in.Callee != "" && !allows(user.MayCall, in.Callee) && s.verified(in.Callee, in.CalledAlias) == "":
		return flows.WarningCalleeNotAllowed.Cause()
	case listed && len(in.Users) == 0:
		return flows.WarningNoCalleeAllowed.Cause()
	case in.CalledAlias == "":
		return flows.Cause{}
	case !allows(user.aliasRule(in.CallerAlias).MayCall, in.CalledAlias):
		return flows.WarningCalledAliasNotAllowed.Cause()
	}
	return s.checkCallers(in.CalledAlias, user.ID, in.urgent())
}
