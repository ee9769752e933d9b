package sipmap

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// infer says which table a signal is by its published form alone.
func (x *situation) infer(w *signal) (flows.Table, error) {
	switch {
	case !w.IsRequest():
		return x.inferResponse(w)
	case w.method == MethodInvite && w.later:
		return x.inferUpdate(w)
	case w.method == MethodInvite:
		return x.inferCall(w)
	case w.method == MethodBye || w.method == MethodCancel:
		return x.inferRelease(w.method)
	case w.method == MethodInfo:
		return x.inferInfo(w)
	case w.method == MethodMessage:
		return x.inferMessage(w)
	case w.method == MethodPublish:
		return inferPublish(w)
	case w.method == MethodSubscribe:
		return x.inferSubscribe(w)
	case w.method == MethodNotify:
		return x.inferNotify(w)
	}
	return "", noFlow("no flow travels in %s", clip(string(w.method)))
}

// sessionOf is the session type, or the likeliest where the sender left it out.
func (x *situation) sessionOf(w *signal) session {
	switch {
	case w.session != "":
		return w.session
	case w.callingGroup != "" || w.requestURI != "" && len(w.list) == 0 && !x.toClient():
		return sessionPrearranged
	}
	return sessionPrivate
}

func (x *situation) inferCall(w *signal) (flows.Table, error) {
	kind := x.sessionOf(w)
	switch {
	case w.toAlias && x.to.Role == flows.RoleAliasServer && kind.oneToOne():
		return tableResolve, nil // change request C
	case kind == sessionPrivate:
		return x.privateTable(w.urgency()), nil
	case kind == sessionFirstToAnswer && x.toClient():
		return flows.TableFirstToAnswerCallRequestToClient, nil
	case kind == sessionFirstToAnswer:
		return flows.TableFirstToAnswerCallRequestFromClient, nil
	case kind != sessionPrearranged && kind != sessionChat && kind != sessionAdHoc:
		return "", noFlow("session type %q is not supported", clip(string(kind)))
	}
	rejoins := !x.toClient() && isSessionIdentity(w.RequestURI)
	switch {
	case kind == sessionAdHoc && !rejoins:
		return x.byHop(flows.TableAdHocGroupCallRequestFromClient, flows.TableAdHocGroupCallRequestBetweenServers,
			flows.TableAdHocGroupCallRequestToClient), nil
	case w.urgency() == inEmergency:
		return tableEmergencyCall, nil
	case w.urgency() == inPeril:
		return tablePerilCall, nil
	case rejoins:
		return flows.TableGroupCallRejoinRequest, nil
	case kind == sessionChat && !x.toClient():
		return flows.TableGroupJoinRequest, nil
	}
	return x.byHop(flows.TableGroupCallRequestFromClient, flows.TableGroupCallRequestBetweenServers,
		flows.TableGroupCallRequestToClient), nil
}

func (x *situation) privateTable(u urgency) flows.Table {
	if u == inEmergency {
		return x.byHop(flows.TableEmergencyPrivateCallRequestFromClient, flows.TablePrivateCallRequestBetweenServers,
			flows.TableEmergencyPrivateCallRequestToClient)
	}
	return x.byHop(flows.TablePrivateCallRequestFromClient, flows.TablePrivateCallRequestBetweenServers,
		flows.TablePrivateCallRequestToClient)
}

// inferUpdate reads a re-INVITE. Only an indicator that is present and false
// cancels, and only a state that the leg is in.
func (x *situation) inferUpdate(w *signal) (flows.Table, error) {
	asked := w.urgency()
	endsEmergency := w.emergencyIndicator() == no && x.leg.Urgency == inEmergency
	add, remove := participantChanges(w.list)
	switch {
	case x.leg.session().oneToOne():
		if asked != normal || endsEmergency {
			return x.privateTable(asked), nil
		}
	case asked == inEmergency:
		return tableEmergencyCall, nil
	case asked == inPeril:
		return tablePerilCall, nil
	case endsEmergency:
		return tableEmergencyCancel, nil
	case w.peril == no && x.leg.Urgency == inPeril:
		return tablePerilCancel, nil
	case len(add)+len(remove) > 0:
		return tableModify, nil
	}
	return "", noFlow("the re-INVITE changes no urgency")
}

func (x *situation) inferRelease(method Method) (flows.Table, error) {
	opening := x.leg.Table
	oneToOne := x.leg.session().oneToOne() || x.leg.unnamed()
	switch {
	case x.leg.session() == "":
		return "", noFlow("only the dialog tells what kind of call a %s ends", method)
	case method == MethodCancel && opening == flows.TableFirstToAnswerCallRequestToClient:
		return flows.TableFirstToAnswerCallCancelRequest, nil
	case method == MethodCancel && oneToOne:
		return flows.TablePrivateCallCancelRequest, nil
	case oneToOne:
		return flows.TablePrivateCallEndRequest, nil
	}
	fromClient, toClient := flows.TableGroupCallLeaveRequestFromClient, flows.TableGroupCallReleaseRequestToClient
	switch {
	case opening == flows.TableGroupBroadcastGroupCallRequestFromClient:
		fromClient = flows.TableGroupBroadcastGroupCallReleaseRequestFromClient
		fallthrough
	case opening == flows.TableGroupBroadcastGroupCallRequestToClient:
		toClient = flows.TableGroupBroadcastGroupCallReleaseRequestToClient
	case x.leg.session() == sessionAdHoc:
		toClient = flows.TableAdHocGroupCallReleaseRequest
	}
	return x.byHop(fromClient, flows.TableGroupCallReleaseRequestBetweenServers, toClient), nil
}

func (x *situation) inferInfo(w *signal) (flows.Table, error) {
	switch {
	case len(w.unacknowledged) > 0 && x.leg.session() == sessionAdHoc:
		return flows.TableAdHocGroupCallNotify, nil
	case len(w.unacknowledged) > 0:
		return flows.TableGroupCallNotify, nil
	case !w.emergencyIndicator().IsZero() || !w.alert.IsZero() || !w.peril.IsZero():
		return flows.TablePriorityNotice, nil
	}
	return "", noFlow("the INFO has no indicator and names no user")
}

func (w *signal) isReceipt() bool { return w.alertReceived == yes || w.emergencyReceived == yes }

func (x *situation) inferMessage(w *signal) (flows.Table, error) {
	switch {
	case w.isReceipt():
		return "", noFlow("the MESSAGE is a receipt")
	case w.requestType == requestBinding && w.binding == no:
		return tableUnbind, nil
	case w.requestType == requestBinding:
		return tableBind, nil
	case !w.alertArea.IsZero():
		return flows.TableEmergencyAlertAreaNotification, nil
	case w.alert == yes && (w.emergency != yes || !x.toClient()):
		return flows.TableEmergencyAlertRequest, nil
	case w.emergency == yes && x.toClient():
		return tableEmergencyCall, nil
	case w.peril == yes && x.toClient():
		return tablePerilCall, nil
	case w.urgency() != normal:
		return "", noFlow("a MESSAGE to a server cannot start an %s call", w.urgency())
	case w.alert == no:
		return flows.TableEmergencyAlertCancelRequest, nil
	case w.peril == no:
		return tablePerilCancel, nil
	case w.emergency == no:
		return tableEmergencyCancel, nil
	}
	return "", noFlow("the MESSAGE is no alert, change of state or binding")
}

// forever is the one Expires value besides zero that TS 24.379 allows (9A.2.2.2.3).
const forever = "4294967295"

// ends reports whether a PUBLISH or SUBSCRIBE has an Expires of zero.
func (w *signal) ends() bool {
	value := w.Get("Expires")
	return value != "" && strings.Trim(value, "0") == ""
}

// checkPresence checks the headers of a PUBLISH, SUBSCRIBE or NOTIFY.
func (w *signal) checkPresence() error {
	if event := mainValue(w.Get("Event")); !strings.EqualFold(event, "presence") {
		return refuse(statusBadEvent, noFlow("event package %q is not supported", clip(event))).with("Allow-Events", "presence")
	}
	seconds, _ := strconv.ParseUint(w.Get("Expires"), 10, 64) // The greatest value if it is out of range.
	if w.method != MethodNotify && !w.ends() && seconds < 1<<32-1 {
		return refuse(flows.StatusIntervalTooBrief, fmt.Errorf("header Expires must be 0 or %s", forever)).with("Min-Expires", forever)
	}
	return nil
}

// topic is what a PUBLISH is about. Our entity tags are the names of the topics.
func (w *signal) topic() topic {
	switch tag := topic(w.Get("SIP-If-Match")); {
	case w.presence != nil && w.presence.topic != "":
		return w.presence.topic
	case tag == topicAliases || tag == topicGroups:
		return tag
	case w.requestType == requestAliasStatus:
		return topicAliases
	}
	return ""
}

func inferPublish(w *signal) (flows.Table, error) {
	switch {
	case w.topic() == topicGroups:
		return flows.TableAffiliationRequest, nil
	case w.topic() == "" && w.Get("SIP-If-Match") != "":
		return "", refuse(statusConditionFailed, noFlow("the entity tag is unknown"))
	case w.topic() == "":
		return "", refuse(flows.StatusBadRequest, noFlow("the PUBLISH is about neither aliases nor affiliation"))
	case w.ends():
		return tableDeactivate, nil
	case w.presence != nil && w.presence.takeOver:
		return tableTakeOver, nil
	}
	return tableActivate, nil
}

// watches reports whether a SUBSCRIBE is a client's, to its user's own status.
func (x *situation) watches(w *signal) bool {
	return x.fromClient() && (w.requestURI == "" || x.from.ID.Equal(flows.Address(w.requestURI)))
}

func (x *situation) inferSubscribe(w *signal) (flows.Table, error) {
	switch {
	case w.later && w.ends() && !x.fromClient():
		return tableUnsubscribe, nil
	case w.later:
		return "", noFlow("the SUBSCRIBE refreshes or ends a subscription")
	case x.watches(w):
		return "", noFlow("the SUBSCRIBE is to the user's own status")
	case w.requestType == requestAliasStatus:
		return tableUserQuery, nil
	case x.fromClient():
		return "", refuse(flows.StatusForbidden, noFlow("the SUBSCRIBE is to another user's affiliations"))
	}
	return tableSubscribe, nil
}

func (x *situation) inferNotify(w *signal) (flows.Table, error) {
	switch result := forms[x.leg.Table].response; {
	case isQueryResult(result):
		return result, nil
	case w.presence == nil || w.presence.topic == topicGroups || x.toClient():
		return "", noFlow("the NOTIFY lists no holders of an alias")
	}
	return tableHolders, nil
}

func (x *situation) inferResponse(w *signal) (flows.Table, error) {
	asked := forms[x.request.Table]
	switch {
	case w.Status < flows.StatusOK:
		return x.inferProvisional(w)
	case asked.use == asRelease:
		return asked.response, nil
	case w.Status < flows.StatusMultipleChoices && asked.response == "":
		return "", noFlow("only the request tells what a %d to %s stands for", w.Status, clip(string(w.method)))
	case w.Status < flows.StatusMultipleChoices:
		return asked.response, nil
	case x.request.Table == tableResolve && (w.Status < flows.StatusBadRequest || readCause(w).Warning == flows.WarningCalledPartyUnknown):
		return tableResolved, nil
	case w.Status == flows.StatusMultipleChoices && x.request.session() == sessionPrivate && x.toClient():
		return tableRedirect, nil
	case x.request.Table == flows.TableAdHocGroupCallRequestFromClient && x.request.unnamed():
		return flows.TableAdHocGroupCallRequestReturn, nil
	case elements.HasResult(asked.response) && (!x.request.unnamed() || asked.session == ""):
		return asked.response, nil
	}
	return flows.TableRejection, nil
}

func (x *situation) inferProvisional(w *signal) (flows.Table, error) {
	oneToOne := w.method == MethodInvite && x.request.session().oneToOne()
	switch {
	case oneToOne && w.Status == flows.StatusRinging:
		return flows.TableRinging, nil
	case oneToOne && w.Status > flows.StatusRinging && !x.fromClient():
		return flows.TableProgressIndication, nil
	case x.request.Table == flows.TableAdHocGroupCallRequestFromClient && w.Status == flows.StatusSessionProgress &&
		cmp.Or(w.callingGroup, string(x.request.Group)) != "":
		return flows.TableAdHocGroupCallRequestReturn, nil
	}
	return "", noFlow("this call has no table for a %d", w.Status)
}
