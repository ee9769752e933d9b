package mcpttinfo

import "github.com/mcptt/mcptt/internal/xmlbody"

// Limits bounds what a reader accepts. A field left zero takes its default.
//
//	MaxSize  int // size of the input; 8 MiB
//	MaxDepth int // nesting of elements; 64
//	MaxNodes int // elements and attributes together; 250,000
type Limits = xmlbody.Limits

// Finding is a departure from the schema that a reader forgave. It has a String method.
//
//	Line    int    // from 1, where it first occurs
//	Element string // local name, if an element is at fault
//	Message string
type Finding = xmlbody.Finding

// Error says why a body cannot be read or written.
//
//	Line    int    // from 1; 0 on writing, or if no line is at fault
//	Element string // local name, if an element is at fault
//	Err     error  // ErrSyntax, ErrLimit, ErrRoot or ErrValue, for errors.Is
//	Message string
type Error = xmlbody.Error

// Element is XML that is kept and written back without being interpreted.
//
//	Space    string // namespace name
//	Prefix   string // prefix to write; "" makes Space the default namespace
//	Name     string // local name
//	Attrs    []Attr
//	Text     string // before the first child
//	Children []Element
//	Tail     string // after the end tag, inside another Element
type Element = xmlbody.Element

// Attr is an attribute that is kept and written back.
//
//	Space  string // namespace name
//	Prefix string // prefix to write if it is free
//	Name   string // local name
//	Value  string
//
// The writer declares the namespaces of names. Where text or a value uses a
// prefix, an Attr with Space "xmlns" binds the prefix Name to the namespace Value.
type Attr = xmlbody.Attr

// Unknown is the content of an element that no field stands for: its
// attributes (Attrs []Attr), its children of other namespaces (Elements
// []Element) and the children of its anyExt (AnyExt []Element).
type Unknown = xmlbody.Unknown

// The kinds of [Error], which are the same values in every body package.
var (
	ErrSyntax = xmlbody.ErrSyntax // not well-formed, wrongly encoded, or with a DOCTYPE
	ErrLimit  = xmlbody.ErrLimit  // past a limit, which the message names
	ErrRoot   = xmlbody.ErrRoot   // another kind of document
	ErrValue  = xmlbody.ErrValue  // a value that cannot be read or written, or two that disagree
)
