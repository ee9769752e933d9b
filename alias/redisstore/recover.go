package redisstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// A record vanishes with its last holder, but its mark stays. So an alias that has
// neither has been lost, and one that has only its mark has been given up.
const (
	// markLife is how long a mark outlasts its record.
	markLife  = 24 * time.Hour
	plainMark = "-"
	anyMark   = "*"
)

// A recovery is the mark of a record that has been put back. Times are in Unix microseconds.
type recovery struct {
	// asOf is the age of the copy, and at when the loss was first made good.
	asOf, at int64
	version  uint64
}

const recoveryFormat = "%d %d %d"

func (r recovery) String() string { return fmt.Sprintf(recoveryFormat, r.asOf, r.at, r.version) }

// Recover is Get for a caller who has a copy of the record, as package storeguard
// does. If Redis has lost the record, the copy's holders are put back, and that is
// reported. asOf is when those were first known to be the holders: until someone
// changes the record, a later copy from before the loss replaces an earlier one.
// Do not pass a copy that has gone unconfirmed for a day.
func (s *Store) Recover(ctx context.Context, a flows.Alias, known alias.Record, asOf time.Time) (_ alias.Record, recovered bool, _ error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	for {
		current, err := s.Get(ctx, a)
		if err != nil || current.Version == known.Version {
			return current, false, err
		}
		record, err := s.reconcile(ctx, a, current, known.Holders, asOf)
		if !errors.Is(err, alias.ErrConflict) {
			return record, err == nil && record.Version != current.Version, err
		}
	}
}

// reconcile decides between a record and a copy that differs from it.
func (s *Store) reconcile(ctx context.Context, a flows.Alias, current alias.Record, known []alias.Holder, asOf time.Time) (alias.Record, error) {
	pipe := s.client.Pipeline()
	mark, version := pipe.Get(ctx, s.markKey(a)), pipe.HGet(ctx, s.aliasKey(a), versionField)
	if current.Version != 0 {
		pipe.Persist(ctx, s.markKey(a)) // The first release does not, when it gives an alias a holder again.
	}
	_, first := pipe.Exec(ctx)
	for _, err := range []error{first, mark.Err(), version.Err()} {
		if err != nil && !errors.Is(err, redis.Nil) {
			return alias.Record{}, keyError(s.markKey(a), err)
		}
	}
	var earlier recovery
	_, notRecovered := fmt.Sscanf(mark.Val(), recoveryFormat, &earlier.asOf, &earlier.at, &earlier.version)
	next := recovery{asOf: asOf.UnixMicro(), at: earlier.at}
	switch {
	case current.Version == 0 && version.Val() != "", current.Version != 0 && version.Val() == "":
		return alias.Record{}, alias.ErrConflict // It has come or gone since it was read.
	case mark.Val() == "" && current.Version != 0: // The first release writes no mark.
		if err := s.client.SetNX(ctx, s.markKey(a), plainMark, 0).Err(); err != nil && !isRefusal(err) {
			return alias.Record{}, keyError(s.markKey(a), err)
		}
		return current, nil
	case mark.Val() == "":
		next.at = time.Now().UnixMicro()
	case notRecovered != nil, earlier.version != current.Version, next.asOf <= earlier.asOf, next.asOf >= earlier.at,
		slices.EqualFunc(current.Holders, known, func(a, b alias.Holder) bool { return a.User == b.User && a.Expires.Equal(b.Expires) }):
		return current, nil
	}
	w := swap{alias: a, old: current, edit: alias.Edit{Put: known}, version: newVersion(), oldMark: mark.Val()}
	for _, h := range current.Holders {
		w.edit.Remove = append(w.edit.Remove, h.User)
	}
	if len(known) > 0 {
		next.version = w.version
	}
	w.newMark = next.String()
	return s.swap(ctx, w)
}
