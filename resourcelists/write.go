package resourcelists

import "github.com/mcptt/mcptt/internal/xmlbody"

const copyControlPrefix = "cp"

func writeDocument(w *xmlbody.Writer, d *Document) {
	w.Attrs(d.Attrs)
	for i := range d.Lists {
		if d.Lists[i].hasCopyControl() {
			w.Offer(copyControlPrefix, CopyControlNamespace)
			break
		}
	}
	for i := range d.Lists {
		d.Lists[i].write(w)
	}
	w.Elements(d.Elements)
}

// hasCopyControl does not look into nested lists, whose entries declare the namespace themselves if need be.
func (l *List) hasCopyControl() bool {
	for i := range l.Entries {
		if e := &l.Entries[i]; e.CopyControl != "" || e.Anonymize || e.Count != nil {
			return true
		}
	}
	return false
}

func (l *List) write(w *xmlbody.Writer) {
	if w.TooDeep() {
		return
	}
	w.Start("list")
	w.OptionalAttr("name", l.Name)
	w.Attrs(l.Attrs)
	l.DisplayName.write(w)
	for i := range l.Entries {
		switch e := &l.Entries[i]; {
		case e.Kind > Nested, (e.Kind == Nested) != (e.List != nil):
			w.Fail("an entry is of no known Kind, or has only one of Kind Nested and a List")
		case e.Kind == Nested:
			e.List.write(w)
		default:
			e.write(w)
		}
	}
	w.Elements(l.Elements)
	w.End()
}

func (e *Entry) write(w *xmlbody.Writer) {
	w.Start(kinds[e.Kind].element)
	if e.URI != "" || e.Kind != External {
		w.Attr(kinds[e.Kind].attr, e.URI)
	}
	w.Attrs(e.Attrs)
	switch e.CopyControl {
	case "":
	case To, CC, BCC:
		w.AttrIn(CopyControlNamespace, copyControlPrefix, "copyControl", string(e.CopyControl))
	default:
		w.Fail("copyControl " + xmlbody.Quote(string(e.CopyControl)) + " is not to, cc or bcc")
	}
	if e.Anonymize {
		w.AttrIn(CopyControlNamespace, copyControlPrefix, "anonymize", "true")
	}
	if e.Count != nil {
		w.NumberAttr(CopyControlNamespace, copyControlPrefix, "count", *e.Count)
	}
	e.DisplayName.write(w)
	w.Elements(e.Elements)
	w.End()
}

func (n *DisplayName) write(w *xmlbody.Writer) {
	if n.Text != "" || n.Lang != "" {
		w.LeafInLanguage("display-name", n.Text, n.Lang)
	}
}
