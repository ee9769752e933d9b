package alias

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// maxStalls bounds the conflicts in a row after which the record has the same
// version as before. Those come from a broken store, not from contention.
const maxStalls = 1000

// Config configures a [Registry].
type Config struct {
	// Definitions is required. [Define] makes a fixed set.
	Definitions Definitions
	// Store keeps the holders. When it is nil, a new [MemoryStore] does.
	Store Store
}

// Registry applies the definitions of aliases to the holders in a store. It is
// safe for concurrent use and has no state of its own, so any number may share
// a store. An operation that loses a race is judged again, never failed.
//
// A refusal is an outcome, reported in the [Change]. The error of an operation
// that returns a Change is for a fault of the store or of the definitions.
// After an [UnconfirmedError], the change may have been made all the same.
type Registry struct {
	definitions Definitions
	store       Store
}

// NewRegistry returns a registry, or what is wrong with the configuration.
func NewRegistry(config Config) (*Registry, error) {
	if config.Definitions == nil {
		return nil, errors.New("alias: Config.Definitions is nil")
	}
	if fixed, ok := config.Definitions.(*fixedDefinitions); ok && fixed.err != nil {
		return nil, fixed.err
	}
	if config.Store == nil {
		config.Store = NewMemoryStore()
	}
	return &Registry{definitions: config.Definitions, store: config.Store}, nil
}

// Activate makes the user a holder (TS 23.280 10.13.4). A user who is one
// already keeps their place, and their lifetime starts again. At the limit the
// state is [flows.AliasTakeOverPossible] if both the alias and the user allow
// a take-over, and [flows.AliasRejected] otherwise.
func (r *Registry) Activate(ctx context.Context, now time.Time, req Request) (Change, error) {
	return r.activate(ctx, now, req, false)
}

// TakeOver is like [Registry.Activate], but at the limit it revokes the earliest
// holder to make room (TS 23.280 10.13.6). Unless the user is a holder already,
// both the alias and the user must allow a take-over, even if there is room.
func (r *Registry) TakeOver(ctx context.Context, now time.Time, req Request) (Change, error) {
	return r.activate(ctx, now, req, true)
}

func (r *Registry) activate(ctx context.Context, now time.Time, req Request, takeOver bool) (Change, error) {
	req.User, req.Alias = req.User.Canonical(), req.Alias.Canonical()
	d, err := r.definition(ctx, req.Alias)
	if errors.Is(err, ErrUnknown) {
		return Change{Alias: req.Alias, State: flows.AliasRejected, Refusal: ErrUnknown}, nil
	}
	if err != nil {
		return Change{}, err
	}
	return r.update(ctx, now, req.Alias, req.User, func(s standing) verdict {
		return decideActivation(d, req, takeOver, now.UTC(), s)
	})
}

// Deactivate ends the user's activation (TS 23.280 10.13.5). A holder may always
// do so, even if the definition has since been changed or withdrawn.
func (r *Registry) Deactivate(ctx context.Context, now time.Time, req Request) (Change, error) {
	user := req.User.Canonical()
	change, err := r.update(ctx, now, req.Alias.Canonical(), user, func(s standing) verdict {
		return decideDeactivation(user, s)
	})
	if err != nil || change.Refusal == nil {
		return change, err
	}
	switch _, err := r.definition(ctx, change.Alias); {
	case errors.Is(err, ErrUnknown):
		change.Refusal = ErrUnknown
	case err != nil:
		return Change{}, err
	}
	return change, nil
}

// Expire removes the holders whose time has run out and lists them in
// [Change.Expired]; the state is [flows.AliasDeactivated]. Call it at the
// earliest [Holder.Expires] to learn whom to notify. Queries leave expired
// holders out whether or not it has been called.
func (r *Registry) Expire(ctx context.Context, now time.Time, alias flows.Alias) (Change, error) {
	return r.update(ctx, now, alias.Canonical(), "", func(standing) verdict {
		return verdict{state: flows.AliasDeactivated}
	})
}

// LogOff de-activates every alias of the user, and returns the changes sorted by
// alias. A fault on one alias does not stop the others, unless it is a time-out:
// the changes that were made are returned with the error, and LogOff can be
// called again.
func (r *Registry) LogOff(ctx context.Context, now time.Time, user flows.UserID) ([]Change, error) {
	return r.logOff(ctx, now, user.Canonical(), func(flows.Alias, Holder) bool { return false })
}

// LogOffAsOf makes up for a [Registry.LogOff] that failed at an earlier time. It
// spares the activations that have been made or renewed since. Renewing one that
// has no lifetime leaves no trace, and so does not count.
func (r *Registry) LogOffAsOf(ctx context.Context, now time.Time, user flows.UserID, at time.Time) ([]Change, error) {
	return r.logOff(ctx, now, user.Canonical(), func(alias flows.Alias, h Holder) bool {
		if h.Activated.After(at) || h.Expires.IsZero() {
			return h.Activated.After(at)
		}
		d, err := r.definition(ctx, alias)
		return err == nil && d.Lifetime > 0 && h.Expires.After(d.expiry(at))
	})
}

func (r *Registry) logOff(ctx context.Context, now time.Time, user flows.UserID, spares func(flows.Alias, Holder) bool) ([]Change, error) {
	aliases, err := r.aliasesOf(ctx, user, func(Holding) bool { return true })
	if err != nil {
		return nil, err
	}
	var changes []Change
	var faults []error
	for _, alias := range aliases {
		change, err := r.update(ctx, now, alias, user, func(s standing) verdict {
			if s.place >= 0 && spares(alias, s.live[s.place]) {
				return rejected(ErrNotHeld)
			}
			// An activation that has expired is not held, but must go too.
			return verdict{state: flows.AliasDeactivated, edit: decideDeactivation(user, s).edit}
		})
		if err != nil {
			faults = append(faults, err)
		} else if change.Changed {
			changes = append(changes, change)
		}
		if timeout := interface{ Timeout() bool }(nil); errors.As(err, &timeout) && timeout.Timeout() {
			break
		}
	}
	return changes, errors.Join(faults...)
}

// Holders returns who holds the alias at now, in order of activation. The error
// matches [ErrUnknown] if the alias has no definition.
func (r *Registry) Holders(ctx context.Context, now time.Time, alias flows.Alias) ([]Holder, error) {
	alias = alias.Canonical()
	if _, err := r.definition(ctx, alias); err != nil {
		return nil, err
	}
	current, err := r.read(ctx, now, alias, "")
	if err != nil {
		return nil, err
	}
	return append([]Holder(nil), current.standing("", now).live...), nil
}

// Held returns the aliases that the user holds at now, sorted.
func (r *Registry) Held(ctx context.Context, now time.Time, user flows.UserID) ([]flows.Alias, error) {
	return r.aliasesOf(ctx, user.Canonical(), func(h Holding) bool { return !expired(h.Expires, now) })
}

func (r *Registry) aliasesOf(ctx context.Context, user flows.UserID, keep func(Holding) bool) ([]flows.Alias, error) {
	holdings, err := r.store.Holdings(ctx, user)
	if err != nil {
		return nil, fmt.Errorf("alias: reading the aliases of %q: %w", user, err)
	}
	var aliases []flows.Alias
	for _, h := range holdings {
		if keep(h) {
			aliases = append(aliases, h.Alias)
		}
	}
	slices.Sort(aliases)
	return aliases, nil
}

func (r *Registry) definition(ctx context.Context, alias flows.Alias) (Definition, error) {
	if alias.Validate() != nil {
		return Definition{}, fmt.Errorf("%w %q", ErrUnknown, alias)
	}
	d, err := r.definitions.Definition(ctx, alias)
	if errors.Is(err, ErrUnknown) {
		return Definition{}, fmt.Errorf("%w %q", ErrUnknown, alias)
	}
	if err == nil {
		err = d.checkBounds()
	}
	if err != nil {
		return Definition{}, fmt.Errorf("alias: definition of %q: %w", alias, err)
	}
	return d, nil
}

func (r *Registry) read(ctx context.Context, now time.Time, alias flows.Alias, user flows.UserID) (reading, error) {
	// Not by an interface: a host's store that embeds a MemoryStore keeps its own Get.
	if memory, ok := r.store.(*MemoryStore); ok {
		return memory.read(alias, user, now), nil
	}
	record, err := r.store.Get(ctx, alias)
	if err != nil {
		return reading{}, fmt.Errorf("alias: reading the holders of %q: %w", alias, err)
	}
	return reading{Record: record}, nil
}

// update reads, decides and writes, until no other writer comes between.
func (r *Registry) update(ctx context.Context, now time.Time, alias flows.Alias, user flows.UserID, decide func(standing) verdict) (Change, error) {
	var lastVersion uint64
	for stalls := 0; stalls < maxStalls; stalls++ {
		current, err := r.read(ctx, now, alias, user)
		if err != nil {
			return Change{}, err
		}
		if current.Version != lastVersion {
			lastVersion, stalls = current.Version, 0
		}
		s := current.standing(user, now)
		change, edit := plan(alias, s, decide(s))
		if len(edit.Remove)+len(edit.Put) == 0 {
			return change, nil
		}
		record, err := r.store.CompareAndSwap(ctx, alias, current.Record, edit)
		if err == nil {
			change.Holders = record.Holders
			return change, nil
		}
		if !errors.Is(err, ErrConflict) {
			change.Holders = nil
			return Change{}, &UnconfirmedError{change, err}
		}
		if err := ctx.Err(); err != nil {
			return Change{}, fmt.Errorf("alias: writing the holders of %q: %w", alias, err)
		}
	}
	return Change{}, fmt.Errorf("alias: the store keeps reporting a conflict on %q, which has not changed", alias)
}

// plan returns the outcome of a verdict, and the edit that brings it about.
func plan(alias flows.Alias, s standing, v verdict) (Change, Edit) {
	change := Change{Alias: alias, State: v.state, Refusal: v.refusal, Holders: s.live}
	if v.refusal != nil {
		return change, Edit{}
	}
	edit := Edit{Remove: slices.Concat(s.expired, v.edit.Remove), Put: v.edit.Put}
	change.Revoked, change.Expired = v.revoked, s.expired
	change.Changed = len(edit.Remove) > 0 || len(edit.Put) > 0 && !v.renewal
	return change, edit
}
