// Latencysweep asks how slow the link to alias control may be before a private call
// to an alias misses its set-up limit, for each way of resolving the alias.
package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
)

const runs = 200

func main() {
	scenario := &sim.Scenario{
		Users:   []sim.User{{ID: "signaller"}, {ID: "omar"}},
		Aliases: []sim.Alias{{ID: "driver-42", Holders: []flows.UserID{"omar"}}},
		Steps:   []sim.Step{{User: "signaller", Do: procedures.CallPrivate{Alias: "driver-42"}}},
	}
	radio := sim.Link{Latency: 60 * time.Millisecond, Jitter: 80 * time.Millisecond}
	fmt.Println("resolution,backhaul_ms,p50_ms,p95_ms,within_limit")
	for _, resolution := range []procedures.Resolution{procedures.ResolveByForward, procedures.ResolveByQuery, procedures.ResolveByRedirect} {
		for _, backhaul := range []time.Duration{5 * time.Millisecond, 200 * time.Millisecond} {
			scenario.Server.Resolution = resolution
			scenario.Links = []sim.Link{radio, {From: "server", To: "alias-server", Latency: backhaul}}
			summary, err := sim.Sweep(context.Background(), scenario, runs)
			if err != nil {
				log.Fatal(err)
			}
			setup := summary.Calls[0].Setup
			fmt.Printf("%v,%d,%d,%d,%.2f\n", resolution, backhaul.Milliseconds(),
				setup.Percentile(50).Milliseconds(), setup.Percentile(95).Milliseconds(), float64(setup.Within(sim.SetupLimit))/runs)
		}
	}
}
