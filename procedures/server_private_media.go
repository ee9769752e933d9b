package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A passedOffer is one party's new offer, which the other has been asked to take.
type passedOffer struct {
	FromCaller bool      `json:"from_caller,omitempty"`
	Offer      flows.SDP `json:"offer"`
}

// takeOffer answers a new offer (RFC 3264 clause 8): by itself if the host's
// media plane can absorb the change, and otherwise as the other party does.
func (c *privateCall) takeOffer(l *leg, in *input) {
	s, other := c.s, c.other(l)
	switch cause := cmp.Or(in.validity(), s.narrowOffer(in)); {
	case cause.Refuses():
		s.refuse(in, cause)
	case c.Offered != nil:
		s.refuse(in, causeOfferPending)
	case c.absorbs(l, in.SDPOffer):
		c.answerOffer(l, in.SDPOffer)
	default:
		c.Offered = &passedOffer{l == c.caller, in.SDPOffer}
		other.offerMedia(c.offerTo(other.Member, in.onward), c.Urgency)
		c.query = s.await(c, other.route, mediaUpdate, s.Timers.Response)
	}
}

// absorbs reports whether the other party need not hear of an offer.
func (c *privateCall) absorbs(l *leg, offer flows.SDP) bool {
	other := c.other(l)
	answer, err := c.s.config.Media.Answer(offer, media.AnswerOptions{Within: other.Remote})
	if err != nil || c.s.FloorControl && !sameFormat(answer, media.WithFormatOf(other.Local, other.Remote)) {
		return false
	}
	if c.s.anchors() {
		return speechOf(other.Local).direction == media.SendReceive
	}
	return sameMedia(offer, l.Remote)
}

func (c *privateCall) offerAnswered(cause flows.Cause, late bool) {
	offered, l := c.Offered, c.callees[0]
	if c.Offered = nil; offered.FromCaller {
		l = c.caller
	}
	other := c.other(l)
	_, err := c.s.config.Media.Answer(offered.Offer, media.AnswerOptions{Within: other.Remote})
	switch {
	case cause.Status == flows.StatusNoSuchLeg:
		other.abort(because(reasonNoSuchCall))
	case cause.Refuses() || err != nil:
		// The other party's status might end this party's dialog (RFC 3261 14.1).
		if cause.Status != statusRequestPending {
			cause = causeNoMedia
		}
		if late { // It may yet be accepted, and must then be undone.
			other.offerMedia(other.asLaterOffer(other.Local), c.Urgency)
		}
		asked := l.asked("")
		asked.Request = mediaUpdate
		c.s.reportRefusal(asked, cause)
		c.s.deny(l.route, flows.TableMediaUpdateResponse, &elements.Set{}, cause).Call = c.ID
	default:
		c.Floor.renegotiate(other.Member, other.Remote)
		c.connect(other)
		c.answerOffer(l, offered.Offer)
	}
}

func (c *privateCall) answerOffer(l *leg, offer flows.SDP) {
	user, _ := c.s.profile(l.Member) // Without it, only the server's own cap holds.
	c.Floor.renegotiate(l.Member, offer)
	answer := c.answer(l, offer, media.AnswerOptions{MaxFloorPriority: user.MaxFloorPriority}, passedOver)
	l.grant(&input{table: mediaUpdate, Set: elements.Set{SDPOffer: offer}}, &elements.Set{SDPAnswer: answer}, flows.Cause{})
	c.connect(l)
}

// followAnswer takes an answer that gives a party another address. Where that
// answers word of the other's move, it ends there, so that the two cannot chase
// one another.
func (c *privateCall) followAnswer(l *leg, in *input) {
	c.Floor.renegotiate(l.Member, l.Remote)
	c.connect(l)
	if onward, err := c.s.config.Media.Narrow(l.Remote); err == nil && !c.s.anchors() && in.table != flows.TableMediaUpdateResponse {
		c.other(l).offerMedia(onward, c.Urgency)
	}
}
