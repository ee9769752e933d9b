package procedures

import "github.com/mcptt/mcptt/flows"

// A part is what a flow does in an exchange. A table that no procedure here
// uses counts as a request, and is refused.
type part uint8

const (
	partRequest part = iota
	partProvisional
	partResponse
	partWithdrawal // ends a leg only before its final response
	partRelease    // ends a leg in any state
	partConfirmation
	partNotice
)

// A family is the calls that share their tables for release.
type family uint8

const (
	noCall family = iota
	oneToOneCall
	plainGroupCall
	groupBroadcastCall
	adHocCall
)

// A class is what the machines need to know of a table. docs/exchanges.md gives
// the same facts by leg.
type class struct {
	part   part
	family family
	// response answers a request, or confirms a withdrawal or release.
	response flows.Table
	// urgency is what a request asks for, and cancels what it asks to end.
	urgency, cancels Urgency
	// unawaited marks a response that may come when nobody waits for it.
	unawaited bool
	redirects bool
	floor     bool
}

func (t class) ends() bool { return t.part == partWithdrawal || t.part == partRelease }

// changesState reports whether a request raises or cancels a group's state.
func (t class) changesState() bool {
	return t.family != oneToOneCall && max(t.urgency, t.cancels) != Normal
}

// groupFamilies are the tables that a server sends a client on a group call's leg.
var groupFamilies = [...]struct{ release, remove, notify flows.Table }{
	plainGroupCall:     {flows.TableGroupCallReleaseRequestToClient, flows.TableGroupCallLeaveRequestToClient, flows.TableGroupCallNotify},
	groupBroadcastCall: {flows.TableGroupBroadcastGroupCallReleaseRequestToClient, flows.TableGroupCallLeaveRequestToClient, flows.TableGroupCallNotify},
	adHocCall:          {flows.TableAdHocGroupCallReleaseRequest, flows.TableAdHocGroupCallLeaveRequest, flows.TableAdHocGroupCallNotify},
}

// urgentTables raise and cancel a group's state, on any hop.
var urgentTables = [...]struct{ request, cancel flows.Table }{
	ImminentPeril: {flows.TableImminentPerilGroupCallRequest, flows.TableInProgressImminentPerilGroupStateCancelRequest},
	Emergency:     {flows.TableEmergencyGroupCallRequest, flows.TableInProgressEmergencyGroupStateCancelRequest},
}

// grantedUrgency is what the success of each response to those requests means.
var grantedUrgency = map[flows.Table]Urgency{
	flows.TableImminentPerilGroupCallResponse:                  ImminentPeril,
	flows.TableEmergencyGroupCallResponse:                      Emergency,
	flows.TableInProgressImminentPerilGroupStateCancelResponse: Normal,
	flows.TableInProgressEmergencyGroupStateCancelResponse:     Normal,
}

// privateRequestTable is a server's private call request on the hop to a party.
func privateRequestTable(to flows.Party, u Urgency) flows.Table {
	switch {
	case to.Role != flows.RoleClient:
		return flows.TablePrivateCallRequestBetweenServers
	case u == Emergency:
		return flows.TableEmergencyPrivateCallRequestToClient
	}
	return flows.TablePrivateCallRequestToClient
}

var classes = newClassTable()

type classTable map[flows.Table]class

// pair enters a flow and the one that answers it.
func (all classTable) pair(first, answer flows.Table, t class) {
	t.response = answer
	all[first] = t
	reply := class{part: partResponse, family: t.family, unawaited: t.unawaited}
	if t.ends() {
		reply.part = partConfirmation
	}
	all[answer] = reply
}

func newClassTable() classTable {
	all := classTable{
		flows.TableRejection:                         {part: partResponse, unawaited: true},
		flows.TablePriorityNotice:                    {part: partNotice},
		flows.TableFloorGranted:                      {part: partNotice, floor: true},
		flows.TableFloorTaken:                        {part: partNotice, floor: true},
		flows.TableFunctionalAliasStatusNotification: {part: partNotice},
		flows.TableFunctionalAliasRevokeNotification: {part: partNotice},
	}
	all.addOneToOne()
	all.addGroup()
	all.addSingle()
	return all
}

func (all classTable) addOneToOne() {
	call, emergency := class{family: oneToOneCall}, class{family: oneToOneCall, urgency: Emergency}
	all.pair(flows.TablePrivateCallRequestFromClient, flows.TablePrivateCallResponseToClient, call)
	all.pair(flows.TablePrivateCallRequestBetweenServers, flows.TablePrivateCallResponseToClient, call)
	all.pair(flows.TablePrivateCallRequestToClient, flows.TablePrivateCallResponseFromClient, call)
	all.pair(flows.TableEmergencyPrivateCallRequestFromClient, flows.TablePrivateCallResponseToClient, emergency)
	all.pair(flows.TableEmergencyPrivateCallRequestToClient, flows.TablePrivateCallResponseFromClient, emergency)
	all.pair(flows.TableFirstToAnswerCallRequestFromClient, flows.TableFirstToAnswerCallResponseToClient, call)
	all.pair(flows.TableFirstToAnswerCallRequestToClient, flows.TableFirstToAnswerCallResponseFromClient, call)

	withdrawal := class{part: partWithdrawal, family: oneToOneCall}
	all.pair(flows.TablePrivateCallCancelRequest, flows.TablePrivateCallCancelResponse, withdrawal)
	all.pair(flows.TableFirstToAnswerCallCancelRequest, flows.TableFirstToAnswerCallCancelResponse, withdrawal)
	all.pair(flows.TablePrivateCallEndRequest, flows.TablePrivateCallEndResponse, class{part: partRelease, family: oneToOneCall})

	all[flows.TableProgressIndication] = class{part: partProvisional, family: oneToOneCall}
	all[flows.TableRinging] = class{part: partProvisional, family: oneToOneCall}
	all[flows.TableFunctionalAliasResolutionResponseToClient] = class{part: partResponse, family: oneToOneCall, redirects: true}
}

func (all classTable) addGroup() {
	call, release := class{family: plainGroupCall}, class{part: partRelease, family: plainGroupCall}
	all.pair(flows.TableGroupCallRequestFromClient, flows.TableGroupCallResponseToClient, call)
	all.pair(flows.TableGroupCallRequestBetweenServers, flows.TableGroupCallResponseBetweenServers, call)
	all.pair(flows.TableGroupCallRequestToClient, flows.TableGroupCallResponseFromClient, call)
	all.pair(flows.TableGroupCallRejoinRequest, flows.TableGroupCallRejoinResponse, call)
	all.pair(flows.TableGroupJoinRequest, flows.TableGroupJoinResponse, call)
	all.pair(flows.TableEmergencyGroupCallRequest, flows.TableEmergencyGroupCallResponse,
		class{family: plainGroupCall, urgency: Emergency, unawaited: true})
	all.pair(flows.TableImminentPerilGroupCallRequest, flows.TableImminentPerilGroupCallResponse,
		class{family: plainGroupCall, urgency: ImminentPeril, unawaited: true})
	all.pair(flows.TableGroupCallReleaseRequestToClient, flows.TableGroupCallReleaseResponseFromClient, release)
	all.pair(flows.TableGroupCallReleaseRequestBetweenServers, flows.TableGroupCallReleaseResponseBetweenServers, release)
	all.pair(flows.TableGroupCallLeaveRequestToClient, flows.TableGroupCallLeaveResponseFromClient, release)
	all.pair(flows.TableGroupCallLeaveRequestFromClient, flows.TableGroupCallLeaveResponseToClient, release)
	// 10.6.2.2.14a has no response table and no procedure of its own: it is a leave.
	all.pair(flows.TableGroupCallReleaseRequestFromClient, flows.TableGroupCallLeaveResponseToClient, release)
	all[flows.TableGroupCallNotify] = class{part: partNotice}

	call.family, release.family = groupBroadcastCall, groupBroadcastCall
	all.pair(flows.TableGroupBroadcastGroupCallRequestFromClient, flows.TableGroupBroadcastGroupCallResponseToClient, call)
	all.pair(flows.TableGroupBroadcastGroupCallRequestToClient, flows.TableGroupBroadcastGroupCallResponseFromClient, call)
	all.pair(flows.TableGroupBroadcastGroupCallReleaseRequestFromClient, flows.TableGroupBroadcastGroupCallReleaseResponseToClient, release)
	all.pair(flows.TableGroupBroadcastGroupCallReleaseRequestToClient, flows.TableGroupBroadcastGroupCallReleaseResponseFromClient, release)

	call.family, release.family = adHocCall, adHocCall
	all.pair(flows.TableAdHocGroupCallRequestFromClient, flows.TableAdHocGroupCallResponseToClient, call)
	all.pair(flows.TableAdHocGroupCallRequestToClient, flows.TableAdHocGroupCallResponseFromClient, call)
	all.pair(flows.TableAdHocGroupCallReleaseRequest, flows.TableAdHocGroupCallReleaseResponse, release)
	all.pair(flows.TableAdHocGroupCallLeaveRequest, flows.TableAdHocGroupCallLeaveResponse, release)
	all[flows.TableAdHocGroupCallRequestReturn] = class{part: partProvisional, family: adHocCall}
	all[flows.TableAdHocGroupCallNotify] = class{part: partNotice}
}

func (all classTable) addSingle() {
	awaited, unawaited := class{}, class{unawaited: true}
	all.pair(flows.TableInProgressEmergencyGroupStateCancelRequest, flows.TableInProgressEmergencyGroupStateCancelResponse,
		class{cancels: Emergency, unawaited: true})
	all.pair(flows.TableInProgressImminentPerilGroupStateCancelRequest, flows.TableInProgressImminentPerilGroupStateCancelResponse,
		class{cancels: ImminentPeril, unawaited: true})
	all.pair(flows.TableModifyAdHocGroupCallParticipantsRequest, flows.TableModifyAdHocGroupCallParticipantsResponse, awaited)
	all.pair(flows.TableEmergencyAlertRequest, flows.TableEmergencyAlertResponse, unawaited)
	all.pair(flows.TableEmergencyAlertCancelRequest, flows.TableEmergencyAlertCancelResponse, unawaited)
	all.pair(flows.TableAffiliationRequest, flows.TableAffiliationResponse, awaited)

	all.pair(flows.TableFunctionalAliasActivationRequest, flows.TableFunctionalAliasActivationResponse, awaited)
	all.pair(flows.TableFunctionalAliasDeactivationRequest, flows.TableFunctionalAliasDeactivationResponse, awaited)
	all.pair(flows.TableFunctionalAliasTakeOverRequest, flows.TableFunctionalAliasTakeOverResponse, awaited)
	all.pair(userQuery, flows.TableActiveFunctionalAliasInformationUserQueryResponse, awaited)
	all.pair(usageQuery, flows.TableActiveFunctionalAliasInformationUsageQueryResponse, awaited)
	all.pair(flows.TableFunctionalAliasToGroupBindingRequest, flows.TableFunctionalAliasToGroupBindingResponse, awaited)
	all.pair(flows.TableFunctionalAliasToGroupUnbindingRequest, flows.TableFunctionalAliasToGroupUnbindingResponse, awaited)
	all.pair(flows.TableFunctionalAliasResolutionRequest, flows.TableFunctionalAliasResolutionResponseBetweenServers, awaited)

	all.pair(flows.TableSubscribeFunctionalAliasRequest, flows.TableSubscribeFunctionalAliasResponse, unawaited)
	all.pair(flows.TableNotifyFunctionalAliasRequest, flows.TableNotifyFunctionalAliasResponse, class{part: partNotice, unawaited: true})
	all.pair(flows.TableUnsubscribeFunctionalAliasRequest, flows.TableUnsubscribeFunctionalAliasResponse, class{part: partNotice, unawaited: true})
}

// Short names for the two queries of TS 23.280 10.13.2.1 and 1a.
const (
	userQuery  = flows.TableActiveFunctionalAliasInformationUserQueryRequest
	usageQuery = flows.TableActiveFunctionalAliasInformationUsageQueryRequest
)
