package sipmap

import (
	"errors"

	"github.com/mcptt/mcptt/flows"
)

func subscriptionState(active bool) string {
	if active {
		return "active;expires=" + forever
	}
	return "terminated;reason=timeout"
}

// acceptSubscribe answers a SUBSCRIBE with 200, and sends the last NOTIFY where
// the machine will send none.
func (e *Endpoint) acceptSubscribe(l *leg, t *transaction, it *item) error {
	if l.About.Table == tableStatusSubscribe {
		return e.acceptStatusSubscription(l, t, it)
	}
	carried, result := it, isQueryResult(it.Table)
	if result {
		carried = nil
	}
	ends := result || !t.Opens
	t.Accept = []Header{{"Expires", expires(ends || !l.Continuous)}}
	if err := e.answer(l, t, flows.StatusOK, carried); err != nil {
		return err
	}
	if l.Established = true; !ends {
		e.flush(l)
		return nil
	}
	defer e.end(l)
	if !result {
		return e.notify(l, nil, false)
	}
	x, w := l.outward(e.profile), e.start(l, MethodNotify)
	x.request = t.About
	x.write(it, w)
	w.Add("Subscription-State", subscriptionState(false))
	if err := x.finish(it, w, false); err != nil {
		return err
	}
	e.emit(l.Peer, w, it.Table)
	return nil
}

// notify sends a NOTIFY that the Endpoint itself owes.
func (e *Endpoint) notify(l *leg, p *presence, active bool) error {
	w := e.start(l, MethodNotify)
	w.Add("Event", eventPresence)
	w.Add("Subscription-State", subscriptionState(active))
	w.presence = p
	if err := w.render(); err != nil {
		return err
	}
	e.emit(l.Peer, w, "")
	return nil
}

// resubscribe takes a SUBSCRIBE within a subscription.
func (e *Endpoint) resubscribe(l *leg, w *signal) error {
	l.Dialog.retarget(w.Message)
	if l.About.Table == tableStatusSubscribe {
		e.renewStatusSubscription(l, w)
		return nil
	}
	if !w.ends() {
		t := newTransaction(l, w, summary{})
		t.Accept = []Header{{"Expires", expires(!l.Continuous)}}
		return errors.Join(e.answer(l, t, flows.StatusOK, nil), e.notify(l, holdersDocument(l.About.Alias, l.About.Users), l.Continuous))
	}
	it, err := l.inward(e.profile).read(w)
	if err != nil {
		return err
	}
	l.Received, l.PeerEnding = append(l.Received, newTransaction(l, w, summaryOf(it, l.Local))), it.Table
	e.deliver(l, it)
	return nil
}

// subscriptionAnswered takes the final response to our SUBSCRIBE or NOTIFY.
func (e *Endpoint) subscriptionAnswered(l *leg, t *transaction, w *signal) {
	accepted := w.Status < flows.StatusMultipleChoices
	switch {
	case l.About.Table == tableStatusSubscribe && !t.Opens:
		if !accepted && l.Ending == "" {
			e.notifierGone(l)
		}
	case !accepted || !isQueryResult(forms[t.About.Table].response):
		e.deliver(l, e.outcome(l, t, w))
	}
	switch {
	case !accepted || t.Method == MethodNotify && !l.Continuous:
		e.end(l)
	case t.Opens:
		l.Established = true
		l.Dialog.confirm(w.Message)
		e.flush(l)
	}
}

// receiveNotify takes a NOTIFY. The machine answers one that lists holders.
func (e *Endpoint) receiveNotify(l *leg, w *signal) error {
	if l.About.Table == tableStatusSubscribe {
		return e.receiveStatus(l, w)
	}
	x := l.inward(e.profile)
	x.request = l.About
	it, err := x.read(w)
	if none := new(*NoFlowError); err != nil && !errors.As(err, none) {
		return err
	}
	last := w.isLast()
	e.overtaken(l, w, last)
	l.Dialog.retarget(w.Message)
	if it != nil && it.Table == tableHolders && l.Ending == "" {
		l.Received = append(l.Received, newTransaction(l, w, summary{Table: it.Table, Alias: it.Alias}))
		if m := e.deliver(l, it); l.Continuous {
			x.complete(m, it, w)
		}
		l.Continuous = !last
		e.flush(l)
		return nil
	}
	if e.reply(l.Peer, w.Message, flows.StatusOK); it != nil && isQueryResult(it.Table) {
		e.deliver(l, it)
	}
	if last {
		e.end(l)
	} else {
		e.flush(l)
	}
	return nil
}

// overtaken lets a NOTIFY stand for the 200 that it has overtaken (RFC 6665 4.1.2.4).
func (e *Endpoint) overtaken(l *leg, notify *signal, last bool) {
	t := find(l.Sent, withMethod(MethodSubscribe))
	if t == nil || !t.Opens && !last {
		return
	}
	if l.Sent = without(l.Sent, t); t.Opens {
		l.Established, l.Dialog.Remote, l.Dialog.Route = true, notify.Get("From"), notify.Values("Record-Route")
	}
	if !isQueryResult(forms[t.About.Table].response) {
		ok := newResponse(flows.StatusOK, MethodSubscribe)
		ok.Add("Expires", ParameterOf(notify.Get("Subscription-State"), "expires"))
		e.deliver(l, e.outcome(l, t, ok))
	}
}
