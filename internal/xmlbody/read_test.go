package xmlbody

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// sample is a body of root <a> that keeps everything.
type sample struct {
	Text     string
	Attrs    []Attr
	Children []Element
	Findings []Finding
}

var sampleCodec = Codec[sample]{
	Space: "urn:a", Root: "a",
	Fill: func(r *Reader, root *Node, s *sample) {
		s.Text, s.Attrs = r.Own(root.Text()), r.KeepAttrs(nil, root)
		for n := root.First; n != nil; n = n.Next {
			s.Children = r.KeepOther(s.Children, n)
		}
		s.Findings = r.Findings()
	},
	Write: func(w *Writer, s *sample) {
		w.Attrs(s.Attrs)
		w.Text(s.Text)
		w.Elements(s.Children)
	},
}

func parse(text string) (*sample, error) { return sampleCodec.Parse([]byte(text), Limits{}) }

func TestEncodings(t *testing.T) {
	for _, test := range []struct {
		declared string
		saved    encoding.Encoding
		text     string
	}{
		{"UTF-8", unicode.UTF8, "Zoë 소방 🚒"},
		{"utf8", unicode.UTF8, "Zoë"},
		{"UTF-8", unicode.UTF8BOM, "Zoë"},
		{"ISO-8859-1", unicode.UTF8BOM, "Zoë"},
		{"UTF-16", unicode.UTF8, "Zoë"},
		{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "Zoë 🚒"},
		{"UTF-8", unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "Zoë"},
		{"UTF-16BE", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "Zoë"},
		{"UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "Zoë"},
		{"iso-8859-1", charmap.ISO8859_1, "Zoë"},
		{"cp1252", charmap.Windows1252, "€ Zoë"},
		{"KOI8-R", charmap.KOI8R, "Пожар"},
		{"Shift_JIS", japanese.ShiftJIS, "消防"},
	} {
		t.Run(test.declared, func(t *testing.T) {
			data, err := test.saved.NewEncoder().String("<?xml version='1.0' encoding = '" + test.declared + "'?>\r\n<a>" + test.text + "\r\n.\r.</a>")
			require.NoError(t, err)
			got, err := parse(data)
			require.NoError(t, err)
			assert.Equal(t, test.text+"\n.\n.", got.Text)
		})
	}
}

var malformed = []struct {
	input string
	line  int
	words string
}{
	{"", 1, "no root"},
	{"<a>\n\xe9</a>", 2, "invalid UTF-8"},
	{"<a>\n<!-- \xe9 --></a>", 2, "invalid UTF-8"},
	{"<?xml version='1.0' encoding='US-ASCII'?>\n<a>\xe9</a>", 2, "declared encoding"},
	{"<?xml version='1.0' encoding='martian'?><a/>", 1, "unknown encoding"},
	{"<?xml version='1.0' encoding=UTF-8?><a/>", 1, "not quoted"},
	{"<?xml version='1.0'><a/>", 1, "not closed"},
	{"<a/>\n<?xml version='1.0'?>", 2, "not at the start"},
	{"\n<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", 2, "DOCTYPE"},
	{"<a>\r\n<b>\r\n</a>", 3, `"b" is closed by "a"`},
	{"<a>\n<b>", 2, "ends before"},
	{"<a/>\n</a>", 2, "no start tag"},
	{"<a/>\n<a/>", 2, "second root"},
	{"<a/>\nx", 2, "outside the root"},
	{"<a>\n<p:b/></a>", 2, "undeclared prefix"},
	{"<a p:x='1'/>", 1, "undeclared prefix"},
	{"<a x='1' x='1'/>", 1, "twice"},
	{"<a xmlns:p='u' xmlns:q='u' p:x='1' q:x='2'/>", 1, "twice"},
	{"<a xmlns='u' xmlns='v'/>", 1, "twice"},
	{"<a xmlns:p=''/>", 1, "cannot stand for"},
	{"<a xmlns:xml='u'/>", 1, "cannot stand for"},
	{"<a x='<'/>", 1, "attribute value"},
	{"<a x='\n\n'>\n&nbsp;</a>", 4, "entity"},
	{"<?xml\nversion='1.0'?>\n<a>\x01</a>", 3, "illegal character"},
	{"<a>\uFFFF</a>", 1, "illegal character"},
	{"<a>\n&#xD800;</a>", 2, "surrogate"},
	{"<a x='&#55296;'/>", 1, "surrogate"},
	{"<a>]]></a>", 1, "]]>"},
	{"<a xmlns:p='u'><p:1/></a>", 1, "not an element name"},
	{"<a><!-- </a>", 1, "not closed"},
}

func TestMalformedInputIsRefusedWithItsLine(t *testing.T) {
	for _, test := range malformed {
		t.Run(test.input, func(t *testing.T) {
			_, err := parse(test.input)
			require.ErrorIs(t, err, ErrSyntax)
			assert.ErrorContains(t, err, fmt.Sprintf("line %d: ", test.line))
			assert.ErrorContains(t, err, test.words)
		})
	}
}

func TestAnotherRootIsRefused(t *testing.T) {
	for _, input := range []string{"<b xmlns='urn:a'/>", "<a xmlns='urn:b'/>"} {
		_, err := parse(input)
		assert.ErrorIs(t, err, ErrRoot)
	}
}

func TestUnusualXMLIsRead(t *testing.T) {
	got, err := parse("\n<?xml version='1.0'?><?p i?><!-- <b> --><a xmlns='urn:a'x = '1\n2&#10;'>A<!-- c -->&#66;<![CDATA[<C>&#xD800;]]></a >")
	require.NoError(t, err)
	assert.Equal(t, &sample{
		Text:     "AB<C>&#xD800;",
		Attrs:    []Attr{{Name: "x", Value: "1 2\n"}},
		Findings: []Finding{{Line: 2, Message: "white space before the XML declaration"}},
	}, got)
}

func numbered(format string, count int) string {
	var b strings.Builder
	for i := range count {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

func TestLimits(t *testing.T) {
	const input = "<a x='1'><b><c/></b></a>"
	for _, prefix := range []string{"", "<!-- on etree -->"} {
		data := []byte(prefix + input)
		_, err := sampleCodec.Parse(data, Limits{MaxSize: len(data), MaxDepth: 3, MaxNodes: 4})
		require.NoError(t, err)
		for name, limits := range map[string]Limits{"MaxSize": {MaxSize: len(data) - 1}, "MaxDepth": {MaxDepth: 2}, "MaxNodes": {MaxNodes: 3}} {
			_, err := sampleCodec.Parse(data, limits)
			assert.ErrorIs(t, err, ErrLimit)
			assert.ErrorContains(t, err, name)
		}
	}
}

func TestDefaultAndFixedLimits(t *testing.T) {
	long := strings.Repeat("u", maxNamespaceBytes)
	for words, input := range map[string]string{
		"over 64 elements":          strings.Repeat("<a>", 65) + strings.Repeat("</a>", 65),
		"attributes on one element": "<a" + numbered(" x%d=''", maxAttrs+1) + "/>",
		"declarations in scope":     "<a" + numbered(" xmlns:p%d='u'", maxBindings+1) + "/>",
		"a namespace name":          "<a xmlns:p='u" + long + "'/>",
		"unknown content":           "<a xmlns:p='" + long + "'>" + strings.Repeat("<p:b/>", 70_000) + "</a>",
	} {
		_, err := parse(input)
		assert.ErrorIs(t, err, ErrLimit)
		assert.ErrorContains(t, err, words)
	}
}

// endless counts what is taken from it.
type endless struct{ taken int }

func (e *endless) Read(p []byte) (int, error) {
	e.taken += len(p)
	return len(p), nil
}

func TestReadStopsAtTheLimit(t *testing.T) {
	var stream endless
	_, err := sampleCodec.Read(&stream, Limits{MaxSize: 1000})
	assert.ErrorIs(t, err, ErrLimit)
	assert.Equal(t, 1001, stream.taken)

	broken := errors.New("broken")
	_, err = sampleCodec.Read(io.MultiReader(strings.NewReader("<a/>"), iotest.ErrReader(broken)), Limits{})
	assert.ErrorIs(t, err, broken)
}

func TestFindingsAreBounded(t *testing.T) {
	got, err := parse("<a xmlns='urn:a'>" + numbered("<b%d/>", 1000) + "</a>")
	require.NoError(t, err)
	require.Len(t, got.Findings, maxFindings+1)
	assert.Contains(t, got.Findings[maxFindings].Message, "left out")
}

func TestResultOutlivesInputAndReader(t *testing.T) {
	data := []byte("<a>one</a>")
	got, err := sampleCodec.Parse(data, Limits{})
	require.NoError(t, err)
	clear(data)
	_, err = parse("<a>two</a>")
	require.NoError(t, err)
	assert.Equal(t, "one", got.Text)
}

func TestSniff(t *testing.T) {
	for input, want := range map[string]string{
		"\uFEFF <?xml version='1.0'?><!-- <presence> --><m:mcpttinfo xmlns:m='u'>": InfoType,
		"<location-info/>":                                   LocationType,
		"<!DOCTYPE x []><resource-lists\r\n>":                ResourceListsType,
		"<\x00p\x00r\x00e\x00s\x00e\x00n\x00c\x00e\x00>\x00": PIDFType,
		"<html>": "",
		"<!--":   "",
	} {
		got, isXML := Sniff([]byte(input))
		assert.Equal(t, want, got, input)
		assert.True(t, isXML, input)
	}
	_, isXML := Sniff([]byte("INVITE sip:a@example.org SIP/2.0\r\n\r\n<mcpttinfo/>"))
	assert.False(t, isXML)
}
