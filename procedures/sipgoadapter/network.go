package sipgoadapter

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/time/rate"
)

const (
	writeTimeout = 10 * time.Second
	flushTimeout = time.Second
	// faultPause keeps a socket that goes on failing from taking a core.
	faultPause = 100 * time.Millisecond
)

// A receiver hears of what the sockets bring, on their goroutines.
type receiver interface {
	receive(f frame, source link)
	// lost says that nothing more will come from a stream.
	lost(s *stream)
}

// A network is the sockets. It reads them itself: sipgo's transports know a connection
// by its address alone, and set no bounds on what a stranger makes them hold.
type network struct {
	ctx      context.Context
	config   *Config
	receiver receiver
	pool     pool
	queues   queues
	running  sync.WaitGroup

	// strangers and claimants limit the unauthenticated requests: all, and those that claim an emergency.
	strangers, claimants *throttle
	// bodies is the size of the large bodies that strangers are sending.
	bodies     atomic.Int64
	turnedAway atomic.Uint64
	complaints rate.Sometimes

	mu      sync.Mutex
	udpOnly map[netip.AddrPort]bool
}

func serve(ctx context.Context, config *Config, r receiver) *network {
	n := &network{
		ctx: ctx, config: config, receiver: r, udpOnly: map[netip.AddrPort]bool{},
		pool:      pool{limits: config.Limits, accepted: map[Hop]*stream{}, dialled: map[Hop]*stream{}, all: map[*stream]bool{}},
		queues:    queues{waiting: map[link]*queue{}},
		strangers: newThrottle(config.Limits.StrangerRate), claimants: newThrottle(config.Limits.StrangerRate),
		complaints: rate.Sometimes{Interval: time.Second},
	}
	if config.UDP != nil {
		buffer, in := make([]byte, 1<<16), bufio.NewReader(nil) // RFC 3261 18.1.1
		n.keepServing(func() error { return n.readUDP(buffer, in) })
	}
	if config.TCP != nil {
		n.keepServing(func() error { return n.accept(config.TCP, TCP) })
	}
	if config.TLS != nil {
		n.keepServing(func() error { return n.accept(config.TLS, TLS) })
	}
	return n
}

// spawn starts a goroutine that close waits for.
func (n *network) spawn(run func()) {
	n.running.Add(1)
	go func() {
		defer n.running.Done()
		run()
	}()
}

// keepServing calls next until its socket is closed.
func (n *network) keepServing(next func() error) {
	n.spawn(func() {
		for {
			switch err := next(); {
			case err == nil:
			case n.ctx.Err() != nil || errors.Is(err, net.ErrClosed):
				return
			case errors.Is(err, syscall.EMFILE) && n.pool.evictStranger():
			default:
				n.complaints.Do(func() { n.config.Logger.Warn("a socket failed", "error", err) })
				time.Sleep(faultPause)
			}
		}
	})
}

func (n *network) readUDP(buffer []byte, in *bufio.Reader) error {
	size, from, err := n.config.UDP.ReadFrom(buffer)
	if err != nil {
		return err
	}
	if datagram := bytes.TrimLeft(buffer[:size], "\r\n\x00"); len(datagram) > 0 { // Otherwise it is a keep-alive.
		n.deliver(readDatagram(datagram, in, n.headLimits(true)), link{Hop: Hop{UDP, addressOf(from)}})
	}
	return nil
}

func (n *network) accept(listener net.Listener, transport Transport) error {
	conn, err := listener.Accept()
	if err == nil {
		n.adopt(&stream{conn: conn, Hop: Hop{transport, addressOf(conn.RemoteAddr())}})
	}
	return err
}

func (n *network) adopt(s *stream) {
	if n.pool.add(s) {
		n.spawn(func() { n.readStream(s) })
	}
}

func (n *network) headLimits(longResponses bool) headLimits {
	return headLimits{n.config.Limits.Headers, longestHead, n.config.SIP.Limits.WithDefaults().MaxSize, longResponses}
}

func (n *network) deliver(f frame, source link) {
	if f.message == nil {
		n.noteUnreadable()
		return
	}
	if f.refusal != 0 {
		n.turnedAway.Add(1)
	}
	n.receiver.receive(f, source)
}

func (n *network) noteUnreadable() {
	n.turnedAway.Add(1)
	n.complaints.Do(func() { n.config.Logger.Warn(errNotSIP.Error()) })
}

func (n *network) close() error {
	for end := time.Now().Add(flushTimeout); n.queues.bytes() > 0 && time.Now().Before(end); {
		time.Sleep(time.Millisecond)
	}
	if !n.queues.close() {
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
	n.pool.close()
	n.running.Wait()
	return err
}

func addressOf(socket net.Addr) netip.AddrPort {
	address, _ := netip.ParseAddrPort(socket.String()) // It is an IP socket's.
	return netip.AddrPortFrom(address.Addr().Unmap(), address.Port())
}
