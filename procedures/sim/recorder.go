package sim

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// An origin is the index of the Setup whose request caused something.
type origin int32

const noOrigin origin = -1

// A recorder builds a trace.
type recorder struct {
	*plan
	trace Trace
	// appeared lists the parties of the trace, and shown marks them.
	appeared []int
	shown    []bool
	// strangers are receivers that the scenario does not have.
	strangers []Party
	// byCall and byLeg find the set-up of a caller's call. byLeg holds only
	// those that await their outcome.
	byCall map[callerCall]origin
	byLeg  map[flows.LegID]origin
	// pressed finds the press of each user that awaits its outcome.
	pressed map[int]int
}

type callerCall struct {
	party int
	call  flows.CallID
}

func newRecorder(p *plan) *recorder {
	return &recorder{
		plan: p, shown: make([]bool, len(p.parties)),
		trace:  Trace{Title: p.scenario.Title, Profile: p.servers[0].Profile},
		byCall: map[callerCall]origin{}, byLeg: map[flows.LegID]origin{},
	}
}

// show returns a party's name, and gives it a place in the trace.
func (r *recorder) show(party int) Name {
	if party == nobody {
		return ""
	}
	if !r.shown[party] {
		r.shown[party], r.appeared = true, append(r.appeared, party)
	}
	return r.parties[party].Name
}

func (r *recorder) note(at time.Duration, party int, text string) {
	if text != "" {
		r.trace.Notes = append(r.trace.Notes, Note{at, r.show(party), text, len(r.trace.Events)})
	}
}

func (r *recorder) beginStep(at time.Duration, step *plannedStep) {
	r.note(at, step.actor, r.describe(step))
}

// endStep notes a step that all of its targets have refused, in the place of
// what beginStep said of it.
func (r *recorder) endStep(at time.Duration, step *plannedStep, refusals []error) {
	if len(refusals) == 0 || slices.Contains(refusals, nil) {
		return
	}
	if last := len(r.trace.Notes) - 1; last >= 0 && r.trace.Notes[last].Text == r.describe(step) {
		r.trace.Notes = r.trace.Notes[:last]
	}
	// A server that does not have the call has the least to say.
	telling := max(0, slices.IndexFunc(refusals, func(err error) bool { return !errors.Is(err, procedures.ErrNoSuchCall) }))
	r.note(at, step.actor, fmt.Sprintf("step %d is not performed: %s", step.index+1, oneLine(refusals[telling])))
}

func (r *recorder) violate(at time.Duration, violations ...Violation) {
	for _, v := range violations {
		v.At = at
		r.trace.Violations = append(r.trace.Violations, v)
	}
}

// effect records all of an effect but its messages. It takes the origin of the
// input, and returns that of the messages.
func (r *recorder) effect(at time.Duration, party int, in input, e *effect, from origin) origin {
	for _, text := range e.notes {
		r.note(at, party, text)
	}
	r.violate(at, e.violations...)
	for i := 0; from == noOrigin && in.kind != inputStep && i < len(e.Messages); i++ {
		if m := &e.Messages[i]; m.To.Role == flows.RoleClient {
			if waiting, ok := r.byLeg[m.Leg]; ok {
				from = waiting // A timer, or another's doing, settles this call.
			}
		}
	}
	for _, event := range e.Events {
		r.trace.Reports = append(roomFor(r.trace.Reports), Report{at, r.show(party), event})
		if started, ok := event.(procedures.CallStarted); ok && in.kind == inputStep && len(e.Messages) > 0 {
			from = origin(len(r.trace.Setups))
			r.byCall[callerCall{party, started.Call}], r.byLeg[e.Messages[0].Leg] = from, from
			r.trace.Setups = append(r.trace.Setups, Setup{Step: in.step.index, Caller: r.show(party), Started: at, Request: e.Messages[0].Flow.Table()})
		} else if party >= r.firstUser() {
			r.measure(at, party, in, event)
		}
	}
	if party >= r.firstUser() && r.settings(party).FloorControl {
		r.measurePress(at, party, in, e)
	}
	if from != noOrigin {
		r.trace.Setups[from].Messages += len(e.Messages)
	}
	return from
}

// roomFor doubles a full list. A long one would otherwise grow by a quarter,
// and be copied five times over.
func roomFor[T any](list []T) []T {
	if len(list) < cap(list) {
		return list
	}
	return slices.Grow(list, len(list)+8)
}

// measure applies a client's event to the set-up that it tells of, if any.
func (r *recorder) measure(at time.Duration, party int, in input, event procedures.Event) {
	setup := func(call flows.CallID) *Setup {
		if i, ok := r.byCall[callerCall{party, call}]; ok {
			return &r.trace.Setups[i]
		}
		return nil
	}
	settle := func(s *Setup, result flows.Result, cause flows.Cause) {
		if s != nil && s.Result == "" {
			s.Result, s.Cause, s.Time = result, cause, at-s.Started
			if in.kind == inputArrival {
				delete(r.byLeg, in.message.Leg)
			}
		}
	}
	switch e := event.(type) {
	case procedures.CallProgress:
		if s := setup(e.Call); s != nil && s.Ringing.IsZero() && (e.Ringing || s.Request == flows.TableFirstToAnswerCallRequestFromClient) {
			s.Ringing = flows.Some(at - s.Started)
		}
	case procedures.CallEstablished:
		settle(setup(e.Call), flows.Success, flows.Cause{Warning: e.Warning})
	case procedures.CallFailed:
		settle(setup(e.Call), flows.Failure, e.Cause)
	case procedures.FloorGranted:
		if s := setup(e.Call); s != nil && s.Floor.IsZero() && e.Talker == r.parties[party].User() && asksForFloor(r.scenario.Steps[s.Step].Do) {
			s.Floor = flows.Some(at - s.Started)
		}
	}
}

// asksForFloor reports whether a step may have asked for the floor with its call or
// its upgrade. A Send step has no command, and may.
func asksForFloor(c procedures.Command) bool {
	if c == nil {
		return true
	}
	floor := field[bool](addressable(c), "RequestFloor")
	return floor != nil && *floor
}

// event records a message that is sent, and returns its index.
func (r *recorder) event(at time.Duration, from, to int, m *flows.Message) int {
	e := Event{Sent: at, Arrived: at, From: r.show(from), To: r.show(to), Message: *m}
	if to == nobody {
		e.To, e.Lost = Name(m.To.ID), true
		if stranger := (Party{e.To, m.To}); !slices.Contains(r.strangers, stranger) {
			r.strangers = append(r.strangers, stranger)
		}
	}
	r.trace.Events = append(roomFor(r.trace.Events), e)
	return len(r.trace.Events) - 1
}

// finish puts the parties in order: the first user, the servers, the other users.
func (r *recorder) finish(end State) *Trace {
	isServer := func(party int) bool { return party < r.firstUser() }
	users := slices.DeleteFunc(slices.Clone(r.appeared), isServer)
	servers := slices.DeleteFunc(r.appeared, func(party int) bool { return !isServer(party) })
	slices.Sort(servers)
	first := min(1, len(users))
	slices.Sort(users[first:])
	trace := r.trace
	for _, party := range slices.Concat(users[:first], servers, users[first:]) {
		trace.Parties = append(trace.Parties, r.parties[party])
	}
	trace.Parties, trace.End = append(trace.Parties, r.strangers...), end
	return &trace
}
