package diagram_test

import (
	"context"
	"log"
	"os"

	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/diagram"
	"github.com/mcptt/mcptt/procedures/sim"
)

func ExampleMermaid() {
	trace, err := sim.Run(context.Background(), &sim.Scenario{
		Users: []sim.User{{ID: "ines"}},
		Steps: []sim.Step{{User: "ines", Do: procedures.CallGroup{Group: "sip:nowhere@example.org"}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	if err := diagram.Mermaid(os.Stdout, trace); err != nil {
		log.Fatal(err)
	}
	// Output:
	// sequenceDiagram
	//     participant p0 as ines
	//     participant p1 as server
	//     p0->>p1: 0.000s Group call request [10.6.2.2.7]<br/>group nowhere
	//     p1-->>p0: 0.010s Group call response [10.6.2.2.10]<br/>404 Not Found, warning 113#58; group document does not exist
}

func ExampleStatePlantUML() {
	door := procedures.StateMachine{Name: "Door", Initial: "shut", Transitions: []procedures.Transition{
		{From: "shut", Input: "push", To: "open"},
		{From: "shut", Input: "pull", To: "open"},
	}}
	if err := diagram.StatePlantUML(os.Stdout, door); err != nil {
		log.Fatal(err)
	}
	// Output:
	// @startuml
	// title Door
	// hide empty description
	// state "shut" as s0
	// state "open" as s1
	// [*] --> s0
	// s0 --> s1 : push\npull
	// @enduml
}
