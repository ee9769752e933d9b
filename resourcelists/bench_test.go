package resourcelists_test

import (
	"encoding/xml"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/internal/xmlbody/bodytest"
	"github.com/mcptt/mcptt/resourcelists"
)

// plainLists is the baseline: encoding/xml structs for a flat list.
type plainLists struct {
	XMLName xml.Name `xml:"urn:ietf:params:xml:ns:resource-lists resource-lists"`
	Entries []struct {
		URI string `xml:"uri,attr"`
	} `xml:"list>entry"`
}

func hundredEntries(b *testing.B) (*resourcelists.Document, []byte) {
	uris := make([]string, 100)
	for i := range uris {
		uris[i] = fmt.Sprintf("sip:member-%03d@example.org", i)
	}
	doc := resourcelists.New(uris...)
	data, err := doc.Marshal()
	require.NoError(b, err)
	return doc, data
}

func BenchmarkParse(b *testing.B) {
	_, data := hundredEntries(b)
	bodytest.Bench(b, "mcptt", func() error { _, err := resourcelists.Parse(data); return err })
	bodytest.BenchEtree(b, data)
	bodytest.Bench(b, "encoding-xml", func() error { return xml.Unmarshal(data, new(plainLists)) })
}

func BenchmarkWrite(b *testing.B) {
	doc, buf := hundredEntries(b)
	var plain plainLists
	require.NoError(b, xml.Unmarshal(buf, &plain))
	require.Len(b, plain.Entries, 100)
	bodytest.Bench(b, "mcptt-append", func() (err error) { buf, err = doc.Append(buf[:0]); return err })
	bodytest.Bench(b, "mcptt-marshal", func() error { _, err := doc.Marshal(); return err })
	bodytest.Bench(b, "encoding-xml", func() error { _, err := xml.Marshal(&plain); return err })
}
