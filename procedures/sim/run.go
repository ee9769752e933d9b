package sim

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// maxInputs bounds a run, beyond what each party may need: two machines that
// answer one another at no latency would otherwise never let the clock move.
const (
	maxInputs         = 200_000
	maxInputsPerParty = 100
)

// Run plays a scenario and returns its trace. The error is for a scenario that
// cannot be played. What the run found is in the trace: see [Trace.Err].
func Run(ctx context.Context, s *Scenario) (*Trace, error) {
	p, err := newPlan(s)
	if err != nil {
		return nil, fmt.Errorf("sim: %w", err)
	}
	return p.run(ctx, s.Seed)
}

// A run plays a system on one virtual clock.
type run struct {
	*system
	record *recorder
	wire   *wire
	random *rand.Rand

	now   time.Duration
	queue taskQueue
	// budget is how many more inputs the run may take.
	budget int
	// timers holds when each party's timer is in the queue, or -1.
	timers []time.Duration
	// lastArrival keeps the messages of each hop in order.
	lastArrival map[hop]time.Duration
	inFlight    int
	held        map[heldKey][]int
	// disturbed says that a message was lost, so that parties may disagree.
	disturbed bool
	// repeated says that a message was delivered twice.
	repeated bool
	// speaking holds the task that sends each talker's speech.
	speaking map[callerCall]*task
	// lapsed are the holdings that have ended since all was last quiet.
	lapsed map[holding]bool
}

type hop struct{ from, to int }

func (p *plan) run(ctx context.Context, seed uint64) (*Trace, error) {
	sys, err := p.newSystem(ctx, false)
	if err != nil {
		return nil, fmt.Errorf("sim: %w", err)
	}
	r := &run{
		system: sys, record: newRecorder(p), wire: newWire(p), random: rand.New(rand.NewPCG(seed, 0)),
		budget: maxInputs + maxInputsPerParty*(len(p.parties)+len(p.steps))*(1+len(p.steps)),
		timers: slices.Repeat([]time.Duration{-1}, len(p.parties)), lastArrival: map[hop]time.Duration{},
	}
	trace, err := r.play()
	if err != nil {
		return nil, fmt.Errorf("sim: at %v: %w", r.now, err)
	}
	trace.Unmet = p.scenario.Expect.judge(p.names, trace)
	return trace, nil
}

func (r *run) play() (*Trace, error) {
	for i := range r.steps {
		r.queue.add(r.steps[i].At, &task{party: r.steps[i].actor, input: input{kind: inputStep, step: &r.steps[i]}})
	}
	for party := range r.nodes {
		r.watchTimer(party)
	}
	if err := r.playUntil(r.until); err != nil {
		return nil, err
	}
	r.now = r.until
	late := slices.IndexFunc(r.steps, func(s plannedStep) bool { return s.At > r.until })
	if late >= 0 {
		r.record.note(r.now, nobody, fmt.Sprintf("step %d comes after the end", r.steps[late].index+1))
	}
	settled := r.inFlight == 0 && !r.disturbed
	views := r.views()
	if settled {
		r.record.violate(r.now, r.checkQuiet(views, &r.host.hostState)...)
	}
	if settled && !r.repeated {
		r.record.violate(r.now, r.floorViolations(r.floorDisputes(views))...)
	}
	trace := r.record.finish(r.state(r.now))
	if !settled || late >= 0 || slices.ContainsFunc(views, func(v view) bool { return len(v.calls) > 0 }) {
		return trace, nil
	}
	// Nobody is in a call. Out of sight, let the timers run out.
	r.record = newRecorder(r.plan)
	r.record.trace.Setups = slices.Clone(trace.Setups)
	if err := r.playUntil(r.until + time.Hour); err != nil {
		return nil, err
	}
	r.record.violate(r.now, r.checkEnd(r.views())...)
	trace.Violations = append(trace.Violations, r.record.trace.Violations...)
	return trace, nil
}

func (sys *system) views() []view {
	views := make([]view, len(sys.nodes))
	for party := range views {
		views[party] = sys.view(party)
	}
	return views
}

func (r *run) playUntil(end time.Duration) error {
	for at, t := r.queue.next(end); t != nil; at, t = r.queue.next(end) {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		if r.budget--; r.budget < 0 {
			return fmt.Errorf("the machines do not come to rest; %d messages so far", len(r.record.trace.Events))
		}
		if r.now = at; r.inFlight == 0 && !r.disturbed {
			clear(r.lapsed)
		}
		if err := r.handle(t); err != nil {
			return err
		}
	}
	return nil
}

// A task is something in the queue: an input, or a packet that holds some.
type task struct {
	input
	party  int
	origin origin
	packet *packet
	// ack is what the sender of a Send step owes on this arrival.
	ack *packet
}

func (r *run) handle(t *task) error {
	switch t.kind {
	case inputStep:
		return r.step(t.step)
	case inputSpeak:
		r.speak(t)
		return nil
	case inputTimer:
		if r.timers[t.party] != r.now {
			return nil // It has been moved.
		}
		r.timers[t.party], t.origin = -1, noOrigin
		r.budget += maxInputsPerParty // Subscriptions are renewed for as long as the run lasts.
	case inputArrival:
		if r.inFlight--; t.packet != nil {
			return r.receivePacket(t)
		}
		if t.ack != nil {
			r.sendPacket(*t.ack, -1, noOrigin)
		}
	}
	_, err := r.give(t.party, t.input, t.origin)
	return err
}

func (r *run) step(step *plannedStep) error {
	if send, ok := step.Incident.(Send); ok {
		return r.sendStep(step, send.SIP)
	}
	r.record.beginStep(r.now, step)
	var refusals []error
	for _, party := range step.targets {
		e, err := r.give(party, input{kind: inputStep, step: step}, noOrigin)
		if err != nil {
			return err
		}
		refusals = append(refusals, e.refusal)
	}
	r.record.endStep(r.now, step, refusals)
	return nil
}

// give has a party act on an input, and sets in motion what follows.
func (r *run) give(party int, in input, from origin) (effect, error) {
	e, err := r.act(party, r.now, in)
	if err != nil {
		return e, err
	}
	for _, h := range e.lapsed {
		put(&r.lapsed, h, true)
	}
	e.violations = append(e.violations, r.checkShown(party, &e, func(h holding) bool { return r.lapsed[h] })...)
	from = r.record.effect(r.now, party, in, &e, from)
	for i := range e.Messages {
		r.send(party, &e.Messages[i], from, in.sip())
	}
	for _, call := range e.rings {
		r.queue.add(r.now+r.user(party).After, &task{party: party, origin: from, input: input{kind: inputAnswer, call: call}})
	}
	for _, call := range e.speaks {
		r.beginSpeaking(party, call)
	}
	r.watchTimer(party)
	return e, nil
}

// sip returns the request of a Send step, and is nil for any other input.
func (in input) sip() []byte {
	if in.kind != inputStep {
		return nil
	}
	send, _ := in.step.Incident.(Send)
	return send.SIP
}

func (r *run) watchTimer(party int) {
	due, running := r.deadline(party)
	if due = max(due, r.now); !running {
		r.timers[party] = -1
	} else if due != r.timers[party] {
		r.timers[party] = due
		r.queue.add(due, &task{party: party, input: input{kind: inputTimer}})
	}
}

// send puts a message on its way. sip is its form if it has one already.
func (r *run) send(from int, m *flows.Message, cause origin, sip []byte) {
	to := r.find(m.To)
	event := r.record.event(r.now, from, to, m)
	r.record.trace.Events[event].SIP = sip
	h, arrival := hop{from, to}, &task{party: to, origin: cause, input: input{message: m}}
	floorOnWire := r.scenario.Wire && r.settings(from).FloorControl
	if floorOnWire {
		r.wire.noteDescription(m)
	}
	switch signalling := sip == nil && !m.Flow.Table().IsFloorControl(); {
	case to == nobody:
	case floorOnWire && m.Flow.Table().IsFloorControl():
		r.sendFloorOnWire(h, event, arrival)
	case signalling && r.answersSend(to, m):
		r.replyToSend(h, event, arrival)
	case signalling && r.scenario.Wire:
		r.sendOnWire(h, event, cause)
	default:
		r.transmit(h, arrival).mark(&r.record.trace.Events[event])
	}
}

// A fate is what the network does with a message.
type fate struct {
	arrival          time.Duration
	lost, duplicated bool
}

func (f fate) mark(e *Event) { e.Arrived, e.Lost, e.Duplicated = f.arrival, f.lost, f.duplicated }

// transmit carries a task over a hop. A duplicate takes as long again as a
// message would, so later messages may overtake it.
func (r *run) transmit(h hop, t *task) fate {
	link := r.link(h.from, h.to)
	f := fate{arrival: r.now + r.delay(link), lost: r.host.cuts(h) || r.happens(link.Loss)}
	if f.lost {
		r.disturbed = true
		return f
	}
	if link.Jitter > 0 {
		f.arrival = max(f.arrival, r.lastArrival[h])
		r.lastArrival[h] = f.arrival
	}
	r.inFlight++
	r.queue.add(f.arrival, t)
	if f.duplicated = r.happens(link.Duplication); f.duplicated {
		r.inFlight, r.repeated = r.inFlight+1, true
		r.queue.add(f.arrival+r.delay(link), t)
	}
	return f
}

// delay is a whole number of microseconds more than the latency.
func (r *run) delay(link Link) time.Duration {
	if link.Jitter == 0 {
		return link.Latency
	}
	return link.Latency + time.Duration(r.random.Int64N(link.Jitter.Microseconds()+1))*time.Microsecond
}

func (r *run) happens(chance float64) bool { return chance > 0 && r.random.Float64() < chance }

// cuts reports whether a partition lies across a hop.
func (h *hostState) cuts(across hop) bool { return h.Sides[across.from] != h.Sides[across.to] }
