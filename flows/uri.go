package flows

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Classes of the bytes of a URI (RFC 3261 clause 25.1, RFC 3986 clause 2).
const (
	inScheme   = 1 << iota // may follow the first letter of a scheme
	inHost                 // may stand in a host name
	unreserved             // means the same escaped or not
	inURI                  // may stand unescaped somewhere
	respelt                // may be spelt otherwise in the canonical form
)

var byteClasses = func() (classes [256]uint8) {
	add := func(bytes string, class uint8) {
		for i := range len(bytes) {
			classes[bytes[i]] |= class
		}
	}
	const capitals = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	add(capitals+strings.ToLower(capitals)+"0123456789-.", inScheme|inHost|unreserved|inURI)
	add("+", inScheme)
	add("_", inHost)
	add("_!~*'()", unreserved|inURI)
	add(";/?:@&=+$,#[]", inURI)
	add(capitals+"%", respelt)
	for b := utf8.RuneSelf; b < len(classes); b++ {
		classes[b] = inHost | respelt
	}
	return classes
}()

func is(b byte, class uint8) bool { return byteClasses[b]&class != 0 }

// span returns the length of the prefix of s whose bytes are all in the class.
func span(s string, class uint8) int {
	for i := range len(s) {
		if !is(s[i], class) {
			return i
		}
	}
	return len(s)
}

func lower(b byte) byte {
	if 'A' <= b && b <= 'Z' {
		return b + 'a' - 'A'
	}
	return b
}

// cutScheme splits a URI after its scheme's colon.
func cutScheme(uri string) (scheme, rest string, ok bool) {
	n := span(uri, inScheme)
	if n == 0 || n == len(uri) || uri[n] != ':' || lower(uri[0]) < 'a' {
		return "", "", false
	}
	return uri[:n], uri[n+1:], true
}

func isSIP(scheme string) bool {
	return scheme == "sip" || strings.EqualFold(scheme, "sip") || strings.EqualFold(scheme, "sips")
}

// hostBounds finds the host and port in what follows "sip:".
func hostBounds(rest string) (start, end int) {
	start = strings.IndexByte(rest, '@') + 1
	for end = start; end < len(rest) && rest[end] != ';' && rest[end] != '?'; {
		end++
	}
	return start, end
}

// unescape reads the byte that s starts by escaping.
func unescape(s string) (b byte, ok bool) {
	if len(s) < 3 || s[0] != '%' {
		return 0, false
	}
	high, low := strings.IndexByte(lowerHex, lower(s[1])), strings.IndexByte(lowerHex, lower(s[2]))
	return byte(high<<4 | low), high >= 0 && low >= 0
}

const (
	lowerHex = "0123456789abcdef"
	upperHex = "0123456789ABCDEF"
)

// uriRoom is enough for the canonical form of most URIs to stay on the stack.
const uriRoom = 256

func canonicalURI(uri string) string {
	if plainlyCanonical(uri) {
		return uri
	}
	var room [uriRoom]byte
	if canonical := appendCanonical(room[:0], uri); string(canonical) != uri {
		return string(canonical)
	}
	return uri
}

func equalURIs(a, b string) bool {
	if a == b || (plainlyCanonical(a) && plainlyCanonical(b)) {
		return a == b
	}
	var roomA, roomB [uriRoom]byte
	return string(appendCanonical(roomA[:0], a)) == string(appendCanonical(roomB[:0], b))
}

// plainlyCanonical is the quick test that most URIs pass.
func plainlyCanonical(uri string) bool {
	var seen uint8
	for i := range len(uri) {
		seen |= byteClasses[uri[i]]
	}
	return seen&respelt == 0 && !strings.HasPrefix(uri, "tel:")
}

// appendCanonical lowers the scheme and a SIP host, escapes just what needs it
// (RFC 3261 clause 19.1.4), and drops the visual separators of a telephone
// number (RFC 3966 clause 4). What is not a URI stays as it is.
func appendCanonical(out []byte, uri string) []byte {
	if uriFault(uri) != "" {
		return append(out, uri...)
	}
	scheme, rest, _ := cutScheme(uri)
	out = append(appendLower(out, scheme), ':')
	switch {
	case isSIP(scheme):
		start, end := hostBounds(rest)
		out = appendLower(appendEscaped(out, rest[:start]), rest[start:end])
		rest = rest[end:]
	case strings.EqualFold(scheme, "tel"):
		number, _, _ := strings.Cut(rest, ";")
		start := len(out)
		out, rest = appendEscaped(out, number), rest[len(number):]
		if digits := dropSeparators(out[start:]); digits > 0 {
			out = out[:start+digits]
		}
	}
	return appendEscaped(out, rest)
}

// dropSeparators moves the digits of a number to its start, and counts them.
func dropSeparators(number []byte) (digits int) {
	for _, b := range number {
		if strings.IndexByte("-.()", b) < 0 {
			number[digits] = b
			digits++
		}
	}
	return digits
}

func appendLower(out []byte, s string) []byte {
	for i := range len(s) {
		out = append(out, lower(s[i]))
	}
	return out
}

func appendEscaped(out []byte, s string) []byte {
	for i := 0; i < len(s); i++ {
		b, plain := s[i], is(s[i], inURI)
		if escaped, ok := unescape(s[i:]); ok {
			b, plain = escaped, is(escaped, unreserved)
			i += 2
		}
		if plain {
			out = append(out, b)
		} else {
			out = append(out, '%', upperHex[b>>4], upperHex[b&0xf])
		}
	}
	return out
}

func validateURI(uri string) error {
	if fault := uriFault(uri); fault != "" {
		return fmt.Errorf("%s is not a URI: it %s", quote(uri), fault)
	}
	return nil
}

// quote shows a value in an error message, cut short if it is long.
func quote(value string) string {
	const longest = 80
	if utf8.RuneCountInString(value) > longest {
		return fmt.Sprintf("%.*q...", longest, value)
	}
	return strconv.Quote(value)
}

// uriFault says what keeps a string from being a URI, or returns "". Visible
// characters beyond ASCII pass, as they do in an XML body (RFC 3987).
func uriFault(uri string) string {
	if uri == "" {
		return "is empty"
	}
	if fault := characterFault(uri); fault != "" {
		return fault
	}
	scheme, rest, ok := cutScheme(uri)
	switch {
	case !ok:
		return `has no scheme, such as "sip:"`
	case rest == "":
		return "has nothing after the scheme"
	case !isSIP(scheme):
		return ""
	case rest[0] == '@':
		return `has no user before the "@"`
	}
	start, end := hostBounds(rest)
	return hostFault(rest[start:end])
}

func characterFault(uri string) string {
	for uri = uri[span(uri, inURI):]; uri != ""; uri = uri[span(uri, inURI):] {
		r, size := utf8.DecodeRuneInString(uri)
		_, escaped := unescape(uri)
		switch {
		case escaped:
		case r == '%':
			return `has a "%" that two hexadecimal digits do not follow`
		case r == utf8.RuneError:
			return "is not valid UTF-8"
		case unicode.IsControl(r):
			return "holds a control character"
		case unicode.IsSpace(r):
			return "holds a space"
		case r < utf8.RuneSelf || !unicode.IsPrint(r):
			return "holds a character that must be escaped"
		}
		uri = uri[size:]
	}
	return ""
}

func hostFault(hostPort string) string {
	n := span(hostPort, inHost)
	if strings.HasPrefix(hostPort, "[") {
		n = strings.IndexByte(hostPort, ']') + 1
		if n < len("[::]") || strings.Trim(hostPort[1:n-1], lowerHex+"ABCDEF:.") != "" {
			return "has a malformed IPv6 address"
		}
	}
	port, hasPort := strings.CutPrefix(hostPort[n:], ":")
	switch {
	case n == 0:
		return "has no host"
	case hasPort:
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return "has a malformed port"
		}
	case port != "":
		return "has a malformed host"
	}
	return ""
}
