package xmlbody

import (
	"encoding/xml"
	"errors"
	"strings"

	"github.com/beevik/etree"
)

// readGeneral is the general path: it reads any XML, on etree.
func (b *builder) readGeneral(limits Limits) *Error {
	o, fault := newOutline(b.source, limits)
	if fault != nil {
		return fault
	}
	doc := etree.NewDocument()
	doc.ReadSettings = etree.ReadSettings{PreserveDuplicateAttrs: true, MaxDepth: limits.MaxDepth}
	if err := doc.ReadFromBytes(o.out); err != nil {
		var syntax *xml.SyntaxError
		if errors.As(err, &syntax) {
			return &Error{Line: syntax.Line, Err: ErrSyntax, Message: syntax.Msg}
		}
		return &Error{Err: ErrSyntax, Message: err.Error()}
	}
	for _, root := range doc.ChildElements() {
		if fault := b.addElement(root, o); fault != nil {
			return fault
		}
	}
	return nil
}

func (b *builder) addElement(e *etree.Element, o *outline) *Error {
	offset := o.starts[0]
	o.starts = o.starts[1:]
	if !isQualifiedName(e.Space, e.Tag) {
		return b.syntax(offset, Quote(e.FullTag())+" is not an element name")
	}
	firstAttr := len(b.attrs)
	for _, a := range e.Attr {
		if !isQualifiedName(a.Space, a.Key) {
			return b.syntax(offset, Quote(a.FullKey())+" is not an attribute name")
		}
		b.addAttr(a.Space, a.Key, a.Value)
	}
	if err := b.startTag(offset, e.Space, e.Tag, firstAttr); err != nil {
		return err
	}
	var text strings.Builder
	for _, child := range e.Child {
		switch child := child.(type) {
		case *etree.CharData:
			text.WriteString(child.Data)
		case *etree.Element:
			b.characters(text.String())
			text.Reset()
			if err := b.addElement(child, o); err != nil {
				return err
			}
		}
	}
	b.characters(text.String())
	b.endTag()
	return nil
}

func isQualifiedName(prefix, name string) bool {
	return isName(name) && (prefix == "" || isName(prefix))
}
