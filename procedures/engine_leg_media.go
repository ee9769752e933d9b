package procedures

import (
	"cmp"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// reoffer is our side of the session as an offer.
func (l *leg) reoffer() flows.SDP { return l.asLaterOffer(cmp.Or(l.Offering, l.Local)) }

// asLaterOffer makes of a description an offer that asks for no floor. Only a first
// offer or answer can speak of a grant (TS 24.380 14.5).
func (l *leg) asLaterOffer(sdp flows.SDP) flows.SDP {
	return media.EditFloorParameters(sdp, func(p media.FloorParameters) media.FloorParameters {
		if p.ImplicitRequest = false; l.e.FloorControl {
			p.Granted, p.TalkerSSRC = false, flows.Optional[uint32]{}
		}
		return p
	})
}

// makeOffer gives an offer its place and version in the leg's session (RFC 3264 clause 8).
func (l *leg) makeOffer(offer flows.SDP) flows.SDP {
	if offer = media.Reoffer(cmp.Or(l.Offering, l.Local), l.own(offer)); offer != l.Local {
		l.Offering = offer
	}
	return offer
}

// offerMedia sends a new offer that changes nothing else.
func (l *leg) offerMedia(offer flows.SDP, u Urgency) {
	l.update(mediaUpdate, &elements.Set{SDPOffer: offer}, u, flows.Details{})
}

// noteAnswer takes the outcome of an offer that we made in the call. After a
// refusal the session stays as it was.
func (l *leg) noteAnswer(in *input) {
	switch offer := cmp.Or(l.Offering, l.Local); {
	case l.Relay || in.class.part != partResponse || l.Sent == 0 || in.table == flows.TableAcceptance:
	case in.refuses():
		l.Offering = ""
	case in.SDPAnswer == "" || in.SDPAnswer == l.Remote:
		l.Local, l.Offering = offer, ""
	case l.e.answers.Check(offer, in.SDPAnswer) == nil:
		in.moved = l.e.ownsMedia() || speechOf(in.SDPAnswer).addresses != speechOf(l.Remote).addresses
		l.Local, l.Remote, l.Offering = offer, in.SDPAnswer, ""
	}
}

// speech is what a description means for the media plane.
type speech struct {
	addresses mediaAddresses
	direction media.Direction
	format    media.Format // the preferred one
}

type mediaAddresses struct {
	speech, floor         string
	speechPort, floorPort uint16
}

// speechOf is zero for a description that cannot be read.
func speechOf(sdp flows.SDP) speech {
	stream, floor := liveMedia(sdp)
	if stream.Port == 0 {
		return speech{}
	}
	return speech{mediaAddresses{stream.Address, floor.Address, stream.Port, floor.Port}, stream.Direction, stream.Formats[0]}
}

// liveMedia is the first speech stream that has a port and a format, and the floor
// control channel. Both are zero where there is no such stream.
func liveMedia(sdp flows.SDP) (stream media.Speech, floor media.Floor) {
	d, err := media.Limits{MaxSize: len(sdp)}.Parse(sdp)
	if err != nil {
		return stream, floor
	}
	for _, each := range d.Speech() {
		if each.Port != 0 && len(each.Formats) > 0 {
			floor, _ = d.Floor()
			return each, floor
		}
	}
	return stream, floor
}

func sameMedia(a, b flows.SDP) bool { return a == b || speechOf(a) == speechOf(b) }

// sameFormat reports whether packets in the preferred format of one are good for the other.
func sameFormat(a, b flows.SDP) bool {
	one, other := speechOf(a).format, speechOf(b).format
	return strings.EqualFold(string(one.Codec), string(other.Codec)) && one.ClockRate == other.ClockRate && one.OctetAligned() == other.OctetAligned()
}
