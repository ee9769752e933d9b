package sim_test

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

func explore(t *testing.T, s *sim.Scenario, options sim.ExploreOptions) (*sim.Exploration, string) {
	t.Helper()
	result, err := sim.Explore(t.Context(), s, options)
	require.NoError(t, err)
	var report strings.Builder
	require.NoError(t, result.WriteText(&report))
	return result, report.String()
}

func TestEveryKindOfCallSurvivesEveryOrder(t *testing.T) {
	if testing.Short() {
		t.Skip("explores millions of states")
	}
	eachScenario(t, "testdata/explore/*.yaml", func(t *testing.T, _ string, s *sim.Scenario) {
		for name, options := range map[string]sim.ExploreOptions{
			"early timer": {},
			"loss":        {Losses: 1, EarlyTimers: -1},
			"duplicate":   {Duplicates: 1, EarlyTimers: -1},
		} {
			t.Run(name, func(t *testing.T) {
				result, report := explore(t, s, options)
				assert.True(t, result.Finished, report)
				t.Log(result.States, "states")
			})
		}
	})
}

const (
	privateCall   = "{users: [ines, omar], steps: [{user: ines, do: call-private, to: omar}]}"
	firstToAnswer = "{users: [ines, omar, petra], steps: [{user: ines, do: call-first, users: [omar, petra]}]}"
	twoCallers    = `
users: [ines, omar]
groups: {depot: {members: [ines, omar]}}
steps:
  - {user: ines, do: call-group, group: depot, floor: true}
  - {user: omar, do: call-group, group: depot, floor: true}`
	oneSeat = `
users: [ines, omar]
aliases: {pilot: {limit: 1}}
steps:
  - {user: ines, do: activate, alias: pilot}
  - {user: omar, do: activate, alias: pilot}`
)

// rewriting is a fault that replaces each message that a machine sends.
func rewriting(rewrite func(flows.Message) []flows.Message) fault {
	return func(m flows.Message, handle func(flows.Message) procedures.Output) procedures.Output {
		out := handle(m)
		var messages []flows.Message
		for _, sent := range out.Messages {
			messages = append(messages, rewrite(sent)...)
		}
		out.Messages = messages
		return out
	}
}

var (
	forgetsTheOffer = rewriting(func(m flows.Message) []flows.Message {
		if invitation, ok := m.Flow.(*flows.PrivateCallRequestToClient); ok {
			invitation.SDPOffer = ""
		}
		return []flows.Message{m}
	})
	refusesAfterAccepting = rewriting(func(m flows.Message) []flows.Message {
		refusal := m
		refusal.Flow, refusal.Cause = &flows.Rejection{}, flows.Cause{Status: flows.StatusBusyHere}
		if m.Flow.Table() == flows.TablePrivateCallResponseToClient {
			return []flows.Message{m, refusal}
		}
		return []flows.Message{m}
	})
	grantsEveryoneTheFloor = rewriting(func(m flows.Message) []flows.Message {
		if taken, ok := m.Flow.(*flows.FloorTaken); ok {
			m.Flow = &flows.FloorGranted{Talker: m.To.User(), Group: taken.Group}
		}
		return []flows.Message{m}
	})
)

// ignoring is a fault that drops the messages of a table.
func ignoring(table flows.Table, when func(flows.Message) bool) fault {
	return func(m flows.Message, handle func(flows.Message) procedures.Output) procedures.Output {
		if m.Flow.Table() == table && when(m) {
			return procedures.Output{}
		}
		return handle(m)
	}
}

func always(flows.Message) bool { return true }

// keepsQuietAboutFailure is a client that never reports a call that fails.
func keepsQuietAboutFailure(m flows.Message, handle func(flows.Message) procedures.Output) procedures.Output {
	out := handle(m)
	out.Events = slices.DeleteFunc(out.Events, func(e procedures.Event) bool { _, ok := e.(procedures.CallFailed); return ok })
	return out
}

// A hoarder never lets go of the last leg.
type hoarder struct{ *procedures.Server }

func (h hoarder) Stats() procedures.Stats {
	stats := h.Server.Stats()
	stats.Legs += min(stats.Remembered, 1)
	return stats
}

// unlimited is an alias server that keeps a registry of its own, with no limit.
type unlimited struct {
	*procedures.AliasServer
	store *alias.MemoryStore
}

func newUnlimited(c procedures.AliasServerConfig) (m procedures.Machine, err error) {
	u := unlimited{store: alias.NewMemoryStore()}
	definitions := alias.Define(alias.Definition{Alias: "sip:pilot@example.org"})
	if c.Registry, err = alias.NewRegistry(alias.Config{Definitions: definitions, Store: u.store}); err == nil {
		u.AliasServer, err = procedures.NewAliasServer(c)
	}
	return u, err
}

type unlimitedState struct {
	Machine []byte
	Store   *alias.MemoryStore
}

func (u unlimited) Snapshot() ([]byte, error) {
	machine, err := u.AliasServer.Snapshot()
	if err != nil {
		return nil, err
	}
	return json.Marshal(unlimitedState{machine, u.store})
}

func (u unlimited) Restore(data []byte) error {
	saved := unlimitedState{Store: u.store}
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	return u.AliasServer.Restore(saved.Machine)
}

func TestExplorerFindsPlantedFaults(t *testing.T) {
	notSelected := func(m flows.Message) bool { return m.Cause.Reason == flows.ReasonNotSelected }
	for name, c := range map[string]struct {
		scenario string
		roles    sim.Roles
		broken   sim.Invariant
		moves    int
	}{
		"invitation without an offer": {privateCall, faultyServer(forgetsTheOffer), sim.ValidMessages, 2},
		"two final responses":         {privateCall, faultyServer(refusesAfterAccepting), sim.OneOutcome, 4},
		"no outcome":                  {strings.Replace(privateCall, "[ines, omar]", "{ines: {}, omar: {answer: decline}}", 1), faultyClients(keepsQuietAboutFailure), sim.OneOutcome, 0},
		"loser stays in":              {firstToAnswer, faultyClients(ignoring(flows.TablePrivateCallEndRequest, notSelected)), sim.OneWinner, 0},
		"two talkers":                 {twoCallers, faultyServer(grantsEveryoneTheFloor), sim.OneTalker, 0},
		"limit ignored":               {oneSeat, sim.Roles{AliasServer: newUnlimited}, sim.AliasLimit, 6},
		"answer unheard":              {privateCall, faultyClients(ignoring(flows.TablePrivateCallResponseToClient, always)), sim.Agreement, 5},
		"leg kept": {privateCall, sim.Roles{Server: func(c procedures.ServerConfig) (procedures.Machine, error) {
			server, err := procedures.NewServer(c)
			return hoarder{server}, err
		}}, sim.NothingLeft, 0},
	} {
		t.Run(name, func(t *testing.T) {
			s := parse(t, c.scenario)
			s.Roles = c.roles
			result, report := explore(t, s, sim.ExploreOptions{EarlyTimers: -1})
			require.NotNil(t, result.Counterexample, report)
			assert.False(t, result.Finished)
			assert.Equal(t, c.broken, result.Counterexample.Violations[0].Invariant, report)
			assert.Contains(t, report, string(c.broken))
			if c.moves > 0 {
				assert.Equal(t, c.moves, result.Schedule.Len(), report)
			}

			saved, err := json.Marshal(result.Schedule)
			require.NoError(t, err)
			schedule, err := sim.ParseSchedule(append([]byte("\uFEFF"), saved...))
			require.NoError(t, err)
			again, err := sim.Replay(t.Context(), s, schedule)
			require.NoError(t, err)
			assert.Equal(t, result.Counterexample, again)
		})
	}
}

func TestSomeFaultsNeedALossOrADuplicate(t *testing.T) {
	// The server takes every repeat of a request for a new call.
	renamesDuplicates := func(m flows.Message, handle func(flows.Message) procedures.Output) procedures.Output {
		out := handle(m)
		if len(out.Messages) == 0 && m.Flow.Table() == flows.TablePrivateCallRequestFromClient {
			out.Messages = []flows.Message{{From: m.To, To: m.From, Leg: m.Leg, Flow: &flows.Rejection{}}}
		}
		return out
	}
	s := parse(t, privateCall)
	s.Roles = faultyServer(renamesDuplicates)
	result, report := explore(t, s, sim.ExploreOptions{EarlyTimers: -1})
	assert.True(t, result.Finished, report)
	result, report = explore(t, s, sim.ExploreOptions{EarlyTimers: -1, Duplicates: 1})
	require.NotNil(t, result.Counterexample)
	assert.Contains(t, report, "receives a duplicate of 10.7.2.1.1 from ines")

	// With no repeats, one lost release leaves a client in its call.
	s = parse(t, "{timers: {repeats: 0}, "+privateCall[1:])
	result, report = explore(t, s, sim.ExploreOptions{EarlyTimers: -1})
	assert.True(t, result.Finished, report)
	result, report = explore(t, s, sim.ExploreOptions{EarlyTimers: -1, Losses: 1})
	require.NotNil(t, result.Counterexample)
	assert.Contains(t, report, "LOST")
}

func TestExplorerStopsAtItsBound(t *testing.T) {
	var last sim.Progress
	result, report := explore(t, parse(t, firstToAnswer), sim.ExploreOptions{MaxStates: 50, Progress: func(p sim.Progress) { last = p }})
	assert.False(t, result.Finished)
	assert.Nil(t, result.Counterexample)
	assert.Equal(t, 50, result.States)
	assert.Equal(t, result.Progress, last)
	assert.Equal(t, 1, result.Options.EarlyTimers)
	assert.Contains(t, report, "reached the bound of 50 states")
}

func TestABoundThatIsJustEnoughFinishes(t *testing.T) {
	whole, _ := explore(t, parse(t, oneSeat), sim.ExploreOptions{})
	bounded, _ := explore(t, parse(t, oneSeat), sim.ExploreOptions{MaxStates: whole.States})
	assert.True(t, bounded.Finished)
}

func TestKeepStepOrder(t *testing.T) {
	s := parse(t, strings.Replace(oneSeat, "{user: omar", "{at: 1s, user: omar", 1))
	free, _ := explore(t, s, sim.ExploreOptions{})
	kept, _ := explore(t, s, sim.ExploreOptions{KeepStepOrder: true})
	assert.True(t, kept.Finished)
	assert.Less(t, kept.States, free.States)
}

func TestExplorerTakesIncidents(t *testing.T) {
	for _, name := range []string{"sent-invite", "partition", "log-off"} {
		s, err := sim.Load("testdata/scenarios/" + name + ".yaml")
		require.NoError(t, err)
		result, report := explore(t, s, sim.ExploreOptions{EarlyTimers: -1, KeepStepOrder: true})
		assert.True(t, result.Finished, "%s: %s", name, report)
	}
}

func TestExplorerRefuses(t *testing.T) {
	s := parse(t, privateCall)
	_, err := sim.Explore(t.Context(), s, sim.ExploreOptions{Losses: -1})
	assert.ErrorContains(t, err, "negative")

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = sim.Explore(cancelled, s, sim.ExploreOptions{})
	assert.ErrorIs(t, err, context.Canceled)

	s.Roles.Server = func(c procedures.ServerConfig) (procedures.Machine, error) {
		server, err := procedures.NewServer(c)
		return struct{ procedures.Machine }{server}, err
	}
	_, err = sim.Explore(t.Context(), s, sim.ExploreOptions{})
	assert.ErrorContains(t, err, "lacks Snapshot and Restore")
}

func TestSchedules(t *testing.T) {
	schedule, err := sim.ParseSchedule([]byte(`{"version": 1, "moves": [
		{"do": "step", "number": 1},
		{"do": "deliver", "from": "ines", "to": "server", "table": "10.7.2.1.1"},
		{"do": "lose", "from": "server", "to": "omar", "table": "10.7.2.1.2a"},
		{"do": "timer", "party": "server"}]}`))
	require.NoError(t, err)
	trace, err := sim.Replay(t.Context(), parse(t, privateCall), schedule)
	require.NoError(t, err)
	assert.NoError(t, trace.Err())
	assert.True(t, trace.Events[1].Lost)
	assert.True(t, slices.ContainsFunc(trace.Events, func(e sim.Event) bool { return e.To == "ines" && e.Message.Cause.Refuses() }))

	_, err = sim.Replay(t.Context(), parse(t, firstToAnswer), schedule)
	assert.ErrorContains(t, err, "move 2 of the schedule")

	for data, want := range map[string]string{
		`{"version": 2, "moves": 7}`:                 "version 2 is newer",
		`{"moves": []}`:                              `needs "version"`,
		"{\n\"version\": 1,\n":                       "line 3",
		`{"version": 1, "moves": [{"doo": "step"}]}`: `unknown field "doo"`,
	} {
		_, err := sim.ParseSchedule([]byte(data))
		assert.ErrorContains(t, err, want)
	}
}
