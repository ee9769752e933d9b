package sim

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/mcptt/mcptt/internal/plaintext"
	"github.com/mcptt/mcptt/procedures/sim/internal/stateset"
)

const (
	defaultMaxStates = 5_000_000
	progressEvery    = 10_000 // states
)

// ExploreOptions bound an exploration. The zero value works.
type ExploreOptions struct {
	// Losses is how many messages one run may lose, on hops with a client at
	// one end. The hop between two servers must deliver what it is given.
	Losses int
	// Duplicates is how many messages one run may deliver twice. The second
	// delivery may come at any later time.
	Duplicates int
	// EarlyTimers is how many timers one run may fire while messages are still
	// on their way. The default is 1; negative means none. With no message on
	// its way, any timer may fire.
	EarlyTimers int
	// KeepStepOrder makes a step wait for all those of an earlier time.
	// Otherwise it waits only for the earlier steps of its own user.
	KeepStepOrder bool
	// MaxStates ends the search early. The default is 5,000,000.
	MaxStates int
	// Progress, unless nil, is called every so often, and once at the end.
	Progress func(Progress)
}

// Progress says how far an exploration has come.
type Progress struct {
	// States counts the different states seen, and Transitions the moves tried.
	States, Transitions int
	// Depth is the most moves that it took to reach a state.
	Depth int
}

// An Exploration is the result of Explore.
type Exploration struct {
	Progress
	// Options are those in force, with their defaults filled in.
	Options ExploreOptions
	// Finished says that every state within the options was seen, and kept the
	// invariants. Otherwise there is a Counterexample, or MaxStates was reached.
	Finished bool
	// Counterexample is a shortest run that breaks an invariant, or nil. Its
	// times give the order of events and no more.
	Counterexample *Trace
	// Schedule leads to the Counterexample.
	Schedule Schedule
}

// Explore runs a scenario's machines through every order in which its messages,
// steps, answers and timers can fall, then has everyone hang up, and checks the
// invariants all the way. Messages keep their order on each hop. The times of
// the scenario, its Links, Wire and Expect play no part.
func Explore(ctx context.Context, s *Scenario, options ExploreOptions) (*Exploration, error) {
	if min(options.Losses, options.Duplicates, options.MaxStates) < 0 {
		return nil, errors.New("sim: losses, duplicates and the bound on states must not be negative")
	}
	options.EarlyTimers = cmp.Or(options.EarlyTimers, 1)
	options.MaxStates = cmp.Or(options.MaxStates, defaultMaxStates)
	space, start, err := openSpace(ctx, s, options)
	if err != nil {
		return nil, fmt.Errorf("sim: %w", err)
	}
	search := search{space: space, result: Exploration{Options: options}}
	if err := search.run(start); err != nil {
		return nil, fmt.Errorf("sim: %w", err)
	}
	search.report()
	return &search.result, nil
}

func openSpace(ctx context.Context, s *Scenario, bounds ExploreOptions) (*space, *world, error) {
	sys, err := newSystem(ctx, s, true)
	if err != nil {
		return nil, nil, err
	}
	return newSpace(sys, bounds)
}

// A search goes through a space breadth first, so the first violation that it
// meets is on a shortest path.
type search struct {
	*space
	result Exploration
	// seen numbers the worlds in the order found, which makes it the queue too.
	seen    stateset.Set
	parents []uint32

	here, next world
	moves      []move
	key        []byte
}

func (s *search) report() {
	if s.result.States = s.seen.Len(); s.bounds.Progress != nil {
		s.bounds.Progress(s.result.Progress)
	}
}

func (s *search) run(start *world) error {
	s.seen.Add(start.appendKey(nil))
	s.parents = append(s.parents, 0)
	depth, endOfLevel, nextReport := 0, 1, progressEvery
	for state := 0; state < s.seen.Len(); state++ {
		if state == endOfLevel {
			depth, endOfLevel = depth+1, s.seen.Len()
		}
		if s.seen.Len() >= nextReport {
			nextReport += progressEvery
			s.report()
		}
		if stop, err := s.expand(state, depth); stop || err != nil {
			return err
		}
	}
	s.result.Finished = true
	return nil
}

// expand tries every move from a state, and reports whether the search is over.
func (s *search) expand(state, depth int) (stop bool, err error) {
	if err := s.ctx.Err(); err != nil {
		return true, err
	}
	s.here.readKey(s.seen.Key(state))
	s.moves = s.appendMoves(s.moves[:0], &s.here)
	for _, m := range s.moves {
		if err := s.try(m); err != nil {
			return true, err
		}
		s.result.Transitions++
		if len(s.found) > 0 {
			return true, s.conclude(state, m)
		}
		if s.seen.Len() == s.bounds.MaxStates && !s.seen.Has(s.key) {
			return true, nil
		}
		if s.seen.Add(s.key) {
			s.parents, s.result.Depth = append(s.parents, uint32(state)), depth+1
			if len(s.check(&s.next)) > 0 {
				return true, s.conclude(state, m)
			}
		}
	}
	return false, nil
}

// try makes a move from here, and leaves the outcome in next and key.
func (s *search) try(m move) error {
	s.next.set(&s.here)
	err := s.apply(&s.next, m)
	s.key = s.next.appendKey(s.key[:0])
	return err
}

// conclude retraces the way to a state, from which the last move broke an invariant.
func (s *search) conclude(state int, last move) (err error) {
	moves := []savedMove{s.save(&s.here, last)}
	for ; state != 0; state = int(s.parents[state]) {
		s.here.readKey(s.seen.Key(int(s.parents[state])))
		for _, m := range s.appendMoves(nil, &s.here) {
			if err := s.try(m); err != nil {
				return err
			}
			if bytes.Equal(s.key, s.seen.Key(state)) {
				moves = append(moves, s.save(&s.here, m))
				break
			}
		}
	}
	slices.Reverse(moves)
	s.result.Schedule = Schedule{moves}
	s.here.readKey(s.seen.Key(0))
	s.result.Counterexample, err = s.replay(&s.here, s.result.Schedule)
	return err
}

// WriteText says what was explored and how it ended, and draws any counterexample.
func (e *Exploration) WriteText(w io.Writer) error {
	b := bufio.NewWriter(w)
	fmt.Fprintf(b, "Saw %d states and %d transitions, to a depth of %d.\n", e.States, e.Transitions, e.Depth)
	fmt.Fprintf(b, "Allowed in one run: losses %d, duplicates %d, timers that fire while messages are in flight %d.\n",
		e.Options.Losses, e.Options.Duplicates, max(e.Options.EarlyTimers, 0))
	if e.Options.KeepStepOrder {
		fmt.Fprintln(b, "Steps kept the order of their times.")
	}
	switch {
	case e.Finished:
		fmt.Fprintln(b, "Finished: every invariant holds in every state.")
	case e.Counterexample == nil:
		fmt.Fprintf(b, "Not finished: reached the bound of %d states, with no violation so far.\n", e.Options.MaxStates)
	default:
		fmt.Fprintf(b, "Found a violation after %d moves; no shorter run has one.\n\n", e.Schedule.Len())
		e.Counterexample.ladder().Write(b)
		fmt.Fprintln(b)
		for _, v := range e.Counterexample.Violations {
			fmt.Fprintln(b, plaintext.Escape(v.Error()))
		}
	}
	return b.Flush()
}
