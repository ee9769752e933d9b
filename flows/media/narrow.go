package media

import (
	"fmt"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// Narrow returns the offer that a server sends onward (TS 24.379 6.3.3.1.1): one
// speech stream with the codecs that c accepts, and the floor control channel if
// one is offered. Telephone events, key management and other attributes are
// kept. The request for the floor is not, being the caller's own. The addresses
// are the offerer's unless c has an Address.
//
// The error matches [ErrNotAcceptable], [ErrMalformed] or [ErrLimit].
func (c Capabilities) Narrow(offer flows.SDP) (flows.SDP, error) {
	var space viewSpace
	v, err := c.Limits.read(offer, &space)
	if err != nil {
		return "", err
	}
	speech := v.speech(func(i int) bool { return c.firstAccepted(v.formatsAt(i)) != nil })
	if speech == nil {
		return "", c.notAcceptable(&v)
	}
	o := make(output, 0, outputSize).add("v=0\r\n").line("o=", v.origin).line("s=", v.name)
	if c.Address.IsValid() {
		o = o.add("c=").ownConnection(&c)
	} else {
		o = o.line("c=", v.connectionOf(speech))
	}
	o = c.passOn(o.bandwidth(&v.session).line("t=", v.timing), &v.session, nil)
	floor := v.floor()
	for i := range v.sections {
		switch s := &v.sections[i]; s {
		case speech:
			o = c.narrowSpeech(o, s, v.formatsOf(s))
		case floor:
			o = c.narrowFloor(o.floorChannel(&c, &v, speech, floor), s)
		}
	}
	return flows.SDP(o), nil
}

func (c *Capabilities) firstAccepted(formats []format) *format {
	for i := range formats {
		if c.accepts(&formats[i]) {
			return &formats[i]
		}
	}
	return nil
}

func (c *Capabilities) notAcceptable(offer *view) error {
	return fmt.Errorf("%w: the offer has %s, and the endpoint accepts %q", ErrNotAcceptable, offer.describeSpeech(), append([]Codec(nil), c.codecs()...))
}

// describeSpeech names the first few live formats, for an error.
func (v *view) describeSpeech() string {
	const most = 8
	var names []string
	for i := range v.sections {
		s := &v.sections[i]
		for _, f := range v.formatsOf(s) {
			switch {
			case !s.live(audioSection) || len(names) == most:
			case f.encoding == "":
				names = append(names, fmt.Sprintf("payload type %d without rtpmap", f.payload))
			default:
				names = append(names, fmt.Sprintf("%.40q", f.encoding))
			}
		}
	}
	if names == nil {
		return "no audio stream"
	}
	return strings.Join(names, ", ")
}

// passOn copies the attributes that belong, as they are, in the narrowed offer.
func (c *Capabilities) passOn(o output, p *part, kept []format) output {
	for l := linesOf(p.body, "a="); l.more(); l = l.next() {
		if c.passesOn(l.line, kept) {
			o = o.add(l.line).end()
		}
	}
	return o
}

func (c *Capabilities) passesOn(line string, kept []format) bool {
	name, value, _ := cut(line[len("a="):], ':')
	switch name {
	case "rtcp-fb":
		f, _ := formatValue(value, kept)
		return f != nil || strings.HasPrefix(value, "*")
	case "rtpmap", "fmtp": // written anew for the formats that are kept
		return false
	case "group": // may name a stream that is dropped
		return false
	}
	return !isICE(name) && (!c.Address.IsValid() || !tellsOfAddress(name)) // No answer takes ICE up.
}

func (c *Capabilities) narrowSpeech(o output, s *section, formats []format) output {
	if o = o.add("m=audio "); c.Address.IsValid() {
		o = o.ownPort(c.SpeechPort)
	} else {
		o = o.add(s.port)
	}
	o = o.add(" ").add(s.protocol)
	kept := formats[:0]
	for i := range formats {
		if f := &formats[i]; c.accepts(f) || f.isEvent() {
			o = o.add(" ").number(uint64(f.payload))
			kept = append(kept, *f)
		}
	}
	o = o.end().add("i=speech\r\n").bandwidth(&s.part)
	for i := range kept {
		o = o.format(&kept[i])
	}
	return c.passOn(o, &s.part, kept)
}

func (c *Capabilities) narrowFloor(o output, s *section) output {
	p := s.floorParameters()
	p.ImplicitRequest, p.Granted, p.TalkerSSRC = false, false, flows.Optional[uint32]{}
	p.capPriority(c.MaxFloorPriority)
	if c.Address.IsValid() {
		p.Queueing, p.FloorSSRC = p.Queueing && c.Queueing, c.floorSSRC()
	}
	return c.passOn(o.bandwidth(&s.part), &s.part, nil).floorParameters(&p)
}

// floorChannel opens the floor control section: at the endpoint's own port if it
// has an address or floor is nil, and otherwise where the author of v has it.
func (o output) floorChannel(c *Capabilities, v *view, speech, floor *section) output {
	if o = o.add("m=application "); c.Address.IsValid() || floor == nil {
		return o.ownPort(c.FloorPort).add(" udp MCPTT\r\n")
	}
	o = o.add(floor.port).add(" udp MCPTT\r\n")
	if connection := v.connectionOf(floor); connection != v.connectionOf(speech) {
		o = o.line("c=", connection)
	}
	return o
}

func (o output) bandwidth(p *part) output {
	if !p.hasBandwidth {
		return o
	}
	return o.lines(p.body, "b=")
}
