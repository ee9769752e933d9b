package xmlbody

import (
	"iter"
	"slices"
	"strings"
)

// Element is XML that a codec keeps without interpreting it. Comments and
// processing instructions are not kept.
type Element struct {
	Space    string // namespace name; "" for none
	Prefix   string // prefix to write; "" makes Space the default namespace
	Name     string // local name
	Attrs    []Attr
	Text     string // before the first child
	Children []Element
	Tail     string // after the end tag; written only inside another Element
}

// Attr is an attribute. A writer declares the namespaces of names by itself.
// Where text or a value uses a prefix, an Attr with Space "xmlns" binds the
// prefix Name ("" for the default) to the namespace Value.
type Attr struct {
	Space  string // namespace name; "" for none
	Prefix string // prefix to write if it is free
	Name   string // local name
	Value  string
}

// Unknown is the content of a 3GPP element that no field stands for.
type Unknown struct {
	Attrs    []Attr
	Elements []Element // children of other namespaces
	AnyExt   []Element // children of its anyExt
}

const instanceNamespace = "http://www.w3.org/2001/XMLSchema-instance"

// Keep copies n and all below it.
func (r *Reader) Keep(n *Node) Element { return r.keep(n, "") }

// Adopt is Keep for an element of the codec's schema: what has no namespace is given the codec's.
func (r *Reader) Adopt(n *Node) Element { return r.keep(n, r.space) }

func (r *Reader) keep(n *Node, adopted string) Element {
	e := Element{Space: r.ownSpace(n, n.Space), Prefix: r.Own(n.prefix), Name: r.Own(n.Name), Text: r.Own(n.text)}
	if n.Space == "" {
		e.Space = adopted
	} else if n.Space != adopted {
		adopted = ""
	}
	for i := range n.Attrs {
		a := &n.Attrs[i]
		e.Attrs = r.KeepAttr(e.Attrs, n, a)
		if a.Space == instanceNamespace && a.Name == "type" && n.prefix != "" && !strings.Contains(a.Value, ":") {
			e.Attrs = r.keepBinding(e.Attrs, n, "")
		}
	}
	e.Attrs = r.keepBindings(e.Attrs, n, n.text)
	for c := n.First; c != nil; c = c.Next {
		child := r.keep(c, adopted)
		child.Tail = r.Own(c.tail)
		e.Children = append(e.Children, child)
		e.Attrs = r.keepBindings(e.Attrs, n, c.tail)
	}
	return e
}

func (r *Reader) ownSpace(n *Node, space string) string {
	if len(space) <= r.spaceBudget {
		r.spaceBudget -= len(space)
		return r.Own(space)
	}
	if r.err == nil {
		r.err = r.fault(n, ErrLimit, "with its namespace names, unknown content is over four times the size limit (MaxSize)")
	}
	return ""
}

// KeepAttr appends a copy of an attribute of n, and the bindings that its value may use.
func (r *Reader) KeepAttr(kept []Attr, n *Node, a *Attr) []Attr {
	kept = append(kept, Attr{Space: r.ownSpace(n, a.Space), Prefix: r.Own(a.Prefix), Name: r.Own(a.Name), Value: r.Own(a.Value)})
	return r.keepBindings(kept, n, a.Value)
}

// KeepAttrs adds the attributes of n to kept, but for the named unqualified ones.
func (r *Reader) KeepAttrs(kept []Attr, n *Node, known ...string) []Attr {
	for i := range n.Attrs {
		a := &n.Attrs[i]
		if a.Space == "" && slices.Contains(known, a.Name) {
			continue
		}
		// Only a repeated element can bring a name that is taken, or this many.
		if len(kept) >= maxAttrs+maxBindings || indexAttr(kept, a.Space, a.Name) >= 0 {
			r.Forgive(n, "an attribute of a repeated element is dropped")
			continue
		}
		kept = r.KeepAttr(kept, n, a)
	}
	return kept
}

func indexAttr(attrs []Attr, space, name string) int {
	return slices.IndexFunc(attrs, func(a Attr) bool { return a.Name == name && a.Space == space })
}

// keepBindings appends the binding of every prefix that stands before a colon in text.
func (r *Reader) keepBindings(kept []Attr, n *Node, text string) []Attr {
	for {
		before, after, found := strings.Cut(text, ":")
		if !found || r.err != nil {
			return kept
		}
		start := len(before)
		for start > 0 && (class[before[start-1]]&namePart != 0 || before[start-1] >= 0x80) {
			start--
		}
		if prefix := before[start:]; prefix != "" && prefix != "xml" {
			kept = r.keepBinding(kept, n, prefix)
		}
		text = after
	}
}

func (r *Reader) keepBinding(kept []Attr, n *Node, prefix string) []Attr {
	if space, found := n.scope.lookup(prefix); found && indexAttr(kept, xmlns, prefix) < 0 {
		kept = append(kept, Attr{Space: xmlns, Name: r.Own(prefix), Value: r.ownSpace(n, space)})
	}
	return kept
}

// KeepOther keeps a child for which the schema allows only other namespaces.
func (r *Reader) KeepOther(kept []Element, n *Node) []Element {
	if n.Space == "" || n.Space == r.space {
		r.Forgive(n, "not in the schema here; kept as it is")
	}
	return append(kept, r.Keep(n))
}

// KeepUnknown keeps a child of a 3GPP element where the schema allows it.
func (r *Reader) KeepUnknown(u *Unknown, n *Node) {
	switch {
	case n.Space != "" && n.Space != r.space:
		u.Elements = append(u.Elements, r.Keep(n))
	case r.Is(n, "anyExt"):
		for c := range r.AnyExt(n) {
			u.AnyExt = append(u.AnyExt, r.Keep(c))
		}
	default:
		r.Forgive(n, "not in the schema here; kept in anyExt")
		u.AnyExt = append(u.AnyExt, r.Keep(n))
	}
}

// AnyExt returns the children of an anyExt element.
func (r *Reader) AnyExt(n *Node) iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		r.DropAttrs(n)
		r.DropText(n)
		for c := n.First; c != nil; c = c.Next {
			if !yield(c) {
				return
			}
		}
	}
}
