package redisstore

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/redis/go-redis/v9"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// swapScript applies an edit to a record. After the named arguments come the holder
// fields to remove, and then pairs of a field and its value without the place. It
// returns nil on a conflict. Otherwise it returns the error of a step that the write
// can do without, or "", and then the fields and values that it overwrote.
var swapScript = redis.NewScript(`
local key, mark, receipt = unpack(KEYS)
local old, new, channel, alias, oldMark, newMark, markLife, receiptLife, removals = unpack(ARGV, 1, 9)
local first = redis.pcall('GET', receipt)
if type(first) == 'string' then return cjson.decode(first) end -- the client has sent it again
local version = redis.call('HGET', key, 'version') or '0'
if version == new then return {''} end
if version ~= old or oldMark ~= '*' and oldMark ~= (redis.call('GET', mark) or '') then return false end
local result, firstPut = {''}, 10 + tonumber(removals)
local function take(field)
  local value = redis.call('HGET', key, field)
  if value then
    table.insert(result, field)
    table.insert(result, value)
  end
  return value
end
local function try(...)
  local reply = redis.pcall(...)
  if type(reply) == 'table' and reply.err then result[1] = reply.err end
end
-- Removals come first: at maxmemory, Redis lets a script finish once it has written.
for i = 10, firstPut - 1 do
  take(ARGV[i])
  redis.call('HDEL', key, ARGV[i])
end
redis.call('HSET', key, 'format', '1', 'version', new)
redis.call('HSETNX', key, 'places', '0')
for i = firstPut, #ARGV, 2 do
  local value = take(ARGV[i])
  local place = value and string.match(value, '^%d+') or string.format('%d', redis.call('HINCRBY', key, 'places', 1))
  redis.call('HSET', key, ARGV[i], place .. ' ' .. ARGV[i + 1])
end
if redis.call('HLEN', key) == 3 then
  redis.call('DEL', key)
  try('SET', mark, newMark, 'PX', markLife)
else
  try('SET', mark, newMark)
end
try('PUBLISH', channel, alias)
try('SET', receipt, cjson.encode(result), 'PX', receiptLife)
return result
`)

// A swap is one write to a record.
type swap struct {
	alias   flows.Alias
	old     alias.Record
	edit    alias.Edit
	version uint64
	// oldMark is what the alias's mark must be, or anyMark.
	oldMark, newMark string
}

// newVersion is random: a counter would start again when the key is deleted or Redis loses its data.
func newVersion() uint64 { return max(rand.Uint64(), 1) }

// CompareAndSwap implements [alias.Store].
func (s *Store) CompareAndSwap(ctx context.Context, a flows.Alias, old alias.Record, edit alias.Edit) (alias.Record, error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	return s.swap(ctx, swap{a, old, edit, newVersion(), anyMark, plainMark})
}

func (s *Store) swap(ctx context.Context, w swap) (alias.Record, error) {
	key, write := s.aliasKey(w.alias), formatVersion(w.version)
	arguments := []any{
		formatVersion(w.old.Version), write, s.channel(), string(w.alias), w.oldMark, w.newMark,
		markLife.Milliseconds(), 2*s.timeout.Milliseconds() + 1, len(w.edit.Remove),
	}
	for _, user := range w.edit.Remove {
		arguments = append(arguments, holderField(user))
	}
	announced := make([]entry, len(w.edit.Put))
	for i, h := range w.edit.Put {
		value, err := encodeHolder(h, write)
		if err != nil {
			return alias.Record{}, keyError(key, err)
		}
		arguments = append(arguments, holderField(h.User), value)
		announced[i] = entry{user: h.User, alias: w.alias, write: write}
	}
	if err := s.addEntries(ctx, announced); err != nil {
		if isRefusal(err) {
			s.removeEntries(ctx, announced)
		}
		return alias.Record{}, err
	}
	result, err := swapScript.Run(ctx, s.client, []string{key, s.markKey(w.alias), s.receiptKey(w.alias, write)}, arguments...).StringSlice()
	if isRefusal(err) { // After any other fault, the script may yet run.
		s.withdrawEntries(ctx, announced)
	}
	switch {
	case errors.Is(err, redis.Nil):
		return alias.Record{}, alias.ErrConflict
	case err != nil:
		return alias.Record{}, keyError(key, err)
	case len(result) == 0:
		return alias.Record{}, keyError(key, errors.New("the script's reply is empty"))
	case result[0] != "" && !s.warned.Swap(true):
		s.logger.WarnContext(ctx, "redisstore: Redis refuses a part of each write, so other servers may not learn of changes; check its ACL",
			"channel", s.channel(), "error", result[0])
	}
	s.removeEntries(ctx, overwrittenEntries(w.alias, result[1:]))
	return s.large.advance(w.alias, w.old, w.edit, w.version), nil
}

// isRefusal reports whether an error is Redis's own answer, as nil is too.
func isRefusal(err error) bool {
	var answer redis.Error
	return errors.As(err, &answer)
}
