package procedures

import (
	"cmp"
	"slices"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// change activates, de-activates or takes over aliases, in the order of TS 23.280
// 10.13.4 to 6: revoke notifications, the response, then word to everyone else.
func (a *AliasServer) change(in *input) {
	user, cause := a.senderProfile(in)
	if cause.Refuses() {
		a.refuse(in, cause)
		return
	}
	apply, kind := a.registry.Activate, flows.OperationActivation
	switch in.table {
	case flows.TableFunctionalAliasDeactivationRequest:
		apply, kind = a.registry.Deactivate, flows.OperationDeactivation
	case flows.TableFunctionalAliasTakeOverRequest:
		apply, kind = a.registry.TakeOver, flows.OperationTakeOver
	}
	var granted []alias.Change
	for _, id := range in.Aliases {
		if a.givenUp(a.ctx) || !a.catchUpFor(user.ID, id) {
			in.Statuses, cause = append(in.Statuses, flows.AliasStatus{Alias: id, State: flows.AliasRejected}), causeHostFailed
			continue
		}
		change, err := apply(a.ctx, a.now, alias.Request{User: user.ID, Alias: id, MayTakeOver: !user.Deny.Has(RightTakeOver)})
		switch {
		case err != nil:
			change.State, cause = flows.AliasRejected, a.storeFailed("changing the holders of "+string(id), err)
			a.noteUnconfirmed(err, user.ID, kind)
		case change.Refusal != nil:
			cause = cmp.Or(cause, forbidden(firstLine(change.Refusal)))
		default:
			granted = append(granted, change)
		}
		for _, loser := range change.Revoked {
			a.notifyRevoked(id, loser, user.ID)
		}
		in.Statuses = append(in.Statuses, flows.AliasStatus{Alias: id, State: change.State})
	}
	a.answerStatuses(in.route, in.table, &in.Set, cause)
	for _, change := range granted {
		a.report(change, user.ID, kind)
	}
}

func (a *AliasServer) notifyRevoked(id flows.Alias, loser, by flows.UserID) {
	a.tell(flows.Client(loser), flows.TableFunctionalAliasRevokeNotification, &elements.Set{Requester: by, Alias: id})
	a.emit(AliasChanged{id, loser, false})
}

// report tells the holders, the calls and the subscribers of a change that a
// user has made, and of the expiries that came to light with it.
func (a *AliasServer) report(change alias.Change, by flows.UserID, kind flows.OperationKind) {
	holders := a.noteHolders(change.Alias, change.Holders)
	for _, user := range change.Expired {
		if user != by {
			a.notifyStatus(change.Alias, user, flows.OperationDeactivation, append([]flows.UserID{user}, holders...))
		}
	}
	if by != "" && change.Changed {
		a.notifyStatus(change.Alias, by, kind, remove(slices.Clone(holders), by))
	}
	a.spread(change.Alias, holders)
}

func (a *AliasServer) notifyStatus(id flows.Alias, about flows.UserID, kind flows.OperationKind, to []flows.UserID) {
	a.backlog.forgetMove(id, about)
	a.emit(AliasChanged{id, about, kind != flows.OperationDeactivation})
	set := elements.Set{Requester: about, Aliases: []flows.Alias{id}, Operations: []flows.AliasOperation{{Alias: id, Kind: kind}}}
	for _, user := range to {
		a.tell(flows.Client(user), flows.TableFunctionalAliasStatusNotification, &set)
	}
}

// spread gives an alias's holders to the calls and subscriptions that follow it.
func (a *AliasServer) spread(id flows.Alias, holders []flows.UserID) {
	if len(a.relaysOf[id])+len(a.subscribersOf[id]) == 0 {
		return
	}
	set := newOrderedSet(holders)
	for _, r := range a.relaysOf.get(id) {
		r.holdersChanged(id, set)
	}
	for _, sub := range a.subscribersOf.get(id) {
		if !slices.Equal(sub.Holders, holders) {
			sub.notify(holders)
		}
	}
}

func (a *AliasServer) logOff(user flows.UserID) {
	a.closeLegsOf(user, reasonLoggedOff)
	if a.givenUp(a.ctx) {
		a.oweLogOff(user)
		return
	}
	changes, err := a.registry.LogOff(a.ctx, a.now, user)
	if a.reportLogOff(user, changes, err); err != nil {
		a.oweLogOff(user)
	}
}

func (a *AliasServer) reportLogOff(user flows.UserID, changes []alias.Change, err error) {
	if err != nil {
		a.storeFailed("logging off "+string(user), err)
		a.noteUnconfirmed(err, user, flows.OperationDeactivation)
	}
	for _, change := range changes {
		a.report(change, user, flows.OperationDeactivation)
	}
}

// An expiry waits for the next activation of an alias to run out.
type expiry struct {
	Serial serial      `json:"serial"`
	Alias  flows.Alias `json:"alias"`
	Timer  timer       `json:"timer,omitzero"`

	a *AliasServer
}

func (x *expiry) id() serial { return x.Serial }

func (a *AliasServer) adoptExpiry(x *expiry) {
	x.a, a.expiries[x.Alias] = a, x
	a.timers.bind(&x.Timer, x, x.Serial, 0)
}

// noteHolders keeps the alias's expiry timer in step, and returns the IDs of the holders who have not left.
func (a *AliasServer) noteHolders(id flows.Alias, holders []alias.Holder) []flows.UserID {
	users := make([]flows.UserID, 0, len(holders))
	var first time.Time
	for _, h := range holders {
		if a.backlog == nil || !a.hasLeft(h) {
			users = append(users, h.User)
		}
		if !h.Expires.IsZero() && (first.IsZero() || h.Expires.Before(first)) {
			first = h.Expires
		}
	}
	x := a.expiries[id]
	switch {
	case x != nil && x.Timer.running() && !x.Timer.due.After(a.now): // Someone has yet to be told.
	case !first.IsZero():
		if x == nil {
			x = &expiry{Serial: a.nextSerial(), Alias: id}
			a.adoptExpiry(x)
		}
		a.start(&x.Timer, max(first.Sub(a.now), 1))
	case x != nil:
		a.timers.stop(&x.Timer)
		delete(a.expiries, id)
	}
	return users
}

// expire leaves the alias to the backlog if there is one, since the store is then in doubt.
func (x *expiry) expire(*timer) {
	a := x.a
	if a.backlog == nil {
		if change, ok := a.expireHolders(x.Alias); ok {
			a.report(change, "", flows.OperationDeactivation)
			return
		}
	}
	delete(a.expiries, x.Alias)
	a.oweReview(x.Alias)
}

func (a *AliasServer) expireHolders(id flows.Alias) (_ alias.Change, ok bool) {
	if a.givenUp(a.ctx) {
		return alias.Change{}, false
	}
	change, err := a.registry.Expire(a.ctx, a.now, id)
	if err != nil {
		a.storeFailed("expiring the holders of "+string(id), err)
		a.noteUnconfirmed(err, "", flows.OperationDeactivation)
	}
	return change, err == nil
}
