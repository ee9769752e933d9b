package floormap

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// FromFlow returns the message for a floor flow that a client or a server sends.
// Set its SSRC before writing it.
//
// What TS 24.380 has no field for is left out, and so is a name or a list that is
// too long for its field. The list of a cancel cannot be left out, and AppendBinary
// refuses one that is too long.
func FromFlow(f flows.Flow, sender flows.Role) (Message, error) {
	if f == nil {
		return Message{}, errors.New("floormap: the flow is nil")
	}
	t, ok := typeOf[f.Table()]
	if !ok {
		return Message{}, fmt.Errorf("floormap: %s is no table of floor control", f.Table())
	}
	var s elements.Set
	elements.Read(f, &s)
	m := Message{Type: t, AckRequired: s.AcknowledgementRequired && types[t].mayAsk, Sequence: s.SequenceNumber, Permission: asNumber(s.MayRequestFloor)}
	if s.FloorIndicator != 0 {
		m.Indicator = flows.Some(uint16(s.FloorIndicator))
	}
	m.take(f.Table(), &s, sender)
	return m, nil
}

var typeOf = map[flows.Table]Type{
	flows.TableFloorRequest:               FloorRequest,
	flows.TableFloorGranted:               FloorGranted,
	flows.TableFloorRejected:              FloorDeny,
	flows.TableFloorRequestCancel:         QueuedFloorRequests,
	flows.TableFloorRequestCancelResponse: QueuedFloorRequests,
	flows.TableFloorRequestCancelNotify:   QueuedFloorRequests,
	flows.TableFloorIdle:                  FloorIdle,
	flows.TableFloorRelease:               FloorRelease,
	flows.TableMultiTalkerFloorRelease:    FloorReleaseMultiTalker,
	flows.TableFloorTaken:                 FloorTaken,
	flows.TableMultiTalkerFloorTaken:      FloorTaken,
	flows.TableFloorRevoked:               FloorRevoke,
	flows.TableFloorAcknowledgement:       FloorAck,
	flows.TableQueuePositionRequest:       FloorQueuePositionRequest,
	flows.TableQueuePositionInfo:          FloorQueuePositionInfo,
	flows.TableUnicastMediaStopRequest:    UnicastMediaFlowControl,
	flows.TableUnicastMediaResumeRequest:  UnicastMediaFlowControl,
}

// take fills in the fields that depend on the table.
func (m *Message) take(t flows.Table, s *elements.Set, sender flows.Role) {
	priority, _ := s.FloorPriority.Get()
	switch t {
	case flows.TableFloorRequest:
		m.Priority, m.Alias, m.Location = s.FloorPriority, fitting(s.RequesterAlias, 0), flows.Some(locationOf(s.Location))
	case flows.TableFloorGranted:
		m.Priority, m.Duration, m.AudioSSRC = s.FloorPriority, s.Duration, s.SSRC
	case flows.TableFloorTaken:
		m.GrantedParty, m.Alias = fitting(s.Talker, 0), fitting(s.TalkerAlias, 0)
		m.AudioSSRC, m.Location = s.SSRC, flows.Some(locationOf(s.Location))
	case flows.TableMultiTalkerFloorTaken:
		m.takeTalkers(s)
	case flows.TableFloorRejected:
		m.RejectCause, m.RejectPhrase = rejectionCauses.numberOrOther(s.RejectionCause), fitting(s.Reason, 2)
	case flows.TableFloorRevoked:
		m.RejectCause, m.RejectPhrase = revocationCauses.numberOrOther(s.RevocationCause), fitting(s.Reason, 2)
	case flows.TableMultiTalkerFloorRelease:
		m.UserID = fitting(s.Talker, 0)
	case flows.TableQueuePositionInfo:
		position, given := s.QueuePosition.Get()
		if !given {
			position = flows.PositionUnknown
		}
		m.QueueInfo = flows.Some(QueueInfo{position, priority})
	case flows.TableFloorAcknowledgement:
		if m.Source = flows.Some(sourceControlling); sender == flows.RoleClient {
			m.Source = flows.Some(sourceParticipant)
		}
		if subtype, known := acknowledged.number(s.Acknowledges).Get(); known {
			m.Acknowledges = flows.Some(uint8(subtype))
		}
	case flows.TableUnicastMediaStopRequest, flows.TableUnicastMediaResumeRequest:
		m.UserID, m.ResumeMedia = fitting(s.Requester, 0), flows.Some(t == flows.TableUnicastMediaResumeRequest)
	case flows.TableFloorRequestCancel:
		m.Purpose, m.QueuedUsers = flows.Some(purposeCancel), texts(s.Users)
	case flows.TableFloorRequestCancelResponse:
		m.Purpose, m.Result, m.QueuedUsers = flows.Some(purposeResult), cancelResults.numberOrOther(s.CancelResult), fittingList(texts(s.Users))
	case flows.TableFloorRequestCancelNotify:
		m.Purpose = flows.Some(purposeNotification)
	}
	if m.Type == QueuedFloorRequests {
		m.UserID, m.Alias = fitting(s.Requester, 0), fitting(s.RequesterAlias, 0)
	}
}

// takeTalkers writes lists that each have one entry for each talker. Where the
// talkers do not fit, it names the latest alone.
func (m *Message) takeTalkers(s *elements.Set) {
	n := len(s.Users)
	aliases, ssrcs, locations := make([]Text, n), make([]uint32, n), make([]Location, n)
	for i, user := range s.Users {
		if at := slices.IndexFunc(s.AliasesByUser, func(a flows.UserAliases) bool { return a.User.Equal(user) && len(a.Aliases) > 0 }); at >= 0 {
			aliases[i] = Text(s.AliasesByUser[at].Aliases[0])
		}
		if at := slices.IndexFunc(s.SSRCs, func(each flows.UserSSRC) bool { return each.User.Equal(user) }); at >= 0 {
			ssrcs[i] = s.SSRCs[at].SSRC
		}
		if at := slices.IndexFunc(s.Locations, func(l flows.UserLocation) bool { return l.User.Equal(user) }); at >= 0 {
			locations[i] = locationOf(flows.Some(s.Locations[at].Location))
		}
	}
	const mostLocations = (math.MaxUint8 - 1) / 7
	if m.GrantedUsers = fittingList(texts(s.Users)); n > 0 && (m.GrantedUsers == nil || n > mostLocations) {
		m.GrantedUsers, m.GrantedParty, m.Alias = nil, fitting(s.Users[n-1], 0), fitting(string(aliases[n-1]), 0)
		m.AudioSSRC, m.Location = flows.Some(ssrcs[n-1]), flows.Some(locations[n-1])
		return
	}
	if m.Locations = locations; len(s.SSRCs) > 0 {
		m.SSRCs = ssrcs
	}
	if len(s.AliasesByUser) > 0 {
		m.Aliases = fittingList(aliases)
	}
}

// fitting is the text, unless it is empty or does not fit after so many other octets.
func fitting[T ~string](text T, others int) Text {
	if text == "" || others+len(text) > math.MaxUint8 {
		return nil
	}
	return Text(text)
}

func fittingList(list []Text) []Text {
	size := 1
	for _, each := range list {
		size += 1 + len(each)
	}
	if size > math.MaxUint8 {
		return nil
	}
	return list
}

func texts(users []flows.UserID) (list []Text) {
	for _, user := range users {
		list = append(list, Text(user))
	}
	return list
}
