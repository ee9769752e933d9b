package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/mcptt/mcptt/examples/scenarios"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
)

type outcome struct {
	status   status
	out, err string
}

func mcpttflow(t *testing.T, stdin string, args ...string) outcome {
	t.Helper()
	var out, err strings.Builder
	return outcome{execute(t.Context(), console{strings.NewReader(stdin), &out, &err}, args), out.String(), err.String()}
}

func succeed(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	got := mcpttflow(t, stdin, args...)
	require.Equal(t, good, got.status, "%v: %s%s", args, got.out, got.err)
	return got.out
}

const (
	activation = `{"table": "23.280/10.13.2.3", "elements": {"requester": "sip:omar@example.org", "aliases": ["sip:driver-42@example.org"]}}`
	bothNamed  = `{"table": "10.6.2.2.7", "elements": {"caller": "sip:a@x.org", "group": "sip:g@x.org", "called_alias": "sip:d@x.org",
		"sdp_offer": "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n"}}`
	bareValue = `<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><emergency-ind>true</emergency-ind></mcptt-Params></mcpttinfo>`
	unmet     = "users: [a, b]\nsteps: [{user: a, do: call-private, to: b}]\nexpect: {calls: []}\n"
)

func TestExitStatusAndMessage(t *testing.T) {
	for _, c := range []struct {
		args, stdin string
		status      status
		says        string
	}{
		{"", "", unusable, "Usage:"},
		{"--help", "", good, "fixtures DIR"},
		{"help run", "", good, "-pcap file"},
		{"decod x", "", unusable, `did you mean "decode"`},
		{"run", "", unusable, "wrong number of operands"},
		{"run private --format png", "", unusable, "the choices are text, json"},
		{"run privat", "", unusable, `did you mean "private"`},
		{"run private --runs 2 --format svg", "", unusable, "only text or CSV"},
		{"run -", "users: [a]\nstep: []\n", unusable, `standard input:2: `},
		{"run -", unmet, wanting, "calls"},
		{"run - --runs 3 --format csv", unmet, good, "p95"},
		{"explore -", unmet, good, "states"},
		{"explore first-to-answer --max-states 10", "", bounded, "10 states"},
		{"explore private --losses -1", "", unusable, "0 or more"},
		{"scenarios", "", good, "call-to-alias"},
		{"scenarios alert", "", good, "do: cancel-alert"},
		{"states", "", good, "stateDiagram-v2"},
		{"states --format plantuml", "", good, "@startuml"},
		{"tables 10.6.2.2.7", "", good, "called_alias"},
		{"tables 10.6.2.2.77", "", unusable, "did you mean"},
		{"decode missing.sip", "", unusable, "missing.sip"},
		{"decode -", " \n", unusable, "empty"},
		{"decode -", "hello", unusable, "line 1: not a SIP message"},
		{"decode -", "<html/>", unusable, "root element"},
		{"decode -", "<mcpttinfo>\n<a></b>", unusable, "line 2"},
		{"decode - --max-size 20", bareValue, unusable, "--max-size"},
		{"decode - --max-depth 2", bareValue, unusable, "depth"},
		{"decode -", bareValue, good, "emergency-ind: true"},
		{"decode -", bothNamed, good, "Group call request"},
		{"decode -", "\x86\xcc\x00\x03\x00\x00\x00\x07MCPT\x02\x02\x00\x04", good, "revocation_cause: pre-empted"},
		{"decode - --json", "\x82\xcc\x00\x03\x00\x00\x00\x07MCPC\x06\x02\x00\x01", good, `"reason_code": 1`},
		{"decode -", "\x86\xcc\x00\x09\x00\x00\x00\x07MCPT", unusable, "its length says 40 octets, and 12 are there"},
		{"decode -", "\x46\xcc\x00\x02\x00\x00\x00\x07MCPT", unusable, "version is 1"},
		{"decode -", "\x87\xcc\x00\x02\x00\x00\x00\x07MCPT", unusable, "no MCPT or MCPC packet of an assigned subtype"},
		{"lint -", "\x84\xcc\x00\x03\x00\x00\x00\x07MCPT\x0d\x01\x00\x00", wanting, "field 13 is ill-formed"},
		{"lint -", bareValue, wanting, "wrapper"},
		{"lint -", bothNamed, wanting, "group call request (10.6.2.2.7): exactly one of called alias and group ID must be present; both are"},
		{"lint -", `{"table": "10.6.2.2.7", "elements": {"calller": "x"}}`, unusable, `did you mean "caller"`},
		{"lint -", `{}`, unusable, `"table" is missing`},
		{"lint - missing.json", bothNamed, unusable, "both are"},
		{"encode -", bothNamed, wanting, "--force"},
		{"encode --force -", bothNamed, good, "INVITE sip:"},
		{"encode -", bareValue, unusable, "not a JSON flow"},
		{"encode -", `{"table": "10.6.2.2.24", "elements": {"group": "sip:g@x.org"}}`, unusable, "no SIP form"},
	} {
		got := mcpttflow(t, c.stdin, strings.Fields(c.args)...)
		assert.Equal(t, c.status, got.status, "%s: %s", c.args, got.err)
		assert.Contains(t, strings.ToLower(got.out+got.err), strings.ToLower(c.says), c.args)
	}
}

func TestBuiltInScenariosHoldOnTheWireToo(t *testing.T) {
	require.Greater(t, len(scenarios.Names()), 20)
	for _, name := range scenarios.Names() {
		for format := range traceWriters {
			assert.NotEmpty(t, succeed(t, "", "run", name, "--wire", "--format", string(format)))
		}
		assert.Equal(t, succeed(t, "", "run", name), succeed(t, succeed(t, "", "scenarios", name), "run", "-"))
	}
}

func TestAViolationIsSavedAndReplayed(t *testing.T) {
	// With no repeats, one lost release leaves the two sides in disagreement.
	const fragile = "timers: {repeats: 0}\nusers: [a, b]\nsteps: [{user: a, do: call-private, to: b}, {user: a, do: hang-up}]\n"
	schedule := filepath.Join(t.TempDir(), "schedule.json")
	require.Equal(t, wanting, mcpttflow(t, fragile, "explore", "-", "--losses", "1", "--save", schedule).status)
	replayed := mcpttflow(t, fragile, "run", "-", "--replay", schedule)
	assert.Equal(t, wanting, replayed.status)
	assert.Contains(t, replayed.out, "LOST")
}

func TestPastedMessagesReadAlike(t *testing.T) {
	clean := succeed(t, activation, "encode", "-")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	require.NoError(t, err)
	for name, c := range map[string]struct {
		text string
		lint status
	}{
		"clean":       {clean, good},
		"LF":          {strings.ReplaceAll(clean, "\r\n", "\n"), good},
		"BOM":         {"\ufeff" + clean, good},
		"UTF-16":      {wide, good},
		"blank lines": {"\n\r\n" + clean + "\n\n", good},
		"length":      {strings.Replace(clean, "Content-Length: ", "Content-Length: 9", 1), wanting},
	} {
		var got report
		require.NoError(t, json.Unmarshal([]byte(succeed(t, c.text, "decode", "--json", "-")), &got), name)
		assert.JSONEq(t, activation, string(got.Flow), name)
		assert.Equal(t, []string{"application/vnd.3gpp.mcptt-info+xml", "application/pidf+xml"}, got.Parts, name)
		assert.Equal(t, c.lint, mcpttflow(t, c.text, "lint", "-").status, name)
	}
}

func TestDecodedTextCannotCommandTheTerminal(t *testing.T) {
	out := succeed(t, `{"table": "10.6.2.2.24", "elements": {"group": "a\u001b[2J\nb"}}`, "decode", "-")
	assert.Contains(t, out, `group: a\x1b[2J\nb`)
}

func TestFixturesGetTheirVerdicts(t *testing.T) {
	dir := t.TempDir()
	for _, profile := range []string{"extended", "release-18"} { // The second replaces the first.
		succeed(t, "", "fixtures", dir, "--profile", profile)
		data, err := os.ReadFile(filepath.Join(dir, indexName))
		require.NoError(t, err)
		var index []indexEntry
		require.NoError(t, json.Unmarshal(data, &index))
		listed := 0
		for _, entry := range index {
			if _, err := sipmap.Encode(flows.Message{Flow: flows.New(entry.Table)}); entry.Valid {
				assert.Equal(t, err == nil, entry.SIP != "", "the SIP form of %s", entry.Name)
			}
			for _, name := range strings.Fields(entry.File + " " + entry.SIP) {
				listed++
				assertVerdict(t, entry, name == entry.File, mcpttflow(t, "", "lint", "--profile", profile, filepath.Join(dir, name)))
			}
		}
		files, err := filepath.Glob(filepath.Join(dir, "*valid", "*"))
		require.NoError(t, err)
		assert.Len(t, files, listed)
	}
}

func assertVerdict(t *testing.T, entry indexEntry, sameWords bool, got outcome) {
	t.Helper()
	if entry.Valid {
		assert.Equal(t, outcome{}, got, entry.Name)
		return
	}
	assert.Equal(t, wanting, got.status, "%s: %s", entry.Name, got.err)
	assert.Equal(t, 1, strings.Count(got.out, "\n"), got.out)
	if sameWords {
		assert.Contains(t, got.out, entry.Violation.Text)
	}
}

func TestFixturesLeaveAnotherIndexAlone(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, indexName), []byte(`{"mine": true}`), 0o644))
	got := mcpttflow(t, "", "fixtures", dir)
	assert.Equal(t, unusable, got.status)
	assert.Contains(t, got.err, "would be overwritten")
}

func TestLintAcceptsARequestedPriorityInABody(t *testing.T) {
	request, err := json.Marshal(flows.Message{Flow: &flows.GroupCallRequestToClient{
		Caller: "sip:ines@example.org", Addressee: "sip:omar@example.org", Group: "sip:yard@example.org",
		SDPOffer:          "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0\r\n",
		RequestedPriority: flows.Some[flows.Priority](3),
	}})
	require.NoError(t, err)
	assert.Contains(t, mcpttflow(t, string(request), "lint", "--profile", "release-18", "-").out, "priority")
	invite := succeed(t, string(request), "encode", "-")
	require.Contains(t, invite, "user-requested-priority")
	assert.Empty(t, succeed(t, invite, "lint", "--profile", "release-18", "-"))
}

func TestDecodeReportsAGroupsDynamicData(t *testing.T) {
	const body = `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:g="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:yard@example.org">
<tuple id="sip:ines@example.org"><status/><g:functionalAlias functionalAliasID="sip:pilot@example.org"/></tuple>
<g:groupStatus ModifiedBy="sip:ines@example.org">emergency</g:groupStatus></presence>`
	var got struct{ Presence json.RawMessage }
	require.NoError(t, json.Unmarshal([]byte(succeed(t, body, "decode", "--json", "-")), &got))
	assert.JSONEq(t, `{"entity": "sip:yard@example.org", "group_status": [{"state": "emergency", "modified_by": "sip:ines@example.org"}],
		"tuples": [{"id": "sip:ines@example.org", "aliases": [{"alias": "sip:pilot@example.org"}]}]}`, string(got.Presence))
}
