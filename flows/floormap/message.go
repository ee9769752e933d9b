package floormap

import (
	"fmt"

	"github.com/mcptt/mcptt/flows"
)

// A Type is the name and the subtype of a packet.
type Type uint8

// The types of MCPT (8.2.2.1), which equal their subtypes, and of MCPC (8.3.2).
const (
	FloorRequest              Type = 0
	FloorGranted              Type = 1
	FloorTaken                Type = 2
	FloorDeny                 Type = 3
	FloorRelease              Type = 4
	FloorIdle                 Type = 5
	FloorRevoke               Type = 6
	FloorQueuePositionRequest Type = 8
	FloorQueuePositionInfo    Type = 9
	FloorAck                  Type = 10
	UnicastMediaFlowControl   Type = 11
	QueuedFloorRequests       Type = 14
	FloorReleaseMultiTalker   Type = 15

	Connect     Type = mcpc
	Disconnect  Type = mcpc + 1
	Acknowledge Type = mcpc + 2
)

const (
	mcpc   = 0x20
	ackBit = 0x10
)

var types = [Acknowledge + 1]struct {
	name string
	// mayAsk says that the message can ask for an acknowledgement.
	mayAsk bool
}{
	FloorRequest:              {"floor_request", false},
	FloorGranted:              {"floor_granted", true},
	FloorTaken:                {"floor_taken", true},
	FloorDeny:                 {"floor_deny", true},
	FloorRelease:              {"floor_release", true},
	FloorIdle:                 {"floor_idle", true},
	FloorRevoke:               {"floor_revoke", false},
	FloorQueuePositionRequest: {"floor_queue_position_request", false},
	FloorQueuePositionInfo:    {"floor_queue_position_info", true},
	FloorAck:                  {"floor_ack", false},
	UnicastMediaFlowControl:   {"unicast_media_flow_control", true},
	QueuedFloorRequests:       {"queued_floor_requests", true},
	FloorReleaseMultiTalker:   {"floor_release_multi_talker", false},
	Connect:                   {"connect", true},
	Disconnect:                {"disconnect", true},
	Acknowledge:               {"acknowledge", false},
}

// assigned reports whether the type exists, with or without the acknowledgement bit.
func (t Type) assigned(ackRequired bool) bool {
	return int(t) < len(types) && types[t].name != "" && (types[t].mayAsk || !ackRequired)
}

// String returns a name such as "floor_granted".
func (t Type) String() string {
	if !t.assigned(false) {
		return fmt.Sprintf("type(%d)", uint8(t))
	}
	return types[t].name
}

// Text is a URI or a phrase. Nil is absent.
type Text []byte

// A Message is one packet. The comment on each field gives its ID, and the clause
// that says what its values mean. An empty list is absent.
type Message struct {
	Type        Type
	AckRequired bool
	// SSRC is the one that the receiver gave as mc_floor_ssrc (4.3.3.1).
	SSRC uint32

	// The fields of MCPT.
	Priority     flows.Optional[uint8]     // 0
	Duration     flows.Optional[uint16]    // 1, in seconds
	RejectCause  flows.Optional[uint16]    // 2: 8.2.6.2 or 8.2.10.2
	RejectPhrase Text                      // 2
	QueueInfo    flows.Optional[QueueInfo] // 3
	GrantedParty Text                      // 4
	Permission   flows.Optional[uint16]    // 5: 8.2.3.7
	UserID       Text                      // 6
	QueueSize    flows.Optional[uint16]    // 7
	Sequence     flows.Optional[uint16]    // 8
	QueuedUser   Text                      // 9
	Source       flows.Optional[uint16]    // 10: 8.2.3.12
	Track        TrackInfo                 // 11
	Acknowledges flows.Optional[uint8]     // 12, a subtype
	Indicator    flows.Optional[uint16]    // 13, as flows.FloorIndicator
	AudioSSRC    flows.Optional[uint32]    // 14
	GrantedUsers []Text                    // 15
	SSRCs        []uint32                  // 16
	Alias        Text                      // 17
	Aliases      []Text                    // 18
	Location     flows.Optional[Location]  // 19
	Locations    []Location                // 20
	Purpose      flows.Optional[uint16]    // 21: 8.2.3.23
	QueuedUsers  []Text                    // 22
	Result       flows.Optional[uint16]    // 23: 8.2.3.25
	ResumeMedia  flows.Optional[bool]      // 24

	// The fields of MCPC.
	Streams         flows.Optional[MediaStreams] // 0
	SessionType     uint8                        // 1: 8.3.3.3
	SessionIdentity Text                         // 1
	WarningText     Text                         // 2
	GroupIdentity   Text                         // 3
	AnswerState     flows.Optional[uint16]       // 4: 8.3.3.6
	InvitingUser    Text                         // 5
	ReasonCode      flows.Optional[uint16]       // 6: 8.3.3.8
	ReasonCause     flows.Optional[uint16]       // 7: 8.3.3.11
	PCKMessage      []byte                       // 192

	// Other has the fields whose ID is unknown, and each repeat of a known one, as
	// in the queue of an off-network grant. They are written after the rest.
	Other []Field
	// Ignored has the IDs of the fields that were ill-formed (8.1.4). It is not written.
	Ignored []uint8
}

// A Field is a field as it stands in a packet, without its padding.
type Field struct {
	ID    uint8
	Value []byte
}

// QueueInfo is where a request stands in the queue (8.2.3.5).
type QueueInfo struct {
	Position flows.QueuePosition `json:"position"`
	Priority uint8               `json:"priority"`
}

// TrackInfo is the way through non-controlling functions (8.2.3.13). It is
// absent if it has no references.
type TrackInfo struct {
	Queueing        uint8
	ParticipantType Text
	References      []uint32
}

// MediaStreams number the m= lines of a pre-established session that a call uses,
// from 1. Control is 0 for a call without floor control (8.3.3.2).
type MediaStreams struct {
	Speech  uint8 `json:"media_stream"`
	Control uint8 `json:"control_channel"`
}

// reset empties a message, and keeps the room of its lists.
func (m *Message) reset() {
	*m = Message{
		Track: TrackInfo{References: m.Track.References[:0]}, GrantedUsers: m.GrantedUsers[:0], SSRCs: m.SSRCs[:0],
		Aliases: m.Aliases[:0], Locations: m.Locations[:0], QueuedUsers: m.QueuedUsers[:0], Other: m.Other[:0], Ignored: m.Ignored[:0],
	}
}
