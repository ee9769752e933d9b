package xmlbody

import (
	"bytes"
	"fmt"
	"io"
	"sync"

	"github.com/mcptt/mcptt/internal/textfile"
)

// Codec joins the code for one kind of body to this layer.
type Codec[T any] struct {
	Space, Root string // of the root element
	Fill        func(r *Reader, root *Node, into *T)
	Write       func(w *Writer, from *T) // the root's attributes and content
}

var (
	readers = sync.Pool{New: func() any { return new(Reader) }}
	writers = sync.Pool{New: func() any { return new(Writer) }}
	buffers = sync.Pool{New: func() any { return new([]byte) }}
)

// Parse reads a document. The result shares no memory with data.
func (c *Codec[T]) Parse(data []byte, limits Limits) (*T, error) {
	r := readers.Get().(*Reader)
	defer r.release()
	r.space = c.Space
	if err := r.load(data, limits.withDefaults()); err != nil {
		return nil, err
	}
	if !r.Is(r.root, c.Root) {
		return nil, r.fault(r.root, ErrRoot, fmt.Sprintf("the root is in namespace %s; want <%s> in %q", Quote(r.root.Space), c.Root, c.Space))
	}
	doc := new(T)
	c.Fill(r, r.root, doc)
	if r.err != nil {
		return nil, r.err
	}
	return doc, nil
}

func (r *Reader) load(data []byte, limits Limits) *Error {
	if len(data) > limits.MaxSize {
		return limits.tooLarge()
	}
	r.spaceBudget = limits.spaceBudget()
	if err := r.decode(data); err != nil {
		return err
	}
	if r.scan(limits) {
		return nil
	}
	r.reset()
	return r.readGeneral(limits)
}

// release wipes the input, which may hold an access token. That also makes a
// value that was not copied out fail every test.
func (r *Reader) release() {
	r.reset()
	clear(r.input)
	r.source, r.reading = source{}, reading{}
	readers.Put(r)
}

// Read is Parse for a stream, of which it takes at most one byte past the size limit.
func (c *Codec[T]) Read(r io.Reader, limits Limits) (*T, error) {
	data, err := textfile.ReadPast(r, limits.withDefaults().MaxSize)
	if err != nil {
		return nil, fmt.Errorf("reading <%s>: %w", c.Root, err)
	}
	return c.Parse(data, limits)
}

const (
	usualDeclaration = `<?xml version="1.0" encoding="UTF-8"?>`
	xmlDeclaration   = usualDeclaration + "\r\n"
)

// Append appends the document to dst. After an error it returns dst at its old length.
func (c *Codec[T]) Append(dst []byte, doc *T) ([]byte, error) {
	if doc == nil {
		return dst, &Error{Element: c.Root, Err: ErrValue, Message: "the document is nil"}
	}
	w := newWriter(append(dst, xmlDeclaration...))
	w.space = c.Space
	w.StartIn(c.Space, "", c.Root)
	c.Write(w, doc)
	w.End()
	out, err := w.finish()
	if err != nil {
		return dst, err
	}
	return out, nil
}

// Marshal returns the document in a new buffer.
func (c *Codec[T]) Marshal(doc *T) ([]byte, error) {
	scratch := buffers.Get().(*[]byte)
	defer buffers.Put(scratch)
	var err error
	if *scratch, err = c.Append((*scratch)[:0], doc); err != nil {
		return nil, err
	}
	return bytes.Clone(*scratch), nil
}

func newWriter(buf []byte) *Writer {
	w := writers.Get().(*Writer)
	w.buf = buf
	w.scope = append(w.scope, declaration{}, declaration{"xml", XMLNamespace})
	return w
}

func (w *Writer) finish() ([]byte, *Error) {
	out, err := w.buf, w.err
	*w = Writer{open: w.open[:0], scope: w.scope[:0], attrs: w.attrs[:0]}
	writers.Put(w)
	return out, err
}
