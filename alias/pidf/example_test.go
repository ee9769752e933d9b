package pidf_test

import (
	"fmt"
	"log"

	"github.com/mcptt/mcptt/alias/pidf"
)

func Example() {
	notify := pidf.Document{Entity: "sip:alice@example.org", Tuples: []pidf.Tuple{{
		ID:      "urn:uuid:6f1c2a34-5b6d-4e7f-8a90-b1c2d3e4f506",
		Aliases: []pidf.Alias{{ID: "sip:driver-42@example.org", Status: pidf.Activated}},
	}}}
	body, err := notify.Marshal()
	if err != nil {
		log.Fatal(err)
	}
	doc, err := pidf.Parse(body)
	if err != nil {
		log.Fatal(err)
	}
	for _, alias := range doc.Tuples[0].Aliases {
		fmt.Println(doc.Entity, alias.Status, alias.ID)
	}
	// Output: sip:alice@example.org activated sip:driver-42@example.org
}
