package sipmap

import (
	"fmt"

	"github.com/mcptt/mcptt/internal/xmlbody"
)

// Limits bound what is read. A field that is not positive takes its default.
type Limits struct {
	// MaxSize is the size of a message, or of a body, in bytes. The default of
	// 4 MiB holds a list of 20,000 members with room to spare.
	MaxSize int
	// MaxParts is the number of MIME parts, nested ones included. Default 32.
	MaxParts int
	// MaxDepth is how deeply XML elements may nest. Default 64.
	MaxDepth int
}

// WithDefaults returns the limits that are in force.
func (l Limits) WithDefaults() Limits {
	or := func(given, usual int) int {
		if given > 0 {
			return given
		}
		return usual
	}
	return Limits{MaxSize: or(l.MaxSize, 4<<20), MaxParts: or(l.MaxParts, 32), MaxDepth: or(l.MaxDepth, 64)}
}

// ofXML are the limits for one part. An element takes four bytes at least, so
// MaxSize bounds their number too.
func (l Limits) ofXML() xmlbody.Limits {
	l = l.WithDefaults()
	return xmlbody.Limits{MaxSize: l.MaxSize, MaxDepth: l.MaxDepth, MaxNodes: max(xmlbody.DefaultMaxNodes, l.MaxSize/16)}
}

// A LimitError refuses input that is past one of the [Limits].
type LimitError struct {
	// Limit is the name of the field, and Max its value.
	Limit string
	Max   int
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("the message is past the limit %s of %d", e.Limit, e.Max)
}

// A Finding is a fault that a reader forgave.
type Finding struct {
	// Where is "message", a header's name, or the media type of a part.
	Where string `json:"where"`
	What  string `json:"what"`
}

func (f Finding) String() string { return f.Where + ": " + f.What }
