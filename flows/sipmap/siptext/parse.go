package siptext

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/internal/textfile"
)

// ErrNotSIP is the error, wrapped, for text that does not begin as a SIP message does.
var ErrNotSIP = errors.New("not a SIP message")

// Read is [Parse] for all that r holds. It stops at the first byte past the limit.
func Read(r io.Reader, limits sipmap.Limits) (*sipmap.Message, []sipmap.Finding, error) {
	data, err := textfile.ReadPast(r, limits.WithDefaults().MaxSize)
	if err != nil {
		return nil, nil, err
	}
	return Parse(data, limits)
}

// Parse reads one SIP message and lists what it forgave. The message shares no
// memory with data. Its body is left whole, for [sipmap.ReadBody].
func Parse(data []byte, limits sipmap.Limits) (*sipmap.Message, []sipmap.Finding, error) {
	if most := limits.WithDefaults().MaxSize; len(data) > most {
		return nil, nil, &sipmap.LimitError{Limit: "MaxSize", Max: most}
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, nil, err
	}
	var p parser
	if len(text) != len(data) {
		p.forgive("message", "the text has a byte order mark, or is not UTF-8")
	}
	m, err := p.parse(text)
	if err != nil {
		return nil, nil, err
	}
	return m, p.findings, nil
}

type parser struct {
	findings []sipmap.Finding
	// bareLineEnds is set if a line of the head ends in something else than CRLF.
	bareLineEnds bool
}

func (p *parser) forgive(where, format string, args ...any) {
	p.findings = append(p.findings, sipmap.Finding{Where: where, What: fmt.Sprintf(format, args...)})
}

var (
	lf   = []byte("\n")
	crlf = []byte("\r\n")
	// startLine captures a method and a Request-URI, or a status and a phrase.
	startLine = regexp.MustCompile(`(?i)^(?:([\w.!%*+'~\x60-]+)[ \t]+(\S+)[ \t]+SIP/2\.0|SIP/2\.0[ \t]+(\d{3})(?:[ \t]+(.*))?)$`)
	// verbatim knows no header, so it gives each one's text as it was sent.
	verbatim = sip.NewParser(sip.WithHeadersParsers(nil))
)

func (p *parser) parse(text []byte) (*sipmap.Message, error) {
	trimmed := bytes.TrimLeft(text, " \t\r\n")
	firstLine := 1 + bytes.Count(text[:len(text)-len(trimmed)], lf)
	if !bytes.Contains(bytes.TrimSpace(trimmed), lf) && !bytes.Contains(trimmed, crlf) {
		p.bareLineEnds = bytes.Contains(trimmed, []byte("\r"))
		trimmed = bytes.ReplaceAll(trimmed, []byte("\r"), lf)
	}
	line, rest := p.cutLine(trimmed)
	start := startLine.FindStringSubmatch(string(line))
	if start == nil {
		return nil, fmt.Errorf("line %d: %w: %.80q is neither a request line nor a status line", firstLine, ErrNotSIP, line)
	}
	head, body, err := p.cutHead(rest, firstLine+1)
	if err != nil {
		return nil, err
	}
	m, err := parseHead(start, head)
	if err != nil {
		return nil, err
	}
	if p.bareLineEnds {
		p.forgive("message", "lines do not end in CRLF")
	}
	if body = p.fitBody(m, body); len(body) > 0 {
		m.Body = bytes.Clone(body)
	}
	m.Headers = slices.DeleteFunc(m.Headers, isLength)
	for _, name := range []string{"Via", "From", "To", "Call-ID", "CSeq"} {
		if m.Get(name) == "" {
			p.forgive(name, "the header is missing")
		}
	}
	return m, nil
}

func isLength(h sipmap.Header) bool { return h.Is("Content-Length") }

// cutLine cuts after a line, and trims the space at its end.
func (p *parser) cutLine(text []byte) (line, rest []byte) {
	line, rest, ended := bytes.Cut(text, lf)
	if ended && !bytes.HasSuffix(line, []byte("\r")) {
		p.bareLineEnds = true
	}
	return bytes.TrimRight(line, " \t\r"), rest
}

// cutHead returns the header lines as sipgo needs them, and what follows.
func (p *parser) cutHead(text []byte, number int) (head, body []byte, err error) {
	head = make([]byte, 0, min(len(text), 1024)+len(crlf))
	for ; len(text) > 0; number++ {
		var line []byte
		if line, text = p.cutLine(text); len(line) == 0 {
			break
		}
		continues := len(head) > 0 && (line[0] == ' ' || line[0] == '\t')
		if name, _, ok := bytes.Cut(line, []byte(":")); !continues && (!ok || bytes.ContainsAny(bytes.TrimSpace(name), " \t<=")) {
			return nil, nil, fmt.Errorf("line %d: %.80q is not a header, and no blank line stands before it", number, line)
		}
		if bytes.IndexByte(line, '\r') >= 0 {
			return nil, nil, fmt.Errorf("line %d: a carriage return stands within a header", number)
		}
		head = append(append(head, line...), crlf...)
	}
	return append(head, crlf...), text, nil
}

// parseHead has sipgo read the headers. It is given a start line of no account,
// because it would re-spell the Request-URI, and refuses some that are legal.
func parseHead(start []string, head []byte) (*sipmap.Message, error) {
	parsed, _, err := verbatim.ParseHeaders(append([]byte("SIP/2.0 200 OK\r\n"), head...), false)
	if err != nil {
		return nil, fmt.Errorf("headers: %w", err)
	}
	m := FromSipgo(parsed)
	status, _ := strconv.ParseUint(start[3], 10, 16)
	m.Method, m.RequestURI = sipmap.Method(strings.ToUpper(start[1])), start[2]
	m.Status, m.Phrase = statusOf(int(status)), strings.TrimSpace(start[4])
	return m, m.Validate()
}

// fitBody finds the end of the body. Content-Length is believed only as far as
// nothing is lost by it.
func (p *parser) fitBody(m *sipmap.Message, body []byte) []byte {
	const name = "Content-Length"
	given := m.Get(name)
	length, err := strconv.Atoi(given)
	if err == nil && length >= 0 {
		if p.bareLineEnds && !bytes.Contains(body, crlf) && length != len(body) {
			// The body lost its carriage returns along with the head.
			if fitted, ok := p.cutBody(bytes.ReplaceAll(body, lf, crlf), length); ok {
				return fitted
			}
		}
		if fitted, ok := p.cutBody(body, length); ok {
			return fitted
		}
	}
	if len(bytes.TrimSpace(body)) == 0 {
		body = nil
	}
	if given == "" {
		p.forgive(name, "the header is missing")
	} else {
		p.forgive(name, "it says %.20q, but the body has %d bytes", given, len(body))
	}
	return body
}

// cutBody cuts a body to its length, if all that follows is space or another message.
func (p *parser) cutBody(body []byte, length int) ([]byte, bool) {
	if length > len(body) {
		return nil, false
	}
	if rest := bytes.TrimSpace(body[length:]); len(rest) > 0 {
		line, _, _ := bytes.Cut(rest, lf)
		if !startLine.Match(bytes.TrimSpace(line)) {
			return nil, false
		}
		p.forgive("message", "another message follows, which was not read")
	}
	return body[:length], true
}
