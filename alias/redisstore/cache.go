package redisstore

import (
	"slices"
	"sync"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

const (
	// largeRecord is the number of holders from which a record is cached.
	largeRecord   = 64
	cachedRecords = 32
)

// recordCache spares the transfer of large records. An entry is used only after
// Redis has confirmed its version, so it is never stale.
type recordCache struct {
	mu      sync.Mutex
	records map[flows.Alias]alias.Record
}

func (c *recordCache) get(a flows.Alias) (alias.Record, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	record, ok := c.records[a]
	record.Holders = slices.Clip(record.Holders)
	return record, ok
}

// advance returns the record that a successful edit has made of old, and keeps
// it. New holders go into the spare capacity of the cached slice, which no caller
// can see, so that filling an alias does not copy it every time.
func (c *recordCache) advance(a flows.Alias, old alias.Record, edit alias.Edit, version uint64) alias.Record {
	c.mu.Lock()
	defer c.mu.Unlock()
	record, cached := c.records[a]
	if cached && record.Version == old.Version && onlyAdds(edit, record.Holders) {
		record.Holders = append(record.Holders, edit.Put...)
	} else {
		record.Holders = edit.Apply(old.Holders)
	}
	if record.Version = version; len(record.Holders) == 0 {
		record.Version = 0
	}
	c.keep(a, record)
	record.Holders = slices.Clip(record.Holders)
	return record
}

func onlyAdds(edit alias.Edit, holders []alias.Holder) bool {
	for _, h := range edit.Put {
		for i := range holders {
			if holders[i].User == h.User {
				return false
			}
		}
	}
	return len(edit.Remove) == 0
}

func (c *recordCache) put(a flows.Alias, record alias.Record) {
	c.mu.Lock()
	defer c.mu.Unlock()
	record.Holders = slices.Clip(record.Holders)
	c.keep(a, record)
}

func (c *recordCache) keep(a flows.Alias, record alias.Record) {
	delete(c.records, a)
	if len(record.Holders) < largeRecord {
		return
	}
	if c.records == nil {
		c.records = map[flows.Alias]alias.Record{}
	}
	for victim := range c.records {
		if len(c.records) < cachedRecords {
			break
		}
		delete(c.records, victim)
	}
	c.records[a] = record
}
