package sim_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
	"github.com/mcptt/mcptt/procedures/sim"
)

// randomFloorScenario gives a random scenario floor control, and presses between its steps.
func randomFloorScenario(seed uint64) string {
	d := dice{rand.New(rand.NewPCG(seed, 1))}
	source := regexp.MustCompile(`\{location:`).ReplaceAllStringFunc(randomScenario(seed), func(string) string {
		return "{" + d.one("", "", "max-floor-priority: 5, ", "max-floor-priority: 9, ") + d.one("", "", "", "mute: true, ", "queueing: false, ") + "location:"
	})
	source = regexp.MustCompile(`\{(members|holders):`).ReplaceAllStringFunc(source, func(key string) string {
		return "{floor: {" + d.one("", "", "audio-cut-in: true", "max-talkers: 2, multi-talkers: [ines, omar, medic]", "receive-only: [pilot], queue-depth: 1",
			"dual-floor: true", "dual-floor: true, hear-overriding: [ines], hear-overridden: [petra]", "dispatchers: [ines], acknowledge-grants: true") + "}, " + key[1:]
	})
	source = regexp.MustCompile(`(?m)^  - \{at: \d+ms, .*\n`).ReplaceAllStringFunc(source, func(step string) string {
		var at int
		_, _ = fmt.Sscanf(step, "  - {at: %d", &at)
		for range d.IntN(5) {
			step += fmt.Sprintf("  - {at: %dms, user: %s, do: %s}\n", at+[]int{0, 15, 45, 100, 700, 1600}[d.IntN(6)], d.user(), d.one(
				"press", "press", "press", "press, floor-priority: 1", "press, confirm: true", "let-go", "let-go", "ask-position", "cancel-requests", "stop-media"))
		}
		return step
	})
	return "floor-control: true\nmedia: {queueing: " + d.one("true", "true", "false") + "}\nfloor-timers: {t2: " + d.one("3s", "30s") + "}\n" + source
}

// countedPorts find an address that is freed twice, or never.
type countedPorts struct {
	t    *testing.T
	next uint16
	open map[media.Address]bool
}

func (c *countedPorts) Allocate(context.Context, procedures.PortRequest) (media.Address, error) {
	c.next += 4
	a := media.Address{IP: netip.MustParseAddr("192.0.2.1"), SpeechPort: 2000 + c.next, FloorPort: 2002 + c.next}
	c.open[a] = true
	return a, nil
}

func (c *countedPorts) Free(a media.Address) {
	assert.True(c.t, c.open[a], "%v is not in use", a)
	delete(c.open, a)
}

func TestRandomScenariosKeepTheInvariantsUnderFloorControl(t *testing.T) {
	grants := 0
	for seed := range *seeds {
		source := randomFloorScenario(seed)
		s, ports := parse(t, source), &countedPorts{t: t, open: map[media.Address]bool{}}
		s.Wire, s.Server.Ports = seed%4 == 0, ports
		for i := range s.Peers {
			s.Peers[i].Ports = ports
		}
		if seed%4 == 1 {
			for _, step := range s.Steps[:len(s.Steps)/4] {
				s.Steps = append(s.Steps, sim.Step{At: step.At + 50*time.Millisecond, Incident: sim.Restart{}})
			}
		}
		trace := run(t, s)
		if trace.Err() != nil {
			require.NoError(t, trace.Err(), "wire: %v\n%s\n%s", s.Wire, source, text(t, trace))
		}
		if strings.Count(source, "s, user: rosa, do: hang-up}") >= 8 {
			require.Empty(t, ports.open, source)
		}
		for _, p := range trace.Presses {
			if p.Outcome == floor.NoticeGranted {
				grants++
			}
		}
	}
	assert.Greater(t, grants, int(*seeds))
}

const threeOnAFloor = `
floor-control: true
media: {queueing: true}
users: {ines: {}, omar: {}, petra: {max-floor-priority: 9}}
groups: {crew: {members: [ines, omar, petra], chat: true, floor: {%s}}}
steps:
`

func TestAccessTimeIsMeasuredForEachPress(t *testing.T) {
	s := parse(t, "latency: 160ms\n"+fmt.Sprintf(threeOnAFloor, "receive-only: [petra]")+`
  - {at: 0s, user: omar, do: join-chat, group: crew}
  - {at: 0s, user: petra, do: join-chat, group: crew}
  - {at: 1s, user: ines, do: join-chat, group: crew, floor: true}
  - {at: 2s, user: omar, do: press}
  - {at: 2s, user: petra, do: press}
  - {at: 3s, user: ines, do: let-go}
  - {at: 4s, user: ines, do: press}
  - {at: 5s, user: ines, do: let-go}`)
	trace := run(t, s)
	const roundTrip = 320 * time.Millisecond
	assert.Equal(t, []sim.Press{
		{Step: 2, User: "ines", At: time.Second, Outcome: floor.NoticeGranted, Time: roundTrip},
		{Step: 3, User: "omar", At: 2 * time.Second, Outcome: floor.NoticeGranted, Time: time.Second + roundTrip, Queued: true},
		{Step: 4, User: "petra", At: 2 * time.Second, Outcome: floor.NoticeDenied, Time: roundTrip},
		{Step: 6, User: "ines", At: 4 * time.Second, Queued: true},
	}, trace.Presses)
	assert.Regexp(t, `3 +ines +granted +320ms OVER\n4 +omar +granted +1.32s in the queue`, text(t, trace))
	data, err := trace.MarshalJSON()
	require.NoError(t, err)
	assert.Contains(t, string(data), `{"step":5,"user":"petra","at_ms":2000,"outcome":"denied","time_ms":320}`)

	s.Steps = slices.Delete(s.Steps, 2, 3)
	summary, err := sim.Sweep(t.Context(), s, 2)
	require.NoError(t, err)
	assert.Equal(t, []sim.PressSummary{
		{Step: 2, User: "omar", Pressed: 2, Granted: 2, Access: sim.Sample{roundTrip, roundTrip}}, {Step: 3, User: "petra", Pressed: 2, Refused: 2},
	}, summary.Presses)
}

// twoOnAFloor leaves the explorer the floor alone: the call is up before the presses.
func twoOnAFloor(t *testing.T, policy, steps string) *sim.Scenario {
	return parse(t, fmt.Sprintf(`
floor-control: true
floor-timers: {c20: 2, c100: 2, c101: 2}
media: {queueing: true}
users: {ines: {}, petra: {max-floor-priority: 9}}
groups: {crew: {members: [ines, petra], floor: {%s}}}
steps:
  - {user: ines, do: call-group, group: crew, floor: true}
%s`, policy, steps))
}

const (
	petraPresses = "  - {at: 1s, user: petra, do: press}\n"
	petraQueues  = "  - {at: 1s, user: petra, do: press, floor-priority: 0}\n"
	inesLetsGo   = "  - {at: 2s, user: ines, do: let-go}\n"
)

func TestTheFloorSurvivesLossAndDuplicates(t *testing.T) {
	for name, s := range map[string]*sim.Scenario{
		"queue":        twoOnAFloor(t, "", petraQueues+inesLetsGo),
		"pre-emption":  twoOnAFloor(t, "", petraPresses),
		"cut-in":       twoOnAFloor(t, "audio-cut-in: true", petraPresses),
		"dual floor":   twoOnAFloor(t, "dual-floor: true", petraPresses),
		"multi-talker": twoOnAFloor(t, "max-talkers: 2, multi-talkers: [ines, petra]", petraPresses),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, options := range []sim.ExploreOptions{{}, {Losses: 1, EarlyTimers: -1}, {Duplicates: 1, EarlyTimers: -1}} {
				e, err := sim.Explore(t.Context(), s, options)
				require.NoError(t, err)
				var report strings.Builder
				require.NoError(t, e.WriteText(&report))
				require.True(t, e.Finished, report.String())
				t.Log(e.States)
			}
		})
	}
}

// A spoiltServer changes what the library's own puts out.
type spoiltServer struct {
	*procedures.Server
	spoil func(*procedures.Output)
}

func (f spoiltServer) Handle(ctx context.Context, now time.Time, m flows.Message) procedures.Output {
	out := f.Server.Handle(ctx, now, m)
	f.spoil(&out)
	return out
}

func (f spoiltServer) Advance(ctx context.Context, now time.Time) procedures.Output {
	out := f.Server.Advance(ctx, now)
	f.spoil(&out)
	return out
}

func TestTheExplorerFindsPlantedFloorFaults(t *testing.T) {
	withhold := func(t flows.Table) func(*procedures.Output) {
		return func(out *procedures.Output) {
			out.Messages = slices.DeleteFunc(out.Messages, func(m flows.Message) bool { return m.Flow.Table() == t })
		}
	}
	for want, spoil := range map[sim.Invariant]func(*procedures.Output){
		sim.TrueTalker: withhold(flows.TableFloorIdle),
		sim.FloorFreed: withhold(flows.TableFloorGranted),
		sim.OneTalker: func(out *procedures.Output) {
			for i, event := range out.Events {
				if e, ok := event.(procedures.TalkersChanged); ok {
					out.Events[i] = procedures.TalkersChanged{Call: e.Call, Talkers: append(e.Talkers, floor.Talker{User: "sip:petra@example.org"})}
				}
			}
		},
	} {
		s := twoOnAFloor(t, "", petraPresses)
		s.Roles.Server = func(c procedures.ServerConfig) (procedures.Machine, error) {
			server, err := procedures.NewServer(c)
			return spoiltServer{server, spoil}, err
		}
		e, err := sim.Explore(t.Context(), s, sim.ExploreOptions{})
		require.NoError(t, err)
		require.NotNil(t, e.Counterexample, want)
		assert.Equal(t, want, e.Counterexample.Violations[0].Invariant)
	}
}
