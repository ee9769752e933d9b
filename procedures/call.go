package procedures

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// How many response times a wait for the ring timer adds, at each distance from
// the invited client.
const (
	callControlHops = 2 // a query, and the margin over alias control
	clientHops      = 4 // those, a peer's margin, and its own
)

// callHeader is what every call has, on any machine.
type callHeader struct {
	Serial  serial       `json:"serial"`
	ID      flows.CallID `json:"id"`
	Kind    CallKind     `json:"kind"`
	State   state        `json:"state"`
	Target  Target       `json:"target,omitzero"`
	Urgency Urgency      `json:"urgency,omitzero"`
}

func (e *engine) newCall(kind CallKind, target Target, u Urgency) callHeader {
	n := e.nextSerial()
	return callHeader{n, flows.CallID(e.newID(n)), kind, idle, target, u}
}

func (h *callHeader) id() serial { return h.Serial }

func (h *callHeader) describe(caller flows.UserID, participants []flows.UserID, talker flows.UserID) CallInfo {
	return CallInfo{
		ID: h.ID, Session: h.ID, Kind: h.Kind, Caller: caller, Target: h.Target, Urgency: h.Urgency,
		Established: h.State == established, Participants: participants, Talker: talker,
	}
}

// reportEnd tells the host that a call has ended from the state that it was in.
func (e *engine) reportEnd(call flows.CallID, was state, cause flows.Cause) {
	if was == established {
		e.emit(CallReleased{call, cause})
	} else {
		e.emit(CallFailed{call, asFailure(cause)})
	}
}

// A serverCall is a call that call control controls.
type serverCall interface {
	id() serial
	info() CallInfo
	release(cause flows.Cause)
	// talk takes word from the media plane, and reports whether the user is in the call.
	talk(user flows.UserID, talking bool) bool
}

// callClock holds the talker and the timers that end an established call.
type callClock struct {
	// Talker has the floor. Talking says that the media plane has confirmed it.
	Talker  flows.UserID `json:"talker,omitempty"`
	Talking bool         `json:"talking,omitempty"`
	Hang    timer        `json:"hang,omitzero"`
	Limit   timer        `json:"limit,omitzero"`
}

func (c *callClock) bind(a *agenda, owner expirer, id serial) {
	a.bind(&c.Limit, owner, id, 0)
	a.bind(&c.Hang, owner, id, 1)
}

func (c *callClock) stop(a *agenda) { a.stop(&c.Hang, &c.Limit) }

// noteTalker reports whether anything changed: only the talker can stop talking.
func (c *callClock) noteTalker(user flows.UserID, talking bool) bool {
	if !talking && c.Talker != user {
		return false
	}
	c.Talker, c.Talking = when(talking, user), talking
	return true
}

func (s *Server) endCall(h *callHeader, was state, cause flows.Cause) {
	delete(s.calls, h.ID)
	s.reportEnd(h.ID, was, cause)
}

// connect asks the host to connect the media of the user on a leg.
func (s *Server) connect(l *leg) {
	s.emit(MediaToConnect{l.Call, l.Member, l.MemberAlias, l.Local, l.Remote})
}

// sendFloor tells one user who has the floor. It goes straight to the client,
// as the media plane does (reading 30); l may be nil.
func (s *Server) sendFloor(floor FloorGranted, target Target, to flows.UserID, l *leg) {
	r := route{Peer: flows.Client(to)}
	if l != nil && l.toClient() {
		r.Leg = l.Leg
	}
	var f flows.Flow
	if to == floor.Talker {
		f = &flows.FloorGranted{Talker: floor.Talker, TalkerAlias: floor.TalkerAlias, Group: target.Group, CalledAlias: target.Alias}
	} else {
		f = &flows.FloorTaken{
			Talker: floor.Talker, TalkerAlias: floor.TalkerAlias, Group: target.Group, CalledAlias: target.Alias,
			Location: floor.Location,
		}
	}
	s.post(r, f).Call = floor.Call
}

func (t Target) fill(s *elements.Set) { s.Group, s.CalledAlias, s.Callee = t.Group, t.Alias, t.User }

// when is v if the condition holds, and otherwise zero.
func when[T any](condition bool, v T) T {
	if !condition {
		var zero T
		return zero
	}
	return v
}
