package diagram_test

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/diagram"
	"github.com/mcptt/mcptt/procedures/sim"
)

type format = func(io.Writer, *sim.Trace) error

var formats = map[string]format{"Mermaid": diagram.Mermaid, "PlantUML": diagram.PlantUML, "SVG": diagram.SVG, "HTML": diagram.HTML}

func draw(t *testing.T, f format, trace *sim.Trace) string {
	t.Helper()
	var text strings.Builder
	require.NoError(t, f(&text, trace))
	return text.String()
}

// eventful is an emergency call among some parties, in which one declines, one is
// out of reach, and a note is made.
func eventful(t *testing.T, parties int) *sim.Trace {
	t.Helper()
	s := &sim.Scenario{Title: "Emergency on line 7", Wire: true, Groups: []sim.Group{{ID: "line-7"}}}
	for i := range parties - 1 { // The server is one.
		name := fmt.Sprint("user-", i)
		s.Users, s.Groups[0].Members = append(s.Users, sim.User{ID: flows.UserID(name)}), append(s.Groups[0].Members, sim.Name(name))
	}
	s.Users[1].Answer = sim.Decline
	s.Steps = []sim.Step{
		{User: "user-0", Do: procedures.CallGroup{Group: "line-7", CallOptions: procedures.CallOptions{Urgency: procedures.Emergency}}},
		{At: time.Second, Incident: sim.Partition{Parties: []sim.Name{"user-0"}}},
		{At: time.Second, User: "user-0", Do: procedures.RaiseAlert{Group: "line-7"}},
	}
	trace, err := sim.Run(t.Context(), s)
	require.NoError(t, err)
	return trace
}

const markup = `</title></text><script>alert(1)</script> "&amp; #59; %%{init}%% $$x$$ **b** [[u]] %date() \n` + "\n@enduml\x1b"

// hostile puts a text wherever a user can.
func hostile(t *testing.T, text string) *sim.Trace {
	t.Helper()
	trace := eventful(t, 3)
	old := trace.Parties[0].Name
	trace.Title, trace.Parties[0].Name, trace.Notes[0].Text, trace.Unmet = text, sim.Name(text), text, []string{text}
	for i := range trace.Events {
		e := &trace.Events[i]
		if e.Message.Cause.Reason, e.SIP = flows.Reason(strings.TrimSuffix(text, "\n@enduml\x1b")), []byte(text); e.From == old {
			e.From = sim.Name(text)
		} else if e.To == old {
			e.To = sim.Name(text)
		}
	}
	return trace
}

// shown is markup as it must appear.
var shown = strings.NewReplacer("\n", `\n`, "\x1b", `\x1b`).Replace(markup)

func TestRefusalsEmergenciesAndLossesAreMarked(t *testing.T) {
	trace := eventful(t, 3)
	for name, marks := range map[string][]string{
		"Mermaid":  {"rect rgba(220, 40, 40, 0.15)\n    p0->>p1: 0.000s", "p2-->>p1: 0.020s", "p0-xp1: 1.000s", "Note over p0,p2: 1.000s"},
		"PlantUML": {"p0 -[#c62828]> p1 : 0.000s", "p2 -[#9a5b00]-> p1 : 0.020s", "p0 -[#c62828]>x p1 : 1.000s", "note over p0,p2 : 1.000s"},
		"SVG":      {`class="arrow urgent" id="arrow-0"`, `class="arrow refusal" id="arrow-2"`, "LOST", ">0.020s<"},
	} {
		text := draw(t, formats[name], trace)
		for _, mark := range marks {
			assert.Contains(t, text, mark, name)
		}
	}
}

func TestTextStaysTextInSource(t *testing.T) {
	for name, c := range map[string]struct {
		reference *regexp.Regexp
		base      int
	}{"Mermaid": {regexp.MustCompile(`#(\d+);`), 10}, "PlantUML": {regexp.MustCompile(`<U\+(\w+)>`), 16}} {
		tame, text := draw(t, formats[name], hostile(t, "tame")), draw(t, formats[name], hostile(t, markup))
		bare := c.reference.ReplaceAllString(text, "")
		for _, sign := range []string{"\n", "<", ">", `"`, "%", "$", "*", `\`, "&", "#", "\x1b"} {
			assert.Equal(t, strings.Count(c.reference.ReplaceAllString(tame, ""), sign), strings.Count(bare, sign), "%s: %q", name, sign)
		}
		read := c.reference.ReplaceAllStringFunc(text, func(reference string) string {
			code, err := strconv.ParseInt(c.reference.FindStringSubmatch(reference)[1], c.base, 32)
			require.NoError(t, err)
			return string(rune(code))
		})
		assert.Contains(t, read, "title "+shown+"\n", name)
	}
}

func TestTextStaysTextInSVG(t *testing.T) {
	read := func(text string) (elements, texts []string) {
		for decoder := xml.NewDecoder(strings.NewReader(draw(t, diagram.SVG, hostile(t, text)))); ; {
			token, err := decoder.Token()
			if errors.Is(err, io.EOF) {
				return elements, texts
			}
			require.NoError(t, err)
			switch token := token.(type) {
			case xml.StartElement:
				elements = append(elements, token.Name.Local)
			case xml.CharData:
				texts = append(texts, string(token))
			}
		}
	}
	want, _ := read("tame")
	got, texts := read(markup)
	assert.Equal(t, want, got)
	assert.Contains(t, texts, shown)
}

func TestAnyTraceIsDrawnOrRefused(t *testing.T) {
	for name, f := range formats {
		assert.Contains(t, draw(t, f, &sim.Trace{Notes: []sim.Note{{Text: "alone"}}}), "alone", name)
		assert.ErrorContains(t, f(io.Discard, nil), "no trace", name)
		assert.ErrorContains(t, f(io.Discard, &sim.Trace{Events: []sim.Event{{}}}), "no flow", name)
	}
}

func TestStateDiagramsHoldEveryTransition(t *testing.T) {
	for _, m := range procedures.StateMachines() {
		var text strings.Builder
		require.NoError(t, diagram.StateMermaid(&text, m))
		assert.Len(t, m.Transitions, strings.Count(text.String(), " : ")+strings.Count(text.String(), "<br/>"), m.Name)
	}
}
