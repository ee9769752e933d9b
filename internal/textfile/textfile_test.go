package textfile_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/mcptt/mcptt/internal/textfile"
)

func TestEveryFormOfUnicode(t *testing.T) {
	forms := append([]encoding.Encoding{unicode.UTF8, unicode.UTF8BOM}, append(unicode.All, utf32.All...)...)
	forms = append(forms, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.UseBOM))
	for _, form := range forms {
		for _, text := range []string{"", "a", "a: é\uFFFD\r\n🚂"} {
			saved, err := form.NewEncoder().String(text)
			require.NoError(t, err)
			got, err := textfile.Decode([]byte(saved))
			require.NoError(t, err, form)
			assert.Equal(t, text, string(got), form)
		}
	}
}

func TestOtherBytesPassUnchanged(t *testing.T) {
	const message = "INVITE \xe9\x00\xff"
	got, err := textfile.Decode([]byte(message))
	require.NoError(t, err)
	assert.Equal(t, message, string(got))
}

func TestBrokenText(t *testing.T) {
	for saved, want := range map[string]string{
		"\xff\xfea\x00b":                   "UTF-16 text ends in the middle of a character",
		"\xff\xfe\x00\xd8a\x00":            "UTF-16 text has an invalid character at byte 2",
		"\xfe\xff\xd8\x00":                 "UTF-16 text has an invalid character at byte 2",
		"\x00\x00\xfe\xff\xff\x11\x00\x00": "UTF-32 text has an invalid character at byte 4",
	} {
		_, err := textfile.Decode([]byte(saved))
		assert.EqualError(t, err, want)
	}
}
