package main

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/redisstore"
	"github.com/mcptt/mcptt/alias/storeguard"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures/sim"
)

const (
	// redisTimeout is short, because every call waits while one does.
	redisTimeout = 500 * time.Millisecond
	// seedPause is how long the start waits for a Redis that is silent, and how
	// often it is then offered the initial holders.
	seedPause = 250 * time.Millisecond
)

// holders keeps who holds which alias, in memory or in Redis.
type holders struct {
	registry *alias.Registry
	// Either memory or the rest are set.
	memory *alias.MemoryStore
	client redis.UniversalClient
	guard  *storeguard.Guard

	// ctx ends at close, which waits for the tasks.
	ctx    context.Context
	cancel context.CancelFunc
	tasks  sync.WaitGroup
}

// openHolders succeeds whether or not Redis is there.
func openHolders(ctx context.Context, redisURL string, d *sim.Deployment, log *slog.Logger) (h *holders, err error) {
	h = &holders{}
	initial := alias.NewMemoryStore()
	if h.registry, err = d.NewRegistry(ctx, time.Now(), initial); err != nil || redisURL == "" {
		h.memory = initial
		return h, err
	}
	if h.client, err = openRedis(redisURL, log); err != nil {
		return nil, fmt.Errorf("--redis: %w", err)
	}
	h.ctx, h.cancel = context.WithCancel(context.WithoutCancel(ctx))
	if err = h.useRedis(d, initial, log); err != nil {
		h.close()
	}
	return h, err
}

func (h *holders) useRedis(d *sim.Deployment, initial *alias.MemoryStore, log *slog.Logger) error {
	shared, err := redisstore.New(redisstore.Config{Client: h.client, Timeout: redisTimeout, Logger: log})
	if err != nil {
		return err
	}
	config := storeguard.Config{Store: shared, Timeout: redisTimeout, Logger: log}
	for _, definition := range d.Definitions {
		config.Aliases = append(config.Aliases, definition.Alias)
	}
	if h.guard, err = storeguard.New(config); err != nil {
		return err
	}
	if h.registry, err = alias.NewRegistry(alias.Config{Definitions: alias.Define(d.Definitions...), Store: h.guard}); err != nil {
		return err
	}
	for _, each := range d.Holders {
		record, _ := initial.Get(h.ctx, each.Alias.Canonical()) // Memory does not fail.
		h.guard.Presume(each.Alias.Canonical(), record.Holders, time.Time{})
	}
	h.seedWhenReachable(shared, d, log)
	return nil
}

// seedWhenReachable gives the initial holders now if Redis answers, and otherwise once it does.
func (h *holders) seedWhenReachable(shared alias.Store, d *sim.Deployment, log *slog.Logger) {
	if len(d.Holders) == 0 {
		return
	}
	seeding := seeding{shared, d, 0}
	brief, cancel := context.WithTimeout(h.ctx, seedPause)
	defer cancel()
	_, err := shared.Get(brief, d.Holders[0].Alias.Canonical())
	if err == nil {
		err = seeding.resume(h.ctx)
	}
	if err == nil {
		return
	}
	log.Warn("the initial holders of aliases wait for Redis", "error", err)
	h.start(func() {
		for {
			select {
			case <-h.ctx.Done():
				return
			case <-time.After(seedPause):
			}
			if seeding.resume(h.ctx) == nil {
				log.Info("Redis has the initial holders of aliases")
				return
			}
		}
	})
}

func (h *holders) start(task func()) {
	h.tasks.Add(1)
	go func() {
		defer h.tasks.Done()
		task()
	}()
}

// watch reports what other servers change in Redis, and keeps the guard at work, until close.
func (h *holders) watch(notify func(alias.Notice)) {
	if h.guard != nil {
		h.start(func() { _ = h.guard.Watch(h.ctx, notify) }) // It ends only when told to.
	}
}

// lastKnown never waits. It is false for an alias that Redis has yet to tell of.
func (h *holders) lastKnown(a flows.Alias) (_ alias.Record, ok bool) {
	if h.guard != nil {
		return h.guard.LastKnown(a)
	}
	record, _ := h.memory.Get(context.Background(), a) // Memory does not fail.
	return record, true
}

// available reports whether ordinary calls can reach aliases.
func (h *holders) available() bool { return h.guard == nil || h.guard.Available() }

func (h *holders) close() {
	if h.client != nil {
		h.cancel()
		_ = h.client.Close() // Nothing is left to write.
		h.tasks.Wait()
	}
}
