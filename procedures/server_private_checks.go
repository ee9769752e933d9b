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
func (s *Server) checkPrivate(in *input, kind CallKind) (User, flows.Cause) {
	if !s.serves(in, kind) { // steps 1a and 2
		return User{}, causeNoService
	}
	user, cause := s.senderProfile(in)
	if cause.Refuses() {
		return user, cause
	}
	nobodyCalled := in.Callee == "" && in.CalledAlias == "" && len(in.Users) == 0
	if cause = firstFailure(
		// step 1b
		warnIf(kind == PrivateCall && user.Deny.Has(RightPrivateCall), flows.WarningPrivateCallNotAuthorised),
		warnIf(kind == FirstToAnswerCall && user.Deny.Has(RightFirstToAnswer), flows.WarningFirstToAnswerNotAuthorised),
	); cause.Refuses() {
		return user, cause
	}
	if cause = s.checkPresentedAlias(in); cause.Refuses() {
		return user, cause
	}
	if nobodyCalled || in.message.Defects.Has(flows.DefectSeveralCallees) { // steps 3 and 4
		return user, flows.WarningCalledPartyUnknown.Cause()
	}
	if cause = s.checkCalledParty(in, &user); cause.Refuses() {
		return user, cause
	}
	if cause = s.narrowOffer(in); cause.Refuses() { // step 5
		return user, cause
	}
	urgency := in.urgency()
	inEmergency := urgency == Emergency || s.pairState(user.ID, in.Callee) != nil
	return user, cmp.Or(firstFailure(
		warnIf(in.Commencement == flows.CommenceForcedAutomatic && user.Deny.Has(RightForceAutoAnswer), flows.WarningForcedAnswerNotAuthorised),
		warnIf(s.badIndicators(in), flows.WarningInvalidCombination),                                                   // step 6
		check{user.Deny.Has(urgency.rightToRaise()), unauthorised(Emergency)},                                          // step 7
		check{!inEmergency && s.Priorities.claimedBy(in.message.ResourcePriority) == Emergency, causeResourcePriority}, // step 8, reading 22
	), in.validity(), s.checkCapacity(urgency))
}

// checkCalledParty checks whom the user may call, and how.
func (s *Server) checkCalledParty(in *input, user *User) flows.Cause {
	listed := len(in.Users) > 0
	if listed && len(user.MayCall) > 0 {
		in.Users = slices.DeleteFunc(slices.Clone(in.Users), func(id flows.UserID) bool { return !allows(user.MayCall, id) })
	}
	return firstFailure(
		warnIf(in.Commencement == flows.CommenceAutomatic && user.Deny.Has(RightAutomaticCommencement), flows.WarningAutomaticCommencementNotAuthorised),
		warnIf(in.Commencement == flows.CommenceManual && user.Deny.Has(RightManualCommencement), flows.WarningManualCommencementNotAuthorised),
		warnIf(in.Callee != "" && !allows(user.MayCall, in.Callee) && !s.holds(in.Callee, in.CalledAlias), flows.WarningCalleeNotAllowed),
		warnIf(listed && len(in.Users) == 0, flows.WarningNoCalleeAllowed),
		warnIf(in.CalledAlias != "" && !allows(user.aliasRule(in.CallerAlias).MayCall, in.CalledAlias), flows.WarningCalledAliasNotAllowed),
	)
}
