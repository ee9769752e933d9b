package sipmap

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// confirm answers the peer's CANCEL or BYE, and with it all that is unanswered.
func (e *Endpoint) confirm(l *leg, it *item) error {
	if l.PeerEnding == "" {
		return nil
	}
	defer e.end(l)
	for _, t := range slices.Clone(l.Received) {
		status, carried := flows.StatusRequestTerminated, it
		if t.Method == MethodBye {
			status = flows.StatusOK
		}
		if !t.Opens && t.Method != MethodBye || it.Table == flows.TableRejection {
			carried = nil
		}
		cancelled := t.Opens && find(l.Received, withMethod(MethodBye)) == nil
		if err := e.answer(l, t, status, carried); err != nil {
			return err
		}
		e.out.Replies[len(e.out.Replies)-1].Transactional = cancelled
	}
	return nil
}

// respond answers the request that a response is for.
func (e *Endpoint) respond(l *leg, name flows.LegID, it *item) error {
	t := find(l.Received, func(t *transaction) bool { return t.Leg == name && elements.ResponseTo(t.About.Table) == it.Table })
	// These two may answer what the Endpoint has granted already.
	if t == nil && it.Table != flows.TableAcceptance && it.Table != forms[tableOffer].response {
		t = find(l.Received, func(t *transaction) bool { return t.Leg == name && t.Method != MethodBye })
	}
	status := statusFor(it)
	switch {
	case t == nil:
		return nil
	case status < flows.StatusOK && (t.Method != MethodInvite || !t.Opens):
		return nil
	case t.Method == MethodPublish:
		return e.answerPublish(l, t, it)
	case t.Method == MethodSubscribe && status == flows.StatusOK:
		return e.acceptSubscribe(l, t, it)
	}
	if t.Opens && l.isRelay() && status == flows.StatusOK {
		l.countHeldFailures(it)
	}
	if status == flows.StatusOK {
		l.settleTimer(t, it.Timer)
	}
	if err := e.answer(l, t, status, it); err != nil {
		return err
	}
	switch {
	case status < flows.StatusOK:
		l.About.learn(it, l.Local)
	case t.Method == MethodInvite && status == flows.StatusOK:
		l.granted(t, true)
		if t.Opens {
			l.About.learn(it, l.Local)
			l.Relayed = it.Details.Relayed
		}
	case t.Method == MethodNotify && (status != flows.StatusOK || !l.Continuous && len(l.Received) == 0):
		e.end(l)
	case t.Opens:
		e.end(l)
		if status == flows.StatusOK {
			e.sendReceipt(l, t, it)
		}
	}
	return nil
}

// countHeldFailures keeps Relay.Pending falling when a relay leg's first acceptance
// overtakes the failures that came before it (reading 31).
func (l *leg) countHeldFailures(acceptance *item) {
	for _, held := range slices.Backward(l.Held) {
		if held.Relay.Pending = acceptance.Relay.Pending; held.refuses() {
			acceptance.Relay.Pending++
		}
	}
}

// answer sends a response to a request that we received, with a flow or none.
func (e *Endpoint) answer(l *leg, t *transaction, status flows.Status, it *item) error {
	s, x, w := e.station(l.Local), l.outward(e.profile), newResponse(status, t.Method)
	x.request = t.About
	w.Headers = append(make([]Header, 0, len(t.Head)+8), t.Head...)
	s.present(w, l)
	if status == flows.StatusOK {
		w.Headers = append(w.Headers, t.Accept...)
	}
	if status == flows.StatusRinging && t.Timed && x.fromClient() {
		w.Add("Require", timerTag) // TS 24.379 6.2.3.2.1
	}
	var (
		table flows.Table
		err   error
	)
	if it == nil {
		if status == flows.StatusOK && (t.Method == MethodInvite || t.Offered) {
			w.sdp = l.LocalSDP
		}
		err = w.render()
	} else {
		table, err = it.Table, x.finishResponse(it, w, t, s.contactFor(l))
	}
	if err != nil {
		return err
	}
	e.emit(l.Peer, w, table)
	if status >= flows.StatusOK {
		l.Received = without(l.Received, t)
	}
	if status == flows.StatusOK {
		l.LocalSDP, l.RemoteSDP = cmp.Or(w.sdp, l.LocalSDP), cmp.Or(t.SDP, l.RemoteSDP)
	}
	if t.Method == MethodInvite && status == flows.StatusOK {
		l.Established, l.Unacknowledged = true, true
	}
	return nil
}

func (x *situation) finishResponse(it *item, w *signal, t *transaction, contact string) error {
	if it.Table == tableRedirect {
		w.Add("Contact", contact)
	}
	x.write(it, w)
	// A confirmation says nothing that its reader lacks, and a 2xx to a MESSAGE
	// may have no body (RFC 3428 clause 7).
	if t.Plain || it.form().use == asConfirmation || w.method == MethodMessage && w.Status == flows.StatusOK {
		return w.render()
	}
	return x.finish(it, w, false)
}
