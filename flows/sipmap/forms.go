package sipmap

import "github.com/mcptt/mcptt/flows"

// A use is the part that a table plays on a leg.
type use uint8

const (
	asRequest      use = iota + 1 // it expects a response from the far machine
	asNotice                      // it expects none
	asProvisional                 // a response that another follows
	asResponse                    // a final response
	asRelease                     // it withdraws or releases a call leg
	asConfirmation                // the response to that
)

// A session is a value of the session-type element.
type session string

const (
	sessionPrivate       session = "private"
	sessionFirstToAnswer session = "first-to-answer"
	sessionPrearranged   session = "prearranged"
	sessionChat          session = "chat"
	sessionAdHoc         session = "adhoc"
)

func (s session) oneToOne() bool { return s == sessionPrivate || s == sessionFirstToAnswer }
func (s session) ofGroup() bool  { return s != "" && !s.oneToOne() }

// A form says how a table travels in SIP.
type form struct {
	use use
	// method carries the flow, or is answered by it, unless the leg's state
	// calls for another.
	method  Method
	session session
	// response is the table that answers a request or a release.
	response flows.Table
}

func (f form) isResponse() bool {
	return f.use == asProvisional || f.use == asResponse || f.use == asConfirmation
}

// Short names for the tables that much of this package speaks of.
const (
	tableEmergencyCall   = flows.TableEmergencyGroupCallRequest
	tableEmergencyCancel = flows.TableInProgressEmergencyGroupStateCancelRequest
	tablePerilCall       = flows.TableImminentPerilGroupCallRequest
	tablePerilCancel     = flows.TableInProgressImminentPerilGroupStateCancelRequest
	tableModify          = flows.TableModifyAdHocGroupCallParticipantsRequest
	tableRedirect        = flows.TableFunctionalAliasResolutionResponseToClient
	tableResolve         = flows.TableFunctionalAliasResolutionRequest
	tableResolved        = flows.TableFunctionalAliasResolutionResponseBetweenServers
	tableActivate        = flows.TableFunctionalAliasActivationRequest
	tableDeactivate      = flows.TableFunctionalAliasDeactivationRequest
	tableTakeOver        = flows.TableFunctionalAliasTakeOverRequest
	tableUserQuery       = flows.TableActiveFunctionalAliasInformationUserQueryRequest
	tableUserResult      = flows.TableActiveFunctionalAliasInformationUserQueryResponse
	tableUsageQuery      = flows.TableActiveFunctionalAliasInformationUsageQueryRequest
	tableUsageResult     = flows.TableActiveFunctionalAliasInformationUsageQueryResponse
	tableSubscribe       = flows.TableSubscribeFunctionalAliasRequest
	tableUnsubscribe     = flows.TableUnsubscribeFunctionalAliasRequest
	tableHolders         = flows.TableNotifyFunctionalAliasRequest
	tableBind            = flows.TableFunctionalAliasToGroupBindingRequest
	tableUnbind          = flows.TableFunctionalAliasToGroupUnbindingRequest
)

// forms holds every table that has a SIP form.
var forms = func() map[flows.Table]form {
	all := map[flows.Table]form{
		flows.TableRejection:                   {use: asResponse, method: MethodInvite},
		tableRedirect:                          {use: asResponse, method: MethodInvite, session: sessionPrivate},
		flows.TableRinging:                     {use: asProvisional, method: MethodInvite},
		flows.TableProgressIndication:          {use: asProvisional, method: MethodInvite},
		flows.TableAdHocGroupCallRequestReturn: {use: asProvisional, method: MethodInvite, session: sessionAdHoc},

		flows.TableGroupCallNotify:                      {use: asNotice, method: MethodInfo},
		flows.TableAdHocGroupCallNotify:                 {use: asNotice, method: MethodInfo},
		flows.TableAdHocGroupCallAddUserNotification:    {use: asNotice, method: MethodInfo},
		flows.TableAdHocGroupCallRemoveUserNotification: {use: asNotice, method: MethodInfo},
		flows.TableAdHocGroupCallReleaseNotification:    {use: asNotice, method: MethodInfo},
		flows.TablePriorityNotice:                       {use: asNotice, method: MethodInfo},
		flows.TableFunctionalAliasStatusNotification:    {use: asNotice, method: MethodMessage},
		flows.TableFunctionalAliasRevokeNotification:    {use: asNotice, method: MethodMessage},
		flows.TableEmergencyAlertAreaNotification:       {use: asNotice, method: MethodMessage},
	}
	for _, x := range exchanges {
		all[x.request] = form{asRequest, x.method, x.session, x.response}
		all[x.response] = form{use: asResponse, method: x.method, session: x.session}
		if x.method == MethodBye || x.method == MethodCancel {
			all[x.request] = form{use: asRelease, method: x.method, response: x.response}
			all[x.response] = form{use: asConfirmation, method: x.method}
		}
	}
	return all
}()

// exchanges pairs each request with its response.
var exchanges = []struct {
	method            Method
	session           session
	request, response flows.Table
}{
	{MethodInvite, sessionPrivate, flows.TablePrivateCallRequestFromClient, flows.TablePrivateCallResponseToClient},
	{MethodInvite, sessionPrivate, flows.TablePrivateCallRequestBetweenServers, flows.TablePrivateCallResponseToClient},
	{MethodInvite, sessionPrivate, flows.TablePrivateCallRequestToClient, flows.TablePrivateCallResponseFromClient},
	{MethodInvite, sessionPrivate, flows.TableEmergencyPrivateCallRequestFromClient, flows.TablePrivateCallResponseToClient},
	{MethodInvite, sessionPrivate, flows.TableEmergencyPrivateCallRequestToClient, flows.TablePrivateCallResponseFromClient},
	{MethodInvite, sessionFirstToAnswer, flows.TableFirstToAnswerCallRequestFromClient, flows.TableFirstToAnswerCallResponseToClient},
	{MethodInvite, sessionFirstToAnswer, flows.TableFirstToAnswerCallRequestToClient, flows.TableFirstToAnswerCallResponseFromClient},
	{MethodInvite, sessionPrearranged, flows.TableGroupCallRequestFromClient, flows.TableGroupCallResponseToClient},
	{MethodInvite, sessionPrearranged, flows.TableGroupCallRequestBetweenServers, flows.TableGroupCallResponseBetweenServers},
	{MethodInvite, sessionPrearranged, flows.TableGroupCallRequestToClient, flows.TableGroupCallResponseFromClient},
	{MethodInvite, sessionPrearranged, tableEmergencyCall, flows.TableEmergencyGroupCallResponse},
	{MethodInvite, sessionPrearranged, tablePerilCall, flows.TableImminentPerilGroupCallResponse},
	{MethodInvite, sessionPrearranged, flows.TableGroupBroadcastGroupCallRequestFromClient, flows.TableGroupBroadcastGroupCallResponseToClient},
	{MethodInvite, sessionPrearranged, flows.TableGroupBroadcastGroupCallRequestToClient, flows.TableGroupBroadcastGroupCallResponseFromClient},
	{MethodInvite, sessionPrearranged, flows.TableGroupCallRejoinRequest, flows.TableGroupCallRejoinResponse},
	{MethodInvite, sessionChat, flows.TableGroupJoinRequest, flows.TableGroupJoinResponse},
	{MethodInvite, sessionAdHoc, flows.TableAdHocGroupCallRequestFromClient, flows.TableAdHocGroupCallResponseToClient},
	{MethodInvite, sessionAdHoc, flows.TableAdHocGroupCallRequestBetweenServers, flows.TableAdHocGroupCallResponseBetweenServers},
	{MethodInvite, sessionAdHoc, flows.TableAdHocGroupCallRequestToClient, flows.TableAdHocGroupCallResponseFromClient},
	{MethodInvite, sessionAdHoc, tableModify, flows.TableModifyAdHocGroupCallParticipantsResponse},
	{MethodInvite, "", tableResolve, tableResolved},

	{MethodCancel, "", flows.TablePrivateCallCancelRequest, flows.TablePrivateCallCancelResponse},
	{MethodCancel, "", flows.TableFirstToAnswerCallCancelRequest, flows.TableFirstToAnswerCallCancelResponse},
	{MethodBye, "", flows.TablePrivateCallEndRequest, flows.TablePrivateCallEndResponse},
	{MethodBye, "", flows.TableGroupCallReleaseRequestToClient, flows.TableGroupCallReleaseResponseFromClient},
	{MethodBye, "", flows.TableGroupCallReleaseRequestFromClient, flows.TableGroupCallLeaveResponseToClient},
	{MethodBye, "", flows.TableGroupCallReleaseRequestBetweenServers, flows.TableGroupCallReleaseResponseBetweenServers},
	{MethodBye, "", flows.TableGroupCallLeaveRequestToClient, flows.TableGroupCallLeaveResponseFromClient},
	{MethodBye, "", flows.TableGroupCallLeaveRequestFromClient, flows.TableGroupCallLeaveResponseToClient},
	{MethodBye, "", flows.TableGroupBroadcastGroupCallReleaseRequestFromClient, flows.TableGroupBroadcastGroupCallReleaseResponseToClient},
	{MethodBye, "", flows.TableGroupBroadcastGroupCallReleaseRequestToClient, flows.TableGroupBroadcastGroupCallReleaseResponseFromClient},
	{MethodBye, "", flows.TableAdHocGroupCallReleaseRequest, flows.TableAdHocGroupCallReleaseResponse},
	{MethodBye, "", flows.TableAdHocGroupCallLeaveRequest, flows.TableAdHocGroupCallLeaveResponse},

	{MethodMessage, "", tableEmergencyCancel, flows.TableInProgressEmergencyGroupStateCancelResponse},
	{MethodMessage, "", tablePerilCancel, flows.TableInProgressImminentPerilGroupStateCancelResponse},
	{MethodMessage, "", flows.TableEmergencyAlertRequest, flows.TableEmergencyAlertResponse},
	{MethodMessage, "", flows.TableEmergencyAlertCancelRequest, flows.TableEmergencyAlertCancelResponse},
	{MethodMessage, "", tableBind, flows.TableFunctionalAliasToGroupBindingResponse},
	{MethodMessage, "", tableUnbind, flows.TableFunctionalAliasToGroupUnbindingResponse},

	{MethodPublish, "", tableActivate, flows.TableFunctionalAliasActivationResponse},
	{MethodPublish, "", tableDeactivate, flows.TableFunctionalAliasDeactivationResponse},
	{MethodPublish, "", tableTakeOver, flows.TableFunctionalAliasTakeOverResponse},
	{MethodPublish, "", flows.TableAffiliationRequest, flows.TableAffiliationResponse},

	{MethodSubscribe, "", tableSubscribe, flows.TableSubscribeFunctionalAliasResponse},
	{MethodSubscribe, "", tableUnsubscribe, flows.TableUnsubscribeFunctionalAliasResponse},
	{MethodSubscribe, "", tableUserQuery, tableUserResult},
	{MethodSubscribe, "", tableUsageQuery, tableUsageResult},
	{MethodNotify, "", tableHolders, flows.TableNotifyFunctionalAliasResponse},
}

// changesGroupState reports whether a table tells of an emergency or an imminent
// peril in a group: by INVITE within a call, and by MESSAGE outside one.
func changesGroupState(t flows.Table) bool {
	return t == tableEmergencyCall || t == tableEmergencyCancel || t == tablePerilCall || t == tablePerilCancel
}

// isQueryResult reports whether a table is a response that travels in a NOTIFY.
func isQueryResult(t flows.Table) bool { return t == tableUserResult || t == tableUsageResult }
