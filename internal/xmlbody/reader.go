package xmlbody

import (
	"slices"
	"strings"
)

// maxFindings bounds the findings of one document, those from [Reader.Warn] aside.
const maxFindings = 100

// Reader is what a codec fills its structs through. It collects findings and
// the first error, so that the codec need not stop at each step.
type Reader struct {
	builder
	reading
	input []byte // holds the text of the source
}

// reading is the state of a Reader that is not reused.
type reading struct {
	findings    []Finding
	err         *Error
	unqualified bool // an element without a namespace has been reported
	truncated   bool // findings have been left out
	values      strings.Builder
	spaceBudget int // bytes of namespace names that may still be kept
}

// Fail records that the document cannot be read because of n.
func (r *Reader) Fail(n *Node, message string) {
	if r.err == nil {
		r.err = r.fault(n, ErrValue, message)
	}
}

// Forgive records a finding, unless it repeats one or there are too many.
func (r *Reader) Forgive(n *Node, message string) {
	switch {
	case len(r.findings) < maxFindings:
		r.Warn(n, message)
	case !r.truncated:
		r.truncated = true
		r.findings = append(r.findings, Finding{Line: r.line(n.offset), Message: "further findings are left out"})
	}
}

// Warn records a finding however many there are. Its element and message must come from a fixed set.
func (r *Reader) Warn(n *Node, message string) {
	if !slices.ContainsFunc(r.findings, func(f Finding) bool { return f.Element == n.Name && f.Message == message }) {
		r.findings = append(r.findings, Finding{Line: r.line(n.offset), Element: strings.Clone(n.Name), Message: message})
	}
}

// Findings returns what has been forgiven so far.
func (r *Reader) Findings() []Finding { return r.findings }

// Ours reports whether n is in the codec's namespace, or in none.
func (r *Reader) Ours(n *Node) bool { return r.In(n, r.space) }

// In reports whether n is in the namespace, or in none, which is a finding.
func (r *Reader) In(n *Node, space string) bool {
	return n.Space == space || r.forgiveUnqualified(n, space)
}

func (r *Reader) forgiveUnqualified(n *Node, space string) bool {
	if n.Space == "" && !r.unqualified {
		r.unqualified = true
		r.Forgive(n, "no namespace; read as "+space)
	}
	return n.Space == ""
}

// Is reports whether n is the codec's element of that name.
func (r *Reader) Is(n *Node, name string) bool { return n.Name == name && r.Ours(n) }

// Own copies s out of the document, so that holding a value does not hold the
// whole input. Values share small blocks, to save allocations.
func (r *Reader) Own(s string) string {
	const block = 256
	if s == "" {
		return ""
	}
	if len(s) > r.values.Cap()-r.values.Len() {
		r.values.Reset()
		r.values.Grow(max(len(s), block))
	}
	start := r.values.Len()
	r.values.WriteString(s)
	return r.values.String()[start:]
}

// Leaf returns the text of an element that should hold nothing else but the named attributes.
func (r *Reader) Leaf(n *Node, attrs ...string) string {
	r.DropAttrs(n, attrs...)
	for c := n.First; c != nil; c = c.Next {
		r.Drop(c)
	}
	return r.Own(n.Text())
}

// Drop reports an element that has no place to be kept.
func (r *Reader) Drop(n *Node) { r.Forgive(n, "not allowed here; dropped") }

// DropAttrs reports the attributes of n other than the named ones.
func (r *Reader) DropAttrs(n *Node, known ...string) {
	for i := range n.Attrs {
		if name := n.Attrs[i].Name; !slices.Contains(known, name) {
			r.Forgive(n, "attribute "+Quote(name)+" is not allowed here; dropped")
		}
	}
}

// DropText reports text in an element that should hold only elements.
func (r *Reader) DropText(n *Node) {
	if n.text != "" || n.mixed {
		r.dropText(n)
	}
}

func (r *Reader) dropText(n *Node) {
	if text := n.Text(); text != "" {
		r.Forgive(n, "text "+Quote(text)+" is not allowed here; dropped")
	}
}

// Order reports n if its rank in the schema's sequence is below that of an earlier sibling.
func (r *Reader) Order(n *Node, rank int, highest *int) {
	if rank < *highest {
		r.Forgive(n, "out of the schema's order")
	}
	*highest = max(*highest, rank)
}

// Repeated handles a second occurrence of a single element: a finding if the
// two agree, and otherwise an error.
func (r *Reader) Repeated(n *Node, agree bool) {
	if agree {
		r.Forgive(n, "occurs more than once")
	} else {
		r.Fail(n, "occurs more than once, with values that disagree")
	}
}

// Set stores the value of a single element, for which the zero value means absent.
func Set[T comparable](r *Reader, n *Node, field *T, value T) {
	var absent T
	if *field != absent {
		r.Repeated(n, *field == value || value == absent)
		return
	}
	*field = value
}

// Bool reads an xs:boolean of n, forgiving capitals.
func (r *Reader) Bool(n *Node, text string) (value, ok bool) {
	switch text {
	case "true", "1":
		return true, true
	case "false", "0":
		return false, true
	}
	if value = strings.EqualFold(text, "true"); value || strings.EqualFold(text, "false") {
		r.Forgive(n, "a boolean in capitals")
		return value, true
	}
	return false, false
}
