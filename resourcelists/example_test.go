package resourcelists_test

import (
	"fmt"
	"log"

	"github.com/mcptt/mcptt/resourcelists"
)

func Example() {
	body, err := resourcelists.New("sip:bob@example.org", "sip:carol@example.org", "sip:bob@EXAMPLE.org").Marshal()
	if err != nil {
		log.Fatal(err)
	}
	doc, err := resourcelists.Parse(body)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(doc.Invitees())
	// Output: [sip:bob@example.org sip:carol@example.org]
}
