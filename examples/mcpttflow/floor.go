package main

import (
	"errors"
	"fmt"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/floormap"
	"github.com/mcptt/mcptt/flows/sipmap"
)

// unnamedParticipant stands for the user whose channel a packet travelled on,
// which the packet alone does not say.
const unnamedParticipant flows.UserID = "sip:participant@mcptt.invalid"

// isRTCP tells a datagram from text: by its version and packet type or, where
// those are spoilt, by the name of an APP packet.
func isRTCP(data []byte) bool {
	const firstType, lastType = 200, 207
	if len(data) >= 2 && data[0]>>6 == 2 && firstType <= data[1] && data[1] <= lastType {
		return true
	}
	return len(data) >= 12 && data[1] == 204 && (string(data[8:12]) == "MCPT" || string(data[8:12]) == "MCPC")
}

func parseFloor(data []byte) (*document, error) {
	d, r := &document{}, floormap.NewReader(data)
	for m := (floormap.Message{}); r.Next(&m); m = (floormap.Message{}) {
		d.floor = append(d.floor, m)
		if f := m.Flow(unnamedParticipant); f != nil {
			d.flows = append(d.flows, flows.Message{Flow: f})
		}
		for _, id := range m.Ignored {
			d.findings = append(d.findings, sipmap.Finding{Where: m.Type.String(), What: fmt.Sprintf("field %d is ill-formed, and is ignored", id)})
		}
	}
	switch {
	case r.Err() != nil:
		return nil, r.Err()
	case len(d.floor) == 0:
		return nil, errors.New("the datagram is RTCP, but has no MCPT or MCPC packet of an assigned subtype")
	case r.Skipped() > 0:
		d.findings = append(d.findings, sipmap.Finding{Where: "datagram", What: fmt.Sprintf("other RTCP packets are passed over: %d", r.Skipped())})
	}
	return d, nil
}
