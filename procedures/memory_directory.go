package procedures

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/stored"
)

// A MemoryDirectory is a Directory, Affiliations and an AffiliationLister held
// in memory. It is safe for concurrent use, and its zero value is empty.
type MemoryDirectory struct {
	mu      sync.RWMutex
	users   map[flows.UserID]User
	groups  map[flows.GroupID]Group
	aliases map[flows.Alias]AliasProfile
	// affiliated and groupsOf hold the same pairs, by group and by user.
	affiliated relation[flows.GroupID, flows.UserID]
	groupsOf   relation[flows.UserID, flows.GroupID]
}

// NewMemoryDirectory returns an empty directory.
func NewMemoryDirectory() *MemoryDirectory { return &MemoryDirectory{} }

// PutUser adds or replaces a profile. Do not change its lists afterwards.
func (d *MemoryDirectory) PutUser(user User) {
	user.ID = user.ID.Canonical()
	put(&d.mu, &d.users, user.ID, user)
}

// PutGroup adds or replaces a group. Its members are not affiliated until
// SetAffiliated, or their own request, makes them so. What is going on follows a
// change once the servers are given GroupUpdated.
func (d *MemoryDirectory) PutGroup(group Group) {
	group.ID = group.ID.Canonical()
	put(&d.mu, &d.groups, group.ID, group)
}

// PutAlias adds or replaces the profile of an alias.
func (d *MemoryDirectory) PutAlias(profile AliasProfile) {
	profile.ID = profile.ID.Canonical()
	put(&d.mu, &d.aliases, profile.ID, profile)
}

// DeleteUser removes a profile.
func (d *MemoryDirectory) DeleteUser(id flows.UserID) { drop(&d.mu, &d.users, id) }

// DeleteGroup removes a group. GroupUpdated then ends the affiliations to it.
func (d *MemoryDirectory) DeleteGroup(id flows.GroupID) { drop(&d.mu, &d.groups, id) }

// DeleteAlias removes the profile of an alias, which leaves one that is still defined open to all.
func (d *MemoryDirectory) DeleteAlias(id flows.Alias) { drop(&d.mu, &d.aliases, id) }

// User implements Directory.
func (d *MemoryDirectory) User(_ context.Context, id flows.UserID) (User, error) {
	return get(&d.mu, &d.users, id)
}

// Group implements Directory.
func (d *MemoryDirectory) Group(_ context.Context, id flows.GroupID) (Group, error) {
	return get(&d.mu, &d.groups, id)
}

// Alias implements Directory.
func (d *MemoryDirectory) Alias(_ context.Context, id flows.Alias) (AliasProfile, error) {
	return get(&d.mu, &d.aliases, id)
}

// Affiliated implements Affiliations. It lists the users in the order of the
// group's members and then, sorted, those whom it does not have as members.
func (d *MemoryDirectory) Affiliated(_ context.Context, id flows.GroupID) ([]flows.UserID, error) {
	id = id.Canonical()
	d.mu.RLock()
	defer d.mu.RUnlock()
	members, affiliated := d.groups[id].Members, d.affiliated[id]
	users := slices.DeleteFunc(members.Users(), func(user flows.UserID) bool { return !affiliated[user] })
	if len(users) < len(affiliated) {
		users = append(users, slices.DeleteFunc(d.affiliated.sorted(id), members.users.has)...)
	}
	return users, nil
}

// IsAffiliated implements Affiliations.
func (d *MemoryDirectory) IsAffiliated(_ context.Context, group flows.GroupID, user flows.UserID) (bool, error) {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return d.affiliated[group.Canonical()][user.Canonical()], nil
}

// AffiliatedGroups implements AffiliationLister. It lists the groups sorted.
func (d *MemoryDirectory) AffiliatedGroups(_ context.Context, user flows.UserID) ([]flows.GroupID, error) {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return d.groupsOf.sorted(user.Canonical()), nil
}

// SetAffiliated implements Affiliations.
func (d *MemoryDirectory) SetAffiliated(_ context.Context, group flows.GroupID, user flows.UserID, affiliated bool) error {
	group, user = group.Canonical(), user.Canonical()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.affiliated.set(group, user, affiliated)
	d.groupsOf.set(user, group, affiliated)
	return nil
}

// Clone returns an independent directory with the same content.
func (d *MemoryDirectory) Clone() *MemoryDirectory {
	d.mu.RLock()
	defer d.mu.RUnlock()
	return &MemoryDirectory{
		users: maps.Clone(d.users), groups: maps.Clone(d.groups), aliases: maps.Clone(d.aliases),
		affiliated: d.affiliated.clone(), groupsOf: d.groupsOf.clone(),
	}
}

const directoryVersion = 1

type savedDirectory struct {
	Version    int                              `json:"version"`
	Users      []User                           `json:"users,omitempty"`
	Groups     []Group                          `json:"groups,omitempty"`
	Aliases    []AliasProfile                   `json:"aliases,omitempty"`
	Affiliated map[flows.GroupID][]flows.UserID `json:"affiliated,omitempty"`
}

// MarshalJSON saves the directory in a versioned form that every later release
// reads. Equal directories give equal bytes.
func (d *MemoryDirectory) MarshalJSON() ([]byte, error) {
	d.mu.RLock()
	defer d.mu.RUnlock()
	saved := savedDirectory{directoryVersion, byKey(d.users), byKey(d.groups), byKey(d.aliases), map[flows.GroupID][]flows.UserID{}}
	for group := range d.affiliated {
		saved.Affiliated[group] = d.affiliated.sorted(group)
	}
	return json.Marshal(saved)
}

// UnmarshalJSON replaces the content with what MarshalJSON saved. After an error
// the directory is as it was.
func (d *MemoryDirectory) UnmarshalJSON(data []byte) error {
	var saved savedDirectory
	err := stored.DecodeStrictly(data, &saved)
	if saved.Version != directoryVersion && (err == nil || saved.Version != 0) {
		err = fmt.Errorf("it has version %d, and this release reads version %d", saved.Version, directoryVersion)
	}
	if err != nil {
		return fmt.Errorf("reading a saved directory: %w", err)
	}
	var fresh MemoryDirectory
	for _, user := range saved.Users {
		fresh.PutUser(user)
	}
	for _, group := range saved.Groups {
		fresh.PutGroup(group)
	}
	for _, profile := range saved.Aliases {
		fresh.PutAlias(profile)
	}
	for group, users := range saved.Affiliated {
		for _, user := range users {
			_ = fresh.SetAffiliated(context.Background(), group, user, true) // It cannot fail.
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.users, d.groups, d.aliases = fresh.users, fresh.groups, fresh.aliases
	d.affiliated, d.groupsOf = fresh.affiliated, fresh.groupsOf
	return nil
}

func put[K comparable, V any](mu *sync.RWMutex, m *map[K]V, key K, value V) {
	mu.Lock()
	defer mu.Unlock()
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

func drop[K identity[K], V any](mu *sync.RWMutex, m *map[K]V, key K) {
	mu.Lock()
	defer mu.Unlock()
	delete(*m, key.Canonical())
}

func get[K identity[K], V any](mu *sync.RWMutex, m *map[K]V, key K) (V, error) {
	mu.RLock()
	defer mu.RUnlock()
	value, ok := (*m)[key]
	if !ok {
		value, ok = (*m)[key.Canonical()]
	}
	if !ok {
		return value, ErrNotFound
	}
	return value, nil
}

func byKey[K cmp.Ordered, V any](m map[K]V) []V {
	var values []V
	for _, key := range slices.Sorted(maps.Keys(m)) {
		values = append(values, m[key])
	}
	return values
}
