package sipmap

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/resourcelists"
)

// write gives a signal the published form of an item, as far as there is one.
func (x *situation) write(it *item, w *signal) {
	if it.Priority != "" {
		w.Add("Resource-Priority", printable(string(it.Priority)))
	}
	if w.Method == MethodInfo {
		w.Add("Info-Package", infoPackage)
		w.Add("Content-Disposition", "Info-Package")
	}
	switch f := it.form(); {
	case f.use == asRelease:
		writeReason(w, cmp.Or(it.Cause.Reason, it.Reason))
	case f.use == asConfirmation:
	case f.isResponse():
		x.writeResponse(it, w)
	case f.method == MethodInfo:
		w.unacknowledged = without(texts(it.Users), "")
		x.writeIndicators(it, w)
	case maintainsSession(it.Table):
		if w.sdp = it.SDPOffer; w.Method == MethodInvite {
			w.sdp = cmp.Or(w.sdp, x.sdp) // A refresh changes nothing (RFC 4028 7.4).
		}
	case f.method == MethodInvite || f.method == MethodMessage:
		x.writeRequest(it.withDetails(), w)
	case it.Table == tableSettings:
		writeSettingsRequest(it, w)
	case it.Table == tableStatusSubscribe:
		x.writeStatusSubscription(it, w)
	case it.Table == tableStatus:
		x.writeStatus(it, w)
	default:
		x.writePresenceRequest(it, w)
	}
}

// writeSender names the sender, unless that is the client's own user.
func (x *situation) writeSender(it *item, w *signal) {
	if it.sender() != x.from.User() {
		w.callingUser = text(it.sender())
	}
	w.alias = text(it.senderAlias())
}

// writeRequest writes an INVITE or a MESSAGE.
func (x *situation) writeRequest(it *item, w *signal) {
	if w.method == MethodInvite {
		w.session = cmp.Or(x.leg.session(), session(text(it.Details.SessionType)), it.form().session)
	}
	x.writeSender(it, w)
	x.writeTarget(it, w)
	x.writeIndicators(it, w)
	if w.sdp = it.SDPOffer; w.sdp == "" && w.Method == MethodInvite {
		w.sdp = media.Revise(x.sdp, media.WithImplicitFloorRequest(x.sdp, it.ImplicitFloorRequest))
	}
	writeCommencement(it, w)
	writeReason(w, it.Cause.Reason)
	if at, ok := it.Location.Get(); ok {
		w.location = asCoded(at)
	}
	if w.report, w.clientID = it.Details.LocationReport, text(it.Details.ClientID); x.fromClient() && w.alert == yes && w.location.IsZero() {
		w.report = cmp.Or(w.report, emptyReport)
	}
	if priority, _ := it.RequestedPriority.Get(); priority >= 0 {
		w.priority = it.RequestedPriority
	}
	w.broadcast, w.transfer, w.forwarding, w.remote = it.Broadcast, it.Transfer, it.Forwarding, it.RemotelyInitiated
	w.secure, w.alertArea = it.EncryptionSupported, it.InsideArea
	w.originatedBy, w.organization = text(it.AlertOwner), text(it.Organization)
	w.criteria, w.preconfiguredGroup = text(it.Criteria), text(it.PreconfiguredGroup)
	if writeLists(it, w); len(w.list) > 0 {
		w.list = resourcelists.New(w.list...).Invitees() // As its reader will have it.
	}
}

// writeLists writes the requests whose resource list is not of the called.
func writeLists(it *item, w *signal) {
	switch it.Table {
	case tableModify:
		for _, user := range it.Add {
			w.list = append(w.list, text(user)+";method=INVITE")
		}
		for _, user := range it.Remove {
			w.list = append(w.list, text(user)+";method=BYE")
		}
	case tableUnbind:
		w.requestType, w.binding, w.list = requestBinding, no, texts(it.Groups)
	case tableBind:
		// The published form binds one alias. Any others go in the extension.
		w.requestType, w.binding, w.bindAlias = requestBinding, yes, text(first(it.Bindings).Alias)
		for _, b := range it.Bindings {
			if text(b.Alias) == w.bindAlias {
				w.list = append(w.list, text(b.Group))
			}
		}
	}
}

func (x *situation) writeTarget(it *item, w *signal) {
	w.calledAlias = text(it.CalledAlias)
	switch {
	case x.toClient():
		w.requestURI, w.callingGroup = text(cmp.Or(it.Addressee, it.Callee, x.to.User())), text(it.Group)
	case w.later:
		w.requestURI = text(it.Group)
	case it.Callee != "":
		w.requestURI, w.list = text(it.Group), []string{text(it.Callee)}
	case it.CalledAlias != "" && it.Group == "" && len(it.Users) == 0:
		w.calledAlias, w.toAlias, w.list = "", true, []string{w.calledAlias}
	default:
		w.requestURI, w.list = text(it.Group), texts(it.Users)
	}
}

func (x *situation) writeIndicators(it *item, w *signal) {
	w.emergency, w.peril, w.alert = flag(it.Emergency), flag(it.ImminentPeril), it.Alert
	switch it.Table {
	case flows.TableEmergencyAlertRequest:
		w.alert = yes
	case flows.TableEmergencyAlertCancelRequest:
		if w.alert = no; it.CancelGroupEmergency {
			w.emergency = no
		}
	case tableEmergencyCancel:
		if w.emergency, w.alert = no, flag(false); it.Alert == yes {
			w.alert = no
		}
	case tablePerilCancel:
		w.peril = no
	case flows.TablePriorityNotice:
		if it.Emergency && it.Alert.IsZero() && !it.ImminentPeril {
			w.peril = no // TS 24.379 6.3.3.1.18
		}
	}
	if w.Method == MethodInvite && it.Emergency && x.toClient() && x.leg.Urgency == inPeril {
		w.peril = no // TS 24.379 6.3.3.1.6 step 3d
	}
	switch {
	case w.Method != MethodInvite:
	case w.session == sessionAdHoc:
		w.adHocEmergency, w.emergency = w.emergency, flag(false)
	case it.Emergency && w.alert.IsZero():
		w.alert = no // reading 33
	case w.later && w.session.oneToOne() && !it.Emergency:
		w.emergency = no // TS 24.379 6.2.8.3.6
	}
}

func writeCommencement(it *item, w *signal) {
	switch {
	case it.Table == flows.TableFirstToAnswerCallRequestToClient:
		w.Add("Priv-Answer-Mode", "Manual")
	case it.Commencement == flows.CommenceForcedAutomatic:
		w.Add("Priv-Answer-Mode", "Auto")
	case it.Commencement == flows.CommenceAutomatic:
		w.Add("Answer-Mode", "Auto")
	case it.Commencement == flows.CommenceManual:
		w.Add("Answer-Mode", "Manual")
	}
}

// writePresenceRequest writes a PUBLISH, a SUBSCRIBE or a NOTIFY.
func (x *situation) writePresenceRequest(it *item, w *signal) {
	w.Add("Event", eventPresence)
	switch it.form().method {
	case MethodNotify:
		w.presence = holdersDocument(it.Alias, it.Users)
	case MethodPublish:
		x.writePublish(it, w)
	default:
		x.writeSender(it, w)
		w.Add("Accept", typePresence)
		w.Add("Expires", expires(it.Subscription != flows.SubscribeContinuously))
		w.requestURI = cmp.Or(text(it.Alias), text(first(it.Aliases)), text(first(it.Users)))
		if it.Table == tableUserQuery {
			w.requestType = requestAliasStatus
		} else {
			w.filter = filter{topicAliases, w.requestURI}
		}
	}
}

// writePublish writes a change as if it were the full state, which is so for a
// server's PUBLISH. An Endpoint puts a client's full state in its place.
func (x *situation) writePublish(it *item, w *signal) {
	w.Add("Expires", expires(it.Table == tableDeactivate || it.Affiliation == flows.Deaffiliate))
	user, p := text(it.sender()), &presence{takeOver: it.Table == tableTakeOver}
	var about []string
	p.topic, about = changeIn(it.Aliases, it.Group)
	if w.presence = p; x.fromClient() {
		w.requestURI, p.entity, p.tuple = user, user, user
		for _, uri := range about {
			p.entries = append(p.entries, presenceEntry{uri: text(uri)})
		}
		return
	}
	w.requestURI, w.callingUser = text(first(about)), user
	p.entity, p.tuple, p.entries = w.requestURI, user, []presenceEntry{{uri: w.requestURI, user: user, client: cmp.Or(text(it.Details.ClientID), user)}}
}

// changeIn returns what an alias or affiliation flow is about.
func changeIn(aliases []flows.Alias, group flows.GroupID) (topic, []string) {
	if group != "" {
		return topicGroups, []string{string(group)}
	}
	return topicAliases, texts(aliases)
}

// holdersDocument is per-alias information (TS 24.379 9A.3.1.2).
func holdersDocument(alias flows.Alias, holders []flows.UserID) *presence {
	p := &presence{topic: topicAliases, entity: text(alias), tuple: text(alias)}
	for _, user := range holders {
		p.entries = append(p.entries, presenceEntry{uri: p.entity, user: text(user), status: statusActivated})
	}
	return p
}
