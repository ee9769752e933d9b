package procedures_test

import (
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

func receive[T any](t *testing.T, from <-chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(30 * time.Second):
		require.FailNow(t, "nothing came")
		panic("unreachable")
	}
}

func TestRunnerFiresTimersOnTheRealClock(t *testing.T) {
	defer goleak.VerifyNone(t)
	config := procedures.ClientConfig{User: alice}
	config.Timers = procedures.Timers{Ring: time.Millisecond, Response: time.Millisecond}
	failures := make(chan procedures.CallFailed, 1)
	runner := procedures.NewRunner(must(procedures.NewClient(config))(t), func(out procedures.Output) {
		for _, event := range out.Events {
			if failed, ok := event.(procedures.CallFailed); ok {
				failures <- failed
			}
		}
	})
	require.NoError(t, runner.Do(t.Context(), procedures.CallPrivate{To: bob}))
	assert.Equal(t, flows.StatusServerTimeout, receive(t, failures).Cause.Status)

	runner.Close()
	assert.ErrorIs(t, runner.Do(t.Context(), procedures.CallPrivate{To: bob}), procedures.ErrClosed)
}

// Each runner's deliver calls the other runners, and through them itself.
func TestRunnersCarryCallsFromManyGoroutines(t *testing.T) {
	defer goleak.VerifyNone(t)
	const callers = 20
	node := must(procedures.NewNode(procedures.NodeConfig{Aliases: []alias.Definition{{Alias: driver}}}))(t)
	runners, established := map[flows.UserID]*procedures.Runner{}, make(chan flows.UserID, 3*callers)
	deliver := func(out procedures.Output) {
		for _, event := range out.Events {
			if call, ok := event.(procedures.CallEstablished); ok {
				established <- call.Caller
			}
		}
		for _, m := range out.Messages {
			runners[m.To.User()].Handle(t.Context(), m)
		}
	}
	runners[""] = procedures.NewRunner(node, deliver)
	for i := range callers + 1 {
		runners[numberedUser(i)] = procedures.NewRunner(must(procedures.NewClient(procedures.ClientConfig{User: numberedUser(i)}))(t), deliver)
	}
	require.NoError(t, runners[numberedUser(callers)].Do(t.Context(), procedures.Activate{Aliases: []flows.Alias{driver}}))

	var wg sync.WaitGroup
	for i := range callers {
		wg.Add(1)
		go func() {
			defer wg.Done()
			assert.NoError(t, runners[numberedUser(i)].Do(t.Context(), procedures.CallPrivate{Alias: driver}))
		}()
	}
	wg.Wait()
	for range 3 * callers { // at the caller, the server and the holder
		receive(t, established)
	}
	runners[""].Inspect(func() { assert.Len(t, node.Server().Calls(), callers) })
	for _, runner := range runners {
		runner.Close()
	}
}
