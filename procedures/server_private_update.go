package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// updated takes either party's request to upgrade the call or to cancel its
// emergency (TS 23.379 10.7.2.4).
func (c *privateCall) updated(l *leg, in *input) {
	s := c.s
	if in.class.part == partResponse {
		return // The other party has been told; nothing hangs on what it says.
	}
	if in.class.part != partRequest {
		s.discard(in, ErrUnexpected)
		return
	}
	user, cause := c.checkUpdate(l, in)
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	c.step(onUpdate)
	other, asked := c.other(l), requestIn(in, &user, user.Deny)
	if in.SDPOffer != l.Remote {
		defer s.connect(l)
	}
	set := elements.Set{Caller: l.Member, CallerAlias: l.MemberAlias, Callee: other.Member, AcceptanceConfirmed: true}
	set.SDPAnswer = s.answer(in.SDPOffer, media.AnswerOptions{MaxFloorPriority: user.MaxFloorPriority, Within: other.Remote})
	l.Local, l.Remote = set.SDPAnswer, in.SDPOffer
	l.grant(in, &set, warned(when(asked.AlertRefused, flows.WarningInfoPending)))
	if asked.AlertRefused {
		l.notifyAlertRefused(l.Member)
	}
	if asked.Alert {
		s.emit(AlertChanged{true, l.Member, l.MemberAlias, Target{User: other.Member}, asked.Location})
	}
	c.changeUrgency(in.urgency(), l, asked.Alert)
	if in.urgency() == Emergency {
		s.raisePair(c, l.Member, other.Member)
	} else {
		s.clearState(s.pairState(l.Member, other.Member), l.Member)
	}
}

func (c *privateCall) checkUpdate(l *leg, in *input) (User, flows.Cause) {
	s := c.s
	if in.class.family != oneToOneCall {
		return User{}, causeUnsupported
	}
	if in.Caller != l.Member {
		return User{}, causeImpostor
	}
	user, cause := s.senderProfile(in)
	in.SDPOffer = cmp.Or(in.SDPOffer, l.Remote)
	u, inEmergency := in.urgency(), s.pairState(c.Request.Caller, c.Target.User) != nil
	return user, cmp.Or(cause, s.narrowOffer(in), firstFailure(
		warnIf(s.badIndicators(in), flows.WarningInvalidCombination),
		check{user.Deny.Has(u.rightToRaise()), unauthorised(Emergency)},
		check{u == Normal && inEmergency && user.Deny.Has(RightCancelEmergency), causeNotAuthorised},
	), in.validity())
}

func (c *privateCall) other(l *leg) *leg {
	if l == c.caller {
		return c.callees[0]
	}
	return c.caller
}

// changeUrgency tells the party that did not ask for it; with a nil asker, both.
func (c *privateCall) changeUrgency(u Urgency, asker *leg, alert bool) {
	if c.Urgency == u && !alert {
		return
	}
	if c.Urgency != u {
		c.Urgency = u
		c.s.emit(BearerPriorityChanged{c.ID, u})
		c.restartLimit()
	}
	for _, l := range []*leg{c.caller, c.callees[0]} {
		if l == asker {
			continue
		}
		from := c.other(l)
		set := elements.Set{
			Caller: from.Member, CallerAlias: from.MemberAlias, Callee: l.Member,
			UseFloorControl: flows.Some(c.Request.FloorControl), SDPOffer: l.reoffer(),
		}
		setUrgency(&set, u, alert)
		l.update(privateRequestTable(l.Peer, u), &set, u)
	}
}
