package sipgoadapter_test

import (
	"bufio"
	"fmt"
	"log"
	"net"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

// core stands for an IMS core on this machine, which has authenticated every user and knows where each is.
type core struct{ sipgoadapter.Hop }

func (core) Admit(request *sipmap.Message, source sipgoadapter.Hop) (verdict sipgoadapter.Admission) {
	if source.Address.Addr().IsLoopback() {
		verdict.Sender = flows.Client(flows.UserID(sipmap.URIOf(request.Get("P-Asserted-Identity"))))
	}
	return verdict
}

func (c core) Locate(flows.Party) (sipgoadapter.Location, bool) {
	return sipgoadapter.Location{Hop: c.Hop}, true
}

func Example() {
	node, err := procedures.NewNode(procedures.NodeConfig{})
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	adapter, err := sipgoadapter.New(sipgoadapter.Config{
		Machine: node, SIP: sipmap.Config{Party: node.Party(), AliasControl: procedures.DefaultAliasServer},
		Gate: core{}, Locator: core{}, TCP: listener,
	})
	if err != nil {
		log.Fatal(err)
	}

	// An INVITE that calls nobody.
	conn, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Fprint(conn, "INVITE sip:mcptt@rail.example SIP/2.0\r\nVia: SIP/2.0/TCP 127.0.0.1;branch=z9hG4bK1\r\n",
		"From: <sip:ines@rail.example>;tag=1\r\nTo: <sip:mcptt@rail.example>\r\nCall-ID: 1\r\nCSeq: 1 INVITE\r\n",
		"P-Asserted-Identity: <sip:ines@rail.example>\r\nContent-Length: 0\r\n\r\n")
	response := bufio.NewScanner(conn)
	response.Scan()
	fmt.Println(response.Text(), adapter.Close(), conn.Close())
	// Output: SIP/2.0 403 Forbidden <nil> <nil>
}
