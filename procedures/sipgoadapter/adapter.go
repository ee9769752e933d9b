package sipgoadapter

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
)

// ErrClosed is what Do returns after Close.
var ErrClosed = errors.New("adapter is closed")

// sweepInterval outlasts the machines' default timers, as [sipmap.Endpoint.Sweep] asks.
const sweepInterval = 5 * time.Minute

// An Adapter joins one machine to SIP. It is safe for concurrent use. Inputs are
// taken one at a time, so a slow directory or store holds up all.
type Adapter struct {
	config  Config
	network *network
	ctx     context.Context // ends with Close
	cancel  context.CancelFunc

	mu       sync.Mutex
	endpoint *sipmap.Endpoint
	dialogs  map[dialogKey]*dialog
	served   map[sipmap.TransactionID]*served
	sent     map[sipmap.TransactionID]*sent
	// touched are the dialogs that the input in hand may have ended, and failed the
	// requests of its making that had nowhere to go.
	touched        []dialogKey
	failed         []sipmap.Outgoing
	alarm, sweeper *time.Timer
}

// New starts serving. After an error the sockets are still the host's to close.
func New(config Config) (*Adapter, error) {
	if err := config.complete(); err != nil {
		return nil, fmt.Errorf("adapter configuration: %w", err)
	}
	endpoint, err := sipmap.NewEndpoint(config.SIP)
	if err != nil {
		return nil, fmt.Errorf("adapter configuration: %w", err)
	}
	a := &Adapter{
		config: config, endpoint: endpoint,
		dialogs: map[dialogKey]*dialog{}, served: map[sipmap.TransactionID]*served{}, sent: map[sipmap.TransactionID]*sent{},
	}
	if config.Snapshot != nil {
		if err := a.restore(config.Snapshot); err != nil {
			return nil, err
		}
	}
	a.ctx, a.cancel = context.WithCancel(context.Background())
	a.step(func() {
		a.alarm = a.after(sweepInterval, func() { a.carryOut(a.config.Machine.Advance(a.ctx, time.Now())) })
		a.sweeper = a.after(sweepInterval, a.sweep)
		a.network = serve(a.ctx, &a.config, a.receive)
	})
	return a, nil
}

// Do gives the machine a command.
func (a *Adapter) Do(ctx context.Context, c procedures.Command) error {
	err := ErrClosed
	a.step(func() { err = a.do(ctx, c) })
	return err
}

// Handle gives the machine a floor control message from the media plane. After
// Close it does nothing.
func (a *Adapter) Handle(ctx context.Context, m flows.Message) {
	a.step(func() { a.carryOut(a.config.Machine.Handle(ctx, time.Now(), m)) })
}

// Inspect calls look while nothing else uses the machine, to list its calls or
// take its snapshot. It works after Close too. Look must not call the adapter.
func (a *Adapter) Inspect(look func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	look()
}

// Close takes no more input, gives what is queued a second to leave, and closes the
// sockets. It releases no call: the machine and the dialogs keep their state, for a snapshot.
func (a *Adapter) Close() error {
	a.cancel()
	a.Inspect(func() {
		a.alarm.Stop()
		a.sweeper.Stop()
		for _, s := range a.served {
			s.stop()
		}
		for _, s := range a.sent {
			s.stop()
		}
	})
	return a.network.close()
}

// step takes one input, unless the adapter is closed, and tidies up after it.
func (a *Adapter) step(input func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.ctx.Err() != nil {
		return
	}
	input()
	for i := 0; i < len(a.failed); i++ {
		a.fail(a.failed[i].To, a.failed[i].Message, flows.StatusTemporarilyUnavailable)
	}
	for _, key := range a.touched {
		a.forgetIfEnded(key)
	}
	a.failed, a.touched = nil, nil
	if due, ok := a.config.Machine.Deadline(); ok {
		a.alarm.Reset(time.Until(due))
	}
}

// after makes an input of a timer.
func (a *Adapter) after(d time.Duration, input func()) *time.Timer {
	return time.AfterFunc(d, func() { a.step(input) })
}

func (a *Adapter) do(ctx context.Context, c procedures.Command) error {
	out, err := a.config.Machine.Do(ctx, time.Now(), c)
	a.carryOut(out)
	if gone, ok := c.(procedures.LoggedOff); ok {
		a.endpoint.DropPeer(flows.Client(gone.User))
	}
	return err
}

// receive takes a message from a socket.
func (a *Adapter) receive(message sip.Message, m *sipmap.Message, source Hop) {
	a.step(func() {
		if request, ok := message.(*sip.Request); ok {
			a.receiveRequest(request, m, source)
		} else {
			a.receiveResponse(m, source)
		}
	})
}

// decode gives the machine what a message stands for. A zero source marks a
// message of the adapter's own making, to which nothing is owed.
func (a *Adapter) decode(from flows.Party, m *sipmap.Message, source Hop) {
	decoded, err := a.endpoint.Decode(from, m)
	if err != nil {
		a.config.Logger.Info("message not served", "method", m.Transaction().Method, "from", from, "error", err)
	}
	a.touched = append(a.touched, keysOf(m)...)
	for _, reply := range decoded.Replies {
		if source != (Hop{}) || !reply.Transactional {
			a.send(reply, source)
		}
	}
	for _, flow := range decoded.Flows {
		a.carryOut(a.config.Machine.Handle(a.ctx, time.Now(), flow))
	}
}

func (a *Adapter) carryOut(out procedures.Output) {
	for _, event := range out.Events {
		if a.config.OnEvent != nil {
			a.config.OnEvent(event)
		}
	}
	for _, m := range out.Messages {
		if a.config.OnFloor != nil && m.Flow.Table().IsFloorControl() {
			a.config.OnFloor(m)
			continue
		}
		all, err := a.endpoint.Encode(m)
		if err != nil && !errors.As(err, new(*sipmap.NoFormError)) {
			a.config.Logger.Warn("flow not sent", "table", m.Flow.Table(), "to", m.To, "error", err)
		}
		for _, each := range all {
			a.send(each, Hop{})
		}
	}
}

// send sends a message. The source, if known, is that of the message which it answers.
func (a *Adapter) send(out sipmap.Outgoing, source Hop) {
	a.touched = append(a.touched, keysOf(out.Message)...)
	if out.Message.IsRequest() {
		a.sendRequest(out, source)
	} else {
		a.sendResponse(out.Message, source)
	}
}

// sweep frees what vanished peers have left behind.
func (a *Adapter) sweep() {
	a.sweeper.Reset(sweepInterval)
	a.endpoint.Sweep()
	for key := range a.dialogs {
		a.forgetIfEnded(key)
	}
	for id, s := range a.sent {
		if s.answered && !a.endpoint.HasDialog(s.to, id.CallID) {
			s.stop()
			forget(&a.sent, id)
		}
	}
	for id, s := range a.served {
		if !s.answered && !a.endpoint.HasDialog(s.from, id.CallID) {
			s.stop()
		}
	}
}

// forget deletes an entry. Go's maps never shrink, so an empty one is replaced.
func forget[K comparable, V any](from *map[K]V, key K) {
	if delete(*from, key); len(*from) == 0 {
		*from = map[K]V{}
	}
}
