package floormap

import (
	"fmt"
	"math"
	"slices"

	"github.com/pion/rtcp"
)

const (
	rtcpVersion   = 2 << 6
	longestPacket = 4 * (math.MaxUint16 + 1)
)

// AppendBinary appends the message as one packet, with its fields in the order of
// their IDs. A value that is too long for its field is an error, and is never cut.
func (m *Message) AppendBinary(b []byte) ([]byte, error) {
	if err := m.check(); err != nil {
		return b, err
	}
	first, name := rtcpVersion|byte(m.Type&^mcpc), "MCPT"
	if m.AckRequired {
		first |= ackBit
	}
	if m.Type&mcpc != 0 {
		name = "MCPC"
	}
	packet := append(network.AppendUint32(append(b, first, byte(rtcp.TypeApplicationDefined), 0, 0), m.SSRC), name...)
	packet, err := m.appendFields(packet)
	size := len(packet) - len(b)
	switch {
	case err != nil:
		return b, err
	case size > longestPacket:
		return b, fmt.Errorf("floormap: %v has %d octets, and a packet holds %d", m.Type, size, longestPacket)
	}
	network.PutUint16(packet[len(b)+2:], uint16(size/4-1))
	return packet, nil
}

func (m *Message) check() error {
	unknown := func(l Location) bool { return !l.known() }
	switch location, _ := m.Location.Get(); {
	case !m.Type.assigned(false):
		return fmt.Errorf("floormap: there is no %v", m.Type)
	case !m.Type.assigned(m.AckRequired):
		return fmt.Errorf("floormap: %v cannot ask for an acknowledgement", m.Type)
	case unknown(location) || slices.ContainsFunc(m.Locations, unknown):
		return fmt.Errorf("floormap: %v has a location of an unknown type", m.Type)
	}
	return nil
}

func (m *Message) appendFields(b []byte) (_ []byte, err error) {
	for id, c := range m.Type.fields() {
		if c.write == nil {
			continue
		}
		if field, present := c.write(m, openField(b, uint8(id))); present {
			if b, err = closeField(field, len(b)); err != nil {
				return nil, err
			}
		}
	}
	for _, f := range m.Other {
		if b, err = closeField(append(openField(b, f.ID), f.Value...), len(b)); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// openField appends an ID, and room for the length.
func openField(b []byte, id uint8) []byte {
	if id >= firstLongID {
		return append(b, id, 0, 0)
	}
	return append(b, id, 0)
}

// closeField gives the field that runs from start its length and its padding.
func closeField(b []byte, start int) ([]byte, error) {
	id, size, longest := b[start], len(b)-start-2, math.MaxUint8
	if id >= firstLongID {
		size, longest = size-1, math.MaxUint16
		network.PutUint16(b[start+1:], uint16(size))
	} else {
		b[start+1] = byte(size)
	}
	if size > longest {
		return nil, fmt.Errorf("floormap: field %d has %d octets, and holds %d", id, size, longest)
	}
	return pad(b, len(b)-start), nil
}
