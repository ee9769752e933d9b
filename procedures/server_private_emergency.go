package procedures

import (
	"cmp"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// pairStateLinger is how long, by default, a pair's emergency state may outlive their call.
const pairStateLinger = 30 * time.Minute

// raisePair records that a call's two users are in an emergency, and reports
// whether that is news.
func (s *Server) raisePair(c *privateCall, r *callRequest, with flows.UserID) bool {
	u := s.pairState(r.Caller, with)
	raised := u == nil
	if raised {
		u = &urgentState{Serial: s.nextSerial(), UrgentState: UrgentState{Target{User: with}, Emergency, r.Caller}}
		s.adoptState(u)
		s.emit(UrgencyChanged(u.UrgentState))
		s.start(&u.Timeout, cmp.Or(s.config.Private.EmergencyTimeout, pairStateLinger))
	}
	u.addOriginator(originatorOf(r))
	if !slices.Contains(u.liveCalls(), c.ID) {
		u.Calls = append(u.Calls, c.ID)
	}
	return raised
}

func (u *urgentState) liveCalls() []flows.CallID {
	u.Calls = slices.DeleteFunc(u.Calls, func(id flows.CallID) bool { return u.s.calls[id] == nil })
	return u.Calls
}

// downgradeCalls makes a pair's calls ordinary ones.
func (u *urgentState) downgradeCalls() {
	for _, id := range u.liveCalls() {
		if c, ok := u.s.calls[id].(*privateCall); ok && c.State == established {
			c.changeUrgency(Normal, nil, privateChange{})
		}
	}
}

// dropUnusedPairState takes back the state of a pair whose emergency call came to nothing,
// unless the other user has raised it too.
func (s *Server) dropUnusedPairState(by, with flows.UserID) {
	if u := s.pairState(by, with); u != nil && len(u.liveCalls()) == 0 && !u.raisedBy(with) {
		s.forgetState(u, by)
	}
}

// forgetUnauthenticated takes back the emergency that a caller asked for at set-up,
// when they cannot authenticate the callee's key (TS 24.379 11.1.1.4.2). It is no
// cancel, so an emergency that the other user has raised stands.
func (s *Server) forgetUnauthenticated(caller, callee flows.UserID) {
	if u := s.pairState(caller, callee); !u.raisedBy(callee) {
		s.endState(u, cancellation{By: caller})
	}
}
