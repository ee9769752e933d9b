package flows_test

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/mcptt/mcptt/flows"
)

// These two pin the stored form, which every later release must read.
const (
	requestElements = `{
	"caller": "sip:ines@example.org", "caller_alias": "sip:guard@example.org", "called_alias": "sip:driver@example.org",
	"use_floor_control": false, "sdp_offer": "v=0\r\n", "commencement": "manual", "implicit_floor_request": true,
	"location": {"lat": 59.3, "lon": 18.1}, "requested_priority": 0
}`
	requestMessage = `{
	"from": {"role": "client", "id": "sip:ines@example.org"}, "to": {"role": "alias-server", "id": "sip:mcptt.example.org"},
	"leg": "l", "sequence": 2, "call": "c", "table": "10.7.2.1.1", "elements": ` + requestElements + `,
	"cause": {"status": 403, "warning": 145, "reason": "no"}, "service": "sip:psi.example.org", "resource_priority": "mcpttp.15",
	"defects": ["several-callees", "indicator-combination", "alert-indicator-missing", "peril-with-alert-false", "feature-tags-missing"],
	"relay": {"resolve": ["sip:guard@example.org"], "invited": ["sip:omar@example.org"], "pending": 1}
}`
	requestFlow = `{"elements": ` + requestElements + `, "table": "10.7.2.1.1"}`
)

var request = &flows.PrivateCallRequestFromClient{
	Caller: ines, CallerAlias: guard, CalledAlias: driver, UseFloorControl: no, SDPOffer: sdp,
	Commencement: flows.CommenceManual, ImplicitFloorRequest: true, Location: here, RequestedPriority: priority,
}

func TestFlowAsJSON(t *testing.T) {
	text, err := flows.MarshalFlow(request)
	require.NoError(t, err)
	assert.JSONEq(t, requestFlow, string(text))

	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(requestFlow)
	require.NoError(t, err)
	for _, saved := range []string{requestFlow, "\uFEFF" + strings.ReplaceAll(requestFlow, "\n", "\r\n"), utf16} {
		read, err := flows.UnmarshalFlow([]byte(saved))
		require.NoError(t, err)
		assert.Equal(t, request, read)
	}
}

func roundTrip[T any](t *testing.T, value T, want string) {
	t.Helper()
	text, err := json.Marshal(value)
	require.NoError(t, err)
	assert.JSONEq(t, want, string(text))
	var read T
	require.NoError(t, json.Unmarshal(text, &read))
	assert.Equal(t, value, read)
}

func TestPlainEncodingJSON(t *testing.T) {
	roundTrip(t, request, requestElements)
	roundTrip(t, flows.Message{}, "{}")
	roundTrip(t, flows.Optional[bool]{}, "null")
	roundTrip(t, flows.Message{Flow: &flows.Rejection{}}, `{"table": "rejection", "elements": {}}`)
	roundTrip(t, flows.Message{
		From: client, To: aliasServer, Leg: "l", Sequence: 2, Call: "c", Flow: request,
		Cause: flows.Cause{Status: 403, Warning: 145, Reason: "no"}, Service: "sip:psi.example.org", ResourcePriority: "mcpttp.15",
		Defects: 1<<5 - 1, Relay: flows.Relay{Resolve: []flows.Alias{guard}, Invited: []flows.UserID{omar}, Pending: 1},
	}, requestMessage)
}

func withElements(elements string) string {
	return "{\"table\": \"10.6.2.2.7\",\n\"elements\": {\n" + elements + "}}"
}

func TestWhatJSONMayLeaveAbsent(t *testing.T) {
	read, err := flows.UnmarshalFlow([]byte(withElements(
		`"group": null, "location": null, "broadcast": false, "requested_priority": 2.0, "sdp_offer": "\ud83d\ude82\ufffd\\ud800"`)))
	require.NoError(t, err)
	assert.Equal(t, &flows.GroupCallRequestFromClient{RequestedPriority: flows.Some[flows.Priority](2), SDPOffer: "🚂\uFFFD\\ud800"}, read)
}

var badFlows = map[string]string{
	" \n":                                  "line 1: there is no JSON value",
	"null":                                 "line 1: the document must be an object, not null",
	"[]":                                   "line 1: the document must be an object, not a list",
	"{}":                                   `line 1: "table" is missing`,
	"{\n\"table\": \"rej":                  "line 2: the JSON ends too soon",
	"{\n\"table\": \"rejection\"\n":        "line 2: the JSON ends too soon",
	"{\"table\": \"rejection\"}\r\n\r\n{}": "line 3: more text follows the end of the JSON value",
	"{\"table\": \"rejection\",\r}":        "line 2: invalid character '}'",
	`{"table": 7}`:                         `line 1: "table" must be a string, not 7`,
	`{"table": "10.13.2.3"}`:               `line 1: unknown table "10.13.2.3"; did you mean "23.280/10.13.2.3"?`,
	`{"table": "10.6.2.2.7a"}`:             `line 1: unknown table "10.6.2.2.7a"; did you mean`,
	`{"table": "floor_taken"}`:             `did you mean "floor-taken"?`,
	`{"table": "Group call notify"}`:       `did you mean "10.6.2.2.13"?`,
	`{"Table": "rejection"}`:               `line 1: unknown key "Table" in the document; did you mean "table"?`,
	strings.Repeat("[", 100):               "line 1: the JSON is nested more than 32 deep",
	withElements(`"calledAlias": ""`):      `line 3: unknown key "calledAlias" in "elements"; did you mean "called_alias"?`,
	withElements(`"zzz": null`):            `line 3: unknown key "zzz" in "elements"; the keys are caller, caller_alias, group`,
	withElements("\"group\":\"\",\n\"group\":\"\""):  `line 4: key "group" is given twice`,
	withElements(`"broadcast": "true"`):              `line 3: "broadcast" must be true or false, not a string`,
	withElements(`"users": "sip:a@x"`):               `line 3: "users" must be a list, not a string`,
	withElements("\"users\": [\"a\",\nnull]"):        `line 4: an entry of "users" must be a string, not null`,
	withElements(`"requested_priority": 1.5`):        `line 3: "requested_priority" must be a whole number, not 1.5`,
	withElements(`"requested_priority": 1e30`):       `line 3: "requested_priority" is out of range: 1e30`,
	withElements(`"location": {"lat": 1}`):           `line 3: "location" lacks "lon"`,
	withElements(`"location": {"lat": 1, "lng": 2}`): `line 3: unknown key "lng" in "location"`,
	withElements(`"location": {"lat": "1"}`):         `line 3: "lat" must be a number, not a string`,
	withElements("\"caller\": \"\xe9\""):             "line 3: the text is not valid UTF-8",
	withElements(`"caller": "\ud800x"`):              "line 3: a string escapes half a surrogate pair",
}

func TestBadJSONNamesItsCause(t *testing.T) {
	for text, want := range badFlows {
		flow, err := flows.UnmarshalFlow([]byte(text))
		assert.ErrorContains(t, err, want, text)
		assert.Nil(t, flow)
	}
	for text, want := range map[string]string{
		`{"from": {"role": "clinet"}}`:    `line 1: unknown role "clinet"; did you mean "client"?`,
		`{"cause": {"status": 70000}}`:    `line 1: "status" is out of range: 70000`,
		`{"cause": {"warning": -1}}`:      `line 1: "warning" is out of range: -1`,
		`{"defects": ["several-callee"]}`: `line 1: unknown defect "several-callee"; did you mean "several-callees"?`,
		`{"defects": 1}`:                  `line 1: defects must be a list of names, such as ["several-callees"]`,
		`{"elements": {}}`:                `line 1: "table" is missing`,
	} {
		m := flows.Message{Leg: "kept"}
		assert.EqualError(t, m.UnmarshalJSON([]byte(text)), want)
		assert.Equal(t, flows.Message{Leg: "kept"}, m)
	}
}

func TestWhatJSONCannotHoldIsAnError(t *testing.T) {
	for _, c := range []struct {
		flow flows.Flow
		want string
	}{
		{nil, "the flow is nil"},
		{(*flows.Rejection)(nil), "the flow is nil"},
		{&flows.GroupJoinRequest{SDPOffer: "s=\xe9"}, `sdp_offer "s=\xe9" is not valid UTF-8`},
		{&flows.FunctionalAliasToGroupBindingRequest{Bindings: []flows.Binding{{Alias: "\xff"}}}, `alias "\xff" is not valid UTF-8`},
		{&flows.FloorTaken{Location: flows.Some(flows.Location{Latitude: math.NaN()})}, "NaN"},
	} {
		_, err := flows.MarshalFlow(c.flow)
		assert.ErrorContains(t, err, c.want)
	}
	_, err := json.Marshal(flows.Message{Cause: flows.Cause{Reason: "\xff"}})
	assert.ErrorContains(t, err, `reason "\xff" is not valid UTF-8`)
}

// Whatever is read can be judged, described, and written to read the same.
func FuzzMessageJSON(f *testing.F) {
	f.Add([]byte(requestMessage))
	f.Add([]byte(`{"table":"23.280/10.13.2.2","elements":{"users":["sip:a@x"],"aliases_by_user":[{"user":"sip:a@X","aliases":["b"]}]}}`))
	for text := range badFlows {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second flows.Message
		if first.UnmarshalJSON(data) != nil {
			return
		}
		text, err := first.MarshalJSON()
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &second))
		assert.Equal(t, first, second)
		assert.Equal(t, first.Validate(), second.Validate())
		assert.NotContains(t, flows.Describe(first), "\n")
	})
}
