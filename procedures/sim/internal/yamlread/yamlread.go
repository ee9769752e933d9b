// Package yamlread reads a YAML document into typed values, and says on which
// line each mistake stands. A scalar is read by the type that is wanted, never
// by the one that YAML would guess, so 10.6 and +1202 stay text where text is due.
package yamlread

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/mcptt/mcptt/internal/suggest"
	"github.com/mcptt/mcptt/internal/textfile"
)

const (
	maxMistakes = 10
	maxDepth    = 32
)

// A Mistake is something wrong on a line. Line is zero if none is to blame.
type Mistake struct {
	Line int
	Err  error
}

type document struct {
	mistakes []Mistake
	// budget is how many more values may be visited. It stops anchors that
	// refer to one another from growing a small file without bound.
	budget int
}

// A Value is a scalar, a list or a mapping.
type Value struct {
	node *yaml.Node
	doc  *document
	// key is the nearest key above the value, for errors.
	key   string
	depth int
}

// A Reader stores a value, or reports what is wrong with it.
type Reader = func(Value)

// Keys gives the reader of each key that a mapping may have.
type Keys map[string]Reader

// With adds more keys and returns the whole.
func (k Keys) With(more Keys) Keys {
	maps.Copy(k, more)
	return k
}

// Read parses data and hands its one document to read. It returns the first
// mistakes, in the order of their lines.
func Read(data []byte, read Reader) []Mistake {
	root, mistake := parse(data)
	if mistake.Err != nil {
		return []Mistake{mistake}
	}
	doc := &document{budget: 100_000 + 20*len(data)}
	read(Value{node: root, doc: doc})
	slices.SortStableFunc(doc.mistakes, func(a, b Mistake) int { return a.Line - b.Line })
	return doc.mistakes
}

var syntaxError = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func parse(data []byte) (*yaml.Node, Mistake) {
	data, err := textfile.Decode(data)
	if err != nil {
		return nil, Mistake{Err: err}
	}
	if mistake := checkText(data); mistake.Err != nil {
		return nil, mistake
	}
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(data)); ; {
		var next yaml.Node
		switch err := decoder.Decode(&next); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, Mistake{Err: errors.New("the file is empty")}
		case errors.Is(err, io.EOF):
			return root, Mistake{}
		case err != nil:
			return nil, syntaxMistake(err, data)
		case next.Content[0].Tag == "!!null":
		case root != nil:
			return nil, Mistake{next.Line, errors.New("a second document starts here; a file holds one")}
		default:
			root = next.Content[0]
		}
	}
}

// pastedSpace finds a no-break space where YAML wants a plain one, as in text copied from a web page.
var pastedSpace = regexp.MustCompile(`(?m)^(?: *-?|[^#"'\n]*:)\x{a0}`)

func syntaxMistake(err error, data []byte) Mistake {
	if at := pastedSpace.FindIndex(data); at != nil {
		return Mistake{1 + bytes.Count(data[:at[0]], []byte("\n")), errors.New("not YAML: a no-break space (U+00A0) stands for a space")}
	}
	text, line := err.Error(), 1
	if m := syntaxError.FindStringSubmatch(text); m != nil {
		text = text[len(m[0]):]
		line, _ = strconv.Atoi(m[1]) // zero if there is none
	}
	if strings.Contains(text, "cannot start any token") {
		text += " (indent with spaces, not tabs, and quote text that starts with @, % or `)"
		line = max(line, 1) // The parser does not name the first line.
	}
	return Mistake{line, errors.New("not YAML: " + text)}
}

// checkText finds what the YAML parser would refuse without naming the line.
func checkText(data []byte) Mistake {
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if !utf8.Valid(line) {
			return Mistake{number, errors.New("the text is not UTF-8 or UTF-16; save the file as UTF-8")}
		}
		if i := bytes.IndexFunc(line, func(r rune) bool { return r < ' ' && r != '\t' && r != '\r' && r != '\n' || r == 0x7f }); i >= 0 {
			return Mistake{number, fmt.Errorf("control character %U is not allowed", line[i])}
		}
	}
	return Mistake{}
}

// Line is where the value starts.
func (v Value) Line() int { return v.node.Line }

// Failed reports whether the document has had any mistake so far.
func (v Value) Failed() bool { return len(v.doc.mistakes) > 0 }

// Check records err, unless it is nil, as a mistake on the value's line.
func (v Value) Check(err error) {
	if err == nil || len(v.doc.mistakes) == maxMistakes {
		return
	}
	same := func(m Mistake) bool { return m.Line == v.Line() && m.Err.Error() == err.Error() }
	if !slices.ContainsFunc(v.doc.mistakes, same) {
		v.doc.mistakes = append(v.doc.mistakes, Mistake{v.Line(), err})
	}
}

// Failf records a mistake, and names the key that the value belongs to.
func (v Value) Failf(format string, args ...any) {
	err := fmt.Errorf(format, args...)
	if v.key != "" {
		err = fmt.Errorf("%s: %w", v.key, err)
	}
	v.Check(err)
}

// child follows an anchor. It reports false once reading should stop.
func (v Value) child(node *yaml.Node, key string) (Value, bool) {
	if v.doc.budget--; v.doc.budget < 0 || v.depth > maxDepth {
		v.Check(errors.New("the document nests too deeply or repeats its anchors too often"))
		v.doc.budget = 0
		return v, false
	}
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	return Value{node, v.doc, key, v.depth + 1}, len(v.doc.mistakes) < maxMistakes
}

func (v Value) isNull() bool { return v.node.Kind == yaml.ScalarNode && v.node.Tag == "!!null" }

// IsList reports whether the value is a list.
func (v Value) IsList() bool { return v.node.Kind == yaml.SequenceNode }

// IsMapping reports whether the value is a mapping.
func (v Value) IsMapping() bool { return v.node.Kind == yaml.MappingNode }

// Text returns a scalar as it is written, or false after recording a mistake.
func (v Value) Text() (string, bool) {
	switch {
	case v.node.Kind != yaml.ScalarNode:
		v.Failf("want one value, not a list or a mapping")
	case v.isNull() && v.node.Value == "":
		v.Failf("the value is missing")
	default:
		return v.node.Value, true
	}
	return "", false
}

// Each reads the items of a list. Any other value counts as a list of one, and
// a missing value as an empty list.
func (v Value) Each(read Reader) {
	switch {
	case v.isNull():
	case !v.IsList():
		read(v)
	default:
		for _, node := range v.node.Content {
			item, ok := v.child(node, v.key)
			if !ok {
				return
			}
			read(item)
		}
	}
}

// Pairs reads the entries of a mapping in order, then those merged in by "<<".
// A missing value counts as an empty mapping.
func (v Value) Pairs(read func(key, value Value)) { v.pairs(map[string]bool{}, read) }

func (v Value) pairs(overridden map[string]bool, read func(key, value Value)) {
	if !v.IsMapping() {
		if !v.isNull() {
			v.Failf("want a mapping, such as {key: value}")
		}
		return
	}
	var merged []Value
	lines := make(map[string]int, len(v.node.Content)/2)
	for entry := range slices.Chunk(v.node.Content, 2) {
		key, _ := v.child(entry[0], v.key)
		name := key.node.Value
		value, ok := v.child(entry[1], name)
		switch {
		case !ok:
			return
		case key.node.Tag == "!!merge":
			merged = append(merged, value)
		case key.node.Kind != yaml.ScalarNode:
			key.Failf("a key must be plain text")
		case lines[name] != 0:
			key.Check(fmt.Errorf("%q is given twice, first on line %d", name, lines[name]))
		case !overridden[name]:
			lines[name], overridden[name] = key.Line(), true
			read(key, value)
		}
	}
	for _, value := range merged {
		value.Each(func(each Value) { each.pairs(overridden, read) })
	}
}

// Get returns the value of one key of a mapping.
func (v Value) Get(name string) (found Value, ok bool) {
	v.Pairs(func(key, value Value) {
		if key.node.Value == name {
			found, ok = value, true
		}
	})
	return found, ok
}

// Map reads a mapping by its keys. What names the mapping in errors.
func (v Value) Map(what string, keys Keys) {
	v.Pairs(func(key, value Value) {
		if read, ok := keys[key.node.Value]; ok {
			read(value)
			return
		}
		known := slices.Sorted(maps.Keys(keys))
		key.Check(fmt.Errorf("unknown key %q in %s%s", key.node.Value, what, Hint(key.node.Value, known)))
	})
}

// Hint suggests the nearest known word or, failing that, lists them all.
func Hint(word string, known []string) string {
	if hint := suggest.Hint(word, known); hint != "" {
		return hint
	}
	return "; the choices are " + strings.Join(known, ", ")
}
