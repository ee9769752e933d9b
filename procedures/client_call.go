package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A clientCall is a client's state of a call of any kind.
type clientCall struct {
	callHeader
	Session flows.CallID `json:"session,omitempty"`
	// Request is the caller's, be that this user or another.
	Request     callRequest  `json:"request"`
	Acknowledge bool         `json:"acknowledge,omitempty"`
	Talker      flows.UserID `json:"talker,omitempty"`
	// Floor is set, under FloorControl, once the call is established with a floor.
	Floor *clientFloor `json:"floor,omitempty"`
	Early *earlyFloor  `json:"early,omitempty"`

	c   *Client
	leg *leg
}

func (c *Client) adopt(call *clientCall) {
	call.c = c
	c.Live = append(c.Live, call)
}

func (call *clientCall) step(on trigger) bool { return clientTransitions.step(&call.State, on) }

// partner is the other user of a private or first-to-answer call.
func (call *clientCall) partner() flows.UserID {
	if call.leg.Outgoing {
		return call.leg.Callee
	}
	return call.leg.Caller
}

// emergencyTarget is what the call's emergency and alerts are about, as this user names it.
func (call *clientCall) emergencyTarget() Target {
	if call.Kind.oneToOne() && call.partner() != "" {
		return Target{User: call.partner()}
	}
	return call.Target
}

func (call *clientCall) progressed(l *leg, in *input) {
	if !call.step(onProvisional) {
		return
	}
	call.Target.Group = cmp.Or(call.Target.Group, l.Group)
	call.c.emit(CallProgress{call.ID, in.table == flows.TableRinging})
}

func (call *clientCall) accepted(l *leg, in *input) {
	c := call.c
	if !call.step(onAcceptance) {
		return
	}
	call.Session, call.Request.Offer = in.message.Call, ""
	call.noteAnswerer(l, in)
	l.Call = cmp.Or(call.Session, l.Call)
	c.Emergency = c.Emergency || call.Urgency == Emergency
	if call.Urgency = max(call.Urgency, in.urgency()); c.config.Handset && !call.Kind.oneToOne() {
		call.Urgency = max(call.Urgency, c.heard(call.Target)) // TS 24.379 tells one who joins nothing.
	}
	if call.Request.Alert {
		c.noteAlert(call.emergencyTarget(), true)
	}
	call.reportEstablished(in.message.Cause.Warning)
	if other := c.groupCallOn(call.Target, held); other != nil {
		other.hangUp(causeBusy)
	}
}

// noteAnswerer takes who has answered. The server may have gone on to another holder,
// or its host may have rerouted the call.
func (call *clientCall) noteAnswerer(l *leg, in *input) {
	switch named := in.target(); {
	case in.validity().Refuses():
	case call.Kind.oneToOne() && in.Callee != "":
		if in.Callee != l.Callee || call.Target.Alias != "" {
			l.Callee, l.CalledAlias, call.Target.Alias = in.Callee, in.CalledAlias, in.CalledAlias
		}
	case !call.Kind.oneToOne() && named != Target{}:
		l.Group, l.CalledAlias, call.Target.Alias = named.Group, named.Alias, named.Alias
	}
	call.Target.Group, call.Target.User = l.Group, l.Callee
}

func (call *clientCall) reportEstablished(warning flows.Warning) {
	call.c.emit(CallEstablished{call.ID, call.Kind, call.Request.Caller, call.Target, call.Urgency, warning})
	call.connect()
	call.setUrgency(call.Urgency, call.Request.Caller)
	call.beginFloor()
}

// setUrgency notes the call's urgency, which for a group call is the group's.
func (call *clientCall) setUrgency(u Urgency, by flows.UserID) {
	changed := call.Urgency != u
	call.Urgency = u
	if !call.Kind.oneToOne() {
		call.c.hear(call.Target, u, by)
	} else if changed {
		call.c.emit(UrgencyChanged{call.emergencyTarget(), u, by})
	}
}

func (call *clientCall) refused(_ *leg, cause flows.Cause, in *input) {
	if in == nil || !in.class.redirects || !call.followRedirect(in.Callee) {
		call.end(cause)
	}
}

func (call *clientCall) released(_ *leg, cause flows.Cause) { call.end(cause) }

func (call *clientCall) hangUp(cause flows.Cause) {
	call.leg.close(cause)
	call.end(cause)
}

func (call *clientCall) end(cause flows.Cause) {
	c, was := call.c, call.State
	if !call.step(onRelease) {
		return
	}
	if c.Live = remove(c.Live, call); call.Floor != nil {
		c.timers.stop(&call.Floor.Timer)
	}
	c.Emergency = c.Emergency || was == calling && call.Urgency == Emergency && cause.Status != flows.StatusForbidden
	for _, r := range slices.Clone(c.requests[call.leg.route]) {
		r.abandon()
		(*clientRole)(c).answered(r, nil, causeWithdrawn)
	}
	if was == held {
		return // The user never heard of it.
	}
	c.reportEnd(call.ID, was, cause)
	if call.Kind == AdHocCall || call.Kind == TemporaryCall && call.Target.Group != "" {
		c.hear(call.Target, Normal, call.Request.Caller) // The group is no more.
	}
	if other := c.groupCallOn(call.Target, held); other != nil && was == calling {
		other.present()
	}
}

// updated takes what the server sends during the call.
func (call *clientCall) updated(l *leg, in *input) {
	c := call.c
	switch {
	case in.moved:
		call.connect()
	case in.class.part == partResponse: // A duplicate, or too late.
	case in.table == flows.TablePriorityNotice && in.details.Emergency == flows.Some(false):
		if call.Urgency == Emergency { // Our cancel has ended it (TS 24.379 12.1.1.2).
			call.setUrgency(Normal, c.user)
		}
	case in.table == flows.TablePriorityNotice:
		if stands, said := in.Alert.Get(); said {
			c.noteAlert(call.emergencyTarget(), stands)
		}
		call.setUrgency(max(call.Urgency, in.urgency()), "")
	case in.class.part == partNotice:
		c.emit(MembersMissing{call.ID, in.Users})
	case in.validity().Refuses():
		c.refuse(in, in.validity())
	case in.table == mediaUpdate:
		call.answerOffer(in, &elements.Set{})
	case call.Kind.oneToOne() != (in.class.family == oneToOneCall),
		!call.Kind.oneToOne() && !in.class.changesState():
		c.refuse(in, causeUnsupported)
	case call.step(onUpdate):
		call.takeChange(l, in)
	}
}

// requestAnswered takes what the outcome of our own request in the call means for
// its media. If none came in time, in is nil.
func (call *clientCall) requestAnswered(r *request, in *input) {
	if in != nil && in.moved && call.leg.Media != nil {
		call.connect()
	}
	if call.Floor != nil && classes[r.Table].urgency != Normal {
		call.Floor.upgradeAnswered(in)
	}
}

// takeChange takes word that the call's urgency has changed.
func (call *clientCall) takeChange(l *leg, in *input) {
	c := call.c
	call.setUrgency(in.urgency(), in.Caller)
	c.reportAlertIn(in, call.emergencyTarget())
	set := elements.Set{Caller: in.Caller, Member: c.user, MemberAlias: l.MemberAlias}
	if call.Kind.oneToOne() {
		set.Callee = c.user
	} else {
		call.Target.fill(&set)
	}
	call.answerOffer(in, &set)
}

// answerOffer grants a request in the call, unless it has an offer that cannot be met.
func (call *clientCall) answerOffer(in *input, set *elements.Set) {
	c, l, before := call.c, call.leg, call.leg.Remote
	if in.SDPOffer != "" {
		var err error
		if set.SDPAnswer, err = c.config.Media.Answer(in.SDPOffer, media.AnswerOptions{}); err != nil {
			c.refuse(in, causeNoMedia)
			return
		}
	}
	if l.grant(in, set, flows.Cause{}); !sameMedia(before, l.Remote) || l.Media != nil && before != l.Remote {
		call.connect()
	}
}

func (call *clientCall) connect() {
	call.c.emit(MediaToConnect{call.ID, call.c.user, call.leg.MemberAlias, call.leg.Local, call.leg.Remote})
}

func (c *Client) hangUp(command HangUp) error {
	call, err := c.find(command.Call, established, calling)
	if err != nil {
		call, err = c.find(command.Call, ringing)
	}
	if err = cmp.Or(err, checkReason(command.Reason)); err != nil {
		return err
	}
	if other := c.groupCallOn(call.Target, held); other != nil {
		other.hangUp(flows.WarningDeclined.Cause())
	}
	if call.State == ringing {
		call.hangUp(flows.WarningDeclined.Cause())
	} else {
		call.hangUp(because(command.Reason))
	}
	return nil
}
