package sim_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

func parse(t testing.TB, text string) *sim.Scenario {
	t.Helper()
	s, err := sim.Parse("test.yaml", []byte(text), os.ReadFile)
	require.NoError(t, err)
	return s
}

func run(t testing.TB, s *sim.Scenario) *sim.Trace {
	t.Helper()
	trace, err := sim.Run(t.Context(), s)
	require.NoError(t, err)
	return trace
}

func text(t testing.TB, trace *sim.Trace) string {
	t.Helper()
	var b strings.Builder
	require.NoError(t, trace.WriteText(&b))
	return b.String()
}

func notes(trace *sim.Trace) (texts []string) {
	for _, n := range trace.Notes {
		texts = append(texts, n.Text)
	}
	return texts
}

// eachScenario runs a test for each file that matches a pattern.
func eachScenario(t *testing.T, pattern string, test func(t *testing.T, path string, s *sim.Scenario)) {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".yaml"), func(t *testing.T) {
			t.Parallel()
			s, err := sim.Load(path)
			require.NoError(t, err)
			test(t, path, s)
		})
	}
}

// A library machine is one with all the methods that the simulator can use.
type libraryMachine interface {
	procedures.Machine
	Stats() procedures.Stats
	Snapshot() ([]byte, error)
	Restore([]byte) error
}

// A tampered machine is one of the library's with a fault planted in what it
// does with a message.
type tampered struct {
	libraryMachine
	fault func(m flows.Message, handle func(flows.Message) procedures.Output) procedures.Output
}

func (f tampered) Handle(ctx context.Context, now time.Time, m flows.Message) procedures.Output {
	return f.fault(m, func(m flows.Message) procedures.Output { return f.libraryMachine.Handle(ctx, now, m) })
}

func (f tampered) Calls() []procedures.CallInfo {
	if lister, ok := f.libraryMachine.(interface{ Calls() []procedures.CallInfo }); ok {
		return lister.Calls()
	}
	return nil
}

type fault = func(m flows.Message, handle func(flows.Message) procedures.Output) procedures.Output

func faultyServer(f fault) sim.Roles {
	return sim.Roles{Server: func(c procedures.ServerConfig) (procedures.Machine, error) {
		m, err := procedures.NewServer(c)
		return tampered{m, f}, err
	}}
}

func faultyClients(f fault) sim.Roles {
	return sim.Roles{Client: func(c procedures.ClientConfig) (procedures.Machine, error) {
		m, err := procedures.NewClient(c)
		return tampered{m, f}, err
	}}
}
