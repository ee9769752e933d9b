package sim

import (
	"encoding/binary"
	"slices"

	"github.com/mcptt/mcptt/procedures"
)

// A world is one state of the whole system.
type world struct {
	nodes []id
	// done counts the steps taken from each script.
	done []id
	// flight holds the messages on their way, by hop and then in the order sent.
	flight []id
	// copies are duplicates that have yet to arrive, sorted.
	copies []id
	// lapsed are the holdings that have ended since all was last quiet, sorted.
	lapsed []id
	host   id
	// losses, duplicates and earlyTimers count what has been used of the bounds.
	losses, duplicates, earlyTimers id
	// ending is 1 once everyone is hanging up. cut is 1 once a partition has
	// stopped a message, after which parties need not agree.
	ending, cut id
}

func (w *world) parts() ([5]*[]id, [6]*id) {
	return [...]*[]id{&w.nodes, &w.done, &w.flight, &w.copies, &w.lapsed},
		[...]*id{&w.host, &w.losses, &w.duplicates, &w.earlyTimers, &w.ending, &w.cut}
}

func (w *world) appendKey(key []byte) []byte {
	lists, numbers := w.parts()
	for _, list := range lists {
		key = binary.AppendUvarint(key, uint64(len(*list)))
		for _, n := range *list {
			key = binary.AppendUvarint(key, uint64(n))
		}
	}
	for _, n := range numbers {
		key = binary.AppendUvarint(key, uint64(*n))
	}
	return key
}

func (w *world) readKey(key []byte) {
	next := func() id {
		n, size := binary.Uvarint(key)
		key = key[size:]
		return id(n)
	}
	lists, numbers := w.parts()
	for _, list := range lists {
		*list = (*list)[:0]
		for range next() {
			*list = append(*list, next())
		}
	}
	for _, n := range numbers {
		*n = next()
	}
}

// set makes w a copy of other, in its own memory.
func (w *world) set(other *world) {
	old := *w
	*w = *other
	w.nodes, w.done = refill(old.nodes, other.nodes), refill(old.done, other.done)
	w.flight, w.copies = refill(old.flight, other.flight), refill(old.copies, other.copies)
	w.lapsed = refill(old.lapsed, other.lapsed)
}

func refill[T any](memory, with []T) []T { return append(memory[:0], with...) }

// A moveKind is one way in which a world can go on. Schedules hold these words.
type moveKind string

const (
	moveDeliver moveKind = "deliver"
	moveLose    moveKind = "lose"
	// moveDuplicate delivers a message and keeps a copy, which moveCopy delivers.
	moveDuplicate moveKind = "duplicate"
	moveCopy      moveKind = "deliver-copy"
	moveStep      moveKind = "step"
	moveAnswer    moveKind = "answer"
	moveTimer     moveKind = "timer"
	moveWindDown  moveKind = "wind-down"
	moveHangUp    moveKind = "hang-up"
	// moveSpeak is the speech of a client that wrongly believes that it has the floor.
	moveSpeak moveKind = "speak"
)

type move struct {
	kind  moveKind
	party int
	// index is that of the message in flight or among the copies, of the
	// script, or of the call among the party's.
	index int
}

// A space is all the worlds that a scenario can reach, and the moves between them.
type space struct {
	*memo
	bounds ExploreOptions
	// scripts list each user's steps, and those of no user, by index in the plan.
	scripts [][]int
	// requests are the messages that the Send steps hold, by index in the plan.
	requests map[int][]id
	// logOffs end the calls that Send steps open, which no client can.
	logOffs []int
	// observe, unless nil, is told of every reaction.
	observe func(party int, in input, r *reaction)

	views    []view
	refusals []error
	// found holds the violations of the latest move. Those of HeldAliases, which no
	// reaction can judge by itself, are in misshown too.
	found, misshown []Violation
}

func newSpace(sys *system, bounds ExploreOptions) (*space, *world, error) {
	m, err := newMemo(sys)
	if err != nil {
		return nil, nil, err
	}
	s := &space{memo: m, bounds: bounds, requests: map[int][]id{}}
	scriptOf, wire := map[int]int{}, newWire(sys.plan)
	for i, step := range sys.steps {
		if _, ok := scriptOf[step.actor]; !ok {
			scriptOf[step.actor], s.scripts = len(s.scripts), append(s.scripts, nil)
		}
		s.scripts[scriptOf[step.actor]] = append(s.scripts[scriptOf[step.actor]], i)
		if send, ok := step.Incident.(Send); ok {
			s.addSend(wire, i, send)
		}
	}
	return s, &world{nodes: slices.Clone(m.loaded), host: m.loadedHost, done: make([]id, len(s.scripts))}, nil
}

func (s *space) addSend(w *wire, index int, send Send) {
	step := s.steps[index]
	h := s.hopToServer(step.actor)
	messages, _, _ := w.read(h, send.SIP) // A request that the server's stack refuses reaches no machine.
	for i := range messages {
		s.requests[index] = append(s.requests[index], s.post(h, &messages[i]))
	}
	s.logOffs = append(s.logOffs, len(s.steps))
	s.steps = append(s.steps, plannedStep{
		Step: Step{User: step.User, Do: procedures.LoggedOff{}}, actor: step.actor, targets: indicesBelow(len(s.servers)),
	})
}

func (s *space) node(w *world, party int) *nodeState { return s.states.values[w.nodes[party]] }

// appendMoves lists what can happen next.
func (s *space) appendMoves(moves []move, w *world) []move {
	moves = s.appendDeliveries(moves, w)
	busy := len(w.flight) > 0
	for script, steps := range s.scripts {
		if done := int(w.done[script]); done < len(steps) {
			if busy = true; s.mayStep(w, steps[done]) {
				moves = append(moves, move{moveStep, s.steps[steps[done]].actor, script})
			}
		}
	}
	for party := s.firstUser(); party < len(w.nodes); party++ {
		for i, call := range s.node(w, party).calls {
			if call.Rings {
				busy, moves = true, append(moves, move{moveAnswer, party, i})
			}
			if w.ending == 1 && call.mayHangUp() {
				moves = append(moves, move{moveHangUp, party, i})
			}
		}
	}
	for _, d := range s.disputesIn(w) {
		if d.believed {
			moves = append(moves, move{moveSpeak, d.client, d.call})
		}
	}
	if !busy && w.ending == 0 {
		moves = append(moves, move{moveWindDown, nobody, 0})
	}
	if len(w.flight) == 0 || int(w.earlyTimers) < s.bounds.EarlyTimers {
		for party := range w.nodes {
			if s.waits(party, w.nodes[party], w.host) {
				moves = append(moves, move{moveTimer, party, 0})
			}
		}
	}
	return moves
}

func (c userCall) mayHangUp() bool { return !c.HungUp && !c.Sent }

func (s *space) appendDeliveries(moves []move, w *world) []move {
	previous := hop{nobody, nobody}
	for i, message := range w.flight {
		h := s.letters.values[message].hop
		if h == previous {
			continue
		}
		previous, moves = h, append(moves, move{moveDeliver, h.to, i})
		if int(w.losses) < s.bounds.Losses && max(h.from, h.to) >= s.firstUser() {
			moves = append(moves, move{moveLose, h.to, i})
		}
		if int(w.duplicates) < s.bounds.Duplicates {
			moves = append(moves, move{moveDuplicate, h.to, i})
		}
	}
	for i, message := range w.copies {
		moves = append(moves, move{moveCopy, s.letters.values[message].to, i})
	}
	return moves
}

// mayStep reports whether a step need not wait for the earlier steps of others.
func (s *space) mayStep(w *world, step int) bool {
	for script, steps := range s.scripts {
		if done := int(w.done[script]); s.bounds.KeepStepOrder && done < len(steps) && s.steps[steps[done]].At < s.steps[step].At {
			return false
		}
	}
	return true
}

// apply makes a move. What it breaks is left in found.
func (s *space) apply(w *world, m move) error {
	s.found, s.misshown, s.refusals = s.found[:0], s.misshown[:0], s.refusals[:0]
	err := s.makeMove(w, m)
	if s.found = append(s.found, s.misshown...); len(w.flight) == 0 && w.cut == 0 {
		w.lapsed = w.lapsed[:0]
	}
	return err
}

func (s *space) makeMove(w *world, m move) error {
	switch m.kind {
	case moveLose:
		w.flight, w.losses = slices.Delete(w.flight, m.index, m.index+1), w.losses+1
		return nil
	case moveDeliver, moveDuplicate:
		message := w.flight[m.index]
		if w.flight = slices.Delete(w.flight, m.index, m.index+1); m.kind == moveDuplicate {
			w.copies, w.duplicates = append(w.copies, message), w.duplicates+1
			slices.Sort(w.copies)
		}
		return s.give(w, m.party, stimulus{kind: inputArrival, message: message})
	case moveCopy:
		message := w.copies[m.index]
		w.copies = slices.Delete(w.copies, m.index, m.index+1)
		return s.give(w, m.party, stimulus{kind: inputArrival, message: message})
	case moveStep:
		w.done[m.index]++
		return s.takeSteps(w, s.scripts[m.index][w.done[m.index]-1])
	case moveWindDown:
		w.ending = 1
		return s.takeSteps(w, s.logOffs...)
	case moveAnswer:
		return s.give(w, m.party, stimulus{kind: inputAnswer, index: uint32(m.index)})
	case moveHangUp:
		return s.give(w, m.party, stimulus{kind: inputHangUp, index: uint32(m.index)})
	case moveSpeak:
		disputes := s.disputesIn(w)
		d := disputes[slices.IndexFunc(disputes, func(d dispute) bool { return d.client == m.party && d.call == m.index })]
		return s.give(w, d.server, s.speechOf(w, d))
	}
	if len(w.flight) > 0 {
		w.earlyTimers++
	}
	return s.give(w, m.party, stimulus{kind: inputTimer})
}

var noMessage = []id{0}

func (s *space) takeSteps(w *world, indices ...int) error {
	for _, index := range indices {
		messages := noMessage
		if _, sends := s.steps[index].Incident.(Send); sends {
			messages = s.requests[index]
		}
		for _, party := range s.steps[index].targets {
			for _, message := range messages {
				if err := s.give(w, party, stimulus{kind: inputStep, index: uint32(index), message: message}); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (s *space) give(w *world, party int, in stimulus) error {
	in.node, in.host = w.nodes[party], w.host
	r, err := s.react(party, in)
	if err != nil {
		return err
	}
	if w.nodes[party], w.host = r.node, r.host; r.cut {
		w.cut = 1
	}
	for _, message := range r.sent {
		h, at := s.letters.values[message].hop, len(w.flight)
		for at > 0 && h.before(s.letters.values[w.flight[at-1]].hop) {
			at--
		}
		w.flight = slices.Insert(w.flight, at, message)
	}
	for _, h := range r.lapsed {
		w.lapsed = append(w.lapsed, s.holdingID(h))
	}
	slices.Sort(w.lapsed)
	s.misshown = append(s.misshown, s.checkShown(party, &r.effect, func(h holding) bool { return slices.Contains(w.lapsed, s.holdingID(h)) })...)
	s.found, s.refusals = append(s.found, r.violations...), append(s.refusals, r.refusal)
	if s.observe != nil {
		s.observe(party, s.input(in), r)
	}
	return nil
}

func (h hop) before(other hop) bool {
	return h.from < other.from || h.from == other.from && h.to < other.to
}

// viewsOf has each party's view, and holds until it is next called.
func (s *space) viewsOf(w *world) []view {
	s.views = s.views[:0]
	for party := range w.nodes {
		s.views = append(s.views, s.node(w, party).view)
	}
	return s.views
}

// check holds a world to the invariants that apply when all is quiet. After a
// loss that is only so once no timer is left to repeat what was lost.
func (s *space) check(w *world) []Violation {
	if len(w.flight) > 0 || w.cut == 1 {
		return nil
	}
	if violations := s.checkFloor(w); len(violations) > 0 {
		return violations
	}
	views, timed, inCalls := s.viewsOf(w), false, false
	for party, v := range views {
		timed, inCalls = timed || s.waits(party, w.nodes[party], w.host), inCalls || slices.ContainsFunc(v.calls, userCall.mayHangUp)
	}
	switch {
	case w.ending == 1 && !timed && !inCalls && len(w.copies) == 0:
		return append(s.checkEnd(views), s.checkQuiet(views, &s.hosts.values[w.host])...)
	case w.losses == 0 || !timed:
		return s.checkQuiet(views, &s.hosts.values[w.host])
	}
	return nil
}
