package main

import (
	"context"
	"slices"
	"sync"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// A roster stands for the vendor's database. It is both the directory and the
// definitions of the aliases.
type roster struct {
	mu      sync.Mutex
	staff   []flows.UserID
	inDepot []flows.UserID
	roles   []flows.Alias
}

func (r *roster) User(_ context.Context, id flows.UserID) (procedures.User, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.Contains(r.staff, id) {
		return procedures.User{}, procedures.ErrNotFound
	}
	return procedures.User{ID: id}, nil
}

func (r *roster) Group(_ context.Context, id flows.GroupID) (procedures.Group, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if id != depot {
		return procedures.Group{}, procedures.ErrNotFound
	}
	return procedures.Group{ID: id, Members: procedures.NewMembers(r.inDepot...)}, nil
}

func (*roster) Alias(context.Context, flows.Alias) (procedures.AliasProfile, error) {
	return procedures.AliasProfile{}, procedures.ErrNotFound // The defaults do.
}

func (r *roster) Definition(_ context.Context, id flows.Alias) (alias.Definition, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.Contains(r.roles, id) {
		return alias.Definition{}, alias.ErrUnknown
	}
	return alias.Definition{Alias: id}, nil
}

// strike takes a name off one of the roster's lists.
func strike[T comparable](r *roster, list *[]T, name T) {
	r.mu.Lock()
	defer r.mu.Unlock()
	*list = slices.DeleteFunc(slices.Clone(*list), func(each T) bool { return each == name })
}
