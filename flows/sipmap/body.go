package sipmap

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/ianaindex"

	"github.com/mcptt/mcptt/alias/pidf"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/xmlbody"
	"github.com/mcptt/mcptt/mcpttinfo"
	"github.com/mcptt/mcptt/mcpttinfo/location"
	"github.com/mcptt/mcptt/resourcelists"
)

// A Body is the body of a SIP message, taken apart. A typed field is zero if
// the body has no part of its kind.
type Body struct {
	// Parts holds every part in order, those that have no field here too.
	Parts []Part

	SDP      flows.SDP
	Info     *mcpttinfo.Document
	Lists    *resourcelists.Document
	Presence *pidf.Document
	Location *location.Document

	// Findings lists what was forgiven, in the framing and in each typed part.
	Findings []Finding
}

// ReadBody reads the body of a message. It fails if any part that it has a type
// for cannot be read or is past a limit.
func ReadBody(m *Message, limits Limits) (*Body, error) {
	b, err := readBody(m, limits, true)
	if err != nil {
		return nil, err
	}
	return b, nil
}

// readBody is ReadBody. Unless strict, it leaves the SDP for the machines to
// judge, and passes over a location that cannot be read: no emergency call is
// to fail for that.
func readBody(m *Message, limits Limits, strict bool) (*Body, error) {
	limits = limits.WithDefaults()
	if len(m.Body) > limits.MaxSize {
		return nil, &LimitError{"MaxSize", limits.MaxSize}
	}
	if len(bytes.TrimSpace(m.Body)) == 0 {
		return &Body{}, nil
	}
	whole := Part{Data: m.Body}
	for _, h := range m.Headers {
		if h.Is("Content-Type") || h.Is("Content-Encoding") || h.Is("Content-Disposition") || h.Is("Content-Transfer-Encoding") {
			whole.Headers = append(whole.Headers, h)
		}
	}
	s := splitter{maxParts: limits.MaxParts}
	if err := s.add(whole); err != nil {
		return nil, err
	}
	b := &Body{Parts: s.parts, Findings: s.findings}
	for i := range b.Parts {
		p := &b.Parts[i]
		if !strict && p.Type == typeSDP {
			b.setSDP(p)
		} else if err := b.read(p, limits); err != nil && (strict || p.Type != typeLocation) {
			return nil, fmt.Errorf("%s: %w", p.Type, err)
		}
	}
	return b, nil
}

func (b *Body) setSDP(p *Part) {
	if b.SDP != "" {
		b.Findings = append(b.Findings, Finding{typeSDP, "a second description is passed over"})
		return
	}
	b.SDP = flows.SDP(p.Data)
}

func (b *Body) read(p *Part, limits Limits) error {
	xml := limits.ofXML()
	switch p.Type {
	case typeSDP:
		b.setSDP(p)
		description, err := media.Limits{MaxSize: limits.MaxSize}.Parse(flows.SDP(p.Data))
		if err == nil {
			b.Findings = appendFindings(b.Findings, p.Type, description.Findings())
		}
		return err
	case typeInfo:
		return readXML(b, p, &b.Info, mcpttinfo.ParseWithLimits, xml, func(d *mcpttinfo.Document) []xmlbody.Finding { return d.Findings })
	case typeLists:
		return readXML(b, p, &b.Lists, resourcelists.ParseWithLimits, xml, func(d *resourcelists.Document) []xmlbody.Finding { return d.Findings })
	case typePresence:
		return readXML(b, p, &b.Presence, pidf.ParseWithLimits, xml, func(d *pidf.Document) []xmlbody.Finding { return d.Findings })
	case typeLocation:
		return readXML(b, p, &b.Location, location.ParseWithLimits, xml, func(d *location.Document) []xmlbody.Finding { return d.Findings })
	}
	if mediaType, ok := mislabelled(p); ok {
		b.Findings = append(b.Findings, Finding{mediaType, fmt.Sprintf("the part is labelled %q", clip(p.Type))})
		return b.read(&Part{Type: mediaType, Headers: p.Headers, Data: p.Data}, limits)
	}
	return nil
}

// mislabelled knows the labels that senders put on our bodies in error. TS 24.379
// itself leaves out "+xml" in places.
func mislabelled(p *Part) (mediaType string, ok bool) {
	switch p.Type + "+xml" {
	case typeInfo, typeLists, typePresence, typeLocation:
		return p.Type + "+xml", true
	case "application/xml+xml", "text/xml+xml":
		mediaType, _ = xmlbody.Sniff(p.Data)
	}
	return mediaType, mediaType != ""
}

// readXML reads a part into its field. A second part of one kind is an error
// unless it repeats the first, since passing over either could lose an indicator.
func readXML[D any](b *Body, p *Part, into **D, parse func([]byte, xmlbody.Limits) (*D, error), limits xmlbody.Limits,
	findings func(*D) []xmlbody.Finding,
) error {
	if *into != nil {
		for i := range b.Parts {
			if other := &b.Parts[i]; other != p && other.Type == p.Type && bytes.Equal(other.Data, p.Data) {
				b.Findings = append(b.Findings, Finding{p.Type, "the part is repeated"})
				return nil
			}
		}
		return errors.New("the body has two such parts, which differ")
	}
	document, err := parse(inDeclaredCharset(p), limits)
	if err != nil {
		return err
	}
	*into, b.Findings = document, appendFindings(b.Findings, p.Type, findings(document))
	return nil
}

// inDeclaredCharset converts XML whose legacy encoding only Content-Type declares.
func inDeclaredCharset(p *Part) []byte {
	name, ok := parameter(p.header("Content-Type"), "charset")
	if !ok || utf8.Valid(p.Data) || bytes.IndexByte(p.Data, 0) >= 0 {
		return p.Data
	}
	if declaration, _, found := bytes.Cut(p.Data, []byte("?>")); found && bytes.Contains(declaration, []byte("encoding")) {
		return p.Data
	}
	if charset, err := ianaindex.MIME.Encoding(name); err == nil && charset != nil && !bytes.EqualFold([]byte(name), []byte("utf-8")) {
		if data, err := charset.NewDecoder().Bytes(p.Data); err == nil {
			return data
		}
	}
	return p.Data
}

func appendFindings[F fmt.Stringer](all []Finding, where string, findings []F) []Finding {
	for _, f := range findings {
		all = append(all, Finding{where, f.String()})
	}
	return all
}
