package sim_test

import (
	"context"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

var update = flag.Bool("update", false, "rewrite the transcripts under testdata")

const ownScenarios = "testdata/scenarios/*.yaml"

func assertTranscript(t *testing.T, path, got string) {
	t.Helper()
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(got), 0o644))
	}
	want, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Empty(t, cmp.Diff(string(want), got), "go test -update rewrites %s", path)
}

func TestTranscripts(t *testing.T) {
	eachScenario(t, ownScenarios, func(t *testing.T, path string, s *sim.Scenario) {
		trace := run(t, s)
		assert.NoError(t, trace.Err())
		assertTranscript(t, strings.TrimSuffix(path, ".yaml")+".txt", text(t, trace))
	})
}

func TestScenariosHoldOnTheWire(t *testing.T) {
	eachScenario(t, ownScenarios, func(t *testing.T, _ string, s *sim.Scenario) {
		s.Wire = true
		trace := run(t, s)
		assert.NoError(t, trace.Err(), text(t, trace))
		assert.NotEmpty(t, trace.Packets)
	})
}

func TestReferenceScenarios(t *testing.T) {
	dir := os.Getenv("MCPTT_REFERENCE_DIR")
	if dir == "" {
		t.Skip("MCPTT_REFERENCE_DIR is unset")
	}
	for _, folder := range []string{"scenarios/*", "acceptance/rights"} {
		eachScenario(t, filepath.Join(dir, folder, "*.yaml"), func(t *testing.T, _ string, s *sim.Scenario) {
			for _, s.Wire = range []bool{false, true} {
				trace := run(t, s)
				assert.NoError(t, trace.Err(), "wire: %v\n%s", s.Wire, text(t, trace))
			}
		})
	}
}

// Stop a scenario at any moment, restore every machine, the directory and the
// stores into new ones, and the rest of the trace is the same, timers included.
func TestRestartChangesNothing(t *testing.T) {
	for _, pattern := range []string{ownScenarios, "testdata/explore/*.yaml"} {
		eachScenario(t, pattern, func(t *testing.T, _ string, s *sim.Scenario) {
			s.Until = 90 * time.Second // past every default timer
			want := run(t, s)
			var moments []time.Duration
			for _, e := range want.Events {
				moments = append(moments, e.Sent, e.Arrived, e.Arrived+time.Nanosecond)
			}
			slices.Sort(moments)
			steps := slices.Clip(s.Steps)
			for _, at := range slices.Compact(moments) {
				s.Steps = slices.Concat(steps, []sim.Step{{At: at, Incident: sim.Restart{}}})
				got := run(t, s)
				require.Len(t, got.Notes, len(want.Notes)+1)
				require.Equal(t, want.Events, got.Events, "restart at %v", at)
				require.Equal(t, want.Reports, got.Reports, "restart at %v", at)
				require.Equal(t, want.End, got.End, "restart at %v", at)
				require.Empty(t, got.Violations, "restart at %v", at)
			}

			// The same holds between two inputs of one instant.
			s.Steps, s.Roles = steps, sim.Roles{
				Client:      renewing(t, procedures.NewClient),
				Server:      renewing(t, procedures.NewServer),
				AliasServer: renewing(t, procedures.NewAliasServer),
			}
			got := run(t, s)
			require.Equal(t, want.Events, got.Events)
			require.Equal(t, want.Reports, got.Reports)
		})
	}
}

// A renewed machine moves into a new one before every message and timer.
type renewed struct {
	tampered
	renew func(old libraryMachine) libraryMachine
}

func (r *renewed) Handle(ctx context.Context, now time.Time, m flows.Message) procedures.Output {
	r.libraryMachine = r.renew(r.libraryMachine)
	return r.libraryMachine.Handle(ctx, now, m)
}

func (r *renewed) Advance(ctx context.Context, now time.Time) procedures.Output {
	r.libraryMachine = r.renew(r.libraryMachine)
	return r.libraryMachine.Advance(ctx, now)
}

func renewing[Config any, M libraryMachine](t *testing.T, build func(Config) (M, error)) func(Config) (procedures.Machine, error) {
	return func(config Config) (procedures.Machine, error) {
		first, err := build(config)
		return &renewed{tampered{libraryMachine: first}, func(old libraryMachine) libraryMachine {
			snapshot, err := old.Snapshot()
			require.NoError(t, err)
			fresh, err := build(config)
			require.NoError(t, err)
			require.NoError(t, fresh.Restore(snapshot))
			return fresh
		}}, err
	}
}
