package storetest_test

import (
	"context"
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/storetest"
	"github.com/mcptt/mcptt/flows"
)

func TestAStoreNeedNotBeAWatcher(t *testing.T) {
	storetest.Run(t, func(*testing.T) alias.Store { return struct{ alias.Store }{alias.NewMemoryStore()} })
}

// lastWriterWins swaps without comparing.
type lastWriterWins struct{ alias.Store }

func (s lastWriterWins) CompareAndSwap(ctx context.Context, a flows.Alias, _ alias.Record, edit alias.Edit) (alias.Record, error) {
	current, _ := s.Get(ctx, a)
	return s.Store.CompareAndSwap(ctx, a, current, edit)
}

// noIndex forgets what users hold.
type noIndex struct{ alias.Store }

func (noIndex) Holdings(context.Context, flows.UserID) ([]alias.Holding, error) { return nil, nil }

// The suite is meant to fail here, so it runs in a child process.
func TestTheSuiteCatchesBrokenStores(t *testing.T) {
	const variable = "STORETEST_EXPECT_FAILURE"
	broken := map[string]func(*testing.T) alias.Store{
		"RefusesAStaleWrite": func(*testing.T) alias.Store { return lastWriterWins{alias.NewMemoryStore()} },
		"FindsHoldings":      func(*testing.T) alias.Store { return noIndex{alias.NewMemoryStore()} },
	}
	if check := os.Getenv(variable); check != "" {
		storetest.Run(t, broken[check])
		return
	}
	for check := range broken {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$/^"+check+"$")
		child.Env = append(os.Environ(), variable+"="+check)
		output, err := child.CombinedOutput()
		assert.Error(t, err)
		assert.Contains(t, string(output), "--- FAIL: "+t.Name()+"/"+check)
	}
}
