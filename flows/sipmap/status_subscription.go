package sipmap

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// renew notes what the peer's SUBSCRIBE asks for.
func (l *leg) renew(how flows.SubscriptionType, w *signal) {
	if l.Continuous, l.Expires = how == flows.SubscribeContinuously, w.grantedExpiry(); l.Expires == forever {
		l.Expires = ""
	}
}

// acceptStatusSubscription answers a SUBSCRIBE with 200. The machine sends each NOTIFY.
func (e *Endpoint) acceptStatusSubscription(l *leg, t *transaction, it *item) error {
	t.Accept = []Header{{"Expires", cmp.Or(l.Expires, forever)}}
	about := l.About.topic()
	if t.Opens && l.About.Member.Equal(l.About.Caller) && (about == topicAliases || about == topicGroups) {
		l.Watch = about
		e.update(l.statusKey(), func(st *userStatus) { st.Watchers = append(st.Watchers, l.Name) })
	}
	l.Established = true
	return e.answer(l, t, flows.StatusOK, it)
}

// renewStatusSubscription takes a SUBSCRIBE within the subscription.
func (e *Endpoint) renewStatusSubscription(l *leg, w *signal) {
	it := l.inward(e.profile).published(tableStatusSubscribe, w)
	l.renew(it.Subscription, w)
	t := newTransaction(l, w, l.About)
	l.Received = append(l.Received, t)
	e.deliver(l, it).Sequence = max(t.Seq, 1)
}

// sendStatus sends a NOTIFY, with the identifiers of its subscriber's latest PUBLISH
// (TS 24.379 9.2.2.2.5 step 3d).
func (e *Endpoint) sendStatus(l *leg, it *item) error {
	st := &userStatus{}
	if l.Watch != "" {
		st = e.statuses[l.statusKey()]
	}
	it.Details.ClientID = cmp.Or(it.Details.ClientID, flows.ClientID(st.Client))
	x, w := l.outward(e.profile), e.start(l, MethodNotify)
	if x.write(it, w); w.presence != nil {
		w.presence.id = text(st.ID)
	}
	switch {
	case it.Subscription == flows.SubscribeContinuously:
		w.Add("Subscription-State", "active;expires="+cmp.Or(l.Expires, forever))
	case it.Cause.Reason != "":
		w.Add("Subscription-State", "terminated;reason=noresource")
	default:
		w.Add("Subscription-State", subscriptionState(false))
	}
	if err := x.finish(it, w, false); err != nil {
		return err
	}
	if e.emit(l.Peer, w, it.Table); it.Subscription != flows.SubscribeContinuously {
		e.end(l)
	}
	return nil
}

// subscriptionFlow is the request that the leg's subscriber would make.
func (l *leg) subscriptionFlow(how flows.SubscriptionType) *item {
	return &item{Table: tableStatusSubscribe, Set: elements.Set{Requester: l.About.Caller, Topic: l.About.Topic, Subscription: how}}
}

// subscriberGone ends a subscription whose NOTIFY has failed (RFC 6665 4.2.2).
func (e *Endpoint) subscriberGone(l *leg) {
	e.deliver(l, l.subscriptionFlow(flows.SubscribeOnce)).Sequence = 1
	e.end(l)
}

// notifierGone tells the machine that its subscription could not be renewed.
func (e *Endpoint) notifierGone(l *leg) {
	e.deliver(l, &item{
		Table: tableStatus, Set: elements.Set{Topic: l.About.Topic, Subscription: flows.SubscribeOnce}, Cause: flows.Cause{Reason: reasonTerminated},
	})
}

// receiveStatus takes a NOTIFY. One that has no body and leaves the subscription
// standing says nothing (RFC 6665 4.1.3).
func (e *Endpoint) receiveStatus(l *leg, w *signal) error {
	if w.event() != packageOf(l.About.Topic).name {
		return refuse(flows.StatusNoSuchLeg, errors.New("the subscription is to another event package"))
	}
	e.overtaken(l, w, w.isLast())
	l.Dialog.retarget(w.Message)
	e.reply(l.Peer, w.Message, flows.StatusOK)
	if p, own := w.presence, e.station(l.Local).clientID; p != nil && own != "" {
		// Affiliations are each client's own, and aliases the user's.
		p.entries = slices.DeleteFunc(p.entries, func(entry presenceEntry) bool {
			return p.topic == topicGroups && isClientID(entry.user) && !strings.EqualFold(entry.user, own)
		})
		e.noteNotified(l, p)
	}
	if w.hasStatus() || w.isLast() {
		e.deliver(l, l.inward(e.profile).published(tableStatus, w)).Sequence = w.Transaction().Seq
	}
	if w.isLast() {
		e.end(l)
	} else {
		e.flush(l)
	}
	return nil
}

// handOverWatches gives the machine the subscriptions of a first-release snapshot,
// in which the Endpoint served them.
func (e *Endpoint) handOverWatches() {
	for _, l := range e.unknownWatches {
		if e.legs[keyOf(l.Peer, l.Name)] == l {
			l.About = summary{Table: tableStatusSubscribe, Caller: l.Peer.User(), Member: l.Peer.User(), Topic: l.Watch.ofFlows()}
			e.deliver(l, l.subscriptionFlow(flows.SubscribeContinuously))
		}
	}
	e.unknownWatches = nil
}
