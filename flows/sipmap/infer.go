package sipmap

import (
	"cmp"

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
	case kind == sessionPrivate, kind == sessionFirstToAnswer && x.terminating:
		return x.privateTable(w.urgency()), nil
	case kind == sessionFirstToAnswer && x.toClient():
		return flows.TableFirstToAnswerCallRequestToClient, nil
	case kind == sessionFirstToAnswer:
		return flows.TableFirstToAnswerCallRequestFromClient, nil
	case kind != sessionPrearranged && kind != sessionChat && kind != sessionAdHoc:
		return "", noFlow("session type %q is not supported", clip(string(kind)))
	}
	rejoins := !x.toUser() && isSessionIdentity(w.RequestURI)
	switch {
	case kind == sessionAdHoc && !rejoins && !x.toUser() && w.requestURI == "":
		return flows.TableAdHocGroupCallRequestFromClient, nil // Only that one may lack a group.
	case kind == sessionAdHoc && !rejoins:
		return x.byHop(flows.TableAdHocGroupCallRequestFromClient, flows.TableAdHocGroupCallRequestBetweenServers,
			flows.TableAdHocGroupCallRequestToClient), nil
	case w.urgency() == inEmergency:
		return tableEmergencyCall, nil
	case w.urgency() == inPeril:
		return tablePerilCall, nil
	case rejoins:
		return flows.TableGroupCallRejoinRequest, nil
	case kind == sessionChat && !x.toUser():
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
// cancels, and only a state that the leg is in, or may be.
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
	case x.foreign && w.emergencyIndicator() == no:
		return tableEmergencyCancel, nil
	case x.foreign && w.peril == no:
		return tablePerilCancel, nil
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
	case w.alert == yes && (w.emergency != yes || !x.toUser()):
		return flows.TableEmergencyAlertRequest, nil
	case w.emergency == yes && x.toUser():
		return tableEmergencyCall, nil
	case w.peril == yes && x.toUser():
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
