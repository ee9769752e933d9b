package sipmap

import (
	"cmp"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

// read turns a signal into an item. Our extension is heeded only where its
// table can travel in such a message and keeps the urgency that is published.
func (x *situation) read(w *signal) (*item, error) {
	if w.named != nil && !x.plain && x.fits(w.named.table, w) {
		it := x.published(w.named.table, w)
		if err := w.named.apply(it, x, w); err != nil {
			return nil, err
		}
		if !w.IsRequest() || w.urgency() == normal || w.urgency() == it.urgency() {
			return it, nil
		}
	}
	table, err := x.infer(w)
	if err != nil {
		return nil, err
	}
	return x.published(table, w), nil
}

// fits reports whether a table can travel in a message like w.
func (x *situation) fits(t flows.Table, w *signal) bool {
	f := forms[t]
	switch {
	case f.use == 0:
		return false
	case !w.IsRequest() && w.Status < flows.StatusOK:
		return f.use == asProvisional
	case !w.IsRequest() && w.Status < flows.StatusMultipleChoices:
		return f.use == asResponse && t != flows.TableRejection && w.method != MethodBye || f.use == asConfirmation && w.method == MethodBye
	case !w.IsRequest():
		return f.isResponse() && (f.use != asProvisional || f.session == sessionAdHoc) || f.use == asRelease
	}
	switch w.method {
	case MethodBye, MethodCancel:
		return f.use == asRelease
	case MethodInfo:
		return x.relay || f.method == MethodInfo
	case MethodNotify:
		return t == tableHolders || t == tableStatus || isQueryResult(t)
	case MethodInvite:
		return !f.isResponse() && f.method == MethodInvite || w.later && changesGroupState(t)
	}
	return !f.isResponse() && f.method == w.method || w.method == MethodMessage && changesGroupState(t)
}

// published returns the elements of a table that the published form and the
// situation give. A request stands as it came, so that a server under Release18
// can refuse what only Extended has.
func (x *situation) published(t flows.Table, w *signal) *item {
	it := &item{Table: t, Cause: readCause(w), Priority: flows.ResourcePriority(strings.Join(w.Values("Resource-Priority"), ","))}
	it.Timer = timerIn(w)
	profile := x.profile
	if x.leg.callsAliasAsGroup() || x.request.callsAliasAsGroup() {
		profile = flows.Extended // Like its request, what ends such a call cannot do without the alias.
	}
	switch f := it.form(); {
	case f.use == asRelease:
		x.leg.fill(it)
		it.Reason, it.Cause = it.Cause.Reason, flows.Cause{Reason: it.Cause.Reason}
	case f.use == asConfirmation:
		x.leg.fill(it)
		if it.Cause = (flows.Cause{}); w.Status == flows.StatusRequestTerminated {
			it.Cause.Status = w.Status
		}
	case f.isResponse():
		x.readResponse(it, w)
	case f.method == MethodInfo:
		x.leg.fill(it)
		it.Addressee, it.Users = cmp.Or(x.to.User(), x.leg.Member), typed[flows.UserID](w.unacknowledged)
		readIndicators(it, w)
	case maintainsSession(t):
		it.SDPOffer = w.sdp
	case f.method == MethodInvite || f.method == MethodMessage:
		x.readRequest(it, w)
		x.trimToDetails(it, w)
		return it
	case t == tableSettings:
		x.readSettingsRequest(it, w)
	case t == tableStatusSubscribe:
		x.readStatusSubscription(it, w)
	case t == tableStatus:
		x.readStatus(it, w)
	default:
		x.readPresenceRequest(it, w)
	}
	if it.trim(profile); w.Status == flows.StatusOK && it.SDPAnswer == "" && x.sdp != "" && differs(x.sdp, w.sdp) {
		it.Details.SDP = w.sdp
	}
	if w.Status == flows.StatusForbidden && !x.fromClient() {
		it.Details.Emergency, it.Details.Alert = w.emergency, w.alert
	}
	return it
}

func (x *situation) readSender(it *item, w *signal) {
	user := cmp.Or(flows.UserID(w.callingUser), x.from.User())
	fromController := x.toUser() || x.foreign
	if user == "" && fromController && (it.Table == tableEmergencyCancel || it.Table == tablePerilCancel) {
		user = flows.UserID(x.from.ID) // Its timer has run out (TS 24.379 6.3.3.1.16).
	}
	if user == "" && w.later {
		user = x.leg.Caller
		if x.leg.session().oneToOne() && user.Equal(x.to.User()) {
			user = x.leg.Callee
		}
	}
	it.Caller, it.Member, it.Requester = user, user, user
	it.CallerAlias, it.MemberAlias, it.RequesterAlias = flows.Alias(w.alias), flows.Alias(w.alias), flows.Alias(w.alias)
}

// readRequest reads an INVITE or a MESSAGE.
func (x *situation) readRequest(it *item, w *signal) {
	x.readSender(it, w)
	x.readTarget(it, w)
	readIndicators(it, w)
	it.SDPOffer = w.sdp
	if w.later && w.method == MethodInvite {
		it.SDPOffer = cmp.Or(w.sdp, x.sdp)
	}
	if it.form().session.oneToOne() {
		it.UseFloorControl = flows.Some(media.HasFloorControl(it.SDPOffer))
	}
	it.ImplicitFloorRequest = media.HasImplicitFloorRequest(w.sdp)
	it.Commencement = readCommencement(w)
	it.Location, it.RequestedPriority = w.location, w.priority
	it.Broadcast, it.Transfer, it.Forwarding, it.RemotelyInitiated = w.broadcast, w.transfer, w.forwarding, w.remote
	it.EncryptionSupported, it.InsideArea = w.secure, w.alertArea
	it.AlertOwner, it.Organization = flows.UserID(w.originatedBy), flows.Organization(w.organization)
	it.Criteria, it.PreconfiguredGroup = flows.Criteria(w.criteria), flows.GroupID(w.preconfiguredGroup)
	switch it.Table {
	case tableModify:
		it.Add, it.Remove = participantChanges(w.list)
	case tableUnbind:
		it.Groups = typed[flows.GroupID](w.list)
	case tableBind:
		for _, group := range w.list {
			it.Bindings = append(it.Bindings, flows.Binding{Group: flows.GroupID(group), Alias: flows.Alias(w.bindAlias)})
		}
	}
}

// readTarget reads whom a request is for.
func (x *situation) readTarget(it *item, w *signal) {
	oneToOne := it.form().session.oneToOne()
	it.CalledAlias = flows.Alias(w.calledAlias)
	it.Addressee = cmp.Or(x.to.User(), flows.UserID(w.requestURI))
	switch {
	case w.later && oneToOne:
		if it.Callee = x.leg.Callee; it.Caller.Equal(it.Callee) {
			it.Callee = x.leg.Caller
		}
	case w.later:
		it.Group, it.CalledAlias = x.leg.Group, x.leg.CalledAlias
	case x.toUser():
		if it.Group = flows.GroupID(w.callingGroup); oneToOne || it.Group == "" && it.CalledAlias == "" {
			it.Callee = it.Addressee
		}
		if it.Table == flows.TableAdHocGroupCallRequestBetweenServers {
			it.Users = []flows.UserID{it.Addressee}
		}
	case w.toAlias:
		it.CalledAlias = cmp.Or(flows.Alias(first(w.list)), it.CalledAlias)
	case w.requestURI != "" && !oneToOne:
		if it.Group = flows.GroupID(w.requestURI); it.form().session == sessionAdHoc {
			it.Users = typed[flows.UserID](w.list)
		}
	default:
		it.Users, it.Callee = typed[flows.UserID](w.list), flows.UserID(first(w.list))
		it.Temporary = len(w.list) > 0
		if it.Callee == "" && !x.fromClient() {
			it.Callee = flows.UserID(w.requestURI) // As a controlling function invites.
		}
	}
}

func readIndicators(it *item, w *signal) {
	it.Emergency, it.ImminentPeril, it.Alert = w.emergencyIndicator() == yes, w.peril == yes, w.alert
	it.CancelGroupEmergency = w.emergency == no
	switch {
	case it.Table == tableEmergencyCancel:
		it.Alert = flag(w.alert == no) // The table's indicator asks to cancel the alert.
	case it.form().use == asNotice:
	case !it.Emergency:
		it.Alert = flag(false)
	case it.Alert.IsZero() && it.form().session == sessionPrivate:
		it.Alert = no // The table must have it; Defects tell that it was missing.
	}
}

func readCommencement(w *signal) flows.CommencementMode {
	switch mode := strings.ToLower(mainValue(w.Get("Answer-Mode"))); {
	case strings.EqualFold(mainValue(w.Get("Priv-Answer-Mode")), "auto"):
		return flows.CommenceForcedAutomatic
	case mode == "auto":
		return flows.CommenceAutomatic
	case mode == "manual":
		return flows.CommenceManual
	}
	return ""
}

// participantChanges sorts the entries of a list by their method parameter
// (TS 24.379 17.2.6.1.1).
func participantChanges(list []string) (add, remove []flows.UserID) {
	for _, uri := range list {
		at := strings.LastIndex(uri, ";method=")
		if at < 0 {
			continue
		}
		method, rest, more := strings.Cut(uri[at+len(";method="):], ";")
		user := flows.UserID(uri[:at])
		if more {
			user += flows.UserID(";" + rest)
		}
		switch Method(strings.ToUpper(method)) {
		case MethodInvite:
			add = append(add, user)
		case MethodBye:
			remove = append(remove, user)
		}
	}
	return add, remove
}

// readPresenceRequest reads a PUBLISH, a SUBSCRIBE or a NOTIFY.
func (x *situation) readPresenceRequest(it *item, w *signal) {
	x.readSender(it, w)
	about := []string{w.requestURI}
	if w.method == MethodPublish && (x.fromClient() || w.requestURI == "") {
		about = w.presence.wanted()
		if w.presence != nil && w.callingUser == "" {
			user := flows.UserID(cmp.Or(w.requestURI, w.presence.entity, string(it.Requester)))
			it.Requester, it.Member = user, user
		}
	}
	if w.method == MethodPublish {
		it.Details.ClientID = clientIDIn(cmp.Or(w.clientID, w.presence.client()))
	}
	about = without(about, "")
	it.Aliases, it.Users = typed[flows.Alias](about), typed[flows.UserID](about)
	it.Alias, it.Group = cmp.Or(x.leg.Alias, flows.Alias(first(about))), flows.GroupID(first(about))
	it.Affiliation, it.Subscription = flows.Affiliate, flows.SubscribeContinuously
	if w.ends() {
		it.Affiliation, it.Subscription = flows.Deaffiliate, flows.SubscribeOnce
	}
	if w.method == MethodNotify && w.presence != nil {
		it.Alias, it.Users = cmp.Or(x.leg.Alias, flows.Alias(w.presence.entity)), w.presence.holders()
	}
}
