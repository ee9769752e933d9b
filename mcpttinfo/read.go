package mcpttinfo

import (
	"reflect"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/internal/xmlbody"
)

// reader fills a Document.
type reader struct {
	*xmlbody.Reader
	doc    *Document
	sealed [len(fields)]int32 // for each field, its last position in doc.Encrypted, from 1
}

// place is where in the document an element stands.
type place struct{ inParams, inAnyExt bool }

// Ranks in the sequence of mcptt-Params, after those of its fields.
const (
	foreignRank = firstExtension + iota
	anyExtRank
)

func readDocument(r *xmlbody.Reader, root *xmlbody.Node, d *Document) {
	rd := reader{Reader: r, doc: d}
	d.RootUnknown.Attrs = r.KeepAttrs(nil, root)
	rd.container(root, place{})
	slices.SortStableFunc(d.Encrypted, func(a, b Element) int { return fieldIndex[a.Name] - fieldIndex[b.Name] })
	d.Findings = r.Findings()
}

// container reads the root, an mcptt-Params or an anyExt.
func (r *reader) container(n *xmlbody.Node, at place) {
	r.DropText(n)
	highest, params, anyExts := 0, 0, 0
	for c := n.First; c != nil; c = c.Next {
		var rank int
		switch {
		case c.Name == "mcptt-Params" && r.Ours(c):
			if params++; params > 1 || at != (place{}) {
				r.Forgive(c, "repeated or misplaced; its content is read")
			}
			r.doc.Unknown.Attrs = r.KeepAttrs(r.doc.Unknown.Attrs, c)
			r.container(c, place{inParams: true})
		case c.Name == "anyExt" && r.Ours(c):
			if anyExts++; anyExts > 1 {
				r.Repeated(c, true)
			}
			r.DropAttrs(c)
			r.container(c, place{inParams: at.inParams, inAnyExt: true})
			rank = anyExtRank
		default:
			rank = r.child(c, at)
		}
		if !at.inAnyExt && rank >= 0 {
			r.Order(c, rank, &highest)
		}
	}
}

// child reads a value or keeps an unknown element. It returns the element's
// rank, or -1 if the schema gives it none here.
func (r *reader) child(n *xmlbody.Node, at place) (rank int) {
	rest := &r.doc.RootUnknown
	if at.inParams {
		rest = &r.doc.Unknown
	}
	index, known := findField(n.Name)
	if !known || !r.Ours(n) {
		return r.unknown(n, at, rest)
	}
	f := &fields[index]
	if f.name != n.Name {
		r.Forgive(n, "read as "+f.name)
		n.Name = f.name
	}
	rank = -1
	switch {
	case index >= firstExtension && !at.inAnyExt:
		r.Forgive(n, "belongs in anyExt")
	case index < firstExtension && at != place{inParams: true}:
		r.Forgive(n, "belongs directly in mcptt-Params")
	default:
		rank = index
	}
	r.findHidden(n.First, false)
	if !r.value(index, n) {
		r.unreadable(f, n)
	}
	return rank
}

func (r *reader) unknown(n *xmlbody.Node, at place, rest *Unknown) (rank int) {
	foreign := !isOurs(n.Space)
	r.checkHidden(n, foreign)
	if n.Name == "EncryptedData" {
		r.Warn(n, "stands for whole elements, which may be indicators; kept as it is")
	}
	switch {
	case !at.inAnyExt:
		r.KeepUnknown(rest, n)
	case !foreign:
		r.Forgive(n, "not in the schema; kept")
		fallthrough
	default:
		rest.AnyExt = append(rest.AnyExt, r.Keep(n))
	}
	if foreign {
		return foreignRank
	}
	return -1
}

// findHidden looks for indicators that will not be read, in first and its later siblings.
func (r *reader) findHidden(first *xmlbody.Node, foreign bool) {
	for n := first; n != nil; n = n.Next {
		if n.First != nil || !isWrapper(n.Name) {
			r.checkHidden(n, foreign || !isOurs(n.Space))
		}
	}
}

func (r *reader) checkHidden(n *xmlbody.Node, foreign bool) {
	switch {
	case !isIndicator(n.Name):
	case foreign:
		named := *n
		named.Name = strings.ToLower(n.Name)
		r.Warn(&named, "in or under another namespace; not read as an indicator")
	default:
		r.Fail(n, "an indicator inside an element that cannot hold one")
	}
	r.findHidden(n.First, foreign)
}

// value reads the element of a field, and returns false if it cannot.
func (r *reader) value(index int, n *xmlbody.Node) bool {
	f := &fields[index]
	v := f.in(r.doc)
	_, repeatable := v.(*uris)
	if f.isSealed(n) {
		r.seal(index, n, v, repeatable)
		return true
	}
	if !v.read(r.Reader, f, n) {
		return false
	}
	if r.sealed[index] > 0 && v.present() && !repeatable {
		r.Fail(n, bothForms)
	}
	if f.wrapper != "" && len(n.Attrs) > 0 {
		r.valueAttrs(f, n, v)
	}
	return true
}

const bothForms = "occurs both encrypted and in clear"

// isSealed reports whether n belongs in Document.Encrypted. An indicator with
// other foreign content does not: it is unreadable.
func (f *field) isSealed(n *xmlbody.Node) bool {
	if n.Encrypted() {
		return true
	}
	c := n.First
	return c != nil && !isWrapper(c.Name) && f.wrapper != "" && !f.indicator &&
		c.Next == nil && (!isOurs(c.Space) || c.Name == "anyExt") && n.Text() == ""
}

func (r *reader) seal(index int, n *xmlbody.Node, v value, repeatable bool) {
	kept := r.Adopt(n)
	switch {
	case repeatable:
	case v.present():
		r.Fail(n, bothForms)
	case r.sealed[index] > 0:
		r.Repeated(n, reflect.DeepEqual(r.doc.Encrypted[r.sealed[index]-1], kept))
		return
	}
	if b, ok := v.(*Bool); ok {
		*b = Encrypted
	}
	r.doc.Encrypted = append(r.doc.Encrypted, kept)
	r.sealed[index] = int32(len(r.doc.Encrypted))
}

func (r *reader) valueAttrs(f *field, n *xmlbody.Node, v value) {
	kind, typed := n.Attr("type")
	if typed && kind != "Normal" {
		r.Forgive(n, "type "+xmlbody.Quote(kind)+" is read as Normal")
	}
	if typed && len(n.Attrs) == 1 || !v.present() {
		return
	}
	if r.doc.ValueAttrs == nil {
		r.doc.ValueAttrs = make(map[string][]Attr)
	}
	r.doc.ValueAttrs[f.name] = r.KeepAttrs(r.doc.ValueAttrs[f.name], n, "type")
}

func (r *reader) unreadable(f *field, n *xmlbody.Node) {
	what := "the content"
	if s, ok := f.content(r.Reader, n); ok {
		what = xmlbody.Quote(s)
	}
	if f.indicator {
		r.Fail(n, what+" is not one boolean")
		return
	}
	r.Forgive(n, what+" is not a value of this element; kept unread in anyExt")
	r.doc.Unknown.AnyExt = append(r.doc.Unknown.AnyExt, r.Keep(n))
}

func isWrapper(name string) bool { return name == inURI || name == inString || name == inBoolean }

// content returns the one text that n holds, wrapped or bare.
func (f *field) content(r *xmlbody.Reader, n *xmlbody.Node) (s string, ok bool) {
	if f.wrapper == "" {
		r.DropAttrs(n)
	}
	s = n.Text()
	if n.First == nil {
		// Up to V18, associated-group-id was a plain string.
		if f.wrapper != "" && f.name != "associated-group-id" {
			r.Forgive(n, "value without its "+f.wrapper+" wrapper")
		}
		return s, true
	}
	ok = s != ""
	for c := n.First; c != nil; c = c.Next {
		if !isWrapper(c.Name) || !r.Ours(c) {
			continue
		}
		text := c.Text()
		if c.First != nil || ok && text != s {
			return "", false
		}
		if c.Name != f.wrapper {
			r.Forgive(n, "value wrongly wrapped in "+c.Name)
		}
		r.DropAttrs(c)
		s, ok = text, true
	}
	if ok && (n.First.Next != nil || n.Text() != "") {
		r.Forgive(n, "holds more than its value; the rest is dropped")
	}
	return s, ok
}

func (f *field) allows(s string) bool { return f.allowed == nil || slices.Contains(f.allowed, s) }
