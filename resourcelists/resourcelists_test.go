package resourcelists_test

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/internal/xmlbody/bodytest"
	"github.com/mcptt/mcptt/resourcelists"
)

func inRoot(content string) string {
	return `<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists" xmlns:c="urn:ietf:params:xml:ns:copycontrol" xmlns:v="urn:example:vendor">` +
		content + `</resource-lists>`
}

func mustParse(t *testing.T, body string) *resourcelists.Document {
	t.Helper()
	doc, err := resourcelists.Parse([]byte(body))
	require.NoError(t, err)
	return doc
}

var everything = inRoot(`<list name="crew" v:shift="late"><display-name xml:lang="cy">Criw</display-name>
	<entry uri="sip:a@x" c:copyControl="cc" c:anonymize="1" c:count="0" v:uri="theirs"><display-name>A</display-name><v:seat>3</v:seat></entry>
	<list><entry uri="sip:b@x"/></list>
	<entry-ref ref="users/c"/><external anchor="http://x/d"/><external/>
	<entry uri="sip:a@x"/><v:entry uri="sip:not-ours@x"/>
</list><list/>`)

func TestEverything(t *testing.T) {
	const vendor = "urn:example:vendor"
	doc := mustParse(t, everything)
	assert.Equal(t, &resourcelists.Document{Lists: []resourcelists.List{{
		Name: "crew", DisplayName: resourcelists.DisplayName{Text: "Criw", Lang: "cy"},
		Attrs: []resourcelists.Attr{{Space: vendor, Prefix: "v", Name: "shift", Value: "late"}},
		Entries: []resourcelists.Entry{
			{
				URI: "sip:a@x", DisplayName: resourcelists.DisplayName{Text: "A"},
				CopyControl: resourcelists.CC, Anonymize: true, Count: new(int),
				Attrs:    []resourcelists.Attr{{Space: vendor, Prefix: "v", Name: "uri", Value: "theirs"}},
				Elements: []resourcelists.Element{{Space: vendor, Prefix: "v", Name: "seat", Text: "3"}},
			},
			{Kind: resourcelists.Nested, List: &resourcelists.List{Entries: []resourcelists.Entry{{URI: "sip:b@x"}}}},
			{Kind: resourcelists.Reference, URI: "users/c"},
			{Kind: resourcelists.External, URI: "http://x/d"},
			{Kind: resourcelists.External},
			{URI: "sip:a@x"},
		},
		Elements: []resourcelists.Element{{Space: vendor, Prefix: "v", Name: "entry", Attrs: []resourcelists.Attr{{Name: "uri", Value: "sip:not-ours@x"}}}},
	}, {}}}, doc)
	assert.Equal(t, []string{"sip:a@x", "sip:b@x", "sip:a@x"}, doc.URIs())
	bodytest.Validate(t, bodytest.RoundTrip(t, doc, resourcelists.Parse))
	bodytest.AppendsInPlace(t, doc)

	data, err := xml.Marshal(doc)
	require.NoError(t, err)
	var again resourcelists.Document
	require.NoError(t, xml.Unmarshal(data, &again))
	bodytest.Same(t, doc, &again)
}

var forgiven = []struct {
	entry, element, finding string
	want                    resourcelists.Entry
}{
	{`<entry uri="u" copyControl="to"/>`, "entry", "namespace", resourcelists.Entry{URI: "u", CopyControl: resourcelists.To}},
	{`<entry uri="u" xmlns:C="urn:ietf:params:xml:ns:copyControl" C:anonymize="true"/>`, "entry", "namespace", resourcelists.Entry{URI: "u", Anonymize: true}},
	{`<entry uri="u" c:copyControl="all"/>`, "entry", "read as bcc", resourcelists.Entry{URI: "u", CopyControl: resourcelists.BCC}},
	{`<entry uri="u" c:anonymize="please"/>`, "entry", "read as true", resourcelists.Entry{URI: "u", Anonymize: true}},
	{`<entry uri="u" c:count="-1"/>`, "entry", "not a number", resourcelists.Entry{URI: "u"}},
	{`<entry xmlns="" uri="u"/>`, "entry", "no namespace", resourcelists.Entry{URI: "u"}},
	{`<entry>sip:a@x</entry>`, "entry", "has no uri", resourcelists.Entry{}},
	{"<entry-ref ref='a/\r\n  b'/>", "entry-ref", "white space", resourcelists.Entry{Kind: resourcelists.Reference, URI: "a/b"}},
}

func TestForgivenFormsAreWrittenValid(t *testing.T) {
	for _, test := range forgiven {
		t.Run(test.finding, func(t *testing.T) {
			doc := mustParse(t, inRoot(test.entry))
			assert.Equal(t, []resourcelists.List{{Entries: []resourcelists.Entry{test.want}}}, doc.Lists)
			bodytest.Found(t, doc.Findings, test.element, test.finding)
			bodytest.Found(t, doc.Findings, test.element, "belongs in a list")
			bodytest.Validate(t, bodytest.RoundTrip(t, doc, resourcelists.Parse))
		})
	}
}

func TestEntryInsideAnEntryIsRefused(t *testing.T) {
	_, err := resourcelists.Parse([]byte(inRoot(`<list><entry uri="a"><entry uri="b"/></entry></list>`)))
	bodytest.Fault(t, err, resourcelists.ErrValue, "entry")
}

func TestForeignAttributeMayTakeOurPrefix(t *testing.T) {
	doc := resourcelists.New("sip:a@x")
	entry := &doc.Lists[0].Entries[0]
	entry.CopyControl, entry.Attrs = resourcelists.To, []resourcelists.Attr{{Space: "urn:example:vendor", Prefix: "cp", Name: "copyControl"}}
	bodytest.Validate(t, bodytest.RoundTrip(t, doc, resourcelists.Parse))
}

func TestInvitees(t *testing.T) {
	doc := resourcelists.New("sip:ann@Example.org", "SIP:%61nn@example.ORG", "sip:Ann@example.org", "sips:ann@example.org",
		"tel:+15550100", "TEL:+15550100", "sip:anonymous@anonymous.invalid", "users/sip:ann@example.org/index", "")
	assert.Equal(t, []string{"sip:ann@Example.org", "sip:Ann@example.org", "sips:ann@example.org", "tel:+15550100"}, doc.Invitees())
}

func TestWriterRefusals(t *testing.T) {
	negative := -1
	loop := &resourcelists.List{}
	loop.Entries = []resourcelists.Entry{{Kind: resourcelists.Nested, List: loop}}
	for _, entry := range []resourcelists.Entry{
		{URI: "\x00"}, {CopyControl: "all"}, {Count: &negative}, {Kind: 9}, {Kind: resourcelists.Nested},
		{List: &resourcelists.List{}}, {Attrs: []resourcelists.Attr{{Name: "uri"}}}, loop.Entries[0],
	} {
		doc := resourcelists.Document{Lists: []resourcelists.List{{Entries: []resourcelists.Entry{entry}}}}
		_, err := doc.Marshal()
		assert.ErrorIs(t, err, resourcelists.ErrValue)
	}
}

func TestDefaultLimitsHoldTwentyThousandMembers(t *testing.T) {
	var list strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&list, "  <entry uri='sip:member-%d@mcptt.mnc001.mcc001.3gppnetwork.org' c:copyControl='to' c:anonymize='true' v:role='driver'>\r\n"+
			"    <display-name xml:lang='en'>Member %[1]d of the northern region</display-name>\r\n  </entry>\r\n", i)
	}
	body := inRoot("<list>" + list.String() + "</list>")
	doc, err := resourcelists.Read(strings.NewReader(body), resourcelists.Limits{})
	require.NoError(t, err)
	assert.Len(t, doc.Invitees(), 20_000)
}

func TestCorpus(t *testing.T) {
	bodytest.Corpus(t, "resourcelists", resourcelists.Parse, func(t *testing.T, doc *resourcelists.Document, want map[string][]string) {
		assert.Equal(t, want["resource-list-entries"], doc.URIs())
		bodytest.Validate(t, bodytest.RoundTrip(t, doc, resourcelists.Parse))
	})
}

func TestJumbledDocumentsRoundTrip(t *testing.T) {
	bodytest.Jumbled(t, resourcelists.Parse, inRoot, bodytest.Vocabulary{
		Elements: `list list entry entry-ref external display-name v:x other`,
		Attrs:    `uri="u" ref="r" name="n" c:copyControl="to" copyControl="x" c:count="2" xml:lang="en" v:a="c:b" xmlns=""`,
		Texts:    `text v:name`,
	})
}

func FuzzParse(f *testing.F) {
	seeds := []string{everything}
	for _, test := range forgiven {
		seeds = append(seeds, inRoot(test.entry))
	}
	bodytest.Fuzz(f, resourcelists.ParseWithLimits, seeds...)
}
