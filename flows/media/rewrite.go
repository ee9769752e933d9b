package media

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pion/sdp/v3"

	"github.com/mcptt/mcptt/internal/textfile"
)

const (
	// The order of lines in RFC 8866 clause 5. An r= line stays with its t= line.
	sessionOrder = "vosiuepcbtzka"
	mediaOrder   = "icbka"
	repeatable   = "btra"
	withFields   = "voctrzm" // the lines whose value is fields between spaces

	// standIn is given to pion/sdp for every m= line, since it knows only a
	// closed list of media and protocols, and "udp" is not on it.
	standIn = "m=audio 0 RTP/AVP 0"

	defaultOrigin = "o=- 0 0 " + noConnection
)

// A mender sorts the lines of a description into the form that pion/sdp reads.
type mender struct {
	blocks   []block // the session, then each media section
	findings []Finding
	number   int // of the line in hand
}

type block struct {
	name  sdp.MediaName
	floor bool
	lines []string
	kinds string // the distinct first letters of lines
	// floorParameters gathers those of every a=fmtp:MCPTT line.
	floorParameters []string
}

// rewrite reads text with pion/sdp, after mending what that would refuse or
// misread, and writes it again.
func rewrite(text string) (string, []Finding, error) {
	m := mender{blocks: make([]block, 1)}
	text, err := m.decode(text)
	if err != nil {
		return "", nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	for line := range strings.SplitSeq(text, "\n") {
		m.number++
		if err := m.take(strings.TrimRight(line, "\r")); err != nil {
			return "", nil, fmt.Errorf("%w: line %d, %.60q: %w", ErrMalformed, m.number, line, err)
		}
	}
	if len(m.blocks) == 1 {
		return "", nil, fmt.Errorf("%w: there is no m= line", ErrMalformed)
	}
	m.number = 0
	m.complete()
	var session sdp.SessionDescription
	if err := session.UnmarshalString(m.join()); err != nil {
		return "", nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	for i, media := range session.MediaDescriptions {
		media.MediaName = m.blocks[i+1].name
	}
	written, err := session.Marshal()
	return string(written), m.findings, err
}

func (m *mender) forgive(format string, args ...any) {
	m.findings = append(m.findings, Finding{Line: m.number, Text: fmt.Sprintf(format, args...)})
}

// decode returns text in UTF-8, where it says what else it is, with every line
// but the last ended by LF or CRLF.
func (m *mender) decode(text string) (string, error) {
	decoded, err := textfile.Decode([]byte(text))
	if err != nil {
		return "", err
	}
	if string(decoded) != text {
		m.forgive("the text has a byte-order mark or is not UTF-8")
		text = string(decoded)
	}
	if !strings.Contains(text, "\n") {
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	if strings.Count(text, "\n") != strings.Count(text, "\r\n") {
		m.forgive("lines do not end in CRLF")
	}
	text, ended := strings.CutSuffix(text, "\n")
	if !ended {
		m.forgive("the last line has no line end")
	}
	return text, nil
}

func (m *mender) take(raw string) error {
	line := strings.Trim(raw, " \t")
	switch {
	case line == "":
		m.forgive("a blank line is ignored")
		return nil
	case strings.ContainsAny(line, "\r\x00"):
		return errors.New("it holds a CR or NUL")
	case len(line) < 2 || line[1] != '=' || line[0] < 'a' || line[0] > 'z':
		return errors.New(`it does not start with a lower-case letter and "="`)
	}
	kind, value := line[0], tidy(line[0], line[2:])
	if kind == 's' && value == "" {
		value = "-" // RFC 8866 5.3 allows a single space too
	} else if line[:2]+value != raw {
		m.forgive("the line is read as %.60q", line[:2]+value)
	}
	line = line[:2] + value
	switch {
	case kind == 'm':
		return m.takeMedia(value)
	case kind == 'v' && value != "0":
		return errors.New("only version 0 exists")
	case kind == 'v' && m.blocks[0].has('v'):
		return errors.New("a second description begins")
	case kind == 'c' && !plainConnection(value):
		return errors.New(`want "IN IP4" or "IN IP6", and an address`)
	case value == "" || rank(line) < 0 || !survives(line):
		m.forgive("the unreadable or unknown line %.60q is dropped", line)
	default:
		m.place(line)
	}
	return nil
}

// tidy removes the spaces, leading zeros and the like that pion/sdp would not write.
func tidy(kind byte, value string) string {
	value = skipBlanks(value)
	if name, rest, found := cut(value, ':'); kind == 'a' && found && rest == "" {
		return strings.TrimRight(name, " \t")
	}
	if strings.IndexByte(withFields, kind) < 0 {
		return value
	}
	fields := strings.FieldsFunc(value, func(r rune) bool { return r == ' ' || r == '\t' })
	for i, field := range fields {
		n, err := strconv.ParseUint(field, 10, 64)
		switch {
		case kind == 'c' && i < 2, kind == 'o' && (i == 3 || i == 4):
			fields[i] = strings.ToUpper(field)
		case err == nil && (kind == 't' || kind == 'o' && (i == 1 || i == 2) || kind == 'm' && i == 1):
			fields[i] = strconv.FormatUint(n, 10)
		}
	}
	return strings.Join(fields, " ")
}

// survives reports whether pion/sdp reads line as one line of its kind. It would
// take a spare field for the start of the next line.
func survives(line string) bool {
	lines := []string{"v=0", defaultOrigin, "s=-", "t=0 0", ""}
	switch line[0] {
	case 'o':
		lines[1] = line
	case 't':
		lines[3] = line
	case 'u', 'b':
		lines = slices.Insert(lines, 3, line)
	case 'r', 'z':
		lines = slices.Insert(lines, 4, line)
	default:
		return true
	}
	text := strings.Join(lines, "\r\n")
	var session sdp.SessionDescription
	if session.UnmarshalString(text) != nil {
		return false
	}
	written, err := session.Marshal()
	// Times with units, such as "7d", come back in seconds.
	return err == nil && (string(written) == text || line[0] == 'r' || line[0] == 'z' && len(session.TimeZones) > 0)
}

func (m *mender) takeMedia(value string) error {
	fields := strings.Split(value, " ")
	if len(fields) == 3 && fields[1] == "0" {
		m.forgive("a refused stream lists no format")
		fields = append(fields, "0")
	}
	if len(fields) < 4 || !isTokenList(value) {
		return errors.New("want a media type, a port, a protocol and formats")
	}
	if !validPort(fields[1]) {
		return errors.New("the port is not a number from 0 to 65535")
	}
	media, protocol, formats := respell(fields[0], fields[2], strings.Join(fields[3:], " "))
	if needsRespelling(fields[0], fields[2], strings.Join(fields[3:], " ")) {
		m.forgive("the stream is read as %.60q", media+" "+fields[1]+" "+protocol+" "+formats)
	}
	name := sdp.MediaName{Media: media, Protos: []string{protocol}, Formats: []string{formats}}
	port, rest, _ := leadingNumber(fields[1])
	name.Port.Value = int(port)
	if rest != "" {
		count, _, _ := leadingNumber(rest[1:])
		name.Port.Range = new(int)
		*name.Port.Range = int(count)
	}
	m.blocks = append(m.blocks, block{name: name, floor: media == "application" && protocol == "udp" && formats == "MCPTT"})
	return nil
}

// respell gives the m= line of speech or floor control its proper case.
func respell(media, protocol, formats string) (string, string, string) {
	switch {
	case equalFold(media, "application") && equalFold(protocol, "udp") && equalFold(formats, "MCPTT"):
		return "application", "udp", "MCPTT"
	case equalFold(media, "audio") && hasPrefixFold(protocol, "RTP/") && (media != "audio" || protocol[:4] != "RTP/"):
		return "audio", strings.ToUpper(protocol), formats
	}
	return media, protocol, formats
}

func needsRespelling(media, protocol, formats string) bool {
	m, p, f := respell(media, protocol, formats)
	return m != media || p != protocol || f != formats
}

func (b *block) has(kind byte) bool { return strings.IndexByte(b.kinds, kind) >= 0 }

func (b *block) add(line string) {
	if b.lines = append(b.lines, line); !b.has(line[0]) {
		b.kinds += line[:1]
	}
}

func rank(line string) int {
	if line[0] == 'r' {
		return strings.IndexByte(sessionOrder, 't')
	}
	return strings.IndexByte(sessionOrder, line[0])
}

// place adds a readable line to its block.
func (m *mender) place(line string) {
	b, kind := &m.blocks[len(m.blocks)-1], line[:1]
	misplaced := len(m.blocks) > 1 && !strings.Contains(mediaOrder, kind)
	if misplaced {
		b = &m.blocks[0]
	}
	switch {
	case b.has(line[0]) && !strings.Contains(repeatable, kind):
		m.forgive("a second %s= line is dropped", kind)
		return
	case kind == "r" && !b.has('t'):
		m.forgive("an r= line before any t= line is dropped")
		return
	case misplaced || len(b.lines) > 0 && rank(line) < rank(b.lines[len(b.lines)-1]):
		m.forgive("the %s= line is out of order", kind)
	}
	if parameters, ok := cutFloorLine(line); ok && b.floor {
		m.takeFloorParameters(b, skipBlanks(parameters))
	} else {
		b.add(line)
	}
}

func (m *mender) takeFloorParameters(b *block, parameters string) {
	if parameters == "" {
		return
	}
	if len(b.floorParameters) > 0 {
		m.forgive("a second fmtp:MCPTT line is joined to the first")
	}
	parseFloorParameters(parameters, func(name, fault string) { m.forgive("the floor parameter %s %s", name, fault) })
	b.floorParameters = append(b.floorParameters, parameters)
}

// complete supplies the mandatory lines that are missing.
func (m *mender) complete() {
	session := &m.blocks[0]
	for _, line := range []string{"v=0", defaultOrigin, "s=-", "t=0 0"} {
		if !session.has(line[0]) {
			m.forgive("there is no %s line", line[:2])
			session.add(line)
		}
	}
	for i := 1; i < len(m.blocks); i++ {
		b := &m.blocks[i]
		if !session.has('c') && !b.has('c') && b.name.Port.Value != 0 {
			m.forgive("stream %d has no c= line", i)
		}
		if b.floorParameters != nil {
			b.add(floorPrefix + " " + strings.Join(b.floorParameters, ";"))
		}
	}
}

func (m *mender) join() string {
	var o output
	for i, b := range m.blocks {
		if i > 0 {
			o = o.add(standIn).end()
		}
		slices.SortStableFunc(b.lines, func(x, y string) int { return cmp.Compare(rank(x), rank(y)) })
		for _, line := range b.lines {
			o = o.add(line).end()
		}
	}
	return string(o)
}
