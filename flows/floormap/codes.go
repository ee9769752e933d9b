package floormap

import "github.com/mcptt/mcptt/flows"

// The values of the Source field (8.2.3.12), and of the Purpose field (8.2.3.23).
const (
	sourceParticipant, sourceControlling              uint16 = 0, 2
	purposeCancel, purposeResult, purposeNotification uint16 = 0, 1, 2
)

// codes are the numbers of an enumeration.
type codes[T ~string] map[uint16]T

// otherCode stands for any cause or result that has no number of its own.
const otherCode = 255

var (
	rejectionCauses = codes[flows.RejectionCause]{ // 8.2.6.2
		1: flows.RejectedFloorTaken, 2: flows.RejectedInternalError, 3: flows.RejectedOnlyParticipant, 4: flows.RejectedRetryAfter,
		5: flows.RejectedReceiveOnly, 6: flows.RejectedNoResources, 7: flows.RejectedQueueFull, otherCode: flows.RejectedOther,
	}
	revocationCauses = codes[flows.RevocationCause]{ // 8.2.10.2
		1: flows.RevokedOnlyParticipant, 2: flows.RevokedTalkedTooLong, 3: flows.RevokedNoPermission, 4: flows.RevokedPreEmpted,
		6: flows.RevokedNoResources, otherCode: flows.RevokedOther,
	}
	cancelResults = codes[flows.CancelResult]{ // 8.2.3.25
		0: flows.CancelRemoved, 1: flows.CancelNotAuthorised, 2: flows.CancelQueueEmpty, 3: flows.CancelNoneQueued,
		4: flows.CancelSomeNotRemoved, 5: flows.CancelSomeNotQueued, otherCode: flows.CancelFailed,
	}
	acknowledged = codes[flows.FloorMessageType]{ // 8.2.3.14
		1: flows.FloorMessageGranted, 2: flows.FloorMessageTaken, 3: flows.FloorMessageDeny, 4: flows.FloorMessageRelease,
		5: flows.FloorMessageIdle, 9: flows.FloorMessageQueuePositionInfo, 11: flows.FloorMessageMediaFlowControl,
		14: flows.FloorMessageQueuedRequests,
	}
)

func (c codes[T]) name(code flows.Optional[uint16]) T {
	n, present := code.Get()
	if name, known := c[n]; known && present {
		return name
	} else if present {
		return c[otherCode]
	}
	return ""
}

func (c codes[T]) number(name T) flows.Optional[uint16] {
	for n, each := range c {
		if each == name {
			return flows.Some(n)
		}
	}
	return flows.Optional[uint16]{}
}

// numberOrOther is for a field that the message cannot do without.
func (c codes[T]) numberOrOther(name T) flows.Optional[uint16] {
	if code := c.number(name); !code.IsZero() {
		return code
	}
	return flows.Some[uint16](otherCode)
}

func asNumber(yes flows.Optional[bool]) flows.Optional[uint16] {
	switch yes {
	case flows.Some(true):
		return flows.Some[uint16](1)
	case flows.Some(false):
		return flows.Some[uint16](0)
	}
	return flows.Optional[uint16]{}
}
