package mcpttinfo

// SessionType is the kind of call. The schema allows any text.
type SessionType string

// The values of [SessionType].
const (
	SessionPrearranged      SessionType = "prearranged"
	SessionChat             SessionType = "chat"
	SessionPrivate          SessionType = "private"
	SessionFirstToAnswer    SessionType = "first-to-answer"
	SessionAmbientListening SessionType = "ambient-listening"
	SessionAdHoc            SessionType = "adhoc"
)

// FloorState says whether anyone has the floor. The schema allows any text.
type FloorState string

// The values of [FloorState].
const (
	FloorIdle  FloorState = "floor-idle"
	FloorTaken FloorState = "floor-taken"
)

// ReleaseReason says why a call is released.
type ReleaseReason string

// The values of [ReleaseReason].
const (
	ReleasePrivateCallExpiry    ReleaseReason = "private-call-expiry"
	ReleaseAdministratorAction  ReleaseReason = "administrator-action"
	ReleaseNotSelected          ReleaseReason = "not selected for call"
	ReleaseCallForListenedTo    ReleaseReason = "call-request-for-listened-to-client"
	ReleaseCallByListenedTo     ReleaseReason = "call-request-initiated-by-listened-to-client"
	ReleaseAuthenticationFailed ReleaseReason = "authentication of the MIKEY-SAKE I_MESSAGE failed"
)

var releaseReasons = listOf(
	ReleasePrivateCallExpiry, ReleaseAdministratorAction, ReleaseNotSelected, ReleaseCallForListenedTo,
	ReleaseCallByListenedTo, ReleaseAuthenticationFailed,
)

// RequestType says what a request asks for.
type RequestType string

// The values of [RequestType].
const (
	RequestCallBack                RequestType = "private-call-call-back-request"
	RequestCallBackCancel          RequestType = "private-call-call-back-cancel-request"
	RequestGroupSelectionChange    RequestType = "group-selection-change-request"
	RequestRemoteGroupCall         RequestType = "remotely-initiated-group-call-request"
	RequestRemotePrivateCall       RequestType = "remotely-initiated-private-call-request"
	RequestTransfer                RequestType = "transfer-private-call-request"
	RequestAliasStatus             RequestType = "functional-alias-status-determination"
	RequestForward                 RequestType = "forward-private-call-request"
	RequestForwardSettings         RequestType = "forward-private-call-settings-request"
	RequestForwardSettingsResponse RequestType = "forward-private-call-settings-response"
	RequestAliasGroupBinding       RequestType = "fa-group-binding-req"
)

var requestTypes = listOf(
	RequestCallBack, RequestCallBackCancel, RequestGroupSelectionChange, RequestRemoteGroupCall,
	RequestRemotePrivateCall, RequestTransfer, RequestAliasStatus, RequestForward,
	RequestForwardSettings, RequestForwardSettingsResponse, RequestAliasGroupBinding,
)

// ResponseType says what a response answers.
type ResponseType string

// The values of [ResponseType].
const (
	ResponseCallBack             ResponseType = "private-call-call-back-response"
	ResponseCallBackCancel       ResponseType = "private-call-call-back-cancel-response"
	ResponseGroupSelectionChange ResponseType = "group-selection-change-response"
	ResponseRemoteGroupCall      ResponseType = "remotely-initiated-group-call-response"
	ResponseRemotePrivateCall    ResponseType = "remotely-initiated-private-call-response"
	ResponseTransfer             ResponseType = "transfer-private-call-response"
	ResponseForward              ResponseType = "forward-private-call-response"
)

var responseTypes = listOf(
	ResponseCallBack, ResponseCallBackCancel, ResponseGroupSelectionChange, ResponseRemoteGroupCall,
	ResponseRemotePrivateCall, ResponseTransfer, ResponseForward,
)

// Outcome is the result of a request.
type Outcome string

// The values of [Outcome].
const (
	OutcomeSuccess Outcome = "success"
	OutcomeFail    Outcome = "fail"
)

var outcomes = listOf(OutcomeSuccess, OutcomeFail)

// AmbientListeningType says which end starts ambient listening.
type AmbientListeningType string

// The values of [AmbientListeningType].
const (
	AmbientRemote AmbientListeningType = "remote-init"
	AmbientLocal  AmbientListeningType = "local-init"
)

var ambientListeningTypes = listOf(AmbientRemote, AmbientLocal)

// Urgency is the urgency of a call-back request.
type Urgency string

// The values of [Urgency].
const (
	UrgencyLow    Urgency = "low"
	UrgencyNormal Urgency = "normal"
	UrgencyHigh   Urgency = "high"
)

var urgencies = listOf(UrgencyLow, UrgencyNormal, UrgencyHigh)

// ForwardingReason says why a call is forwarded.
type ForwardingReason string

// The values of [ForwardingReason].
const (
	ForwardingImmediate   ForwardingReason = "immediate"
	ForwardingNoAnswer    ForwardingReason = "no-answer"
	ForwardingManualInput ForwardingReason = "manual-input"
	ForwardingMigrated    ForwardingReason = "migrated"
)

var forwardingReasons = listOf(ForwardingImmediate, ForwardingNoAnswer, ForwardingManualInput, ForwardingMigrated)

func listOf[T ~string](values ...T) []string {
	list := make([]string, len(values))
	for i, v := range values {
		list[i] = string(v)
	}
	return list
}
