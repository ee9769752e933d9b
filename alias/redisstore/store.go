package redisstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

const (
	defaultPrefix  = "mcptt"
	defaultTimeout = 2 * time.Second
)

// Config configures a [Store].
type Config struct {
	// Client is required, and stays the host's to close. It must read from
	// primaries, not replicas.
	Client redis.UniversalClient
	// Prefix starts the name of every key and channel. Servers share aliases when
	// they have the same one. The default is "mcptt".
	Prefix string
	// Timeout bounds each operation, retries included. The default is 2 s. For it
	// to cut short the wait for a silent server, set ContextTimeoutEnabled in the
	// client's options.
	Timeout time.Duration
	// Logger hears of the faults that the store recovers from by itself. The
	// default discards them.
	Logger *slog.Logger
}

// Store is an [alias.Store] and [alias.Watcher] on Redis. It is safe for
// concurrent use.
type Store struct {
	client  redis.UniversalClient
	prefix  string
	timeout time.Duration
	logger  *slog.Logger
	// quiet is how long a watch waits for traffic before it tests the connection.
	quiet time.Duration
	large recordCache
	// warned says that the logger has heard of a step that Redis refuses.
	warned atomic.Bool
}

// New returns a store, or what is wrong with the configuration. It does not
// contact Redis.
func New(config Config) (*Store, error) {
	if config.Client == nil {
		return nil, errors.New("redisstore: Config.Client is nil")
	}
	if config.Timeout < 0 {
		return nil, fmt.Errorf("redisstore: Config.Timeout %v is negative", config.Timeout)
	}
	return &Store{
		client:  config.Client,
		prefix:  cmp.Or(config.Prefix, defaultPrefix),
		timeout: cmp.Or(config.Timeout, defaultTimeout),
		logger:  cmp.Or(config.Logger, slog.New(slog.DiscardHandler)),
		quiet:   quietPeriod,
	}, nil
}

// The braces are hash tags: a cluster spreads the keys by identity.
func (s *Store) aliasKey(a flows.Alias) string    { return s.prefix + ":alias:{" + string(a) + "}" }
func (s *Store) userKey(user flows.UserID) string { return s.prefix + ":user:{" + string(user) + "}" }
func (s *Store) channel() string                  { return s.prefix + ":changes" }

// These share the hash tag of the alias's key, and so its node.
func (s *Store) markKey(a flows.Alias) string { return s.aliasKey(a) + ":mark" }
func (s *Store) receiptKey(a flows.Alias, write string) string {
	return s.aliasKey(a) + ":write:" + write
}

func keyError(key string, err error) error { return fmt.Errorf("redisstore: key %q: %w", key, err) }

// Get implements [alias.Store].
func (s *Store) Get(ctx context.Context, a flows.Alias) (alias.Record, error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	key := s.aliasKey(a)
	if cached, ok := s.large.get(a); ok {
		version, err := s.client.HGet(ctx, key, versionField).Result()
		if err != nil && !errors.Is(err, redis.Nil) {
			return alias.Record{}, keyError(key, err)
		}
		if version == formatVersion(cached.Version) {
			return cached, nil
		}
	}
	fields, err := s.client.HGetAll(ctx, key).Result()
	if err != nil {
		return alias.Record{}, keyError(key, err)
	}
	record, err := decodeRecord(fields)
	if err != nil {
		return alias.Record{}, keyError(key, err)
	}
	s.large.put(a, record)
	return record, nil
}
