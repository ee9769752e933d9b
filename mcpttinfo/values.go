package mcpttinfo

import (
	"reflect"
	"slices"
	"time"

	"github.com/mcptt/mcptt/internal/xmlbody"
)

// value is a field of a Document, seen as the content of its element.
type value interface {
	present() bool
	// read stores the content of n, or returns false if that is not of the field's type.
	read(r *xmlbody.Reader, f *field, n *xmlbody.Node) bool
	// write writes the whole element.
	write(w *xmlbody.Writer, f *field, attrs []Attr)
	// plain returns what Document.Values lists, or nil.
	plain() any
}

type text string

func (t *text) present() bool { return *t != "" }
func (t *text) plain() any    { return string(*t) }

func (t *text) read(r *xmlbody.Reader, f *field, n *xmlbody.Node) bool {
	s, ok := f.content(r, n)
	if ok = ok && f.allows(s); ok {
		xmlbody.Set(r, n, t, text(r.Own(s)))
	}
	return ok
}

func (t *text) write(w *xmlbody.Writer, f *field, attrs []Attr) {
	if !f.allows(string(*t)) {
		w.FailAt(f.name, xmlbody.Quote(string(*t))+" is not among the schema's values")
	}
	f.writeText(w, string(*t), attrs)
}

// uris is an element that may occur several times.
type uris []string

func (u *uris) present() bool { return len(*u) > 0 }

func (u *uris) plain() any {
	if len(*u) == 1 {
		return (*u)[0]
	}
	return slices.Clone([]string(*u))
}

func (u *uris) read(r *xmlbody.Reader, f *field, n *xmlbody.Node) bool {
	s, ok := f.content(r, n)
	switch {
	case !ok, s == "":
	case len(*u) > 0 && (*u)[len(*u)-1] == s:
		r.Repeated(n, true)
	default:
		*u = append(*u, r.Own(s))
	}
	return ok
}

func (u *uris) write(w *xmlbody.Writer, f *field, attrs []Attr) {
	for _, uri := range *u {
		f.writeText(w, uri, attrs)
		attrs = nil
	}
}

func (b *Bool) present() bool { return *b != Absent && *b != Encrypted }
func (b *Bool) plain() any    { return *b == True }

func (b *Bool) read(r *xmlbody.Reader, f *field, n *xmlbody.Node) bool {
	s, ok := f.content(r, n)
	if !ok {
		return false
	}
	truth, ok := r.Bool(n, s)
	if ok {
		xmlbody.Set(r, n, b, BoolOf(truth))
	}
	return ok
}

func (b *Bool) write(w *xmlbody.Writer, f *field, attrs []Attr) {
	if *b > Encrypted {
		w.FailAt(f.name, b.String()+" is not a boolean")
	}
	f.writeText(w, b.String(), attrs)
}

type number struct{ field **int }

func (v number) present() bool { return *v.field != nil }
func (v number) plain() any    { return **v.field }

func (v number) read(r *xmlbody.Reader, f *field, n *xmlbody.Node) bool {
	s, _ := f.content(r, n)
	parsed, ok := xmlbody.ParseNumber(s)
	if ok {
		setOnce(r, n, v.field, &parsed)
	}
	return ok
}

func (v number) write(w *xmlbody.Writer, f *field, _ []Attr) {
	w.Start(f.name)
	w.Number(**v.field)
	w.End()
}

type instant time.Time

func (t *instant) present() bool { return !time.Time(*t).IsZero() }
func (t *instant) plain() any    { return time.Time(*t) }

func (t *instant) read(r *xmlbody.Reader, f *field, n *xmlbody.Node) bool {
	s, _ := f.content(r, n)
	parsed, ok := xmlbody.ParseTime(s)
	if ok {
		xmlbody.Set(r, n, t, instant(parsed))
	}
	return ok
}

func (t *instant) write(w *xmlbody.Writer, f *field, _ []Attr) {
	w.Start(f.name)
	w.Time(time.Time(*t))
	w.End()
}

// opaque is an element that is kept whole.
type opaque struct{ field **Element }

func (v opaque) present() bool { return *v.field != nil }
func (v opaque) plain() any    { return nil }

func (v opaque) read(r *xmlbody.Reader, f *field, n *xmlbody.Node) bool {
	kept := r.Adopt(n)
	kept.Name = f.name
	setOnce(r, n, v.field, &kept)
	return true
}

func (v opaque) write(w *xmlbody.Writer, f *field, _ []Attr) {
	e := **v.field
	e.Space, e.Name = Namespace, f.name
	w.Element(&e)
}

// structured is an element with children of its own.
type structured[T any, P interface {
	*T
	readContent(r *xmlbody.Reader, n *xmlbody.Node) bool
	writeContent(w *xmlbody.Writer)
	plain() any
}] struct{ field **T }

func (v structured[T, P]) present() bool { return *v.field != nil }
func (v structured[T, P]) plain() any    { return P(*v.field).plain() }

func (v structured[T, P]) read(r *xmlbody.Reader, _ *field, n *xmlbody.Node) bool {
	parsed := new(T)
	ok := P(parsed).readContent(r, n)
	if ok {
		r.DropText(n)
		setOnce(r, n, v.field, parsed)
	}
	return ok
}

func (v structured[T, P]) write(w *xmlbody.Writer, f *field, _ []Attr) {
	w.Start(f.name)
	P(*v.field).writeContent(w)
	w.End()
}

func setOnce[T any](r *xmlbody.Reader, n *xmlbody.Node, field **T, parsed *T) {
	if *field != nil {
		r.Repeated(n, reflect.DeepEqual(*field, parsed))
		return
	}
	*field = parsed
}
