package procedures

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// ErrClosed is what a Runner's Do returns after Close.
var ErrClosed = errors.New("runner is closed")

// A Runner runs a Machine on the real clock, and is safe for concurrent use.
// Inputs are taken one at a time, so a slow directory or store holds up all.
type Runner struct {
	deliver func(Output)
	ctx     context.Context // of the timers; ends with Close
	cancel  context.CancelFunc

	mu         sync.Mutex
	machine    Machine
	alarm      *time.Timer
	due        time.Time // when the alarm rings; zero if it is off
	outputs    []Output
	delivering bool
}

// NewRunner takes a machine over. It calls deliver with each output, in order
// and one at a time, on the goroutine of a caller or a timer. Deliver may call
// the runner, and should not block.
func NewRunner(m Machine, deliver func(Output)) *Runner {
	r := &Runner{machine: m, deliver: deliver}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	r.Inspect(func() {}) // A restored machine has timers already.
	return r
}

// Handle gives the machine a message. After Close it does nothing.
func (r *Runner) Handle(ctx context.Context, m flows.Message) {
	_ = r.run(func(now time.Time) (Output, error) { return r.machine.Handle(ctx, now, m), nil })
}

// Do gives the machine a command.
func (r *Runner) Do(ctx context.Context, c Command) error {
	return r.run(func(now time.Time) (Output, error) { return r.machine.Do(ctx, now, c) })
}

// Inspect calls look while nothing else uses the machine, to list its calls or
// take a snapshot. It works after Close too. Look must not call the runner.
func (r *Runner) Inspect(look func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	look()
	r.setAlarm()
}

// Close stops the timers and refuses further input. The machine keeps its state.
func (r *Runner) Close() {
	r.cancel()
	r.Inspect(func() {})
}

func (r *Runner) ring() {
	_ = r.run(func(now time.Time) (Output, error) {
		r.due = time.Time{}
		return r.machine.Advance(r.ctx, now), nil
	})
}

func (r *Runner) run(input func(now time.Time) (Output, error)) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ctx.Err() != nil {
		return ErrClosed
	}
	out, err := input(time.Now())
	r.setAlarm()
	if len(out.Messages)+len(out.Events) > 0 {
		r.outputs = append(r.outputs, out)
	}
	if !r.delivering {
		r.drain()
	}
	return err
}

// drain delivers the outputs, those that are added meanwhile too.
func (r *Runner) drain() {
	r.delivering = true
	defer func() { r.delivering = false }()
	for len(r.outputs) > 0 {
		batch := r.outputs
		r.outputs = nil
		r.deliverUnlocked(batch)
	}
}

func (r *Runner) deliverUnlocked(batch []Output) {
	r.mu.Unlock()
	defer r.mu.Lock()
	for _, out := range batch {
		r.deliver(out)
	}
}

func (r *Runner) setAlarm() {
	due, ok := r.machine.Deadline()
	switch {
	case !ok || r.ctx.Err() != nil:
		if r.due = (time.Time{}); r.alarm != nil {
			r.alarm.Stop()
		}
	case r.alarm == nil:
		r.due, r.alarm = due, time.AfterFunc(time.Until(due), r.ring)
	case !due.Equal(r.due):
		r.due = due
		r.alarm.Reset(time.Until(due))
	}
}
