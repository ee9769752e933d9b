package procedures

import "github.com/mcptt/mcptt/flows"

// These commands need Settings.FloorControl. On a Client, an empty Call means the
// newest established one.

// RequestFloor makes a Client ask for the floor, as when its user presses the button.
type RequestFloor struct {
	Call flows.CallID
	// Priority is by default the highest that the user may ask for.
	Priority flows.Optional[uint8]
	Location flows.Optional[flows.Location]
	// Confirm has a grant from the queue wait for a second RequestFloor.
	Confirm bool
}

// ReleaseFloor makes a Client give up the floor, or its request for it. That may be
// the request of a call that has yet to be answered.
type ReleaseFloor struct{ Call flows.CallID }

// AskQueuePosition makes a Client ask where its request stands in the queue.
type AskQueuePosition struct{ Call flows.CallID }

// CancelFloorRequests makes a Client cancel the queued requests of Users or, with none, of all.
type CancelFloorRequests struct {
	Call  flows.CallID
	Users []flows.UserID
}

// StopMedia makes a Client ask to be sent no speech in a call that it stays in.
type StopMedia struct{ Call flows.CallID }

// ResumeMedia makes a Client undo StopMedia.
type ResumeMedia struct{ Call flows.CallID }

// SpeechReceived tells a Server that RTP with a payload has come from User. Give it
// for the first packet after a grant, and then several times a second: a talker who
// goes unreported for T1 loses the floor. A Client does without it; once it has been
// told of a talker, it forgets them when the reports stop (T103).
type SpeechReceived struct {
	Call flows.CallID
	User flows.UserID
}

func (RequestFloor) command()        {}
func (ReleaseFloor) command()        {}
func (AskQueuePosition) command()    {}
func (CancelFloorRequests) command() {}
func (StopMedia) command()           {}
func (ResumeMedia) command()         {}
func (SpeechReceived) command()      {}
