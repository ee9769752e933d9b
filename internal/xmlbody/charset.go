package xmlbody

import (
	"bytes"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/mcptt/mcptt/internal/textfile"
)

// source is a document in UTF-8 with LF line ends.
type source struct {
	text  string
	start int // offset of what follows the XML declaration
}

func (s source) line(offset int) int { return 1 + strings.Count(s.text[:offset], "\n") }

func (s source) syntax(offset int, message string) *Error {
	return &Error{Line: s.line(offset), Err: ErrSyntax, Message: message}
}

// decode sets r.source. A byte-order mark or a wide encoding overrules the
// declaration, which editors leave as it was when they save a file anew.
func (r *Reader) decode(data []byte) *Error {
	narrow, failure := textfile.Decode(data)
	if failure != nil {
		return &Error{Err: ErrSyntax, Message: failure.Error()}
	}
	marked := len(narrow) != len(data)
	r.input = appendWithLineFeeds(r.input[:0], narrow)
	// The buffer does not change until release, and no part of it outlives
	// that: values are copied out by Own.
	r.source = source{text: unsafe.String(unsafe.SliceData(r.input), len(r.input))}
	charset, err := r.readDeclaration()
	if err != nil {
		return err
	}
	if !marked && !isUnicode(charset) {
		return r.transcode(charset)
	}
	if !utf8.ValidString(r.text) {
		return r.syntax(firstInvalid(r.text), "invalid UTF-8; save the document as UTF-8 or declare its encoding")
	}
	return nil
}

func isUnicode(charset string) bool {
	switch {
	case charset == "", strings.EqualFold(charset, "UTF-8"):
		return true
	case len(charset) < len("UTF8"):
		return false
	}
	prefix := strings.ToUpper(strings.ReplaceAll(charset, "-", ""))
	return prefix == "UTF8" || strings.HasPrefix(prefix, "UTF16") || strings.HasPrefix(prefix, "UTF32")
}

func firstInvalid(s string) int {
	for i, c := range s {
		if c == utf8.RuneError && !strings.HasPrefix(s[i:], "\uFFFD") {
			return i
		}
	}
	return 0
}

// appendWithLineFeeds appends data with its line ends normalised (XML 1.0 section 2.11).
func appendWithLineFeeds(dst, data []byte) []byte {
	for {
		i := bytes.IndexByte(data, '\r')
		if i < 0 {
			return append(dst, data...)
		}
		dst, data = append(dst, data[:i]...), data[i+1:]
		if len(data) == 0 || data[0] != '\n' {
			dst = append(dst, '\n')
		}
	}
}

// readDeclaration steps over the XML declaration and returns the encoding that it names.
func (r *Reader) readDeclaration() (string, *Error) {
	if strings.HasPrefix(r.text, usualDeclaration) {
		r.start = len(usualDeclaration)
		return "", nil
	}
	const opening = "<?xml"
	at := skipSpace(r.text, 0)
	rest, found := strings.CutPrefix(r.text[at:], opening)
	if !found || skipSpace(rest, 0) == 0 {
		return "", nil
	}
	declaration, after, found := strings.Cut(rest, "?>")
	if !found || strings.IndexByte(declaration, '<') >= 0 {
		return "", r.syntax(at, "the XML declaration is not closed")
	}
	if at > 0 {
		r.findings = append(r.findings, Finding{Line: r.line(at), Message: "white space before the XML declaration"})
	}
	r.start = len(r.text) - len(after)
	_, value, found := strings.Cut(declaration, "encoding")
	if !found {
		return "", nil
	}
	value = Trim(strings.TrimPrefix(Trim(value), "="))
	if value != "" && (value[0] == '"' || value[0] == '\'') {
		if charset, _, closed := strings.Cut(value[1:], value[:1]); closed {
			return charset, nil
		}
	}
	return "", r.syntax(at, "the encoding in the XML declaration is not quoted")
}

func (r *Reader) transcode(charset string) *Error {
	enc := findEncoding(charset)
	if enc == nil {
		return r.syntax(0, "unknown encoding "+Quote(charset))
	}
	body, err := enc.NewDecoder().String(r.text[r.start:])
	if err != nil {
		return r.syntax(0, "the text is not in the declared encoding "+Quote(charset))
	}
	r.text = r.text[:r.start] + string(appendWithLineFeeds(nil, []byte(body)))
	if i := strings.IndexRune(r.text, utf8.RuneError); i >= 0 {
		return r.syntax(i, "a byte is not in the declared encoding "+Quote(charset))
	}
	return nil
}

// findEncoding knows the registered names, and failing those the common ones, such as cp1252.
func findEncoding(charset string) encoding.Encoding {
	if enc, err := ianaindex.IANA.Encoding(charset); err == nil && enc != nil {
		return enc
	}
	if enc, err := htmlindex.Get(charset); err == nil {
		return enc
	}
	return nil
}
