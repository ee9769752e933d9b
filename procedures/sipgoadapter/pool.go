package sipgoadapter

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/mcptt/mcptt/flows"
)

// A pool is the open streams. It makes room for a new one and never refuses it,
// since that one may bring an emergency.
type pool struct {
	limits Limits

	mu                sync.Mutex
	accepted, dialled map[Hop]*stream
	all               map[*stream]bool
	strangers         crowd[netip.Prefix]
	known             crowd[flows.Address]
	closed            bool
}

// add reports false, and closes the stream, if the pool is closed.
func (p *pool) add(s *stream) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		s.close()
		return false
	}
	if p.all[s] = true; s.dialled {
		p.dialled[s.Hop] = s
		return true
	}
	if p.strangers.size >= p.limits.Strangers {
		p.strangers.evict()
	}
	p.accepted[s.Hop] = s
	p.strangers.add(hostOf(s.Address), s)
	return true
}

// promote makes a stranger's stream a party's.
func (p *pool) promote(s *stream, owner flows.Address) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if s.known.Store(true); !p.strangers.remove(hostOf(s.Address), s) {
		return
	}
	if p.known.size >= p.limits.Connections {
		p.known.evict()
	}
	s.owner = owner
	p.known.add(owner, s)
}

func (p *pool) remove(s *stream) {
	p.mu.Lock()
	defer p.mu.Unlock()
	forget(&p.all, s)
	if p.accepted[s.Hop] == s {
		forget(&p.accepted, s.Hop)
	}
	if p.dialled[s.Hop] == s {
		forget(&p.dialled, s.Hop)
	}
	if !p.strangers.remove(hostOf(s.Address), s) {
		p.known.remove(s.owner, s)
	}
}

// find returns the open streams with a hop, either of which may be nil.
func (p *pool) find(hop Hop) (accepted, dialled *stream) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if s := p.accepted[hop]; s.isOpen() {
		accepted = s
	}
	if s := p.dialled[hop]; s.isOpen() {
		dialled = s
	}
	return accepted, dialled
}

// evictStranger frees a file descriptor, and reports whether it could.
func (p *pool) evictStranger() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.strangers.evict()
}

func (p *pool) count() (all, strangers int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.all), p.strangers.size
}

func (p *pool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	for s := range p.all {
		s.close()
	}
}

// A crowd is streams in groups, each with its oldest first.
type crowd[K comparable] struct {
	groups map[K][]*stream
	size   int
}

func (c *crowd[K]) add(key K, s *stream) {
	if c.groups == nil {
		c.groups = map[K][]*stream{}
	}
	c.groups[key] = append(c.groups[key], s)
	c.size++
}

// remove reports whether the stream was there.
func (c *crowd[K]) remove(key K, s *stream) bool {
	i := slices.Index(c.groups[key], s)
	if i < 0 {
		return false
	}
	if c.groups[key] = slices.Delete(c.groups[key], i, i+1); len(c.groups[key]) == 0 {
		forget(&c.groups, key)
	}
	c.size--
	return true
}

// evict closes the oldest stream of the largest group, and reports whether there was one.
func (c *crowd[K]) evict() bool {
	var largest K
	most := 0
	for key, group := range c.groups {
		if len(group) > most {
			largest, most = key, len(group)
		}
	}
	if most == 0 {
		return false
	}
	oldest := c.groups[largest][0]
	oldest.close()
	return c.remove(largest, oldest)
}
