package main

import (
	"net"
	"net/url"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// A lapsed registration logs its user off only after Redis has answered for this
// long, in which a later one would have come to light. Its own server goes first.
const (
	ownGrace     = 500 * time.Millisecond
	foreignGrace = 3 * time.Second
)

// A serverName tells the processes on one Redis apart, and outlasts a restart.
type serverName string

// A registrationKey names one user's registration at one server. With no User, it says that the server is there.
type registrationKey struct {
	Server serverName
	User   flows.UserID
}

type sharedRegistration struct {
	registrationKey
	binding
	// epoch is Redis's when it was read there. withdrawn says that it has since been removed.
	epoch     string
	withdrawn bool
	// lapsed is when it was first seen to have run out with no successor.
	lapsed time.Time
}

// An index finds registrations by something that they have.
type index[K comparable] map[K][]*sharedRegistration

func (x index[K]) remove(key K, r *sharedRegistration) {
	if x[key] = slices.DeleteFunc(x[key], func(each *sharedRegistration) bool { return each == r }); len(x[key]) == 0 {
		delete(x, key)
	}
}

// news is what a server has to act on.
type news struct {
	// arrived have registered at another server, and gone are registered nowhere any more.
	arrived, gone []flows.UserID
	// displaced are registrations here whose user or identity is bound to another elsewhere.
	displaced []sharedRegistration
	// inDoubt have lost their registration here, while Redis cannot say if they have another.
	inDoubt map[flows.UserID]bool
}

// sharedRegistrations is a copy of where the users of all servers on one Redis are
// registered. Signalling reads and writes only the copy, and a registrationFeed keeps
// it in step. A nil one belongs to a server without Redis.
type sharedRegistrations struct {
	self serverName
	// unwritten are the keys that Redis has yet to hear of.
	unwritten changes[registrationKey]
	// noted wakes the feed, as the other servers must hear of a new registration at once.
	noted chan struct{}
	// current says that Redis answers.
	current atomic.Bool

	mu         sync.Mutex
	records    map[registrationKey]*sharedRegistration
	byUser     index[flows.UserID]
	byIdentity index[flows.Address]
	// postponed are the users whose registration here has ended, and who are not yet logged off.
	postponed map[flows.UserID]bool
	news      news
}

// newSharedRegistrations names the server by its host and the address that it listens at.
func newSharedRegistrations(address net.Addr) *sharedRegistrations {
	host, _ := os.Hostname() // Without one, the address must do.
	name := url.PathEscape(host) + "/" + address.String()
	return &sharedRegistrations{
		self: serverName(name), noted: make(chan struct{}, 1), postponed: map[flows.UserID]bool{},
		records: map[registrationKey]*sharedRegistration{}, byUser: index[flows.UserID]{}, byIdentity: index[flows.Address]{},
	}
}

// note records a user's registration here.
func (s *sharedRegistrations) note(user flows.UserID, b binding) {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	key := registrationKey{s.self, user}
	s.put(&sharedRegistration{registrationKey: key, binding: b})
	s.unwritten.note(key)
	select {
	case s.noted <- struct{}{}:
	default:
	}
}

// forget removes the registration here of a user who has been logged off.
func (s *sharedRegistrations) forget(user flows.UserID) {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.withdraw(registrationKey{s.self, user})
}

// postpone ends a user's registration here, and leaves their log-off to reap. It reports
// false, and does nothing, if there is no other server that they could have moved to.
func (s *sharedRegistrations) postpone(user flows.UserID) bool {
	if s == nil {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	own := s.records[registrationKey{s.self, user}]
	if own == nil || !slices.ContainsFunc(s.byUser[""], func(r *sharedRegistration) bool { return r.Server != s.self }) {
		return false
	}
	own.Until, s.postponed[user] = time.Now(), true
	s.unwritten.note(own.registrationKey)
	return true
}

// takePostponed reports whether a user's log-off was postponed and is due, and if so ends the wait.
func (s *sharedRegistrations) takePostponed(user flows.UserID) bool {
	if s == nil {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.endPostponement(user)
}

// takeAllPostponed does the same for every user, provided that the other servers' records are current.
func (s *sharedRegistrations) takeAllPostponed() (gone []flows.UserID) {
	if s == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.current.Load() {
		return nil
	}
	for user := range s.postponed {
		if s.endPostponement(user) {
			gone = append(gone, user)
		}
	}
	return gone
}

func (s *sharedRegistrations) endPostponement(user flows.UserID) bool {
	key := registrationKey{s.self, user}
	if !s.postponed[user] || s.hasSuccessor(s.records[key]) {
		return false
	}
	s.withdraw(key)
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
// server that has died. While the copy may be behind, it starts every grace again instead.
func (s *sharedRegistrations) reap(now time.Time, current bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.news.inDoubt = map[flows.UserID]bool{}
	for key, r := range s.records {
		switch own := key.Server == s.self; {
		case now.Before(r.Until) || key.User != "" && s.hasSuccessor(r):
			if r.lapsed = (time.Time{}); own {
				delete(s.postponed, key.User) // Their log-off now depends on the successor.
			}
		case !current:
			if r.lapsed = (time.Time{}); own && s.postponed[key.User] {
				s.news.inDoubt[key.User] = true
			}
		case r.lapsed.IsZero():
			r.lapsed = now
		case now.Sub(r.lapsed) >= foreignGrace || (own || r.withdrawn) && now.Sub(r.lapsed) >= ownGrace:
			if s.withdraw(key); key.User != "" {
				s.news.gone = append(s.news.gone, key.User)
			}
		}
	}
}

func (s *sharedRegistrations) takeNews() (n news) {
	s.mu.Lock()
	defer s.mu.Unlock()
	n, s.news = s.news, news{}
	return n
}

// The methods from here on need the lock.

// hasSuccessor reports whether the user is registered here, or more lately elsewhere.
func (s *sharedRegistrations) hasSuccessor(r *sharedRegistration) bool {
	return slices.ContainsFunc(s.byUser[r.User], func(other *sharedRegistration) bool {
		return other.isLive() && (other.Server == s.self || other.Since.After(r.Since))
	})
}

// put adds a registration. A user has one identity and an identity one user, so of two
// that disagree the earlier ends.
func (s *sharedRegistrations) put(r *sharedRegistration) {
	s.remove(r.registrationKey)
	for _, other := range slices.Concat(s.byUser[r.User], s.byIdentity[r.Identity]) {
		earlier := other
		if r.Since.Before(other.Since) {
			earlier = r
		}
		if (other.User != r.User || other.Identity != r.Identity) && earlier.isLive() {
			if earlier.Until = time.Now(); earlier.Server == s.self {
				s.news.displaced = append(s.news.displaced, *earlier)
				s.unwritten.note(earlier.registrationKey)
			}
		}
	}
	s.records[r.registrationKey] = r
	s.byUser[r.User], s.byIdentity[r.Identity] = append(s.byUser[r.User], r), append(s.byIdentity[r.Identity], r)
}

func (s *sharedRegistrations) remove(key registrationKey) {
	if key.Server == s.self {
		delete(s.postponed, key.User)
	}
	if r := s.records[key]; r != nil {
		delete(s.records, key)
		s.byUser.remove(r.User, r)
		s.byIdentity.remove(r.Identity, r)
	}
}

// withdraw removes a registration from Redis too.
func (s *sharedRegistrations) withdraw(key registrationKey) {
	if r := s.records[key]; r != nil && !r.withdrawn {
		s.unwritten.note(key)
	}
	s.remove(key)
}
