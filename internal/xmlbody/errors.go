package xmlbody

import (
	"errors"
	"fmt"
	"strconv"
)

// The kinds of [Error]. Each codec exports them under the same names.
var (
	ErrSyntax = errors.New("malformed XML")
	ErrLimit  = errors.New("limit exceeded")
	ErrRoot   = errors.New("wrong kind of document")
	ErrValue  = errors.New("bad value")
)

// Error says why a document cannot be read or written.
type Error struct {
	Line    int    // from 1; 0 on writing, or if no line is at fault
	Element string // local name of the element at fault, if any
	Err     error  // ErrSyntax, ErrLimit, ErrRoot or ErrValue
	Message string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s%v: %s", place(e.Line, e.Element), e.Err, e.Message)
}

// Unwrap returns the kind of the error.
func (e *Error) Unwrap() error { return e.Err }

// Finding is a departure from the schema that a reader forgave.
type Finding struct {
	Line    int    // from 1, where it first occurs
	Element string // local name of the element, if any
	Message string
}

func (f Finding) String() string { return place(f.Line, f.Element) + f.Message }

func place(line int, element string) string {
	var s string
	if line > 0 {
		s = "line " + strconv.Itoa(line) + ": "
	}
	if element != "" {
		s += "<" + element + ">: "
	}
	return s
}

// Quote quotes the start of a sender's text for a message.
func Quote(s string) string {
	const most = 80
	if len(s) > most {
		return strconv.Quote(s[:most]) + "..."
	}
	return strconv.Quote(s)
}
