package sim

import (
	"errors"
	"fmt"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

// A wire turns each party's messages into SIP bytes and back (reading 29).
type wire struct {
	*plan
	endpoints map[int]*sipmap.Endpoint
	floorWire
}

// A packet is one SIP message on a hop.
type packet struct {
	hop
	data []byte
	// table is that of the flow that it carries, if any.
	table flows.Table
}

func newWire(p *plan) *wire { return &wire{plan: p, endpoints: map[int]*sipmap.Endpoint{}} }

func (w *wire) endpoint(party int) (e *sipmap.Endpoint, err error) {
	if party == nobody {
		return nil, errors.New("the scenario does not have that server")
	}
	if e = w.endpoints[party]; e == nil {
		e, err = sipmap.NewEndpoint(sipmap.Config{Party: w.parties[party].Party, Profile: w.profile(party)})
		w.endpoints[party] = e
	}
	return e, err
}

// write returns no packet for a flow that SIP has said already, or that must wait.
func (w *wire) write(from int, m *flows.Message) ([]packet, error) {
	e, err := w.endpoint(from)
	if err != nil {
		return nil, err
	}
	sent := *m
	if m.From.Role == flows.RoleClient && m.SessionTimer == (flows.SessionTimer{}) {
		// A client whose timer does not run still answers as TS 24.379 6.2.3.1.1 says.
		sent.SessionTimer.Refresher = flows.ResponderRefreshes
	}
	outgoing, err := e.Encode(sent)
	return w.packets(from, outgoing, err)
}

// read returns the flows that a packet stands for, and the endpoint's own
// replies. Both hold even if there is an error.
func (w *wire) read(h hop, data []byte) ([]flows.Message, []packet, error) {
	e, err := w.endpoint(h.to)
	if err != nil {
		return nil, nil, err
	}
	m, _, err := siptext.Parse(data, sipmap.Limits{})
	if err != nil {
		return nil, nil, err
	}
	decoded, err := e.Decode(w.parties[h.from].Party, m)
	replies, err := w.packets(h.to, decoded.Replies, err)
	return decoded.Flows, replies, err
}

func (w *wire) packets(from int, outgoing []sipmap.Outgoing, err error) (packets []packet, _ error) {
	for _, out := range outgoing {
		data, unwritable := siptext.Marshal(out.Message)
		if to := w.find(out.To); unwritable == nil && to != nobody {
			packets = append(packets, packet{hop{from, to}, data, out.Table})
		}
		err = errors.Join(err, unwritable)
	}
	return packets, err
}

// wireForm returns the request in a file as it would be on the wire.
func wireForm(file []byte) ([]byte, error) {
	m, _, err := siptext.Parse(file, sipmap.Limits{})
	if err != nil {
		return nil, err
	}
	if !m.IsRequest() {
		return nil, fmt.Errorf("%v is a response, not a request", m)
	}
	return siptext.Marshal(m)
}

// acknowledgement returns the ACK that a packet calls for, or nil (RFC 3261
// 13.2.2.4 and 17.1.1.3). It stands in for the sender of a Send step.
func (w *wire) acknowledgement(p packet) *packet {
	response, _, err := siptext.Parse(p.data, sipmap.Limits{})
	if err != nil || response.Status < flows.StatusOK || response.Transaction().Method != sipmap.MethodInvite {
		return nil
	}
	ack := sipmap.Message{Method: sipmap.MethodAck, RequestURI: string(w.parties[p.from].ID)}
	via := response.Get("Via")
	if response.Status < flows.StatusMultipleChoices {
		via = strings.Replace(via, "branch=z9hG4bK", "branch=z9hG4bK-ack", 1) // a transaction of its own
	}
	ack.Add("Via", via)
	ack.Add("Max-Forwards", "70")
	for _, name := range []string{"From", "To", "Call-ID"} {
		ack.Add(name, response.Get(name))
	}
	ack.Add("CSeq", fmt.Sprint(response.Transaction().Seq, " ACK"))
	data, err := siptext.Marshal(&ack)
	if err != nil {
		return nil
	}
	return &packet{hop: hop{p.to, p.from}, data: data}
}
