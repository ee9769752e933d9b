package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/redisstore"
	"github.com/mcptt/mcptt/procedures/sim"
)

// redisTimeout is short, because every call waits while one does.
const redisTimeout = 500 * time.Millisecond

// holders keeps who holds which alias, in memory or in Redis.
type holders struct {
	registry *alias.Registry
	// Either memory or the next two are set.
	memory *alias.MemoryStore
	client *redis.Client
	shared *redisstore.Store

	stopWatching func()
}

func openHolders(ctx context.Context, redisURL string, d *sim.Deployment, log *slog.Logger) (h *holders, err error) {
	h = &holders{stopWatching: func() {}}
	if redisURL == "" {
		h.memory = alias.NewMemoryStore()
		h.registry, err = d.NewRegistry(ctx, time.Now(), h.memory)
		return h, err
	}
	options, err := redis.ParseURL(redisURL)
	if errors.As(err, new(*url.Error)) {
		err = errors.New("it is not a URL") // That error would quote the password.
	}
	if err != nil {
		return nil, fmt.Errorf("--redis: %w", err)
	}
	options.ContextTimeoutEnabled, options.DialerRetries = true, 1
	h.client = redis.NewClient(options)
	if h.shared, err = redisstore.New(redisstore.Config{Client: h.client, Timeout: redisTimeout, Logger: log}); err == nil {
		h.registry, err = d.NewRegistry(ctx, time.Now(), h.shared)
	}
	if err != nil {
		h.close()
	}
	return h, err
}

// watch reports what other servers change in Redis, until close.
func (h *holders) watch(notify func(alias.Notice)) {
	if h.shared == nil {
		return
	}
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan struct{})
	h.stopWatching = func() { cancel(); <-ended }
	go func() {
		defer close(ended)
		_ = h.shared.Watch(ctx, notify) // It ends only when told to.
	}()
}

func (h *holders) close() {
	if h.stopWatching(); h.client != nil {
		_ = h.client.Close() // Nothing is left to write.
	}
}
