package rtprelay

import (
	"context"
	"errors"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
)

// A leg has speech on an even port and floor control two above it. The floor
// control port must differ from that of RTCP (TS 24.380 4.3.3.1).
const (
	portsPerLeg = 4
	floorOffset = 2
)

// ErrNoPorts means that every port which a leg may have is in use.
var ErrNoPorts = errors.New("rtprelay: the range has no free ports")

func (c *Config) firstEven() int { return (int(c.FirstPort) + 1) &^ 1 }

func (c *Config) capacity() int { return (int(c.LastPort) + 2 - c.firstEven()) / portsPerLeg }

// A stream is speech or floor control.
type stream int

const (
	speech stream = iota
	floorControl
	streams
)

// A channel is the sockets of one leg.
type channel struct {
	port uint16
	// mu guards whom the sockets know.
	mu      sync.RWMutex
	sockets [streams]socket
	// legs counts those that have been given it: one, unless the ports ran out.
	legs    int
	parties map[*party]bool
	// peers are the far ends of those legs.
	peers map[flows.Party]bool
	// readsFloor is false until there is a party. The socket keeps the floor packets
	// that overtake an answer (TS 24.380 6.2.4.2.2).
	readsFloor bool
}

// A socket knows its parties by where their packets come from.
type socket struct {
	conn   udpConn
	byAddr map[netip.AddrPort]*party
	// unlatched is the party that the next packet from elsewhere is taken for, or nil.
	unlatched *party
}

// A udpConn is the part of a [net.UDPConn] that the relay uses.
type udpConn interface {
	ReadFromUDPAddrPort([]byte) (int, netip.AddrPort, error)
	WriteToUDPAddrPort([]byte, netip.AddrPort) (int, error)
	Close() error
}

// Allocate implements procedures.MediaPorts. A tenth of the range is kept for urgent
// calls. When that is gone too, they share the sockets of other legs, on which
// their addresses tell them apart, and so are never refused.
func (r *Relay) Allocate(_ context.Context, request procedures.PortRequest) (media.Address, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	urgent, capacity := request.Urgency != procedures.Normal, r.config.capacity()
	switch {
	case r.ctx.Err() != nil:
		return media.Address{}, net.ErrClosed
	case !urgent && len(r.channels) >= capacity-capacity/10:
		return media.Address{}, ErrNoPorts
	}
	c, err := r.openNext()
	if err != nil && urgent && len(r.channels) > 0 {
		c, err = r.nextOpen(request.Peer), nil
	}
	if err != nil {
		return media.Address{}, err
	}
	c.legs, c.peers[request.Peer] = c.legs+1, true
	return media.Address{IP: r.config.Advertised, SpeechPort: c.port, FloorPort: c.port + floorOffset}, nil
}

// Free implements procedures.MediaPorts.
func (r *Relay) Free(a media.Address) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if c := r.channels[a.SpeechPort]; c != nil {
		if c.legs--; c.legs == 0 {
			delete(r.channels, c.port)
			c.close()
		}
	}
}

// nextPort goes round the range, so that a port rests as long as it can before it
// serves another call.
func (r *Relay) nextPort() uint16 {
	port := r.config.firstEven() + r.next*portsPerLeg
	r.next = (r.next + 1) % r.config.capacity()
	return uint16(port)
}

// openNext passes over the ports that other programs have.
func (r *Relay) openNext() (*channel, error) {
	for untried := r.config.capacity() - len(r.channels); untried > 0; {
		port := r.nextPort()
		if r.channels[port] != nil {
			continue
		}
		if c, err := r.open(port); !errors.Is(err, syscall.EADDRINUSE) {
			return c, err
		}
		untried--
	}
	return nil, ErrNoPorts
}

// nextOpen goes round the channels that are open, for one that the peer is not on:
// they may use the same address in every call. There must be some channel, though
// a snapshot may have put it outside the range.
func (r *Relay) nextOpen(peer flows.Party) *channel {
	for range r.config.capacity() {
		if c := r.channels[r.nextPort()]; c != nil && !c.peers[peer] {
			return c
		}
	}
	return r.channels[slices.Min(slices.Collect(maps.Keys(r.channels)))]
}

func (r *Relay) open(port uint16) (c *channel, err error) {
	c = &channel{port: port, parties: map[*party]bool{}, peers: map[flows.Party]bool{}}
	for kind, at := range [streams]uint16{port, port + floorOffset} {
		s := &c.sockets[kind]
		s.byAddr = map[netip.AddrPort]*party{}
		if s.conn, err = r.listen(stream(kind), at); err != nil {
			c.close()
			return nil, err
		}
	}
	r.channels[port] = c
	r.work(func() { r.readSpeech(c) })
	return c, nil
}

func (r *Relay) listen(kind stream, port uint16) (udpConn, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(r.config.Address, port)))
	switch {
	case err != nil:
		return nil, err
	case kind == speech:
		return forFanOut(conn)
	}
	return conn, nil
}

func (c *channel) close() {
	for kind := range c.sockets {
		if conn := c.sockets[kind].conn; conn != nil {
			_ = conn.Close() // Nothing is buffered, so nothing can fail.
		}
	}
}

// isOwn reports whether an address is one of the relay's sockets. Sending there
// could make packets go round for ever.
func (r *Relay) isOwn(a netip.AddrPort) bool {
	ip, port := a.Addr(), a.Port()
	local := ip == r.config.Address || ip == r.config.Advertised || r.config.Address.IsUnspecified() && ip.IsLoopback()
	return local && (r.channels[port] != nil || r.channels[port-floorOffset] != nil)
}
