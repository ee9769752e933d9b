package alias

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/textfile"
)

const snapshotVersion = 1

// snapshot is the saved form of a MemoryStore. It leaves out the versions of
// the records, so that stores with the same holders are saved alike.
type snapshot struct {
	Version int             `json:"version"`
	Aliases []snapshotEntry `json:"aliases"`
}

type snapshotEntry struct {
	Alias   flows.Alias `json:"alias"`
	Holders []Holder    `json:"holders"`
}

// MarshalJSON saves the holders in a versioned form that every later release
// reads. Stores with the same holders give the same bytes.
func (s *MemoryStore) MarshalJSON() ([]byte, error) {
	s.mu.RLock()
	saved := snapshot{Version: snapshotVersion, Aliases: make([]snapshotEntry, 0, len(s.records))}
	for _, alias := range slices.Sorted(maps.Keys(s.records)) {
		saved.Aliases = append(saved.Aliases, snapshotEntry{Alias: alias, Holders: s.records[alias].Holders})
	}
	s.mu.RUnlock()
	return json.Marshal(saved)
}

// UnmarshalJSON replaces the holders with saved ones. On an error the store is
// as it was.
func (s *MemoryStore) UnmarshalJSON(data []byte) error {
	saved, err := readSnapshot(data)
	if err != nil {
		return fmt.Errorf("alias: saved store: %w", err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.records, s.holdings = nil, nil
	for _, entry := range saved.Aliases {
		s.apply(entry.Alias, Edit{Put: entry.Holders})
	}
	s.announce(Notice{All: true})
	return nil
}

func readSnapshot(data []byte) (snapshot, error) {
	var saved snapshot
	data, err := textfile.Decode(data)
	if err == nil {
		err = json.Unmarshal(data, &saved)
	}
	switch {
	case saved.Version > snapshotVersion: // first, since a newer form need not fit
		return saved, fmt.Errorf("version %d is newer than this release, which reads version %d", saved.Version, snapshotVersion)
	case err != nil:
		return saved, err
	case saved.Version < 1:
		return saved, errors.New(`"version" is missing or below 1`)
	case saved.Aliases == nil:
		return saved, errors.New(`"aliases" is missing`)
	}
	seen := make(map[flows.Alias]bool, len(saved.Aliases))
	for i := range saved.Aliases {
		entry := &saved.Aliases[i]
		if err := entry.canonicalise(); err != nil {
			return saved, fmt.Errorf("alias %q: %w", entry.Alias, err)
		}
		if seen[entry.Alias] {
			return saved, fmt.Errorf("alias %q is listed twice", entry.Alias)
		}
		seen[entry.Alias] = true
	}
	return saved, nil
}

func (e *snapshotEntry) canonicalise() error {
	if err := e.Alias.Validate(); err != nil {
		return err
	}
	if e.Holders == nil {
		return errors.New(`"holders" is missing`)
	}
	e.Alias = e.Alias.Canonical()
	seen := make(map[flows.UserID]bool, len(e.Holders))
	for i, h := range e.Holders {
		if err := h.User.Validate(); err != nil {
			return err
		}
		user := h.User.Canonical()
		if seen[user] {
			return fmt.Errorf("holder %q is listed twice", user)
		}
		seen[user] = true
		e.Holders[i] = Holder{User: user, Activated: h.Activated.UTC(), Expires: h.Expires.UTC()}
	}
	return nil
}
