package main

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"sync"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures/sim"
)

// An authoriser binds the identities that requests come from to MCPTT IDs (TS 24.379
// 7.3). It stands in for an identity management server: a token is valid if the config
// has it. A user who has none there is their own identity, and any token will do.
type authoriser struct {
	users map[flows.UserID]bool
	// owners finds a user by the hash of their token, so that a lookup's time tells nothing.
	owners   map[[sha256.Size]byte]flows.UserID
	hasToken map[flows.UserID]bool

	changed *changes[flows.UserID]

	mu sync.Mutex
	// identities has the identity that each user is bound to, and bound the reverse.
	// A user who has withdrawn their settings has an empty one.
	identities map[flows.UserID]flows.Address
	bound      map[flows.Address]flows.UserID
}

func newAuthoriser(d *sim.Deployment) (*authoriser, error) {
	a := &authoriser{
		users: map[flows.UserID]bool{}, owners: map[[sha256.Size]byte]flows.UserID{}, hasToken: map[flows.UserID]bool{},
		identities: map[flows.UserID]flows.Address{}, bound: map[flows.Address]flows.UserID{},
	}
	for _, user := range d.Users {
		token, given := d.Tokens[user]
		if a.users[user] = true; !given {
			continue
		}
		hash := sha256.Sum256([]byte(token))
		if other, taken := a.owners[hash]; taken {
			return nil, fmt.Errorf("%s and %s have the same token", other, user)
		}
		a.owners[hash], a.hasToken[user] = user, true
	}
	return a, nil
}

// userOf is whom an identity speaks for, or empty.
func (a *authoriser) userOf(identity flows.Address) flows.UserID {
	a.mu.Lock()
	defer a.mu.Unlock()
	return cmp.Or(a.bound[identity], a.tokenless(identity))
}

// identityOf is where a user is to be called, or empty.
func (a *authoriser) identityOf(user flows.UserID) flows.Address {
	a.mu.Lock()
	defer a.mu.Unlock()
	identity, known := a.identities[user]
	if own := flows.Address(user); !known && !a.hasToken[user] && a.bound[own] == "" {
		return own
	}
	return identity
}

// verify returns the user whom an identity with a token is, or empty.
func (a *authoriser) verify(identity flows.Address, token string) flows.UserID {
	return cmp.Or(a.owners[sha256.Sum256([]byte(token))], a.tokenless(identity))
}

// tokenless is the user whose own MCPTT ID an identity is, if they have no token, or empty.
func (a *authoriser) tokenless(identity flows.Address) flows.UserID {
	if own := flows.UserID(identity); a.users[own] && !a.hasToken[own] {
		return own
	}
	return ""
}

// bind gives a user an identity, or with an empty one takes theirs away. A user has one.
func (a *authoriser) bind(user flows.UserID, identity flows.Address) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.changed.note(user)
	delete(a.bound, a.identities[user])
	if a.identities[user] = identity; identity != "" {
		a.bound[identity] = user
	}
}

// unbind forgets a user who is no longer registered.
func (a *authoriser) unbind(user flows.UserID) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.changed.note(user)
	delete(a.bound, a.identities[user])
	delete(a.identities, user)
}

// boundTo is the identity that a user is bound to, and known is false if they have never been.
func (a *authoriser) boundTo(user flows.UserID) (identity flows.Address, known bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	identity, known = a.identities[user]
	return identity, known
}
