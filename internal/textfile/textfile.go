// Package textfile reads text however an editor or a shell saved it.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"
)

// An encoding is a form of Unicode, known by its byte order mark.
type encoding struct {
	name  string
	mark  string
	width int // bytes in a code unit
	order binary.ByteOrder
}

// UTF-32 stands first, because its little-endian mark begins with UTF-16's.
var wideEncodings = []encoding{
	{"UTF-32", "\xff\xfe\x00\x00", 4, binary.LittleEndian},
	{"UTF-32", "\x00\x00\xfe\xff", 4, binary.BigEndian},
	{"UTF-16", "\xff\xfe", 2, binary.LittleEndian},
	{"UTF-16", "\xfe\xff", 2, binary.BigEndian},
}

const utf8Mark = "\xef\xbb\xbf"

// Decode returns data as UTF-8 without a byte order mark. It reads UTF-8,
// UTF-16 and UTF-32; without a mark, it knows the last two by a first character
// that is ASCII. Broken UTF-16 or UTF-32 is an error. Anything else is returned
// as it stands, not copied and not checked, since a SIP message may carry binary
// parts and an XML document may declare another character set. Line ends are
// left alone.
func Decode(data []byte) ([]byte, error) {
	for _, e := range wideEncodings {
		if bytes.HasPrefix(data, []byte(e.mark)) || e.startsWithASCII(data) {
			text, err := e.decode(data)
			return trimMarks(text), err
		}
	}
	return trimMarks(data), nil
}

// trimMarks removes every leading mark: converting a file can double it.
func trimMarks(text []byte) []byte {
	for bytes.HasPrefix(text, []byte(utf8Mark)) {
		text = text[len(utf8Mark):]
	}
	return text
}

func (e encoding) startsWithASCII(data []byte) bool {
	if len(data) < e.width {
		return false
	}
	first := e.unit(data)
	return first > 0 && first < utf8.RuneSelf
}

func (e encoding) unit(data []byte) uint32 {
	if e.width == 2 {
		return uint32(e.order.Uint16(data))
	}
	return e.order.Uint32(data)
}

func (e encoding) decode(data []byte) ([]byte, error) {
	if len(data)%e.width != 0 {
		return nil, fmt.Errorf("%s text ends in the middle of a character", e.name)
	}
	text := make([]byte, 0, len(data)/e.width)
	for at := 0; at < len(data); at += e.width {
		r := rune(e.unit(data[at:]))
		if e.width == 2 && utf16.IsSurrogate(r) && at+2 < len(data) {
			if pair := utf16.DecodeRune(r, rune(e.unit(data[at+2:]))); pair != utf8.RuneError {
				r = pair
				at += 2
			}
		}
		if !utf8.ValidRune(r) {
			return nil, fmt.Errorf("%s text has an invalid character at byte %d", e.name, at)
		}
		text = utf8.AppendRune(text, r)
	}
	return text, nil
}
