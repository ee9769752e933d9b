package rtprelay

import (
	"slices"
	"sync"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
)

// A call is the parties between whom speech is forwarded.
type call struct {
	id flows.CallID
	// mu is held for reading while a packet is forwarded, and guards the parties too.
	mu      sync.RWMutex
	parties []*party
	byUser  map[flows.UserID]*party
	talkers []floor.Talker
	// bridged says that a peer controls the call. It is the party with no user.
	bridged bool
}

// Apply acts on an event of the machine. It passes over those that are not about media.
func (r *Relay) Apply(event procedures.Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch e := event.(type) {
	case procedures.MediaToConnect:
		r.change(e.Call, func(c *call) { r.connect(c.party(e.User), procedures.MediaLeg{Local: e.Local, Remote: e.Remote}) })
	case procedures.MediaToBridge:
		r.change(e.Call, func(c *call) {
			c.bridged, c.party(e.User).HideLocation = true, e.HideLocation
			r.connect(c.party(e.User), e.Client)
			r.connect(c.party(""), e.Peer)
			c.setTalkers([]floor.Talker{{User: e.User}, {}})
		})
	case procedures.TalkersChanged:
		r.change(e.Call, func(c *call) { c.setTalkers(e.Talkers) })
	case procedures.HearingChanged:
		r.change(e.Call, func(c *call) { c.party(e.User).Hears = e.Hears })
	case procedures.MediaToDisconnect:
		if c := r.calls[e.Call]; c != nil && c.bridged {
			r.end(e.Call)
		} else if c != nil {
			r.change(e.Call, func(c *call) { r.remove(c.party(e.User)) })
		}
	case procedures.CallReleased:
		r.end(e.Call)
	case procedures.CallFailed:
		r.end(e.Call)
	}
}

func (r *Relay) change(id flows.CallID, edit func(*call)) {
	c := r.calls[id]
	if c == nil {
		c = &call{id: id, byUser: map[flows.UserID]*party{}}
		r.calls[id] = c
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	edit(c)
}

func (r *Relay) end(id flows.CallID) {
	r.change(id, func(c *call) {
		for len(c.parties) > 0 {
			r.remove(c.parties[0])
		}
	})
	delete(r.calls, id)
}

// party finds a user's party, or adds one that is not connected.
func (c *call) party(user flows.UserID) *party {
	p := c.byUser[user]
	if p == nil {
		p = &party{call: c, at: len(c.parties), partyState: partyState{User: user}}
		c.parties, c.byUser[user] = append(c.parties, p), p
		p.noteTalkers()
	}
	return p
}

func (r *Relay) remove(p *party) {
	c := p.call
	r.move(p, func() { p.port = 0 })
	last := c.parties[len(c.parties)-1]
	last.at, c.parties[p.at] = p.at, last
	c.parties = slices.Delete(c.parties, len(c.parties)-1, len(c.parties))
	delete(c.byUser, p.User)
	p.talks = false
}

func (c *call) setTalkers(talkers []floor.Talker) {
	before := c.talkers
	c.talkers = talkers
	for _, t := range slices.Concat(before, talkers) {
		if p := c.byUser[t.User]; p != nil {
			p.noteTalkers()
		}
	}
}
