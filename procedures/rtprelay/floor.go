package rtprelay

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/floormap"
)

// Send sends a floor message of the machine's to the participant whom it is for.
// It passes over any other message.
func (r *Relay) Send(m flows.Message) {
	user := m.To.User()
	if m.Details != nil {
		user = cmp.Or(user, m.Details.Addressee)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	c := r.calls[m.Call]
	if c == nil || c.byUser[user] == nil || m.Flow == nil || !m.Flow.Table().IsFloorControl() {
		return
	}
	packet, err := floormap.FromFlow(m.Flow, flows.RoleServer)
	if err == nil {
		r.packet, err = c.byUser[user].sendFloor(&packet, r.packet)
	}
	if err != nil {
		r.config.Logger.Warn("floor message not sent", "user", user, "error", err)
	}
}

// sendFloor writes a message in a buffer, which it returns.
func (p *party) sendFloor(m *floormap.Message, buffer []byte) ([]byte, error) {
	m.SSRC = p.floorSSRC
	buffer, err := m.AppendBinary(buffer[:0])
	if err == nil && p.hasFloor {
		p.write(floorControl, buffer)
	}
	return buffer, err
}

func (r *Relay) readFloor(c *channel) {
	var (
		m      floormap.Message
		buffer []byte
	)
	r.read(c, floorControl, func(p *party, datagram []byte) {
		for packets := floormap.NewReader(datagram); packets.Next(&m); {
			var passed bool
			if buffer, passed = p.pass(&m, buffer); passed {
				continue
			}
			if f := m.Flow(p.User); f != nil {
				r.deliver(p, f)
			}
		}
	})
}

// pass sends a message on at once if a peer controls the call (TS 24.380 6.4.2),
// with the fields that we do not know.
func (p *party) pass(m *floormap.Message, buffer []byte) (_ []byte, passed bool) {
	c := p.call
	c.mu.RLock()
	defer c.mu.RUnlock()
	if !c.bridged {
		return buffer, false
	}
	if p.HideLocation {
		hideLocation(m)
	}
	for _, to := range c.parties {
		if to != p {
			buffer, _ = to.sendFloor(m, buffer) // What was read can be written.
		}
	}
	return buffer, true
}

func hideLocation(m *floormap.Message) {
	const location, locations = 19, 20
	if !m.Location.IsZero() || len(m.Locations) > 0 {
		m.Location, m.Locations = flows.Some(floormap.Location{Type: floormap.LocationNotProvided}), m.Locations[:0]
	}
	m.Other = slices.DeleteFunc(m.Other, func(f floormap.Field) bool { return f.ID == location || f.ID == locations })
}
