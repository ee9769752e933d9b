package xmlbody

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var plainDocuments = []string{
	"<a/>",
	"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<a xmlns=\"urn:a\">\r\n <b x='1' y=\"'\" />\r\n</a>\r\n",
	`<p:a xmlns:p="urn:a" xml:lang="cy"><p:b p:x="&lt;&amp;">소방 &gt; "ｆ"</p:b>tail<c xmlns="urn:c"><d xmlns=""/></c></p:a>`,
}

func TestPlainDocumentsTakeTheFastPath(t *testing.T) {
	for _, input := range plainDocuments {
		var r Reader
		require.Nil(t, r.decode([]byte(input)))
		assert.True(t, r.scan(Limits{}.withDefaults()), input)
	}
}

// describe prints everything that a codec can learn from a tree.
func describe(n *Node) string {
	var b strings.Builder
	for ; n != nil; n = n.Next {
		fmt.Fprintf(&b, "(%d %q %q %q %q %q %q", n.offset, n.Space, n.prefix, n.Name, n.Attrs, n.text, n.tail)
		for s := n.scope; s != nil; s = s.outer {
			fmt.Fprintf(&b, " %q=%q", s.prefix, s.space)
		}
		b.WriteString(describe(n.First) + ")")
	}
	return b.String()
}

// FuzzScannerAgreesWithEtree reads each input with and without the fast path.
func FuzzScannerAgreesWithEtree(f *testing.F) {
	for _, input := range plainDocuments {
		f.Add([]byte(input), uint8(0), uint8(0))
		f.Add([]byte(input), uint8(2), uint8(9))
	}
	for _, test := range malformed {
		f.Add([]byte(test.input), uint8(0), uint8(0))
	}
	f.Add([]byte("<a x='1\t2'><!-- c --><![CDATA[<]]>&#65;<é/></a >"), uint8(0), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, depth, nodes uint8) {
		limits := Limits{MaxDepth: int(depth), MaxNodes: int(nodes)}.withDefaults()
		var both, general Reader
		want := general.decode(data)
		if want == nil {
			want = general.readGeneral(limits)
		}
		require.Equal(t, want, both.load(data, limits))
		if want == nil {
			require.Equal(t, describe(general.root), describe(both.root))
		}
	})
}
