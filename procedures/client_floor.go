package procedures

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures/floor"
)

// A clientFloor joins the floor participant of one call to the client.
type clientFloor struct {
	Machine savedMachine[*floor.Participant] `json:"machine"`
	Timer   timer                            `json:"timer,omitzero"`
	// Server is where floor messages go: whence the last one came.
	Server flows.Party `json:"server"`
	// Talkers are those last reported.
	Talkers []flows.UserID `json:"talkers,omitempty"`
	// Implied counts the upgrades that ask for the floor and await their answer.
	Implied int `json:"implied,omitempty"`

	call *clientCall
}

// earlyFloor is the first few floor messages that overtake the answer to a call (TS 24.380 6.2.4.2.2).
type earlyFloor []flows.Message

func (call *clientCall) keepEarly(m flows.Message) {
	const most = 8
	if call.Early = cmp.Or(call.Early, &earlyFloor{}); len(*call.Early) < most {
		*call.Early = append(*call.Early, m)
	}
}

func (f *clientFloor) bind(call *clientCall) *floor.Participant {
	c := call.c
	f.call = call
	c.timers.bind(&f.Timer, f, call.Serial, 0)
	machine, _ := floor.NewParticipant(floor.ParticipantConfig{User: c.user, Timers: c.FloorTimers}) // Both were checked with the settings.
	return machine
}

func (f *clientFloor) participant() *floor.Participant { return f.Machine.machine }

func (f *clientFloor) expire(*timer) { f.carryOut(f.participant().Advance(f.call.c.now), nil) }

// offerOptions are those of a new call's offer.
func (c *Client) offerOptions(floorControl, requestFloor bool) media.OfferOptions {
	o := media.OfferOptions{FloorControl: floorControl, ImplicitFloorRequest: requestFloor}
	if c.FloorControl {
		o.FloorPriority = math.MaxUint8 // The server answers with what the user may have.
	}
	return o
}

// beginFloor starts the participant of a call that is established with a floor
// control channel (TS 24.380 6.2.4.2.2, 6.2.4.2.3).
func (call *clientCall) beginFloor() {
	c, l, early := call.c, call.leg, call.Early
	if call.Early = nil; !c.FloorControl || !media.HasFloorControl(l.Local) || !takesFloorControl(l.Remote) {
		return
	}
	f := &clientFloor{Server: l.Peer}
	if f.Machine.machine, call.Floor = f.bind(call), f; !l.toPeer() {
		f.Server = c.server // Alias control has no part in the media plane.
	}
	if l.Outgoing {
		if call.Request.RequestsFloor {
			f.participant().Imply(f.request(RequestFloor{Location: call.Request.Location}))
		}
		if answer := floorAnswerIn(l.Remote); call.Request.RequestsFloor || answer.Echoed || answer.Granted { // The user may have let go.
			f.takeAnswer(answer)
		}
	}
	for _, m := range *cmp.Or(early, &earlyFloor{}) {
		f.take(m)
	}
}

func floorAnswerIn(sdp flows.SDP) floor.Answer {
	p, _ := media.FloorParametersOf(sdp)
	return floor.Answer{Echoed: p.ImplicitRequest, Granted: p.Granted, SSRC: p.TalkerSSRC}
}

func (f *clientFloor) takeAnswer(a floor.Answer) {
	f.carryOut(f.participant().Answered(f.call.c.now, a), nil)
}

func (f *clientFloor) request(r RequestFloor) floor.Request {
	call := f.call
	negotiated, _ := media.FloorParametersOf(call.leg.Remote)
	highest, _ := negotiated.Priority.Get()
	asked, _ := cmp.Or(r.Priority, negotiated.Priority).Get()
	return floor.Request{
		Priority: min(asked, highest), Alias: call.leg.MemberAlias, Location: r.Location,
		Kind: call.floorKind(call.Request.Broadcast && call.Urgency == Normal), Confirm: r.Confirm,
	}
}

// implyUpgrade notes an upgrade that asks for the floor.
func (f *clientFloor) implyUpgrade(u Upgrade) {
	r := f.request(RequestFloor{Location: u.Location})
	upgraded := callHeader{Kind: f.call.Kind, Urgency: max(u.Urgency, f.call.Urgency)}
	r.Kind = upgraded.floorKind(false)
	f.participant().Imply(r)
	f.Implied++
}

// upgradeAnswered takes the outcome of an upgrade. If none came in time, in is nil.
func (f *clientFloor) upgradeAnswered(in *input) {
	if f.Implied == 0 {
		return
	}
	if f.Implied--; in == nil || in.refuses() {
		f.takeAnswer(floor.Answer{Refused: true})
	} else {
		f.takeAnswer(floorAnswerIn(in.SDPAnswer))
	}
}

func (f *clientFloor) take(m flows.Message) {
	if f.call.State == established {
		f.Server = m.From.Canonical()
		f.carryOut(f.participant().Handle(f.call.c.now, m.Flow), m.Flow)
	}
}

// carryOut sends what the participant has to say, and tells the host.
func (f *clientFloor) carryOut(out floor.ParticipantOutput, cause flows.Flow) {
	call, c := f.call, f.call.c
	to := route{Peer: f.Server}
	if f.Server == call.leg.Peer {
		to = call.leg.route
	}
	for _, flow := range out.Flows {
		c.post(to, flow).Call = call.leg.Call
	}
	if out.TalkersChanged {
		f.reportTalkers()
	}
	for _, notice := range out.Notices {
		c.emit(FloorNotified{call.ID, notice, cause})
	}
	if f.Machine.schedule(&c.engine, &f.Timer); slices.Contains(out.Notices, floor.NoticeBroadcastOver) {
		call.hangUp(because(reasonBroadcastOver))
	}
}

func (f *clientFloor) reportTalkers() {
	call, talkers := f.call, f.participant().Talkers()
	if len(talkers) == 0 {
		call.Talker = ""
	}
	for _, t := range talkers {
		if !slices.Contains(f.Talkers, t.User) {
			call.c.emit(floorGranted(call.ID, t))
		}
		call.Talker = t.User
	}
	f.Talkers = usersTalking(talkers)
	call.c.emit(TalkersChanged{call.ID, talkers})
}

// takeFloor takes a floor message. It may come from a server with which the
// client has no leg, and overtake the answer to its call.
func (c *Client) takeFloor(in *input) {
	call := c.newest(func(call *clientCall) bool {
		switch {
		case in.route.Leg != "" && call.leg.route == in.route, c.FloorControl && call.ID == in.message.Call:
			return true
		case call.Session != "" && in.message.Call != "":
			return call.State == established && call.Session == in.message.Call
		}
		return !call.Kind.oneToOne() && call.Target == in.target() && in.target() != Target{} && call.State != held
	})
	switch {
	case call == nil:
	case call.Floor != nil:
		call.Floor.take(in.message)
	case c.FloorControl:
		if call.State == calling {
			call.keepEarly(in.message)
		}
	case in.table == flows.TableFloorGranted || in.table == flows.TableFloorTaken:
		call.Talker = in.Talker
		c.emit(FloorGranted{call.ID, in.Talker, in.TalkerAlias, in.Location})
	}
}

// doFloor carries out the commands of floor control.
func (c *Client) doFloor(command Command) error {
	switch command := command.(type) {
	case RequestFloor:
		probe := flows.FloorRequest{Requester: c.user, FloorPriority: flows.Some[uint8](0), Location: command.Location}
		return c.onFloor(command.Call, probe.Validate(), func(f *clientFloor) floor.ParticipantOutput {
			return f.participant().Press(c.now, f.request(command))
		})
	case ReleaseFloor:
		if call, _ := c.find(command.Call, established, calling); c.FloorControl && call != nil && call.State == calling {
			call.Request.RequestsFloor = false
			return nil
		}
		return c.onFloor(command.Call, nil, func(f *clientFloor) floor.ParticipantOutput { return f.participant().Release(c.now) })
	case AskQueuePosition:
		return c.onFloor(command.Call, nil, func(f *clientFloor) floor.ParticipantOutput { return f.participant().AskPosition(c.now) })
	case CancelFloorRequests:
		probe := flows.FloorRequestCancel{Requester: c.user, Users: command.Users}
		return c.onFloor(command.Call, probe.Validate(), func(f *clientFloor) floor.ParticipantOutput {
			return f.participant().CancelQueued(c.now, command.Users...)
		})
	case StopMedia:
		return c.onFloor(command.Call, nil, func(f *clientFloor) floor.ParticipantOutput { return f.participant().Listen(false) })
	case ResumeMedia:
		return c.onFloor(command.Call, nil, func(f *clientFloor) floor.ParticipantOutput { return f.participant().Listen(true) })
	case SpeechReceived:
		return c.onFloor(command.Call, nil, func(f *clientFloor) floor.ParticipantOutput {
			f.participant().Speech(c.now, command.User.Canonical())
			return floor.ParticipantOutput{}
		})
	}
	return c.doStandalone(command)
}

// onFloor acts on the floor of a call, unless the command has a fault.
func (c *Client) onFloor(id flows.CallID, fault error, act func(*clientFloor) floor.ParticipantOutput) error {
	call, err := c.find(id, established)
	switch {
	case !c.FloorControl:
		return invalid(errors.New("it needs Settings.FloorControl"))
	case err != nil || fault != nil:
		return cmp.Or(err, invalid(fault))
	case call.Floor == nil:
		return invalid(errors.New("the call has no floor control"))
	}
	call.Floor.carryOut(act(call.Floor), nil)
	return nil
}
