package floor_test

import (
	"fmt"
	"log"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures/floor"
)

// One talk burst, with no call control.
func Example() {
	const ines, omar flows.UserID = "sip:ines@example.org", "sip:omar@example.org"
	now := time.Now()
	server, err := floor.NewServer(floor.ServerConfig{})
	if err != nil {
		log.Fatal(err)
	}
	server.Join(now, floor.Member{User: ines}, nil)
	server.Join(now, floor.Member{User: omar}, nil)
	server.Start(now)

	handset, err := floor.NewParticipant(floor.ParticipantConfig{User: ines})
	if err != nil {
		log.Fatal(err)
	}
	send := func(out floor.ParticipantOutput) {
		for _, f := range out.Flows {
			for _, m := range server.Handle(now, ines, f).Messages {
				if fmt.Println(m.To, m.Flow.Table().Name()); m.To == ines {
					handset.Handle(now, m.Flow)
				}
			}
		}
		fmt.Println("Ines:", handset.State())
	}
	send(handset.Press(now, floor.Request{}))
	send(handset.Release(now))
	// Output:
	// sip:ines@example.org Floor granted
	// sip:omar@example.org Floor taken
	// Ines: has permission
	// sip:ines@example.org Floor idle
	// sip:omar@example.org Floor idle
	// Ines: no permission
}
