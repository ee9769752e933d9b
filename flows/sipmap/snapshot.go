package sipmap

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/stored"
	"github.com/mcptt/mcptt/internal/textfile"
)

const (
	snapshotKind    = "sipmap-endpoint"
	snapshotVersion = 1
)

// snapshotHead is what every version of the format begins with.
type snapshotHead struct {
	Kind    string `json:"kind"`
	Version int    `json:"version"`
}

type snapshot struct {
	snapshotHead
	Party    flows.Party   `json:"party"`
	Legs     []*leg        `json:"legs,omitempty"`
	Statuses []*userStatus `json:"standings,omitempty"`
}

// Snapshot returns the Endpoint's state as JSON with a version number. Equal
// states give equal bytes. Take it together with the machine's own.
func (e *Endpoint) Snapshot() ([]byte, error) {
	statuses := slices.SortedFunc(maps.Values(e.statuses), func(a, b *userStatus) int {
		return cmp.Or(cmp.Compare(a.User, b.User), cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.Server, b.Server), cmp.Compare(a.About, b.About))
	})
	return json.Marshal(snapshot{snapshotHead{snapshotKind, snapshotVersion}, e.stations[0].party, e.sortedLegs(), statuses})
}

// Restore replaces the Endpoint's state with a snapshot of one for the same
// party, from this release or an earlier. After an error the state is unchanged.
func (e *Endpoint) Restore(data []byte) error {
	var s snapshot
	data, err := textfile.Decode(data)
	if err == nil {
		err = json.Unmarshal(data, &s.snapshotHead)
	}
	if err != nil {
		return fmt.Errorf("the snapshot is damaged: %w", err)
	}
	switch {
	case s.Kind != snapshotKind || s.Version < 1:
		return errors.New("this is not a snapshot of an Endpoint")
	case s.Version > snapshotVersion:
		return fmt.Errorf("the snapshot has version %d, and this release reads up to %d", s.Version, snapshotVersion)
	}
	if err := stored.DecodeStrictly(data, &s); err != nil {
		return fmt.Errorf("the snapshot is damaged: %w", err)
	}
	if s.Party != e.stations[0].party {
		return fmt.Errorf("the snapshot is of %v, not of %v", s.Party, e.stations[0].party)
	}
	state, err := e.stateOf(&s)
	if err != nil {
		return fmt.Errorf("the snapshot is damaged: %w", err)
	}
	e.endpointState = state
	return nil
}

func (e *Endpoint) stateOf(s *snapshot) (endpointState, error) {
	state, watches := newEndpointState(), 0
	for i, l := range s.Legs {
		if l == nil || !l.isSound() || e.station(l.Local).party != l.Local || state.legs[keyOf(l.Peer, l.Name)] != nil {
			return state, fmt.Errorf("leg %d is incomplete, repeated or another party's", i+1)
		}
		if state.add(l); l.Watch != "" {
			watches++
		}
		if l.Watch != "" && l.About.Table == "" {
			state.unknownWatches = append(state.unknownWatches, l)
		}
	}
	listed := map[*leg]bool{}
	for i, st := range s.Statuses {
		if st == nil || st.User == "" || state.statuses[st.key()] != nil {
			return state, fmt.Errorf("standing %d is incomplete or repeated", i+1)
		}
		for _, name := range st.Watchers {
			l := state.legs[keyOf(st.publisher(), name)]
			if l == nil || l.Name != name || l.Watch == "" || l.statusKey() != st.key() || listed[l] {
				return state, fmt.Errorf("standing %d names a subscription that there is not", i+1)
			}
			listed[l] = true
		}
		if st.Tag == "" && len(st.Entries) > 0 && s.Party.Role != flows.RoleClient {
			st.Tag = string(st.Topic) // The first release's entity tags were the names of the topics.
		}
		state.keep(st)
	}
	if len(listed) != watches {
		return state, errors.New("a subscription has no standing")
	}
	return state, nil
}

// isSound reports whether a restored leg has what the code takes for granted.
func (l *leg) isSound() bool {
	known := func(it *item) bool { return it.form().use != 0 }
	ends := func(t flows.Table) bool { return t == "" || forms[t].response != "" }
	unsound := func(t *transaction) bool {
		return t == nil || t.Again != nil && !known(&t.Again.item) || t.Method == MethodPublish && !t.Opens
	}
	return l.Name != "" && l.Dialog.CallID != "" && checkParty(l.Peer) == nil && ends(l.Ending) && ends(l.PeerEnding) &&
		!slices.ContainsFunc(l.Sent, unsound) && !slices.ContainsFunc(l.Received, unsound) &&
		!slices.ContainsFunc(l.Held, func(h *heldItem) bool { return h == nil || !known(&h.item) }) &&
		(l.Ending != "" || find(l.Sent, withMethod(MethodBye)) == nil)
}
