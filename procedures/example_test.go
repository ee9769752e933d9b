package procedures_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
)

// The host's loop, around a server that is asked for one private call.
func Example() {
	machine, err := procedures.NewNode(procedures.NodeConfig{})
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()

	received, commands := make(chan flows.Message, 1), make(chan procedures.Command)
	received <- flows.Message{
		From: flows.Client("sip:alice@example.org"), // whom the transport has authenticated
		To:   machine.Party(),
		Leg:  "leg-1",
		Flow: &flows.PrivateCallRequestFromClient{
			Caller:          "sip:alice@example.org",
			Callee:          "sip:bob@example.org",
			UseFloorControl: flows.Some(true),
			SDPOffer:        media.Capabilities{}.Offer(media.OfferOptions{FloorControl: true}),
		},
	}
	act := func(event procedures.Event) { fmt.Printf("%T\n", event) }
	send := func(m flows.Message) {
		fmt.Println("to", m.To.ID, m.Flow.Table().Name())
		stop()
	}

	for {
		var alarm <-chan time.Time
		if due, ok := machine.Deadline(); ok {
			alarm = time.After(time.Until(due))
		}
		var out procedures.Output
		select {
		case m := <-received:
			out = machine.Handle(ctx, time.Now(), m)
		case c := <-commands:
			if out, err = machine.Do(ctx, time.Now(), c); err != nil {
				log.Print(err)
			}
		case now := <-alarm:
			out = machine.Advance(ctx, now)
		case <-ctx.Done():
			return
		}
		for _, event := range out.Events {
			act(event)
		}
		for _, m := range out.Messages {
			send(m)
		}
	}
	// Output:
	// procedures.RequestReceived
	// to sip:bob@example.org MCPTT private call request
}
