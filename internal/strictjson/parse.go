// Package strictjson reads JSON that people write. It refuses what encoding/json
// forgives in silence (unknown, repeated or miscased keys, broken Unicode), and
// every error gives the line.
package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/mcptt/mcptt/internal/textfile"
)

// A Node is a JSON value and the place where it stands.
type Node struct {
	text       []byte // of the whole document
	start, end int
	parent     *Node
	key        string // in the parent, if that is an object
	keyStart   int
	token      json.Token // the value, or the delimiter that opens it
	children   []*Node
}

// maxDepth is far more than any document of ours needs.
const maxDepth = 32

// Parse reads one JSON value, in any encoding that package textfile knows.
func Parse(data []byte) (*Node, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	if !utf8.Valid(text) {
		return nil, errorAt(text, firstInvalid(text), "the text is not valid UTF-8; save it as UTF-8")
	}
	p := parser{text, json.NewDecoder(bytes.NewReader(text))}
	p.decoder.UseNumber()
	root := &Node{text: text}
	if err := p.value(root, 0); err != nil {
		return nil, err
	}
	if rest := bytes.TrimLeft(text[root.end:], space); len(rest) > 0 {
		return nil, errorAt(text, len(text)-len(rest), "more text follows the end of the JSON value")
	}
	return root, nil
}

const space = " \t\r\n"

func firstInvalid(text []byte) (offset int) {
	for {
		r, size := utf8.DecodeRune(text[offset:])
		if r == utf8.RuneError && size <= 1 {
			return offset
		}
		offset += size
	}
}

// errorAt counts a line for each LF, CRLF or lone CR before the offset.
func errorAt(text []byte, offset int, problem string) error {
	count := func(end string) int { return bytes.Count(text[:offset], []byte(end)) }
	return fmt.Errorf("line %d: %s", 1+count("\n")+count("\r")-count("\r\n"), problem)
}

// Errorf returns an error that gives the node's line.
func (n *Node) Errorf(format string, args ...any) error {
	return errorAt(n.text, n.start, fmt.Sprintf(format, args...))
}

// IsNull reports whether the value is null.
func (n *Node) IsNull() bool { return n.token == nil }

type parser struct {
	text    []byte
	decoder *json.Decoder
}

func (p parser) offset() int { return int(p.decoder.InputOffset()) }

// next returns the next token and where it starts.
func (p parser) next() (token json.Token, start int, err error) {
	start = len(p.text) - len(bytes.TrimLeft(p.text[p.offset():], space+",:"))
	token, err = p.decoder.Token()
	switch s, _ := token.(string); {
	case errors.Is(err, io.EOF) && p.offset() == 0:
		return nil, 0, errorAt(p.text, 0, "there is no JSON value")
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, 0, errorAt(p.text, len(bytes.TrimRight(p.text, space)), "the JSON ends too soon")
	case err != nil:
		return nil, 0, errorAt(p.text, start, err.Error())
	case strings.ContainsRune(s, utf8.RuneError) && hasLoneSurrogate(p.text[start:p.offset()]):
		return nil, 0, errorAt(p.text, start, "a string escapes half a surrogate pair")
	}
	return token, start, nil
}

// escapes matches a surrogate pair, else a lone surrogate, else any escape.
var escapes = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|(\\ud[89a-f]..)|\\.`)

func hasLoneSurrogate(literal []byte) bool {
	for _, match := range escapes.FindAllSubmatch(literal, -1) {
		if match[1] != nil {
			return true
		}
	}
	return false
}

func (p parser) value(n *Node, depth int) (err error) {
	if n.token, n.start, err = p.next(); err != nil {
		return err
	}
	if _, opens := n.token.(json.Delim); opens {
		if depth == maxDepth {
			return n.Errorf("the JSON is nested more than %d deep", maxDepth)
		}
		err = p.children(n, depth+1)
	}
	n.end = p.offset()
	return err
}

func (p parser) children(n *Node, depth int) error {
	for p.decoder.More() {
		child := &Node{text: p.text, parent: n}
		if n.token == json.Delim('{') {
			key, start, err := p.next()
			if err != nil {
				return err
			}
			child.key, _ = key.(string)
			child.keyStart = start
		}
		if err := p.value(child, depth); err != nil {
			return err
		}
		n.children = append(n.children, child)
	}
	_, _, err := p.next()
	return err
}

// name says which value this is, for an error message.
func (n *Node) name() string {
	switch {
	case n.parent == nil:
		return "the document"
	case n.parent.token == json.Delim('['):
		return "an entry of " + n.parent.name()
	}
	return strconv.Quote(n.key)
}
