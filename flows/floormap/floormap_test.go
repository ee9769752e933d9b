package floormap_test

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/pion/rtcp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/floormap"
	"github.com/mcptt/mcptt/flows/flowtest"
)

const (
	ann flows.UserID = "sip:ann@example.org"
	ben flows.UserID = "sip:ben@example.org"
)

func octets(tb testing.TB, text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	require.NoError(tb, err)
	return data
}

// packet puts a header with SSRC 7 before some fields.
func packet(tb testing.TB, first byte, name, fields string) []byte {
	body := octets(tb, fields)
	return append(append([]byte{first, 204, 0, byte(2 + len(body)/4), 0, 0, 0, 7}, name...), body...)
}

func readAll(datagram []byte) (all []floormap.Message, _ error) {
	r := floormap.NewReader(datagram)
	for m := (floormap.Message{}); r.Next(&m); m = (floormap.Message{}) {
		all = append(all, m)
	}
	return all, r.Err()
}

func readOne(tb testing.TB, datagram []byte) *floormap.Message {
	tb.Helper()
	all, err := readAll(datagram)
	require.NoError(tb, err)
	require.Len(tb, all, 1)
	return &all[0]
}

// layouts has every field, as clauses 8.2.3 and 8.3.3 draw it.
var layouts = []struct{ name, octets, fields string }{
	{"MCPT", "0002 0900", `"floor_priority": 9`},
	{"MCPT", "0102 0100", `"duration": 256`},
	{"MCPT", "0202 0004", `"reject_cause": 4`},
	{"MCPT", "0204 00ff 6e6f 0000", `"reject_cause": 255, "reject_phrase": "no"`},
	{"MCPT", "0302 fe03", `"queue_info": {"position": 254, "priority": 3}`},
	{"MCPT", "0403 613a62 000000", `"granted_party_identity": "a:b"`},
	{"MCPT", "0502 0001", `"permission_to_request_floor": 1`},
	{"MCPT", "0602 613a", `"user_id": "a:"`},
	{"MCPT", "0702 0003", `"queue_size": 3`},
	{"MCPT", "0802 ffff", `"message_sequence_number": 65535`},
	{"MCPT", "0901 6100", `"queued_user_id": "a"`},
	{"MCPT", "0a02 0002", `"source": 2`},
	{"MCPT", "0b0a 0102 6162 0000 00000009", `"track_info": {"queueing_capability": 1, "participant_type": "ab", "references": [9]}`},
	{"MCPT", "0c02 0400", `"message_type": 4`},
	{"MCPT", "0d02 1200", `"floor_indicator": 4608`},
	{"MCPT", "0e06 00000100 0000", `"audio_ssrc": 256`},
	{"MCPT", "0f06 02 0161 026263", `"granted_users": ["a", "bc"]`},
	{"MCPT", "100a 0200 00000001 00000002", `"ssrcs": [1, 2]`},
	{"MCPT", "1101 6100", `"functional_alias": "a"`},
	{"MCPT", "1204 02 00 0161 0000", `"functional_aliases": ["", "a"]`},
	{"MCPT", "1301 00 00", `"location": {"type": 0, "value": ""}`},
	{"MCPT", "1308 01 01020304050607 0000", `"location": {"type": 1, "value": "01020304050607"}`},
	{"MCPT", "1406 02 052a 070102", `"locations": [{"type": 5, "value": "2a"}, {"type": 7, "value": "0102"}]`},
	{"MCPT", "1502 0002", `"queued_floor_requests_purpose": 2`},
	{"MCPT", "1603 01 0161 000000", `"queued_users": ["a"]`},
	{"MCPT", "1702 0005", `"queued_floor_requests_result": 5`},
	{"MCPT", "1802 8000", `"media_flow": 1`},
	{"MCPT", "0802 0001 0802 0002", `"message_sequence_number": 1, "unknown": [{"id": 8, "value": "0002"}]`},
	{"MCPT", "6401 aa00 c80002 bbcc 000000", `"unknown": [{"id": 100, "value": "aa"}, {"id": 200, "value": "bbcc"}]`},
	{"MCPC", "0002 0102", `"media_streams": {"media_stream": 1, "control_channel": 2}`},
	{"MCPC", "0102 0361", `"session_identity": {"session_type": 3, "uri": "a"}`},
	{"MCPC", "0201 6100 0301 6200", `"warning_text": "a", "group_identity": "b"`},
	{"MCPC", "0402 0001 0501 6100", `"answer_state": 1, "inviting_user_identity": "a"`},
	{"MCPC", "0602 0002 0702 000a", `"reason_code": 2, "reason_cause": 10`},
	{"MCPC", "c00001 ff", `"pck_i_message": "ff"`},
}

func TestEveryFieldIsReadAndWrittenAsDrawn(t *testing.T) {
	names := map[string]string{"MCPT": "floor_granted", "MCPC": "disconnect"}
	for _, l := range layouts {
		data := packet(t, 0x91, l.name, l.octets)
		m := readOne(t, data)
		text, err := json.Marshal(m)
		require.NoError(t, err)
		assert.JSONEq(t, fmt.Sprintf(`{"message": %q, "ack_required": true, "ssrc": 7, "fields": {%s}}`, names[l.name], l.fields), string(text))
		written, err := m.AppendBinary([]byte("before"))
		require.NoError(t, err)
		assert.Equal(t, append([]byte("before"), data...), written, l.fields)
	}
}

func TestAnIllFormedFieldIsIgnoredAndTheRestStands(t *testing.T) {
	for _, field := range []string{
		"0101 0100", "0201 0100", "0b02 0000", "0b06 0005 00000000", "0e04 00000001 0000", "0f02 0000", "0f03 02 0161 000000",
		"0f04 01 0161 61 0000", "1006 0200 00000001", "1302 0800", "1302 0600", "1300 0000", "1402 0106",
	} {
		m := readOne(t, packet(t, 0x80, "MCPT", field+"0002 0500"))
		want := &floormap.Message{SSRC: 7, Priority: flows.Some[uint8](5), Ignored: octets(t, field)[:1]}
		assert.Empty(t, cmp.Diff(want, m, cmpopts.EquateEmpty()), field)
	}
}

func TestAMalformedPacketIsRefusedWithItsCause(t *testing.T) {
	sound := packet(t, 0x84, "MCPT", "")
	for cause, datagram := range map[string][]byte{
		"packet 1: 0 octets are too few":                 nil,
		"packet 1: its RTCP version is 1":                packet(t, 0x44, "MCPT", ""),
		"its length says 12 octets, and 11 are there":    sound[:11],
		"has at least 12 octets, and this one has 8":     octets(t, "84cc0001 00000007"),
		"field 4 says 9 octets, and 2 are there":         packet(t, 0x82, "MCPT", "0409 6162"),
		"field 200 says 256 octets, and 1 are there":     packet(t, 0x82, "MCPT", "c80100 00"),
		"field 200 has no length":                        packet(t, 0xa2, "MCPT", "c800 0002"),
		"claims 9 octets of padding, and has room for 4": packet(t, 0xa2, "MCPT", "0000 0009"),
		"packet 2: 2 octets are too few":                 append(packet(t, 0x84, "MCPT", ""), 0x80, 204),
	} {
		_, err := readAll(datagram)
		assert.ErrorIs(t, err, floormap.ErrMalformed, cause)
		assert.ErrorContains(t, err, cause)
	}
}

func TestOtherPacketsArePassedOver(t *testing.T) {
	datagram := octets(t, "80c90001 00000007")
	for _, p := range [][]byte{
		packet(t, 0x87, "MCPT", ""), packet(t, 0x90, "MCPT", ""), packet(t, 0x83, "MCPC", ""), packet(t, 0x80, "MCMC", "ffffffff"),
		packet(t, 0xa5, "MCPT", "0802 0001 0000 0004"), packet(t, 0x84, "MCPT", ""),
	} {
		datagram = append(datagram, p...)
	}
	var m floormap.Message
	r := floormap.NewReader(datagram)
	require.True(t, r.Next(&m))
	assert.Equal(t, floormap.Message{Type: floormap.FloorIdle, SSRC: 7, Sequence: flows.Some[uint16](1)}, m)
	require.True(t, r.Next(&m))
	assert.Equal(t, floormap.Message{Type: floormap.FloorRelease, SSRC: 7}, m)
	assert.False(t, r.Next(&m))
	assert.NoError(t, r.Err())
	assert.Equal(t, 5, r.Skipped())
}

func TestWhatCannotBeWrittenIsAnError(t *testing.T) {
	long := floormap.Text(strings.Repeat("a", 256))
	for want, m := range map[string]floormap.Message{
		"there is no type(7)":                   {Type: 7},
		"floor_revoke cannot ask":               {Type: floormap.FloorRevoke, AckRequired: true},
		"field 4 has 256 octets, and holds 255": {GrantedParty: long},
		"field 22 has 258 octets":               {QueuedUsers: []floormap.Text{long}},
		"location of an unknown type":           {Locations: []floormap.Location{{Type: 8}}},
		"field 192 has 65536 octets":            {Type: floormap.Connect, PCKMessage: make([]byte, 1<<16)},
	} {
		b, err := m.AppendBinary([]byte{1})
		assert.ErrorContains(t, err, want)
		assert.Equal(t, []byte{1}, b)
	}
	_, err := floormap.FromFlow(&flows.Ringing{}, flows.RoleClient)
	assert.ErrorContains(t, err, "no table of floor control")
}

func overTheWire(tb testing.TB, f flows.Flow) flows.Flow {
	tb.Helper()
	m, err := floormap.FromFlow(f, flows.RoleServer)
	require.NoError(tb, err)
	data, err := m.AppendBinary(nil)
	require.NoError(tb, err)
	return readOne(tb, data).Flow(ann)
}

func TestEveryValidFloorFlowIsValidAfterTheWire(t *testing.T) {
	fixtures, err := flowtest.Fixtures(flowtest.Config{})
	require.NoError(t, err)
	tables := map[flows.Table]bool{}
	for _, f := range fixtures {
		if table := f.Message.Flow.Table(); f.Valid() && table.IsFloorControl() {
			tables[table] = true
			got := overTheWire(t, f.Message.Flow)
			assert.Equal(t, table, got.Table())
			assert.NoError(t, got.Validate(), f.Name)
		}
	}
	assert.Len(t, tables, 17)
}

func TestFlowsKeepWhatTheWireHasFieldsFor(t *testing.T) {
	const driver flows.Alias = "sip:driver@example.org"
	at, urgent := flows.Location{Latitude: -33.9, Longitude: -70.65}, flows.FloorEmergency|flows.FloorQueueing
	priority, sequence, ssrc := flows.Some[uint8](9), flows.Some[uint16](3), flows.Some[uint32](77)
	for _, f := range []flows.Flow{
		&flows.FloorRequest{Requester: ann, RequesterAlias: driver, FloorPriority: priority, Location: flows.Some(at), FloorIndicator: urgent},
		&flows.FloorGranted{Talker: ann, Duration: sequence, SSRC: ssrc, AcknowledgementRequired: true, FloorPriority: priority, FloorIndicator: urgent},
		&flows.FloorTaken{Talker: ben, TalkerAlias: driver, SSRC: ssrc, MayRequestFloor: flows.Some(false), Location: flows.Some(at), SequenceNumber: sequence},
		&flows.MultiTalkerFloorTaken{
			Users: []flows.UserID{ann, ben}, AliasesByUser: []flows.UserAliases{{User: ben, Aliases: []flows.Alias{driver}}},
			SSRCs: []flows.UserSSRC{{User: ann, SSRC: 1}, {User: ben, SSRC: 2}}, Locations: []flows.UserLocation{{User: ben, Location: at}},
		},
		&flows.FloorRejected{Requester: ann, RejectionCause: flows.RejectedQueueFull, Reason: "später"},
		&flows.FloorRevoked{Talker: ann, RevocationCause: flows.RevokedNoResources},
		&flows.FloorRelease{Talker: ann, AcknowledgementRequired: true, FloorIndicator: flows.FloorDual},
		&flows.MultiTalkerFloorRelease{Talker: ben, FloorIndicator: flows.FloorMultiTalker},
		&flows.FloorIdle{SequenceNumber: sequence},
		&flows.FloorAcknowledgement{Member: ann, Acknowledges: flows.FloorMessageQueuedRequests},
		&flows.QueuePositionInfo{Requester: ann, QueuePosition: flows.Some(flows.NotQueued), FloorPriority: priority},
		&flows.FloorRequestCancel{Requester: ann, RequesterAlias: driver, Users: []flows.UserID{ben}},
		&flows.FloorRequestCancelResponse{Requester: ann, CancelResult: flows.CancelRemoved},
		&flows.FloorRequestCancelNotify{Requester: ben},
	} {
		assert.Equal(t, f, overTheWire(t, f))
	}
}

func TestANameThatDoesNotFitIsLeftOutAndNeverCut(t *testing.T) {
	long := flows.UserID("sip:" + strings.Repeat("a", 240) + "@example.org")
	assert.Equal(t, &flows.FloorTaken{}, overTheWire(t, &flows.FloorTaken{Talker: long}))
	several := &flows.MultiTalkerFloorTaken{Users: []flows.UserID{long, ben}, SSRCs: []flows.UserSSRC{{User: ben, SSRC: 2}}}
	assert.Equal(t, &flows.FloorTaken{Talker: ben, SSRC: flows.Some[uint32](2)}, overTheWire(t, several))
}

func TestACancelWithAnUnreadableListCancelsNothing(t *testing.T) {
	assert.NotNil(t, readOne(t, packet(t, 0x8e, "MCPT", "1502 0000")).Flow(ann))
	assert.Nil(t, readOne(t, packet(t, 0x8e, "MCPT", "1502 0000 1602 0109")).Flow(ann))
}

func TestAnUnknownCauseIsAnotherReason(t *testing.T) {
	assert.Equal(t, &flows.FloorRevoked{Talker: ann, RevocationCause: flows.RevokedOther}, readOne(t, packet(t, 0x86, "MCPT", "0202 0005")).Flow(ann))
}

func TestReferencePackets(t *testing.T) {
	dir := os.Getenv("MCPTT_REFERENCE_DIR")
	if dir == "" {
		t.Skip("MCPTT_REFERENCE_DIR is unset, so the reference packets are not at hand")
	}
	text, err := os.ReadFile(filepath.Join(dir, "spec", "floor-packets.json"))
	require.NoError(t, err)
	var cases []struct {
		Name, Hex, Message string
		Fields             json.RawMessage
	}
	require.NoError(t, json.Unmarshal(text, &cases))
	for _, c := range cases {
		all, err := readAll(octets(t, c.Hex))
		require.NoError(t, err, c.Name)
		if c.Message == "" {
			assert.Empty(t, all, c.Name)
			continue
		}
		var got struct{ Fields json.RawMessage }
		text, err := json.Marshal(all[0])
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &got))
		assert.JSONEq(t, string(c.Fields), string(got.Fields), c.Name)
	}
}

func everyFloorField(tb testing.TB) []byte {
	var fields string
	for _, l := range layouts {
		if l.name == "MCPT" {
			fields += l.octets
		}
	}
	return packet(tb, 0x82, "MCPT", fields)
}

func TestReadingAllocatesNothing(t *testing.T) {
	var m floormap.Message
	data := everyFloorField(t)
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		if r := floormap.NewReader(data); !r.Next(&m) {
			t.Fatal(r.Err())
		}
	}))
}

// What is read can be written, and reads the same again. So can its flow.
func FuzzReader(f *testing.F) {
	f.Add(everyFloorField(f))
	for i, l := range layouts {
		f.Add(packet(f, 0x80|byte(i%16), l.name, l.octets))
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		all, _ := readAll(datagram)
		for _, m := range all {
			written, err := m.AppendBinary(nil)
			require.NoError(t, err)
			if flow := m.Flow(ann); flow != nil {
				overTheWire(t, flow)
			}
			m.Ignored = nil
			require.Empty(t, cmp.Diff(&m, readOne(t, written), cmpopts.EquateEmpty()))
			_, err = json.Marshal(m)
			require.NoError(t, err)
		}
	})
}

// The baseline only frames the packet, and reads none of its fields.
func BenchmarkRead(b *testing.B) {
	m, err := floormap.FromFlow(&flows.FloorTaken{
		Talker: ann, TalkerAlias: "sip:driver@example.org", SSRC: flows.Some[uint32](1), SequenceNumber: flows.Some[uint16](1), FloorIndicator: flows.FloorNormal,
	}, flows.RoleServer)
	require.NoError(b, err)
	data, err := m.AppendBinary(nil)
	require.NoError(b, err)
	b.Run("floormap", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if r := floormap.NewReader(data); !r.Next(&m) {
				b.Fatal(r.Err())
			}
		}
	})
	b.Run("pion-rtcp", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if _, err := rtcp.Unmarshal(data); err != nil {
				b.Fatal(err)
			}
		}
	})
}
