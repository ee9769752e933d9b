package rtprelay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// Config configures a Relay. Only Address is required.
type Config struct {
	// Address is where the relay listens.
	Address netip.Addr
	// Advertised is the address to put in descriptions. It is Address by default, and
	// is required where that is unspecified.
	Advertised netip.Addr
	// FirstPort and LastPort bound the ports; 16384 and 32767 by default. A leg takes
	// four, since RTCP keeps the one above each of its two.
	FirstPort, LastPort uint16
	// Latch serves participants behind a NAT: the first RTP or RTCP packet on a leg's
	// port says where they are, until one comes from the address in their description.
	// Whoever sends that packet first gets their speech, so leave it off unless it is needed.
	Latch bool
	// Logger hears of participants who cannot be served. The default discards it all.
	Logger *slog.Logger
	// Snapshot, unless nil, is the [Relay.Snapshot] to start from.
	Snapshot []byte
}

func (c *Config) complete() error {
	c.Address, c.Advertised = c.Address.Unmap(), cmp.Or(c.Advertised, c.Address).Unmap()
	c.FirstPort, c.LastPort = cmp.Or(c.FirstPort, 16384), cmp.Or(c.LastPort, 32767)
	if c.Logger == nil {
		c.Logger = slog.New(slog.DiscardHandler)
	}
	switch {
	case !c.Address.IsValid():
		return errors.New("it has no Address")
	case c.Advertised.IsUnspecified() || c.Advertised.Zone() != "":
		return fmt.Errorf("%v cannot be advertised in SDP", c.Advertised)
	case c.capacity() < 2:
		return fmt.Errorf("ports %d to %d are too few: a call takes at least %d", c.FirstPort, c.LastPort, 2*portsPerLeg)
	}
	probe, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(c.Address, 0)))
	if err != nil {
		return err
	}
	return probe.Close()
}

// A Machine takes what the relay receives. It must be safe for concurrent use.
type Machine interface {
	Handle(ctx context.Context, m flows.Message)
	Do(ctx context.Context, c procedures.Command) error
}

// A Relay holds the media sockets of one server. It is safe for concurrent use.
type Relay struct {
	config  Config
	ctx     context.Context // ends with Close
	cancel  context.CancelFunc
	workers sync.WaitGroup
	served  atomic.Pointer[served]
	// speaking are the parties whose speech is to be reported.
	speaking chan *party

	// mu guards what follows, and is held for every change of a call. Speech does not take it.
	mu       sync.Mutex
	channels map[uint16]*channel // by speech port
	next     int                 // the block of ports to try first
	calls    map[flows.CallID]*call
	packet   []byte
}

type served struct {
	Machine
	party flows.Party
}

// New returns a relay, which opens its sockets as legs need them.
func New(config Config) (*Relay, error) {
	if err := config.complete(); err != nil {
		return nil, fmt.Errorf("relay configuration: %w", err)
	}
	r := &Relay{config: config, speaking: make(chan *party, 1024), channels: map[uint16]*channel{}, calls: map[flows.CallID]*call{}}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	r.work(r.reportSpeech)
	if config.Snapshot != nil {
		if err := r.restore(config.Snapshot); err != nil {
			r.Close()
			return nil, fmt.Errorf("relay snapshot: %w", err)
		}
	}
	return r, nil
}

func (r *Relay) work(f func()) {
	r.workers.Add(1)
	go func() {
		defer r.workers.Done()
		f()
	}()
}

// Serve starts giving floor messages and reports of speech to a machine, whose
// Party is server.
func (r *Relay) Serve(server flows.Party, m Machine) { r.served.Store(&served{m, server}) }

// Close closes the sockets, and waits for the relay's goroutines. Do not call it
// from within the machine's output.
func (r *Relay) Close() {
	r.mu.Lock()
	r.cancel()
	for _, c := range r.channels {
		c.close()
	}
	r.mu.Unlock()
	r.workers.Wait()
}

// Stats counts what a relay holds.
type Stats struct {
	Calls int
	// Channels counts the pairs of sockets that are open, and Capacity those that the ports allow.
	Channels, Capacity int
}

// Stats counts what the relay holds.
func (r *Relay) Stats() Stats {
	r.mu.Lock()
	defer r.mu.Unlock()
	return Stats{len(r.calls), len(r.channels), r.config.capacity()}
}
