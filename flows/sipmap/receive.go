package sipmap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// supported are the option tags that a request may require.
var supported = []string{"timer", "recipient-list-invite", "resource-priority", "answermode", "tdialog", "norefersub"}

// checkRequest makes the checks of RFC 3261 8.2 that need no state.
func checkRequest(m *Message) error {
	for _, name := range [...]string{"From", "To", "Call-ID", "CSeq"} {
		if m.Get(name) == "" {
			return fmt.Errorf("header %s is missing", name)
		}
	}
	if m.Transaction().Method != m.Method {
		return fmt.Errorf("header CSeq is %q in a %s request", clip(m.Get("CSeq")), clip(string(m.Method)))
	}
	if !slices.Contains(strings.Split(allowed, ", "), string(m.Method)) {
		return refuse(flows.StatusNotImplemented, noFlow("no flow travels in %s", clip(string(m.Method)))).with("Allow", allowed)
	}
	unknown := slices.DeleteFunc(m.Values("Require"), func(tag string) bool { return slices.Contains(supported, strings.ToLower(tag)) })
	if len(unknown) > 0 && m.Method != MethodCancel {
		list := strings.Join(unknown, ", ")
		return refuse(statusBadExtension, fmt.Errorf("extension %s is not supported", clip(list))).with("Unsupported", list)
	}
	return nil
}

// check makes the checks of a request that depend on its method.
func (w *signal) check() error {
	switch w.Method {
	case MethodPublish, MethodSubscribe, MethodNotify:
		return w.checkEvent()
	case MethodInfo:
		if name := mainValue(w.Get("Info-Package")); name != "" && !strings.EqualFold(name, infoPackage) {
			return refuse(statusBadInfoPackage, noFlow("INFO package %q is not supported", clip(name))).with("Recv-Info", infoPackage)
		}
	}
	return nil
}

func (e *Endpoint) receiveRequest(from flows.Party, m *Message) error {
	if m.Method == MethodAck {
		e.receiveAck(from, m)
		return nil
	}
	err := e.serve(from, m)
	if err == nil {
		return nil
	}
	refusal := refusalFor(err)
	w := e.reply(from, m, refusal.Cause.Status)
	writeWarnings(w, refusal.Cause, e.stations[0].party)
	if refusal.header.Name != "" {
		w.Headers = append(w.Headers, refusal.header)
	}
	return refusal
}

// reply sends a response that carries no flow and needs no state.
func (e *Endpoint) reply(to flows.Party, request *Message, status flows.Status) *signal {
	w := newResponse(status, request.Method)
	w.Headers = responseHead(request, acceptDialog(request, e.addressed(to, request)).Local)
	e.emit(to, w, "")
	return w
}

var errNoDialog = errors.New("the request belongs to no dialog or transaction")

func (e *Endpoint) serve(from flows.Party, m *Message) error {
	if err := checkRequest(m); err != nil {
		return err
	}
	w, err := signalOf(m, e.limits)
	if m.Method != MethodBye { // A call ends whatever the body holds.
		if err = cmp.Or(err, w.check(), w.checkTimer()); err != nil {
			return err
		}
	}
	if !w.later {
		switch m.Method {
		case MethodInvite, MethodMessage, MethodPublish, MethodSubscribe:
			return e.accept(from, w)
		case MethodOptions:
			e.describe(from, m)
			return nil
		}
	}
	l := e.match(from, m)
	if l == nil {
		return refuse(flows.StatusNoSuchLeg, errNoDialog)
	}
	l.Stale = false
	return e.continueLeg(l, w)
}

// describe answers OPTIONS.
func (e *Endpoint) describe(to flows.Party, request *Message) {
	w := e.reply(to, request, flows.StatusOK)
	w.Add("Allow", allowed)
	w.Add("Accept", strings.Join([]string{typeSDP, typeInfo, typeLists, typePresence, typeLocation, typeSettings, "multipart/mixed"}, ", "))
	w.Add("Supported", strings.Join(supported, ", "))
}

// match finds the leg of a request that opens none. A CANCEL has no To tag, nor
// has a BYE whose sender has had no response yet.
func (e *Endpoint) match(from flows.Party, m *Message) *leg {
	id, toTag := m.Transaction(), m.ToTag()
	for _, l := range slices.Backward(e.dialogs[keyOf(from, id.CallID)]) {
		remoteTag := tagOf(l.Dialog.Remote)
		switch {
		case toTag != "":
			if toTag == tagOf(l.Dialog.Local) && (remoteTag == id.FromTag || l.Opener && !l.Established) {
				return l
			}
		case l.Opener || l.Method != MethodInvite || remoteTag != id.FromTag:
		case m.Method == MethodBye || m.Method == MethodCancel && slices.Contains(l.Seen, id.Seq):
			return l
		}
	}
	return nil
}

func newTransaction(l *leg, w *signal, about summary) *transaction {
	t := &transaction{Leg: l.Name, Method: w.method, Seq: w.Transaction().Seq, Opens: !w.later && w.method == l.Method, About: about}
	t.Head, t.ClientID = responseHead(w.Message, l.Dialog.Local), w.clientID
	if w.method == MethodInvite || w.method == MethodUpdate {
		t.Accept, t.Timed = l.timerLeftToPeer(w), w.supportsTimer()
	}
	return t
}

// accept takes a request that opens a leg.
func (e *Endpoint) accept(from flows.Party, w *signal) error {
	id, local := w.Transaction(), e.addressed(from, w.Message)
	l := &leg{Name: legName(id, true), Local: local, Peer: from, Method: w.method, Dialog: acceptDialog(w.Message, local), Seen: []uint32{id.Seq}}
	if known := e.legs[keyOf(from, l.Name)]; known != nil && known.Opener {
		l.Name = legName(id, false)
	}
	known := e.legs[keyOf(from, l.Name)]
	if known != nil && (w.method == MethodPublish || w.method != known.Method || find(known.Received, opens) == nil) {
		return nil // A duplicate, which the transaction layer answers.
	}
	if w.method == MethodPublish {
		return e.acceptPublish(l, w)
	}
	l.Terminating = l.terminates(w)
	x := l.inward(e.profile)
	it, err := x.read(w)
	switch {
	case err != nil && w.isReceipt():
		e.takeReceipt(l, w)
		return nil
	case err != nil:
	case l.Terminating:
		err = w.checkFocus()
	case it.Table == tableStatusSubscribe && local.Role != flows.RoleServer:
		err = refuse(flows.StatusForbidden, errors.New("only call control serves a status"))
	}
	if err != nil {
		return err
	}
	l.begin(it, w, x.callOf(w))
	if it.form().use == asNotice {
		e.reply(from, w.Message, flows.StatusOK)
		e.noteAliases(local.User(), it)
	} else if known == nil {
		l.Received = []*transaction{newTransaction(l, w, l.About)}
		e.add(l)
	}
	x.complete(e.deliver(l, it), it, w)
	return nil
}

// begin notes what the peer's first request says of a leg.
func (l *leg) begin(it *item, w *signal, call flows.CallID) {
	l.About, l.RemoteSDP, l.Call = summaryOf(it, l.Local), w.sdp, call
	switch w.method {
	case MethodInvite:
		it.Timer, l.AllowsUpdate = l.proposedTimer(w), w.names("Allow", string(MethodUpdate))
	case MethodSubscribe:
		l.renew(it.Subscription, w)
	}
}

// callOf names the call that a request is about, where it says.
func (x *situation) callOf(w *signal) flows.CallID {
	switch {
	case w.method != MethodInvite:
		return ""
	case w.IsRequest() && !x.toUser() && isSessionIdentity(w.RequestURI):
		return callIn(w.RequestURI)
	case x.fromClient():
		return ""
	}
	return callOf(w.Message)
}

// complete adds to the envelope of a request what the server's checks need.
func (x *situation) complete(m *flows.Message, it *item, w *signal) {
	m.Defects = x.defects(it, w)
	switch service, _, _ := strings.Cut(w.RequestURI, ";gr="+callPrefix); {
	case !w.later && !x.toClient() && flows.ServiceID(service).Validate() == nil:
		m.Service = flows.ServiceID(service)
	case w.later && it.form().use == asRequest && w.method != MethodSubscribe:
		m.Sequence = max(w.Transaction().Seq, 1)
	}
}

// continueLeg takes a request within a leg.
func (e *Endpoint) continueLeg(l *leg, w *signal) error {
	seq := w.Transaction().Seq
	switch {
	case w.method == MethodCancel:
		return e.receiveCancel(l, w)
	case w.method == MethodOptions:
		e.describe(l.Peer, w.Message)
		return nil
	case w.method == MethodBye && l.Method == MethodInvite:
		return e.receiveBye(l, w)
	case l.repeats(seq):
		pending := find(l.Received, func(t *transaction) bool { return t.Seq == seq }) != nil
		if !pending && (w.method == MethodInfo || w.method == MethodNotify) {
			e.reply(l.Peer, w.Message, flows.StatusOK)
		}
		return nil
	case l.Method == MethodSubscribe && w.method == MethodNotify && l.Opener:
		return e.receiveNotify(l, w)
	case l.Method == MethodSubscribe && w.method == MethodSubscribe && !l.Opener:
		return e.resubscribe(l, w)
	case !l.isCall() || w.method != MethodInvite && w.method != MethodUpdate && w.method != MethodInfo:
		return refuse(flows.StatusNotImplemented, noFlow("no flow travels in %s within this dialog", w.method)).with("Allow", allowed)
	case w.method == MethodInfo:
		return e.receiveInfo(l, w)
	}
	return e.receiveUpdate(l, w)
}

func (e *Endpoint) receiveAck(from flows.Party, m *Message) {
	l := e.match(from, m)
	switch {
	case l == nil || l.Method != MethodInvite:
	case l.Unacknowledged:
		w, _ := signalOf(m, e.limits)
		e.takeUnaskedAnswer(l, w.sdp) // to an offer in our 200
		l.Unacknowledged, l.Stale = false, false
		e.flush(l)
	case !l.Established && !l.Opener && l.Ending != "":
		e.confirmed(l, newResponse(flows.StatusOK, MethodBye))
	}
}

func (e *Endpoint) receiveCancel(l *leg, w *signal) error {
	reply := newResponse(flows.StatusOK, MethodCancel)
	reply.Headers = responseHead(w.Message, l.Dialog.Local)
	e.emit(l.Peer, reply, "").Transactional = true
	if t := find(l.Received, opens); t != nil && t.Seq == w.Transaction().Seq && l.isCall() && l.PeerEnding == "" {
		e.released(l, w)
	}
	return nil
}

func (e *Endpoint) receiveBye(l *leg, w *signal) error {
	t := newTransaction(l, w, l.About)
	switch {
	case find(l.Received, func(other *transaction) bool { return other.Method == MethodBye && other.Seq == t.Seq }) != nil:
	case l.About.session() == "" || !l.Established && !l.Opener && find(l.Received, opens) == nil:
		return refuse(flows.StatusNoSuchLeg, errNoDialog)
	default:
		l.Received, l.Held = append(l.Received, t), nil
		e.released(l, w)
	}
	return nil
}

// released tells the machine of the peer's withdrawal or release.
func (e *Endpoint) released(l *leg, w *signal) {
	x := l.inward(e.profile)
	it, err := x.read(w)
	if err != nil || x.relay && it.Table != flows.TableGroupCallReleaseRequestBetweenServers {
		w.named = nil // A call ends whatever the extension holds.
		if it, err = x.read(w); err != nil {
			return
		}
	}
	l.PeerEnding = it.Table
	e.deliver(l, it)
}

func (e *Endpoint) receiveInfo(l *leg, w *signal) error {
	x := l.inward(e.profile)
	it, err := x.read(w)
	if none := new(*NoFlowError); err != nil && !errors.As(err, none) {
		return err
	}
	e.reply(l.Peer, w.Message, flows.StatusOK)
	if it != nil {
		l.noticed(it)
		x.complete(e.deliver(l, it), it, w)
	}
	return nil
}
