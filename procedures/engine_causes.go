package procedures

import (
	"github.com/mcptt/mcptt/flows"
)

// Reasons for a release, besides those that package flows names.
const (
	reasonHangTime       flows.Reason = "hang time expired"
	reasonMaxDuration    flows.Reason = "maximum duration reached"
	reasonTooFew         flows.Reason = "too few participants"
	reasonTooFewMembers  flows.Reason = "too few affiliated members"
	reasonTooMany        flows.Reason = "too many participants"
	reasonInitiatorLeft  flows.Reason = "initiator left"
	reasonBroadcastOver  flows.Reason = "broadcast ended"
	reasonPreEmpted      flows.Reason = "pre-empted by a group-broadcast call"
	reasonReplaced       flows.Reason = "joined on another leg"
	reasonDeaffiliated   flows.Reason = "de-affiliated"
	reasonRemoved        flows.Reason = "removed from the call"
	reasonNotMember      flows.Reason = "no longer a member of the group"
	reasonGroupDeleted   flows.Reason = "group deleted"
	reasonGroupDisabled  flows.Reason = "group disabled"
	reasonGroupMoved     flows.Reason = "group moved to another server"
	reasonAliasDeleted   flows.Reason = "functional alias deleted"
	reasonLoggedOff      flows.Reason = "logged off"
	reasonNoAnswer       flows.Reason = "no answer"
	reasonNoSuchCall     flows.Reason = "no such call"
	reasonEmergencyOver  flows.Reason = "emergency ended"
	reasonSessionExpired flows.Reason = "session expired"
	reasonStateTimeout   flows.Reason = "state timed out"
)

const (
	statusRequestPending flows.Status = 491
	statusBusyEverywhere flows.Status = 600
)

// Refusals that take more than a warning code to say.
var (
	causeWithdrawn      = flows.Cause{Status: flows.StatusRequestTerminated}
	causeNoAnswer       = flows.Cause{Status: flows.StatusTemporarilyUnavailable, Reason: reasonNoAnswer}
	causeNobodyToInvite = flows.Cause{Status: flows.StatusTemporarilyUnavailable, Reason: "nobody to invite"}
	causeServerSilent   = flows.Cause{Status: flows.StatusServerTimeout, Reason: "a server did not answer"}
	causeBusy           = flows.Cause{Status: flows.StatusBusyHere, Reason: "already in this call"}
	causeNoSuchLeg      = flows.Cause{Status: flows.StatusNoSuchLeg, Reason: reasonNoSuchCall}
	causeNoMedia        = flows.Cause{Status: flows.StatusNotAcceptableHere, Reason: "no acceptable media"}
	causeOfferPending   = flows.Cause{Status: statusRequestPending, Reason: "an earlier offer is unanswered"}
	causeNoService      = flows.Cause{Status: flows.StatusNotFound, Reason: "service identity not allocated"}
	causeNoCallee       = flows.Cause{Status: flows.StatusNotFound, Reason: "called user unknown"}
	causeHostFailed     = flows.Cause{Status: flows.StatusServerError, Reason: "configuration or state unavailable"}
	causeUnsupported    = flows.Cause{Status: flows.StatusNotImplemented, Reason: "procedure not supported"}
	causeAbandoned      = withStatus(flows.WarningAbandonedWithoutRequired, flows.StatusTemporarilyUnavailable)
	causeNoPorts        = flows.Cause{Status: flows.StatusServiceUnavailable, Reason: "no media ports"}
	causeFull           = flows.Cause{Status: flows.StatusServiceUnavailable, Reason: "too many calls"}

	causeImpostor           = forbidden("the flow names someone other than its sender")
	causeUntrusted          = forbidden("the sender is not a configured peer")
	causeOwnGroup           = forbidden("the group is controlled here")
	causeAliasInactive      = forbidden("the caller's functional alias is not active")
	causeAliasNotGranted    = forbidden("the functional alias is not granted")
	causeNotPublished       = forbidden("not possible in Release 18")
	causeNoFeatureTags      = forbidden("MCPTT feature tags missing")
	causeResourcePriority   = forbidden("resource priority not authorised")
	causeNotAuthorised      = forbidden("not authorised")
	causeAlertNotAuthorised = forbidden("emergency alert not authorised")
	causeCallerNotListed    = forbidden("not among the callers of the functional alias")
	causeEmergencyTalker    = forbidden("another user in the emergency state is talking")
	causeInEmergency        = forbidden("the group is in the emergency state")
)

func forbidden(reason flows.Reason) flows.Cause {
	return flows.Cause{Status: flows.StatusForbidden, Reason: reason}
}

// unauthorised refuses a request for an urgency (TS 24.379 6.3.3.1.14).
func unauthorised(u Urgency) flows.Cause {
	return forbidden(flows.Reason(u.String() + " call not authorised"))
}

// warned is the cause of an acceptance that carries a warning, unless that is zero.
func warned(w flows.Warning) flows.Cause {
	if w == 0 {
		return flows.Cause{}
	}
	return withStatus(w, flows.StatusOK)
}

func withStatus(w flows.Warning, status flows.Status) flows.Cause {
	cause := w.Cause()
	cause.Status = status
	return cause
}

func because(reason flows.Reason) flows.Cause { return flows.Cause{Reason: reason} }

// asRefusal makes the cause of a release fit to answer a request with.
func asRefusal(cause flows.Cause) flows.Cause {
	if !cause.Refuses() {
		cause.Status = flows.StatusTemporarilyUnavailable
	}
	return cause
}

// asFailure is how a call that its caller gave up is reported.
func asFailure(cause flows.Cause) flows.Cause {
	if cause.Status == 0 {
		cause.Status = flows.StatusRequestTerminated
	}
	return cause
}
