package alias

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// Definition is the service configuration of one alias (TS 23.379 table A.5-2).
type Definition struct {
	Alias flows.Alias
	// Users may activate the alias. When it is empty, anyone may.
	Users []flows.UserID
	// Limit is how many users may hold the alias at once. Zero is no limit.
	Limit int
	// TakeOver lets an authorised user replace a holder at the limit.
	TakeOver bool
	// Lifetime is how long an activation lasts unless renewed. Zero is for ever.
	Lifetime time.Duration
}

// Validate reports everything that is wrong with d.
func (d Definition) Validate() error {
	errs := []error{d.Alias.Validate(), d.checkBounds()}
	for _, user := range d.Users {
		errs = append(errs, user.Validate())
	}
	if err := errors.Join(errs...); err != nil {
		return fmt.Errorf("alias: definition of %q: %w", d.Alias, err)
	}
	return nil
}

func (d Definition) checkBounds() error {
	var errs []error
	if d.Limit < 0 {
		errs = append(errs, fmt.Errorf("limit %d is negative", d.Limit))
	}
	if d.Lifetime < 0 {
		errs = append(errs, fmt.Errorf("lifetime %v is negative", d.Lifetime))
	}
	return errors.Join(errs...)
}

// admits reports whether the canonical user may activate the alias.
func (d Definition) admits(user flows.UserID) bool {
	// A hit is right whatever the order; only a miss needs the full search.
	if _, found := slices.BinarySearch(d.Users, user); found || len(d.Users) == 0 {
		return true
	}
	return slices.ContainsFunc(d.Users, func(u flows.UserID) bool { return u.Canonical() == user })
}

// expiry returns when an activation made at now ends.
func (d Definition) expiry(now time.Time) time.Time {
	if d.Lifetime == 0 {
		return time.Time{}
	}
	return now.Add(d.Lifetime)
}

// Definitions is the host's source of alias definitions. It is asked on every
// operation, so a change applies at once, and must be safe for concurrent use.
type Definitions interface {
	// Definition returns the rules of a canonical alias, or an error that
	// matches [ErrUnknown]. The caller does not modify the result. A long list
	// of users is searched fastest when canonical and sorted.
	Definition(ctx context.Context, alias flows.Alias) (Definition, error)
}

// Define returns a fixed set of definitions, copied from its arguments.
// [NewRegistry] refuses a set in which one is invalid or an alias comes twice.
func Define(definitions ...Definition) Definitions {
	set := &fixedDefinitions{byAlias: make(map[flows.Alias]Definition, len(definitions))}
	for _, d := range definitions {
		set.err = errors.Join(set.err, d.Validate())
		d.Alias = d.Alias.Canonical()
		if _, twice := set.byAlias[d.Alias]; twice {
			set.err = errors.Join(set.err, fmt.Errorf("alias: %q is defined twice", d.Alias))
		}
		d.Users = slices.Clone(d.Users)
		for i, user := range d.Users {
			d.Users[i] = user.Canonical()
		}
		slices.Sort(d.Users)
		set.byAlias[d.Alias] = d
	}
	return set
}

type fixedDefinitions struct {
	byAlias map[flows.Alias]Definition
	err     error
}

func (f *fixedDefinitions) Definition(_ context.Context, alias flows.Alias) (Definition, error) {
	d, ok := f.byAlias[alias.Canonical()]
	if !ok {
		return Definition{}, ErrUnknown
	}
	return d, nil
}
