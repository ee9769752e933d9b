package sipgoadapter

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
)

// ErrClosed is what Do returns after Close.
var ErrClosed = errors.New("adapter is closed")

// sweepInterval outlasts the machines' default timers, as [sipmap.Endpoint.Sweep] asks.
const sweepInterval = 5 * time.Minute

// quiet is for sipgo's transactions, whose faults the adapter reports itself.
var quiet = slog.New(slog.DiscardHandler)

// An Adapter joins one machine to SIP. It is safe for concurrent use. Inputs are
// taken one at a time, so a slow directory or store holds up all unless it is guarded.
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
	// acquainted has the UDP addresses that are no strangers, and when each last showed it.
	acquainted map[netip.AddrPort]time.Time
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
		acquainted: map[netip.AddrPort]time.Time{},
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
		a.network = serve(a.ctx, &a.config, a)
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

// Stats counts what an Adapter holds.
type Stats struct {
	// Connections are the open ones, of which Strangers have not authenticated.
	Connections, Strangers int
	Dialogs, Transactions  int
	// Queued is the number of bytes that wait to be sent.
	Queued int
	// TurnedAway counts the messages so far that were unreadable or met one of the [Limits].
	TurnedAway uint64
}

// Stats counts what the adapter holds.
func (a *Adapter) Stats() Stats {
	stats := Stats{Queued: a.network.queues.bytes(), TurnedAway: a.network.turnedAway.Load()}
	stats.Connections, stats.Strangers = a.network.pool.count()
	a.Inspect(func() { stats.Dialogs, stats.Transactions = len(a.dialogs), len(a.served)+len(a.sent) })
	return stats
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

// receive implements receiver.
func (a *Adapter) receive(f frame, source link) {
	a.step(func() {
		if f.message.IsRequest() {
			a.receiveRequest(f.message, f.refusal, source)
		} else if f.refusal == 0 {
			a.receiveResponse(f.message, source)
		}
	})
}

// lost implements receiver. A request that may not have arrived need not wait for its timeout.
func (a *Adapter) lost(gone *stream) {
	if gone.known.Load() {
		a.step(func() { a.resendWhere(func(s *sent) bool { return s.way.stream == gone }) })
	}
}

// decode gives the machine what a message stands for. A zero source marks a
// message of the adapter's own making, to which nothing is owed.
func (a *Adapter) decode(from flows.Party, m *sipmap.Message, source link) {
	decoded, err := a.endpoint.Decode(from, m)
	if err != nil {
		a.config.Logger.Info("message not served", "method", m.Transaction().Method, "from", from, "error", err)
	}
	a.touched = append(a.touched, keysOf(m)...)
	for _, reply := range decoded.Replies {
		if source != (link{}) || !reply.Transactional {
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
			a.send(each, link{})
		}
	}
}

// send sends a message. The source, if known, is that of the message which it answers.
func (a *Adapter) send(out sipmap.Outgoing, source link) {
	a.touched = append(a.touched, keysOf(out.Message)...)
	if d := a.dialogOf(out.Message); d != nil && d.Secure {
		out.Message = withSecureContact(out.Message)
	}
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
	for address, last := range a.acquainted {
		if time.Since(last) > acquaintance {
			forget(&a.acquainted, address)
		}
	}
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
