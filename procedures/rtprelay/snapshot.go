package rtprelay

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/stored"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
)

// The JSON keys of a snapshot are a stored format: add keys, and change none.
const snapshotVersion = 1

type saved struct {
	Version int `json:"version"`
	// Advertised is the address that the calls send to.
	Advertised netip.Addr `json:"advertised"`
	// Legs counts those that have each speech port.
	Legs  map[uint16]int `json:"legs,omitempty"`
	Calls []savedCall    `json:"calls,omitempty"`
}

type savedCall struct {
	ID      flows.CallID   `json:"id"`
	Bridged bool           `json:"bridged,omitempty"`
	Parties []partyState   `json:"parties,omitempty"`
	Talkers []floor.Talker `json:"talkers,omitempty"`
}

// Snapshot saves the ports and the calls, for [Config.Snapshot]. Take it together
// with the machine's, while that has no input. It works after Close too. It holds
// SDP, which may include keys.
func (r *Relay) Snapshot() ([]byte, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := saved{Version: snapshotVersion, Advertised: r.config.Advertised, Legs: map[uint16]int{}}
	for port, c := range r.channels {
		s.Legs[port] = c.legs
	}
	for _, id := range slices.Sorted(maps.Keys(r.calls)) {
		c := r.calls[id]
		each := savedCall{ID: id, Bridged: c.bridged, Talkers: c.talkers}
		for _, p := range c.parties {
			each.Parties = append(each.Parties, p.partyState)
		}
		s.Calls = append(s.Calls, each)
	}
	return json.Marshal(s)
}

func (r *Relay) restore(snapshot []byte) error {
	var s saved
	text, err := stored.Open(snapshot, snapshotVersion)
	if err == nil {
		err = json.Unmarshal(text, &s)
	}
	if err != nil {
		return err
	}
	if len(s.Legs) > 0 && s.Advertised != r.config.Advertised {
		return fmt.Errorf("its calls send their media to %v, not to %v", s.Advertised, r.config.Advertised)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for port, legs := range s.Legs {
		if port == 0 || port > math.MaxUint16-floorOffset || legs < 1 {
			return fmt.Errorf("port %d cannot have %d legs", port, legs)
		}
		c, err := r.open(port)
		if err != nil {
			return fmt.Errorf("a call needs its port again: %w", err)
		}
		c.legs = legs
	}
	for _, each := range s.Calls {
		r.change(each.ID, func(c *call) { r.restoreCall(c, each) })
	}
	return nil
}

func (r *Relay) restoreCall(c *call, s savedCall) {
	c.bridged, c.talkers = s.Bridged, s.Talkers
	for _, state := range s.Parties {
		p := c.party(state.User)
		r.connect(p, procedures.MediaLeg{Local: state.Local, Remote: state.Remote})
		r.move(p, func() { p.partyState = state })
	}
}
