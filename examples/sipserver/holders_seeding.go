package main

import (
	"context"
	"errors"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures/sim"
)

// A seeding gives the config's initial holders to each alias that has none in a
// shared store. It writes each alias in one step, so a fault leaves none half done.
type seeding struct {
	store      alias.Store
	deployment *sim.Deployment
	// done counts the aliases that it has seen to.
	done int
}

func (s *seeding) resume(ctx context.Context) error {
	remaining, now := s.deployment.Holders[s.done:], time.Now()
	if _, err := s.store.Get(ctx, remaining[0].Alias.Canonical()); err != nil {
		return err
	}
	initial, err := s.deployment.NewRegistry(ctx, now, nil)
	for i := 0; err == nil && i < len(remaining); i++ {
		if err = s.give(ctx, now, initial, remaining[i].Alias.Canonical()); err == nil {
			s.done++
		}
	}
	return err
}

func (s *seeding) give(ctx context.Context, now time.Time, initial *alias.Registry, a flows.Alias) (err error) {
	var edit alias.Edit
	if edit.Put, err = initial.Holders(ctx, now, a); err != nil {
		return err
	}
	record, err := s.store.Get(ctx, a)
	if err != nil {
		return err
	}
	for _, h := range record.Holders {
		if h.Expires.IsZero() || h.Expires.After(now) {
			return nil
		}
		edit.Remove = append(edit.Remove, h.User)
	}
	if _, err = s.store.CompareAndSwap(ctx, a, record, edit); errors.Is(err, alias.ErrConflict) {
		return nil // Another server has been quicker.
	}
	return err
}
