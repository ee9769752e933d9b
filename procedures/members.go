package procedures

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// Members is an ordered set of users and aliases. It cannot be changed, so it
// is cheap to copy and safe to share. The zero value is empty.
type Members struct {
	users   orderedSet[flows.UserID]
	aliases orderedSet[flows.Alias]
}

// NewMembers makes a set of users. WithAliases adds aliases.
func NewMembers(users ...flows.UserID) Members {
	return Members{users: newOrderedSet(users)}
}

// WithAliases returns a set that has these aliases too.
func (m Members) WithAliases(aliases ...flows.Alias) Members {
	m.aliases = newOrderedSet(slices.Concat(m.aliases.list, aliases))
	return m
}

// Users returns a copy of the users, in the order given.
func (m Members) Users() []flows.UserID { return slices.Clone(m.users.list) }

// Aliases returns a copy of the aliases, in the order given.
func (m Members) Aliases() []flows.Alias { return slices.Clone(m.aliases.list) }

// HasUser reports whether the user is in the set.
func (m Members) HasUser(user flows.UserID) bool { return m.users.has(user.Canonical()) }

// HasAlias reports whether the alias is in the set.
func (m Members) HasAlias(alias flows.Alias) bool { return m.aliases.has(alias.Canonical()) }

// IsZero reports whether the set is empty.
func (m Members) IsZero() bool { return len(m.users.list)+len(m.aliases.list) == 0 }

type membersJSON struct {
	Users   []flows.UserID `json:"users,omitempty"`
	Aliases []flows.Alias  `json:"aliases,omitempty"`
}

// MarshalJSON writes an object with the lists "users" and "aliases".
func (m Members) MarshalJSON() ([]byte, error) {
	return json.Marshal(membersJSON{m.users.list, m.aliases.list})
}

// UnmarshalJSON reads what MarshalJSON writes.
func (m *Members) UnmarshalJSON(data []byte) error {
	var lists membersJSON
	if err := decodeStrictly(data, &lists); err != nil {
		return err
	}
	*m = NewMembers(lists.Users...).WithAliases(lists.Aliases...)
	return nil
}

// identity is any of the URI types of package flows.
type identity[T any] interface {
	~string
	Canonical() T
}

// An orderedSet holds canonical identities, each once, in the order first given.
type orderedSet[T identity[T]] struct {
	list  []T
	index map[T]struct{}
}

func newOrderedSet[T identity[T]](ids []T) orderedSet[T] {
	if len(ids) == 0 {
		return orderedSet[T]{}
	}
	s := orderedSet[T]{make([]T, 0, len(ids)), make(map[T]struct{}, len(ids))}
	for _, id := range ids {
		if id = id.Canonical(); !s.has(id) {
			s.list = append(s.list, id)
			s.index[id] = struct{}{}
		}
	}
	return s
}

func (s orderedSet[T]) has(id T) bool {
	_, ok := s.index[id]
	return ok
}

// without returns the members of s that other lacks.
func (s orderedSet[T]) without(other orderedSet[T]) []T {
	return slices.DeleteFunc(slices.Clone(s.list), other.has)
}

func (s orderedSet[T]) IsZero() bool { return len(s.list) == 0 }

func (s orderedSet[T]) MarshalJSON() ([]byte, error) { return json.Marshal(s.list) }

func (s *orderedSet[T]) UnmarshalJSON(data []byte) error {
	var list []T
	err := json.Unmarshal(data, &list)
	*s = newOrderedSet(list)
	return err
}

// validUsers is the valid ones of users, canonical and each once.
func validUsers(users []flows.UserID) []flows.UserID {
	return slices.DeleteFunc(newOrderedSet(users).list, func(user flows.UserID) bool { return user.Validate() != nil })
}

// allows reports whether a restriction admits id. An empty one admits all.
func allows[T identity[T]](restriction []T, id T) bool {
	return len(restriction) == 0 || slices.ContainsFunc(restriction, func(each T) bool { return each.Canonical() == id })
}

// decodeStrictly refuses keys that would otherwise be dropped.
func decodeStrictly[T any](data []byte, into *T) error {
	d := json.NewDecoder(bytes.NewReader(data))
	d.DisallowUnknownFields()
	return d.Decode(into)
}
