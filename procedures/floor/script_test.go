package floor

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A script in testdata starts with "== title". Each line is an input to one machine,
// and the indented lines below it are all that the machine does about it.
type script struct {
	title string
	steps []step
}

type step struct {
	line  int
	input string
	want  []string
}

func readScripts(t *testing.T, path string) (scripts []script) {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	for i, line := range strings.Split(string(text), "\n") {
		switch trimmed := strings.TrimSpace(line); {
		case trimmed == "" || trimmed[0] == '#':
		case strings.HasPrefix(line, "== "):
			scripts = append(scripts, script{title: trimmed[3:]})
		case line[0] == ' ':
			steps := scripts[len(scripts)-1].steps
			steps[len(steps)-1].want = append(steps[len(steps)-1].want, trimmed)
		default:
			s := &scripts[len(scripts)-1]
			s.steps = append(s.steps, step{line: i + 1, input: trimmed})
		}
	}
	return scripts
}

// A subject is a machine under a script.
type subject interface {
	// do takes one line, and returns what came of it.
	do(now time.Time, w words) []string
	advance(now time.Time) []string
	Deadline() (time.Time, bool)
	// restart replaces the machine by one that is restored from its snapshot.
	restart()
}

// runScripts runs each script twice, the second time with a restart before every input.
func runScripts(t *testing.T, path string, start func(*testing.T) subject) {
	t.Helper()
	for _, s := range readScripts(t, path) {
		for _, restarts := range []bool{false, true} {
			t.Run(s.title, func(t *testing.T) { s.run(t, start(t), restarts) })
		}
	}
}

func (s script) run(t *testing.T, m subject, restarts bool) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, step := range s.steps {
		if restarts {
			m.restart()
		}
		var got []string
		if w := (words{t, strings.Fields(step.input)}); w.all[0] == "wait" {
			d, err := time.ParseDuration(w.all[1])
			require.NoError(t, err)
			got, now = wait(m, now, d), now.Add(d)
		} else {
			got = m.do(now, w)
		}
		require.Equal(t, step.want, got, "line %d: %s (restarts: %v)", step.line, step.input, restarts)
	}
}

func wait(m subject, from time.Time, d time.Duration) (got []string) {
	for due, set := m.Deadline(); set && due.Sub(from) <= d; due, set = m.Deadline() {
		for _, line := range m.advance(due) {
			got = append(got, fmt.Sprintf("+%v %s", due.Sub(from), line))
		}
	}
	return got
}

// words are a line of a script: a verb, names, flags, and pairs such as priority=5.
type words struct {
	t   *testing.T
	all []string
}

func (w words) has(flag string) bool { return slices.Contains(w.all, flag) }

func (w words) text(key string) string {
	for _, word := range w.all {
		if value, found := strings.CutPrefix(word, key+"="); found {
			return value
		}
	}
	return ""
}

func number[T uint8 | uint16 | uint32 | flows.QueuePosition](w words, key string) (n flows.Optional[T]) {
	if text := w.text(key); text != "" {
		value, err := strconv.Atoi(text)
		require.NoError(w.t, err)
		n = flows.Some(T(value))
	}
	return n
}

func orZero[T comparable](o flows.Optional[T]) T {
	value, _ := o.Get()
	return value
}

func (w words) users(key string) (users []flows.UserID) {
	for name := range strings.FieldsFuncSeq(w.text(key), func(r rune) bool { return r == ',' }) {
		users = append(users, user(name))
	}
	return users
}

func (w words) alias() flows.Alias { return flows.Alias(user(w.text("as"))) }

func (w words) location() (at flows.Optional[flows.Location]) {
	if latitude, given := number[uint8](w, "at").Get(); given {
		at = flows.Some(flows.Location{Latitude: float64(latitude)})
	}
	return at
}

// indicator reads the letters of 8.2.3.15, as in "[DG]".
func (w words) indicator() (i flows.FloorIndicator) {
	for _, word := range w.all {
		for _, letter := range strings.Trim(word, "[]") {
			if word[0] == '[' {
				i |= flows.FloorNormal >> (letter - 'A')
			}
		}
	}
	return i
}

func (w words) decode(into any) {
	decoder := json.NewDecoder(strings.NewReader(strings.Join(w.all[1:], " ")))
	decoder.DisallowUnknownFields()
	require.NoError(w.t, decoder.Decode(into))
}

func user(name string) flows.UserID {
	if name == "" {
		return ""
	}
	return flows.UserID("sip:" + name + "@example.org")
}

func short[T flows.UserID | flows.Alias](id T) string {
	return strings.TrimSuffix(strings.TrimPrefix(string(id), "sip:"), "@example.org")
}

var verbs = map[string]flows.Table{
	"request": flows.TableFloorRequest, "granted": flows.TableFloorGranted, "deny": flows.TableFloorRejected,
	"release": flows.TableFloorRelease, "idle": flows.TableFloorIdle, "taken": flows.TableFloorTaken,
	"revoke": flows.TableFloorRevoked, "ack": flows.TableFloorAcknowledgement,
	"position?": flows.TableQueuePositionRequest, "queued": flows.TableQueuePositionInfo,
	"cancel": flows.TableFloorRequestCancel, "cancel-result": flows.TableFloorRequestCancelResponse, "cancelled": flows.TableFloorRequestCancelNotify,
	"taken-by-several": flows.TableMultiTalkerFloorTaken, "one-has-ended": flows.TableMultiTalkerFloorRelease,
	"stop": flows.TableUnicastMediaStopRequest, "resume": flows.TableUnicastMediaResumeRequest,
}

// flow is the message that a line stands for.
func (w words) flow(verb string) flows.Flow {
	require.Contains(w.t, verbs, verb)
	named := user(w.text("user"))
	return elements.Build(verbs[verb], flows.Extended, &elements.Set{
		Requester: named, Talker: named, RequesterAlias: w.alias(), TalkerAlias: w.alias(), Users: w.users("users"), Location: w.location(),
		FloorPriority: number[uint8](w, "priority"), Duration: number[uint16](w, "duration"), SequenceNumber: number[uint16](w, "seq"),
		SSRC: number[uint32](w, "ssrc"), QueuePosition: number[flows.QueuePosition](w, "position"), FloorIndicator: w.indicator(),
		AcknowledgementRequired: w.has("ack?"), Acknowledges: flows.FloorMessageType(w.text("of")),
	})
}

// show writes a flow much as flow reads it, and checks that it is valid. It leaves
// out SSRCs, sequence numbers and the bits A and F, which have their own tests.
func show(t *testing.T, f flows.Flow) string {
	t.Helper()
	assert.NoError(t, f.Validate())
	var (
		in    elements.Set
		parts []string
	)
	add := func(key, value string) {
		if value != "" && value != "0" {
			parts = append(parts, key+value)
		}
	}
	for verb, table := range verbs {
		if table == f.Table() {
			add("", verb)
		}
	}
	if elements.Read(f, &in); f.Table() == flows.TableFloorTaken || f.Table() == flows.TableMultiTalkerFloorRelease {
		add("", short(in.Talker))
	}
	for _, u := range in.Users {
		add("", short(u))
	}
	add("", string(in.RejectionCause)+string(in.RevocationCause)+string(in.CancelResult)+string(in.Acknowledges))
	add("as=", short(in.TalkerAlias)+short(in.RequesterAlias))
	add("at=", fmt.Sprint(orZero(in.Location).Latitude))
	add("position=", fmt.Sprint(orZero(in.QueuePosition)))
	add("duration=", fmt.Sprint(orZero(in.Duration)))
	add("priority=", fmt.Sprint(orZero(in.FloorPriority)))
	if in.MayRequestFloor == flows.Some(false) {
		add("", "no-requests")
	}
	if in.AcknowledgementRequired {
		add("", "ack?")
	}
	add("", letters(in.FloorIndicator&^(flows.FloorNormal|flows.FloorQueueing)))
	return strings.Join(parts, " ")
}

func letters(i flows.FloorIndicator) (text string) {
	for letter := 'A'; letter <= 'I'; letter++ {
		if i.Has(flows.FloorNormal >> (letter - 'A')) {
			text += string(letter)
		}
	}
	if text != "" {
		text = "[" + text + "]"
	}
	return text
}

func showTalkers(talkers []Talker) string {
	line := "talkers:"
	for _, t := range talkers {
		if line += " " + short(t.User); t.Overriding {
			line += "!"
		}
	}
	return line
}

// watched is a copy of a table that strikes each row off a list when it is taken.
func watched[M any](original *table[M], untaken map[Transition]bool) *table[M] {
	copied := table[M]{original.name, slices.Clone(original.rows)}
	for i, described := range original.describe().Transitions {
		untaken[described] = true
		copied.rows[i].do = func(m M) {
			delete(untaken, described)
			original.rows[i].do(m)
		}
	}
	return &copied
}
