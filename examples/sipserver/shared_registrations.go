package main

import (
	"net"
	"net/url"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// A lapsed registration logs its user off only after Redis has answered for this
// long, in which a newer one would have come to light. Its own server goes first.
const (
	ownGrace     = 500 * time.Millisecond
	foreignGrace = 3 * time.Second
)

// A serverName tells the processes on one Redis apart, and outlasts a restart.
type serverName string

// A registrationKey names one user's registration at one server.
type registrationKey struct {
	Server serverName   `json:"server"`
	User   flows.UserID `json:"user"`
}

type sharedRegistration struct {
	registrationKey
	binding
}

// sharedRegistrations is a copy of where the users of all servers on one Redis are
// registered. Signalling reads and writes only the copy, and a registrationFeed keeps
// it in step. A nil one belongs to a server without Redis.
type sharedRegistrations struct {
	self serverName
	// unwritten are the keys that Redis has yet to hear of. A removed one has no entry in byUser.
	unwritten changes[registrationKey]

	mu     sync.Mutex
	byUser map[flows.UserID][]sharedRegistration
	// lapsed has when each registration was first seen to have run out with no successor.
	lapsed map[registrationKey]time.Time
}

// newSharedRegistrations names the server by its host and the address that it listens at.
func newSharedRegistrations(address net.Addr) *sharedRegistrations {
	host, _ := os.Hostname() // Without one, the address must do.
	name := url.PathEscape(host) + "/" + address.String()
	return &sharedRegistrations{self: serverName(name), byUser: map[flows.UserID][]sharedRegistration{}}
}

// note records a user's registration here.
func (s *sharedRegistrations) note(user flows.UserID, b binding) {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	key := registrationKey{s.self, user}
	s.put(sharedRegistration{key, b})
	s.unwritten.note(key)
}

// end takes away a user's registration here, and reports whether that logs them off.
// It does not if they have since registered at another server.
func (s *sharedRegistrations) end(user flows.UserID) (logsOff bool) {
	if s == nil {
		return true
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	own, ok := s.get(registrationKey{s.self, user})
	if !ok {
		return true
	}
	s.unwritten.note(own.registrationKey)
	own.Until = time.Now()
	if s.put(own); s.hasSuccessor(own) { // It stays until that ends.
		return false
	}
	s.remove(own.registrationKey)
	return true
}

// elsewhere is a user's latest registration at another server.
func (s *sharedRegistrations) elsewhere(user flows.UserID) (latest binding) {
	if s == nil {
		return latest
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range s.byUser[user] {
		if r.Server != s.self && r.isLive() && !r.Since.Before(latest.Since) {
			latest = r.binding
		}
	}
	return latest
}

// reap removes the registrations that have run out with no successor, also those of a
// server that has died, and returns their users.
func (s *sharedRegistrations) reap(now time.Time) (gone []flows.UserID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	lapsed := map[registrationKey]time.Time{}
	for _, all := range s.byUser {
		for _, r := range all {
			if now.Before(r.Until) || s.hasSuccessor(r) {
				continue
			}
			if lapsed[r.registrationKey] = s.lapsed[r.registrationKey]; lapsed[r.registrationKey].IsZero() {
				lapsed[r.registrationKey] = now
			}
		}
	}
	for key, since := range lapsed {
		if now.Sub(since) >= foreignGrace || key.Server == s.self && now.Sub(since) >= ownGrace {
			s.remove(key)
			s.unwritten.note(key)
			gone = append(gone, key.User)
		}
	}
	s.lapsed = lapsed
	return gone
}

// doubt starts every grace again, as the copy may have fallen behind.
func (s *sharedRegistrations) doubt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lapsed = nil
}

// The methods from here on need the lock.

// hasSuccessor reports whether the user is registered here, or more lately elsewhere.
func (s *sharedRegistrations) hasSuccessor(r sharedRegistration) bool {
	return slices.ContainsFunc(s.byUser[r.User], func(other sharedRegistration) bool {
		return other.isLive() && (other.Server == s.self || other.Since.After(r.Since))
	})
}

func (s *sharedRegistrations) get(key registrationKey) (sharedRegistration, bool) {
	for _, r := range s.byUser[key.User] {
		if r.Server == key.Server {
			return r, true
		}
	}
	return sharedRegistration{}, false
}

func (s *sharedRegistrations) put(r sharedRegistration) {
	s.remove(r.registrationKey)
	s.byUser[r.User] = append(s.byUser[r.User], r)
}

func (s *sharedRegistrations) remove(key registrationKey) {
	s.byUser[key.User] = slices.DeleteFunc(s.byUser[key.User], func(r sharedRegistration) bool { return r.Server == key.Server })
	if len(s.byUser[key.User]) == 0 {
		delete(s.byUser, key.User)
	}
}
