package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A subscription is call control's request to be told who holds an alias
// (TS 23.280 10.13.2.11 to 16).
type subscription struct {
	Serial serial `json:"serial"`
	route
	Alias flows.Alias `json:"alias"`
	// Holders are those last notified, and Sent the count of notifications.
	Holders []flows.UserID `json:"holders,omitempty"`
	Sent    uint32         `json:"sent,omitempty"`
	// Repeats counts the notifications in a row that have had no response.
	Repeats int `json:"repeats,omitempty"`

	a *AliasServer
}

func (sub *subscription) id() serial { return sub.Serial }

func (a *AliasServer) subscribe(in *input) {
	holders, cause := a.holders(in.Alias)
	if cause.Refuses() {
		a.refuse(in, cause)
		return
	}
	a.grant(in.route, in.table, &in.Set)
	if in.Subscription == flows.SubscribeOnce {
		a.post(in.route, &flows.NotifyFunctionalAliasRequest{Alias: in.Alias, Users: holders})
		return
	}
	a.subscriptions[in.route].end()
	sub := &subscription{Serial: a.nextSerial(), route: in.route, Alias: in.Alias}
	a.adoptSubscription(sub)
	sub.notify(holders)
}

func (a *AliasServer) adoptSubscription(sub *subscription) {
	sub.a, a.subscriptions[sub.route] = a, sub
	a.subscribersOf.add(sub.Alias, sub)
}

func (sub *subscription) notify(holders []flows.UserID) {
	a := sub.a
	sub.Holders = slices.Clone(holders)
	sub.Sent++
	a.post(sub.route, &flows.NotifyFunctionalAliasRequest{Alias: sub.Alias, Users: holders}).Sequence = sub.Sent
	a.await(sub, sub.route, flows.TableNotifyFunctionalAliasRequest, a.Timers.Response)
}

// answered repeats a notification that may have been lost. It ends a subscription
// whose subscriber refuses one, or has gone.
func (sub *subscription) answered(_ *request, in *input, cause flows.Cause) {
	switch {
	case !cause.Refuses():
		sub.Repeats = 0
	case in != nil || sub.Repeats >= sub.a.Timers.Repeats:
		sub.end()
	case len(sub.a.requests[sub.route]) == 0: // No later notification is on its way.
		sub.Repeats++
		sub.notify(slices.Clone(sub.Holders))
	}
}

func (a *AliasServer) unsubscribe(in *input) {
	if cause := in.validity(); cause.Refuses() {
		a.refuse(in, cause)
		return
	}
	a.subscriptions[in.route].end()
	a.remember(in.route)
	a.grant(in.route, in.table, &in.Set)
}

func (sub *subscription) end() {
	if sub == nil {
		return
	}
	a := sub.a
	for _, r := range slices.Clone(a.requests[sub.route]) {
		r.abandon()
	}
	delete(a.subscriptions, sub.route)
	a.subscribersOf.remove(sub.Alias, sub)
}
