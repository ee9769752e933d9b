package xmlbody

import (
	"fmt"
	"slices"
	"strings"
)

const (
	// XMLNamespace is what the prefix xml stands for.
	XMLNamespace   = "http://www.w3.org/XML/1998/namespace"
	xmlnsNamespace = "http://www.w3.org/2000/xmlns/"
	xmlns          = "xmlns"
)

// Node is an element of a document being read. It is valid until the codec returns.
type Node struct {
	Space, Name string
	Attrs       []Attr // without namespace declarations
	First, Next *Node  // first child, next sibling

	prefix     string
	text, tail string // before the first child; after the end tag
	parent     *Node
	scope      *binding
	offset     int
	mixed      bool // a child's tail is more than white space
}

// binding is a namespace declaration, linked to those in scope before it.
type binding struct {
	prefix, space string
	outer         *binding
	count         int
}

func (b *binding) lookup(prefix string) (space string, found bool) {
	for ; b != nil; b = b.outer {
		if b.prefix == prefix {
			return b.space, true
		}
	}
	if prefix == "xml" {
		return XMLNamespace, true
	}
	return "", prefix == ""
}

// Declares reports whether a namespace is declared on n or above it.
func (n *Node) Declares(space string) bool {
	for b := n.scope; b != nil; b = b.outer {
		if b.space == space {
			return true
		}
	}
	return false
}

// Attr returns the trimmed value of the unqualified attribute of that name.
func (n *Node) Attr(name string) (value string, found bool) {
	for i := range n.Attrs {
		if a := &n.Attrs[i]; a.Name == name && a.Space == "" {
			return Trim(a.Value), true
		}
	}
	return "", false
}

// Lang returns the xml:lang attribute of n, whose prefix some senders leave out.
func (n *Node) Lang() string {
	if i := indexAttr(n.Attrs, XMLNamespace, "lang"); i >= 0 {
		return Trim(n.Attrs[i].Value)
	}
	lang, _ := n.Attr("lang")
	return lang
}

// Text returns the trimmed character data that stands directly in n.
func (n *Node) Text() string {
	if n.mixed {
		return n.mixedText()
	}
	return Trim(n.text)
}

func (n *Node) mixedText() string {
	var b strings.Builder
	b.WriteString(n.text)
	for c := n.First; c != nil; c = c.Next {
		b.WriteString(c.tail)
	}
	return Trim(b.String())
}

// Len returns the number of child elements.
func (n *Node) Len() int {
	count := 0
	for c := n.First; c != nil; c = c.Next {
		count++
	}
	return count
}

// Encrypted reports whether the content of n is encrypted (TS 24.379 F.1.3 and F.3.3).
func (n *Node) Encrypted() bool {
	for c := n.First; c != nil; c = c.Next {
		if c.Name == "EncryptedData" {
			return true
		}
	}
	kind, _ := n.Attr("type")
	return len(kind) == len("Encrypted") && strings.EqualFold(kind, "Encrypted")
}

// builder makes the tree from the tags that the scanner or etree reports.
type builder struct {
	source
	space              string // the codec's namespace
	root, open, closed *Node  // closed is the last child of open so far

	nodes    []Node
	attrs    []Attr
	bindings []binding
}

// next returns a zero value from a slab. A full slab is left to the values that point into it.
func next[T any](slab *[]T) *T {
	if len(*slab) == cap(*slab) {
		*slab = make([]T, 0, max(16, 2*cap(*slab)))
	}
	*slab = (*slab)[:len(*slab)+1]
	return &(*slab)[len(*slab)-1]
}

func emptied[T any](slab []T) []T {
	clear(slab)
	return slab[:0]
}

func (b *builder) reset() {
	b.root, b.open, b.closed = nil, nil, nil
	b.nodes, b.attrs, b.bindings = emptied(b.nodes), emptied(b.attrs), emptied(b.bindings)
}

// addAttr adds an attribute for the next start tag. Spare capacity is zero already.
func (b *builder) addAttr(prefix, name, value string) {
	count := len(b.attrs)
	b.attrs = slices.Grow(b.attrs, 1)[:count+1]
	a := &b.attrs[count]
	a.Prefix, a.Name, a.Value = prefix, name, value
}

// startTag opens an element whose attributes are b.attrs[firstAttr:].
func (b *builder) startTag(offset int, prefix, name string, firstAttr int) *Error {
	n := next(&b.nodes)
	n.offset, n.prefix, n.Name, n.parent = offset, prefix, name, b.open
	switch {
	case b.open == nil && b.root != nil:
		return b.fault(n, ErrSyntax, "a second root element")
	case b.open == nil:
		b.root = n
	case b.closed == nil:
		b.open.First, n.scope = n, b.open.scope
	default:
		b.closed.Next, n.scope = n, b.open.scope
	}
	b.open, b.closed = n, nil
	if attrs := b.attrs[firstAttr:]; len(attrs) > 0 {
		if err := b.setAttrs(n, attrs); err != nil {
			return err
		}
	}
	var found bool
	if n.Space, found = n.scope.lookup(prefix); !found {
		return b.fault(n, ErrSyntax, "undeclared prefix "+Quote(prefix))
	}
	return nil
}

func (b *builder) setAttrs(n *Node, attrs []Attr) *Error {
	if len(attrs) > maxAttrs {
		return b.fault(n, ErrLimit, fmt.Sprintf("over %d attributes on one element", maxAttrs))
	}
	inherited, count := n.scope, 0
	for i := range attrs {
		var err *Error
		switch a := &attrs[i]; {
		case a.Prefix == xmlns:
			err = b.declare(n, inherited, a.Name, a.Value)
		case a.Prefix == "" && a.Name == xmlns:
			err = b.declare(n, inherited, "", a.Value)
		default:
			if count != i {
				attrs[count] = *a
			}
			count++
		}
		if err != nil {
			return err
		}
	}
	n.Attrs = attrs[:count]
	return b.resolveAttrs(n)
}

func (b *builder) resolveAttrs(n *Node) *Error {
	for i := range n.Attrs {
		a := &n.Attrs[i]
		if a.Prefix != "" {
			var found bool
			if a.Space, found = n.scope.lookup(a.Prefix); !found {
				return b.fault(n, ErrSyntax, "undeclared prefix "+Quote(a.Prefix))
			}
		}
		for j := range i {
			if n.Attrs[j].Name == a.Name && n.Attrs[j].Space == a.Space {
				return b.fault(n, ErrSyntax, "attribute "+Quote(a.Name)+" occurs twice")
			}
		}
	}
	return nil
}

// mayBind applies Namespaces in XML 1.0 section 3. The name "xmlns" is refused
// too, because it marks a declaration in [Attr].
func mayBind(prefix, space string) bool {
	return prefix != xmlns && space != xmlns && space != xmlnsNamespace &&
		(prefix == "xml") == (space == XMLNamespace) && (prefix == "" || space != "")
}

func (b *builder) declare(n *Node, inherited *binding, prefix, space string) *Error {
	if len(space) > maxNamespaceBytes {
		return b.fault(n, ErrLimit, fmt.Sprintf("a namespace name of over %d bytes", maxNamespaceBytes))
	}
	if !mayBind(prefix, space) {
		return b.fault(n, ErrSyntax, "prefix "+Quote(prefix)+" cannot stand for "+Quote(space))
	}
	for own := n.scope; own != inherited; own = own.outer {
		if own.prefix == prefix {
			return b.fault(n, ErrSyntax, "prefix "+Quote(prefix)+" is declared twice")
		}
	}
	if space == b.space {
		space = b.space // strings at one address compare at once
	}
	declared := next(&b.bindings)
	*declared = binding{prefix: prefix, space: space, outer: n.scope, count: 1}
	if n.scope != nil {
		declared.count += n.scope.count
	}
	if declared.count > maxBindings {
		return b.fault(n, ErrLimit, fmt.Sprintf("over %d namespace declarations in scope", maxBindings))
	}
	n.scope = declared
	return nil
}

// characters sets all the text between the last tag and the next.
func (b *builder) characters(text string) {
	if b.closed != nil {
		b.closed.tail = text
		b.open.mixed = b.open.mixed || skipSpace(text, 0) < len(text)
	} else {
		b.open.text = text
	}
}

func (b *builder) endTag() { b.open, b.closed = b.open.parent, b.open }

func (b *builder) fault(n *Node, kind error, message string) *Error {
	return &Error{Line: b.line(n.offset), Element: strings.Clone(n.Name), Err: kind, Message: message}
}
