package mcpttinfo

import "github.com/mcptt/mcptt/internal/xmlbody"

// IDList is a list of MCPTT IDs (mcpttIdListType).
type IDList struct {
	Entries []Entry // entry
	Unknown Unknown
}

// Entry is a URI with a name (EntryType).
type Entry struct {
	URI         string // uri-entry
	DisplayName string // display-name
	Unknown     Unknown
}

// KMSURI names the key management server for a private call.
type KMSURI struct {
	Entry   Entry // the inner PrivateCallKMSURI
	Unknown Unknown
}

// UserProfile selects one of a user's profiles.
type UserProfile struct {
	Index   int // user-profile-index
	Unknown Unknown
}

// readChildren keeps the attributes of n and passes read each child of the given name. It keeps the others.
func readChildren(r *xmlbody.Reader, n *xmlbody.Node, name string, rest *Unknown, read func(*xmlbody.Node) bool) bool {
	rest.Attrs = r.KeepAttrs(nil, n)
	for c := n.First; c != nil; c = c.Next {
		if !r.Is(c, name) {
			r.KeepUnknown(rest, c)
		} else if !read(c) {
			return false
		}
	}
	return true
}

// writeRest writes unknown children in the order of the list types, which have anyExt first.
func writeRest(w *xmlbody.Writer, rest *Unknown) {
	w.AnyExt(rest.AnyExt)
	w.Elements(rest.Elements)
}

func (l *IDList) readContent(r *xmlbody.Reader, n *xmlbody.Node) bool {
	return readChildren(r, n, "entry", &l.Unknown, func(c *xmlbody.Node) bool {
		l.Entries = append(l.Entries, readEntry(r, c))
		return true
	})
}

func (l *IDList) writeContent(w *xmlbody.Writer) {
	w.Attrs(l.Unknown.Attrs)
	for i := range l.Entries {
		l.Entries[i].write(w, "entry")
	}
	writeRest(w, &l.Unknown)
}

func (l *IDList) plain() any {
	list := make([]string, len(l.Entries))
	for i := range l.Entries {
		list[i] = l.Entries[i].URI
	}
	return list
}

func readEntry(r *xmlbody.Reader, n *xmlbody.Node) Entry {
	e := Entry{Unknown: Unknown{Attrs: r.KeepAttrs(nil, n)}}
	if e.URI = r.Own(n.Text()); e.URI != "" {
		r.Forgive(n, "value without its uri-entry wrapper")
	}
	for c := n.First; c != nil; c = c.Next {
		switch {
		case r.Is(c, "uri-entry"):
			xmlbody.Set(r, c, &e.URI, r.Leaf(c))
		case r.Is(c, "display-name"):
			xmlbody.Set(r, c, &e.DisplayName, r.Leaf(c))
		default:
			r.KeepUnknown(&e.Unknown, c)
		}
	}
	if e.URI == "" {
		r.Forgive(n, "has no uri-entry")
	}
	return e
}

func (e *Entry) write(w *xmlbody.Writer, name string) {
	w.Start(name)
	w.Attrs(e.Unknown.Attrs)
	w.Leaf("uri-entry", e.URI)
	if e.DisplayName != "" {
		w.Leaf("display-name", e.DisplayName)
	}
	writeRest(w, &e.Unknown)
	w.End()
}

func (k *KMSURI) readContent(r *xmlbody.Reader, n *xmlbody.Node) bool {
	count := 0
	return readChildren(r, n, "PrivateCallKMSURI", &k.Unknown, func(c *xmlbody.Node) bool {
		k.Entry = readEntry(r, c)
		count++
		return true
	}) && count == 1
}

func (k *KMSURI) writeContent(w *xmlbody.Writer) {
	w.Attrs(k.Unknown.Attrs)
	k.Entry.write(w, "PrivateCallKMSURI")
	writeRest(w, &k.Unknown)
}

func (k *KMSURI) plain() any { return k.Entry.URI }

func (p *UserProfile) readContent(r *xmlbody.Reader, n *xmlbody.Node) bool {
	count := 0
	return readChildren(r, n, "user-profile-index", &p.Unknown, func(c *xmlbody.Node) (ok bool) {
		p.Index, ok = xmlbody.ParseNumber(r.Leaf(c))
		count++
		return ok
	}) && count == 1
}

func (p *UserProfile) writeContent(w *xmlbody.Writer) {
	w.Attrs(p.Unknown.Attrs)
	w.Start("user-profile-index")
	w.Number(p.Index)
	w.End()
	writeRest(w, &p.Unknown)
}

func (p *UserProfile) plain() any { return p.Index }
