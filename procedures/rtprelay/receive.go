package rtprelay

import (
	"errors"
	"net"
	"net/netip"
)

// longestPacket is more than any speech frame or floor message needs. A longer
// datagram is dropped.
const longestPacket = 4095

// read gives each packet on a socket to take, with the party that it is from, until
// the socket is closed. Packets from anyone else are dropped.
func (r *Relay) read(c *channel, kind stream, take func(*party, []byte)) {
	buffer := make([]byte, longestPacket+1)
	for {
		n, from, err := c.sockets[kind].conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil || n > longestPacket || !looksLikeRTP(buffer[:n]) {
			continue
		}
		if p := r.sender(c, kind, netip.AddrPortFrom(from.Addr().Unmap().WithZone(""), from.Port())); p != nil {
			take(p, buffer[:n])
		}
	}
}

// looksLikeRTP holds for RTCP too.
func looksLikeRTP(packet []byte) bool { return len(packet) >= 8 && packet[0]>>6 == 2 }

func (r *Relay) sender(c *channel, kind stream, from netip.AddrPort) *party {
	c.mu.RLock()
	p, unlatched := c.sockets[kind].byAddr[from], c.sockets[kind].unlatched
	c.mu.RUnlock()
	switch {
	case !r.config.Latch:
		return p
	case p == nil && unlatched != nil:
		return r.latch(unlatched, kind, from)
	case p != nil && !p.isHeardAt(kind, from):
		return r.latch(p, kind, from)
	}
	return p
}

func (p *party) isHeardAt(kind stream, from netip.AddrPort) bool {
	p.call.mu.RLock()
	defer p.call.mu.RUnlock()
	return p.Heard[kind] && p.At[kind] == from
}

// latch fixes where a party is, and returns nil if the packet is not theirs after
// all. Their signalled address always wins. Any other must be the first, and on the
// host from which their other stream has come, or this one did before.
func (r *Relay) latch(p *party, kind stream, from netip.AddrPort) *party {
	r.mu.Lock()
	defer r.mu.Unlock()
	p.call.mu.Lock()
	defer p.call.mu.Unlock()
	other := streams - 1 - kind
	elsewhere := p.Heard[other] && p.At[other].Addr() != from.Addr() || p.At[kind] != p.signalled[kind] && p.At[kind].Addr() != from.Addr()
	if p.channel == nil || from != p.signalled[kind] && (p.Heard[kind] || elsewhere || r.isOwn(from)) {
		return nil
	}
	r.move(p, func() { p.At[kind], p.Heard[kind] = from, true })
	return p
}

// write sends a packet on one of a party's streams, if it has an address. UDP may
// lose it anyway, so an error is not reported.
func (p *party) write(kind stream, packet []byte) {
	if p.channel != nil && p.At[kind].IsValid() {
		_, _ = p.channel.sockets[kind].conn.WriteToUDPAddrPort(packet, p.At[kind])
	}
}
