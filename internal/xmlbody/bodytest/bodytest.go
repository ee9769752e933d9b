// Package bodytest holds what the tests of the body codecs share.
package bodytest

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/beevik/etree"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/internal/tooltest"
	"github.com/mcptt/mcptt/internal/xmlbody"
)

func referenceDir(t *testing.T) string {
	t.Helper()
	dir := os.Getenv("MCPTT_REFERENCE_DIR")
	if dir == "" {
		t.Skip("MCPTT_REFERENCE_DIR is not set")
	}
	return dir
}

// Validate checks a body against the schemas with xmllint, in a subtest. It
// allows complaints that contain one of the departures, and no others.
func Validate(t *testing.T, body []byte, departures ...string) {
	t.Helper()
	t.Run("xmllint", func(t *testing.T) {
		schema := filepath.Join(referenceDir(t), "spec", "xsd", "all.xsd")
		cmd := exec.CommandContext(t.Context(), tooltest.Path(t, "xmllint"), "--nonet", "--noout", "--schema", schema, "-")
		cmd.Stdin = bytes.NewReader(body)
		out, err := cmd.CombinedOutput()
		allowed := 0
		for line := range strings.Lines(string(out)) {
			if !strings.HasPrefix(line, "-:") {
				continue
			}
			expected := false
			for _, departure := range departures {
				expected = expected || strings.Contains(line, departure)
			}
			require.True(t, expected, "%s%s", line, body)
			allowed++
		}
		if allowed == 0 {
			require.NoError(t, err, "%s", out)
		}
	})
}

// Corpus runs check on each well-formed body in a folder of the reference
// corpus, with its entry of EXPECTED.json. The others must be refused.
func Corpus[T, Want any](t *testing.T, folder string, parse func([]byte) (*T, error), check func(t *testing.T, doc *T, want Want)) {
	dir := filepath.Join(referenceDir(t), "corpus")
	read := func(name string) []byte {
		data, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return data
	}
	var expected map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(read("EXPECTED.json"), &expected))
	files := 0
	for line := range strings.Lines(string(read("MANIFEST.tsv"))) {
		if !strings.HasPrefix(line, folder+"/") {
			continue
		}
		files++
		row := strings.Split(line, "\t")
		name, wellFormed, data := row[0], row[5] == "yes", read(row[0])
		t.Run(filepath.Base(name), func(t *testing.T) {
			doc, err := parse(data)
			if !wellFormed {
				require.ErrorIs(t, err, xmlbody.ErrSyntax)
				return
			}
			require.NoError(t, err)
			var want Want
			if raw, found := expected[name]; found {
				require.NoError(t, json.Unmarshal(raw, &want))
			}
			check(t, doc, want)
		})
	}
	require.NotZero(t, files)
}

// Document is a pointer to a codec's document.
type Document[T any] interface {
	*T
	Append([]byte) ([]byte, error)
}

// sameMeaning ignores findings, and the prefixes that a writer is free to choose.
var sameMeaning = cmp.Options{
	cmpopts.EquateEmpty(),
	cmpopts.IgnoreTypes([]xmlbody.Finding{}),
	cmpopts.IgnoreFields(xmlbody.Attr{}, "Prefix"),
	cmpopts.IgnoreSliceElements(func(a xmlbody.Attr) bool { return a.Space == "xmlns" }),
}

// Same asserts that two documents mean the same.
func Same[T any](t testing.TB, want, got *T, options ...cmp.Option) {
	t.Helper()
	require.Empty(t, cmp.Diff(want, got, sameMeaning, cmp.Options(options)))
}

// RoundTrip writes doc, asserts that it is read back the same, and returns what it wrote.
func RoundTrip[T any, D Document[T]](t testing.TB, doc D, parse func([]byte) (*T, error)) []byte {
	t.Helper()
	body, err := doc.Append(nil)
	require.NoError(t, err)
	again, err := parse(body)
	require.NoError(t, err, "%s", body)
	Same(t, doc, again)
	return body
}

// Fuzz checks that whatever is read can be written and read again to the same value.
func Fuzz[T any, D Document[T]](f *testing.F, parse func([]byte, xmlbody.Limits) (*T, error), seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		// Writing can move an element two levels down, into mcptt-Params and anyExt.
		doc, err := parse(data, xmlbody.Limits{MaxDepth: xmlbody.DefaultMaxDepth - 2})
		if err != nil {
			var fault *xmlbody.Error
			require.ErrorAs(t, err, &fault)
			return
		}
		RoundTrip(t, D(doc), func(body []byte) (*T, error) { return parse(body, xmlbody.Limits{}) })
	})
}

// Fault asserts that err is of the kind and names the element, and returns its line.
func Fault(t testing.TB, err, kind error, element string) int {
	t.Helper()
	require.ErrorIs(t, err, kind)
	var fault *xmlbody.Error
	require.ErrorAs(t, err, &fault)
	assert.Equal(t, element, fault.Element, "%v", err)
	return fault.Line
}

// Found asserts that there is a finding on the element whose message contains the words.
func Found(t testing.TB, findings []xmlbody.Finding, element, words string) {
	t.Helper()
	for _, f := range findings {
		if f.Element == element && strings.Contains(f.Message, words) {
			return
		}
	}
	t.Errorf("no finding on <%s> with %q among %v", element, words, findings)
}

// AppendsInPlace asserts that writing doc to a buffer with room allocates nothing.
func AppendsInPlace[T any, D Document[T]](t *testing.T, doc D) {
	t.Helper()
	buf, err := doc.Append(nil)
	require.NoError(t, err)
	assert.Zero(t, Allocations(t, func() { buf, err = doc.Append(buf[:0]) }))
	require.NoError(t, err)
}

// Allocations returns what f allocates once the pools are warm. It takes the
// least of several runs, because the race detector empties pools at random.
func Allocations(t *testing.T, f func()) int {
	t.Helper()
	least := testing.AllocsPerRun(1, f)
	for range 20 {
		least = min(least, testing.AllocsPerRun(1, f))
	}
	return int(least)
}

// Bench runs work as a sub-benchmark.
func Bench(b *testing.B, name string, work func() error) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if err := work(); err != nil {
				b.Fatal(err)
			}
		}
	})
}

// BenchEtree is the baseline for reading: etree building its tree.
func BenchEtree(b *testing.B, data []byte) {
	Bench(b, "etree", func() error { return etree.NewDocument().ReadFromBytes(data) })
}
