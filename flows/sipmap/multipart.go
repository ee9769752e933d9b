package sipmap

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"mime/quotedprintable"
	"strings"

	"github.com/mcptt/mcptt/internal/xmlbody"
)

// A Part is one MIME part of a body, or the whole of a body that has no parts.
type Part struct {
	// Type is the media type in lower case, without parameters.
	Type string
	// Headers are the part's own, Content-Type among them.
	Headers []Header
	// Data is the content, with any transfer encoding undone. It may share
	// memory with the message.
	Data []byte
}

func (p *Part) header(name string) string { return (&Message{Headers: p.Headers}).Get(name) }

// A splitter takes a body apart. It does not use mime/multipart, which settles
// on one kind of line end at the first delimiter: senders mix the two, and the
// later parts would be taken for text of the first.
type splitter struct {
	maxParts int
	count    int
	parts    []Part
	findings []Finding
}

func (s *splitter) forgive(where, what string) {
	s.findings = append(s.findings, Finding{where, what})
}

// add keeps a part, or the parts within it.
func (s *splitter) add(p Part) error {
	contentType := p.header("Content-Type")
	p.Type = strings.ToLower(mainValue(contentType))
	if p.Type == "" {
		p.Type = sniffType(p.Data)
		s.forgive(p.Type, "Content-Type is missing")
	}
	if strings.HasPrefix(p.Type, "multipart/") {
		boundary, _ := parameter(contentType, "boundary")
		return s.split(p.Type, p.Data, boundary)
	}
	var err error
	if p.Data, err = undoEncoding(&p); err != nil {
		return fmt.Errorf("%s: %w", clip(p.Type), err)
	}
	s.parts = append(s.parts, p)
	return nil
}

func (s *splitter) split(where string, data []byte, boundary string) error {
	if boundary == "" {
		return errors.New("the multipart Content-Type names no boundary")
	}
	mark := []byte("--" + boundary)
	_, data, next := cutAtDelimiter(data, mark)
	if next == noDelimiter {
		return fmt.Errorf("the body does not hold its boundary %q", clip(boundary))
	}
	for next == nextPart {
		var text []byte
		text, data, next = cutAtDelimiter(data, mark)
		if next == noDelimiter {
			s.forgive(where, "the closing delimiter is missing")
		}
		if s.count++; s.count > s.maxParts {
			return &LimitError{"MaxParts", s.maxParts}
		}
		if len(bytes.TrimSpace(text)) == 0 {
			continue
		}
		if err := s.add(s.readPart(where, text)); err != nil {
			return err
		}
	}
	return nil
}

type delimiter uint8

const (
	noDelimiter delimiter = iota
	nextPart
	lastPart
)

// cutAtDelimiter cuts at the first delimiter line, which owns the line end
// before it (RFC 2046 5.1.1).
func cutAtDelimiter(data, mark []byte) (before, after []byte, kind delimiter) {
	for rest := data; len(rest) > 0; {
		at := len(data) - len(rest)
		var line []byte
		line, rest, _ = bytes.Cut(rest, []byte("\n"))
		tail, ok := bytes.CutPrefix(line, mark)
		if !ok {
			continue
		}
		switch string(bytes.TrimSpace(tail)) {
		case "":
			kind = nextPart
		case "--":
			kind = lastPart
		default:
			continue
		}
		return bytes.TrimSuffix(bytes.TrimSuffix(data[:at], []byte("\n")), []byte("\r")), rest, kind
	}
	return data, nil, noDelimiter
}

// readPart parts the headers from the content.
func (s *splitter) readPart(where string, text []byte) Part {
	var p Part
	for len(text) > 0 {
		field, rest := cutField(text)
		if len(bytes.TrimSpace(field)) == 0 {
			text = rest
			break
		}
		name, value, ok := strings.Cut(string(field), ":")
		if name = strings.TrimSpace(name); !ok || !isToken(name) {
			s.forgive(where, "no blank line follows the headers of a part")
			break
		}
		if strings.Contains(value, "\n") {
			value = strings.Join(strings.Fields(value), " ")
		}
		p.Headers, text = append(p.Headers, Header{name, strings.TrimSpace(value)}), rest
	}
	p.Data = text
	return p
}

// cutField cuts after a line and the lines that continue it.
func cutField(text []byte) (field, rest []byte) {
	field, rest, _ = bytes.Cut(text, []byte("\n"))
	if len(bytes.TrimSpace(field)) == 0 {
		return field, rest
	}
	for len(rest) > 0 && (rest[0] == ' ' || rest[0] == '\t') {
		line, after, _ := bytes.Cut(rest, []byte("\n"))
		if len(bytes.TrimSpace(line)) == 0 {
			break
		}
		field, rest = text[:len(text)-len(rest)+len(line)], after
	}
	return field, rest
}

var errEncoding = errors.New("unsupported encoding")

func undoEncoding(p *Part) ([]byte, error) {
	if coding := p.header("Content-Encoding"); coding != "" && !strings.EqualFold(coding, "identity") {
		return nil, fmt.Errorf("%w %q in Content-Encoding", errEncoding, clip(coding))
	}
	switch strings.ToLower(p.header("Content-Transfer-Encoding")) {
	case "base64":
		return base64.StdEncoding.AppendDecode(nil, bytes.TrimSpace(p.Data))
	case "quoted-printable":
		return io.ReadAll(quotedprintable.NewReader(bytes.NewReader(p.Data)))
	}
	return p.Data, nil
}

// sniffType tells an unlabelled part by how it begins, so that an emergency
// indicator in it is not passed over.
func sniffType(data []byte) string {
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("v=")) {
		return typeSDP
	}
	mediaType, _ := xmlbody.Sniff(data)
	return cmp.Or(mediaType, "text/plain")
}

// The media types that have a meaning here.
const (
	typeSDP        = "application/sdp"
	typeInfo       = xmlbody.InfoType
	typeLists      = xmlbody.ResourceListsType
	typePresence   = xmlbody.PIDFType
	typeLocation   = xmlbody.LocationType
	typeFilter     = "application/simple-filter+xml"
	typeSettings   = "application/poc-settings+xml"
	typeConference = "application/conference-info+xml"
	typeSIP        = "message/sip"
)

// setBody gives a message its parts, of which one stands alone.
func (m *Message) setBody(parts []Part) {
	switch len(parts) {
	case 0:
		return
	case 1:
		m.Add("Content-Type", parts[0].Type)
		m.Headers, m.Body = append(m.Headers, parts[0].Headers...), parts[0].Data
		return
	}
	boundary, size := boundaryFor(parts), 0
	for _, p := range parts {
		size += len(p.Data) + 160
	}
	body := make([]byte, 0, size)
	for _, p := range parts {
		body = appendText(body, "--", boundary, "\r\nContent-Type: ", p.Type, "\r\n")
		for _, h := range p.Headers {
			body = appendText(body, h.Name, ": ", h.Value, "\r\n")
		}
		body = append(append(append(body, "\r\n"...), p.Data...), "\r\n"...)
	}
	m.Add("Content-Type", "multipart/mixed;boundary="+boundary)
	m.Body = appendText(body, "--", boundary, "--\r\n")
}

func appendText(to []byte, texts ...string) []byte {
	for _, text := range texts {
		to = append(to, text...)
	}
	return to
}

// boundaryFor returns a boundary that occurs in no part.
func boundaryFor(parts []Part) string {
	boundary, sum := "mcptt-part", fnv.New64a()
	for i := 0; i < len(parts); i++ {
		if bytes.Contains(parts[i].Data, []byte(boundary)) {
			sum.Write(parts[i].Data)
			boundary, i = fmt.Sprintf("mcptt-%016x", sum.Sum64()), -1
		}
	}
	return boundary
}
