package sipmap

import (
	"bytes"
	"errors"

	"github.com/mcptt/mcptt/internal/textfile"
	"github.com/mcptt/mcptt/internal/xmlbody"
)

// ErrNotBody is the error of [ParseBody] for text of no kind that it knows.
var ErrNotBody = errors.New("not SDP, XML or a multipart body")

// ParseBody is [ReadBody] for a body that has been saved without its message. It
// tells from the content whether that is SDP, one of the four XML documents, or
// several parts.
func ParseBody(data []byte, limits Limits) (*Body, error) {
	if most := limits.WithDefaults().MaxSize; len(data) > most {
		return nil, &LimitError{"MaxSize", most}
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	start := bytes.TrimSpace(text)
	mediaType, isXML := xmlbody.Sniff(text)
	switch {
	case mediaType != "":
		text = data // Its reader knows the encodings.
	case isXML:
		return nil, errors.New("the XML root element is not mcpttinfo, resource-lists, presence or location-info")
	case bytes.HasPrefix(start, []byte("--")):
		line, _, _ := bytes.Cut(start[2:], []byte("\n"))
		mediaType, text = "multipart/mixed;boundary="+quote(string(bytes.TrimSpace(line))), start
	case len(start) > 2 && start[1] == '=' && 'a' <= start[0] && start[0] <= 'z':
		mediaType = typeSDP
	default:
		return nil, ErrNotBody
	}
	return ReadBody(&Message{Headers: []Header{{"Content-Type", mediaType}}, Body: text}, limits)
}
