package sipmap

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/tables"
)

// Decode reads what a message says by itself, which is one flow, or for a
// PUBLISH of affiliations one for each group. The flows stand as they came, and
// may be invalid. Nobody has authenticated their parties, which are read from
// the headers; so are the names that only a dialog could give.
//
// If the message maps to no flow, the error is or wraps a [*NoFlowError]. Any
// error for a request but an ACK is a [*RequestError].
func Decode(m *Message, limits Limits) ([]flows.Message, error) {
	if m == nil {
		return nil, errors.New("there is no message")
	}
	all, err := decodeAlone(m, limits)
	if err != nil && m.IsRequest() && m.Method != MethodAck {
		return nil, refusalFor(err)
	}
	return all, err
}

func decodeAlone(m *Message, limits Limits) ([]flows.Message, error) {
	w, err := signalOf(m, limits)
	if err = cmp.Or(err, w.check()); err != nil {
		return nil, err
	}
	x := guess(w)
	whole, err := x.read(w)
	if err != nil {
		return nil, err
	}
	items := []*item{whole}
	if w.Method == MethodPublish && x.holdsFullState(whole, w) {
		if items = changes(nil, whole, w); len(items) == 0 {
			return nil, refuse(flows.StatusBadRequest, noFlow("only earlier publications tell what this PUBLISH changes"))
		}
	}
	id := m.Transaction()
	if id.FromTag == openingTag(id.CallID) {
		id.Seq = 1
	}
	all := make([]flows.Message, len(items))
	for i, it := range items {
		all[i] = it.message(x.from, x.to, legName(id, true))
		if all[i].Call = x.callOf(w); w.IsRequest() {
			x.complete(&all[i], it, w)
		}
	}
	return all, nil
}

// guess makes the likeliest situation of a message that comes with none.
func guess(w *signal) *situation {
	from, to := URIOf(w.Get("From")), URIOf(w.Get("To"))
	focus := w.isFromFocus()
	if !w.IsRequest() {
		return guessResponse(w, from, to, focus)
	}
	from = cmp.Or(URIOf(first(w.Values("P-Asserted-Identity"))), from)
	fromServer := focus || w.method == MethodNotify || w.method == MethodInfo ||
		w.Get("P-Asserted-Service") != "" && (w.callingUser != "" || w.method == MethodSubscribe && w.requestType == "" && w.requestURI != from)
	toClient := fromServer && (focus || w.method == MethodInfo || w.callingGroup != "" || w.requestURI == to ||
		w.presence != nil && w.presence.entity == to)
	x := &situation{from: partyAt(from, !fromServer), to: partyAt(to, toClient)}
	if !w.later || w.method != MethodInvite && w.method != MethodInfo {
		return x
	}
	x.leg = summary{
		Table: openingFor(cmp.Or(w.session, sessionPrearranged), false), Caller: flows.UserID(from), Callee: flows.UserID(to),
		Member: flows.UserID(to), CalledAlias: flows.Alias(w.calledAlias), Urgency: inEmergency,
	}
	if w.peril == no {
		x.leg.Urgency = inPeril
	}
	if toClient {
		x.leg.Caller, x.leg.Group = flows.UserID(cmp.Or(w.callingUser, to)), flows.GroupID(cmp.Or(w.callingGroup, from))
	} else {
		x.leg.Group = flows.GroupID(cmp.Or(w.requestURI, to))
	}
	if w.calledAlias != "" {
		x.leg.Group = flows.GroupID(w.callingGroup)
	}
	return x
}

func guessResponse(w *signal, asker, responder string, focus bool) *situation {
	byServer := focus || w.Status >= flows.StatusMultipleChoices || w.method != MethodInvite
	x := &situation{from: partyAt(responder, !byServer), to: partyAt(asker, byServer)}
	x.request = summary{
		Caller: flows.UserID(cmp.Or(w.callingUser, asker)), Member: flows.UserID(asker), Group: flows.GroupID(w.callingGroup),
	}
	if !byServer {
		x.request.Callee, x.request.Member = flows.UserID(responder), flows.UserID(responder)
	}
	switch {
	case w.method != MethodInvite || w.Status > flows.StatusMultipleChoices:
	case w.Status == flows.StatusMultipleChoices && !focus && len(w.Values("Contact")) > 0:
		x.request.Table, x.to.Role = tableResolve, flows.RoleServer
	case w.session != "":
		x.request.Table = openingFor(w.session, !byServer)
	case w.callingGroup != "":
		x.request.Table = openingFor(sessionPrearranged, !byServer)
	case w.Status != flows.StatusOK || w.calledParty != "":
		x.request.Table = openingFor(sessionPrivate, !byServer)
		x.request.Callee = flows.UserID(responder)
	}
	return x
}

func partyAt(uri string, client bool) flows.Party {
	if client {
		return flows.Client(flows.UserID(uri))
	}
	return flows.Server(flows.ServerID(uri))
}

// openingFor is the table of an ordinary call of a session type.
func openingFor(kind session, toClient bool) flows.Table {
	x := situation{from: partyAt("", !toClient), to: partyAt("", toClient)}
	table, _ := x.inferCall(&signal{Message: &Message{}, content: content{params: params{session: kind}}})
	return table
}

// Encode writes a message as SIP, with a dialog made up for it. Only Flow is
// required: parties that are missing are those of the table's usual hop, and an
// invalid flow is written as it stands. Where a table can take several methods,
// a release is a BYE, and Sequence makes a request a re-INVITE.
//
// The error is a [*NoFormError] for a table with no SIP form.
func Encode(m flows.Message) (*Message, error) {
	it, err := itemOf(&m)
	if err != nil {
		return nil, err
	}
	from, to := usualHop(it)
	m.From, m.To, m.Leg = cmp.Or(m.From, from), cmp.Or(m.To, to), cmp.Or(m.Leg, "leg-1")
	if m.From.ID == "" || m.To.ID == "" {
		return nil, fmt.Errorf("table %s: a party has no identity", it.Table)
	}
	s, l := newStation(m.From, "", ""), newLeg(&m, it, it.form().method)
	w := startAlone(&m, it, l, &s)
	s.present(w, l)
	l.proposeTimer(w, it.Timer)
	x := &situation{from: m.From, to: m.To}
	x.write(it, w)
	s.sign(w, l)
	switch {
	case w.Method == MethodNotify:
		w.Add("Subscription-State", subscriptionState(it.Table == tableHolders || it.Subscription == flows.SubscribeContinuously))
	case w.Status == flows.StatusOK && w.method == MethodInvite:
		if w.session, w.callingUser, w.callingGroup = it.form().session, text(it.Caller), text(it.Group); it.Timer.Refresher != 0 {
			w.Headers = append(w.Headers, timerHeaders(it.Timer, true)...)
		}
	case w.Status == flows.StatusOK && w.method == MethodPublish:
		w.Add("SIP-ETag", digest(l.Dialog.CallID))
		fallthrough
	case w.Status == flows.StatusOK && w.method == MethodSubscribe:
		w.Add("Expires", expires(it.Table == forms[tableUnsubscribe].response))
	case it.Table == tableRedirect:
		w.Add("Contact", s.contactFor(l))
	}
	// Read as full state, a faulty list would be mended.
	if err := guess(w).finish(it, w, w.Method == MethodPublish && m.Flow.Validate() != nil); err != nil {
		return nil, err
	}
	return w.Message, nil
}

// startAlone begins the message for a flow, in a dialog as it might have been.
func startAlone(m *flows.Message, it *item, l *leg, s *station) *signal {
	f, d := it.form(), &l.Dialog
	method, seq := openingMethod(it, m.To), uint32(1)
	if m.Sequence > 0 && changesGroupState(it.Table) {
		method = MethodInvite
	}
	if isQueryResult(it.Table) && !it.refuses() {
		method, f.use = MethodNotify, asNotice
	}
	if f.isResponse() {
		asker := newStation(m.To, "", "")
		l.Opener, *d = false, openDialog(m.Leg, m.To, string(m.From.ID))
		status := statusFor(it)
		switch {
		case f.use == asConfirmation && (method == MethodCancel || status == flows.StatusRequestTerminated):
			method, status = MethodInvite, flows.StatusRequestTerminated
		case method == MethodPublish:
			status = publishStatus(it)
		}
		request := d.request(method, method, seq, asker.via)
		w := newResponse(status, method)
		w.Headers = responseHead(request.Message, acceptDialog(request.Message, m.From).Local)
		return w
	}
	if withinLeg(m, it) || method == MethodBye || method == MethodNotify || it.Table == tableUnsubscribe {
		d.Remote, seq = d.Remote+";tag="+digest("to", d.CallID), max(m.Sequence, 2)
	}
	if method == MethodCancel {
		return d.request(method, MethodInvite, seq, s.via)
	}
	return d.request(method, method, seq, s.via)
}

// usualHop returns parties for a flow that comes without.
func usualHop(it *item) (from, to flows.Party) {
	const domain = "@mcptt.invalid"
	server := flows.Server("sip:server" + domain)
	client := func(candidates ...flows.UserID) flows.Party {
		for _, user := range candidates {
			if user.Validate() == nil {
				return flows.Client(user)
			}
		}
		return flows.Client("sip:user" + domain)
	}
	hops, responds := tables.Find(string(it.Table)).Hops, it.form().isResponse()
	switch {
	case responds && hops&tables.ToClient != 0:
		return server, client(it.Requester, it.Caller, it.Member)
	case responds && hops&tables.FromClient != 0:
		return client(it.Member, it.Callee), server
	case hops&tables.FromClient != 0:
		return client(it.sender()), server
	case hops&tables.ToClient != 0:
		return server, client(it.Addressee, it.Callee, it.Member, it.Requester)
	}
	return server, flows.Server("sip:peer" + domain)
}
