package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// updated takes either party's new offer, or their request to upgrade the call or
// to cancel its emergency (TS 23.379 10.7.2.4).
func (c *privateCall) updated(l *leg, in *input) {
	switch {
	case in.moved:
		c.followAnswer(l, in)
	case in.class.part == partResponse: // The other party has been told; nothing hangs on what it says.
	case in.class.part != partRequest:
		c.s.discard(in, ErrUnexpected)
	case !c.step(onUpdate):
	case in.table == mediaUpdate:
		c.takeOffer(l, in)
	default:
		c.takeUrgency(l, in)
	}
}

// A privateChange is what goes with a change of urgency to the party that did not ask for it.
type privateChange struct {
	alert   bool
	details flows.Details
	// offer is set if the asker's media has changed, and goes straight to the other party.
	offer flows.SDP
	// requestsFloor passes an implicit request on to the peer that controls the floor.
	requestsFloor bool
}

func (c *privateCall) takeUrgency(l *leg, in *input) {
	s, other := c.s, c.other(l)
	granted, cause := c.checkUpdate(l, in)
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	granted.RequestsFloor = granted.RequestsFloor && in.urgency() == Emergency // TS 24.379 6.4
	change := privateChange{alert: granted.Alert, details: granted.alertDetails()}
	change.requestsFloor = granted.RequestsFloor && c.Passed && l.toClient()
	if !sameMedia(in.SDPOffer, l.Remote) && (!s.anchors() || s.FloorControl && !c.absorbs(l, in.SDPOffer)) {
		change.offer = c.offerTo(other.Member, in.onward)
	}
	c.grantUpdate(l, in, &granted)
	switch {
	case granted.Alert:
		s.emit(AlertChanged{true, l.Member, l.MemberAlias, Target{User: other.Member}, granted.Location})
	case granted.AlertStands: // TS 24.379 11.1.1.4.6 step 3
		change.details.Alert = flows.Some(true)
	case !in.details.Alert.IsZero():
		change.details.Alert, change.details.AlertOwner = flows.Some(false), in.AlertOwner
		owner, with := l.Member, other.Member
		if in.AlertOwner == with {
			owner, with = with, owner
		}
		s.emit(AlertChanged{User: owner, Target: Target{User: with}})
	}
	c.changeUrgency(in.urgency(), l, change)
	if in.urgency() == Emergency {
		s.raisePair(c, &granted, other.Member)
	} else {
		s.endState(s.pairState(l.Member, other.Member), cancellation{By: l.Member})
	}
	c.describeFloor()
	c.Floor.upgrade(&granted)
}

// checkUpdate also takes from the leg an alias that its user has lost.
func (c *privateCall) checkUpdate(l *leg, in *input) (granted callRequest, _ flows.Cause) {
	s := c.s
	if in.class.family != oneToOneCall {
		return granted, causeUnsupported
	}
	if in.Caller != l.Member {
		return granted, causeImpostor
	}
	user, cause := s.senderProfile(in)
	if cause.Refuses() {
		return granted, cause
	}
	offered := in.SDPOffer != ""
	in.SDPOffer = cmp.Or(in.SDPOffer, l.Remote)
	if cause = s.narrowOffer(in); cause.Refuses() {
		return granted, cause
	}
	in.ImplicitFloorRequest = in.ImplicitFloorRequest && offered // The earlier offer's has been served.
	if l.toClient() {
		l.MemberAlias = s.verified(l.Member, l.MemberAlias)
	} else if in.CallerAlias != l.MemberAlias { // The other server has just checked it.
		l.MemberAlias = ""
	}
	in.CallerAlias = l.MemberAlias
	if in.urgency() == Normal && s.pairState(c.Request.Caller, c.Target.User) != nil {
		in.class.cancels = Emergency // No table of its own does that.
	}
	if granted, cause = s.checkPriority(in, &user, priorityContext{}); cause.Refuses() {
		return granted, cause
	}
	return granted, in.validity()
}

func (c *privateCall) grantUpdate(l *leg, in *input, granted *callRequest) {
	other, newMedia := c.other(l), in.SDPOffer != l.Remote
	set := elements.Set{Caller: l.Member, CallerAlias: l.MemberAlias, Callee: other.Member, AcceptanceConfirmed: true}
	c.Floor.renegotiate(l.Member, in.SDPOffer)
	set.SDPAnswer = c.answer(l, in.SDPOffer, media.AnswerOptions{MaxFloorPriority: granted.MaxFloorPriority}, acceptedIf(granted.RequestsFloor, acceptedInCall))
	l.grant(in, &set, warned(granted.warning()))
	if granted.AlertRefused {
		l.notifyAlertRefused(l.Member)
	}
	if granted.AlertStands {
		l.notifyAlertStands(l.Member)
	}
	if newMedia {
		c.connect(l)
	}
}

func (c *privateCall) other(l *leg) *leg {
	if l == c.caller {
		return c.callees[0]
	}
	return c.caller
}

// changeUrgency tells the party that did not ask for it; with a nil asker, both.
func (c *privateCall) changeUrgency(u Urgency, asker *leg, change privateChange) {
	if c.Urgency == u && !change.alert && change.details.Alert.IsZero() {
		if change.offer != "" {
			c.other(asker).offerMedia(change.offer, u)
		}
		return
	}
	if c.Urgency != u {
		c.Urgency = u
		c.s.emit(BearerPriorityChanged{c.ID, u})
		c.restartLimit()
		c.describeFloor()
	}
	for _, l := range []*leg{c.caller, c.callees[0]} {
		if l == asker {
			continue
		}
		from := c.other(l)
		set := elements.Set{
			Caller: from.Member, CallerAlias: from.MemberAlias, Callee: l.Member,
			UseFloorControl: flows.Some(c.Request.FloorControl), SDPOffer: cmp.Or(change.offer, l.reoffer()),
		}
		if change.requestsFloor {
			set.ImplicitFloorRequest, set.SDPOffer = true, media.WithImplicitFloorRequest(set.SDPOffer, true)
		}
		if asker == nil {
			set.CallerAlias = c.s.verified(from.Member, from.MemberAlias)
		}
		setUrgency(&set, u, change.alert)
		l.update(privateRequestTable(l.Peer, u), &set, u, change.details)
	}
}
