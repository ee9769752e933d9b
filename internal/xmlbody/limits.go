package xmlbody

import (
	"fmt"
	"math"
)

// Limits bounds what a reader accepts. A field that is not positive takes its default.
type Limits struct {
	MaxSize  int // size of the input; default 8 MiB
	MaxDepth int // nesting of elements; default 64
	MaxNodes int // elements and attributes together; default 250,000
}

// The defaults of [Limits].
const (
	DefaultMaxSize  = 8 << 20
	DefaultMaxDepth = 64
	DefaultMaxNodes = 250_000
)

// These bounds keep the work on a document linear in its size.
const (
	maxAttrs          = 256 // on one element
	maxBindings       = 64  // in scope at once
	maxNamespaceBytes = 512
)

func (l Limits) withDefaults() Limits {
	if l.MaxSize <= 0 {
		l.MaxSize = DefaultMaxSize
	}
	if l.MaxDepth <= 0 {
		l.MaxDepth = DefaultMaxDepth
	}
	if l.MaxNodes <= 0 {
		l.MaxNodes = DefaultMaxNodes
	}
	return l
}

// spaceBudget bounds the namespace names in kept content. Each kept element
// carries its own, so a small document could otherwise grow a hundredfold.
func (l Limits) spaceBudget() int {
	const factor = 4
	return factor * min(max(l.MaxSize, DefaultMaxSize), math.MaxInt/factor)
}

func (l Limits) tooLarge() *Error {
	return &Error{Err: ErrLimit, Message: fmt.Sprintf("the size is over %d bytes (MaxSize)", l.MaxSize)}
}

func (l Limits) tooDeep(line int) *Error {
	return &Error{Line: line, Err: ErrLimit, Message: fmt.Sprintf("the depth is over %d elements (MaxDepth)", l.MaxDepth)}
}

func (l Limits) tooMany(line int) *Error {
	return &Error{Line: line, Err: ErrLimit, Message: fmt.Sprintf("there are over %d elements and attributes (MaxNodes)", l.MaxNodes)}
}
