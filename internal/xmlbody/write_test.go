package xmlbody

import (
	"encoding/xml"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func written(t *testing.T, s *sample) string {
	t.Helper()
	out, err := sampleCodec.Marshal(s)
	require.NoError(t, err)
	return strings.TrimPrefix(string(out), xmlDeclaration)
}

func TestTextStaysText(t *testing.T) {
	const text = "</a><b x=\"'\">&amp; ]]>\r\n--boundary\t소방\uFFFD."
	out := written(t, &sample{Text: text, Attrs: []Attr{{Name: "x", Value: text}}})
	assert.NotContains(t, out, "\n")
	var got struct {
		Text string `xml:",chardata"`
		X    string `xml:"x,attr"`
	}
	require.NoError(t, xml.Unmarshal([]byte(out), &got))
	assert.Equal(t, text, got.Text)
	assert.Equal(t, text, got.X)
}

func TestWhatXMLCannotCarryIsRefused(t *testing.T) {
	loop := make([]Element, 1)
	loop[0] = Element{Name: "b", Children: loop}
	for name, s := range map[string]*sample{
		"nil":                 nil,
		"NUL":                 {Text: "a\x00"},
		"control":             {Attrs: []Attr{{Name: "x", Value: "\x1b"}}},
		"non-character":       {Text: "\uFFFE"},
		"invalid UTF-8":       {Text: "\xe9"},
		"markup in a name":    {Children: []Element{{Name: "b><c"}}},
		"markup past ASCII":   {Children: []Element{{Name: "é x='1'"}}},
		"markup in a prefix":  {Children: []Element{{Space: "u", Prefix: "p q", Name: "b"}}},
		"markup in attribute": {Attrs: []Attr{{Name: `x="1" y`}}},
		"prefix of nothing":   {Children: []Element{{Prefix: "p", Name: "b"}}},
		"attribute twice":     {Attrs: []Attr{{Name: "x"}, {Name: "x"}}},
		"xmlns as attribute":  {Attrs: []Attr{{Name: "xmlns", Value: "u"}}},
		"contains itself":     {Children: loop},
	} {
		out, err := sampleCodec.Append([]byte("before"), s)
		assert.ErrorIs(t, err, ErrValue, name)
		assert.Equal(t, "before", string(out), name)
	}
}

const bound = `<p:a xmlns:p="urn:a" xmlns="urn:d" xmlns:v="urn:v" xmlns:q="urn:q" xmlns:unused="urn:u" xmlns:xsi="` + instanceNamespace + `">` +
	`<v:b xsi:type="T" v:x="1">q:name<c xmlns=""/> tail</v:b></p:a>`

func TestKeptContentKeepsItsBindings(t *testing.T) {
	s, err := parse(bound)
	require.NoError(t, err)
	assert.Equal(t, `<a xmlns="urn:a"><v:b xmlns:v="urn:v" xmlns="urn:d" xmlns:q="urn:q" xmlns:xsi="`+instanceNamespace+
		`" xsi:type="T" v:x="1">q:name<c xmlns=""/> tail</v:b></a>`, written(t, s))
}

func TestAttributesGetAFreePrefix(t *testing.T) {
	assert.Equal(t, `<a xmlns="urn:a"><p:b xmlns:p="urn:b" xmlns:ns1="urn:c" ns1:x="" xmlns:ns2="urn:d" ns2:x="" p:x=""/></a>`,
		written(t, &sample{Children: []Element{{Space: "urn:b", Prefix: "p", Name: "b", Attrs: []Attr{
			{Space: "urn:c", Prefix: "p", Name: "x"}, {Space: "urn:d", Name: "x"}, {Space: "urn:b", Name: "x"},
		}}}}))
}

func (s *sample) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return sampleCodec.Decode(d, start, s)
}

func TestDecodeAgreesWithParse(t *testing.T) {
	for _, input := range append([]string{bound}, plainDocuments...) {
		want, err := parse(input)
		require.NoError(t, err)
		var got sample
		require.NoError(t, xml.Unmarshal([]byte(input), &got))
		assert.Equal(t, written(t, want), written(t, &got))
	}
}

func TestDecodeUnderAnOuterPrefix(t *testing.T) {
	var outer struct {
		A sample `xml:"a"`
	}
	require.NoError(t, xml.Unmarshal([]byte(`<log xmlns:p="urn:a"><p:a xmlns="urn:b"><b/></p:a></log>`), &outer))
	assert.Equal(t, sample{Children: []Element{{Space: "urn:b", Name: "b"}}}, outer.A)
}

func TestDecodeRefusals(t *testing.T) {
	for input, want := range map[string]error{
		strings.Repeat("<a>", 1000): ErrLimit,
		"<a><!DOCTYPE a></a>":       ErrSyntax,
		"<b/>":                      ErrRoot,
		"<a x='1' x='2'/>":          ErrSyntax,
	} {
		assert.ErrorIs(t, xml.Unmarshal([]byte(input), new(sample)), want)
	}
}
