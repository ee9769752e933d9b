package sim_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

func Example() {
	scenario := &sim.Scenario{
		Users:   []sim.User{{ID: "ines"}, {ID: "omar"}},
		Aliases: []sim.Alias{{ID: "medic", Holders: []flows.UserID{"omar"}}},
		Steps:   []sim.Step{{User: "ines", Do: procedures.CallPrivate{Alias: "medic"}}},
	}
	trace, err := sim.Run(context.Background(), scenario)
	if err != nil {
		log.Fatal(err)
	}
	if err := trace.WriteText(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	//         ines  server  alias-server  omar
	// 0.000s    ├─────>│          │         │  MCPTT private call request [10.7.2.1.1] alias medic
	// 0.010s    │      ├─────────>│         │  MCPTT private call request [10.7.2.1.2] alias medic
	// 0.020s    │      │          ├────────>│  MCPTT private call request [10.7.2.1.2a] alias medic
	// 0.030s    │      │          │<────────┤  MCPTT private call response [10.7.2.1.3] alias medic
	// 0.040s    │      │<─────────┤         │  MCPTT private call response [10.7.2.1.4] callee omar; alias medic
	// 0.050s    │<─────┤          │         │  MCPTT private call response [10.7.2.1.4] callee omar; alias medic
	//
	// In a call:      ines, omar
	// Holding medic:  omar
	//
	// Step  Caller  Outcome      Set-up (limit 1s)  Floor (limit 300ms)  Messages
	// 1     ines    established  60ms               -                    6
}

func ExampleSweep() {
	scenario := &sim.Scenario{
		Users:  []sim.User{{ID: "ines"}, {ID: "omar"}},
		Groups: []sim.Group{{ID: "depot", Members: []sim.Name{"ines", "omar"}}},
		Steps:  []sim.Step{{User: "ines", Do: procedures.CallGroup{Group: "depot"}}},
	}
	for _, latency := range []time.Duration{50 * time.Millisecond, 225 * time.Millisecond} {
		scenario.Links = []sim.Link{{Latency: latency, Jitter: 40 * time.Millisecond}}
		summary, err := sim.Sweep(context.Background(), scenario, 100)
		if err != nil {
			log.Fatal(err)
		}
		setup := summary.Calls[0].Setup
		fmt.Printf("%v a hop: p95 %v, %d%% within the limit\n", latency, setup.Percentile(95).Round(time.Millisecond), setup.Within(sim.SetupLimit))
	}
	// Output:
	// 50ms a hop: p95 314ms, 100% within the limit
	// 225ms a hop: p95 1.014s, 80% within the limit
}

func ExampleExplore() {
	scenario, err := sim.Parse("race.yaml", []byte(`
users: {ines: {}, omar: {after: 2s}}
steps:
  - {at: 0s, user: ines, do: call-private, to: omar}
  - {at: 2s, user: ines, do: hang-up}
`), nil)
	if err != nil {
		log.Fatal(err)
	}
	result, err := sim.Explore(context.Background(), scenario, sim.ExploreOptions{Losses: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("finished:", result.Finished, "violation:", result.Counterexample != nil)
	// Output: finished: true violation: false
}
