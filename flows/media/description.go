package media

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/mcptt/mcptt/flows"
)

// The kinds of failure, for [errors.Is].
var (
	// ErrMalformed means that the text cannot be read as SDP.
	ErrMalformed = errors.New("media: malformed SDP")
	// ErrLimit means that the text is longer than [Limits] allow.
	ErrLimit = errors.New("media: SDP too large")
	// ErrNotAcceptable means that the two sides have no speech codec in common.
	// In SIP it is status 488.
	ErrNotAcceptable = errors.New("media: no acceptable speech")
)

// DefaultMaxSize is the default of [Limits.MaxSize].
const DefaultMaxSize = 64 << 10

// Limits bound what is read. The zero value has the defaults.
type Limits struct {
	// MaxSize is the length in bytes of the longest description.
	MaxSize int
}

var unlimited = Limits{MaxSize: math.MaxInt}

func (l Limits) check(text flows.SDP) error {
	if l.MaxSize <= 0 {
		l.MaxSize = DefaultMaxSize
	}
	if len(text) > l.MaxSize {
		return fmt.Errorf("%w: %d bytes, and Limits.MaxSize is %d", ErrLimit, len(text), l.MaxSize)
	}
	return nil
}

// read takes the view of text itself if it is plain, and otherwise that of the
// text as [Parse] writes it back.
func (l Limits) read(text flows.SDP, space *viewSpace) (view, error) {
	if err := l.check(text); err != nil {
		return view{}, err
	}
	v, plain := scan(string(text), space)
	if plain {
		return v, nil
	}
	rewritten, _, err := rewrite(string(text))
	v, _ = scan(rewritten, space)
	return v, err
}

// Finding is a fault in a description that [Parse] forgave.
type Finding struct {
	// Line counts from 1. It is 0 for a fault of the whole text.
	Line int
	Text string
}

// String returns the text, after the line number if there is one.
func (f Finding) String() string {
	if f.Line == 0 {
		return f.Text
	}
	return "line " + strconv.Itoa(f.Line) + ": " + f.Text
}

// Description is a session description that has been read.
type Description struct {
	view     view
	findings []Finding
}

// Speech is an audio stream over RTP.
type Speech struct {
	// Address is an IP address or a host name, as written. It is "0.0.0.0" when
	// the description gives none.
	Address string
	// Port is zero when the stream is refused.
	Port uint16
	// Protocol is the transport, such as "RTP/AVP".
	Protocol  string
	Direction Direction
	// Formats are in the author's order of preference.
	Formats []Format
	// SSRC is that of the first ssrc attribute (RFC 5576), if there is one.
	SSRC flows.Optional[uint32]
}

// Format is one RTP payload type of a stream.
type Format struct {
	PayloadType uint8
	// Codec is the name alone. It is empty for a dynamic type with no rtpmap.
	Codec Codec
	// ClockRate is in Hz, and zero if it is not stated.
	ClockRate uint32
	// Parameters is the value of the fmtp attribute.
	Parameters string
}

// Floor is a floor control channel: m=application with the format MCPTT.
type Floor struct {
	Address    string // as in [Speech]
	Port       uint16
	Parameters FloorParameters
}

// Parse reads a description within the default [Limits]. It forgives what real
// senders do, such as lines out of order, a missing line end or a misspelt floor
// parameter, and lists that in [Description.Findings]. The error matches
// [ErrMalformed] or [ErrLimit].
func Parse(text flows.SDP) (*Description, error) { return Limits{}.Parse(text) }

// Parse is like the function [Parse], within these limits.
func (l Limits) Parse(text flows.SDP) (*Description, error) {
	if err := l.check(text); err != nil {
		return nil, err
	}
	rewritten, findings, err := rewrite(string(text))
	if err != nil {
		return nil, err
	}
	v, _ := scan(rewritten, new(viewSpace))
	for _, f := range v.formats {
		if f.encoding == "" {
			findings = append(findings, Finding{Text: fmt.Sprintf("payload type %d has no rtpmap", f.payload)})
		}
	}
	return &Description{view: v, findings: findings}, nil
}

// SDP writes the description back, unknown streams and attributes included,
// with its lines in order and ended by CRLF, and floor control on "udp".
func (d *Description) SDP() flows.SDP { return flows.SDP(d.view.text) }

// Findings lists what was forgiven.
func (d *Description) Findings() []Finding { return slices.Clone(d.findings) }

// Speech returns the audio streams in order, refused ones included.
func (d *Description) Speech() []Speech {
	var streams []Speech
	for i := range d.view.sections {
		s := &d.view.sections[i]
		if s.kind != audioSection {
			continue
		}
		stream := Speech{Protocol: s.protocol, Direction: d.view.directionOf(s)}
		stream.Address, stream.Port = d.transport(s)
		if l := linesOf(s.body, "a=ssrc:"); l.more() {
			number, _, _ := cut(l.line[len(l.prefix):], ' ')
			stream.SSRC, _ = parseNumber[uint32](number)
		}
		for _, f := range d.view.formatsOf(s) {
			name, _, _ := cut(f.encoding, '/')
			stated, _ := parseNumber[uint32](f.clockRate())
			rate, _ := stated.Get()
			stream.Formats = append(stream.Formats, Format{PayloadType: f.payload, Codec: Codec(name), ClockRate: rate, Parameters: f.parameters})
		}
		streams = append(streams, stream)
	}
	return streams
}

// Floor returns the first floor control channel that is not refused, if any.
func (d *Description) Floor() (Floor, bool) {
	s := d.view.floor()
	if s == nil {
		return Floor{}, false
	}
	address, port := d.transport(s)
	return Floor{Address: address, Port: port, Parameters: s.floorParameters()}, true
}

func (d *Description) transport(s *section) (string, uint16) {
	address, _, _ := cut(d.view.connectionOf(s)[len("IN IP4 "):], '/')
	port, _, _ := leadingNumber(s.port)
	return address, uint16(port)
}
