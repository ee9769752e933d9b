package diagram

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

// Mermaid writes a trace as a Mermaid sequence diagram. A refusal is dotted, a
// lost message ends in a cross, and an urgent one stands on a red ground.
func Mermaid(w io.Writer, t *sim.Trace) error {
	c, err := newChart(t)
	if err != nil {
		return err
	}
	b := bufio.NewWriter(w)
	fmt.Fprintln(b, "sequenceDiagram")
	if strings.TrimSpace(c.Title) != "" {
		fmt.Fprintf(b, "    title %s\n", mermaidText(c.Title))
	}
	for i, l := range c.Lanes {
		fmt.Fprintf(b, "    participant p%d as %s\n", i, mermaidText(l.Name))
	}
	for _, r := range c.Rows {
		text := r.Time + " " + mermaidText(r.Title)
		if r.Details != "" {
			text += "<br/>" + mermaidText(r.Details)
		}
		switch {
		case r.Event == nil:
			fmt.Fprintf(b, "    Note over %s: %s\n", span(r), text)
		case r.Mark == urgent:
			fmt.Fprintf(b, "    rect rgba(220, 40, 40, 0.15)\n    p%d%sp%d: %s\n    end\n", r.From, mermaidArrow(r), r.To, text)
		default:
			fmt.Fprintf(b, "    p%d%sp%d: %s\n", r.From, mermaidArrow(r), r.To, text)
		}
	}
	return b.Flush()
}

// span names the lanes of a note, as Mermaid and PlantUML both do.
func span(note row) string {
	if note.From == note.To {
		return fmt.Sprintf("p%d", note.From)
	}
	return fmt.Sprintf("p%d,p%d", note.From, note.To)
}

func mermaidArrow(r row) string {
	shaft, head := "-", ">>"
	if r.Mark == refusal {
		shaft = "--"
	}
	if r.Event.Lost {
		head = "x"
	}
	return shaft + head
}

// mermaidText writes as a character reference all that could be markup.
func mermaidText(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) || strings.ContainsRune(" .,-/[]()@'", r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}

// StateMermaid writes a transition table as a Mermaid state diagram.
func StateMermaid(w io.Writer, m procedures.StateMachine) error {
	b := bufio.NewWriter(w)
	fmt.Fprintln(b, "stateDiagram-v2")
	writeStates(b, m, "    ", "<br/>", mermaidText)
	return b.Flush()
}
