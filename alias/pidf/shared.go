package pidf

import "github.com/mcptt/mcptt/internal/xmlbody"

// These are the types of the same names in package mcpttinfo, which describes their fields.
type (
	// Limits bounds what a reader accepts: MaxSize, MaxDepth and MaxNodes. Zero takes the default.
	Limits = xmlbody.Limits
	// Finding is a departure from the schema that a reader forgave: Line, Element and Message.
	Finding = xmlbody.Finding
	// Error says why a body cannot be read or written: Line, Element, Err and Message.
	Error = xmlbody.Error
	// Element is XML that is kept and written back: Space, Prefix, Name, Attrs, Text, Children and Tail.
	Element = xmlbody.Element
	// Attr is an attribute that is kept and written back: Space, Prefix, Name and Value.
	Attr = xmlbody.Attr
)

// The kinds of [Error], which are the same values in every body package.
var (
	ErrSyntax = xmlbody.ErrSyntax // not well-formed, wrongly encoded, or with a DOCTYPE
	ErrLimit  = xmlbody.ErrLimit  // past a limit, which the message names
	ErrRoot   = xmlbody.ErrRoot   // another kind of document
	ErrValue  = xmlbody.ErrValue  // a value that cannot be read or written, or two that disagree
)
