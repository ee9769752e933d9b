package sim

import (
	"cmp"
	"errors"
	"net/netip"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/floormap"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A floorWire turns floor messages into RTCP and back (reading 30). It reads the
// addresses and SSRCs in the descriptions that go by.
type floorWire struct {
	channels map[legEnd]floorChannel
	// legs finds the leg of a client that has it with alias control, and its floor elsewhere.
	legs map[clientCall]flows.LegID
}

type legEnd struct {
	party flows.Party
	leg   flows.LegID
}

type clientCall struct {
	client flows.Party
	call   flows.CallID
}

// A floorChannel is what one end of a leg has said of itself, and been told.
type floorChannel struct{ own, far media.Floor }

func (w *floorWire) noteDescription(m *flows.Message) {
	var s elements.Set
	elements.Read(m.Flow, &s)
	sdp := cmp.Or(s.SDPOffer, s.SDPAnswer)
	if m.Details != nil {
		sdp = cmp.Or(sdp, m.Details.SDP)
	}
	description, err := media.Parse(sdp)
	if err != nil {
		return
	}
	floor, _ := description.Floor()
	from, to := legEnd{m.From, m.Leg}, legEnd{m.To, m.Leg}
	put(&w.channels, from, floorChannel{floor, w.channels[from].far})
	put(&w.channels, to, floorChannel{w.channels[to].own, floor})
	put(&w.legs, clientCall{m.To, m.Call}, m.Leg)
}

// ends returns the channel of a floor message as its sender has it.
func (w *floorWire) ends(m *flows.Message) floorChannel {
	at := func(party flows.Party) floorChannel {
		return w.channels[legEnd{party, cmp.Or(m.Leg, w.legs[clientCall{party, m.Call}])}]
	}
	if m.To.Role == flows.RoleClient {
		c := at(m.To)
		return floorChannel{c.far, c.own}
	}
	return at(m.From)
}

// carryFloor returns a floor message as a packet, and as its receiver reads that.
func carryFloor(m *flows.Message, ssrc uint32) ([]byte, flows.Flow, error) {
	packet, err := floormap.FromFlow(m.Flow, m.From.Role)
	if err != nil {
		return nil, nil, err
	}
	packet.SSRC = ssrc
	data, err := packet.AppendBinary(nil)
	if err != nil {
		return nil, nil, err
	}
	if r := floormap.NewReader(data); !r.Next(&packet) {
		return nil, nil, cmp.Or(r.Err(), errors.New("it does not read back"))
	}
	var s elements.Set
	elements.Read(m.Flow, &s)
	participant := cmp.Or(m.From.User(), m.To.User())
	if m.Details != nil {
		participant = cmp.Or(participant, m.Details.Addressee)
	}
	return data, packet.Flow(cmp.Or(participant, s.Requester, s.Member, s.Talker)), nil
}

func (r *run) sendFloorOnWire(h hop, event int, arrival *task) {
	e := &r.record.trace.Events[event]
	read, channel := e.Message, r.wire.ends(&e.Message)
	ssrc, _ := cmp.Or(channel.far.Parameters.FloorSSRC, channel.own.Parameters.FloorSSRC).Get()
	data, flow, err := carryFloor(&read, ssrc)
	if err != nil {
		e.Lost = true
		r.record.note(r.now, h.from, "cannot write that as RTCP: "+oneLine(err))
		return
	}
	read.Flow, arrival.message = flow, &read
	f := r.transmit(h, arrival)
	f.mark(e)
	r.recordPacket(packet{hop: h, data: data}, f)
	p := &r.record.trace.Packets[len(r.record.trace.Packets)-1]
	p.Floor, p.Source, p.Destination = true, addressOf(channel.own), addressOf(channel.far)
}

func addressOf(f media.Floor) netip.AddrPort {
	ip, _ := netip.ParseAddr(f.Address)
	return netip.AddrPortFrom(ip, f.Port)
}
