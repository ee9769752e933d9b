package sipmap

import (
	"cmp"
	"errors"

	"github.com/mcptt/mcptt/flows"
)

// receiveResponse takes a response. One whose body cannot be read still counts,
// so that the request has its outcome.
func (e *Endpoint) receiveResponse(from flows.Party, m *Message) error {
	id := m.Transaction()
	if id.CallID == "" || id.Method == "" {
		return errors.New("the response lacks Call-ID or CSeq")
	}
	var (
		l *leg
		t *transaction
	)
	for _, each := range e.dialogs[keyOf(from, id.CallID)] {
		if tagOf(each.Dialog.Local) == id.FromTag {
			l, t = each, find(each.Sent, func(t *transaction) bool { return t.Seq == id.Seq && t.Method == id.Method })
		}
	}
	if t == nil {
		e.receiveStray(from, l, m)
		return nil
	}
	w, err := signalOf(m, e.limits)
	if l.Stale = false; m.Status >= flows.StatusOK {
		l.Sent = without(l.Sent, t)
	}
	switch {
	case m.Status < flows.StatusOK:
		e.progressed(l, t, w)
	case t.Method == MethodInvite:
		e.inviteAnswered(l, t, w)
	case t.Method == MethodUpdate:
		e.updateAnswered(l, t, w)
	case t.Method == MethodBye:
		e.confirmed(l, w)
	case t.Method == MethodSubscribe || t.Method == MethodNotify:
		e.subscriptionAnswered(l, t, w)
	case t.Method == MethodPublish:
		e.publishAnswered(l, t, w)
	default:
		e.deliver(l, e.outcome(l, t, w))
		e.end(l)
	}
	return err
}

// outcome reads a final response, which always stands for a flow.
func (e *Endpoint) outcome(l *leg, t *transaction, w *signal) *item {
	x := l.inward(e.profile)
	x.request, x.plain = t.About, x.plain || maintainsSession(t.About.Table)
	it, err := x.read(w)
	if err != nil {
		w.named = nil
		if it, err = x.read(w); err != nil {
			it = x.published(flows.TableRejection, w)
		}
	}
	if w.Status == flows.StatusMultipleChoices && it.Table != tableRedirect && it.Table != tableResolved {
		it = x.published(flows.TableRejection, w)
	}
	if it.Table == flows.TableRejection && !it.Cause.Refuses() {
		it.Cause.Status = flows.StatusTemporarilyUnavailable
	}
	return it
}

func (e *Endpoint) progressed(l *leg, t *transaction, w *signal) {
	if !t.Opens || !l.isCall() || w.Status < flows.StatusRinging {
		return
	}
	x := l.inward(e.profile)
	if x.request = t.About; w.ToTag() != "" {
		l.Dialog.confirm(w.Message)
	}
	l.Call, l.RemoteSDP = cmp.Or(x.callOf(w), l.Call), cmp.Or(w.sdp, l.RemoteSDP)
	if it, err := x.read(w); err == nil {
		l.learn(it)
		e.deliver(l, it)
	}
}

func (e *Endpoint) inviteAnswered(l *leg, t *transaction, w *signal) {
	if w.Status < flows.StatusMultipleChoices {
		e.inviteAccepted(l, t, w)
		return
	}
	e.acknowledgeRefusal(l.Peer, &t.Origin, w.Message)
	switch {
	case !t.Opens:
		e.updateAnswered(l, t, w)
	case l.triesAgain(t, w):
		l.Dialog = t.Origin
		_ = e.sendOpening(l, t.Again) // It has been written before.
	case w.Status == flows.StatusRequestTerminated && l.Ending != "":
		e.confirmed(l, w)
	default:
		e.deliver(l, e.outcome(l, t, w))
		if len(l.Sent) == 0 { // Else the answer to our BYE is still to confirm it.
			e.end(l)
		}
	}
}

func (e *Endpoint) inviteAccepted(l *leg, t *transaction, w *signal) {
	if t.Opens {
		l.Dialog.confirm(w.Message)
	} else {
		l.Dialog.retarget(w.Message)
	}
	e.emit(l.Peer, l.Dialog.request(MethodAck, MethodAck, t.Seq, e.station(l.Local).via), "")
	if !t.Opens {
		e.updateAnswered(l, t, w)
		return
	}
	l.Established, l.Call = true, cmp.Or(l.inward(e.profile).callOf(w), l.Call)
	it := e.outcome(l, t, w)
	it.Timer, l.AllowsUpdate = l.takeTimer(t, w), w.names("Allow", string(MethodUpdate))
	l.RemoteSDP = cmp.Or(w.sdp, l.RemoteSDP)
	l.granted(t, false)
	l.learn(it)
	e.deliver(l, it)
	if !l.isCall() { // A server that took a resolution for a call.
		e.emit(l.Peer, e.start(l, MethodBye), "")
		e.end(l)
		return
	}
	e.flush(l)
}

// confirmed tells the machine that its withdrawal or release has had its answer.
func (e *Endpoint) confirmed(l *leg, w *signal) {
	e.deliver(l, l.inward(e.profile).published(forms[l.Ending].response, w))
	e.end(l)
}

// acknowledgeRefusal sends the ACK that belongs to the INVITE's own transaction
// (RFC 3261 17.1.1.3). origin is the dialog as it stood for that INVITE.
func (e *Endpoint) acknowledgeRefusal(to flows.Party, origin *dialog, response *Message) {
	d := *origin
	d.Remote = response.Get("To")
	w := d.request(MethodAck, MethodInvite, response.Transaction().Seq, e.stations[0].via)
	if via := first(response.Values("Via")); via != "" {
		w.Set("Via", via)
	}
	e.emit(to, w, "").Transactional = true
}

// receiveStray takes a response that nothing waits for. A final one to an INVITE
// still needs its ACK, and a dialog that it starts, a fork's perhaps, is ended
// (RFC 3261 13.2.2.4).
func (e *Endpoint) receiveStray(from flows.Party, l *leg, m *Message) {
	id, to := m.Transaction(), m.Get("To")
	if l != nil && l.About.Table == tableStatusSubscribe && id.Method == MethodNotify && m.Status >= flows.StatusMultipleChoices {
		e.subscriberGone(l)
	}
	d := dialog{CallID: id.CallID, Local: m.Get("From"), Remote: to, Target: escapeURI(URIOf(to))}
	if id.Method != MethodInvite || m.Status < flows.StatusOK || d.Target == "" {
		return
	}
	if m.Status >= flows.StatusMultipleChoices {
		e.acknowledgeRefusal(from, &d, m)
		return
	}
	via, known := e.stations[0].via, l != nil && tagOf(l.Dialog.Remote) == tagOf(to)
	if d.confirm(m); known {
		d, via = l.Dialog, e.station(l.Local).via
	}
	e.emit(from, d.request(MethodAck, MethodAck, id.Seq, via), "")
	if !known && id.Seq == 1 && id.FromTag == openingTag(id.CallID) {
		e.emit(from, d.request(MethodBye, MethodBye, straySeq, via), "")
	}
}

// straySeq is the CSeq of a BYE for a dialog that we no longer know. It lies
// above any that the dialog can have used.
const straySeq = 1 << 30
