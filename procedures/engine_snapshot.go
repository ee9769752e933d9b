package procedures

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/stored"
	"github.com/mcptt/mcptt/internal/textfile"
)

// The JSON keys of everything that a snapshot holds are a stored format. A
// change that an older snapshot cannot satisfy needs a new version and a migration.
const (
	snapshotFormat  = "mcptt-snapshot"
	snapshotVersion = 1
)

// A sealed is a snapshot as stored.
type sealed struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// Machine is the role and identity of the machine.
	Machine string `json:"machine"`
	// Checksum covers State without its white space.
	Checksum string          `json:"sha256"`
	State    json.RawMessage `json:"state"`
}

func machineName(kind string, p flows.Party) string { return kind + " " + string(p.ID) }

func checksum(compact []byte) string { return fmt.Sprintf("%x", sha256.Sum256(compact)) }

func seal[T any](machine string, state T) ([]byte, error) {
	data, err := json.Marshal(state)
	if err != nil {
		return nil, fmt.Errorf("taking a snapshot: %w", err)
	}
	return json.Marshal(sealed{snapshotFormat, snapshotVersion, machine, checksum(data), data})
}

func unseal[T any](machine string, data []byte) (state T, _ error) {
	var s sealed
	text, err := textfile.Decode(data)
	if err == nil {
		err = json.Unmarshal(text, &s)
	}
	var compact bytes.Buffer
	switch {
	case err != nil:
		return state, damaged(err)
	case s.Format != snapshotFormat || s.Version < 1:
		return state, damaged(errors.New("it does not name the snapshot format and a version"))
	case s.Version > snapshotVersion:
		return state, fmt.Errorf("%w: it has version %d, and this one reads up to %d", ErrNewerSnapshot, s.Version, snapshotVersion)
	case s.Machine != machine:
		return state, fmt.Errorf("%w: %q, not %q", ErrForeignSnapshot, s.Machine, machine)
	case json.Compact(&compact, s.State) != nil || checksum(compact.Bytes()) != s.Checksum:
		return state, damaged(errors.New("its checksum does not match"))
	}
	return state, damaged(stored.DecodeStrictly(s.State, &state))
}

func damaged(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrDamagedSnapshot, err)
}

// savedEngine is an engine's state. Legs and requests name their owners by serial.
type savedEngine struct {
	Serials  serial           `json:"serials"`
	Legs     []*leg           `json:"legs,omitempty"`
	Requests []*request       `json:"requests,omitempty"`
	Recent   []recentLeg      `json:"recent,omitempty"`
	Updates  []*pendingUpdate `json:"updates,omitempty"`
}

func (l *leg) id() serial     { return l.Serial }
func (r *request) id() serial { return r.Serial }

func (e *engine) save() savedEngine {
	saved := savedEngine{Serials: e.serials, Legs: e.allLegs(), Recent: e.recent.all(), Updates: inOrder(e.updates)}
	for _, waiting := range e.requests {
		saved.Requests = append(saved.Requests, waiting...)
	}
	slices.SortFunc(saved.Requests, bySerial)
	for i := range saved.Recent {
		saved.Recent[i].Until = saved.Recent[i].Until.UTC()
	}
	slices.SortFunc(saved.Recent, func(a, b recentLeg) int {
		return cmp.Or(a.Until.Compare(b.Until), cmp.Compare(a.Leg, b.Leg), cmp.Compare(a.Peer.ID, b.Peer.ID), cmp.Compare(a.Peer.Role, b.Peer.Role))
	})
	return saved
}

// A legKeeper takes its legs back after a restore.
type legKeeper interface {
	legOwner
	attach(l *leg)
	// whole reports whether it has every leg that it must have.
	whole() bool
}

// A requestKeeper keeps track of its open requests.
type requestKeeper interface{ attachRequest(r *request) }

// owners are the restored parts that legs and requests can belong to.
type owners struct {
	parts map[serial]numbered
	// err is set if a part could not be taken, and link returns it.
	err error
}

func (o *owners) add(part numbered) {
	if o.parts == nil {
		o.parts = map[serial]numbered{}
	}
	o.parts[part.id()] = part
}

// adoptAll checks the parts of a restored list and hands each to adopt.
func adoptAll[T any, P interface {
	*T
	numbered
}](all *owners, list []P, adopt func(P)) {
	for _, part := range list {
		if part == nil || all.parts[part.id()] != nil {
			all.err = errors.New("a part is missing or comes twice")
			return
		}
		all.add(part)
		adopt(part)
	}
}

// link gives the restored legs and requests back to their owners.
func (e *engine) link(saved *savedEngine, all *owners) error {
	if adoptAll(all, saved.Updates, e.adoptUpdate); all.err != nil {
		return all.err
	}
	e.serials = saved.Serials
	for _, entry := range saved.Recent {
		e.recent.push(entry)
	}
	for _, l := range saved.Legs {
		if l == nil {
			return errors.New("a leg is missing")
		}
		if e.leg(l.route) != nil {
			return fmt.Errorf("leg %q comes twice", l.Leg)
		}
		keeper, _ := all.parts[l.Owner].(legKeeper)
		closing := l.State == withdrawing || l.State == releasing
		if closing != (l.Owner == 0) || !closing && keeper == nil {
			return fmt.Errorf("leg %q belongs to no call", l.Leg)
		}
		var owner legOwner
		if !closing {
			owner = keeper
			keeper.attach(l)
		}
		e.adoptLeg(l, owner)
	}
	for _, r := range saved.Requests {
		if err := e.linkRequest(r, all); err != nil {
			return err
		}
	}
	for _, part := range all.parts {
		if keeper, ok := part.(legKeeper); ok && !keeper.whole() {
			return errors.New("a call lacks a leg")
		}
	}
	return nil
}

func (e *engine) linkRequest(r *request, all *owners) error {
	if r == nil {
		return errors.New("a request is missing")
	}
	owner, ok := all.parts[r.Owner].(requestOwner)
	if !ok {
		return fmt.Errorf("request %q belongs to nothing", r.Leg)
	}
	if keeper, ok := owner.(requestKeeper); ok {
		keeper.attachRequest(r)
	}
	e.adoptRequest(r, owner)
	return nil
}
