package media

import (
	"cmp"
	"math"
	"strings"
)

// A view is the outline of a description, made of slices of its text. Taking one
// allocates nothing, and all negotiation works on it. Text that is not plain is
// first rewritten through pion/sdp; see [Limits.read].
type view struct {
	text       string
	origin     string // the values of the session's o=, s=, c= and first t= lines
	name       string
	connection string
	timing     string
	session    part
	sections   []section
	formats    []format // of all audio sections, in order
}

// part is the lines at session level, or those after one m= line.
type part struct {
	body         string
	direction    Direction
	hasDirection bool
	hasBandwidth bool
	hasKeys      bool // a key-mgmt attribute (RFC 4567)
}

type sectionKind uint8

const (
	otherSection sectionKind = iota
	audioSection             // audio over RTP
	floorSection
)

// section is one m= line and what follows it.
type section struct {
	part
	kind                  sectionKind
	media, port, protocol string
	formatList            string
	title, connection     string
	floorLine             string // the whole a=fmtp:MCPTT line
	first, last           int    // its formats in view.formats
}

// viewSpace is stack room for the view of a usual description.
type viewSpace struct {
	sections [3]section
	formats  [6]format
}

func (s *section) live(kind sectionKind) bool {
	return s.kind == kind && s.port[0] != '0'
}

func (v *view) formatsOf(s *section) []format { return v.formats[s.first:s.last] }

func (v *view) formatsAt(section int) []format { return v.formatsOf(&v.sections[section]) }

// anySpeech returns the speech section, whatever its codecs, or nil.
func (v *view) anySpeech() *section {
	return v.speech(func(i int) bool { return hasSpeech(v.formatsAt(i)) })
}

// floor returns the first floor control channel that is not refused, or nil.
func (v *view) floor() *section {
	for i := range v.sections {
		if s := &v.sections[i]; s.live(floorSection) {
			return s
		}
	}
	return nil
}

// speech returns the live audio section that fits, or nil. Of several it takes
// the first marked "i=speech", or else the first. Fits gets an index, since a
// pointer would move the view to the heap.
func (v *view) speech(fits func(section int) bool) *section {
	var found *section
	for i := range v.sections {
		s := &v.sections[i]
		if s.live(audioSection) && (found == nil || s.title == "speech") && fits(i) {
			if s.title == "speech" {
				return s
			}
			found = s
		}
	}
	return found
}

func (v *view) directionOf(s *section) Direction {
	if s.hasDirection {
		return s.direction
	}
	return v.session.direction
}

func (v *view) connectionOf(s *section) string {
	switch {
	case s.connection != "":
		return s.connection
	case v.connection != "":
		return v.connection
	}
	return noConnection
}

// scan takes the view of text, and reports whether text is plain: in the form
// that [rewrite] gives, but for line ends and the order of lines. The view is
// sound if it is, or if text came from rewrite.
func scan(text string, space *viewSpace) (v view, plain bool) {
	v.text = text
	sections, formats := space.sections[:0], space.formats[:0]
	var session section
	current, start := &session, 0
	returns := 0
	plain = strings.HasPrefix(text, "v=0\r\n") || strings.HasPrefix(text, "v=0\n")
	for at := 0; at < len(text); {
		line, next := text[at:], len(text)
		if i := strings.IndexByte(line, '\n'); i >= 0 {
			line, next = line[:i], at+i+1
			if i > 0 && line[i-1] == '\r' {
				line = line[:i-1]
				returns++
			}
		}
		if len(line) < 3 || line[1] != '=' {
			return v, false
		}
		ok, inSession := true, len(sections) == 0
		switch value := line[2:]; line[0] {
		case 'a':
			ok = current.readAttribute(line, formats[current.first:current.last])
		case 'm':
			current.body, start = text[start:at], next
			sections = append(sections, section{})
			current = &sections[len(sections)-1]
			if !current.readMediaLine(value) {
				return v, false
			}
			formats = current.readFormats(formats)
		case 'o':
			ok, v.origin = inSession && v.origin == "" && plainOrigin(value), value
		case 's':
			ok, v.name = inSession && v.name == "", value
		case 'v':
			ok = at == 0
		case 't':
			ok, v.timing = inSession && value == anyTime, cmp.Or(v.timing, value)
		default:
			ok = current.readLine(line[0], value)
		}
		plain = plain && ok && line[len(line)-1] > ' ' && line[2] > ' '
		at = next
	}
	current.body = text[start:]
	v.session, v.connection, v.sections, v.formats = session.part, session.connection, sections, formats
	return v, plain && len(sections) > 0 && v.origin != "" && v.name != "" && v.timing != "" && isClean(text, returns)
}

// isClean reports whether text has no NUL, and no CR but those of its line ends.
func isClean(text string, lineEnds int) bool {
	return strings.Count(text, "\r") == lineEnds && strings.IndexByte(text, 0) < 0
}

// readLine takes an i=, c= or b= line, and reports whether it is plain.
func (s *section) readLine(kind byte, value string) (plain bool) {
	switch kind {
	case 'i':
		plain, s.title = s.title == "", value
	case 'c':
		plain, s.connection = s.connection == "" && plainConnection(value), value
	case 'b':
		plain, s.hasBandwidth = plainBandwidth(value), true
	}
	return plain
}

func (s *section) readMediaLine(value string) bool {
	s.media, value, _ = cut(value, ' ')
	s.port, value, _ = cut(value, ' ')
	s.protocol, s.formatList, _ = cut(value, ' ')
	switch {
	case s.media == "audio" && strings.HasPrefix(s.protocol, "RTP/"):
		s.kind = audioSection
	case s.media == "application" && s.protocol == "udp" && s.formatList == "MCPTT":
		s.kind = floorSection
		return validPort(s.port)
	case !isToken(s.media) || needsRespelling(s.media, s.protocol, s.formatList):
		return false
	}
	return validPort(s.port) && isToken(s.protocol) && isTokenList(s.formatList)
}

// readFormats appends the distinct payload types of an audio section.
func (s *section) readFormats(formats []format) []format {
	s.first = len(formats)
	for list := s.formatList; s.kind == audioSection && list != ""; {
		var token string
		token, list, _ = cut(list, ' ')
		payload, rest, ok := leadingNumber(token)
		if !ok || rest != "" || payload > maxPayload || findPayload(formats[s.first:], payload) != nil {
			continue
		}
		f := format{payload: uint8(payload)}
		if payload < uint64(len(staticEncodings)) {
			f.encoding = staticEncodings[payload]
		}
		formats = append(formats, f)
	}
	s.last = len(formats)
	return formats
}

func findPayload(formats []format, payload uint64) *format {
	for i := range formats {
		if uint64(formats[i].payload) == payload {
			return &formats[i]
		}
	}
	return nil
}

// readAttribute takes an a= line, and reports whether it is plain.
func (s *section) readAttribute(line string, formats []format) bool {
	switch value := line[2:]; {
	case strings.HasPrefix(value, "rtpmap:"):
		if f, encoding := formatValue(value[len("rtpmap:"):], formats); f != nil {
			f.encoding, f.mapped = encoding, true
		}
	case s.kind == floorSection && isFloorLine(line):
		if s.floorLine != "" || !strings.HasPrefix(line, floorPrefix+" ") {
			return false
		}
		s.floorLine = line
	case strings.HasPrefix(value, "fmtp:"):
		if f, parameters := formatValue(value[len("fmtp:"):], formats); f != nil {
			f.parameters = parameters
		}
	case strings.HasPrefix(value, "key-mgmt:"):
		s.hasKeys = true
	default:
		if direction, ok := parseDirection(value); ok {
			s.direction, s.hasDirection = direction, true
		}
	}
	return line[len(line)-1] != ':'
}

// formatValue splits "96 value" into the format that it names, if any, and the value.
func formatValue(s string, formats []format) (*format, string) {
	payload, rest, ok := leadingNumber(skipBlanks(s))
	if !ok || rest == "" || !isBlank(rest[0]) {
		return nil, ""
	}
	return findPayload(formats, payload), skipBlanks(rest)
}

func isToken(s string) bool {
	for i := range len(s) {
		if s[i] <= ' ' {
			return false
		}
	}
	return s != ""
}

func isTokenList(s string) bool {
	for more := true; more; {
		var token string
		if token, s, more = cut(s, ' '); !isToken(token) {
			return false
		}
	}
	return true
}

// validPort accepts "port" and "port/count".
func validPort(s string) bool {
	port, rest, ok := leadingNumber(s)
	if ok && rest != "" && rest[0] == '/' {
		var count uint64
		count, rest, ok = leadingNumber(rest[1:])
		ok = ok && count <= math.MaxUint16
	}
	return ok && rest == "" && port <= math.MaxUint16
}

func plainConnection(s string) bool {
	return (strings.HasPrefix(s, "IN IP4 ") || strings.HasPrefix(s, "IN IP6 ")) && isToken(s[len("IN IP4 "):])
}

func plainOrigin(s string) bool {
	user, s, _ := cut(s, ' ')
	for range 2 {
		_, rest, ok := leadingNumber(s)
		if !ok || rest == "" || rest[0] != ' ' {
			return false
		}
		s = rest[1:]
	}
	return isToken(user) && plainConnection(s)
}

func plainBandwidth(s string) bool {
	kind, value, _ := cut(s, ':')
	_, rest, ok := leadingNumber(value)
	return ok && rest == "" && (kind == "AS" || kind == "RS" || kind == "RR" || kind == "CT" || kind == "TIAS")
}
