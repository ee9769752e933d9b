package floormap

import (
	"encoding/binary"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A coding reads and writes the value of one field.
type coding struct {
	// read reports whether the value is well-formed, and stores it only then.
	read func(m *Message, value []byte) bool
	// write appends the value, and reports whether the message has the field.
	write func(m *Message, b []byte) ([]byte, bool)
}

const (
	idQueuedUsers = 22
	// firstLongID is the first ID whose length takes two octets (8.1.3).
	firstLongID = 192
)

var network = binary.BigEndian

// floorFields are those of MCPT (8.2.3.1), by ID.
var floorFields = []coding{
	0:             octet(func(m *Message) *flows.Optional[uint8] { return &m.Priority }),
	1:             number(func(m *Message) *flows.Optional[uint16] { return &m.Duration }),
	2:             {readRejectCause, writeRejectCause},
	3:             fixed(2, func(m *Message) *flows.Optional[QueueInfo] { return &m.QueueInfo }, readQueueInfo, appendQueueInfo),
	4:             text(func(m *Message) *Text { return &m.GrantedParty }),
	5:             number(func(m *Message) *flows.Optional[uint16] { return &m.Permission }),
	6:             text(func(m *Message) *Text { return &m.UserID }),
	7:             number(func(m *Message) *flows.Optional[uint16] { return &m.QueueSize }),
	8:             number(func(m *Message) *flows.Optional[uint16] { return &m.Sequence }),
	9:             text(func(m *Message) *Text { return &m.QueuedUser }),
	10:            number(func(m *Message) *flows.Optional[uint16] { return &m.Source }),
	11:            {readTrackInfo, writeTrackInfo},
	12:            octet(func(m *Message) *flows.Optional[uint8] { return &m.Acknowledges }),
	13:            number(func(m *Message) *flows.Optional[uint16] { return &m.Indicator }),
	14:            fixed(6, func(m *Message) *flows.Optional[uint32] { return &m.AudioSSRC }, network.Uint32, appendAudioSSRC),
	15:            list(func(m *Message) *[]Text { return &m.GrantedUsers }, cutText, appendText),
	16:            {readSSRCs, writeSSRCs},
	17:            text(func(m *Message) *Text { return &m.Alias }),
	18:            list(func(m *Message) *[]Text { return &m.Aliases }, cutText, appendText),
	19:            {readLocation, writeLocation},
	20:            list(func(m *Message) *[]Location { return &m.Locations }, cutLocation, Location.appendTo),
	21:            number(func(m *Message) *flows.Optional[uint16] { return &m.Purpose }),
	idQueuedUsers: list(func(m *Message) *[]Text { return &m.QueuedUsers }, cutText, appendText),
	23:            number(func(m *Message) *flows.Optional[uint16] { return &m.Result }),
	24:            fixed(2, func(m *Message) *flows.Optional[bool] { return &m.ResumeMedia }, readMediaFlow, appendMediaFlow),
}

// sessionFields are those of MCPC (8.3.3.1).
var sessionFields = []coding{
	0:   fixed(2, func(m *Message) *flows.Optional[MediaStreams] { return &m.Streams }, readStreams, appendStreams),
	1:   {readSessionIdentity, writeSessionIdentity},
	2:   text(func(m *Message) *Text { return &m.WarningText }),
	3:   text(func(m *Message) *Text { return &m.GroupIdentity }),
	4:   number(func(m *Message) *flows.Optional[uint16] { return &m.AnswerState }),
	5:   text(func(m *Message) *Text { return &m.InvitingUser }),
	6:   number(func(m *Message) *flows.Optional[uint16] { return &m.ReasonCode }),
	7:   number(func(m *Message) *flows.Optional[uint16] { return &m.ReasonCause }),
	192: text(func(m *Message) *Text { return (*Text)(&m.PCKMessage) }),
}

func (t Type) fields() []coding {
	if t&mcpc != 0 {
		return sessionFields
	}
	return floorFields
}

// fixed codes a value of one size.
func fixed[T comparable](size int, at func(*Message) *flows.Optional[T], read func([]byte) T, write func([]byte, T) []byte) coding {
	return coding{
		func(m *Message, value []byte) bool {
			if len(value) == size {
				*at(m) = flows.Some(read(value))
			}
			return len(value) == size
		},
		func(m *Message, b []byte) ([]byte, bool) {
			value, present := at(m).Get()
			return write(b, value), present
		},
	}
}

func number(at func(*Message) *flows.Optional[uint16]) coding {
	return fixed(2, at, network.Uint16, network.AppendUint16)
}

// octet codes one octet and a spare one.
func octet(at func(*Message) *flows.Optional[uint8]) coding {
	return fixed(2, at, func(b []byte) uint8 { return b[0] }, func(b []byte, n uint8) []byte { return append(b, n, 0) })
}

func text(at func(*Message) *Text) coding {
	return coding{
		func(m *Message, value []byte) bool {
			*at(m) = value
			return true
		},
		func(m *Message, b []byte) ([]byte, bool) { return append(b, *at(m)...), *at(m) != nil },
	}
}

// list codes a count and as many entries.
func list[T Text | Location](at func(*Message) *[]T, cut func([]byte) (T, []byte, bool), write func(T, []byte) []byte) coding {
	return coding{
		func(m *Message, value []byte) bool {
			if len(value) == 0 || value[0] == 0 {
				return false
			}
			entries, rest := (*at(m))[:0], value[1:]
			for range value[0] {
				entry, after, ok := cut(rest)
				if !ok {
					return false
				}
				entries, rest = append(entries, entry), after
			}
			if !isPadding(rest) {
				return false
			}
			*at(m) = entries
			return true
		},
		func(m *Message, b []byte) ([]byte, bool) {
			b = append(b, byte(len(*at(m))))
			for _, entry := range *at(m) {
				b = write(entry, b)
			}
			return b, len(*at(m)) > 0
		},
	}
}

// isPadding forgives a length that counts the field's padding.
func isPadding(b []byte) bool {
	return len(b) < 4 && !slices.ContainsFunc(b, func(octet byte) bool { return octet != 0 })
}

func cutText(b []byte) (_ Text, rest []byte, ok bool) {
	if len(b) == 0 || len(b) <= int(b[0]) {
		return nil, nil, false
	}
	end := 1 + int(b[0])
	return b[1:end:end], b[end:], true
}

func appendText(t Text, b []byte) []byte { return append(append(b, byte(len(t))), t...) }

func readQueueInfo(b []byte) QueueInfo { return QueueInfo{flows.QueuePosition(b[0]), b[1]} }

func appendQueueInfo(b []byte, q QueueInfo) []byte { return append(b, byte(q.Position), q.Priority) }

func appendAudioSSRC(b []byte, ssrc uint32) []byte {
	return append(network.AppendUint32(b, ssrc), 0, 0)
}

func readStreams(b []byte) MediaStreams { return MediaStreams{b[0], b[1]} }

func appendStreams(b []byte, s MediaStreams) []byte { return append(b, s.Speech, s.Control) }

const resumeBit = 0x80 // 8.2.3.26

func readMediaFlow(b []byte) bool { return b[0]&resumeBit != 0 }

func appendMediaFlow(b []byte, resume bool) []byte {
	if resume {
		return append(b, resumeBit, 0)
	}
	return append(b, 0, 0)
}

func readRejectCause(m *Message, value []byte) bool {
	if len(value) < 2 {
		return false
	}
	if m.RejectCause = flows.Some(network.Uint16(value)); len(value) > 2 {
		m.RejectPhrase = value[2:]
	}
	return true
}

func writeRejectCause(m *Message, b []byte) ([]byte, bool) {
	cause, present := m.RejectCause.Get()
	return append(network.AppendUint16(b, cause), m.RejectPhrase...), present
}

// readTrackInfo takes the length to count the padding after the type, without
// which no reader could skip the field.
func readTrackInfo(m *Message, value []byte) bool {
	if len(value) < 2 {
		return false
	}
	end := 2 + int(value[1])
	references := 2 + padded(int(value[1]))
	if len(value) <= references || (len(value)-references)%4 != 0 {
		return false
	}
	m.Track = TrackInfo{value[0], value[2:end:end], appendWords(m.Track.References, value[references:])}
	return true
}

func writeTrackInfo(m *Message, b []byte) ([]byte, bool) {
	t := &m.Track
	b = pad(appendText(t.ParticipantType, append(b, t.Queueing)), len(t.ParticipantType))
	return appendOctets(b, t.References), len(t.References) > 0
}

func readSSRCs(m *Message, value []byte) bool {
	if len(value) == 0 || value[0] == 0 || len(value) != 2+4*int(value[0]) {
		return false
	}
	m.SSRCs = appendWords(m.SSRCs, value[2:])
	return true
}

func writeSSRCs(m *Message, b []byte) ([]byte, bool) {
	return appendOctets(append(b, byte(len(m.SSRCs)), 0), m.SSRCs), len(m.SSRCs) > 0
}

func appendWords(words []uint32, octets []byte) []uint32 {
	for ; len(octets) > 0; octets = octets[4:] {
		words = append(words, network.Uint32(octets))
	}
	return words
}

func appendOctets(octets []byte, words []uint32) []byte {
	for _, word := range words {
		octets = network.AppendUint32(octets, word)
	}
	return octets
}

func readLocation(m *Message, value []byte) bool {
	l, rest, ok := cutLocation(value)
	if ok = ok && isPadding(rest); ok {
		m.Location = flows.Some(l)
	}
	return ok
}

func writeLocation(m *Message, b []byte) ([]byte, bool) {
	l, present := m.Location.Get()
	return l.appendTo(b), present
}

func readSessionIdentity(m *Message, value []byte) bool {
	if len(value) > 0 {
		m.SessionType, m.SessionIdentity = value[0], value[1:]
	}
	return len(value) > 0
}

func writeSessionIdentity(m *Message, b []byte) ([]byte, bool) {
	return append(append(b, m.SessionType), m.SessionIdentity...), m.SessionIdentity != nil
}

// padded is a size rounded up to whole words.
func padded(size int) int { return (size + 3) &^ 3 }

// pad appends the zeros that follow something of this size.
func pad(b []byte, size int) []byte { return append(b, "\x00\x00\x00"[:padded(size)-size]...) }
