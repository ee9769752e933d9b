package floormap

import (
	"encoding/hex"
	"encoding/json"

	"github.com/mcptt/mcptt/flows"
)

// MarshalText returns the text itself.
func (t Text) MarshalText() ([]byte, error) { return t, nil }

type hexadecimal []byte

func (h hexadecimal) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

// MarshalJSON writes the type, and the value in hexadecimal.
func (l Location) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Type  LocationType `json:"type"`
		Value hexadecimal  `json:"value"`
	}{l.Type, l.octets()})
}

type fieldJSON struct {
	ID    uint8       `json:"id"`
	Value hexadecimal `json:"value"`
}

type trackJSON struct {
	Queueing        uint8    `json:"queueing_capability"`
	ParticipantType Text     `json:"participant_type"`
	References      []uint32 `json:"references"`
}

type sessionJSON struct {
	Type uint8 `json:"session_type"`
	URI  Text  `json:"uri"`
}

type fieldsJSON struct {
	Priority     flows.Optional[uint8]     `json:"floor_priority,omitzero"`
	Duration     flows.Optional[uint16]    `json:"duration,omitzero"`
	RejectCause  flows.Optional[uint16]    `json:"reject_cause,omitzero"`
	RejectPhrase Text                      `json:"reject_phrase,omitzero"`
	QueueInfo    flows.Optional[QueueInfo] `json:"queue_info,omitzero"`
	GrantedParty Text                      `json:"granted_party_identity,omitzero"`
	Permission   flows.Optional[uint16]    `json:"permission_to_request_floor,omitzero"`
	UserID       Text                      `json:"user_id,omitzero"`
	QueueSize    flows.Optional[uint16]    `json:"queue_size,omitzero"`
	Sequence     flows.Optional[uint16]    `json:"message_sequence_number,omitzero"`
	QueuedUser   Text                      `json:"queued_user_id,omitzero"`
	Source       flows.Optional[uint16]    `json:"source,omitzero"`
	Track        *trackJSON                `json:"track_info,omitzero"`
	Acknowledges flows.Optional[uint8]     `json:"message_type,omitzero"`
	Indicator    flows.Optional[uint16]    `json:"floor_indicator,omitzero"`
	AudioSSRC    flows.Optional[uint32]    `json:"audio_ssrc,omitzero"`
	GrantedUsers []Text                    `json:"granted_users,omitempty"`
	SSRCs        []uint32                  `json:"ssrcs,omitempty"`
	Alias        Text                      `json:"functional_alias,omitzero"`
	Aliases      []Text                    `json:"functional_aliases,omitempty"`
	Location     flows.Optional[Location]  `json:"location,omitzero"`
	Locations    []Location                `json:"locations,omitempty"`
	Purpose      flows.Optional[uint16]    `json:"queued_floor_requests_purpose,omitzero"`
	QueuedUsers  []Text                    `json:"queued_users,omitempty"`
	Result       flows.Optional[uint16]    `json:"queued_floor_requests_result,omitzero"`
	MediaFlow    flows.Optional[uint16]    `json:"media_flow,omitzero"`

	Streams       flows.Optional[MediaStreams] `json:"media_streams,omitzero"`
	Session       *sessionJSON                 `json:"session_identity,omitzero"`
	WarningText   Text                         `json:"warning_text,omitzero"`
	GroupIdentity Text                         `json:"group_identity,omitzero"`
	AnswerState   flows.Optional[uint16]       `json:"answer_state,omitzero"`
	InvitingUser  Text                         `json:"inviting_user_identity,omitzero"`
	ReasonCode    flows.Optional[uint16]       `json:"reason_code,omitzero"`
	ReasonCause   flows.Optional[uint16]       `json:"reason_cause,omitzero"`
	PCKMessage    hexadecimal                  `json:"pck_i_message,omitzero"`

	Other []fieldJSON `json:"unknown,omitempty"`
}

// MarshalJSON writes the message for people and scripts to read: "message",
// "ack_required", "ssrc", and the "fields" that are present under their names
// in TS 24.380.
func (m Message) MarshalJSON() ([]byte, error) {
	f := fieldsJSON{
		Priority: m.Priority, Duration: m.Duration, RejectCause: m.RejectCause, RejectPhrase: m.RejectPhrase, QueueInfo: m.QueueInfo,
		GrantedParty: m.GrantedParty, Permission: m.Permission, UserID: m.UserID, QueueSize: m.QueueSize, Sequence: m.Sequence,
		QueuedUser: m.QueuedUser, Source: m.Source, Acknowledges: m.Acknowledges, Indicator: m.Indicator, AudioSSRC: m.AudioSSRC,
		GrantedUsers: m.GrantedUsers, SSRCs: m.SSRCs, Alias: m.Alias, Aliases: m.Aliases, Location: m.Location, Locations: m.Locations,
		Purpose: m.Purpose, QueuedUsers: m.QueuedUsers, Result: m.Result, MediaFlow: asNumber(m.ResumeMedia),
		Streams: m.Streams, WarningText: m.WarningText, GroupIdentity: m.GroupIdentity, AnswerState: m.AnswerState,
		InvitingUser: m.InvitingUser, ReasonCode: m.ReasonCode, ReasonCause: m.ReasonCause, PCKMessage: m.PCKMessage,
	}
	if len(m.Track.References) > 0 {
		f.Track = (*trackJSON)(&m.Track)
	}
	if m.SessionIdentity != nil {
		f.Session = &sessionJSON{m.SessionType, m.SessionIdentity}
	}
	for _, other := range m.Other {
		f.Other = append(f.Other, fieldJSON{other.ID, other.Value})
	}
	return json.Marshal(struct {
		Message     string     `json:"message"`
		AckRequired bool       `json:"ack_required"`
		SSRC        uint32     `json:"ssrc"`
		Fields      fieldsJSON `json:"fields"`
	}{m.Type.String(), m.AckRequired, m.SSRC, f})
}
