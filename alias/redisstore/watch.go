package redisstore

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

const (
	quietPeriod    = 3 * time.Second
	reconnectPause = 250 * time.Millisecond
)

// Watch implements [alias.Watcher]. It reports this store's own changes too. When
// the connection fails or falls silent it keeps trying, and sends a notice with
// All set once it is subscribed again. It returns when ctx ends or the client is
// closed.
func (s *Store) Watch(ctx context.Context, notify func(alias.Notice)) error {
	for logged := false; ; logged = true {
		subscribed, err := s.listen(ctx, notify)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, redis.ErrClosed):
			return fmt.Errorf("redisstore: %w", err)
		case subscribed || !logged:
			s.logger.WarnContext(ctx, "redisstore: not watching for changes; trying again", "error", err)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(reconnectPause):
		}
	}
}

// listen serves one subscription until it fails.
func (s *Store) listen(ctx context.Context, notify func(alias.Notice)) (subscribed bool, err error) {
	subscription := s.client.Subscribe(ctx, s.channel())
	end := func() { _ = subscription.Close() } // fails only if it is closed already
	defer end()
	defer context.AfterFunc(ctx, end)()
	for pinged := false; ; {
		received, err := subscription.ReceiveTimeout(ctx, s.quiet)
		if pinged = !pinged && errors.Is(err, os.ErrDeadlineExceeded); pinged {
			err = subscription.Ping(ctx)
		}
		if err != nil {
			return subscribed, err
		}
		switch received := received.(type) {
		case *redis.Subscription:
			subscribed = true
			notify(alias.Notice{All: true})
		case *redis.Message:
			notify(alias.Notice{Alias: flows.Alias(received.Payload)})
		}
	}
}
