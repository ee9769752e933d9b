package mcpttinfo_test

import (
	"errors"
	"fmt"
	"log"
	"strings"

	"github.com/mcptt/mcptt/mcpttinfo"
)

func Example() {
	doc, err := mcpttinfo.Parse([]byte(`<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
		<session-type>private</session-type>
		<emergency-ind>true</emergency-ind>
	</mcptt-Params></mcpttinfo>`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(doc.SessionType, doc.Emergency, doc.Alert)
	fmt.Println(doc.Findings)
	// Output:
	// private true absent
	// [line 3: <emergency-ind>: value without its mcpttBoolean wrapper]
}

func ExampleDocument_Marshal() {
	doc := mcpttinfo.Document{SessionType: mcpttinfo.SessionPrivate, CallToFunctionalAlias: mcpttinfo.True}
	doc.Unknown.AnyExt = []mcpttinfo.Element{{Space: "urn:example:rail", Name: "train", Text: "42"}}
	body, err := doc.Marshal()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.NewReplacer("\r", "", "><", ">\n<").Replace(string(body)))
	// Output:
	// <?xml version="1.0" encoding="UTF-8"?>
	// <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0">
	// <mcptt-Params>
	// <session-type>private</session-type>
	// <anyExt>
	// <call-to-functional-alias-ind>true</call-to-functional-alias-ind>
	// <train xmlns="urn:example:rail">42</train>
	// </anyExt>
	// </mcptt-Params>
	// </mcpttinfo>
}

func ExampleRead() {
	body := strings.NewReader("<mcpttinfo>" + strings.Repeat(" ", 5000) + "</mcpttinfo>")
	_, err := mcpttinfo.Read(body, mcpttinfo.Limits{MaxSize: 4096})
	fmt.Println(errors.Is(err, mcpttinfo.ErrLimit), err)
	// Output: true limit exceeded: the size is over 4096 bytes (MaxSize)
}
