package procedures

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
	"github.com/mcptt/mcptt/internal/tables"
)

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

// A class says how the machines treat the flows of a table. docs/exchanges.md
// gives the same facts by leg.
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

func (c class) ends() bool { return c.part == partWithdrawal || c.part == partRelease }

// changesState reports whether a request raises or cancels a group's state.
func (c class) changesState() bool {
	return c.family != oneToOneCall && max(c.urgency, c.cancels) != Normal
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

// kindOpenedBy is the kind of call that a request is for, as far as its table says.
func kindOpenedBy(t flows.Table) CallKind {
	switch t {
	case flows.TableFirstToAnswerCallRequestFromClient, flows.TableFirstToAnswerCallRequestToClient:
		return FirstToAnswerCall
	case flows.TableGroupJoinRequest:
		return ChatCall
	}
	return [...]CallKind{
		noCall: GroupCall, oneToOneCall: PrivateCall, plainGroupCall: GroupCall, groupBroadcastCall: GroupBroadcastCall, adHocCall: AdHocCall,
	}[classes[t].family]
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

// add enters a flow, and the one that its declaration names as the answer.
func (all classTable) add(t flows.Table, c class) {
	c.response = elements.ResponseTo(t)
	all[t] = c
	answer := class{part: partResponse, family: c.family, unawaited: c.unawaited}
	if c.ends() {
		answer.part = partConfirmation
	}
	all[c.response] = answer
}

func newClassTable() classTable {
	all := classTable{
		flows.TableRejection:                         {part: partResponse, unawaited: true},
		flows.TablePriorityNotice:                    {part: partNotice},
		flows.TableFunctionalAliasStatusNotification: {part: partNotice},
		flows.TableFunctionalAliasRevokeNotification: {part: partNotice},
	}
	for _, t := range tables.All {
		if tables.IsFloor(t.ID) {
			all[flows.Table(t.ID)] = class{part: partNotice, floor: true}
		}
	}
	all.addOneToOne()
	all.addGroup()
	all.addStandalone()
	all.addStage3()
	return all
}

func (all classTable) addOneToOne() {
	call, emergency := class{family: oneToOneCall}, class{family: oneToOneCall, urgency: Emergency}
	all.add(flows.TablePrivateCallRequestFromClient, call)
	all.add(flows.TablePrivateCallRequestBetweenServers, call)
	all.add(flows.TablePrivateCallRequestToClient, call)
	all.add(flows.TableEmergencyPrivateCallRequestFromClient, emergency)
	all.add(flows.TableEmergencyPrivateCallRequestToClient, emergency)
	all.add(flows.TableFirstToAnswerCallRequestFromClient, call)
	all.add(flows.TableFirstToAnswerCallRequestToClient, call)

	withdrawal := class{part: partWithdrawal, family: oneToOneCall}
	all.add(flows.TablePrivateCallCancelRequest, withdrawal)
	all.add(flows.TableFirstToAnswerCallCancelRequest, withdrawal)
	all.add(flows.TablePrivateCallEndRequest, class{part: partRelease, family: oneToOneCall})

	all[flows.TableProgressIndication] = class{part: partProvisional, family: oneToOneCall}
	all[flows.TableRinging] = class{part: partProvisional, family: oneToOneCall}
	all[flows.TableFunctionalAliasResolutionResponseToClient] = class{part: partResponse, family: oneToOneCall, redirects: true}
}

func (all classTable) addGroup() {
	call, release := class{family: plainGroupCall}, class{part: partRelease, family: plainGroupCall}
	all.add(flows.TableGroupCallRequestFromClient, call)
	all.add(flows.TableGroupCallRequestBetweenServers, call)
	all.add(flows.TableGroupCallRequestToClient, call)
	all.add(flows.TableGroupCallRejoinRequest, call)
	all.add(flows.TableGroupJoinRequest, call)
	all.add(flows.TableEmergencyGroupCallRequest, class{family: plainGroupCall, urgency: Emergency, unawaited: true})
	all.add(flows.TableImminentPerilGroupCallRequest, class{family: plainGroupCall, urgency: ImminentPeril, unawaited: true})
	all.add(flows.TableGroupCallReleaseRequestToClient, release)
	all.add(flows.TableGroupCallReleaseRequestBetweenServers, release)
	all.add(flows.TableGroupCallLeaveRequestToClient, release)
	all.add(flows.TableGroupCallLeaveRequestFromClient, release)
	// 10.6.2.2.14a has no response table and no procedure of its own: it is a leave.
	all.add(flows.TableGroupCallReleaseRequestFromClient, release)
	all[flows.TableGroupCallNotify] = class{part: partNotice}

	call.family, release.family = groupBroadcastCall, groupBroadcastCall
	all.add(flows.TableGroupBroadcastGroupCallRequestFromClient, call)
	all.add(flows.TableGroupBroadcastGroupCallRequestToClient, call)
	all.add(flows.TableGroupBroadcastGroupCallReleaseRequestFromClient, release)
	all.add(flows.TableGroupBroadcastGroupCallReleaseRequestToClient, release)

	call.family, release.family = adHocCall, adHocCall
	all.add(flows.TableAdHocGroupCallRequestFromClient, call)
	all.add(flows.TableAdHocGroupCallRequestBetweenServers, call)
	all.add(flows.TableAdHocGroupCallRequestToClient, call)
	all.add(flows.TableAdHocGroupCallReleaseRequest, release)
	all.add(flows.TableAdHocGroupCallLeaveRequest, release)
	all[flows.TableAdHocGroupCallRequestReturn] = class{part: partProvisional, family: adHocCall}
	all[flows.TableAdHocGroupCallNotify] = class{part: partNotice}
}

func (all classTable) addStandalone() {
	awaited, unawaited := class{}, class{unawaited: true}
	all.add(flows.TableInProgressEmergencyGroupStateCancelRequest, class{cancels: Emergency, unawaited: true})
	all.add(flows.TableInProgressImminentPerilGroupStateCancelRequest, class{cancels: ImminentPeril, unawaited: true})
	all.add(flows.TableModifyAdHocGroupCallParticipantsRequest, awaited)
	all.add(flows.TableEmergencyAlertRequest, unawaited)
	all.add(flows.TableEmergencyAlertCancelRequest, unawaited)
	all.add(flows.TableAffiliationRequest, awaited)

	all.add(flows.TableFunctionalAliasActivationRequest, awaited)
	all.add(flows.TableFunctionalAliasDeactivationRequest, awaited)
	all.add(flows.TableFunctionalAliasTakeOverRequest, awaited)
	all.add(userQuery, awaited)
	all.add(usageQuery, awaited)
	all.add(flows.TableFunctionalAliasToGroupBindingRequest, awaited)
	all.add(flows.TableFunctionalAliasToGroupUnbindingRequest, awaited)
	all.add(flows.TableFunctionalAliasResolutionRequest, awaited)

	all.add(flows.TableSubscribeFunctionalAliasRequest, unawaited)
	all.add(flows.TableNotifyFunctionalAliasRequest, class{part: partNotice, unawaited: true})
	all.add(flows.TableUnsubscribeFunctionalAliasRequest, class{part: partNotice, unawaited: true})
}

func (all classTable) addStage3() {
	unawaited := class{unawaited: true}
	all.add(flows.TableSessionRefresh, unawaited)
	all.add(mediaUpdate, unawaited)
	all.add(flows.TableSettingsRequest, unawaited)
	all.add(flows.TableStatusPublication, unawaited)
	all.add(flows.TableStatusSubscription, class{part: partNotice, unawaited: true})
	all[flows.TableStatusNotification] = class{part: partNotice}
}

const mediaUpdate = flows.TableMediaUpdateRequest

// Short names for the two queries of TS 23.280 10.13.2.1 and 1a.
const (
	userQuery  = flows.TableActiveFunctionalAliasInformationUserQueryRequest
	usageQuery = flows.TableActiveFunctionalAliasInformationUsageQueryRequest
)
