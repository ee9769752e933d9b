package procedures

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures/floor"
)

// TalkersChanged reports, under FloorControl, whose speech is to be heard from now on.
// A Server's host forwards nobody else's. In a private call without floor control
// both users are talkers for good, with no SSRC. A Client's host sends speech only
// while its own user is among them.
type TalkersChanged struct {
	Call    flows.CallID
	Talkers []floor.Talker
}

// HearingChanged tells a Server's host which talkers User is to hear. Until then it is all.
type HearingChanged struct {
	Call  flows.CallID
	User  flows.UserID
	Hears floor.Hearing
}

// FloorNotified tells the user of a Client what has become of their request or their turn.
type FloorNotified struct {
	Call   flows.CallID
	Notice floor.Notice
	// Flow is the message that brought it, with any cause or position, or else nil.
	Flow flows.Flow
}

// MediaToBridge asks a Server's host to pass speech and floor packets between User
// and the peer that controls their call (TS 24.380 6.4). It is repeated when either
// side changes. MediaToDisconnect or CallReleased ends it.
type MediaToBridge struct {
	Call         flows.CallID
	User         flows.UserID
	Client, Peer MediaLeg
	// HideLocation says that the user's floor packets must lose any location on the way.
	HideLocation bool
}

// A MediaLeg has the description that this machine sent on a leg, and the one it received.
type MediaLeg struct {
	Local, Remote flows.SDP
}

func (TalkersChanged) event() {}
func (HearingChanged) event() {}
func (FloorNotified) event()  {}
func (MediaToBridge) event()  {}
