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
	return record, ok
}

func (c *recordCache) put(a flows.Alias, record alias.Record) {
	c.mu.Lock()
	defer c.mu.Unlock()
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
	record.Holders = slices.Clip(record.Holders)
	c.records[a] = record
}
