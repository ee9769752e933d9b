package alias

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// watchBacklog is how many notices may wait for a watcher of a MemoryStore.
const watchBacklog = 256

// MemoryStore is a [Store] and [Watcher] for one process. It keeps nothing for
// an alias without holders or a user without aliases. The zero value is empty
// and ready to use.
type MemoryStore struct {
	mu sync.RWMutex
	// records may have spare capacity, which only this store appends to:
	// callers and clones get clipped slices.
	records  map[flows.Alias]memoryRecord
	holdings map[flows.UserID][]Holding
	version  uint64 // the last one given to any record
	watchers []chan Notice
}

type memoryRecord struct {
	Record
	firstExpiry time.Time // zero if no holder expires
}

// NewMemoryStore returns an empty store.
func NewMemoryStore() *MemoryStore { return &MemoryStore{} }

// Get implements [Store].
func (s *MemoryStore) Get(_ context.Context, alias flows.Alias) (Record, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.records[alias].clipped(), nil
}

func (r Record) clipped() Record { return Record{Holders: slices.Clip(r.Holders), Version: r.Version} }

// read is Get with what the indexes know, which spares a search of the holders.
func (s *MemoryStore) read(alias flows.Alias, user flows.UserID, now time.Time) reading {
	s.mu.RLock()
	defer s.mu.RUnlock()
	record := s.records[alias]
	return reading{
		Record:      record.clipped(),
		noneExpired: !expired(record.firstExpiry, now),
		userAbsent:  !slices.ContainsFunc(s.holdings[user], func(h Holding) bool { return h.Alias == alias }),
	}
}

// Holdings implements [Store].
func (s *MemoryStore) Holdings(_ context.Context, user flows.UserID) ([]Holding, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return slices.Clone(s.holdings[user]), nil
}

// CompareAndSwap implements [Store].
func (s *MemoryStore) CompareAndSwap(_ context.Context, alias flows.Alias, old Record, edit Edit) (Record, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.records[alias].Version != old.Version {
		return Record{}, ErrConflict
	}
	s.apply(alias, edit)
	s.announce(Notice{Alias: alias})
	return s.records[alias].clipped(), nil
}

func (s *MemoryStore) apply(alias flows.Alias, edit Edit) {
	if s.records == nil {
		s.records, s.holdings = map[flows.Alias]memoryRecord{}, map[flows.UserID][]Holding{}
	}
	onlyAdds := len(edit.Remove) == 0
	for _, user := range edit.Remove {
		s.unindex(user, alias)
	}
	for _, h := range edit.Put {
		if s.unindex(h.User, alias) {
			onlyAdds = false
		}
		s.holdings[h.User] = append(s.holdings[h.User], Holding{Alias: alias, Expires: h.Expires})
	}
	record, unseen := s.records[alias], edit.Put
	if onlyAdds {
		record.Holders = append(record.Holders, edit.Put...)
	} else {
		record.Holders = edit.Apply(record.Holders)
		record.firstExpiry, unseen = time.Time{}, record.Holders
	}
	for i := range unseen {
		if t := unseen[i].Expires; !t.IsZero() && (record.firstExpiry.IsZero() || t.Before(record.firstExpiry)) {
			record.firstExpiry = t
		}
	}
	if len(record.Holders) == 0 {
		delete(s.records, alias)
		if len(s.records) == 0 {
			s.records, s.holdings = nil, nil // a map never shrinks
		}
		return
	}
	s.version++
	record.Version = s.version
	s.records[alias] = record
}

// unindex removes a holding from the user's index and reports whether it was there.
func (s *MemoryStore) unindex(user flows.UserID, alias flows.Alias) bool {
	before := s.holdings[user]
	after := slices.DeleteFunc(before, func(h Holding) bool { return h.Alias == alias })
	if len(after) == 0 {
		delete(s.holdings, user)
	} else {
		s.holdings[user] = after
	}
	return len(after) < len(before)
}

// Clone returns an independent store with the same holders and no watchers.
func (s *MemoryStore) Clone() *MemoryStore {
	s.mu.RLock()
	defer s.mu.RUnlock()
	clone := &MemoryStore{version: s.version}
	if len(s.records) == 0 {
		return clone
	}
	clone.records = make(map[flows.Alias]memoryRecord, len(s.records))
	for alias, record := range s.records {
		clone.records[alias] = memoryRecord{Record: record.clipped(), firstExpiry: record.firstExpiry}
	}
	clone.holdings = make(map[flows.UserID][]Holding, len(s.holdings))
	for user, holdings := range s.holdings {
		clone.holdings[user] = slices.Clone(holdings)
	}
	return clone
}

// Watch implements [Watcher].
func (s *MemoryStore) Watch(ctx context.Context, notify func(Notice)) error {
	notices := make(chan Notice, watchBacklog)
	notices <- Notice{All: true}
	s.mu.Lock()
	s.watchers = append(s.watchers, notices)
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.watchers = slices.DeleteFunc(s.watchers, func(c chan Notice) bool { return c == notices })
	}()
	for {
		select {
		case notice := <-notices:
			notify(notice)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// announce never blocks. The last place in a backlog is kept for a notice with
// All set, which stands for every change that finds the backlog full.
func (s *MemoryStore) announce(notice Notice) {
	for _, notices := range s.watchers {
		switch free := cap(notices) - len(notices); {
		case free > 1:
			notices <- notice
		case free == 1:
			notices <- Notice{All: true}
		}
	}
}
