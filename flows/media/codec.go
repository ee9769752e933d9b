package media

import (
	"fmt"
	"strconv"
	"strings"
)

// Codec is an RTP encoding name, matched without regard to case. It may go on as
// in an rtpmap attribute, "L16/16000", to accept and offer one clock rate only.
// Without a rate, a codec that this package does not know is offered at 8000 Hz.
type Codec string

// Common speech codecs. Any other name may be used too.
const (
	AMRWB Codec = "AMR-WB"
	AMR   Codec = "AMR"
	EVS   Codec = "EVS"
	PCMU  Codec = "PCMU"
	PCMA  Codec = "PCMA"
)

const (
	telephoneEvent      = "telephone-event" // RFC 4733
	firstDynamicPayload = 96
	maxPayload          = 127
)

// staticEncodings are the audio payload types of RFC 3551 table 4.
var staticEncodings = [...]string{
	0: "PCMU/8000", 3: "GSM/8000", 4: "G723/8000", 5: "DVI4/8000", 6: "DVI4/16000", 7: "LPC/8000",
	8: "PCMA/8000", 9: "G722/8000", 10: "L16/44100/2", 11: "L16/44100", 12: "QCELP/8000", 13: "CN/8000",
	14: "MPA/90000", 15: "G728/8000", 16: "DVI4/11025", 17: "DVI4/22050", 18: "G729/8000",
}

// dynamicEncodings are the known codecs whose clock rate is not 8000 Hz.
var dynamicEncodings = [...]string{"AMR-WB/16000", "EVS/16000", "opus/48000/2"}

// covers reports whether an encoding, "name/rate/channels", is this codec.
func (c Codec) covers(encoding string) bool {
	return hasPrefixFold(encoding, string(c)) && (len(encoding) == len(c) || encoding[len(c)] == '/') ||
		strings.IndexByte(string(c), '/') >= 0 && sameEncoding(string(c), encoding)
}

// offered returns the encoding to offer, and its static payload type or -1.
func (c Codec) offered() (encoding string, payload int) {
	for _, known := range dynamicEncodings {
		if c.covers(known) {
			return known, -1
		}
	}
	for payload, known := range staticEncodings {
		if known != "" && c.covers(known) {
			return known, payload
		}
	}
	if strings.Contains(string(c), "/") {
		return string(c), -1
	}
	return string(c) + "/8000", -1
}

func (c Codec) validate() error {
	name, numbers, more := cut(string(c), '/')
	ok := name != "" && !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' })
	for count := 0; ok && more; count++ {
		var field string
		field, numbers, more = cut(numbers, '/')
		n, err := strconv.ParseUint(field, 10, 32)
		ok = err == nil && n > 0 && count < 2
	}
	if !ok {
		return fmt.Errorf("media: codec %q is not of the form name, name/rate or name/rate/channels", string(c))
	}
	if !(&format{encoding: name}).isSpeech() {
		return fmt.Errorf("media: %q is not a speech codec", string(c))
	}
	return nil
}

// sameEncoding compares two encodings. A missing clock rate matches any, and a
// missing number of channels is one.
func sameEncoding(a, b string) bool {
	if a == b {
		return true
	}
	aName, a, _ := cut(a, '/')
	bName, b, _ := cut(b, '/')
	return equalFold(aName, bName) &&
		(a == "" || b == "" || strings.TrimSuffix(a, "/1") == strings.TrimSuffix(b, "/1"))
}

// format is one payload type of an audio stream.
type format struct {
	payload    uint8
	mapped     bool   // it has an rtpmap attribute
	encoding   string // "name/rate/channels"; empty for a dynamic type without rtpmap
	parameters string // from its fmtp attribute
}

func (f *format) isEvent() bool { return f.is(telephoneEvent) }

func (f *format) isSpeech() bool { return !f.isEvent() && !f.is("CN") }

func (f *format) is(name string) bool {
	return hasPrefixFold(f.encoding, name) && (len(f.encoding) == len(name) || f.encoding[len(name)] == '/')
}

func (f *format) clockRate() string {
	_, rest, _ := cut(f.encoding, '/')
	rate, _, _ := cut(rest, '/')
	return rate
}

// answers reports whether f, from an answer, stands for the offered format. An
// answer may renumber a codec, or leave out the rtpmap of a number it keeps.
func (f *format) answers(offered *format) bool {
	if f.encoding == "" {
		return f.payload == offered.payload
	}
	return sameEncoding(f.encoding, offered.encoding)
}

func (f *format) octetAligned() bool { return Format{Parameters: f.parameters}.OctetAligned() }
