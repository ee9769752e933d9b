package pidf_test

import (
	"encoding/xml"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias/pidf"
	"github.com/mcptt/mcptt/internal/xmlbody/bodytest"
)

// tupleID is what xmllint says of a URI as a tuple's ID (reading 34).
const tupleID = "is not a valid value of the atomic type 'xs:ID'"

func inRoot(content string) string {
	return `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:a="urn:3gpp:ns:mcpttPresInfoFA:1.0" xmlns:v="urn:example:vendor" entity="sip:a@x">` +
		content + `</presence>`
}

func inStatus(content string) string {
	return inRoot(`<tuple id="t"><status>` + content + `</status></tuple>`)
}

func mustParse(t *testing.T, body string) *pidf.Document {
	t.Helper()
	doc, err := pidf.Parse([]byte(body))
	require.NoError(t, err)
	return doc
}

func everything() *pidf.Document {
	when := time.Date(2030, 1, 2, 3, 4, 5, 0, time.FixedZone("", 3600))
	notes := []pidf.Note{{Text: "On duty", Lang: "en"}}
	attrs := []pidf.Attr{{Space: "urn:example:vendor", Prefix: "v", Name: "status", Value: "theirs"}}
	elements := []pidf.Element{{Space: "urn:example:vendor", Prefix: "v", Name: "functionalAlias", Text: "not ours"}}
	return &pidf.Document{
		Entity: "sip:a@x", AliasPID: "1", AffiliationPID: "2", AboutAliases: true, AboutAffiliations: true,
		Notes: notes, Elements: elements,
		Tuples: []pidf.Tuple{{
			ID: "t1", Basic: pidf.Open, TakeOver: true, StatusElements: elements, Elements: elements,
			Aliases:      []pidf.Alias{{ID: "sip:driver@x", User: "sip:a@x", Status: pidf.Activated, Expires: when, Attrs: attrs, Elements: elements}, {}},
			Affiliations: []pidf.Affiliation{{Group: "sip:g@x", Client: "urn:uuid:1", Status: pidf.Affiliating, Expires: when, Attrs: attrs, Elements: elements}},
			Contact:      "sip:a@host", ContactPriority: "0.5", Notes: notes, Timestamp: when,
		}, {ID: "t2"}},
	}
}

func TestEverything(t *testing.T) {
	doc := everything()
	body := bodytest.RoundTrip(t, doc, pidf.Parse)
	assert.Empty(t, mustParse(t, string(body)).Findings)
	bodytest.Validate(t, body)
	bodytest.AppendsInPlace(t, doc)

	data, err := xml.Marshal(doc)
	require.NoError(t, err)
	var again pidf.Document
	require.NoError(t, xml.Unmarshal(data, &again))
	bodytest.Same(t, doc, &again)
}

func TestEmptyDocumentKeepsItsKind(t *testing.T) {
	doc := mustParse(t, inRoot(`<tuple id="urn:uuid:1"><status/></tuple>`))
	assert.True(t, doc.AboutAliases)
	assert.False(t, doc.AboutAffiliations)
	bodytest.Validate(t, bodytest.RoundTrip(t, doc, pidf.Parse), tupleID)

	var decoded pidf.Document
	require.NoError(t, xml.Unmarshal([]byte(inStatus("")), &decoded))
	assert.True(t, decoded.AboutAliases)
}

var driver = []pidf.Alias{{ID: "sip:driver@x"}}

var forgiven = []struct {
	body, element, finding string
	want                   pidf.Tuple
}{
	{inStatus(`<functionalAlias functionalAliasID="sip:driver@x"/>`), "functionalAlias", "namespace of PIDF", pidf.Tuple{ID: "t", Aliases: driver}},
	{inRoot(`<tuple id="t"><a:functionalAlias functionalAliasID="sip:driver@x"/></tuple>`), "functionalAlias", "belongs in status", pidf.Tuple{ID: "t", Aliases: driver}},
	{inRoot(`<a:take-over>1</a:take-over><tuple id="t"><status/></tuple>`), "take-over", "every tuple", pidf.Tuple{ID: "t", TakeOver: true}},
	{inStatus(`<a:take-over>please</a:take-over>`), "take-over", "read as false", pidf.Tuple{ID: "t"}},
	{inStatus(`<a:p-id-fa>1</a:p-id-fa>`), "p-id-fa", "belongs in presence", pidf.Tuple{ID: "t"}},
	{inStatus(`<basic>ajar</basic>`), "basic", "ajar", pidf.Tuple{ID: "t"}},
	{inRoot(`<tuple id="t"><contact priority="2">sip:a@x</contact></tuple>`), "contact", "priority", pidf.Tuple{ID: "t", Contact: "sip:a@x"}},
	{inRoot(`<tuple id="t"><timestamp>noon</timestamp></tuple>`), "timestamp", "noon", pidf.Tuple{ID: "t"}},
}

func TestForgivenFormsAreWrittenValid(t *testing.T) {
	for _, test := range forgiven {
		t.Run(test.element, func(t *testing.T) {
			doc := mustParse(t, test.body)
			assert.Equal(t, []pidf.Tuple{test.want}, doc.Tuples)
			bodytest.Found(t, doc.Findings, test.element, test.finding)
			bodytest.Validate(t, bodytest.RoundTrip(t, doc, pidf.Parse))
		})
	}
}

var unreadableState = inStatus(`<a:functionalAlias status="dormant" expires="3600"/>`)

func TestUnreadableStateIsKept(t *testing.T) {
	doc := mustParse(t, unreadableState)
	assert.Equal(t, []pidf.Alias{{Attrs: []pidf.Attr{{Name: "status", Value: "dormant"}, {Name: "expires", Value: "3600"}}}}, doc.Tuples[0].Aliases)
	assert.Len(t, doc.Findings, 2)
	bodytest.RoundTrip(t, doc, pidf.Parse)
}

func TestTakeOversThatDisagreeAreRefused(t *testing.T) {
	_, err := pidf.Parse([]byte(inStatus(`<a:take-over>false</a:take-over><a:take-over>true</a:take-over>`)))
	bodytest.Fault(t, err, pidf.ErrValue, "take-over")
}

func TestWriterRefusals(t *testing.T) {
	for element, tuple := range map[string]pidf.Tuple{
		"tuple":           {ID: "\x00"},
		"basic":           {Basic: "ajar"},
		"contact":         {ContactPriority: "2"},
		"functionalAlias": {Aliases: []pidf.Alias{{Status: "dormant"}}},
		"affiliation":     {Affiliations: []pidf.Affiliation{{Status: "dormant"}}},
	} {
		_, err := (&pidf.Document{Tuples: []pidf.Tuple{tuple}}).Marshal()
		bodytest.Fault(t, err, pidf.ErrValue, element)
	}
}

type expected struct {
	Entity string
	PID    string `json:"p-id"`
	PIDFA  string `json:"p-id-fa"`
	Tuples []struct {
		ID           string
		Affiliations []pidf.Affiliation
		Aliases      []struct {
			FunctionalAliasID string
			Status            pidf.AliasStatus
		} `json:"functional-aliases"`
	}
}

func TestCorpus(t *testing.T) {
	bodytest.Corpus(t, "pidf", pidf.Parse, func(t *testing.T, doc *pidf.Document, want expected) {
		assert.Equal(t, []string{want.Entity, want.PID, want.PIDFA}, []string{doc.Entity, doc.AffiliationPID, doc.AliasPID})
		require.Len(t, doc.Tuples, len(want.Tuples))
		for i, tuple := range want.Tuples {
			got := doc.Tuples[i]
			assert.Equal(t, tuple.ID, got.ID)
			require.Len(t, got.Aliases, len(tuple.Aliases))
			for j, a := range tuple.Aliases {
				assert.Equal(t, pidf.Alias{ID: a.FunctionalAliasID, Status: a.Status}, got.Aliases[j])
			}
			require.Len(t, got.Affiliations, len(tuple.Affiliations))
			for j, a := range got.Affiliations {
				a.Attrs = nil
				assert.Equal(t, tuple.Affiliations[j], a)
			}
		}
		bodytest.Validate(t, bodytest.RoundTrip(t, doc, pidf.Parse), tupleID)
	})
}

func TestJumbledDocumentsRoundTrip(t *testing.T) {
	bodytest.Jumbled(t, pidf.Parse, inRoot, bodytest.Vocabulary{
		Elements: `tuple tuple status status basic note contact timestamp a:functionalAlias affiliation a:take-over a:p-id-fa p-id v:x other`,
		Attrs:    `id="t" status="activated" expires="2030-01-01T00:00:00" priority="1" xml:lang="en" v:a="a:b" xmlns=""`,
		Texts:    `open true 2030-01-01T00:00:00+01:00 v:name`,
	})
}

func FuzzParse(f *testing.F) {
	full, err := everything().Marshal()
	require.NoError(f, err)
	seeds := []string{string(full), unreadableState}
	for _, test := range forgiven {
		seeds = append(seeds, test.body)
	}
	bodytest.Fuzz(f, pidf.ParseWithLimits, seeds...)
}
