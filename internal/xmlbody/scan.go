package xmlbody

import "strings"

// scanner is the fast path. It reads elements, attributes and text with ASCII
// names and the five predefined entities. It never reports an error: it gives
// up, and the general path reads the document or says what is wrong with it.
type scanner struct {
	*builder
	depthLeft, nodesLeft int
}

// gaveUp is the offset that a step of the scanner returns when it cannot go on.
const gaveUp = -1

func (b *builder) scan(limits Limits) bool {
	s := scanner{builder: b, depthLeft: limits.MaxDepth, nodesLeft: limits.MaxNodes}
	src := b.text
	for i := skipSpace(src, b.start); i+1 < len(src) && src[i] == '<'; {
		if src[i+1] == '/' {
			i = s.endTag(i)
		} else {
			i = s.startTag(i)
		}
		if i == gaveUp {
			return false
		}
		if b.open == nil {
			return skipSpace(src, i) == len(src)
		}
		if i < len(src) && src[i] == '<' {
			continue
		}
		var text string
		if text, i = scanText(src, i, plainText, '<'); i == gaveUp {
			return false
		}
		b.characters(text)
	}
	return false
}

func (s *scanner) startTag(offset int) int {
	src := s.text
	prefix, name, i := scanName(src, offset+1)
	firstAttr := len(s.attrs)
	for i != gaveUp {
		if s.nodesLeft--; s.nodesLeft < 0 {
			return gaveUp
		}
		j := skipSpace(src, i)
		if j == i || j == len(src) || class[src[j]]&nameStart == 0 {
			i = j
			break
		}
		i = s.attribute(j)
	}
	if i == gaveUp || s.depthLeft == 0 || s.builder.startTag(offset, prefix, name, firstAttr) != nil {
		return gaveUp
	}
	switch {
	case strings.HasPrefix(src[i:], ">"):
		s.depthLeft--
		return i + 1
	case strings.HasPrefix(src[i:], "/>"):
		s.builder.endTag()
		return i + 2
	}
	return gaveUp
}

func (s *scanner) attribute(i int) int {
	src := s.text
	prefix, name, i := scanName(src, i)
	if i == gaveUp || i+1 >= len(src) || src[i] != '=' || src[i+1] != '"' && src[i+1] != '\'' {
		return gaveUp
	}
	value, i := scanText(src, i+2, plainAttr, src[i+1])
	if i == gaveUp {
		return gaveUp
	}
	s.addAttr(prefix, name, value)
	return i + 1
}

func (s *scanner) endTag(offset int) int {
	src, n := s.text, s.open
	if n == nil {
		return gaveUp
	}
	length := len(n.Name)
	if n.prefix != "" {
		length += len(n.prefix) + 1
	}
	start, end := offset+2, offset+2+length
	if end >= len(src) || src[end] != '>' || src[start:end] != src[n.offset+1:n.offset+1+length] {
		return gaveUp
	}
	s.builder.endTag()
	s.depthLeft++
	return end + 1
}

func scanName(src string, i int) (prefix, name string, end int) {
	for i < len(src) && class[src[i]]&nameStart != 0 {
		end = skip(src, i+1, namePart)
		if end == len(src) || src[end] != ':' {
			return prefix, src[i:end], end
		}
		if prefix != "" {
			break
		}
		prefix, i = src[i:end], end+1
	}
	return "", "", gaveUp
}

var entities = strings.NewReplacer("&amp;", "&", "&lt;", "<", "&gt;", ">", "&quot;", `"`, "&apos;", "'")

// scanText reads text up to the byte stop, and returns the offset of that byte.
func scanText(src string, start int, plain uint8, stop byte) (text string, end int) {
	escaped := false
	for i := skipLong(src, start, plain); i < len(src); i = skipLong(src, i+1, plain) {
		switch c := src[i]; {
		case c == stop && escaped:
			return entities.Replace(src[start:i]), i
		case c == stop:
			return src[start:i], i
		case c == '&' && startsWithEntity(src[i:]):
			escaped = true
		case c == '"', c == '\'':
		case c == '>' && src[i-1] != ']':
		case c == 0xEF && src[i+1] != 0xBF:
		default:
			return "", gaveUp
		}
	}
	return "", gaveUp
}

func startsWithEntity(s string) bool {
	switch s[:min(skip(s, 1, namePart)+1, len(s))] {
	case "&amp;", "&lt;", "&gt;", "&quot;", "&apos;":
		return true
	}
	return false
}
