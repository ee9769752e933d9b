package flows

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/internal/suggest"
)

// A Party is one end of a hop.
type Party struct {
	// Role is the part that the party plays. One server may play two.
	Role Role `json:"role,omitzero"`
	// ID is the user's MCPTT ID or the server's identity.
	ID Address `json:"id,omitzero"`
}

// Client returns the party that is a user's client.
func Client(user UserID) Party { return Party{RoleClient, Address(user)} }

// Server returns the party that is a server's call control.
func Server(id ServerID) Party { return Party{RoleServer, Address(id)} }

// AliasServer returns the party that is a server's alias control.
func AliasServer(id ServerID) Party { return Party{RoleAliasServer, Address(id)} }

// User returns a client's user, or "" for a server.
func (p Party) User() UserID {
	if p.Role != RoleClient {
		return ""
	}
	return UserID(p.ID)
}

// Canonical returns the party with its ID in canonical form, fit for == and
// for use as a map key.
func (p Party) Canonical() Party { return Party{p.Role, p.ID.Canonical()} }

// String returns the role and the ID, such as "client sip:alice@example.org".
func (p Party) String() string { return p.Role.String() + " " + oneLine(string(p.ID)) }

// A Role is the part that a party plays. The zero Role is invalid.
type Role uint8

const (
	// RoleClient is a user's client.
	RoleClient Role = iota + 1
	// RoleServer is call control.
	RoleServer
	// RoleAliasServer is alias control: the controlling role of an alias.
	RoleAliasServer
)

var roleNames = []string{RoleClient: "client", RoleServer: "server", RoleAliasServer: "alias-server"}

// String returns "client", "server" or "alias-server".
func (r Role) String() string { return nameOf("role", roleNames, r) }

// MarshalText returns the role's name, which is empty for the zero Role.
func (r Role) MarshalText() ([]byte, error) { return marshalName("role", roleNames, r) }

// UnmarshalText reads a role's name.
func (r *Role) UnmarshalText(text []byte) error { return unmarshalName("role", roleNames, text, r) }

func nameOf[T ~uint8](kind string, names []string, value T) string {
	if int(value) >= len(names) || names[value] == "" {
		return fmt.Sprintf("%s(%d)", kind, uint8(value))
	}
	return names[value]
}

func marshalName[T ~uint8](kind string, names []string, value T) ([]byte, error) {
	if int(value) >= len(names) {
		return nil, fmt.Errorf("unknown %s %d", kind, uint8(value))
	}
	return []byte(names[value]), nil
}

func unmarshalName[T ~uint8](kind string, names []string, text []byte, into *T) error {
	i := slices.Index(names, string(text))
	if i < 0 {
		return unknownName(kind, string(text), names)
	}
	*into = T(i)
	return nil
}

// unknownName suggests the nearest known name, or failing that lists them.
func unknownName(kind, name string, known []string) error {
	hint := suggest.Hint(name, known)
	if hint == "" {
		hint = "; the choices are " + strings.TrimPrefix(strings.Join(known, ", "), ", ")
	}
	return fmt.Errorf("unknown %s %s%s", kind, quote(name), hint)
}
