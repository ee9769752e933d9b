package sipmap

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// This file holds the pieces of RFC 3261 clause 25 that header values are made of.

// cutOutside cuts text at the first separator that stands outside quotation
// marks and angle brackets.
func cutOutside(text string, separator byte) (before, after string, found bool) {
	quoted, bracketed := false, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"' && !bracketed:
			quoted = !quoted
		case quoted:
		case c == separator && !bracketed:
			return text[:i], text[i+1:], true
		case c == '<' || c == '>':
			bracketed = c == '<'
		}
	}
	return text, "", false
}

// appendItems appends the items of a list, trimmed, leaving out empty ones.
func appendItems(items []string, list string, separator byte) []string {
	for more := true; more; {
		var item string
		item, list, more = cutOutside(list, separator)
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// mainValue returns a header's value without its parameters.
func mainValue(value string) string {
	value, _, _ = cutOutside(value, ';')
	return strings.TrimSpace(value)
}

// parameter returns a parameter of a header value, or of a bare URI, unquoted.
func parameter(value, name string) (string, bool) {
	_, rest, more := cutOutside(value, ';')
	for more {
		var each string
		each, rest, more = cutOutside(rest, ';')
		key, text, _ := strings.Cut(each, "=")
		if strings.EqualFold(strings.TrimSpace(key), name) {
			return unquote(strings.TrimSpace(text)), true
		}
	}
	return "", false
}

func hasParameter(value, name string) bool {
	_, ok := parameter(value, name)
	return ok
}

func tagOf(address string) string {
	tag, _ := parameter(address, "tag")
	return tag
}

// URIOf returns the URI in a value of a header such as From, Contact or Route.
func URIOf(value string) string {
	address := mainValue(value)
	if _, rest, ok := cutOutside(address, '<'); ok {
		address, _, _ = strings.Cut(rest, ">")
	}
	return strings.TrimSpace(address)
}

// hostOf returns the host and port of a SIP URI, or "" for any other.
func hostOf(uri string) string {
	scheme, rest, _ := strings.Cut(uri, ":")
	if !strings.EqualFold(scheme, "sip") && !strings.EqualFold(scheme, "sips") {
		return ""
	}
	rest = rest[strings.IndexByte(rest, '@')+1:]
	if end := strings.IndexAny(rest, ";?"); end >= 0 {
		rest = rest[:end]
	}
	return rest
}

// partyIn is a SIP URI without the parameters that say how a party is reached or calls,
// and not who it is. A telephone number keeps user=phone (RFC 3261 19.1.4).
func partyIn(uri string) string {
	host := strings.IndexByte(uri, '@') + 1
	first := strings.IndexByte(uri[host:], ';')
	if first < 0 || hostOf(uri) == "" {
		return uri
	}
	_, user, _ := strings.Cut(uri[:host], ":")
	isNumber := user != "" && strings.IndexByte("+0123456789", user[0]) >= 0
	party := uri[:host+first]
	for each := range strings.SplitSeq(uri[host+first+1:], ";") {
		switch name, _, _ := strings.Cut(strings.ToLower(each), "="); {
		case slices.Contains([]string{"transport", "maddr", "ttl", "lr", "ob", "cpc", "oli"}, name):
		case name != "user" || isNumber && strings.EqualFold(each, "user=phone"):
			party += ";" + each
		}
	}
	return party
}

// quote makes a quoted string. No such string can hold a line end, so control
// characters become spaces.
func quote(text string) string {
	return `"` + quotedPairs.Replace(printable(text)) + `"`
}

var quotedPairs = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

func unquote(text string) string {
	if len(text) < 2 || text[0] != '"' || text[len(text)-1] != '"' {
		return text
	}
	text = text[1 : len(text)-1]
	if !strings.Contains(text, `\`) {
		return text
	}
	plain := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == '\\' && i+1 < len(text) {
			i++
		}
		plain = append(plain, text[i])
	}
	return string(plain)
}

// printable puts spaces for control characters, and mends invalid UTF-8.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func hasControl(text string) bool {
	for i := range len(text) {
		if c := text[i]; c < ' ' && c != '\t' || c == 0x7f {
			return true
		}
	}
	return false
}

// withoutQuotedPairs drops what a backslash escapes in a quoted string, which may be
// any byte but a line end.
func withoutQuotedPairs(text string) string {
	kept, quoted := make([]byte, 0, len(text)), false
	for i := 0; i < len(text); i++ {
		if quoted && text[i] == '\\' && i+1 < len(text) && text[i+1] != '\r' && text[i+1] != '\n' {
			i++
			continue
		}
		quoted, kept = quoted != (text[i] == '"'), append(kept, text[i])
	}
	return string(kept)
}

// isPlain reports whether c is a letter, a digit or one of marks.
func isPlain(c byte, marks string) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || strings.IndexByte(marks, c) >= 0
}

func isToken(text string) bool {
	for i := range len(text) {
		if !isPlain(text[i], "-.!%*_+`'~") {
			return false
		}
	}
	return text != ""
}

// escape writes as %XX every byte that is neither alphanumeric nor one of marks.
func escape(text, marks string) string {
	const digits = "0123456789ABCDEF"
	var escaped []byte
	for i := range len(text) {
		switch c := text[i]; {
		case !isPlain(c, marks):
			if escaped == nil {
				escaped = append(make([]byte, 0, len(text)+8), text[:i]...)
			}
			escaped = append(escaped, '%', digits[c>>4], digits[c&15])
		case escaped != nil:
			escaped = append(escaped, c)
		}
	}
	if escaped == nil {
		return text
	}
	return string(escaped)
}

// escapeName makes a leg's or a call's name fit for Call-ID and for a URI parameter.
func escapeName(name string) string { return escape(name, "-_.!~*'+") }

// escapeURI makes any text fit for a start line or for angle brackets. It leaves
// a well-formed ASCII URI as it is.
func escapeURI(uri string) string { return escape(uri, "-_.!~*'()%;/?:@&=+$,[]#") }

// clip shortens text from a peer for use in a message to people.
func clip(text string) string {
	const most = 200
	if len(text) <= most {
		return text
	}
	end := most
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + "..."
}
