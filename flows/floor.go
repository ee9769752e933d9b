package flows

import (
	"encoding/json"
	"fmt"
	"strings"
)

// A FloorIndicator says what kind of call a floor message belongs to. Its bits
// are those of TS 24.380 8.2.3.15. The zero FloorIndicator is absent.
type FloorIndicator uint16

// The indicators, which combine.
const (
	FloorNormal FloorIndicator = 0x8000 >> iota
	FloorBroadcast
	FloorSystem
	FloorEmergency
	FloorImminentPeril
	FloorQueueing
	FloorDual
	FloorTemporaryGroup
	FloorMultiTalker

	everyFloorIndicator = ^(FloorMultiTalker - 1)
)

var floorIndicatorNames = []string{
	"normal", "broadcast", "system", "emergency", "imminent-peril", "queueing", "dual-floor", "temporary-group", "multi-talker",
}

// Has reports whether any of the given indicators is set.
func (i FloorIndicator) Has(some FloorIndicator) bool { return i&some != 0 }

// Known returns the indicator without the bits that have no meaning yet.
func (i FloorIndicator) Known() FloorIndicator { return i & everyFloorIndicator }

// String returns the names of the indicators, with commas between.
func (i FloorIndicator) String() string { return strings.Join(i.names(), ",") }

func (i FloorIndicator) names() []string {
	names := []string{}
	for bit, name := range floorIndicatorNames {
		if i.Has(FloorNormal >> bit) {
			names = append(names, name)
		}
	}
	return names
}

// MarshalJSON writes the list of names.
func (i FloorIndicator) MarshalJSON() ([]byte, error) {
	if i != i.Known() {
		return nil, fmt.Errorf("floor indicator %#x has unknown bits", uint16(i))
	}
	return json.Marshal(i.names())
}

// UnmarshalJSON reads a list of names.
func (i *FloorIndicator) UnmarshalJSON(data []byte) error {
	return unmarshalBits("floor indicator", floorIndicatorNames, data, i, func(bit uint8) FloorIndicator { return FloorNormal >> bit })
}

// A QueuePosition is a place in the queue for the floor. The head is 1.
type QueuePosition uint8

// The positions that are no place (TS 24.380 8.2.3.5).
const (
	NotQueued       QueuePosition = 254
	PositionUnknown QueuePosition = 255
)

// A RejectionCause says why a floor request is denied (TS 24.380 8.2.6.2).
type RejectionCause string

// The causes of a rejection.
const (
	RejectedFloorTaken      RejectionCause = "floor-taken"
	RejectedInternalError   RejectionCause = "internal-error"
	RejectedOnlyParticipant RejectionCause = "only-participant"
	RejectedRetryAfter      RejectionCause = "retry-after"
	RejectedReceiveOnly     RejectionCause = "receive-only"
	RejectedNoResources     RejectionCause = "no-resources"
	RejectedQueueFull       RejectionCause = "queue-full"
	RejectedOther           RejectionCause = "other"
)

// A RevocationCause says why the floor is revoked (TS 24.380 8.2.10.2).
type RevocationCause string

// The causes of a revocation.
const (
	RevokedOnlyParticipant RevocationCause = "only-participant"
	RevokedTalkedTooLong   RevocationCause = "talked-too-long"
	RevokedNoPermission    RevocationCause = "no-permission"
	RevokedPreEmpted       RevocationCause = "pre-empted"
	RevokedNoResources     RevocationCause = "no-resources"
	RevokedOther           RevocationCause = "other"
)

// A CancelResult is the outcome of cancelling queued floor requests (TS 24.380 8.2.3.25).
type CancelResult string

// The outcomes of a cancel.
const (
	CancelRemoved        CancelResult = "removed"
	CancelNotAuthorised  CancelResult = "not-authorised"
	CancelQueueEmpty     CancelResult = "queue-empty"
	CancelNoneQueued     CancelResult = "none-queued"
	CancelSomeNotRemoved CancelResult = "some-not-removed"
	CancelSomeNotQueued  CancelResult = "some-not-queued"
	CancelFailed         CancelResult = "failed"
)

// A FloorMessageType is a message of TS 24.380 8.2.2.1 that can ask for an acknowledgement.
type FloorMessageType string

// What can be acknowledged.
const (
	FloorMessageGranted           FloorMessageType = "granted"
	FloorMessageTaken             FloorMessageType = "taken"
	FloorMessageDeny              FloorMessageType = "deny"
	FloorMessageRelease           FloorMessageType = "release"
	FloorMessageIdle              FloorMessageType = "idle"
	FloorMessageQueuePositionInfo FloorMessageType = "queue-position-info"
	FloorMessageMediaFlowControl  FloorMessageType = "media-flow-control"
	FloorMessageQueuedRequests    FloorMessageType = "queued-requests"
)

// A UserSSRC is the SSRC of one talker's speech.
type UserSSRC struct {
	User UserID `json:"user,omitzero"`
	SSRC uint32 `json:"ssrc"`
}

// A UserLocation is where one talker is.
type UserLocation struct {
	User     UserID   `json:"user,omitzero"`
	Location Location `json:"location"`
}
