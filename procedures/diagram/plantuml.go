package diagram

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/mcptt/mcptt/internal/plaintext"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

// PlantUML writes a trace as a PlantUML sequence diagram. A refusal is dotted, a
// lost message ends in a cross, and an urgent one is red.
func PlantUML(w io.Writer, t *sim.Trace) error {
	c, err := newChart(t)
	if err != nil {
		return err
	}
	b := bufio.NewWriter(w)
	fmt.Fprintln(b, "@startuml")
	if strings.TrimSpace(c.Title) != "" {
		fmt.Fprintf(b, "title %s\n", plantText(c.Title))
	}
	for i, l := range c.Lanes {
		fmt.Fprintf(b, "participant \"%s\" as p%d\n", plantText(l.Name), i)
	}
	shafts := map[mark]string{plain: "-", urgent: "-[#c62828]", refusal: "-[#9a5b00]-"}
	for _, r := range c.Rows {
		text := r.Time + " " + plantText(r.Title)
		if r.Details != "" {
			text += `\n` + plantText(r.Details)
		}
		switch {
		case r.Event == nil:
			fmt.Fprintf(b, "note over %s : %s\n", span(r), text)
		case r.Event.Lost:
			fmt.Fprintf(b, "p%d %s>x p%d : %s\n", r.From, shafts[r.Mark], r.To, text)
		default:
			fmt.Fprintf(b, "p%d %s> p%d : %s\n", r.From, shafts[r.Mark], r.To, text)
		}
	}
	fmt.Fprintln(b, "@enduml")
	return b.Flush()
}

// plantText writes as a code point all that could be markup. A few signs are
// markup only at the start of a line or when doubled.
func plantText(text string) string {
	var b strings.Builder
	last := ' '
	for i, r := range text {
		harmless := r == ' ' || i > 0 && r != last && strings.ContainsRune(".,;:-/[]()", r)
		if harmless || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "<U+%04X>", r)
		}
		last = r
	}
	return b.String()
}

// StatePlantUML writes a transition table as a PlantUML state diagram.
func StatePlantUML(w io.Writer, m procedures.StateMachine) error {
	b := bufio.NewWriter(w)
	fmt.Fprintf(b, "@startuml\ntitle %s\nhide empty description\n", plantText(plaintext.Escape(m.Name)))
	writeStates(b, m, "", `\n`, plantText)
	fmt.Fprintln(b, "@enduml")
	return b.Flush()
}
