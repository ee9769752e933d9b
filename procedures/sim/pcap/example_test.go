package pcap_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
	"github.com/mcptt/mcptt/procedures/sim/pcap"
)

func ExampleWrite() {
	trace, err := sim.Run(context.Background(), &sim.Scenario{
		Wire:  true,
		Users: []sim.User{{ID: "ines"}, {ID: "omar"}},
		Steps: []sim.Step{{User: "ines", Do: procedures.CallPrivate{To: "omar"}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	var capture bytes.Buffer // or a file
	if err := pcap.Write(&capture, trace); err != nil {
		log.Fatal(err)
	}
	fmt.Println(bytes.Count(capture.Bytes(), []byte("\r\nCSeq: ")), "SIP messages")
	// Output: 6 SIP messages
}
