package floormap_test

import (
	"fmt"
	"log"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/floormap"
)

func Example() {
	const ines = "sip:ines@example.org"
	m, err := floormap.FromFlow(&flows.FloorRevoked{Talker: ines, RevocationCause: flows.RevokedPreEmpted}, flows.RoleServer)
	if err != nil {
		log.Fatal(err)
	}
	m.SSRC = 1001 // her mc_floor_ssrc
	datagram, err := m.AppendBinary(nil)
	fmt.Printf("%x %v\n", datagram, err)

	r := floormap.NewReader(datagram)
	for r.Next(&m) {
		fmt.Println(flows.Describe(flows.Message{Flow: m.Flow(ines)}))
	}
	// Output:
	// 86cc0003000003e94d43505402020004 <nil>
	// floor revoked (10.9.1.2.11) talker=sip:ines@example.org revocation_cause=pre-empted
}
