package redisstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// In a cluster a user's index and an alias's record are on different nodes, and
// cannot change together. So an entry is added before the write that it announces
// and removed after the write that ends it, and a reader believes only the
// record. The index may list too much, never too little. Each write has entries
// of its own, so that tidying up after one cannot undo another.

// abandonedAfter is the age at which an entry that no record confirms is taken
// to be left over from a failed write, not to announce one still on its way.
const abandonedAfter = 24 * time.Hour

// entry is a member, "write alias", of a user's sorted set. Its score is when it
// was added, in Unix seconds.
type entry struct {
	user  flows.UserID
	alias flows.Alias
	write string
}

func (e entry) member() string { return e.write + " " + string(e.alias) }

// Holdings implements [alias.Store].
func (s *Store) Holdings(ctx context.Context, user flows.UserID) ([]alias.Holding, error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	members, err := s.client.ZRangeWithScores(ctx, s.userKey(user), 0, -1).Result()
	if err != nil {
		return nil, keyError(s.userKey(user), err)
	}
	entries := make([]entry, len(members))
	for i, m := range members {
		write, a, _ := strings.Cut(fmt.Sprint(m.Member), " ")
		entries[i] = entry{user: user, alias: flows.Alias(a), write: write}
	}
	holders, err := s.lookUp(ctx, entries)
	if err != nil {
		return nil, err
	}
	var holdings []alias.Holding
	var abandoned []entry
	for i, e := range entries {
		h := holders[i]
		if h != nil && !slices.ContainsFunc(holdings, func(other alias.Holding) bool { return other.Alias == e.alias }) {
			holdings = append(holdings, alias.Holding{Alias: e.alias, Expires: h.Expires})
		}
		if !confirms(h, e) && time.Since(time.Unix(int64(members[i].Score), 0)) > abandonedAfter {
			abandoned = append(abandoned, e)
		}
	}
	s.removeEntries(ctx, abandoned)
	return holdings, nil
}

func confirms(h *storedHolder, e entry) bool { return h != nil && h.write == e.write }

// lookUp returns what the record of each entry says of its user, or nil.
func (s *Store) lookUp(ctx context.Context, entries []entry) ([]*storedHolder, error) {
	pipe := s.client.Pipeline()
	replies := make([]*redis.SliceCmd, len(entries))
	for i, e := range entries {
		replies[i] = pipe.HMGet(ctx, s.aliasKey(e.alias), formatField, holderField(e.user))
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return nil, fmt.Errorf("redisstore: reading records: %w", err)
	}
	holders := make([]*storedHolder, len(entries))
	for i, e := range entries {
		var err error
		if holders[i], err = decodeLookUp(e.user, replies[i].Val()); err != nil {
			return nil, keyError(s.aliasKey(e.alias), err)
		}
	}
	return holders, nil
}

func decodeLookUp(user flows.UserID, reply []any) (*storedHolder, error) {
	if len(reply) != 2 {
		return nil, errors.New("the reply to HMGET does not have two values")
	}
	format, hasRecord := reply[0].(string)
	value, holds := reply[1].(string)
	if !hasRecord && !holds {
		return nil, nil
	}
	if err := checkFormat(format); err != nil || !holds {
		return nil, err
	}
	h, err := decodeHolder(holderField(user), value)
	return &h, err
}

func (s *Store) addEntries(ctx context.Context, entries []entry) error {
	pipe, now := s.client.Pipeline(), float64(time.Now().Unix())
	for _, e := range entries {
		pipe.ZAdd(ctx, s.userKey(e.user), redis.Z{Score: now, Member: e.member()})
	}
	if _, err := pipe.Exec(ctx); err != nil {
		return fmt.Errorf("redisstore: adding to the index of users: %w", err)
	}
	return nil
}

// removeEntries only logs a failure, since a spare entry does no harm.
func (s *Store) removeEntries(ctx context.Context, entries []entry) {
	pipe := s.client.Pipeline()
	for _, e := range entries {
		pipe.ZRem(ctx, s.userKey(e.user), e.member())
	}
	if _, err := pipe.Exec(ctx); err != nil {
		s.logger.WarnContext(ctx, "redisstore: spare index entries are left for later", "error", err)
	}
}

// withdrawEntries removes the entries of a write that Redis has refused. It asks
// the record first: the client may have sent the script twice, and only the
// second have been refused.
func (s *Store) withdrawEntries(ctx context.Context, entries []entry) {
	holders, err := s.lookUp(ctx, entries)
	if err != nil {
		s.logger.WarnContext(ctx, "redisstore: index entries are left unchecked", "error", err)
		return
	}
	var spare []entry
	for i, e := range entries {
		if !confirms(holders[i], e) {
			spare = append(spare, e)
		}
	}
	s.removeEntries(ctx, spare)
}

// overwrittenEntries returns the entries of the fields and values that the script reports.
func overwrittenEntries(a flows.Alias, pairs []string) []entry {
	var entries []entry
	for i := 0; i+1 < len(pairs); i += 2 {
		if h, err := decodeHolder(pairs[i], pairs[i+1]); err == nil {
			entries = append(entries, entry{user: h.User, alias: a, write: h.write})
		}
	}
	return entries
}
