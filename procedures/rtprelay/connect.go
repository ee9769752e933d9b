package rtprelay

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// connect takes a party's descriptions. An address that they have latched to stays
// for as long as their own, and their leg, do, but they may latch again.
func (r *Relay) connect(p *party, leg procedures.MediaLeg) {
	n, err := negotiate(leg)
	r.move(p, func() {
		for kind, signalled := range n.signalled {
			if r.isOwn(signalled) {
				n.signalled[kind] = netip.AddrPort{}
			}
			if p.Heard[kind] = false; n.signalled[kind] != p.signalled[kind] || n.port != p.port {
				p.At[kind] = n.signalled[kind]
			}
		}
		p.Local, p.Remote, p.negotiated = leg.Local, leg.Remote, n
	})
	if err = cmp.Or(err, r.obstacle(p)); err != nil {
		r.config.Logger.Warn("speech may not pass", "user", p.User, "error", err)
	}
}

// obstacle is what keeps speech from a party who is connected, as far as it is known.
func (r *Relay) obstacle(p *party) error {
	own, at, first := r.config.Address, p.At[speech], p.call.parties[0]
	shared := func(f format) bool {
		_, ok := numberOf(first.sends, &f.encoding)
		return ok
	}
	switch {
	case p.channel == nil:
		return fmt.Errorf("port %d is not the relay's", p.port)
	case first.channel != nil && !slices.ContainsFunc(p.sends, shared):
		return fmt.Errorf("they have no format in common with %s, and the relay does not transcode", cmp.Or(string(first.User), "the peer"))
	case r.config.Latch:
	case !at.IsValid():
		return errors.New("their description has no IP address to send to")
	case !own.IsUnspecified() && own.Is4() != at.Addr().Is4():
		return fmt.Errorf("%v cannot be reached from %v", at.Addr(), own)
	}
	return nil
}

// move changes a party's port or addresses, in one step as their packets see it.
func (r *Relay) move(p *party, change func()) {
	from := p.channel
	if from != nil {
		from.mu.Lock()
		defer from.mu.Unlock()
		from.remove(p)
		defer r.findUnlatched(from)
	}
	change()
	to := r.channels[p.port]
	if p.channel = to; to == nil {
		return
	}
	if to != from {
		to.mu.Lock()
		defer to.mu.Unlock()
		defer r.findUnlatched(to)
	}
	if to.add(p); !to.readsFloor && r.ctx.Err() == nil {
		to.readsFloor = true
		r.work(func() { r.readFloor(to) })
	}
}

func (c *channel) add(p *party) {
	c.parties[p], c.peers[flows.Client(p.User)] = true, true
	for kind := range streams {
		c.sockets[kind].byAddr[p.signalled[kind]], c.sockets[kind].byAddr[p.At[kind]] = p, p
	}
}

func (c *channel) remove(p *party) {
	delete(c.parties, p)
	for kind := range streams {
		for _, from := range [...]netip.AddrPort{p.signalled[kind], p.At[kind]} {
			if c.sockets[kind].byAddr[from] == p {
				delete(c.sockets[kind].byAddr, from)
			}
		}
	}
	if len(c.parties) <= c.legs { // Another leg that shares the sockets may have the same address.
		for other := range c.parties {
			c.add(other)
		}
	}
}

func (r *Relay) findUnlatched(c *channel) {
	if r.config.Latch {
		c.sockets[speech].unlatched, c.sockets[floorControl].unlatched = c.onlyUnheard(speech), c.onlyUnheard(floorControl)
	}
}

// onlyUnheard is nil unless a packet from an unknown address can be only one party's.
func (c *channel) onlyUnheard(kind stream) (unheard *party) {
	if len(c.parties) < c.legs {
		return nil
	}
	for p := range c.parties {
		if !p.Heard[kind] && unheard != nil {
			return nil
		} else if !p.Heard[kind] {
			unheard = p
		}
	}
	return unheard
}
