package storeguard

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// recoverable is how long after the store last confirmed it a copy may be put
// back. It is well within the day for which a Recoverer must know of a de-activation.
const recoverable = 12 * time.Hour

// An entry is what is known of one alias.
type entry struct {
	record alias.Record
	// asOf is when these were first known to be the holders, and confirmed when last.
	asOf, confirmed time.Time
	// changes tells whether the entry has changed during a read.
	changes uint64
	// presumed stand in while nothing is known.
	presumed []alias.Holder
}

func (e entry) isKnown() bool { return !e.confirmed.IsZero() }

func (e entry) toRecover(now time.Time) entry {
	if !e.isKnown() && len(e.presumed) > 0 {
		e.record, e.confirmed = alias.Record{Holders: e.presumed, Version: math.MaxUint64}, e.asOf // No record is likely to have that version.
	}
	if now.Sub(e.confirmed) > recoverable {
		return entry{}
	}
	return e
}

// lastKnown is the copy of the holders.
type lastKnown struct {
	mu      sync.Mutex
	entries map[flows.Alias]entry
	// index has the same holders, to be found by user. It never fails.
	index alias.MemoryStore
}

func (c *lastKnown) get(a flows.Alias) entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entries[a]
}

func (c *lastKnown) holdings(user flows.UserID) []alias.Holding {
	holdings, _ := c.index.Holdings(context.Background(), user)
	return holdings
}

func (c *lastKnown) aliases() []flows.Alias {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Collect(maps.Keys(c.entries))
}

// held lists the aliases that have holders.
func (c *lastKnown) held() (aliases []flows.Alias) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for a, e := range c.entries {
		if len(e.record.Holders) > 0 {
			aliases = append(aliases, a)
		}
	}
	return aliases
}

// takeRead keeps a record whose read began when the entry was as before. It reports
// false if the entry has since become another, so that nobody knows which is newer.
func (c *lastKnown) takeRead(a flows.Alias, before entry, record alias.Record, at time.Time) (certain bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e, kept := c.entries[a]
	switch {
	case e.changes != before.changes:
		return e.record.Version == record.Version
	case e.record.Version != record.Version:
		c.keep(a, replacement(e.record, record), record, at)
	case kept: // Anyone can make up an alias, so one that never had a holder is not.
		e.confirmed = at
		c.entries[a] = e
	}
	return true
}

// takeWrite keeps the outcome of a write. It reports false if that may not be the newest.
func (c *lastKnown) takeWrite(a flows.Alias, old alias.Record, edit alias.Edit, record alias.Record, at time.Time) (certain bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	known := c.entries[a].record
	if certain = known.Version == old.Version; !certain {
		edit = replacement(known, record)
	}
	c.keep(a, edit, record, at)
	return certain || known.Version == record.Version
}

func (c *lastKnown) keep(a flows.Alias, edit alias.Edit, record alias.Record, at time.Time) {
	e := c.entries[a]
	if len(edit.Remove)+len(edit.Put) > 0 {
		indexed, _ := c.index.Get(context.Background(), a)
		_, _ = c.index.CompareAndSwap(context.Background(), a, indexed, edit)
		e.asOf = at
	}
	c.entries[a] = entry{record: record, asOf: e.asOf, confirmed: at, changes: e.changes + 1}
}

// replacement is the edit that makes one record's holders those of another. It is
// empty if they are the same.
func replacement(from, to alias.Record) (edit alias.Edit) {
	if slices.EqualFunc(from.Holders, to.Holders, func(a, b alias.Holder) bool { return a.User == b.User && a.Expires.Equal(b.Expires) }) {
		return edit
	}
	for _, h := range from.Holders {
		edit.Remove = append(edit.Remove, h.User)
	}
	edit.Put = to.Holders
	return edit
}
