package xmlbody

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"reflect"
)

// Encode serves xml.Marshaler. If start names neither the root nor the Go type,
// it is written around the root, so that a field of any name is read back.
func (c *Codec[T]) Encode(e *xml.Encoder, start xml.StartElement, doc *T) error {
	data, err := c.Marshal(doc)
	if err != nil {
		return err
	}
	data = data[len(xmlDeclaration):]
	if name := start.Name.Local; name == c.Root || name == reflect.TypeFor[T]().Name() {
		return replay(e, data)
	}
	if err := e.EncodeToken(start); err != nil {
		return err
	}
	if err := replay(e, data); err != nil {
		return err
	}
	return e.EncodeToken(start.End())
}

// replay encodes XML with its prefixes as they are, which the encoder would otherwise choose anew.
func replay(e *xml.Encoder, data []byte) error {
	verbatim := func(n xml.Name) xml.Name { return xml.Name{Local: string(appendName(nil, n.Space, n.Local))} }
	d := xml.NewDecoder(bytes.NewReader(data))
	for {
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			for i := range t.Attr {
				t.Attr[i].Name = verbatim(t.Attr[i].Name)
			}
			token = xml.StartElement{Name: verbatim(t.Name), Attr: t.Attr}
		case xml.EndElement:
			token = xml.EndElement{Name: verbatim(t.Name)}
		}
		if err := e.EncodeToken(token); err != nil {
			return err
		}
	}
}

// Decode serves xml.Unmarshaler, within the default limits. The element is the
// root, or holds nothing but the root. Lines count from the root's start tag.
func (c *Codec[T]) Decode(d *xml.Decoder, start xml.StartElement, into *T) error {
	tokens := tokenReader{decoder: d, limits: Limits{}.withDefaults(), from: d.InputOffset()}
	root, err := tokens.element(start, 0)
	if err != nil {
		return err
	}
	if root.Name != c.Root && len(root.Children) == 1 && root.Children[0].Name == c.Root {
		root = root.Children[0]
	}
	w := newWriter(nil)
	w.literalLines = true
	w.Element(&root)
	data, fault := w.finish()
	if fault != nil {
		fault.Err = ErrSyntax // the decoder let through what XML forbids
		return fault
	}
	doc, err := c.Parse(data, Limits{})
	if err != nil {
		return err
	}
	*into = *doc
	return nil
}

// tokenReader makes elements from a decoder's tokens, whose names are resolved already.
type tokenReader struct {
	decoder *xml.Decoder
	limits  Limits
	from    int64
	nodes   int
	scope   []declaration
}

func (t *tokenReader) element(start xml.StartElement, depth int) (Element, error) {
	if err := t.count(start, depth); err != nil {
		return Element{}, err
	}
	outer := len(t.scope)
	e := t.startTag(start)
	var text []byte
	for {
		token, err := t.decoder.Token()
		if err != nil {
			return e, err
		}
		if t.decoder.InputOffset()-t.from > int64(t.limits.MaxSize) {
			return e, t.limits.tooLarge()
		}
		switch token := token.(type) {
		case xml.CharData:
			text = append(text, token...)
		case xml.StartElement:
			child, err := t.element(token, depth+1)
			if err != nil {
				return e, err
			}
			e.endWith(text)
			e.Children, text = append(e.Children, child), text[:0]
		case xml.EndElement:
			e.endWith(text)
			t.scope = t.scope[:outer]
			return e, nil
		case xml.Directive:
			return e, &Error{Element: e.Name, Err: ErrSyntax, Message: "a DOCTYPE is not allowed"}
		}
	}
}

func (t *tokenReader) count(start xml.StartElement, depth int) *Error {
	line, _ := t.decoder.InputPos()
	t.nodes += 1 + len(start.Attr)
	switch {
	case depth > t.limits.MaxDepth:
		return t.limits.tooDeep(line)
	case t.nodes > t.limits.MaxNodes:
		return t.limits.tooMany(line)
	case len(start.Attr) > maxAttrs, len(t.scope) > maxBindings:
		return &Error{Line: line, Element: start.Name.Local, Err: ErrLimit, Message: "too many attributes or namespace declarations"}
	}
	return nil
}

// endWith sets the text that follows the last child so far.
func (e *Element) endWith(text []byte) {
	if last := len(e.Children) - 1; last >= 0 {
		e.Children[last].Tail = string(text)
	} else {
		e.Text = string(text)
	}
}

// startTag finds again the prefixes that the decoder has resolved.
func (t *tokenReader) startTag(start xml.StartElement) Element {
	e := Element{Space: start.Name.Space, Name: start.Name.Local}
	for _, a := range start.Attr {
		if a.Name == (xml.Name{Local: xmlns}) {
			a.Name = xml.Name{Space: xmlns}
		}
		if a.Name.Space == xmlns {
			t.scope = append(t.scope, declaration{a.Name.Local, a.Value})
		}
		e.Attrs = append(e.Attrs, Attr{Space: a.Name.Space, Name: a.Name.Local, Value: a.Value})
	}
	if space, _ := boundTo(t.scope, ""); space != e.Space && e.Space != "" {
		// The prefix may have been declared outside what is being decoded.
		e.Prefix = cmp.Or(prefixFor(t.scope, e.Space), "outer")
	}
	return e
}
