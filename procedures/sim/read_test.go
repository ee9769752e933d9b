package sim_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

func TestMistakesGiveLineAndCause(t *testing.T) {
	const head = "users: [ines, omar]\naliases: {medic: {}}\ngroups: {depot: {members: [ines]}}\n"
	for text, want := range map[string]string{
		"":                                      "test.yaml: the file is empty",
		"- a":                                   ":1: a scenario is a mapping",
		"title: a\n---\ntitle: b":               ":2: a second document",
		"title: a\ntitle: b":                    `:2: "title" is given twice, first on line 1`,
		"users:\n\tines: {}":                    ":2: not YAML: found character that cannot start any token (indent with spaces",
		"users: {}\ntitle: Z\xfcrich":           ":2: the text is not UTF-8",
		"# a\ntitle:\u00a0a\nusers: {}":         ":2: not YAML: a no-break space",
		"```yaml\nusers: {}":                    ":1: not YAML: found character",
		"users: {}\ntitle: a\x1b":               ":2: control character U+001B",
		"\nlatancy: 1s":                         `:2: unknown key "latancy" in the scenario; did you mean "latency"?`,
		"latency: 10":                           `:1: latency: want a time with its unit`,
		"latency: -1s":                          `:1: latency: -1s is negative`,
		"latency:":                              `:1: latency: the value is missing`,
		"loss: 5":                               `:1: loss: want a chance such as 0.05 or 5%`,
		"until: 0s":                             `:1: until: want a time after the start`,
		"timers: {ring: 0s}":                    `:1: ring: want a time above zero, or never`,
		"domain: a b":                           `:1: domain "a b" is not a host name`,
		"profile: release18":                    `did you mean "release-18"?`,
		"select: neerest":                       `did you mean "nearest"?`,
		"resolution: qurey":                     `did you mean "query"?`,
		"users:\n  server: {}":                  `:2: user "server" has the name of the server`,
		"users:\n  a b: {}":                     `:2: "a b" cannot name this user`,
		"users: [a, 'sip:a@EXAMPLE.org']":       `user "sip:a@EXAMPLE.org" is declared twice`,
		"users:\n  a:\n    deny: [takeover]":    `:3: unknown right "takeover"; did you mean "take-over"?`,
		"users: {a: {answer: acept}}":           `did you mean "accept"?`,
		"users: {a: {location: {lat: 91}}}":     `lat: want a number from -90 to 90`,
		"users: {a: {location: {lat: 1}}}":      `a location needs lon`,
		"users: {a: {max-floor-priority: 256}}": `256 is too large`,
		"users: [a, b]\naliases:\n  x: {holders: [a, b], limit: 1}":      ":3: sip:b@example.org cannot hold sip:x@example.org",
		"users: [a, b]\ngroups:\n  g: {members: [a], unaffiliated: [b]}": ":3: b is listed as unaffiliated, but is no member of g",
		"users: [a]\naliases: [a]\ngroups:\n  g: {members: [a]}":         `:4: member "a" is both a user and an alias`,
		"a: &a [*a]\nusers: *a":                                             `want one value`,
		head + "steps:\n  - {user: ines, do: call-grop}":                    `:5: unknown step "call-grop"; did you mean "call-group"?`,
		head + "steps:\n  - {user: ines}":                                   `:5: a step needs do`,
		head + "steps:\n  - {do: hang-up}":                                  `:5: step hang-up needs user`,
		head + "steps:\n  - {user: ines, do: call-group}":                   `:5: step call-group needs group, alias or users`,
		head + "steps:\n  - {user: inez, do: hang-up}":                      `:5: unknown user "inez"; did you mean "ines"?`,
		head + "steps:\n  - {user: 'sip:x@y.org', do: hang-up}":             `:5: unknown user "sip:x@y.org"`,
		head + "steps:\n  - user: ines\n    do: activate\n    alias: medik": `:7: unknown alias "medik"; did you mean "medic"?`,
		head + "steps:\n  - {user: ines, do: call-group, group: depo}":      `:5: unknown group "depo"; did you mean "depot"?`,
		head + "steps:\n  - {user: ines, do: call-private, to: medic}":      `:5: unknown user "medic"; that is the name of the alias`,
		head + "steps:\n  - {user: ines, do: hang-up, floor: true}":         `:5: unknown key "floor" in step hang-up`,
		head + "steps:\n  - {user: ines, do: send, sip: absent.sip}":        `:5: sip: absent.sip: open absent.sip`,
		head + "steps:\n  - {user: ines, do: send, sip: doc.go}":            `:5: sip: doc.go: `,
		head + "links:\n  - {between: [ines], to: omar}":                    `:5: links: between takes one or two parties`,
		head + "expect:\n  never: [{table: 10.6.2.2.77}]":                   `:5: unknown table "10.6.2.2.77"; did you mean "10.6.2.2.`,
		head + "expect:\n  never: [{table: 10.13.2.3}]":                     `did you mean "23.280/10.13.2.3"?`,
		head + "expect:\n  never: [{has: [called-alias]}]":                  `:5: unknown element "called-alias"; did you mean "called_alias"?`,
		head + "expect:\n  never: [{elements: {caller: inez}}]":             `did you mean "ines"?`,
		head + "expect:\n  never: [{to: alias-sever}]":                      `did you mean "alias-server"?`,
		head + "expect:\n  count: [{to: ines}]":                             `:5: a count needs times`,
		head + "expect:\n  calls: [ines, omar]":                             `:5: calls: want a list for each call`,
		head + "expect:\n  sequence:\n  - &p {elements: {users: &u [*u]}}":  `want one value`,
	} {
		_, err := sim.Parse("test.yaml", []byte(text), os.ReadFile)
		var mistake *sim.ParseError
		if assert.ErrorAs(t, err, &mistake, text) {
			assert.ErrorContains(t, err, want, text)
		}
	}
}

func TestSeveralMistakesComeInOrder(t *testing.T) {
	_, err := sim.Parse("f", []byte("expect: {nevr: []}\nlatency: soon\nusers: {a: {aftr: 1s}}"), nil)
	require.Error(t, err)
	assert.Equal(t, []string{"f:1", "f:2", "f:3"}, regexp.MustCompile(`(?m)^f:\d`).FindAllString(err.Error(), -1))
}

func TestAnchorsCannotBlowUp(t *testing.T) {
	text := "expect:\n  never:\n  - elements:\n      reason: &a0 [x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 20; i++ {
		text += fmt.Sprintf("  - elements:\n      reason: &a%d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 8))
	}
	_, err := sim.Parse("f", []byte(text), nil)
	assert.ErrorContains(t, err, "repeats its anchors too often")
}

func TestValuesReadByTheTypeThatIsDue(t *testing.T) {
	s := parse(t, `
title: 1.10
loss: 2.5%
latency: 1.5 ms
users:
  +12025550101: &slow {after: 2s, deny: alert}
  007: {<<: *slow, after: 3s, manual-answer: yes}
  null:
steps:
  - {at: 1s, user: +12025550101, do: call-private, to: 007}
  - {user: 007, do: activate, alias: "sip:unheard-of@example.org"}
expect:
  never: {table: 10.7.2.1.10, elements: {called_alias: unheard-of}}`)
	assert.Equal(t, "1.10", s.Title)
	assert.Equal(t, []sim.Link{{Latency: 1500 * time.Microsecond, Loss: 0.025}}, s.Links)
	denied := procedures.User{Deny: procedures.RightAlert}
	assert.Equal(t, []sim.User{
		{ID: "+12025550101", After: 2 * time.Second, Profile: denied},
		{ID: "007", After: 3 * time.Second, Profile: denied, Client: procedures.ClientConfig{ManualAnswer: true}},
		{ID: "null"},
	}, s.Users)
	assert.Equal(t, sim.Step{At: time.Second, User: "+12025550101", Do: procedures.CallPrivate{To: "007"}}, s.Steps[0])
	assert.Equal(t, time.Second, s.Steps[1].At)
	assert.Equal(t, flows.TablePrivateCallCancelResponse, s.Expect.Never[0].Table)
}

func TestEncodingsReadAlike(t *testing.T) {
	const clean = "title: Zürich 🚆\nusers:\n  ines: {}\nsteps:\n  - {user: ines, do: hang-up}\n"
	windows := strings.ReplaceAll(clean, "\n", "\r\n")
	wide := func(order binary.AppendByteOrder) (data []byte) {
		for _, unit := range utf16.Encode([]rune("\uFEFF" + windows)) {
			data = order.AppendUint16(data, unit)
		}
		return data
	}
	for _, data := range [][]byte{[]byte("\uFEFF" + windows), wide(binary.LittleEndian), wide(binary.BigEndian), []byte("---\n" + clean + "---\n")} {
		assert.Equal(t, parse(t, clean), parse(t, string(data)))
	}
}

// unset lists the exported fields that are zero in every one of some values of one type.
func unset(path string, values []reflect.Value) (paths []string) {
	var set []reflect.Value
	for _, v := range values {
		switch {
		case v.Kind() == reflect.Slice:
			for i := range v.Len() {
				set = append(set, v.Index(i))
			}
		case !v.IsZero():
			set = append(set, v)
		}
	}
	if len(set) == 0 {
		return []string{path}
	}
	if set[0].Kind() != reflect.Struct {
		return nil
	}
	for i := range set[0].NumField() {
		if f := set[0].Type().Field(i); f.IsExported() {
			var fields []reflect.Value
			for _, v := range set {
				fields = append(fields, v.Field(i))
			}
			paths = append(paths, unset(path+"."+f.Name, fields)...)
		}
	}
	return paths
}

// A field that is added to a configuration or a command must get a key.
func TestEveryFieldHasAKey(t *testing.T) {
	s, err := sim.Load("testdata/every-key.yaml")
	require.NoError(t, err)
	missing := unset("Server", []reflect.Value{reflect.ValueOf(s.Peers)})
	for name, section := range map[string]any{"AliasServer": s.AliasServers, "User": s.Users, "Alias": s.Aliases, "Group": s.Groups, "Link": s.Links} {
		missing = append(missing, unset(name, []reflect.Value{reflect.ValueOf(section)})...)
	}
	byType := map[string][]reflect.Value{}
	for _, step := range s.Steps {
		if v := reflect.ValueOf(step.Do); v.IsValid() && v.NumField() > 0 {
			byType[v.Type().Name()] = append(byType[v.Type().Name()], v)
		}
	}
	for name, commands := range byType {
		missing = append(missing, unset(name, commands)...)
	}
	assert.ElementsMatch(t, []string{
		// The simulator supplies these.
		"Server.Directory", "Server.Affiliations", "Server.Holdings", "Server.Matcher", "Server.Settings.IDs",
		"AliasServer.Registry", "AliasServer.Directory", "AliasServer.SDPLimits", "AliasServer.Settings.IDs",
		"User.Client.Settings.IDs", "User.Client.Settings.Profile",
		"Server.Ports", "User.Client.Ports",
		// A file cannot hold a rule. A call's hang time stands for T4, and simulated listeners hear no speech.
		"Server.Policy", "Server.FloorRule", "Server.Settings.FloorTimers.T4", "AliasServer.Settings.FloorTimers.T4", "User.Client.Settings.FloorTimers.T4",
		"Server.Settings.FloorTimers.T103", "AliasServer.Settings.FloorTimers.T103", "User.Client.Settings.FloorTimers.T103",
		// These come from the entry's name, its members or the step's user.
		"User.Profile.ID", "User.Profile.Server", "User.Client.User",
		"Alias.Rules.Alias", "Alias.Profile.ID", "Group.Document.ID", "Group.Document.Members",
		"TalkerStarted.User", "TalkerStopped.User", "LoggedOn.User", "LoggedOn.ClientID", "LoggedOff",
	}, missing)

	source, err := os.ReadFile("../command.go")
	require.NoError(t, err)
	floorSource, err := os.ReadFile("../command_floor.go")
	require.NoError(t, err)
	for _, m := range regexp.MustCompile(`func \((\w+)\) command\(\)`).FindAllStringSubmatch(string(source)+string(floorSource), -1) {
		// The steps match and set-holders give these, and talkers speak by themselves.
		if m[1] != "MatchesChanged" && m[1] != "HoldersChanged" && m[1] != "SpeechReceived" {
			assert.Contains(t, byType, m[1])
		}
	}
	assert.NoError(t, run(t, s).Err())
}

func TestEveryKeyIsDocumented(t *testing.T) {
	doc, err := os.ReadFile("../../docs/scenarios.md")
	require.NoError(t, err)
	sources, err := filepath.Glob("read*.go")
	require.NoError(t, err)
	for _, path := range sources {
		source, err := os.ReadFile(path)
		require.NoError(t, err)
		for _, m := range regexp.MustCompile(`"([a-z_-]+)": `).FindAllStringSubmatch(string(source), -1) {
			assert.True(t, strings.HasSuffix(path, "_test.go") || strings.Contains(string(doc), "`"+m[1]+"`"), m[1])
		}
	}
	example := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(doc)
	assert.NoError(t, run(t, parse(t, string(example[1]))).Err())
}

// Whatever is read can be run and written, and whatever is refused says where.
func FuzzParse(f *testing.F) {
	paths, err := filepath.Glob(ownScenarios)
	require.NoError(f, err)
	for _, path := range append(paths, "testdata/every-key.yaml") {
		data, err := os.ReadFile(path)
		require.NoError(f, err)
		f.Add(data)
	}
	invite, err := os.ReadFile("testdata/scenarios/invite.sip")
	require.NoError(f, err)
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := sim.Parse("fuzz", data, func(string) ([]byte, error) { return invite, nil })
		if err != nil {
			var mistake *sim.ParseError
			require.ErrorAs(t, err, &mistake)
			return
		}
		trace, err := sim.Run(context.Background(), s)
		if err != nil {
			require.ErrorContains(t, err, "do not come to rest")
			return
		}
		require.NoError(t, trace.WriteText(io.Discard))
		_, err = trace.MarshalJSON()
		require.NoError(t, err)
	})
}
