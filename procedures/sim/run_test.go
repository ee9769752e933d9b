package sim_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

const ms = time.Millisecond

// groupCall is a call to a group of so many members, or to an alias that they hold.
func groupCall(members int, byAlias bool) *sim.Scenario {
	s := &sim.Scenario{Groups: []sim.Group{{ID: "all"}}}
	var users []flows.UserID
	for i := range members {
		user := flows.UserID(fmt.Sprint("u", i))
		users, s.Users = append(users, user), append(s.Users, sim.User{ID: user})
		s.Groups[0].Members = append(s.Groups[0].Members, sim.Name(user))
	}
	call := procedures.CallGroup{Group: "all", CallOptions: procedures.CallOptions{RequestFloor: true}}
	if byAlias {
		s.Groups, s.Aliases = nil, []sim.Alias{{ID: "all", Holders: users}}
		call.Group, call.Alias = "", "all"
	}
	s.Steps = []sim.Step{{User: "u0", Do: call}}
	return s
}

func BenchmarkGroupCall(b *testing.B) {
	for _, target := range []string{"group", "alias"} {
		for _, members := range []int{2_000, 20_000} {
			b.Run(fmt.Sprintf("%s/%d", target, members), func(b *testing.B) {
				s := groupCall(members, target == "alias")
				b.ReportAllocs()
				for b.Loop() {
					require.Len(b, run(b, s).End.Calls[0], members)
				}
			})
		}
	}
}

func TestAllocationsGrowWithTheGroupAndNoFaster(t *testing.T) {
	for _, byAlias := range []bool{false, true} {
		allocations := func(members int) float64 {
			s := groupCall(members, byAlias)
			return testing.AllocsPerRun(1, func() { run(t, s) })
		}
		assert.Less(t, allocations(2_000), 11*allocations(200))
	}
}

func TestSeedDecidesTheTrace(t *testing.T) {
	s := groupCall(6, false)
	s.Links = []sim.Link{{Latency: 5 * ms, Jitter: 50 * ms, Loss: 0.1, Duplication: 0.1}}
	first := run(t, s)
	assert.Equal(t, first, run(t, s))
	s.Seed++
	assert.NotEqual(t, first.Events, run(t, s).Events)
}

func TestJitterKeepsOrderAndBounds(t *testing.T) {
	s := groupCall(4, true)
	s.Links = []sim.Link{{Latency: 5 * ms, Jitter: 50 * ms}}
	for s.Seed = range 30 {
		last := map[[2]sim.Name]time.Duration{}
		trace := run(t, s)
		require.NoError(t, trace.Err())
		for _, e := range trace.Events {
			hop := [2]sim.Name{e.From, e.To}
			require.GreaterOrEqual(t, e.Arrived, max(last[hop], e.Sent+5*ms))
			require.LessOrEqual(t, e.Arrived, e.Sent+55*ms)
			last[hop] = e.Arrived
		}
	}
}

func TestLossAndDuplicationHaveTheirRates(t *testing.T) {
	s := groupCall(2_000, false)
	s.Links = []sim.Link{{From: "server", OneWay: true, Loss: 0.2, Duplication: 0.5}}
	var sent, lost, duplicated float64
	for _, e := range run(t, s).Events {
		switch {
		case e.From != "server":
			require.False(t, e.Lost || e.Duplicated)
			continue
		case e.Lost:
			lost++
		case e.Duplicated:
			duplicated++
		}
		sent++
	}
	assert.InDelta(t, 0.2, lost/sent, 0.03)
	assert.InDelta(t, 0.5, duplicated/(sent-lost), 0.03)
}

func TestTheLastLinkThatFitsApplies(t *testing.T) {
	trace := run(t, parse(t, `
latency: 0s
links: [{between: omar, latency: 7ms}, {from: omar, to: server, latency: 20ms}]
users: [ines, omar]
steps: [{user: ines, do: call-private, to: omar}]`))
	var delays []time.Duration
	for _, e := range trace.Events {
		delays = append(delays, e.Arrived-e.Sent)
	}
	assert.Equal(t, []time.Duration{0, 7 * ms, 20 * ms, 0}, delays)
}

func TestSetupsAreMeasuredAtTheCaller(t *testing.T) {
	trace := run(t, parse(t, `
users: {ines: {}, omar: {}, petra: {after: 3s}, quinn: {answer: silent}}
groups: {depot: {members: [ines, omar]}}
timers: {ring: 4s}
until: 33s
steps:
  - {at: 0s, user: ines, do: call-group, group: depot, floor: true}
  - {at: 1s, user: ines, do: hang-up}
  - {at: 10s, user: ines, do: call-private, to: petra}
  - {at: 20s, user: omar, do: call-private, to: quinn}
  - {at: 30s, user: omar, do: call-private, to: quinn}`))
	require.Len(t, trace.Setups, 4)
	assert.Equal(t, sim.Setup{
		Caller: "ines", Request: flows.TableGroupCallRequestFromClient, Result: flows.Success, Time: 40 * ms, Floor: flows.Some(40 * ms), Messages: 6,
	}, trace.Setups[0])
	assert.Equal(t, sim.Setup{
		Step: 2, Caller: "ines", Started: 10 * time.Second, Request: flows.TablePrivateCallRequestFromClient,
		Result: flows.Success, Time: 3040 * ms, Ringing: flows.Some(40 * ms), Messages: 6,
	}, trace.Setups[1])
	assert.Equal(t, 40*ms, trace.Setups[1].Delay())
	assert.Equal(t, []any{flows.Failure, 4020 * ms, 7}, []any{trace.Setups[2].Result, trace.Setups[2].Time, trace.Setups[2].Messages})
	assert.Empty(t, trace.Setups[3].Result)
}

func TestHowUsersAnswer(t *testing.T) {
	for user, want := range map[string][]flows.Table{
		"{}":                {"10.7.2.1.3"},
		"{after: 1s}":       {"10.7.2.1.7", "10.7.2.1.3"},
		"{answer: decline}": {"10.7.2.1.7", "rejection"},
		"{answer: silent}":  {"10.7.2.1.7"},
	} {
		var got []flows.Table
		for _, e := range run(t, parse(t, "users: {ines: {}, omar: "+user+"}\nsteps: [{user: ines, do: call-private, to: omar}]")).Events {
			if e.From == "omar" {
				got = append(got, e.Message.Flow.Table())
			}
		}
		assert.Equal(t, want, got, user)
	}
	assert.NoError(t, run(t, parse(t, firstToAnswer[:len(firstToAnswer)-1]+`, expect: {sequence: [
		{from: omar, table: 10.7.2.1.7, at_ms: 20}, {from: omar, table: 10.15.2.3, at_ms: 20}]}}`)).Err())
}

func TestAStepThatCannotBePerformedIsNoted(t *testing.T) {
	trace := run(t, parse(t, `
users: [ines, omar]
until: 5s
steps:
  - {user: ines, do: hang-up}
  - {user: ines, do: talk}
  - {user: ines, do: call-private, to: omar}
  - {at: 9s, user: ines, do: hang-up}`))
	assert.NoError(t, trace.Err())
	assert.Equal(t, []string{
		"step 1 is not performed: HangUp: no such call", "step 2 is not performed: no such call", "step 4 comes after the end",
	}, notes(trace))
	assert.Equal(t, [][]sim.Name{{"ines", "omar"}}, trace.End.Calls)
}

func TestAFullURIMayBeUnknown(t *testing.T) {
	trace := run(t, parse(t, `
users: [ines]
steps:
  - {user: ines, do: call-private, alias: "sip:ghost@example.org"}
  - {user: ines, do: call-group, group: "sip:ghost@example.org"}
expect:
  count: [{to: ines, warning: 145, times: 1}, {from: ines, elements: {called_alias: ghost}, times: 1}]
  calls: []`))
	assert.NoError(t, trace.Err())
}

func TestAClientMayStepOutsideTheProfile(t *testing.T) {
	trace := run(t, parse(t, `
profile: release-18
users: [ines, omar]
aliases: {medic: {holders: [omar]}}
steps: [{user: ines, do: call-group, alias: medic}]
expect: {sequence: [{from: ines, elements: {called_alias: medic}}, {to: ines, status: 403}]}`))
	assert.NoError(t, trace.Err(), text(t, trace))
}

func TestAnotherServerChangesTheHolders(t *testing.T) {
	trace := run(t, parse(t, `
users: [ines, omar, petra]
aliases: {medic: {holders: [omar], limit: 1}}
steps:
  - {user: ines, do: call-group, alias: medic}
  - {at: 1s, do: set-holders, alias: medic, users: [petra]}
expect: {calls: [[ines, petra]], holders: {medic: [petra]}}`))
	assert.NoError(t, trace.Err(), text(t, trace))
}

func TestARunHoldsAnotherMachineToTheInvariants(t *testing.T) {
	for broken, c := range map[sim.Invariant]struct {
		scenario string
		roles    sim.Roles
	}{
		sim.ValidMessages: {privateCall, faultyServer(forgetsTheOffer)},
		sim.OneOutcome:    {privateCall, faultyServer(refusesAfterAccepting)},
		sim.OneTalker:     {twoCallers, faultyServer(grantsEveryoneTheFloor)},
		sim.AliasLimit:    {oneSeat, sim.Roles{AliasServer: newUnlimited}},
		sim.Agreement:     {privateCall, faultyClients(ignoring(flows.TablePrivateCallResponseToClient, always))},
	} {
		s := parse(t, c.scenario)
		s.Roles = c.roles
		var violation sim.Violation
		require.ErrorAs(t, run(t, s).Err(), &violation, broken)
		assert.Equal(t, broken, violation.Invariant)
	}
}

func TestMessagesThatCannotBeSent(t *testing.T) {
	s := parse(t, privateCall)
	s.Roles = faultyServer(func(m flows.Message, _ func(flows.Message) procedures.Output) procedures.Output {
		refusal := flows.Message{From: m.To, To: flows.Client("sip:ghost@example.org"), Leg: "x", Flow: &flows.Rejection{}, Cause: flows.Cause{Status: 403}}
		return procedures.Output{Messages: []flows.Message{{From: m.To, To: m.From}, {From: m.To, To: m.From, Flow: (*flows.Ringing)(nil)}, refusal}}
	})
	trace := run(t, s)
	assert.Len(t, trace.Violations, 2)
	assert.True(t, trace.Events[1].Lost)
	assert.Contains(t, text(t, trace), "LOST")
}

func TestARunThatNeverRestsIsStopped(t *testing.T) {
	echo := func(m flows.Message, _ func(flows.Message) procedures.Output) procedures.Output {
		m.From, m.To, m.Flow, m.Cause = m.To, m.From, &flows.Rejection{}, flows.Cause{Status: flows.StatusNoSuchLeg}
		return procedures.Output{Messages: []flows.Message{m}}
	}
	s := parse(t, "{latency: 0s, "+privateCall[1:])
	s.Roles = sim.Roles{Server: faultyServer(echo).Server, Client: faultyClients(echo).Client}
	_, err := sim.Run(t.Context(), s)
	assert.ErrorContains(t, err, "do not come to rest")

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = sim.Run(cancelled, s)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestMistakesInALiteral(t *testing.T) {
	for want, spoil := range map[string]func(*sim.Scenario){
		`Steps[0]: unknown group "al"; did you mean "all"?`: func(s *sim.Scenario) { s.Steps[0].Do = procedures.CallGroup{Group: "al"} },
		"Steps[0]: a step needs exactly one":                func(s *sim.Scenario) { s.Steps[0].Incident = sim.Heal{} },
		"Steps[0]: the step needs a user":                   func(s *sim.Scenario) { s.Steps[0].User = "" },
		"by value":                                          func(s *sim.Scenario) { s.Steps[0].Do = &procedures.HangUp{} },
		`unknown part "disk"`:                               func(s *sim.Scenario) { s.Steps[0] = sim.Step{Incident: sim.Fail{Part: "disk"}} },
		"Users[1]: the user has no name":                    func(s *sim.Scenario) { s.Users[1].ID = "" },
		"Links[0]: loss and duplication":                    func(s *sim.Scenario) { s.Links = []sim.Link{{Loss: 5}} },
		"Server: ":                                          func(s *sim.Scenario) { s.Server.Timers.Ring = -1 },
		`unknown element "colour"`:                          func(s *sim.Scenario) { s.Expect.Never = []sim.Pattern{{Has: []string{"colour"}}} },
		"Server: out of order": func(s *sim.Scenario) {
			s.Roles.Server = func(procedures.ServerConfig) (procedures.Machine, error) { return nil, errors.New("out of order") }
		},
	} {
		s := groupCall(2, false)
		spoil(s)
		_, err := sim.Run(t.Context(), s)
		assert.ErrorContains(t, err, want)
	}
	_, err := sim.Run(t.Context(), nil)
	assert.ErrorContains(t, err, "nil")
}

func TestARunLeavesItsScenarioAlone(t *testing.T) {
	s := groupCall(3, true)
	run(t, s)
	assert.Equal(t, groupCall(3, true), s)
}

func TestExpectations(t *testing.T) {
	const scenario = `
users: {ines: {location: {lat: 1.5, lon: 2}}, omar: {}, petra: {answer: decline}}
aliases: {medic: {holders: [omar, petra]}}
resolution: query
steps: [{user: ines, do: call-group, alias: medic, floor: true, requested-priority: 0}]
expect: `
	for expect, unmet := range map[string]string{
		"{sequence: [{from: ines}, [{to: petra}, {to: omar}], {from: omar}]}":                                   "",
		"{sequence: [[{table: 10.6.2.2.9}, {table: 10.6.2.2.9, to: omar}]]}":                                    "",
		"{sequence: [{elements: {location: {lat: 1.50, lon: 2}, requested_priority: 0, called_alias: medic}}]}": "",
		"{sequence: [{from: 'sip:petra@EXAMPLE.org', status: 480, name: Group call response}]}":                 "",
		"{never: [{elements: {broadcast: false}}, {from: ines, not-before: 1ms}, {lost: true}]}":                "",
		"{calls: [[omar, ines]], holders: {medic: [petra, omar]}, emergencies: []}":                             "",
		"{sequence: [{from: omar}, {from: ines}]}":                                                              "no further event matches {from: ines} after",
		"{sequence: [[{from: ines}, {from: ines}]]}":                                                            "too few events match {from: ines}",
		"{sequence: [{from: ines, lacks: [location]}]}":                                                         "no event matches {from: ines, lacks: [location]}",
		"{never: [{from: ines, not-after: 0s}]}":                                                                "matches Group call request (10.6.2.2.7) from ines to server at 0s",
		"{count: [{table: 10.6.2.2.9, times: 0}]}":                                                              "matches 2 events, not 0",
		"{calls: []}":            "the run ends with [[ines omar]], not []",
		"{holders: {medic: []}}": "medic ends held by [omar petra], not []",
		"{emergencies: [medic]}": "the run ends with [], not [medic]",
	} {
		if err := run(t, parse(t, scenario+expect)).Err(); unmet == "" {
			assert.NoError(t, err, expect)
		} else {
			assert.ErrorContains(t, err, unmet, expect)
		}
	}
}

func TestJSON(t *testing.T) {
	s, err := sim.Load("testdata/scenarios/explicit-answers.yaml")
	require.NoError(t, err)
	data, err := json.MarshalIndent(run(t, s), "", " ")
	require.NoError(t, err)
	assertTranscript(t, "testdata/trace.json", string(data)+"\n")

	data, err = json.Marshal(run(t, &sim.Scenario{}))
	require.NoError(t, err)
	assert.JSONEq(t, `{"events": [], "calls": [], "holders": {}, "emergencies": []}`, string(data))
}

func TestLadders(t *testing.T) {
	assertTranscript(t, "testdata/many-parties.txt", text(t, run(t, groupCall(30, true))))

	s := parse(t, `
title: "a\e[2J\nb"
users: ["sip:the-night-shift-supervisor@a-very-long-domain.example", "tel:+12025550102"]
steps:
  - {user: "sip:the-night-shift-supervisor@a-very-long-domain.example", do: call-private, to: "tel:+12025550102"}
  - {at: 1s, user: "tel:+12025550102", do: hang-up, reason: "\u202Eover"}`)
	drawn := text(t, run(t, s))
	assert.True(t, strings.HasPrefix(drawn, `a\x1b[2J\nb`+"\n"))
	assert.NotContains(t, drawn, "\u202e")
	assertTranscript(t, "testdata/wide-names.txt", drawn)
}

func TestCSVHoldsNoFormula(t *testing.T) {
	var csv strings.Builder
	require.NoError(t, run(t, parse(t, `
users: {+12025550101: {}, omar: {answer: decline, decline-with: {status: 486, reason: "=1+1, now"}}}
steps: [{user: +12025550101, do: call-private, to: omar}]`)).WriteCSV(&csv))
	assert.Equal(t, `step,caller,table,at_ms,result,status,warning,reason,time_ms,ringing_ms,setup_limit_ms,floor_ms,floor_limit_ms,messages
1,'+12025550101,10.7.2.1.1,0,failure,486,,"'=1+1, now",40,40,1000,,300,6
`, csv.String())
}

func TestSweep(t *testing.T) {
	s := groupCall(2, false)
	s.Links = []sim.Link{{Latency: 50 * ms, Jitter: 50 * ms}}
	summary, err := sim.Sweep(t.Context(), s, 200)
	require.NoError(t, err)
	require.NoError(t, summary.Err())
	call := summary.Calls[0]
	assert.Equal(t, 200, call.Established)
	assert.True(t, slices.IsSorted(call.Setup))
	assert.InDelta(t, 300*ms, call.Setup.Percentile(50), float64(10*ms)) // four hops of 75 ms
	assert.InDelta(t, 90, call.Floor.Within(sim.AccessLimit), 30)

	var both strings.Builder
	require.NoError(t, errors.Join(summary.WriteText(&both), summary.WriteCSV(&both)))
	assertTranscript(t, "testdata/sweep.txt", both.String())

	s.Seed, s.Roles = 5, faultyServer(grantsEveryoneTheFloor)
	summary, err = sim.Sweep(t.Context(), s, 1)
	require.NoError(t, err)
	assert.ErrorContains(t, summary.Err(), "seed 5: one-talker")

	_, err = sim.Sweep(t.Context(), s, 0)
	assert.ErrorContains(t, err, "at least one run")
}

func TestPercentileIsByNearestRank(t *testing.T) {
	sample := sim.Sample{15, 20, 35, 40, 50}
	for p, want := range map[float64]time.Duration{0: 15, 20: 15, 30: 20, 50: 35, 95: 50, 100: 50} {
		assert.Equal(t, want, sample.Percentile(p), p)
	}
	assert.Zero(t, sim.Sample{}.Percentile(50))
}

func TestDeployment(t *testing.T) {
	ctx := t.Context()
	d, err := parse(t, `
users: {ines: {password: example}, omar: {}}
aliases: {medic: {holders: [omar, ines], limit: 2}}
groups: {depot: {members: [ines, omar, medic], unaffiliated: [omar]}}`).Deployment()
	require.NoError(t, err)
	const ines, omar, medic = "sip:ines@example.org", "sip:omar@example.org", "sip:medic@example.org"
	assert.Equal(t, map[flows.UserID]string{ines: "example"}, d.Passwords)
	group, err := d.Directory.Group(ctx, "sip:depot@example.org")
	require.NoError(t, err)
	assert.Equal(t, []flows.Alias{medic}, group.Members.Aliases())
	affiliated, err := d.Directory.Affiliated(ctx, group.ID)
	require.NoError(t, err)
	assert.Equal(t, []flows.UserID{ines}, affiliated)

	now, store := time.Unix(0, 0), alias.NewMemoryStore()
	registry, err := d.NewRegistry(ctx, now, store)
	require.NoError(t, err)
	_, err = procedures.NewNode(procedures.NodeConfig{ServerConfig: d.Server, Registry: registry})
	require.NoError(t, err)
	_, err = registry.Deactivate(ctx, now, alias.Request{User: omar, Alias: medic})
	require.NoError(t, err)

	// A second server finds the store in use, and leaves it as it is.
	registry, err = d.NewRegistry(ctx, now, store)
	require.NoError(t, err)
	holders, err := registry.Holders(ctx, now, medic)
	require.NoError(t, err)
	require.Len(t, holders, 1)
	assert.EqualValues(t, ines, holders[0].User)
}
