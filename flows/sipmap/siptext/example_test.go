package siptext_test

import (
	"fmt"
	"log"

	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

func ExampleParse() {
	const pasted = `
SIP/2.0 403 Forbidden
v: SIP/2.0/TCP 192.0.2.1;branch=z9hG4bK1
f: <sip:ines@rail.example>;tag=1
t: <sip:mcptt@rail.example>;tag=2
i: 7@192.0.2.1
CSeq: 1 INVITE
Content-Length: 20
`
	m, findings, err := siptext.Parse([]byte(pasted), sipmap.Limits{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m, m.Get("Call-ID"))
	for _, finding := range findings {
		fmt.Println(finding)
	}
	// Output:
	// 403 Forbidden (INVITE) 7@192.0.2.1
	// message: lines do not end in CRLF
	// Content-Length: it says "20", but the body has 0 bytes
}
