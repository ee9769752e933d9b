package procedures

import (
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures/floor"
)

// An arbiter joins the floor control server of one call to call control. Its methods
// take an arbiter that is nil, unless they are for a call that must have one.
type arbiter struct {
	Machine savedMachine[*floor.Server] `json:"machine"`
	Timer   timer                       `json:"timer,omitzero"`

	s      *Server
	call   arbitrated
	header *callHeader
	policy *FloorPolicy
}

// arbitrated is a call as its arbiter sees it.
type arbitrated interface {
	// legOf is nil for a user whose leg is with alias control.
	legOf(user flows.UserID) *leg
	// shows reports whether a user may be shown under an alias now.
	shows(user flows.UserID, a flows.Alias) bool
	// talkerChanged takes the first of the talkers, or nobody.
	talkerChanged(talker flows.UserID)
}

// bind gives an arbiter its call, and returns a machine for it.
func (a *arbiter) bind(s *Server, call arbitrated, h *callHeader, policy *FloorPolicy) *floor.Server {
	a.s, a.call, a.header, a.policy = s, call, h, policy
	s.timers.bind(&a.Timer, a, h.Serial, 4)
	timers := s.FloorTimers
	timers.T4 = floor.Never                           // The call has its own hang timer.
	machine, _ := floor.NewServer(floor.ServerConfig{ // The timers were checked with the settings.
		Policy: policy.Policy, Timers: timers, Rule: s.config.FloorRule, Holds: call.shows, Seed: string(h.ID),
	})
	return machine
}

func (s *Server) newArbiter(call arbitrated, h *callHeader, policy *FloorPolicy) *arbiter {
	a := &arbiter{}
	a.Machine.machine = a.bind(s, call, h, policy)
	return a
}

func (a *arbiter) restore(s *Server, call arbitrated, h *callHeader, policy *FloorPolicy) error {
	if a == nil {
		return nil
	}
	return a.Machine.resume(a.bind(s, call, h, policy))
}

func (a *arbiter) floor() *floor.Server { return a.Machine.machine }

func (a *arbiter) expire(*timer) { a.carryOut(a.floor().Advance(a.s.now)) }

// carryOut tells the host and the participants what the machine has decided.
func (a *arbiter) carryOut(out floor.ServerOutput) {
	s, id := a.s, a.header.ID
	for _, t := range out.Granted {
		s.emit(floorGranted(id, t))
	}
	if out.TalkersChanged {
		talkers := a.floor().Talkers()
		if s.emit(TalkersChanged{id, talkers}); len(talkers) > 0 {
			a.call.talkerChanged(talkers[0].User)
		} else {
			a.call.talkerChanged("")
		}
	}
	if user := out.HearingChanged; user != "" {
		s.emit(HearingChanged{id, user, a.floor().Status(user).Hears})
	}
	s.out.Messages = slices.Grow(s.out.Messages, len(out.Messages))
	for _, m := range out.Messages {
		a.send(m)
	}
	a.Machine.schedule(&s.engine, &a.Timer)
}

// send goes by a participating function where there is one (TS 24.380 6.4.2). Alias
// control has no part in the media plane.
func (a *arbiter) send(m floor.Message) {
	to, l := route{Peer: flows.Client(m.To)}, a.call.legOf(m.To)
	if l != nil && (l.toClient() || l.toPeer()) {
		to = l.route
	}
	sent := a.s.post(to, m.Flow)
	if sent.Call = a.header.ID; to.Peer.Role != flows.RoleClient {
		sent.Details = &flows.Details{Addressee: m.To}
	}
}

// describe tells the machine what kind of call it is, and who is in distress.
func (a *arbiter) describe(initiator flows.UserID, broadcast bool, state *urgentState) {
	if a != nil {
		a.carryOut(a.floor().SetCall(a.s.now, floor.Call{Kind: a.header.floorKind(broadcast), Initiator: initiator, Originators: state.originators()}))
	}
}

func (a *arbiter) leave(user flows.UserID) {
	if a != nil {
		a.carryOut(a.floor().Leave(a.s.now, user))
	}
}

// upgrade serves the implicit request of an upgrade, if it has one.
func (a *arbiter) upgrade(r *callRequest) {
	if a != nil && r.RequestsFloor {
		a.reviewRights(r.Caller)
		a.carryOut(a.floor().Upgrade(a.s.now, r.Caller, *implicitRequest(r)))
	}
}

// implicitRequest is nil unless the floor is asked for.
func implicitRequest(r *callRequest) *floor.ImplicitRequest {
	if r == nil || !r.RequestsFloor {
		return nil
	}
	return &floor.ImplicitRequest{Location: r.shownLocation()}
}

// takeFloor takes a floor message: on a leg, or from a client that names its call.
func (s *Server) takeFloor(in *input) {
	user, call := in.route.Peer.User(), s.calls[in.message.Call]
	if l := s.leg(in.route); l != nil && l.owner != nil {
		if other := passedTo(l); other != nil {
			s.passFloor(l, other, in)
			return
		}
		if call, _ = l.owner.(serverCall); l.toPeer() {
			user = l.Member
		}
	} else if in.route.Leg != "" && s.recent.has(in.route) || l != nil {
		return // It has crossed the end of its leg.
	}
	if call == nil || call.arbiter() == nil || call.arbiter().floor().Status(user).State == "" {
		s.discard(in, fmt.Errorf("%w: its sender has no part in a floor here", ErrUnexpected))
		return
	}
	a := call.arbiter()
	if in.table == flows.TableFloorRequest || in.table == flows.TableFloorRequestCancel {
		a.reviewRights(user)
	}
	a.carryOut(a.floor().Handle(s.now, user, in.message.Flow))
}

// passedTo is the other leg of a call whose floor a peer controls, and otherwise nil.
func passedTo(l *leg) *leg {
	switch owner := l.owner.(type) {
	case *bridge:
		return owner.other(l)
	case *privateCall:
		if owner.Passed && owner.State == established {
			return owner.other(l)
		}
	}
	return nil
}

func (s *Server) takeSpeech(id flows.CallID, user flows.UserID) error {
	switch call := s.calls[id]; {
	case call == nil:
		return ErrNoSuchCall
	case call.arbiter() != nil:
		a := call.arbiter()
		a.carryOut(a.floor().Speech(s.now, user))
	}
	return nil
}
