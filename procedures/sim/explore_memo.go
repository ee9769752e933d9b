package sim

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// An id stands for an interned value: a party's state, the host's, or a message.
type id uint32

// An interner gives equal values one id.
type interner[T any] struct {
	ids    map[string]id
	values []T
}

// intern returns the id of key, and calls build if the key is new.
func (in *interner[T]) intern(key string, build func() T) id {
	known, ok := in.ids[key]
	if !ok {
		known = id(len(in.values))
		put(&in.ids, key, known)
		in.values = append(in.values, build())
	}
	return known
}

// A nodeState is one party at one moment. Each party has a clock of its own,
// which moves only when its timer fires: the time that passes between other
// inputs would set apart states that are otherwise the same.
type nodeState struct {
	snapshot, memory string
	clock            time.Duration
	// due is when the next timer fires, if timed.
	due   time.Duration
	timed bool
	view
}

// A letter is a message with its hop.
type letter struct {
	flows.Message
	hop
}

// A stimulus is an input to a party in one state, with the host in one state.
type stimulus struct {
	node, host id
	kind       inputKind
	// index is that of the step in the plan, or of the call among the party's.
	index uint32
	// message is, for speech, the party whose it is.
	message id
}

// A reaction is what a stimulus leads to.
type reaction struct {
	node, host id
	// sent are the messages that get on their way, and cut says that a
	// partition has stopped others.
	sent []id
	cut  bool
	effect
}

// A memo runs the real machines once for each stimulus, and remembers the
// reaction. The state of the whole system is then a few small numbers.
type memo struct {
	*system
	states    interner[*nodeState]
	hosts     interner[hostState]
	letters   interner[*letter]
	holdings  interner[holding]
	reactions map[stimulus]*reaction
	// loaded and loadedHost are the states that the machines and the host are in.
	loaded     []id
	loadedHost id
}

func newMemo(sys *system) (*memo, error) {
	m := &memo{system: sys, reactions: map[stimulus]*reaction{}, loaded: make([]id, len(sys.nodes))}
	for party := range sys.nodes {
		if err := m.saveNode(party, 0); err != nil {
			return nil, err
		}
	}
	return m, m.saveHost()
}

func (m *memo) saveNode(party int, clock time.Duration) error {
	machine, err := m.saver(party)
	if err != nil {
		return err
	}
	snapshot, err := machine.Snapshot()
	if err != nil {
		return fmt.Errorf("saving %s: %w", m.parties[party].Name, err)
	}
	kept, err := json.Marshal(m.nodes[party].memory)
	key := fmt.Sprintf("%d %d %s%s", party, clock, kept, snapshot)
	m.loaded[party] = m.states.intern(key, func() *nodeState {
		body := key[len(key)-len(snapshot)-len(kept):]
		s := &nodeState{memory: body[:len(kept)], snapshot: body[len(kept):], clock: clock, view: m.view(party)}
		s.calls = slices.Clone(s.calls)
		s.due, s.timed = m.deadline(party)
		return s
	})
	return err
}

func (m *memo) loadNode(party int, state id) error {
	if m.loaded[party] == state {
		return nil
	}
	s := m.states.values[state]
	if err := m.restore(party, []byte(s.snapshot)); err != nil {
		return fmt.Errorf("restoring %s: %w", m.parties[party].Name, err)
	}
	m.loaded[party], m.nodes[party].memory = state, memory{}
	return json.Unmarshal([]byte(s.memory), &m.nodes[party].memory)
}

func (m *memo) saveHost() error {
	key, err := json.Marshal(m.host.hostState)
	m.loadedHost, m.host.changed = m.hosts.intern(string(key), m.host.clone), false
	return err
}

func (m *memo) loadHost(state id) {
	if m.loadedHost != state {
		m.host.hostState, m.loadedHost = m.hosts.values[state].clone(), state
	}
}

func (m *memo) holdingID(h holding) id {
	return m.holdings.intern(string(h.alias)+" "+string(h.user), func() holding { return h })
}

// post interns a message.
func (m *memo) post(h hop, message *flows.Message) id {
	envelope := *message
	envelope.Flow = nil
	key := fmt.Sprintf("%#v%#v", envelope, message.Flow)
	return m.letters.intern(key, func() *letter { return &letter{*message, h} })
}

func (m *memo) react(party int, s stimulus) (*reaction, error) {
	if r, ok := m.reactions[s]; ok {
		return r, nil
	}
	if err := m.loadNode(party, s.node); err != nil {
		return nil, err
	}
	m.loadHost(s.host)
	before := m.states.values[s.node]
	clock := before.clock
	if s.kind == inputTimer {
		clock = max(clock, before.due)
	}
	e, err := m.act(party, clock, m.input(s))
	if err == nil {
		err = m.saveNode(party, clock)
	}
	if err == nil && m.host.changed {
		err = m.saveHost()
	}
	if err != nil {
		return nil, err
	}
	r := &reaction{node: m.loaded[party], host: m.loadedHost, effect: e}
	if s.kind == inputTimer && e.silent() && m.idles(party) {
		r.node, r.host = s.node, s.host
	}
	for i := range e.Messages {
		switch h := (hop{party, m.find(e.Messages[i].To)}); {
		case h.to == nobody:
		case m.hosts.values[r.host].cuts(h):
			r.cut = true
		default:
			r.sent = append(r.sent, m.post(h, &e.Messages[i]))
		}
	}
	m.reactions[s] = r
	return r, nil
}

// idleFirings is how often a timer must fire to no effect to be taken for one
// that only ever renews itself.
const idleFirings = 100

// unloaded marks a machine or a host that is in no interned state.
const unloaded = ^id(0)

// silent reports whether nothing has come of an input but another failure of the host.
func (e *effect) silent() bool {
	return len(e.Messages) == 0 && !slices.ContainsFunc(e.Events, func(event procedures.Event) bool {
		_, failed := event.(procedures.HostFailed)
		return !failed
	})
}

// idles reports whether a party's timers, left alone, go on firing to no effect.
// Each firing would otherwise be a new state, for the clock has moved.
func (m *memo) idles(party int) bool {
	for range idleFirings {
		due, running := m.deadline(party)
		if !running {
			return false
		}
		m.loaded[party], m.loadedHost = unloaded, unloaded
		if e, err := m.act(party, due, input{kind: inputTimer}); err != nil || !e.silent() {
			return false
		}
	}
	return true
}

// waits reports whether a party has a timer that will change anything.
func (m *memo) waits(party int, node, host id) bool {
	if !m.states.values[node].timed {
		return false
	}
	r, err := m.react(party, stimulus{node: node, host: host, kind: inputTimer})
	return err != nil || r.node != node // The move itself reports the error.
}

func (m *memo) input(s stimulus) input {
	in := input{kind: s.kind}
	switch s.kind {
	case inputArrival:
		in.message = &m.letters.values[s.message].Message
	case inputStep:
		if in.step = &m.steps[s.index]; in.sip() != nil {
			in.message = &m.letters.values[s.message].Message
		}
	case inputAnswer, inputHangUp:
		in.call = m.states.values[s.node].calls[s.index].ID
	case inputSpeech:
		in.call, in.talker = m.states.values[s.node].serverCalls[s.index].ID, int(s.message)
	case inputTimer, inputSpeak:
	}
	return in
}
