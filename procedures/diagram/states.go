package diagram

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/internal/plaintext"
	"github.com/mcptt/mcptt/procedures"
)

// writeStates writes the body of a state diagram, whose syntax Mermaid and
// PlantUML share. The inputs between one pair of states share an arrow.
func writeStates(w io.Writer, m procedures.StateMachine, indent, lineBreak string, escape func(string) string) {
	var states []string
	state := func(name string) int {
		if !slices.Contains(states, name) {
			fmt.Fprintf(w, "%sstate \"%s\" as s%d\n", indent, escape(plaintext.Escape(name)), len(states))
			states = append(states, name)
		}
		return slices.Index(states, name)
	}
	type edge struct{ from, to int }
	var (
		initial = state(m.Initial)
		edges   []edge
		inputs  = map[edge][]string{}
	)
	for _, t := range m.Transitions {
		e := edge{state(t.From), state(t.To)}
		if inputs[e] == nil {
			edges = append(edges, e)
		}
		inputs[e] = append(inputs[e], escape(plaintext.Escape(t.Input)))
	}
	fmt.Fprintf(w, "%s[*] --> s%d\n", indent, initial)
	for _, e := range edges {
		fmt.Fprintf(w, "%ss%d --> s%d : %s\n", indent, e.from, e.to, strings.Join(inputs[e], lineBreak))
	}
}
