package alias_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// A relief driver finds the alias in use, and takes it over.
func Example() {
	const driver = "sip:driver@example.org"
	registry, err := alias.NewRegistry(alias.Config{
		Definitions: alias.Define(alias.Definition{Alias: driver, Limit: 1, TakeOver: true}),
	})
	if err != nil {
		log.Fatal(err)
	}
	ctx, now := context.Background(), time.Now()
	if _, err := registry.Activate(ctx, now, alias.Request{User: "sip:bob@example.org", Alias: driver}); err != nil {
		log.Fatal(err)
	}

	relief := alias.Request{User: "sip:carol@example.org", Alias: driver, MayTakeOver: true}
	change, err := registry.Activate(ctx, now, relief)
	if err == nil && change.State == flows.AliasTakeOverPossible {
		change, err = registry.TakeOver(ctx, now, relief)
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("holder:", change.Holders[0].User)
	fmt.Println("revoked:", change.Revoked)
	// Output:
	// holder: sip:carol@example.org
	// revoked: [sip:bob@example.org]
}

func ExampleNearest() {
	caller := alias.Candidate{Location: flows.Some(flows.Location{Latitude: 48.1, Longitude: 11.6})}
	fmt.Println(alias.Nearest(caller, []alias.Candidate{
		{User: "sip:alice@example.org"},
		{User: "sip:bob@example.org", Location: flows.Some(flows.Location{Latitude: 52.5, Longitude: 13.4})},
		{User: "sip:carol@example.org", Location: flows.Some(flows.Location{Latitude: 48.4, Longitude: 10.9})},
	}))
	// Output: sip:carol@example.org
}
