package procedures_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

// Each file under testdata/cases holds scenarios, with a line of three dashes
// between them. One that names no resolution must hold by forward and by query.
// Each must hold on the wire too, and with a restart before every step.
func TestCases(t *testing.T) {
	for _, path := range must(filepath.Glob("testdata/cases/*.yaml"))(t) {
		for source := range strings.SplitSeq(string(must(os.ReadFile(path))(t)), "\n---\n") {
			s := must(sim.Parse(path, []byte(source), nil))(t)
			ways := []procedures.Resolution{procedures.ResolveByForward, procedures.ResolveByQuery}
			if strings.Contains(source, "\nresolution:") || len(s.Aliases) == 0 {
				ways = []procedures.Resolution{s.Server.Resolution}
			}
			t.Run(s.Title, func(t *testing.T) {
				require.NotZero(t, s.Expect, "it expects nothing")
				for _, way := range ways {
					playCase(t, *s, way)
				}
			})
		}
	}
}

func playCase(t *testing.T, s sim.Scenario, way procedures.Resolution) {
	s.Server.Resolution = way
	for i := range s.Peers {
		s.Peers[i].Resolution = way
	}
	variants := map[string]sim.Scenario{"plain": s}
	if !testing.Short() {
		wired, restarted := s, s
		wired.Wire, restarted.Steps = true, nil
		for _, step := range s.Steps {
			restarted.Steps = append(restarted.Steps, sim.Step{At: step.At, Incident: sim.Restart{}}, step)
		}
		variants["on the wire"], variants["restarted"] = wired, restarted
	}
	for name, variant := range variants {
		if trace := must(sim.Run(t.Context(), &variant))(t); trace.Err() != nil {
			var ladder strings.Builder
			require.NoError(t, trace.WriteText(&ladder))
			t.Fatalf("by %v, %s: %v\n%s", way, name, trace.Err(), &ladder)
		}
	}
}
