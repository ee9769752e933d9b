package sim

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/stored"
	"github.com/mcptt/mcptt/internal/textfile"
)

const scheduleVersion = 1

// A Schedule is one order of events for a scenario: which message arrives next,
// who acts, which timer fires. It is saved as JSON, in a form that every later
// release reads.
type Schedule struct{ moves []savedMove }

// A savedMove is a move in terms that hold from one exploration to the next.
type savedMove struct {
	Do    moveKind    `json:"do"`
	From  Name        `json:"from,omitempty"`
	To    Name        `json:"to,omitempty"`
	Table flows.Table `json:"table,omitempty"`
	Party Name        `json:"party,omitempty"`
	// Number counts from 1: a step in the scenario, or a call among the party's.
	Number int `json:"number,omitempty"`
	// Leg tells copies apart, which keep no order.
	Leg flows.LegID `json:"leg,omitempty"`
}

type scheduleJSON struct {
	Version int         `json:"version"`
	Moves   []savedMove `json:"moves"`
}

// Len is the number of moves.
func (s Schedule) Len() int { return len(s.moves) }

// MarshalJSON writes the schedule.
func (s Schedule) MarshalJSON() ([]byte, error) {
	return json.Marshal(scheduleJSON{scheduleVersion, append([]savedMove{}, s.moves...)})
}

// UnmarshalJSON reads what MarshalJSON writes.
func (s *Schedule) UnmarshalJSON(data []byte) error {
	var saved scheduleJSON
	switch err := stored.DecodeStrictly(data, &saved); {
	case saved.Version > scheduleVersion:
		return fmt.Errorf("version %d is newer than this release, which reads version %d", saved.Version, scheduleVersion)
	case err != nil:
		return err
	case saved.Version < 1 || saved.Moves == nil:
		return errors.New(`it needs "version" and "moves"`)
	}
	s.moves = saved.Moves
	return nil
}

// ParseSchedule reads a saved schedule, whichever way an editor or a shell has
// encoded it.
func ParseSchedule(data []byte) (s Schedule, err error) {
	if data, err = textfile.Decode(data); err == nil {
		err = json.Unmarshal(data, &s)
	}
	if syntax := (*json.SyntaxError)(nil); errors.As(err, &syntax) {
		err = fmt.Errorf("line %d: %w", 1+bytes.Count(data[:syntax.Offset], []byte("\n")), err)
	}
	if err != nil {
		return Schedule{}, fmt.Errorf("sim: schedule: %w", err)
	}
	return s, nil
}

func (s *space) save(w *world, m move) savedMove {
	saved := savedMove{Do: m.kind}
	message := func(l *letter) {
		saved.From, saved.To, saved.Table = s.parties[l.from].Name, s.parties[l.to].Name, l.Flow.Table()
	}
	switch m.kind {
	case moveDeliver, moveLose, moveDuplicate:
		message(s.letters.values[w.flight[m.index]])
	case moveCopy:
		l := s.letters.values[w.copies[m.index]]
		message(l)
		saved.Leg = l.Leg
	case moveStep:
		saved.Number = s.nextStep(w, m).index + 1
	case moveAnswer, moveHangUp, moveSpeak:
		saved.Party, saved.Number = s.parties[m.party].Name, m.index+1
	case moveTimer:
		saved.Party = s.parties[m.party].Name
	case moveWindDown:
	}
	return saved
}

func (s *space) nextStep(w *world, m move) *plannedStep {
	return &s.steps[s.scripts[m.index][w.done[m.index]]]
}

// Replay plays a scenario in the order of a schedule, as Explore did, and
// returns the trace with whatever it violates. It is an error if a move cannot
// be made, as may happen once the scenario or the machines have changed.
func Replay(ctx context.Context, s *Scenario, schedule Schedule) (*Trace, error) {
	space, start, err := openSpace(ctx, s, ExploreOptions{Losses: math.MaxInt, Duplicates: math.MaxInt, EarlyTimers: math.MaxInt})
	if err != nil {
		return nil, fmt.Errorf("sim: %w", err)
	}
	trace, err := space.replay(start, schedule)
	if err != nil {
		return nil, fmt.Errorf("sim: %w", err)
	}
	return trace, nil
}

// A replay records the moves of a schedule. Its clock only shows their order.
type replay struct {
	*space
	record *recorder
	now    time.Duration
	// waiting holds the events that are on their way, for each hop.
	waiting map[hop][]int
}

func (s *space) replay(w *world, schedule Schedule) (*Trace, error) {
	r := replay{space: s, record: newRecorder(s.plan), waiting: map[hop][]int{}}
	s.observe = r.observe
	defer func() { s.observe = nil }()
	for n, saved := range schedule.moves {
		moves := s.appendMoves(nil, w)
		i := slices.IndexFunc(moves, func(m move) bool { return s.save(w, m) == saved })
		if i < 0 {
			text, _ := json.Marshal(saved) // strings and a number
			return nil, fmt.Errorf("move %d of the schedule, %s, cannot be made: the scenario or the machines are not those that it was saved for", n+1, text)
		}
		if err := r.play(w, moves[i]); err != nil {
			return nil, err
		}
		r.record.violate(r.now, s.misshown...)
	}
	r.record.violate(r.now, s.check(w)...)
	for party, state := range w.nodes {
		if err := s.loadNode(party, state); err != nil {
			return nil, err
		}
	}
	s.loadHost(w.host)
	trace := r.record.finish(s.state(0))
	trace.Setups, trace.Presses = nil, nil
	return trace, nil
}

func (r *replay) play(w *world, m move) error {
	var step *plannedStep
	switch m.kind {
	case moveDeliver, moveLose, moveDuplicate:
		h := r.letters.values[w.flight[m.index]].hop
		e := &r.record.trace.Events[r.waiting[h][0]]
		if r.waiting[h] = r.waiting[h][1:]; m.kind != moveLose {
			r.now = max(r.now, e.Arrived)
		}
		fate{max(r.now, e.Arrived), m.kind == moveLose, m.kind == moveDuplicate}.mark(e)
		if m.kind != moveLose && len(w.flight) > 1 {
			r.record.note(r.now, h.to, "receives "+r.identify(w.flight[m.index]))
		}
	case moveCopy:
		r.record.note(r.now, m.party, "receives a duplicate of "+r.identify(w.copies[m.index]))
	case moveStep:
		step = r.nextStep(w, m)
		r.now = max(r.now, step.At)
		r.record.beginStep(r.now, step)
	case moveTimer:
		r.now = max(r.now, r.node(w, m.party).due)
	case moveWindDown:
		r.record.note(r.now, nobody, "everyone hangs up")
	case moveSpeak:
		r.record.note(r.now, m.party, "sends speech")
	case moveAnswer, moveHangUp:
	}
	err := r.apply(w, m)
	if step != nil {
		r.record.endStep(r.now, step, r.refusals)
	}
	return err
}

func (r *replay) identify(message id) string {
	l := r.letters.values[message]
	return fmt.Sprintf("%s from %s", l.Flow.Table(), r.parties[l.from].Name)
}

func (r *replay) observe(party int, in input, reacted *reaction) {
	r.record.effect(r.now, party, in, &reacted.effect, noOrigin)
	for i := range reacted.Messages {
		h := hop{party, r.find(reacted.Messages[i].To)}
		event := r.record.event(r.now, h.from, h.to, &reacted.Messages[i])
		e := &r.record.trace.Events[event]
		if e.SIP = in.sip(); h.to == nobody {
			continue
		}
		e.Arrived, e.Lost = r.now+r.link(h.from, h.to).Latency, r.hosts.values[reacted.host].cuts(h)
		if !e.Lost {
			r.waiting[h] = append(r.waiting[h], event)
		}
	}
}
