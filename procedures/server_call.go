package procedures

import (
	"github.com/mcptt/mcptt/flows"
)

// A serverCall is a call that call control controls.
type serverCall interface {
	id() serial
	info() CallInfo
	release(cause flows.Cause)
	// remove takes a user out or withdraws their invitation, and reports whether there was either.
	remove(user flows.UserID, reason flows.Reason) bool
	// talk takes word from the media plane, and reports whether the user is in the call.
	talk(user flows.UserID, talking bool) bool
	// arbiter is nil unless the server controls the call's floor.
	arbiter() *arbiter
}

// callClock holds the talker and the timers that end an established call.
type callClock struct {
	// Talker has the floor. Talking says that the media plane has confirmed it.
	Talker  flows.UserID `json:"talker,omitempty"`
	Talking bool         `json:"talking,omitempty"`
	Hang    timer        `json:"hang,omitzero"`
	Limit   timer        `json:"limit,omitzero"`
	// Floor, unless nil, decides who talks.
	Floor *arbiter `json:"floor,omitempty"`
}

func (c *callClock) arbiter() *arbiter { return c.Floor }

func (c *callClock) bind(a *timerQueue, owner expirer, id serial) {
	a.bind(&c.Limit, owner, id, 0)
	a.bind(&c.Hang, owner, id, 1)
}

func (c *callClock) stop(a *timerQueue) {
	if a.stop(&c.Hang, &c.Limit); c.Floor != nil {
		a.stop(&c.Floor.Timer)
	}
}

// talking lists those whose speech is known to be heard.
func (c *callClock) talking() []flows.UserID {
	switch {
	case c.Floor != nil:
		return c.Floor.floor().TalkingUsers()
	case c.Talking:
		return []flows.UserID{c.Talker}
	}
	return nil
}

// withTalkers completes the description of a call.
func (c *callClock) withTalkers(info CallInfo) CallInfo {
	if c.Floor != nil {
		info.Talkers = c.talking()
	}
	return info
}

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
