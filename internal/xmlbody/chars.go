package xmlbody

import (
	"encoding/xml"
	"strings"
	"unicode/utf8"
)

// Classes of byte.
const (
	nameStart = 1 << iota // starts an ASCII name
	namePart              // continues one
	space                 // XML white space
	plainText             // stands for itself in character data that is read
	plainAttr             // stands for itself in an attribute value that is read
	unescaped             // is written as it is
)

var class = func() (table [256]uint8) {
	for c := ' '; c < 256; c++ {
		table[c] = plainText | plainAttr
		if c < utf8.RuneSelf {
			table[c] |= unescaped
		}
		switch {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', c == '_':
			table[c] |= nameStart | namePart
		case '0' <= c && c <= '9', c == '-', c == '.':
			table[c] |= namePart
		}
	}
	table[' '] |= space
	table['\t'], table['\n'], table['\r'] = space|plainText, space|plainText, space
	table['<'], table['&'] = 0, 0
	table['>'] = 0  // may end "]]>"
	table[0xEF] = 0 // may start U+FFFE or U+FFFF
	table['"'] = plainText
	table['\''] = plainText | unescaped
	return table
}()

// skip returns the offset of the first byte from i on that is not of the class.
func skip(s string, i int, of uint8) int {
	for uint(i) < uint(len(s)) && class[s[i]]&of != 0 {
		i++
	}
	return i
}

// skipLong is skip for runs that are usually long.
func skipLong(s string, i int, of uint8) int {
	for ; i+8 <= len(s); i += 8 {
		w := s[i : i+8]
		if class[w[0]]&class[w[1]]&class[w[2]]&class[w[3]]&class[w[4]]&class[w[5]]&class[w[6]]&class[w[7]]&of == 0 {
			break
		}
	}
	return skip(s, i, of)
}

func skipSpace(s string, i int) int { return skip(s, i, space) }

// Trim removes XML white space from both ends of s.
func Trim(s string) string {
	s = s[skipSpace(s, 0):]
	for s != "" && class[s[len(s)-1]]&space != 0 {
		s = s[:len(s)-1]
	}
	return s
}

// isName reports whether s is an XML name without a colon.
func isName(s string) bool {
	end := skip(s, 0, namePart)
	if end == len(s) {
		return s != "" && class[s[0]]&nameStart != 0
	}
	if s[end] < utf8.RuneSelf {
		return false
	}
	// encoding/xml has the tables of name characters beyond ASCII.
	token, err := xml.NewDecoder(strings.NewReader("<" + s + ">")).RawToken()
	start, ok := token.(xml.StartElement)
	return err == nil && ok && start.Name.Local == s && !strings.Contains(s, ":")
}
