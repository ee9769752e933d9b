package sim

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// hopToServer is the hop on which a user's requests travel.
func (p *plan) hopToServer(user int) hop {
	return hop{user, p.find(flows.Server(p.user(user).Client.Server))}
}

// A heldKey finds the events that an endpoint has not yet written.
type heldKey struct {
	hop
	table flows.Table
}

// write turns an event's message into SIP. It returns the packets, and the
// index of the one that carries the event, or -1.
func (r *run) write(h hop, event int) (packets []packet, own int) {
	e := &r.record.trace.Events[event]
	e.Arrived = r.now + r.link(h.from, h.to).Latency
	table := e.Message.Flow.Table()
	packets, err := r.wire.write(h.from, &e.Message)
	if err != nil {
		e.Lost = true
		r.record.note(r.now, h.from, "cannot write that as SIP: "+oneLine(err))
	}
	for own = len(packets) - 1; own >= 0 && packets[own].table != table; {
		own--
	}
	if key := (heldKey{h, table}); own < 0 && err == nil {
		put(&r.held, key, append(r.held[key], event))
	}
	return packets, own
}

func (r *run) sendOnWire(h hop, event int, cause origin) {
	packets, own := r.write(h, event)
	for i, p := range packets {
		if i == own {
			r.sendPacket(p, event, cause)
		} else {
			r.sendPacket(p, r.release(p), cause)
		}
	}
}

// release returns the event that was held back until this packet, or -1.
func (r *run) release(p packet) int {
	key := heldKey{p.hop, p.table}
	held := r.held[key]
	if len(held) == 0 {
		return -1
	}
	r.held[key] = held[1:]
	return held[0]
}

func (r *run) sendPacket(p packet, event int, cause origin) {
	f := r.transmit(p.hop, &task{party: p.to, origin: cause, packet: &p})
	if r.recordPacket(p, f); event >= 0 {
		e := &r.record.trace.Events[event]
		e.SIP = p.data
		f.mark(e)
	}
}

func (r *run) recordPacket(p packet, f fate) {
	if r.scenario.Wire {
		packets := &r.record.trace.Packets
		*packets = append(roomFor(*packets), Packet{
			Sent: r.now, Arrived: f.arrival, From: r.record.show(p.from), To: r.record.show(p.to), Data: p.data, Lost: f.lost,
		})
	}
}

func (r *run) receivePacket(t *task) error {
	messages, replies, err := r.wire.read(t.packet.hop, t.packet.data)
	if err != nil {
		r.record.note(r.now, t.party, "SIP from "+string(r.parties[t.packet.from].Name)+": "+oneLine(err))
	}
	for _, p := range replies {
		r.sendPacket(p, r.release(p), t.origin)
	}
	for i := range messages {
		if _, err := r.give(t.party, input{message: &messages[i]}, t.origin); err != nil {
			return err
		}
	}
	return nil
}

// sendStep has the server's endpoint read a request, and sends the flows that it
// stands for as the user's.
func (r *run) sendStep(step *plannedStep, request []byte) error {
	h := r.hopToServer(step.actor)
	messages, replies, err := r.wire.read(h, request)
	if len(messages) == 0 {
		r.record.endStep(r.now, step, []error{cmp.Or(err, errors.New("the request stands for no flow"))})
	}
	sent := fate{arrival: r.now + r.link(h.from, h.to).Latency}
	for i := range messages {
		if _, err := r.give(step.actor, input{kind: inputStep, step: step, message: &messages[i]}, noOrigin); err != nil {
			return err
		}
		last := &r.record.trace.Events[len(r.record.trace.Events)-1]
		sent = fate{arrival: last.Arrived, lost: last.Lost}
	}
	r.recordPacket(packet{hop: h, data: request}, sent)
	for _, p := range replies {
		r.recordPacket(p, sent)
	}
	return nil
}

// answersSend reports whether a message is on the leg of a Send step.
func (r *run) answersSend(to int, m *flows.Message) bool {
	return slices.Contains(r.nodes[to].SentLegs, m.Leg)
}

// replyToSend writes a reply to a Send step as SIP, on the wire or not, so that
// the server's endpoint follows the dialog. No endpoint reads it.
func (r *run) replyToSend(h hop, event int, t *task) {
	packets, own := r.write(h, event)
	e := &r.record.trace.Events[event]
	f := r.transmit(h, t)
	f.mark(e)
	for i, p := range packets {
		r.recordPacket(p, f)
		if t.ack = cmp.Or(r.wire.acknowledgement(p), t.ack); i == own {
			e.SIP = p.data
		}
	}
}
