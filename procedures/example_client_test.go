package procedures_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// Alice calls Bob. A slice is the network.
func ExampleClient() {
	ctx, now := context.Background(), time.Now()
	server, err := procedures.NewNode(procedures.NodeConfig{})
	if err != nil {
		log.Fatal(err)
	}
	machines := map[flows.Party]procedures.Machine{server.Party(): server}
	for _, user := range []flows.UserID{"sip:alice@example.org", "sip:bob@example.org"} {
		if machines[flows.Client(user)], err = procedures.NewClient(procedures.ClientConfig{User: user}); err != nil {
			log.Fatal(err)
		}
	}

	out, err := machines[flows.Client("sip:alice@example.org")].Do(ctx, now, procedures.CallPrivate{To: "sip:bob@example.org"})
	if err != nil {
		log.Fatal(err)
	}
	for queue := out.Messages; len(queue) > 0; queue = queue[1:] {
		m := queue[0]
		out := machines[m.To].Handle(ctx, now, m)
		for _, event := range out.Events {
			if call, ok := event.(procedures.CallEstablished); ok {
				fmt.Println(call.Kind, "call established at", m.To.ID)
			}
		}
		queue = append(queue, out.Messages...)
	}
	// Output:
	// private call established at sip:bob@example.org
	// private call established at sip:server@mcptt.invalid
	// private call established at sip:alice@example.org
}
