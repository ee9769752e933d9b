package procedures

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// narrowOffer replaces the request's offer with the part that we accept.
func (s *Server) narrowOffer(in *input) flows.Cause {
	onward, err := s.config.Media.Narrow(in.SDPOffer)
	if err != nil {
		return causeNoMedia
	}
	in.onward = onward
	if s.FloorControl { // Not every table has the element.
		in.ImplicitFloorRequest = in.ImplicitFloorRequest || media.HasImplicitFloorRequest(in.SDPOffer)
	}
	return flows.Cause{}
}

// answer answers the offer on a leg, with the codec that the far party chose
// where there is one. The offer has been checked.
func (s *Server) answer(offer flows.SDP, o media.AnswerOptions) flows.SDP {
	answer, err := s.config.Media.Answer(offer, o)
	if err != nil {
		o.Within = ""
		answer, _ = s.config.Media.Answer(offer, o)
	}
	return answer
}

func (c *groupCall) answerOffer(offer flows.SDP, o media.AnswerOptions) flows.SDP {
	if c.Floor != nil {
		o.Within = c.Request.Offer
	}
	if common := c.s.config.Media; c.Codec != "" {
		common.Codecs = []media.Codec{c.Codec}
		if answer, err := common.Answer(offer, o); err == nil {
			return answer
		}
	}
	return c.s.answer(offer, o)
}

// settleFormat has a call under floor control go on in the format of its first
// answer, since the same packets go to every listener.
func (c *groupCall) settleFormat(answer flows.SDP) {
	if c.Floor == nil || c.OneFormat {
		return
	}
	before := c.Request.Offer
	if c.Request.Offer, c.OneFormat = media.WithFormatOf(before, answer), true; c.Request.Offer == before {
		return
	}
	c.offerAgain()
	c.offerRelayAgain()
}

// chosenCodec is the speech codec of an answer.
func chosenCodec(answer flows.SDP, among []media.Codec) media.Codec {
	for _, codec := range among {
		if _, err := (media.Capabilities{Codecs: []media.Codec{codec}}).Narrow(answer); err == nil {
			return codec
		}
	}
	return ""
}

// connect asks the host to connect the media of the user on a leg.
func (s *Server) connect(l *leg) {
	s.emit(MediaToConnect{l.Call, l.Member, l.MemberAlias, l.Local, l.Remote})
}

// anchors reports whether the media passes through the host.
func (s *Server) anchors() bool { return s.config.Media.Address.IsValid() }

// grant accepts a participant's request, and answers its offer if it has one. A
// server that anchors no media has given the invited the initiator's addresses, so
// it tells them when those change.
func (c *groupCall) grant(p *participant, l *leg, in *input, set *elements.Set, o media.AnswerOptions, w flows.Warning) {
	if in.SDPOffer == "" {
		l.grant(in, set, warned(w))
		return
	}
	if !c.s.anchors() && p != c.initiator() && (l.Outgoing || l.Relay) {
		o.Within = c.Request.Offer // The invitation had those addresses.
	}
	c.Floor.renegotiate(p.User, in.SDPOffer)
	set.SDPAnswer = c.Floor.answer(p.User, in.SDPOffer, c.answerOffer(in.SDPOffer, o), acceptedIf(o.FloorGranted, acceptedInCall))
	l.grant(in, set, warned(w))
	c.s.emit(MediaToConnect{c.ID, p.User, c.shownAlias(p), set.SDPAnswer, in.SDPOffer})
	if c.s.anchors() || p != c.initiator() || l.Outgoing || sameMedia(c.Request.Offer, in.onward) {
		return
	}
	c.Request.Offer = in.onward
	c.offerAgain()
	c.offerRelayAgain()
}
