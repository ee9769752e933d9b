package procedures

import (
	"context"
	"sync"

	"github.com/mcptt/mcptt/flows"
)

// A CachingDirectory fetches from another Directory on a miss, and keeps what it
// gets until it is invalidated (TS 23.379 10.6.2.3.1.1.2 note 2). It keeps no
// failure and no ErrNotFound, so strangers cannot fill it. It is safe for
// concurrent use, and a server invalidates it on GroupUpdated, UserUpdated and
// AliasUpdated. It is not Affiliations: give the server those apart.
type CachingDirectory struct {
	source  Directory
	users   cache[flows.UserID, User]
	groups  cache[flows.GroupID, Group]
	aliases cache[flows.Alias, AliasProfile]
}

// NewCachingDirectory returns an empty cache before source.
func NewCachingDirectory(source Directory) *CachingDirectory {
	return &CachingDirectory{source: source}
}

// User implements Directory.
func (d *CachingDirectory) User(ctx context.Context, id flows.UserID) (User, error) {
	return d.users.get(ctx, id, d.source.User)
}

// Group implements Directory.
func (d *CachingDirectory) Group(ctx context.Context, id flows.GroupID) (Group, error) {
	return d.groups.get(ctx, id, d.source.Group)
}

// Alias implements Directory.
func (d *CachingDirectory) Alias(ctx context.Context, id flows.Alias) (AliasProfile, error) {
	return d.aliases.get(ctx, id, d.source.Alias)
}

// InvalidateUser has the user's profile fetched again when it is next needed.
func (d *CachingDirectory) InvalidateUser(id flows.UserID) { d.users.drop(id) }

// InvalidateGroup has the group fetched again when it is next needed.
func (d *CachingDirectory) InvalidateGroup(id flows.GroupID) { d.groups.drop(id) }

// InvalidateAlias has the alias's profile fetched again when it is next needed.
func (d *CachingDirectory) InvalidateAlias(id flows.Alias) { d.aliases.drop(id) }

// InvalidateAll empties the cache.
func (d *CachingDirectory) InvalidateAll() {
	d.users.dropAll()
	d.groups.dropAll()
	d.aliases.dropAll()
}

type cache[K identity[K], V any] struct {
	mu      sync.Mutex
	entries map[K]V
	// drops counts invalidations. A fetch that one overtakes is not kept.
	drops uint64
}

func (c *cache[K, V]) get(ctx context.Context, key K, fetch func(context.Context, K) (V, error)) (V, error) {
	key = key.Canonical()
	c.mu.Lock()
	value, ok := c.entries[key]
	drops := c.drops
	c.mu.Unlock()
	if ok {
		return value, nil
	}
	value, err := fetch(ctx, key)
	c.mu.Lock()
	defer c.mu.Unlock()
	if err == nil && drops == c.drops {
		if c.entries == nil {
			c.entries = map[K]V{}
		}
		c.entries[key] = value
	}
	return value, err
}

func (c *cache[K, V]) drop(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.entries, key.Canonical())
	c.drops++
}

func (c *cache[K, V]) dropAll() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = nil
	c.drops++
}
