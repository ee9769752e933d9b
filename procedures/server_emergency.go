package procedures

import (
	"cmp"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// pairStateLinger is how long, by default, a pair's emergency state may outlive their call.
const pairStateLinger = 30 * time.Minute

// An urgentState is the in-progress emergency or imminent peril state of a
// group, an alias or a pair of users.
type urgentState struct {
	Serial serial `json:"serial"`
	UrgentState
	// Callers are those who have made an emergency request on a group or alias.
	Callers []flows.UserID `json:"callers,omitempty"`
	// Calls are a pair's emergency calls, some of which may have ended.
	Calls   []flows.CallID `json:"calls,omitempty"`
	Timeout timer          `json:"timeout,omitzero"`

	s *Server
}

// A stateKey names a group, an alias, or two users in either order.
type stateKey struct {
	Target
	with flows.UserID
}

func pairKey(a, b flows.UserID) stateKey { return stateKey{Target{User: min(a, b)}, max(a, b)} }

func (u *urgentState) key() stateKey {
	if u.Target.User != "" {
		return pairKey(u.By, u.Target.User)
	}
	return stateKey{Target: u.Target}
}

func (u *urgentState) id() serial { return u.Serial }

// urgency is Normal where there is no state.
func (u *urgentState) urgency() Urgency {
	if u == nil {
		return Normal
	}
	return u.Urgency
}

func (s *Server) pairState(a, b flows.UserID) *urgentState { return s.states[pairKey(a, b)] }

func (s *Server) groupState(t Target) *urgentState { return s.states[stateKey{Target: t}] }

func (s *Server) adoptState(u *urgentState) {
	u.s = s
	s.states[u.key()] = u
	s.timers.bind(&u.Timeout, u, u.Serial, 0)
}

// raisePair caches that two users are in an emergency call, and reports whether that is news.
func (s *Server) raisePair(c *privateCall, by, with flows.UserID) bool {
	u := s.pairState(by, with)
	raised := u == nil
	if raised {
		u = &urgentState{Serial: s.nextSerial(), UrgentState: UrgentState{Target{User: with}, Emergency, by}}
		s.adoptState(u)
		s.emit(UrgencyChanged(u.UrgentState))
		s.start(&u.Timeout, cmp.Or(s.config.Private.EmergencyTimeout, pairStateLinger))
	}
	if !slices.Contains(u.liveCalls(), c.ID) {
		u.Calls = append(u.Calls, c.ID)
	}
	return raised
}

func (u *urgentState) liveCalls() []flows.CallID {
	u.Calls = slices.DeleteFunc(u.Calls, func(id flows.CallID) bool { return u.s.calls[id] == nil })
	return u.Calls
}

// dropUnusedPairState takes back the state of a pair whose emergency call came to nothing.
func (s *Server) dropUnusedPairState(by, with flows.UserID) {
	if u := s.pairState(by, with); u != nil && len(u.liveCalls()) == 0 {
		s.forgetState(u, by)
	}
}

// raiseGroup puts a group or alias in a state, unless it is in a higher one. It
// reports whether the members have something new to learn.
func (s *Server) raiseGroup(t Target, to Urgency, by flows.UserID, policy *GroupPolicy) bool {
	u := s.groupState(t)
	raised := to > u.urgency()
	if raised {
		if u == nil {
			u = &urgentState{Serial: s.nextSerial(), UrgentState: UrgentState{Target: t}}
			s.adoptState(u)
		}
		u.Urgency, u.By = to, by
		s.emit(UrgencyChanged(u.UrgentState))
		s.start(&u.Timeout, policy.stateTimeout(to))
	}
	if to == Emergency && !slices.Contains(u.Callers, by) {
		u.Callers = append(u.Callers, by)
		return true
	}
	return raised
}

// forgetState ends a state, if there is one, and tells only the host.
func (s *Server) forgetState(u *urgentState, by flows.UserID) {
	if u != nil {
		s.timers.stop(&u.Timeout)
		delete(s.states, u.key())
		s.emit(UrgencyChanged{u.Target, Normal, by})
	}
}

// clearState ends a state, if there is one, and tells all whom it concerns.
func (s *Server) clearState(u *urgentState, by flows.UserID) {
	s.endState(u, stateChange{By: by})
}

func (s *Server) endState(u *urgentState, change stateChange) {
	if u == nil {
		return
	}
	s.forgetState(u, change.By)
	if u.Target.User == "" {
		s.announceCancel(u, change)
		return
	}
	for _, id := range u.liveCalls() {
		if c, ok := s.calls[id].(*privateCall); ok && c.State == established {
			c.changeUrgency(Normal, nil, false)
		}
	}
}

// expire is TNG2 (TS 24.379 6.3.3.1.16), or its like for imminent peril and for a pair.
func (u *urgentState) expire(*timer) {
	s := u.s
	if u.Target.User != "" && s.config.Private.EmergencyTimeout == 0 && len(u.liveCalls()) > 0 {
		s.start(&u.Timeout, pairStateLinger)
		return
	}
	s.endState(u, stateChange{By: u.By, TimedOut: true})
}
