package sipmap

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// send takes a flow of the machine's to where it belongs.
func (e *Endpoint) send(m *flows.Message, it *item) error {
	l, f := e.legs[keyOf(m.To, m.Leg)], it.form()
	if l == nil {
		return e.sendOutsideLeg(m, it)
	}
	if l.Stale = false; l.Local.Role != flows.RoleClient && !l.Established {
		l.Call = cmp.Or(m.Call, l.Call)
	}
	switch {
	case l.isRelay() && isReport(l, it):
		return e.hold(l, it)
	case f.use == asRelease:
		return e.release(l, it)
	case f.use == asConfirmation,
		it.Table == flows.TableRejection && l.PeerEnding != "" && find(l.Received, withMethod(MethodInvite)) == nil:
		return e.confirm(l, it)
	case f.isResponse():
		return e.respond(l, m.Leg, it)
	case l.Opener && it.Table == l.About.Table && m.Sequence == 0 && !l.Established:
		return nil // It is the transaction layer that repeats a request.
	case l.About.Table == tableStatusSubscribe && it.Table == tableStatus && !l.Opener:
		return e.sendStatus(l, it)
	case l.isCall() && (f.method == MethodInvite || f.method == MethodInfo || changesGroupState(it.Table) || it.Table == tableRefresh),
		l.Method == MethodSubscribe && (it.Table == tableHolders || it.Table == tableUnsubscribe || it.Table == tableStatusSubscribe && l.Opener):
		return e.hold(l, it)
	}
	return fmt.Errorf("table %s cannot travel on leg %q, which %s opened", it.Table, l.Name, l.About.Table)
}

// isReport reports whether a flow travels on a relay leg as INFO: all do but the
// release, a refresh and the final responses.
func isReport(l *leg, it *item) bool {
	switch it.Table {
	case flows.TableGroupCallReleaseRequestBetweenServers, flows.TableGroupCallReleaseResponseBetweenServers, tableRefresh, flows.TableAcceptance:
		return false
	case forms[l.About.Table].response, flows.TableRejection:
		return l.Established || l.Opener || it.refuses() && it.Relay.Pending > 0
	}
	return true
}

// withinLeg reports whether a request cannot open a leg.
func withinLeg(m *flows.Message, it *item) bool {
	return m.Sequence > 0 || it.form().method == MethodInfo || it.form().method == MethodNotify || it.Table == tableModify || maintainsSession(it.Table)
}

func (e *Endpoint) sendOutsideLeg(m *flows.Message, it *item) error {
	switch f := it.form(); {
	case f.isResponse(), it.Table == tableUnsubscribe, withinLeg(m, it) && it.Subscription == flows.SubscribeOnce:
		return nil // What it answers or ends is over.
	case f.use == asRelease:
		l := newLeg(m, it, MethodInvite)
		l.Dialog.Seq = straySeq
		if err := e.request(l, MethodBye, &heldItem{item: *it}); err != nil {
			return err
		}
		e.add(l)
		return nil
	case withinLeg(m, it):
		return fmt.Errorf("table %s on leg %q: %w", it.Table, m.Leg, ErrUnknownLeg)
	case f.use == asNotice && e.learnsByNotify(m.To.User(), it):
		return nil
	}
	if it.CancelGroupEmergency && m.From.Role == flows.RoleClient {
		e.noteCancel(it)
	}
	l := newLeg(m, it, openingMethod(it, m.To))
	if err := e.sendOpening(l, &heldItem{item: *it}); err != nil || it.form().use != asRequest {
		return err
	}
	e.add(l)
	return nil
}

// openingMethod is the method of a request outside any dialog.
func openingMethod(it *item, to flows.Party) Method {
	if changesGroupState(it.Table) && to.Role == flows.RoleClient && it.SDPOffer == "" {
		return MethodMessage
	}
	return it.form().method
}

func newLeg(m *flows.Message, it *item, method Method) *leg {
	return &leg{
		Name: m.Leg, Local: m.From, Peer: m.To, Opener: true, Method: method, Call: m.Call,
		Dialog: openDialog(m.Leg, m.From, requestURIFor(m, it)), About: summaryOf(it, m.To),
		Relayed: it.Details.Relayed, Continuous: it.Subscription == flows.SubscribeContinuously,
	}
}

// sendOpening sends the first request of a leg.
func (e *Endpoint) sendOpening(l *leg, held *heldItem) error {
	it, x := &held.item, &situation{profile: e.profile, from: l.Local, to: l.Peer, plain: l.isPlain()}
	w := e.start(l, l.Method)
	t := &transaction{Leg: l.Name, Method: l.Method, Seq: l.Dialog.Seq, Opens: true, About: l.About, Origin: l.Dialog}
	t.Seconds = l.proposeTimer(w, it.Timer)
	x.write(it, w)
	e.station(l.Local).sign(w, l)
	wholeState := l.Method == MethodPublish && x.fromClient() && w.presence != nil
	if wholeState {
		e.writeFullState(l, w)
	}
	// The server's view of a client's full state may not be ours, so a PUBLISH
	// always says which change it is.
	if err := x.finish(it, w, wholeState); err != nil {
		return err
	}
	if l.Method == MethodPublish && e.publishing(l, w, wholeState) || l.Method == MethodInvite {
		t.Again = held
	}
	e.emit(l.Peer, w, it.Table)
	l.LocalSDP, l.Sent = w.sdp, []*transaction{t}
	return nil
}

// finish completes a signal that has its published form.
func (x *situation) finish(it *item, w *signal, named bool) error {
	var err error
	if !x.plain {
		err = x.extend(it, w, named)
	}
	if err == nil {
		err = w.render()
	}
	if err != nil {
		return fmt.Errorf("table %s: %w", it.Table, err)
	}
	return nil
}

// start begins the next request of a leg.
func (e *Endpoint) start(l *leg, method Method) *signal {
	s := e.station(l.Local)
	l.Dialog.Seq++
	w := l.Dialog.request(method, method, l.Dialog.Seq, s.via)
	w.later = w.later || l.Established
	s.present(w, l)
	return w
}

// laterMethod is the method of a flow within a dialog.
func laterMethod(l *leg, it *item) Method {
	switch f := it.form(); {
	case it.Table == tableRefresh:
		return l.refreshMethod()
	case l.isRelay() && it.Table != flows.TableGroupCallReleaseRequestBetweenServers:
		return MethodInfo
	case f.use == asRelease:
		return MethodBye
	case changesGroupState(it.Table):
		return MethodInvite
	default:
		return f.method
	}
}

// hold queues a flow within a dialog, and sends what can be sent.
func (e *Endpoint) hold(l *leg, it *item) error {
	held := &heldItem{item: *it}
	method := laterMethod(l, it)
	if len(l.Held) == 0 && l.isFreeFor(method) {
		return e.request(l, method, held)
	}
	// A trial run, so that a flow that cannot be written fails now.
	x, w := l.outward(e.profile), newRequest(method, true)
	x.write(it, w)
	if err := x.finish(it, w, true); err != nil {
		return err
	}
	l.Held = append(l.Held, held)
	return nil
}

// isFreeFor reports whether a request can be sent now (TS 24.379 6.3.3.1.18,
// RFC 3261 14.1 and 15).
func (l *leg) isFreeFor(method Method) bool {
	return l.Established && !l.Unacknowledged && (method != MethodInvite || find(l.Sent, withMethod(MethodInvite)) == nil)
}

// flush sends the flows that need wait no longer, in their order.
func (e *Endpoint) flush(l *leg) {
	for len(l.Held) > 0 {
		held := l.Held[0]
		method := laterMethod(l, &held.item)
		if !l.isFreeFor(method) {
			return
		}
		l.Held = l.Held[1:]
		_ = e.request(l, method, held) // hold has tried it.
	}
	l.Held = nil
}

// request sends a flow as a request within a dialog.
func (e *Endpoint) request(l *leg, method Method, held *heldItem) error {
	it, x, w := &held.item, l.outward(e.profile), e.start(l, method)
	t := &transaction{Leg: l.Name, Method: method, Seq: l.Dialog.Seq, About: summaryOf(it, l.Peer), Seconds: l.proposeTimer(w, it.Timer)}
	x.plain = x.plain || maintainsSession(it.Table) && method != MethodInfo
	x.write(it, w)
	if method == MethodNotify {
		w.Add("Subscription-State", subscriptionState(l.Continuous))
	}
	// The two ends may differ on a call's urgency while messages cross, and a
	// re-INVITE that names its table is never taken for a refresh.
	if err := x.finish(it, w, method == MethodInvite || method == MethodInfo && x.relay); err != nil {
		return err
	}
	e.emit(l.Peer, w, it.Table)
	switch method {
	case MethodInfo:
		l.noticed(it)
		return nil
	case MethodInvite, MethodUpdate:
		t.Again, t.Origin, t.SDP = held, l.Dialog, w.sdp
	case MethodBye, MethodSubscribe:
		if it.Subscription != flows.SubscribeContinuously {
			l.Ending = it.Table
		}
	case MethodNotify:
		l.About.Users, t.About.Users = it.Users, nil
	}
	l.Sent = append(l.Sent, t)
	return nil
}

// noticed notes the urgency that a priority notice tells of.
func (l *leg) noticed(it *item) {
	if it.Table == flows.TablePriorityNotice && it.urgency() != normal {
		l.About.Urgency = it.urgency()
	}
}

// release ends a leg in whichever way its state allows.
func (e *Endpoint) release(l *leg, it *item) error {
	ours, theirs := find(l.Sent, opens), find(l.Received, opens)
	switch {
	case l.Method != MethodInvite:
		return fmt.Errorf("table %s cannot end leg %q, which is no call", it.Table, l.Name)
	case ours != nil && l.Ending == "":
		x, w := l.outward(e.profile), ours.Origin.request(MethodCancel, MethodInvite, ours.Seq, e.station(l.Local).via)
		x.write(it, w)
		if err := x.finish(it, w, false); err != nil {
			return err
		}
		e.emit(l.Peer, w, it.Table)
	case theirs != nil:
		// The called side has no request to end an early dialog with. The ACK
		// of its refusal stands for the confirmation.
		if err := e.answer(l, theirs, flows.StatusTemporarilyUnavailable, it); err != nil {
			return err
		}
	case l.Unacknowledged && l.Ending == "":
		l.Held = slices.DeleteFunc(l.Held, func(h *heldItem) bool { return laterMethod(l, &h.item) == MethodInvite })
		if err := e.hold(l, it); err != nil {
			return err
		}
	default:
		l.Held = nil
		return e.request(l, MethodBye, &heldItem{item: *it})
	}
	l.Ending = it.Table
	return nil
}
