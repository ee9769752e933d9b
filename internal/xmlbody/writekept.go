package xmlbody

import (
	"slices"
	"strconv"
)

// declaration is a prefix in use while writing.
type declaration struct{ prefix, space string }

func boundTo(scope []declaration, prefix string) (space string, found bool) {
	for i := len(scope) - 1; i >= 0; i-- {
		if scope[i].prefix == prefix {
			return scope[i].space, true
		}
	}
	return "", false
}

// prefixFor returns a prefix that stands for the namespace, or "".
func prefixFor(scope []declaration, space string) string {
	for _, d := range slices.Backward(scope) {
		if d.space == space && d.prefix != "" {
			if current, _ := boundTo(scope, d.prefix); current == space {
				return d.prefix
			}
		}
	}
	return ""
}

// Declare binds a prefix on the start tag being written, unless it is so bound already.
func (w *Writer) Declare(prefix, space string) {
	if !w.bind(prefix, space) {
		w.Fail("prefix " + Quote(prefix) + " cannot stand for " + Quote(space) + " here")
	}
}

// bind is Declare, but returns false if the prefix is reserved, or the tag uses it otherwise.
func (w *Writer) bind(prefix, space string) bool {
	if used, found := boundTo(w.scope[w.open[len(w.open)-1].scope:], prefix); found {
		return used == space
	}
	if current, found := boundTo(w.scope, prefix); !found || current != space {
		if !mayBind(prefix, space) || prefix != "" && !isName(prefix) {
			return false
		}
		if prefix == "" {
			w.buf = append(w.buf, ` xmlns="`...)
		} else {
			w.buf = append(append(append(w.buf, " xmlns:"...), prefix...), `="`...)
		}
		w.escape(space)
		w.buf = append(w.buf, '"')
	}
	w.scope = append(w.scope, declaration{prefix, space})
	return true
}

// Offer declares a namespace for later elements to use, under the prefix if that is free.
func (w *Writer) Offer(prefix, space string) { w.attrPrefix(space, prefix) }

// attrPrefix returns a prefix that is bound to the namespace, the wanted one if it can.
func (w *Writer) attrPrefix(space, wanted string) string {
	switch {
	case space == "":
		return ""
	case space == XMLNamespace:
		return "xml"
	case wanted != "" && w.bind(wanted, space):
		return wanted
	}
	prefix := prefixFor(w.scope, space)
	for n := 1; prefix == ""; n++ {
		if _, taken := boundTo(w.scope, "ns"+strconv.Itoa(n)); !taken {
			prefix = "ns" + strconv.Itoa(n)
		}
	}
	w.Declare(prefix, space)
	return prefix
}

// Attrs writes kept attributes on an element of the codec's schema. A binding
// gives way to the prefix of that element.
func (w *Writer) Attrs(attrs []Attr) {
	for i := range attrs {
		if a := &attrs[i]; a.Space == xmlns && a.Name != "" && a.Name != w.open[len(w.open)-1].prefix {
			w.Declare(a.Name, a.Value)
		}
	}
	w.plainAttrs(attrs)
}

func (w *Writer) plainAttrs(attrs []Attr) {
	for i := range attrs {
		switch a := &attrs[i]; {
		case a.Space == xmlns:
		case !isName(a.Name), a.Space == "" && a.Name == xmlns:
			w.Fail(Quote(a.Name) + " is not an attribute name")
		default:
			w.AttrIn(a.Space, a.Prefix, a.Name, a.Value)
		}
	}
}

// maxWriteDepth stops a value that contains itself.
const maxWriteDepth = 10_000

// TooDeep reports whether a codec must stop descending, and records why.
func (w *Writer) TooDeep() bool {
	if len(w.open) >= maxWriteDepth {
		w.Fail("nested over " + strconv.Itoa(maxWriteDepth) + " deep")
	}
	return w.err != nil
}

// Element writes kept content.
func (w *Writer) Element(e *Element) {
	if !isName(e.Name) {
		w.Fail(Quote(e.Name) + " is not an element name")
	}
	if w.TooDeep() {
		return
	}
	w.StartIn(e.Space, e.Prefix, e.Name)
	for i := range e.Attrs {
		if a := &e.Attrs[i]; a.Space == xmlns {
			w.Declare(a.Name, a.Value)
		}
	}
	w.plainAttrs(e.Attrs)
	w.Text(e.Text)
	for i := range e.Children {
		w.Element(&e.Children[i])
		w.Text(e.Children[i].Tail)
	}
	w.End()
}

// Elements writes each of the elements.
func (w *Writer) Elements(elements []Element) {
	for i := range elements {
		w.Element(&elements[i])
	}
}

// Named writes those of the elements that have the name, and returns their number.
func (w *Writer) Named(elements []Element, name string) int {
	count := 0
	for i := range elements {
		if e := &elements[i]; e.Name == name && e.Space == w.space {
			w.Element(e)
			count++
		}
	}
	return count
}

// AnyExt writes an anyExt element, unless it would be empty.
func (w *Writer) AnyExt(elements []Element) {
	if len(elements) > 0 {
		w.Start("anyExt")
		w.Elements(elements)
		w.End()
	}
}

// Optional writes an element around what content writes, unless that is nothing.
func (w *Writer) Optional(name string, content func()) {
	length, inTag := len(w.buf), w.inTag
	w.Start(name)
	content()
	empty := w.inTag && len(w.attrs) == 0
	w.End()
	if empty {
		w.buf, w.inTag = w.buf[:length], inTag
	}
}
