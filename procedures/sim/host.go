package sim

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// epoch is the machines' time when a run starts.
var epoch = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

// hostState is all that the machines share, or that stands between them.
type hostState struct {
	Directory *procedures.MemoryDirectory
	// Stores has one store for each alias server.
	Stores  []*alias.MemoryStore
	Matches map[flows.Criteria][]flows.UserID
	// Deleted are the aliases that no longer have a definition.
	Deleted map[flows.Alias]bool `json:",omitempty"`
	Failing map[Part]bool
	// HasFailed says that a part has been out of service.
	HasFailed bool
	// Sides puts each party that is cut off on a side other than zero.
	Sides map[int]int
}

func (h hostState) clone() hostState {
	h.Directory, h.Stores = h.Directory.Clone(), slices.Clone(h.Stores)
	for i, store := range h.Stores {
		h.Stores[i] = store.Clone()
	}
	h.Matches, h.Failing, h.Sides = maps.Clone(h.Matches), maps.Clone(h.Failing), maps.Clone(h.Sides)
	h.Deleted = maps.Clone(h.Deleted)
	return h
}

// deleteAlias leaves of the profile only where the alias was controlled, so that its
// server can still be found.
func (h *hostState) deleteAlias(ctx context.Context, id flows.Alias) {
	put(&h.Deleted, id, true)
	if profile, _ := h.Directory.Alias(ctx, id); profile.Controller != "" {
		h.Directory.PutAlias(procedures.AliasProfile{ID: id, Controller: profile.Controller})
	} else {
		h.Directory.DeleteAlias(id)
	}
}

// A host gives the servers their directory, stores and matcher. Its state can
// be exchanged under them.
type host struct {
	hostState
	registries []*alias.Registry
	// changed is set by every write.
	changed bool
	// lapsed are the holdings that the input in hand has ended.
	lapsed []holding
}

func newHost(ctx context.Context, p *plan) (*host, error) {
	directory, err := p.newDirectory()
	if err != nil {
		return nil, err
	}
	h := &host{hostState: hostState{Directory: directory, Matches: maps.Clone(p.matches), Failing: map[Part]bool{}, Sides: map[int]int{}}}
	for i := range p.aliasServers {
		if err := h.addRegistry(ctx, p, len(p.servers)+i); err != nil {
			return nil, err
		}
	}
	return h, nil
}

func (h *host) addRegistry(ctx context.Context, p *plan, party int) error {
	var definitions []alias.Definition
	var own []int
	for i := range p.aliases {
		if p.controller(&p.aliases[i]) == party {
			definitions, own = append(definitions, p.aliases[i].Rules), append(own, i)
		}
	}
	rules, store := alias.Define(definitions...), alias.NewMemoryStore()
	registry, err := alias.NewRegistry(alias.Config{Definitions: hostDefinitions{h, rules}, Store: hostStore{h, len(h.Stores)}})
	if err != nil {
		return err
	}
	h.Stores, h.registries = append(h.Stores, store), append(h.registries, registry)
	direct, err := alias.NewRegistry(alias.Config{Definitions: rules, Store: store}) // On the bare store an activation takes constant time.
	if err != nil {
		return err
	}
	for _, i := range own {
		if err := activate(ctx, epoch, direct, flows.AliasHolders{Alias: p.aliases[i].ID, Users: p.aliases[i].Holders}); err != nil {
			return place{sectionAliases, i}.wrap(err)
		}
	}
	return nil
}

// reload replaces the directory and the stores with what their saved forms give.
func (h *host) reload() error {
	data, err := json.Marshal(h.hostState)
	if err != nil {
		return err
	}
	fresh := hostState{Directory: procedures.NewMemoryDirectory()}
	if err := json.Unmarshal(data, &fresh); err != nil {
		return err
	}
	h.hostState = fresh
	return nil
}

// use calls f unless the part is failing.
func use[T any](h *host, part Part, f func() (T, error)) (result T, err error) {
	if h.Failing[part] {
		return result, fmt.Errorf("the %s is out of service", part)
	}
	return f()
}

func (h *host) Affiliated(ctx context.Context, group flows.GroupID) ([]flows.UserID, error) {
	return use(h, Affiliations, func() ([]flows.UserID, error) { return h.Directory.Affiliated(ctx, group) })
}

func (h *host) AffiliatedGroups(ctx context.Context, user flows.UserID) ([]flows.GroupID, error) {
	return use(h, Affiliations, func() ([]flows.GroupID, error) { return h.Directory.AffiliatedGroups(ctx, user) })
}

func (h *host) IsAffiliated(ctx context.Context, group flows.GroupID, user flows.UserID) (bool, error) {
	return use(h, Affiliations, func() (bool, error) { return h.Directory.IsAffiliated(ctx, group, user) })
}

func (h *host) SetAffiliated(ctx context.Context, group flows.GroupID, user flows.UserID, affiliated bool) error {
	h.changed = true
	_, err := use(h, Affiliations, func() (bool, error) { return true, h.Directory.SetAffiliated(ctx, group, user, affiliated) })
	return err
}

func (h *host) Match(_ context.Context, criteria flows.Criteria) ([]flows.UserID, error) {
	return use(h, Matcher, func() ([]flows.UserID, error) { return slices.Clone(h.Matches[criteria]), nil })
}

func (h *host) Held(ctx context.Context, now time.Time, user flows.UserID) ([]flows.Alias, error) {
	var all []flows.Alias
	for _, registry := range h.registries {
		held, err := registry.Held(ctx, now, user)
		if err != nil {
			return nil, err
		}
		all = append(all, held...)
	}
	slices.Sort(all)
	return all, nil
}

// A hostDirectory is the directory as one server sees it.
type hostDirectory struct {
	*host
	// self is empty for an alias server, which hosts no group and reads them all.
	self, defaultHost flows.ServerID
}

func (d hostDirectory) User(ctx context.Context, id flows.UserID) (procedures.User, error) {
	return use(d.host, Directory, func() (procedures.User, error) { return d.Directory.User(ctx, id) })
}

func (d hostDirectory) Alias(ctx context.Context, id flows.Alias) (procedures.AliasProfile, error) {
	return use(d.host, Directory, func() (procedures.AliasProfile, error) { return d.Directory.Alias(ctx, id) })
}

func (d hostDirectory) Group(ctx context.Context, id flows.GroupID) (procedures.Group, error) {
	group, err := use(d.host, Directory, func() (procedures.Group, error) { return d.Directory.Group(ctx, id) })
	if group.Host = cmp.Or(group.Host, d.defaultHost); d.self == "" || d.self == group.Host {
		group.Host = ""
	}
	return group, err
}

// hostDefinitions are those of one alias server.
type hostDefinitions struct {
	*host
	declared alias.Definitions
}

func (d hostDefinitions) Definition(ctx context.Context, id flows.Alias) (alias.Definition, error) {
	if d.Deleted[id] {
		return alias.Definition{}, alias.ErrUnknown
	}
	return d.declared.Definition(ctx, id)
}

// A hostStore is the store of one alias server.
type hostStore struct {
	*host
	index int
}

func (s hostStore) Get(ctx context.Context, id flows.Alias) (alias.Record, error) {
	return use(s.host, Store, func() (alias.Record, error) { return s.Stores[s.index].Get(ctx, id) })
}

func (s hostStore) CompareAndSwap(ctx context.Context, id flows.Alias, old alias.Record, edit alias.Edit) (alias.Record, error) {
	s.changed = true
	for _, user := range edit.Remove {
		s.lapsed = append(s.lapsed, holding{id, user})
	}
	return use(s.host, Store, func() (alias.Record, error) { return s.Stores[s.index].CompareAndSwap(ctx, id, old, edit) })
}

func (s hostStore) Holdings(ctx context.Context, user flows.UserID) ([]alias.Holding, error) {
	return use(s.host, Store, func() ([]alias.Holding, error) { return s.Stores[s.index].Holdings(ctx, user) })
}
