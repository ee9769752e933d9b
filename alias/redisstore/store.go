package redisstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"strconv"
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

// swap applies an edit to the record in KEYS[1]. Its arguments are the old and
// new versions, the channel, the alias, the number of holder fields to remove,
// those fields, and then pairs of a field and its value without the place. It
// returns nil on a conflict, and otherwise the fields and values it overwrote.
var swap = redis.NewScript(`
local key, version = KEYS[1], redis.call('HGET', KEYS[1], 'version') or '0'
if version == ARGV[2] then return {} end -- the client has sent it again
if version ~= ARGV[1] then return false end
redis.call('PUBLISH', ARGV[3], ARGV[4]) -- first, so that a refusal leaves nothing half done
redis.call('HSET', key, 'format', '1', 'version', ARGV[2])
redis.call('HSETNX', key, 'places', '0')
local overwritten, firstPut = {}, 6 + tonumber(ARGV[5])
local function take(field)
  local value = redis.call('HGET', key, field)
  if value then
    table.insert(overwritten, field)
    table.insert(overwritten, value)
  end
  return value
end
for i = 6, firstPut - 1 do
  if take(ARGV[i]) then redis.call('HDEL', key, ARGV[i]) end
end
for i = firstPut, #ARGV, 2 do
  local old = take(ARGV[i])
  local place = old and string.match(old, '^%d+') or string.format('%d', redis.call('HINCRBY', key, 'places', 1))
  redis.call('HSET', key, ARGV[i], place .. ' ' .. ARGV[i + 1])
end
if redis.call('HLEN', key) == 3 then redis.call('DEL', key) end
return overwritten
`)

// CompareAndSwap implements [alias.Store].
func (s *Store) CompareAndSwap(ctx context.Context, a flows.Alias, old alias.Record, edit alias.Edit) (alias.Record, error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	// A counter would start again when the key is deleted or Redis loses its data.
	version := max(rand.Uint64(), 1)
	key, write := s.aliasKey(a), formatVersion(version)
	arguments := []any{formatVersion(old.Version), write, s.channel(), string(a), strconv.Itoa(len(edit.Remove))}
	for _, user := range edit.Remove {
		arguments = append(arguments, holderField(user))
	}
	announced := make([]entry, len(edit.Put))
	for i, h := range edit.Put {
		value, err := encodeHolder(h, write)
		if err != nil {
			return alias.Record{}, keyError(key, err)
		}
		arguments = append(arguments, holderField(h.User), value)
		announced[i] = entry{user: h.User, alias: a, write: write}
	}
	if err := s.addEntries(ctx, announced); err != nil {
		return alias.Record{}, err
	}
	overwritten, err := swap.Run(ctx, s.client, []string{key}, arguments...).StringSlice()
	if errors.Is(err, redis.Nil) {
		s.withdrawEntries(ctx, announced)
		return alias.Record{}, alias.ErrConflict
	}
	if err != nil {
		return alias.Record{}, keyError(key, err)
	}
	s.removeEntries(ctx, overwrittenEntries(a, overwritten))
	return s.large.advance(a, old, edit, version), nil
}
