package floormap

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// Flow returns the flow that the message stands for, which shares no memory with
// it. Most packets name no user, since their channel says whose they are: give
// that participant. The flow need not be valid, as when a talker is not named.
//
// It is nil for MCPC, and for a message that lacks the field that gives it its meaning.
func (m *Message) Flow(participant flows.UserID) flows.Flow {
	bits, _ := m.Indicator.Get()
	indicator, alias := flows.FloorIndicator(bits).Known(), flows.Alias(m.Alias)
	switch m.Type {
	case FloorRequest:
		priority, _ := m.Priority.Get()
		return &flows.FloorRequest{
			Requester: participant, RequesterAlias: alias, FloorPriority: flows.Some(priority), Location: m.point(), FloorIndicator: indicator,
		}
	case FloorGranted:
		return &flows.FloorGranted{
			Talker: participant, Duration: m.Duration, SSRC: m.AudioSSRC, AcknowledgementRequired: m.AckRequired,
			FloorPriority: m.Priority, FloorIndicator: indicator,
		}
	case FloorTaken:
		return m.taken(indicator)
	case FloorDeny:
		return &flows.FloorRejected{
			Requester: participant, RejectionCause: rejectionCauses.name(m.RejectCause), Reason: flows.Reason(m.RejectPhrase),
			AcknowledgementRequired: m.AckRequired, FloorIndicator: indicator,
		}
	case FloorRelease:
		return &flows.FloorRelease{Talker: participant, AcknowledgementRequired: m.AckRequired, FloorIndicator: indicator}
	case FloorIdle:
		return &flows.FloorIdle{AcknowledgementRequired: m.AckRequired, SequenceNumber: m.Sequence, FloorIndicator: indicator}
	case FloorRevoke:
		return &flows.FloorRevoked{
			Talker: participant, RevocationCause: revocationCauses.name(m.RejectCause), Reason: flows.Reason(m.RejectPhrase), FloorIndicator: indicator,
		}
	case FloorQueuePositionRequest:
		return &flows.QueuePositionRequest{Requester: participant}
	case FloorQueuePositionInfo:
		f := &flows.QueuePositionInfo{
			Requester: participant, QueuePosition: flows.Some(flows.PositionUnknown), AcknowledgementRequired: m.AckRequired, FloorIndicator: indicator,
		}
		if info, ok := m.QueueInfo.Get(); ok {
			f.QueuePosition, f.FloorPriority = flows.Some(info.Position), flows.Some(info.Priority)
		}
		return f
	case FloorAck:
		subtype, _ := m.Acknowledges.Get()
		return &flows.FloorAcknowledgement{Member: participant, Acknowledges: acknowledged[uint16(subtype&^ackBit)]}
	case UnicastMediaFlowControl:
		return m.flowControl(participant)
	case QueuedFloorRequests:
		return m.queuedRequests(participant)
	case FloorReleaseMultiTalker:
		return &flows.MultiTalkerFloorRelease{Talker: flows.UserID(m.UserID), FloorIndicator: indicator}
	}
	return nil
}

// point is the first location of one user that has coordinates.
func (m *Message) point() flows.Optional[flows.Location] {
	location, _ := m.Location.Get()
	at := location.point()
	for _, each := range m.Locations {
		at = cmp.Or(at, each.point())
	}
	return at
}

func (m *Message) taken(indicator flows.FloorIndicator) flows.Flow {
	var mayRequest flows.Optional[bool]
	if permission, ok := m.Permission.Get(); ok {
		mayRequest = flows.Some(permission != 0)
	}
	if len(m.GrantedUsers) == 0 {
		return &flows.FloorTaken{
			Talker: flows.UserID(m.GrantedParty), TalkerAlias: flows.Alias(m.Alias), SSRC: m.AudioSSRC, MayRequestFloor: mayRequest,
			AcknowledgementRequired: m.AckRequired, Location: m.point(), SequenceNumber: m.Sequence, FloorIndicator: indicator,
		}
	}
	f := &flows.MultiTalkerFloorTaken{
		Users: users(m.GrantedUsers), MayRequestFloor: mayRequest,
		AcknowledgementRequired: m.AckRequired, SequenceNumber: m.Sequence, FloorIndicator: indicator,
	}
	// A list of another length does not say whose each entry is.
	for i, user := range f.Users {
		if len(m.Aliases) == len(f.Users) && len(m.Aliases[i]) > 0 {
			f.AliasesByUser = append(f.AliasesByUser, flows.UserAliases{User: user, Aliases: []flows.Alias{flows.Alias(m.Aliases[i])}})
		}
		if len(m.SSRCs) == len(f.Users) {
			f.SSRCs = append(f.SSRCs, flows.UserSSRC{User: user, SSRC: m.SSRCs[i]})
		}
		if len(m.Locations) == len(f.Users) {
			if at, ok := m.Locations[i].point().Get(); ok {
				f.Locations = append(f.Locations, flows.UserLocation{User: user, Location: at})
			}
		}
	}
	return f
}

func users(list []Text) (ids []flows.UserID) {
	for _, each := range list {
		ids = append(ids, flows.UserID(each))
	}
	return ids
}

func (m *Message) flowControl(participant flows.UserID) flows.Flow {
	switch m.ResumeMedia {
	case flows.Some(true):
		return &flows.UnicastMediaResumeRequest{Requester: participant, AcknowledgementRequired: m.AckRequired}
	case flows.Some(false):
		return &flows.UnicastMediaStopRequest{Requester: participant, AcknowledgementRequired: m.AckRequired}
	}
	return nil
}

func (m *Message) queuedRequests(participant flows.UserID) flows.Flow {
	alias := flows.Alias(m.Alias)
	switch m.Purpose {
	case flows.Some(purposeCancel):
		if slices.Contains(m.Ignored, idQueuedUsers) {
			return nil // Without its list it would cancel every request.
		}
		return &flows.FloorRequestCancel{Requester: participant, RequesterAlias: alias, Users: users(m.QueuedUsers), AcknowledgementRequired: m.AckRequired}
	case flows.Some(purposeResult):
		return &flows.FloorRequestCancelResponse{
			Requester: participant, RequesterAlias: alias, AcknowledgementRequired: m.AckRequired,
			CancelResult: cancelResults.name(m.Result), Users: users(m.QueuedUsers),
		}
	case flows.Some(purposeNotification):
		return &flows.FloorRequestCancelNotify{
			Requester: cmp.Or(flows.UserID(m.UserID), participant), RequesterAlias: alias, AcknowledgementRequired: m.AckRequired,
		}
	}
	return nil
}
