package media

import (
	"strconv"
	"strings"
)

// cut is [strings.Cut] for one byte near the start of s, where a plain loop is faster.
func cut(s string, separator byte) (before, after string, found bool) {
	for i := range len(s) {
		if s[i] == separator {
			return s[:i], s[i+1:], true
		}
	}
	return s, "", false
}

// nextLine returns the first line of s without its line end, and the rest.
func nextLine(s string) (line, rest string) {
	line = s
	if i := strings.IndexByte(s, '\n'); i >= 0 {
		line, rest = s[:i], s[i+1:]
	}
	if n := len(line); n > 0 && line[n-1] == '\r' {
		line = line[:n-1]
	}
	return line, rest
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

func skipBlanks(s string) string {
	for s != "" && isBlank(s[0]) {
		s = s[1:]
	}
	return s
}

// equalFold compares without regard to ASCII case.
func equalFold(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if x, y := a[i], b[i]; x != y && (x^y != 0x20 || x|0x20 < 'a' || x|0x20 > 'z') {
			return false
		}
	}
	return true
}

func hasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && equalFold(s[:len(prefix)], prefix)
}

// leadingNumber reads up to 19 digits, which cannot overflow. It is not ok if
// there are none, or if the first of several is a zero.
func leadingNumber(s string) (n uint64, rest string, ok bool) {
	i := 0
	for ; i < len(s) && i < 19 && s[i]-'0' <= 9; i++ {
		n = n*10 + uint64(s[i]-'0')
	}
	return n, s[i:], i == 1 || i > 1 && s[0] != '0'
}

// output is SDP being written. Its methods return it, as append does, so that
// it can stay on the stack.
type output []byte

// outputSize is room for a usual description.
const outputSize = 1024

func (o output) add(s string) output { return append(o, s...) }

func (o output) number(n uint64) output { return strconv.AppendUint(o, n, 10) }

func (o output) end() output { return append(o, '\r', '\n') }

func (o output) line(prefix, value string) output { return o.add(prefix).add(value).end() }

// A cursor walks the lines that start with a prefix. A callback in its place
// would move the view to the heap.
type cursor struct{ line, rest, prefix string }

func linesOf(text, prefix string) cursor { return cursor{rest: text, prefix: prefix}.next() }

func (c cursor) more() bool { return c.line != "" }

func (c cursor) next() cursor {
	for c.rest != "" {
		if c.line, c.rest = nextLine(c.rest); strings.HasPrefix(c.line, c.prefix) {
			return c
		}
	}
	return cursor{}
}

// lines copies the lines of text that start with prefix.
func (o output) lines(text, prefix string) output {
	for l := linesOf(text, prefix); l.more(); l = l.next() {
		o = o.add(l.line).end()
	}
	return o
}
