package procedures

import (
	"github.com/mcptt/mcptt/flows"
)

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

func (c *callClock) bind(a *timerQueue, owner expirer, id serial) {
	a.bind(&c.Limit, owner, id, 0)
	a.bind(&c.Hang, owner, id, 1)
}

func (c *callClock) stop(a *timerQueue) { a.stop(&c.Hang, &c.Limit) }

// noteTalker reports whether anything changed: only the talker can stop talking.
func (c *callClock) noteTalker(user flows.UserID, talking bool) bool {
	switch {
	case talking:
		c.Talker, c.Talking = user, true
	case c.Talker == user:
		c.Talker, c.Talking = "", false
	default:
		return false
	}
	return true
}

func (s *Server) endCall(h *callHeader, was state, cause flows.Cause) {
	delete(s.calls, h.ID)
	s.reportEnd(h.ID, was, cause)
}
