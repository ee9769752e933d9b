package media

import (
	"net/netip"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// An Address is where one end of a leg receives media.
type Address struct {
	IP         netip.Addr `json:"ip"`
	SpeechPort uint16     `json:"speech_port"`
	FloorPort  uint16     `json:"floor_port"`
}

// WithAddress returns sdp as that of an endpoint at a. It drops the attributes
// that tell of the former address, and refuses streams other than speech and floor
// control. It returns sdp itself if that is unreadable.
func WithAddress(sdp flows.SDP, a Address) flows.SDP {
	var space viewSpace
	v, err := unlimited.read(sdp, &space)
	if err != nil {
		return sdp
	}
	at := Capabilities{Address: a.IP}
	session := strings.Split(v.origin, " ")
	o := make(output, 0, outputSize).add("v=0\r\no=- ").add(session[1]).add(" ").add(session[2]).add(" ").ownConnection(&at)
	o = o.line("s=", v.name).add("c=").ownConnection(&at).bandwidth(&v.session).line("t=", v.timing).addressless(&v.session)
	for i := range v.sections {
		s := &v.sections[i]
		switch o = o.add("m=").add(s.media).add(" "); {
		case s.live(audioSection):
			o = o.ownPort(a.SpeechPort)
		case s.live(floorSection):
			o = o.ownPort(a.FloorPort)
		default:
			o = o.add("0")
		}
		o = o.add(" ").add(s.protocol).line(" ", s.formatList).lines(s.body, "i=").bandwidth(&s.part).addressless(&s.part)
	}
	return flows.SDP(o)
}

func (o output) addressless(p *part) output {
	for l := linesOf(p.body, "a="); l.more(); l = l.next() {
		if name, _, _ := cut(l.line[len("a="):], ':'); !tellsOfAddress(name) {
			o = o.add(l.line).end()
		}
	}
	return o
}

func tellsOfAddress(name string) bool {
	return name == "rtcp" || name == "altc" || isICE(name)
}

// isICE reports whether an attribute is one of RFC 8839.
func isICE(name string) bool {
	return strings.HasPrefix(name, "ice-") || name == "candidate" || name == "remote-candidates" || name == "end-of-candidates"
}
