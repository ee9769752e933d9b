package sipmap

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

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
	tableRefresh         = flows.TableSessionRefresh
	tableOffer           = flows.TableMediaUpdateRequest
	tableSettings        = flows.TableSettingsRequest
	tableStatusSubscribe = flows.TableStatusSubscription
	tableStatus          = flows.TableStatusNotification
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

		tableStatus: {use: asNotice, method: MethodNotify},
	}
	for _, x := range requestForms {
		response := elements.ResponseTo(x.request)
		all[x.request] = form{asRequest, x.method, x.session, response}
		all[response] = form{use: asResponse, method: x.method, session: x.session}
		if x.method == MethodBye || x.method == MethodCancel {
			all[x.request] = form{use: asRelease, method: x.method, response: response}
			all[response] = form{use: asConfirmation, method: x.method}
		}
	}
	return all
}()

// requestForms says how each request travels, and with it its response.
var requestForms = []struct {
	method  Method
	session session
	request flows.Table
}{
	{MethodInvite, sessionPrivate, flows.TablePrivateCallRequestFromClient},
	{MethodInvite, sessionPrivate, flows.TablePrivateCallRequestBetweenServers},
	{MethodInvite, sessionPrivate, flows.TablePrivateCallRequestToClient},
	{MethodInvite, sessionPrivate, flows.TableEmergencyPrivateCallRequestFromClient},
	{MethodInvite, sessionPrivate, flows.TableEmergencyPrivateCallRequestToClient},
	{MethodInvite, sessionFirstToAnswer, flows.TableFirstToAnswerCallRequestFromClient},
	{MethodInvite, sessionFirstToAnswer, flows.TableFirstToAnswerCallRequestToClient},
	{MethodInvite, sessionPrearranged, flows.TableGroupCallRequestFromClient},
	{MethodInvite, sessionPrearranged, flows.TableGroupCallRequestBetweenServers},
	{MethodInvite, sessionPrearranged, flows.TableGroupCallRequestToClient},
	{MethodInvite, sessionPrearranged, tableEmergencyCall},
	{MethodInvite, sessionPrearranged, tablePerilCall},
	{MethodInvite, sessionPrearranged, flows.TableGroupBroadcastGroupCallRequestFromClient},
	{MethodInvite, sessionPrearranged, flows.TableGroupBroadcastGroupCallRequestToClient},
	{MethodInvite, sessionPrearranged, flows.TableGroupCallRejoinRequest},
	{MethodInvite, sessionChat, flows.TableGroupJoinRequest},
	{MethodInvite, sessionAdHoc, flows.TableAdHocGroupCallRequestFromClient},
	{MethodInvite, sessionAdHoc, flows.TableAdHocGroupCallRequestBetweenServers},
	{MethodInvite, sessionAdHoc, flows.TableAdHocGroupCallRequestToClient},
	{MethodInvite, sessionAdHoc, tableModify},
	{MethodInvite, "", tableResolve},
	{MethodInvite, "", tableOffer},
	{MethodUpdate, "", tableRefresh},

	{MethodCancel, "", flows.TablePrivateCallCancelRequest},
	{MethodCancel, "", flows.TableFirstToAnswerCallCancelRequest},
	{MethodBye, "", flows.TablePrivateCallEndRequest},
	{MethodBye, "", flows.TableGroupCallReleaseRequestToClient},
	{MethodBye, "", flows.TableGroupCallReleaseRequestFromClient},
	{MethodBye, "", flows.TableGroupCallReleaseRequestBetweenServers},
	{MethodBye, "", flows.TableGroupCallLeaveRequestToClient},
	{MethodBye, "", flows.TableGroupCallLeaveRequestFromClient},
	{MethodBye, "", flows.TableGroupBroadcastGroupCallReleaseRequestFromClient},
	{MethodBye, "", flows.TableGroupBroadcastGroupCallReleaseRequestToClient},
	{MethodBye, "", flows.TableAdHocGroupCallReleaseRequest},
	{MethodBye, "", flows.TableAdHocGroupCallLeaveRequest},

	{MethodMessage, "", tableEmergencyCancel},
	{MethodMessage, "", tablePerilCancel},
	{MethodMessage, "", flows.TableEmergencyAlertRequest},
	{MethodMessage, "", flows.TableEmergencyAlertCancelRequest},
	{MethodMessage, "", tableBind},
	{MethodMessage, "", tableUnbind},

	{MethodPublish, "", tableActivate},
	{MethodPublish, "", tableDeactivate},
	{MethodPublish, "", tableTakeOver},
	{MethodPublish, "", flows.TableAffiliationRequest},

	{MethodPublish, "", tableSettings},
	{MethodSubscribe, "", tableStatusSubscribe},
	{MethodSubscribe, "", tableSubscribe},
	{MethodSubscribe, "", tableUnsubscribe},
	{MethodSubscribe, "", tableUserQuery},
	{MethodSubscribe, "", tableUsageQuery},
	{MethodNotify, "", tableHolders},
}

// changesGroupState reports whether a table tells of an emergency or an imminent
// peril in a group: by INVITE within a call, and by MESSAGE outside one.
func changesGroupState(t flows.Table) bool {
	return t == tableEmergencyCall || t == tableEmergencyCancel || t == tablePerilCall || t == tablePerilCancel
}

// isQueryResult reports whether a table is a response that travels in a NOTIFY.
func isQueryResult(t flows.Table) bool { return t == tableUserResult || t == tableUsageResult }

// maintainsSession reports whether a table is a request in a call that changes
// nothing but its timer or its media.
func maintainsSession(t flows.Table) bool { return t == tableRefresh || t == tableOffer }
