package sipgoadapter

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

const (
	// largestDatagram is the request size from which TCP is tried (RFC 3261 18.1.1).
	largestDatagram = 1300
	// A peer that uses UDP gets upgradeTimeout to accept TCP, once in upgradePause.
	upgradeTimeout = 250 * time.Millisecond
	upgradePause   = time.Minute
	dialTimeout    = 4 * time.Second
	writeTimeout   = 10 * time.Second
	flushTimeout   = time.Second
	// longestQueue bounds what may wait for one hop. A core proxy may get a whole group's invitations.
	longestQueue = 1 << 17
)

// A network is the sockets, and a queue for each hop that something waits for, so
// that a slow peer holds up nobody else.
type network struct {
	ctx     context.Context
	config  *Config
	layer   *sip.TransportLayer
	log     *slog.Logger
	running sync.WaitGroup

	mu      sync.Mutex
	queues  map[Hop][]func()
	udpOnly map[netip.AddrPort]bool
	closed  bool
}

func serve(ctx context.Context, config *Config, receive func(sip.Message, *sipmap.Message, Hop)) *network {
	n := &network{
		ctx: ctx, config: config, log: slog.New(discreet{config.Logger.Handler()}),
		queues: map[Hop][]func(){}, udpOnly: map[netip.AddrPort]bool{},
	}
	// Other headers stay as they were sent: sipgo would re-spell them, and keep one Contact of several.
	typed := map[string]sip.HeaderParser{}
	for _, name := range []string{"via", "v", "content-length", "l"} {
		if parse, ok := sip.DefaultHeadersParser()[name]; ok {
			typed[name] = parse
		}
	}
	parser := sip.NewParser(sip.WithHeadersParsers(typed))
	parser.MaxMessageLength = config.SIP.Limits.WithDefaults().MaxSize
	n.layer = sip.NewTransportLayer(net.DefaultResolver, parser, config.DialTLS, sip.WithTransportLayerLogger(n.log))
	n.layer.OnMessage(func(message sip.Message) {
		source := Hop{Transport(message.Transport()), addressOf(message.Source())}
		if request, ok := message.(*sip.Request); ok {
			noteSource(request.Via(), source)
		}
		receive(message, siptext.FromSipgo(message), source)
	})
	if config.UDP != nil {
		n.keepServing(func() error { return n.layer.ServeUDP(config.UDP) })
	}
	if config.TCP != nil {
		n.keepServing(func() error { return n.layer.ServeTCP(config.TCP) })
	}
	if config.TLS != nil {
		n.keepServing(func() error { return n.layer.ServeTLS(config.TLS) })
	}
	return n
}

// keepServing outlives an error such as running out of file descriptors.
func (n *network) keepServing(serve func() error) {
	n.running.Add(1)
	go func() {
		defer n.running.Done()
		for err := serve(); n.ctx.Err() == nil && !errors.Is(err, net.ErrClosed); err = serve() {
			n.log.Warn("a socket failed", "error", err)
			time.Sleep(100 * time.Millisecond)
		}
	}()
}

func (n *network) idle() bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return len(n.queues) == 0
}

func (n *network) close() error {
	for end := time.Now().Add(flushTimeout); !n.idle() && time.Now().Before(end); {
		time.Sleep(time.Millisecond)
	}
	n.mu.Lock()
	wasClosed := n.closed
	n.closed = true
	n.mu.Unlock()
	if wasClosed {
		return nil
	}
	var err error
	if n.config.UDP != nil {
		err = n.config.UDP.Close()
	}
	for _, listener := range []net.Listener{n.config.TCP, n.config.TLS} {
		if listener != nil {
			err = errors.Join(err, listener.Close())
		}
	}
	_ = n.layer.Close() // It ends any write that is stuck; a connection may be gone already.
	n.running.Wait()
	_ = n.layer.Close() // Those that were being made meanwhile.
	return err
}

func addressOf(hostPort string) netip.AddrPort {
	address, _ := netip.ParseAddrPort(hostPort) // It is a socket's.
	return netip.AddrPortFrom(address.Addr().Unmap(), address.Port())
}

// enqueue runs a job after those that wait for the same hop. It reports whether there was room.
func (n *network) enqueue(hop Hop, job func()) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	waiting, busy := n.queues[hop]
	if n.closed || len(waiting) >= longestQueue {
		return false
	}
	if n.queues[hop] = append(waiting, job); !busy {
		n.running.Add(1)
		go n.drain(hop)
	}
	return true
}

func (n *network) drain(hop Hop) {
	defer n.running.Done()
	for {
		n.mu.Lock()
		jobs := n.queues[hop]
		if n.queues[hop] = nil; len(jobs) == 0 || n.closed {
			delete(n.queues, hop)
			n.mu.Unlock()
			return
		}
		n.mu.Unlock()
		for _, job := range jobs {
			job()
		}
	}
}

// respond sends a response to where its request came from.
func (n *network) respond(m *sipmap.Message, to Hop) {
	n.enqueue(to, func() {
		c, err := n.existing(to)
		if err == nil {
			err = c.write(c.fill(m))
		}
		if err != nil {
			n.log.Info("response not sent", "status", m.Status, "hop", to, "error", err)
		}
	})
}

// request finds a connection for a request to a peer last heard at a hop, and
// calls use on another goroutine.
func (n *network) request(m *sipmap.Message, heard Hop, use func(connection, error)) {
	if !n.enqueue(heard, func() { use(n.connect(m, heard)) }) {
		go use(connection{}, errors.New("too much is waiting to be sent"))
	}
}

func (n *network) connect(m *sipmap.Message, heard Hop) (connection, error) {
	if c, err := n.existing(heard); err == nil && heard.Transport != UDP {
		return c, nil
	}
	hop := listeningHop(m, heard)
	if hop.Transport != UDP {
		return n.dial(hop, dialTimeout)
	}
	overTCP := Hop{TCP, hop.Address}
	if n.config.UDP == nil {
		return n.dial(overTCP, dialTimeout)
	}
	if size(m) > largestDatagram && !n.isUDPOnly(hop.Address) {
		if c, err := n.dial(overTCP, upgradeTimeout); err == nil {
			return c, nil
		}
		n.setUDPOnly(hop.Address, true)
		time.AfterFunc(upgradePause, func() { n.setUDPOnly(hop.Address, false) })
	}
	return n.existing(hop)
}

func (n *network) isUDPOnly(address netip.AddrPort) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.udpOnly[address]
}

func (n *network) setUDPOnly(address netip.AddrPort, only bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if only {
		n.udpOnly[address] = true
	} else {
		forget(&n.udpOnly, address)
	}
}

// size is about what a request takes on the wire, and rather more than less.
func size(m *sipmap.Message) int {
	total := len(m.RequestURI) + len(m.Body) + 128
	for _, h := range m.Headers {
		total += len(h.Name) + len(h.Value) + len(": \r\n")
	}
	return total
}
