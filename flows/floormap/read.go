package floormap

import (
	"errors"
	"fmt"

	"github.com/pion/rtcp"
)

// ErrMalformed is matched by every error of a [Reader].
var ErrMalformed = errors.New("floormap: malformed packet")

const (
	rtcpHeaderSize = 4
	headerSize     = 12
)

// A Reader finds the messages of one datagram. It passes over other RTCP packets,
// and subtypes that are not assigned (8.1.4).
type Reader struct {
	rest    []byte
	packets int
	skipped int
	err     error
}

// NewReader returns a reader of a datagram, which the messages will refer to.
func NewReader(datagram []byte) Reader { return Reader{rest: datagram} }

// Next overwrites m with the next message. It reports false at the end of the
// datagram, and at a malformed packet, after which nothing can be trusted.
func (r *Reader) Next(m *Message) bool {
	for r.err == nil && (len(r.rest) > 0 || r.packets == 0) {
		r.packets++
		found, err := r.read(m)
		switch {
		case err != nil:
			r.err = fmt.Errorf("%w: packet %d: %w", ErrMalformed, r.packets, err)
		case found:
			return true
		default:
			r.skipped++
		}
	}
	return false
}

// Err says what is malformed, if anything has been.
func (r *Reader) Err() error { return r.err }

// Skipped counts the packets that have been passed over.
func (r *Reader) Skipped() int { return r.skipped }

func (r *Reader) read(m *Message) (found bool, _ error) {
	header, packet, err := cutPacket(r.rest)
	if err != nil {
		return false, err
	}
	if r.rest = r.rest[len(packet):]; header.Type != rtcp.TypeApplicationDefined {
		return false, nil
	}
	if len(packet) < headerSize {
		return false, fmt.Errorf("an APP packet has at least %d octets, and this one has %d", headerSize, len(packet))
	}
	t, ackRequired := Type(header.Count&^ackBit), header.Count&ackBit != 0
	switch string(packet[8:headerSize]) {
	case "MCPT":
	case "MCPC":
		t |= mcpc
	default:
		return false, nil
	}
	if !t.assigned(ackRequired) {
		return false, nil
	}
	body := packet[headerSize:]
	if header.Padding {
		padding := int(packet[len(packet)-1])
		if padding == 0 || padding > len(body) {
			return false, fmt.Errorf("it claims %d octets of padding, and has room for %d", padding, len(body))
		}
		body = body[:len(body)-padding]
	}
	m.reset()
	m.Type, m.AckRequired, m.SSRC = t, ackRequired, network.Uint32(packet[rtcpHeaderSize:])
	return true, m.readFields(body)
}

// cutPacket finds the RTCP packet at the start of a datagram.
func cutPacket(datagram []byte) (header rtcp.Header, packet []byte, _ error) {
	if len(datagram) < rtcpHeaderSize {
		return header, nil, fmt.Errorf("%d octets are too few for an RTCP header", len(datagram))
	}
	if header.Unmarshal(datagram) != nil {
		return header, nil, fmt.Errorf("its RTCP version is %d, not 2", datagram[0]>>6)
	}
	size := 4 * (int(header.Length) + 1)
	if size > len(datagram) {
		return header, nil, fmt.Errorf("its length says %d octets, and %d are there", size, len(datagram))
	}
	return header, datagram[:size], nil
}

func (m *Message) readFields(body []byte) error {
	var seen [256]bool
	codings := m.Type.fields()
	for len(body) > 0 {
		id, start := body[0], 2
		if id >= firstLongID {
			start++
		}
		if len(body) < start {
			return fmt.Errorf("field %d has no length", id)
		}
		end := start + int(body[start-1])
		if id >= firstLongID {
			end += int(body[1]) << 8
		}
		if end > len(body) {
			return fmt.Errorf("field %d says %d octets, and %d are there", id, end-start, len(body)-start)
		}
		switch value := body[start:end:end]; {
		case int(id) >= len(codings) || codings[id].read == nil || seen[id]:
			m.Other = append(m.Other, Field{id, value})
		case codings[id].read(m, value):
			seen[id] = true
		default:
			m.Ignored = append(m.Ignored, id)
		}
		body = body[min(padded(end), len(body)):]
	}
	return nil
}
