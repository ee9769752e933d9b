package procedures

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// A backlog is what alias control owes since its store failed. There is none
// while nothing is owed.
type backlog struct {
	Serial serial `json:"serial"`
	// LogOffs has the time of each that the store has missed.
	LogOffs map[flows.UserID]time.Time `json:"log_offs"`
	// Reviews are the aliases to read again, with what may have happened to each.
	Reviews map[flows.Alias][]move `json:"reviews"`
	Retry   backOff                `json:"retry"`

	a *AliasServer
}

// A move is a user's gain or loss of an alias, by a write that the store has not confirmed.
type move struct {
	User flows.UserID        `json:"user"`
	Kind flows.OperationKind `json:"kind"`
	// A loss that the user did not ask for has one of these. One by the host is told as an expiry is.
	TakenBy flows.UserID `json:"taken_by,omitempty"`
	Expired bool         `json:"expired,omitempty"`
}

func (b *backlog) id() serial { return b.Serial }

func (a *AliasServer) adoptBacklog(b *backlog) {
	b.a, a.backlog = a, b
	a.timers.bind(&b.Retry.Timer, b, b.Serial, 0)
}

// owe finds or starts the backlog in order to add to it.
func (a *AliasServer) owe() *backlog {
	if a.backlog == nil {
		a.adoptBacklog(&backlog{Serial: a.nextSerial(), LogOffs: map[flows.UserID]time.Time{}, Reviews: map[flows.Alias][]move{}})
	}
	a.backlog.Retry.schedule(&a.engine)
	return a.backlog
}

// begin forgets the last input's fault. In a Node, one input of the host's is many of ours.
func (a *AliasServer) begin(ctx context.Context, now time.Time) {
	if a.engine.begin(ctx, now); a.beside == (flows.Party{}) {
		a.storeFault = nil
	}
}

// givenUp reports whether the input in hand has waited for the store in vain, and
// so is not to ask it again. An emergency asks all the same.
func (a *AliasServer) givenUp(ctx context.Context) bool {
	return a.storeFault != nil && !alias.IsUrgent(ctx)
}

func (a *AliasServer) storeFailed(doing string, err error) flows.Cause {
	a.storeFault = err
	return a.hostFailed(doing, err)
}

// held is Registry.Held, but for a user whose log-off the store has missed.
func (a *AliasServer) held(ctx context.Context, now time.Time, user flows.UserID) ([]flows.Alias, error) {
	if _, gone := a.backlog.loggedOff(user); gone {
		return nil, nil
	}
	if a.givenUp(ctx) {
		return nil, a.storeFault
	}
	aliases, err := a.registry.Held(ctx, now, user)
	if err != nil {
		a.storeFault = err
	}
	return aliases, err
}

// ownHoldings are the Holdings that alias control knows.
type ownHoldings struct{ a *AliasServer }

func (h ownHoldings) Held(ctx context.Context, now time.Time, user flows.UserID) ([]flows.Alias, error) {
	return h.a.held(ctx, now, user)
}

// loggedOff gives the time of a log-off that is owed. Like the next two, it takes a backlog that is nil.
func (b *backlog) loggedOff(user flows.UserID) (at time.Time, owed bool) {
	if b != nil {
		at, owed = b.LogOffs[user]
	}
	return at, owed
}

func (b *backlog) owesReview(id flows.Alias) (owed bool) {
	if b != nil {
		_, owed = b.Reviews[id]
	}
	return owed
}

// forgetMove keeps a user's gain or loss from being told twice.
func (b *backlog) forgetMove(id flows.Alias, user flows.UserID) {
	if b.owesReview(id) {
		b.Reviews[id] = slices.DeleteFunc(b.Reviews[id], func(m move) bool { return m.User == user })
	}
}

// hasLeft reports whether the store lists a holder only because it has missed their log-off.
func (a *AliasServer) hasLeft(h alias.Holder) bool {
	at, owed := a.backlog.loggedOff(h.User)
	return owed && !h.Activated.After(at)
}

// oweLogOff keeps a log-off for later. Subscribers hear of it now.
func (a *AliasServer) oweLogOff(user flows.UserID) {
	a.owe().LogOffs[user] = a.now.UTC()
	var listing []*subscription
	for _, sub := range a.subscriptions {
		if slices.Contains(sub.Holders, user) {
			listing = append(listing, sub)
		}
	}
	slices.SortFunc(listing, bySerial)
	for _, sub := range listing {
		sub.notify(remove(slices.Clone(sub.Holders), user))
	}
}

func (a *AliasServer) oweReview(id flows.Alias, moves ...move) {
	b := a.owe()
	for _, m := range moves {
		b.forgetMove(id, m.User)
	}
	b.Reviews[id] = append(b.Reviews[id], moves...)
}

// noteUnconfirmed keeps what the failed writes of a user, or of the server itself, may have done.
func (a *AliasServer) noteUnconfirmed(err error, by flows.UserID, kind flows.OperationKind) {
	if several, joined := err.(interface{ Unwrap() []error }); joined {
		for _, each := range several.Unwrap() {
			a.noteUnconfirmed(each, by, kind)
		}
		return
	}
	var write *alias.UnconfirmedError
	if !errors.As(err, &write) {
		return
	}
	var moves []move
	for _, user := range write.Change.Revoked {
		moves = append(moves, move{User: user, Kind: flows.OperationDeactivation, TakenBy: by, Expired: by == ""})
	}
	for _, user := range write.Change.Expired {
		if user != by {
			moves = append(moves, move{User: user, Kind: flows.OperationDeactivation, Expired: true})
		}
	}
	if by != "" && write.Change.Changed {
		moves = append(moves, move{User: by, Kind: kind})
	}
	a.oweReview(write.Change.Alias, moves...)
}

func (b *backlog) expire(*timer) { b.a.catchUp() }

// catchUp works the backlog off, until the store fails again.
func (a *AliasServer) catchUp() {
	b := a.backlog
	if b == nil {
		return
	}
	names := make([]string, 0, len(b.Reviews)+len(b.LogOffs))
	for id := range b.Reviews {
		names = append(names, string(id))
	}
	for user := range b.LogOffs {
		names = append(names, string(user))
	}
	b.Retry.attempt(&a.engine, names, func(name string) bool {
		return a.finishReview(flows.Alias(name)) && a.finishLogOff(flows.UserID(name))
	})
	a.dropEmptyBacklog()
}

// catchUpFor does what is owed and bears on a user's request for an alias: a
// log-off must not undo what follows it, nor a holder who has left fill the limit.
func (a *AliasServer) catchUpFor(user flows.UserID, id flows.Alias) (done bool) {
	if a.backlog == nil {
		return true
	}
	defer a.dropEmptyBacklog()
	if !a.finishReview(id) || !a.finishLogOff(user) {
		return false
	}
	holders, cause := a.storedHolders(id)
	return cause != causeHostFailed && !slices.ContainsFunc(holders, func(h alias.Holder) bool { return !a.finishLogOff(h.User) })
}

func (a *AliasServer) dropEmptyBacklog() {
	if b := a.backlog; len(b.LogOffs)+len(b.Reviews) == 0 {
		a.timers.stop(&b.Retry.Timer)
		a.backlog = nil
	}
}

// finishLogOff makes a log-off, if it is owed. Like finishReview, it reports whether it no longer is.
func (a *AliasServer) finishLogOff(user flows.UserID) bool {
	at, owed := a.backlog.loggedOff(user)
	if !owed || a.givenUp(a.ctx) {
		return !owed
	}
	changes, err := a.registry.LogOffAsOf(a.ctx, a.now, user, at)
	if err == nil {
		delete(a.backlog.LogOffs, user)
	}
	a.reportLogOff(user, changes, err)
	return err == nil
}

// finishReview reads an alias again, if that is owed, and tells of the moves that
// turn out to have been made.
func (a *AliasServer) finishReview(id flows.Alias) bool {
	if !a.backlog.owesReview(id) {
		return true
	}
	change, ok := a.expireHolders(id)
	if !ok {
		return false
	}
	moves := a.backlog.Reviews[id]
	delete(a.backlog.Reviews, id)
	holders := a.noteHolders(id, change.Holders)
	for _, m := range moves {
		holds := slices.ContainsFunc(change.Holders, func(h alias.Holder) bool { return h.User == m.User })
		switch {
		case holds == (m.Kind == flows.OperationDeactivation), slices.Contains(change.Expired, m.User):
		case m.TakenBy != "":
			a.notifyRevoked(id, m.User, m.TakenBy)
		case m.Expired:
			change.Expired = append(change.Expired, m.User)
		default:
			a.notifyStatus(id, m.User, m.Kind, remove(slices.Clone(holders), m.User))
		}
	}
	a.report(change, "", flows.OperationDeactivation)
	return true
}
