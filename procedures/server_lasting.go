package procedures

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// A Record is one piece of what outlives calls: a user's settings, bindings and
// affiliations at peers, an emergency or imminent peril state, or an alias that a
// Server without Holdings verifies. A host that stores records as they change
// can survive a crash, which leaves no time for a snapshot.
type Record struct {
	Key string
	// Value is versioned JSON that every later release can restore, or nil if the
	// record is gone. It holds identities and may hold a location.
	Value []byte
}

// A recordKey names a record by whichever one of its fields is set.
type recordKey struct {
	user  flows.UserID
	alias flows.Alias
	state stateKey
}

// String is a stored format.
func (k recordKey) String() string {
	switch t := k.state.Target; {
	case k.user != "":
		return "user " + string(k.user)
	case k.alias != "":
		return "alias " + string(k.alias)
	case t.Group != "":
		return "state group " + string(t.Group)
	case t.Alias != "":
		return "state alias " + string(t.Alias)
	default:
		return "state users " + string(t.User) + " " + string(k.state.with)
	}
}

// A ledger knows which records the host has, and which of them may have changed.
type ledger struct {
	// given has a digest of each record that the host has.
	given map[recordKey][sha256.Size]byte
	// suspect is nil until the host asks, and after a restore: then any record may
	// have changed. States are few and change in many ways, so they are always in it.
	suspect map[recordKey]bool
}

func (l *ledger) touch(key recordKey) {
	if l.suspect != nil {
		l.suspect[key] = true
	}
}

// touchUser goes with each change to a user's entry in bindings, peerGroups or served.
func (s *Server) touchUser(user flows.UserID) { s.ledger.touch(recordKey{user: user}) }

// ChangedRecords returns the records that have changed since it was last called,
// sorted by key. The first call returns all of them, and those given to
// RestoreRecords that have since gone; until then the server tracks nothing. The
// cost of a later call follows the changes and the emergencies in progress, not
// the number of users. Store the records of one call in one transaction.
//
// Calls, legs and subscriptions are in no record. Nor are the holders of aliases
// and the affiliations to our own groups, which the host's stores keep.
func (s *Server) ChangedRecords() ([]Record, error) {
	suspect, all := s.ledger.suspect, s.ledger.suspect == nil
	if all {
		suspect = s.recordKeys()
	}
	states := map[recordKey]bool{}
	for key := range s.states {
		states[recordKey{state: key}] = true
	}
	maps.Copy(suspect, states)
	values := make(map[recordKey][]byte, len(suspect))
	for key := range suspect {
		var err error
		if values[key], err = s.recordValue(key); err != nil {
			return nil, fmt.Errorf("record %q: %w", key, err)
		}
	}
	var changed []Record
	for key, value := range values {
		if s.ledger.give(key, value) || all && value != nil {
			changed = append(changed, Record{key.String(), value})
		}
	}
	s.ledger.suspect = states
	slices.SortFunc(changed, func(a, b Record) int { return strings.Compare(a.Key, b.Key) })
	return changed, nil
}

// give notes that the host has a value, and reports whether it had another.
func (l *ledger) give(key recordKey, value []byte) (changed bool) {
	before, had := l.given[key]
	if value == nil {
		delete(l.given, key)
		return had
	}
	if l.given == nil {
		l.given = map[recordKey][sha256.Size]byte{}
	}
	l.given[key] = sha256.Sum256(value)
	return l.given[key] != before
}

// recordKeys has every user and alias that may have a record, and all that the host has.
func (s *Server) recordKeys() map[recordKey]bool {
	keys := map[recordKey]bool{}
	for key := range s.ledger.given {
		keys[key] = true
	}
	for user := range s.served { // It has every user of peerGroups.
		keys[recordKey{user: user}] = true
	}
	for user := range s.bindings {
		keys[recordKey{user: user}] = true
	}
	for a := range s.subscriptions {
		keys[recordKey{alias: a}] = true
	}
	return keys
}

// recordValue is nil if there is nothing to keep under the key.
func (s *Server) recordValue(key recordKey) ([]byte, error) {
	r := savedRecord{Version: recordVersion}
	switch {
	case key.user != "":
		r.User = s.saveUser(key.user)
	case key.alias != "":
		r.Alias = s.subscriptions[key.alias].saveVerified()
	default:
		r.State = s.states[key.state].saveLasting()
	}
	if r == (savedRecord{Version: recordVersion}) {
		return nil, nil
	}
	return json.Marshal(r)
}
