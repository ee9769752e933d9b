package xmlbody

import (
	"fmt"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"
)

// Writer appends a document to a buffer. It keeps the first error, so that a
// codec need not check each step.
type Writer struct {
	buf   []byte
	err   *Error
	space string // the codec's namespace
	open  []frame
	scope []declaration
	attrs []attrName // of the start tag being written
	inTag bool       // that tag still lacks its ">"

	literalLines bool // line feeds in text stay as they are, for output that is only read again
}

type frame struct {
	prefix, name string
	scope        int // len(Writer.scope) before the element
}

type attrName struct{ space, name string }

// Fail records that the open element cannot be written.
func (w *Writer) Fail(message string) {
	var name string
	if len(w.open) > 0 {
		name = w.open[len(w.open)-1].name
	}
	w.FailAt(name, message)
}

// FailAt records that the named element cannot be written.
func (w *Writer) FailAt(element, message string) {
	if w.err == nil {
		w.err = &Error{Element: element, Err: ErrValue, Message: message}
	}
}

// Start opens an element of the codec's namespace. The name is not checked.
func (w *Writer) Start(name string) { w.start("", name) }

// StartIn opens an element of any namespace, and declares that if need be.
func (w *Writer) StartIn(space, prefix, name string) {
	w.start(prefix, name)
	w.Declare(prefix, space)
}

func (w *Writer) start(prefix, name string) {
	w.endStartTag()
	w.open = append(w.open, frame{prefix: prefix, name: name, scope: len(w.scope)})
	w.buf = appendName(append(w.buf, '<'), prefix, name)
	w.attrs, w.inTag = w.attrs[:0], true
}

func (w *Writer) endStartTag() {
	if w.inTag {
		w.buf, w.inTag = append(w.buf, '>'), false
	}
}

func appendName(buf []byte, prefix, name string) []byte {
	if prefix != "" {
		buf = append(append(buf, prefix...), ':')
	}
	return append(buf, name...)
}

// End closes the open element.
func (w *Writer) End() {
	f := &w.open[len(w.open)-1]
	if w.inTag {
		w.buf, w.inTag = append(w.buf, "/>"...), false
	} else {
		w.buf = append(appendName(append(w.buf, "</"...), f.prefix, f.name), '>')
	}
	w.open, w.scope = w.open[:len(w.open)-1], w.scope[:f.scope]
}

// Text writes character data.
func (w *Writer) Text(text string) {
	if text != "" {
		w.endStartTag()
		w.escape(text)
	}
}

// Leaf writes an element that holds only text.
func (w *Writer) Leaf(name, text string) {
	w.Start(name)
	w.Text(text)
	w.End()
}

// Attr writes an unqualified attribute. The name is not checked.
func (w *Writer) Attr(name, value string) { w.AttrIn("", "", name, value) }

// OptionalAttr is Attr unless the value is empty.
func (w *Writer) OptionalAttr(name, value string) {
	if value != "" {
		w.Attr(name, value)
	}
}

// AttrIn writes an attribute of any namespace, under the prefix if that is free.
func (w *Writer) AttrIn(space, prefix, name, value string) {
	w.startAttr(space, prefix, name)
	w.escape(value)
	w.buf = append(w.buf, '"')
}

func (w *Writer) startAttr(space, prefix, name string) {
	if slices.Contains(w.attrs, attrName{space, name}) {
		w.Fail("attribute " + Quote(name) + " occurs twice")
	}
	w.attrs = append(w.attrs, attrName{space, name})
	prefix = w.attrPrefix(space, prefix)
	w.buf = append(appendName(append(w.buf, ' '), prefix, name), `="`...)
}

// Number writes an xs:nonNegativeInteger as character data.
func (w *Writer) Number(value int) {
	w.endStartTag()
	w.number(value)
}

// NumberAttr writes an xs:nonNegativeInteger as an attribute.
func (w *Writer) NumberAttr(space, prefix, name string, value int) {
	w.startAttr(space, prefix, name)
	w.number(value)
	w.buf = append(w.buf, '"')
}

func (w *Writer) number(value int) {
	if value < 0 {
		w.Fail(strconv.Itoa(value) + " is negative")
	}
	w.buf = strconv.AppendInt(w.buf, int64(value), 10)
}

// Time writes an xs:dateTime, in UTC, as character data.
func (w *Writer) Time(value time.Time) {
	w.endStartTag()
	w.time(value)
}

// TimeAttr writes an xs:dateTime as an attribute, unless it is the zero time.
func (w *Writer) TimeAttr(name string, value time.Time) {
	if !value.IsZero() {
		w.startAttr("", "", name)
		w.time(value)
		w.buf = append(w.buf, '"')
	}
}

func (w *Writer) time(value time.Time) {
	if value = value.UTC(); !isWritable(value) {
		w.Fail("year " + strconv.Itoa(value.Year()) + " is not between 1 and 9999")
	}
	w.buf = value.AppendFormat(w.buf, time.RFC3339Nano)
}

var escapes = [utf8.RuneSelf]string{
	'<': "&lt;", '>': "&gt;", '&': "&amp;", '"': "&quot;", '\t': "&#x9;", '\n': "&#xA;", '\r': "&#xD;",
}

// escape writes text or an attribute value. Line ends are escaped in both, so
// that no text can start a line, and so pass for a MIME boundary.
func (w *Writer) escape(s string) {
	for {
		i := skipLong(s, 0, unescaped)
		w.buf = append(w.buf, s[:i]...)
		if i == len(s) {
			return
		}
		c, size := utf8.DecodeRuneInString(s[i:])
		switch {
		case c == '\n' && w.literalLines && !w.inTag:
			w.buf = append(w.buf, '\n')
		case c < utf8.RuneSelf && escapes[c] != "":
			w.buf = append(w.buf, escapes[c]...)
		case c == utf8.RuneError && size == 1:
			w.Fail("the text is not valid UTF-8")
		case c < ' ', c == 0xFFFE, c == 0xFFFF:
			w.Fail(fmt.Sprintf("XML cannot carry the character %U", c))
		default:
			w.buf = append(w.buf, s[i:i+size]...)
		}
		s = s[i+size:]
	}
}

// Wrapped is Leaf for a child that only wraps a value, so that an error names its parent.
func (w *Writer) Wrapped(name, text string) {
	w.endStartTag()
	w.buf = append(append(append(w.buf, '<'), name...), '>')
	w.escape(text)
	w.buf = append(append(append(w.buf, "</"...), name...), '>')
}

// LeafInLanguage is Leaf with an xml:lang attribute, unless lang is empty.
func (w *Writer) LeafInLanguage(name, text, lang string) {
	w.Start(name)
	if lang != "" {
		w.AttrIn(XMLNamespace, "xml", "lang", lang)
	}
	w.Text(text)
	w.End()
}
