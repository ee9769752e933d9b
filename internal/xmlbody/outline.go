package xmlbody

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

// outline is a first pass over the markup, for what etree does not do: it
// applies the limits before a tree is built, refuses a DOCTYPE, notes where
// each element starts, and normalises attribute values (XML 1.0 section 3.3.3).
type outline struct {
	source
	limits Limits
	nodes  int
	open   []int  // offsets of the start tags not yet ended
	starts []int  // offsets of all start tags
	out    []byte // what etree is to read, line for line
}

func newOutline(src source, limits Limits) (*outline, *Error) {
	o := &outline{source: src, limits: limits}
	o.out = bytes.Repeat([]byte{'\n'}, src.line(src.start)-1)
	for i := src.start; i < len(src.text); {
		end, err := o.step(i)
		if err != nil {
			return nil, err
		}
		i = end
	}
	if len(o.open) > 0 {
		at := o.open[len(o.open)-1]
		return nil, o.syntax(at, "the document ends before element "+Quote(o.nameAt(at+1))+" is closed")
	}
	if len(o.starts) == 0 {
		return nil, o.syntax(len(src.text), "no root element")
	}
	return o, nil
}

// step passes over one piece of text or markup.
func (o *outline) step(i int) (end int, err *Error) {
	rest := o.text[i:]
	switch {
	case rest[0] != '<':
		text, _, _ := strings.Cut(rest, "<")
		if len(o.open) == 0 && Trim(text) != "" {
			return 0, o.syntax(skipSpace(o.text, i), "text outside the root element")
		}
		o.out = append(o.out, text...)
		return i + len(text), o.checkReferences(i, text)
	case strings.HasPrefix(rest, "<!--"):
		return o.through(i, "<!--", "-->")
	case strings.HasPrefix(rest, "<![CDATA[") && len(o.open) > 0:
		return o.through(i, "<![CDATA[", "]]>")
	case strings.HasPrefix(rest, "<!DOCTYPE"):
		return 0, o.syntax(i, "a DOCTYPE is not allowed")
	case strings.HasPrefix(rest, "<!"):
		return 0, o.syntax(i, "a declaration or CDATA section that is not allowed here")
	case strings.HasPrefix(rest, "<?"):
		if strings.EqualFold(o.nameAt(i+2), "xml") {
			return 0, o.syntax(i, "an XML declaration that is incomplete or not at the start")
		}
		return o.through(i, "<?", "?>")
	case strings.HasPrefix(rest, "</"):
		return o.endTag(i)
	}
	return o.startTag(i)
}

func (o *outline) through(i int, opening, closing string) (int, *Error) {
	length := strings.Index(o.text[i+len(opening):], closing)
	if length < 0 {
		return 0, o.syntax(i, Quote(opening)+" is not closed")
	}
	end := i + len(opening) + length + len(closing)
	o.out = append(o.out, o.text[i:end]...)
	return end, nil
}

func (o *outline) nameAt(i int) string {
	name := o.text[i:]
	if end := strings.IndexAny(name, " \t\n/>?<"); end >= 0 {
		return name[:end]
	}
	return name
}

func (o *outline) endTag(i int) (int, *Error) {
	name := o.nameAt(i + 2)
	if len(o.open) == 0 {
		return 0, o.syntax(i, "end tag "+Quote(name)+" has no start tag")
	}
	if want := o.nameAt(o.open[len(o.open)-1] + 1); name != want {
		return 0, o.syntax(i, "element "+Quote(want)+" is closed by "+Quote(name))
	}
	o.open = o.open[:len(o.open)-1]
	return o.through(i, "</", ">")
}

func (o *outline) startTag(offset int) (int, *Error) {
	if len(o.open) == o.limits.MaxDepth {
		return 0, o.limits.tooDeep(o.line(offset))
	}
	o.starts = append(o.starts, offset)
	for i := offset; ; {
		if o.nodes++; o.nodes > o.limits.MaxNodes {
			return 0, o.limits.tooMany(o.line(offset))
		}
		length := strings.IndexAny(o.text[i:], `"'>`)
		if length < 0 {
			return 0, o.syntax(offset, "the document ends inside a tag")
		}
		o.out = append(o.out, o.text[i:i+length+1]...)
		i += length + 1
		if o.text[i-1] == '>' {
			if o.text[i-2] != '/' {
				o.open = append(o.open, offset)
			}
			return i, nil
		}
		quote := o.text[i-1 : i]
		value, _, closed := strings.Cut(o.text[i:], quote)
		if !closed || strings.Contains(value, "<") {
			return 0, o.syntax(i, `an attribute value is not closed, or holds "<"`)
		}
		if err := o.checkReferences(i, value); err != nil {
			return 0, err
		}
		// Line breaks move to after the value, so that later lines keep their numbers.
		o.out = append(append(o.out, spaces.Replace(value)...), quote...)
		o.out = append(o.out, strings.Repeat("\n", strings.Count(value, "\n"))...)
		i += len(value) + 1
	}
}

var surrogateReference = regexp.MustCompile(`&#(x0*[dD][89a-fA-F][0-9a-fA-F]{2}|0*5[567][0-9]{3});`)

// checkReferences refuses a reference to half a surrogate pair, which etree would read as U+FFFD.
func (o *outline) checkReferences(offset int, text string) *Error {
	for _, match := range surrogateReference.FindAllStringSubmatchIndex(text, -1) {
		digits := text[match[2]:match[3]]
		if code, err := strconv.Atoi(digits); err != nil || utf16.IsSurrogate(rune(code)) {
			return o.syntax(offset+match[0], "a character reference to a surrogate")
		}
	}
	return nil
}

var spaces = strings.NewReplacer("\n", " ", "\t", " ")
