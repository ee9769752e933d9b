package resourcelists

import (
	"slices"
	"strings"

	"github.com/mcptt/mcptt/internal/xmlbody"
)

func readDocument(r *xmlbody.Reader, root *xmlbody.Node, d *Document) {
	d.Attrs = r.KeepAttrs(nil, root)
	r.DropText(root)
	loose := false // the last list was made for entries that had none
	for n := root.First; n != nil; n = n.Next {
		switch kind, member := kindOf(r, n); {
		case !member:
			r.Forgive(n, "not in the schema here; kept as it is")
			d.Elements = append(d.Elements, r.Keep(n))
		case kind == Nested:
			d.Lists, loose = append(d.Lists, readList(r, n)), false
		default:
			r.Forgive(n, "belongs in a list")
			if !loose {
				d.Lists, loose = append(d.Lists, List{}), true
			}
			d.Lists[len(d.Lists)-1].add(r, n, kind)
		}
	}
	d.Findings = r.Findings()
}

func kindOf(r *xmlbody.Reader, n *xmlbody.Node) (kind Kind, member bool) {
	switch n.Name {
	case "entry":
		kind = Resource
	case "entry-ref":
		kind = Reference
	case "external":
		kind = External
	case "list":
		kind = Nested
	default:
		return kind, false
	}
	return kind, r.Ours(n)
}

func readList(r *xmlbody.Reader, n *xmlbody.Node) List {
	name, _ := n.Attr("name")
	l := List{Name: r.Own(name), Attrs: r.KeepAttrs(nil, n, "name")}
	r.DropText(n)
	for c := n.First; c != nil; c = c.Next {
		kind, member := kindOf(r, c)
		if !member {
			l.Elements = readChild(r, c, &l.DisplayName, l.Elements)
			continue
		}
		if l.Entries == nil {
			l.Entries = make([]Entry, 0, n.Len())
		}
		l.add(r, c, kind)
	}
	return l
}

// readChild reads a display name, or appends any other element to kept.
func readChild(r *xmlbody.Reader, n *xmlbody.Node, name *DisplayName, kept []Element) []Element {
	switch {
	case !r.Is(n, "display-name"):
		return r.KeepOther(kept, n)
	case *name != DisplayName{}:
		r.Forgive(n, "occurs more than once; the first is read")
	default:
		*name = DisplayName{Text: r.Leaf(n, "lang"), Lang: r.Own(n.Lang())}
	}
	return kept
}

func (l *List) add(r *xmlbody.Reader, n *xmlbody.Node, kind Kind) {
	count := len(l.Entries)
	l.Entries = slices.Grow(l.Entries, 1)[:count+1] // faster than appending so large a value
	e := &l.Entries[count]
	e.Kind = kind
	if kind == Nested {
		nested := readList(r, n)
		e.List = &nested
		return
	}
	for i := range n.Attrs {
		e.readAttr(r, n, &n.Attrs[i])
	}
	if e.URI == "" && kind != External {
		r.Forgive(n, "has no "+kinds[kind].attr)
	}
	r.DropText(n)
	for c := n.First; c != nil; c = c.Next {
		if _, member := kindOf(r, c); member {
			r.Fail(c, "stands inside an entry, where it would be missed")
		}
		e.Elements = readChild(r, c, &e.DisplayName, e.Elements)
	}
}

func (e *Entry) readAttr(r *xmlbody.Reader, n *xmlbody.Node, a *Attr) {
	value := xmlbody.Trim(a.Value)
	switch {
	case a.Space == "" && a.Name == kinds[e.Kind].attr:
		// An XCAP path is long enough for people to break it over lines (RFC 3986 appendix C).
		if e.Kind != Resource && strings.ContainsAny(value, " \t\r\n") {
			r.Forgive(n, "white space inside "+a.Name+" is removed")
			value = strings.Join(strings.Fields(value), "")
		}
		e.URI = r.Own(value)
	case isCopyControl(a):
		if a.Space != CopyControlNamespace {
			r.Forgive(n, a.Name+" is in namespace "+xmlbody.Quote(a.Space)+"; read as "+CopyControlNamespace)
		}
		e.readCopyControl(r, n, a.Name, value)
	default:
		if a.Space == "" || a.Space == Namespace {
			r.Forgive(n, "attribute "+xmlbody.Quote(a.Name)+" is not in the schema; kept as it is")
		}
		e.Attrs = r.KeepAttr(e.Attrs, n, a)
	}
}

// isCopyControl allows the namespace with a capital C, as the examples of RFC 5366 have it, or none.
func isCopyControl(a *Attr) bool {
	return (a.Name == "copyControl" || a.Name == "anonymize" || a.Name == "count") &&
		(a.Space == CopyControlNamespace || a.Space == "" || strings.EqualFold(a.Space, CopyControlNamespace))
}

// readCopyControl takes the reading that discloses least where a value is unreadable.
func (e *Entry) readCopyControl(r *xmlbody.Reader, n *xmlbody.Node, name, value string) {
	switch name {
	case "copyControl":
		for _, role := range [...]CopyControl{To, CC, BCC} {
			if value == string(role) {
				e.CopyControl = role
				return
			}
		}
		r.Forgive(n, "copyControl "+xmlbody.Quote(value)+" is read as bcc")
		e.CopyControl = BCC
	case "anonymize":
		hide, ok := r.Bool(n, value)
		if !ok {
			r.Forgive(n, "anonymize "+xmlbody.Quote(value)+" is read as true")
		}
		e.Anonymize = e.Anonymize || hide || !ok
	default:
		if count, ok := xmlbody.ParseNumber(value); ok {
			e.Count = &count
		} else {
			r.Forgive(n, "count "+xmlbody.Quote(value)+" is not a number; dropped")
		}
	}
}
