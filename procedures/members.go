package procedures

import (
	"encoding/json"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/stored"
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

// Without returns a set that lacks the users and aliases of another.
func (m Members) Without(other Members) Members {
	return Members{newOrderedSet(m.users.without(other.users)), newOrderedSet(m.aliases.without(other.aliases))}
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
	if err := stored.DecodeStrictly(data, &lists); err != nil {
		return err
	}
	*m = NewMembers(lists.Users...).WithAliases(lists.Aliases...)
	return nil
}
