package storeguard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

const (
	defaultTimeout = 500 * time.Millisecond
	defaultLatency = 10 * time.Millisecond
)

// ErrUnavailable is matched by the error of an operation that the guard has cut
// short, or has not tried.
var ErrUnavailable = errors.New("storeguard: the store is unavailable")

// Config configures a [Guard].
type Config struct {
	// Store is required. The guard uses it as an [alias.Watcher] and a [Recoverer] if it is one.
	Store alias.Store
	// Aliases are copied from the start. Others are once they have been seen with a holder.
	Aliases []flows.Alias
	// Timeout is the budget: the longest that one operation, or any run of them,
	// is waited for beyond Latency. The default is 500 ms.
	Timeout time.Duration
	// Latency is how long an operation of a healthy store may take. By default it is 10 ms
	// and four times the probe's quickest round trip, if that is within 30 ms.
	Latency time.Duration
	// Logger hears when the store goes, comes back or has lost holders. The default discards that.
	Logger *slog.Logger
}

// A Recoverer is a store that can tell a record which it has lost from one whose
// last holder has gone, for a day at least.
type Recoverer interface {
	// Recover is Get, but first puts back the holders of known if the record has
	// been lost, and reports that. asOf is when they were first known to be the holders.
	Recover(ctx context.Context, a flows.Alias, known alias.Record, asOf time.Time) (_ alias.Record, recovered bool, _ error)
}

// Guard is an [alias.Store] and [alias.Watcher] before another store. It is safe
// for concurrent use.
type Guard struct {
	store  alias.Store
	logger *slog.Logger
	clock  clock
	budget budget
	copy   lastKnown
	// unread are the aliases whose copy is to be read again.
	unread noticeSet

	mu sync.Mutex
	// down says that operations fail at once. gone is closed meanwhile.
	down bool
	gone chan struct{}
	// watches counts those that probe.
	watches int
}

// A clock is the time, or a test's.
type clock struct {
	now   func() time.Time
	after func(time.Duration) <-chan time.Time
}

// New returns a guard, or what is wrong with the configuration. It does not contact the store.
func New(config Config) (*Guard, error) {
	if config.Store == nil {
		return nil, errors.New("storeguard: Config.Store is nil")
	}
	if min(config.Timeout, config.Latency) < 0 {
		return nil, errors.New("storeguard: Config.Timeout or Config.Latency is negative")
	}
	g := &Guard{
		store: config.Store, logger: cmp.Or(config.Logger, slog.New(slog.DiscardHandler)), clock: clock{time.Now, time.After},
		budget: budget{limit: cmp.Or(config.Timeout, defaultTimeout), latency: cmp.Or(config.Latency, defaultLatency), learns: config.Latency == 0},
		copy:   lastKnown{entries: map[flows.Alias]entry{}}, unread: noticeSet{ready: make(chan struct{}, 1)}, gone: make(chan struct{}),
	}
	for _, a := range config.Aliases {
		g.copy.entries[a.Canonical()] = entry{}
	}
	return g, nil
}

// Available reports whether the store is in use: neither an operation nor the probe has found it gone.
func (g *Guard) Available() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return !g.down
}

// Get implements [alias.Store].
func (g *Guard) Get(ctx context.Context, a flows.Alias) (alias.Record, error) {
	record, err := await(ctx, g, func(ctx context.Context) (alias.Record, error) { return g.read(ctx, a) })
	if err != nil && alias.IsUrgent(ctx) {
		if last, ok := g.LastKnown(a); ok {
			return last, nil
		}
	}
	return record, err
}

// LastKnown is the record that an emergency goes by while the store is unavailable, for
// a host to keep over a restart. It never waits.
func (g *Guard) LastKnown(a flows.Alias) (_ alias.Record, ok bool) {
	e := g.copy.get(a)
	if e.isKnown() {
		return e.record, true
	}
	return alias.Record{Holders: e.presumed}, e.presumed != nil
}

// Presume gives the holders for an emergency to go by until the store has first been read,
// as at a start during an outage. If they were the store's at asOf, they are also put back
// should it have lost them. With the zero time they are never written.
func (g *Guard) Presume(a flows.Alias, holders []alias.Holder, asOf time.Time) {
	g.copy.mu.Lock()
	defer g.copy.mu.Unlock()
	if e := g.copy.entries[a]; !e.isKnown() {
		e.presumed, e.asOf = slices.Clone(holders), asOf
		g.copy.entries[a] = e
	}
}

// Holdings implements [alias.Store]. The copy serves an emergency only if it has
// the user as a holder, since it may not have every alias.
func (g *Guard) Holdings(ctx context.Context, user flows.UserID) ([]alias.Holding, error) {
	holdings, err := await(ctx, g, func(ctx context.Context) ([]alias.Holding, error) { return g.readHoldings(ctx, user) })
	if err != nil && alias.IsUrgent(ctx) {
		if known := g.copy.holdings(user); len(known) > 0 {
			return known, nil
		}
	}
	return holdings, err
}

// CompareAndSwap implements [alias.Store].
func (g *Guard) CompareAndSwap(ctx context.Context, a flows.Alias, old alias.Record, edit alias.Edit) (alias.Record, error) {
	return await(ctx, g, func(ctx context.Context) (alias.Record, error) {
		record, err := g.store.CompareAndSwap(ctx, a, old, edit)
		if !errors.Is(err, alias.ErrConflict) && (err != nil || !g.copy.takeWrite(a, old, edit, record, g.clock.now())) {
			g.unread.add(alias.Notice{Alias: a})
		}
		return record, err
	})
}

// read gets a record from the store, and keeps the copy in step.
func (g *Guard) read(ctx context.Context, a flows.Alias) (record alias.Record, err error) {
	before, began, recovered := g.copy.get(a), g.clock.now(), false
	if recoverer, ok := g.store.(Recoverer); ok {
		known := before.toRecover(began)
		record, recovered, err = recoverer.Recover(ctx, a, known.record, known.asOf)
	} else {
		record, err = g.store.Get(ctx, a)
	}
	if err != nil {
		return alias.Record{}, err
	}
	if recovered {
		g.logger.WarnContext(ctx, "storeguard: the store had lost the holders of an alias, and they are put back", "alias", a, "holders", len(record.Holders))
		g.unread.add(alias.Notice{All: true}) // It is seldom the only one.
	}
	if !g.copy.takeRead(a, before, record, began) {
		g.unread.add(alias.Notice{Alias: a})
	}
	return record, nil
}

// readHoldings checks an alias that only the copy lists, since the store may have lost it.
func (g *Guard) readHoldings(ctx context.Context, user flows.UserID) ([]alias.Holding, error) {
	known := g.copy.holdings(user) // first, so that a recovery in between is not missed
	holdings, err := g.store.Holdings(ctx, user)
	if err != nil {
		return nil, err
	}
	for _, k := range known {
		if slices.ContainsFunc(holdings, func(h alias.Holding) bool { return h.Alias == k.Alias }) {
			continue
		}
		record, err := g.read(ctx, k.Alias)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(record.Holders, func(h alias.Holder) bool { return h.User == user }); i >= 0 {
			holdings = append(holdings, alias.Holding{Alias: k.Alias, Expires: record.Holders[i].Expires})
		}
	}
	return holdings, nil
}

// await waits for an operation for as long as the budget allows. The operation has
// a goroutine and a time-out of its own, so that a store which overlooks its context
// holds nobody up, and a write is not broken off because little budget was left.
func await[T any](ctx context.Context, g *Guard, operation func(context.Context) (T, error)) (none T, _ error) {
	began := g.clock.now()
	gone, admitted := g.admit(began)
	if !admitted {
		return none, ErrUnavailable
	}
	type result struct {
		value T
		err   error
	}
	done, patience := make(chan result, 1), g.clock.after(g.budget.patience(began))
	go func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*g.budget.longest())
		defer cancel()
		value, err := operation(ctx)
		done <- result{value, err}
	}()
	var r result
	select {
	case r = <-done:
	case <-ctx.Done():
		r.err = ctx.Err()
	case <-gone:
		r.err = ErrUnavailable
	case <-patience:
		r.err = fmt.Errorf("%w: %w", ErrUnavailable, context.DeadlineExceeded)
		defer g.goDown(ctx, r.err) // once it has been charged
	}
	g.budget.charge(began, g.clock.now())
	return r.value, r.err
}

// admit reports whether to try an operation. With no watch to probe the store,
// the first after the budget is whole again does.
func (g *Guard) admit(now time.Time) (gone <-chan struct{}, admitted bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.down && g.watches == 0 && g.budget.left(now) == g.budget.limit {
		g.down, g.gone = false, make(chan struct{})
	}
	return g.gone, !g.down
}

func (g *Guard) goDown(ctx context.Context, why error) {
	if g.setDown(true) {
		g.logger.ErrorContext(ctx, "storeguard: the store is unavailable; only emergencies reach aliases", "error", why)
	}
}

func (g *Guard) setDown(down bool) (changed bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case g.down == down:
		return false
	case down:
		close(g.gone)
	default:
		g.gone = make(chan struct{})
	}
	g.down = down
	return true
}
