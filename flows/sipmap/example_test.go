package sipmap_test

import (
	"fmt"
	"log"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
)

func ExampleEndpoint() {
	client, server := flows.Client("sip:omar@rail.example"), flows.Server("sip:mcptt@rail.example")
	handset, err := sipmap.NewEndpoint(sipmap.Config{Party: client})
	if err != nil {
		log.Fatal(err)
	}
	core, err := sipmap.NewEndpoint(sipmap.Config{Party: server})
	if err != nil {
		log.Fatal(err)
	}

	outgoing, err := handset.Encode(flows.Message{To: server, Leg: "1", Flow: &flows.FunctionalAliasActivationRequest{
		Requester: client.User(), Aliases: []flows.Alias{"sip:driver-42@rail.example"},
	}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(outgoing[0].Message)

	decoded, err := core.Decode(client, outgoing[0].Message)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(decoded.Flows[0].Flow.Table().Name())
	// Output:
	// PUBLISH sip:mcptt@rail.example
	// Functional alias activation request
}
