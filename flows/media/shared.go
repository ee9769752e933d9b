package media

import (
	"slices"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// OctetAligned tells apart the two framings of AMR and AMR-WB (RFC 4867 8.1).
func (f Format) OctetAligned() bool {
	return strings.Contains(strings.ReplaceAll(strings.ToLower(f.Parameters), " ", ""), "octet-align=1")
}

// WithoutDirection returns sdp as one that sends and receives.
func WithoutDirection(sdp flows.SDP) flows.SDP {
	return withoutLines(sdp, func(line string) bool {
		return slices.Contains([]string{"a=sendonly", "a=recvonly", "a=inactive"}, line)
	})
}

// WithFormatOf returns an offer with no other speech format than the one that an
// answer to it has chosen. It returns the offer itself if the two do not fit.
func WithFormatOf(offer, answer flows.SDP) flows.SDP {
	var offerSpace, answerSpace viewSpace
	v, err := unlimited.read(offer, &offerSpace)
	if err != nil {
		return offer
	}
	far, err := unlimited.read(answer, &answerSpace)
	if err != nil || v.anySpeech() == nil || far.anySpeech() == nil {
		return offer
	}
	speech := v.anySpeech()
	chosen, like := mostAlike(v.formatsOf(speech), far.formatsOf(far.anySpeech()), func(f format) bool { return f.isSpeech() })
	if like == nil {
		return offer
	}
	var kept, dropped []string
	for _, f := range v.formatsOf(speech) {
		if number := strconv.Itoa(int(f.payload)); f.payload == chosen.payload || f.isEvent() {
			kept = append(kept, number)
		} else {
			dropped = append(dropped, number)
		}
	}
	start := "m=" + speech.media + " " + speech.port + " " + speech.protocol + " "
	offer = flows.SDP(strings.Replace(v.text, start+speech.formatList, start+strings.Join(kept, " "), 1))
	return withoutLines(offer, func(line string) bool {
		name, value, _ := cut(line, ':')
		number, _, _ := cut(value, ' ')
		return (name == "a=rtpmap" || name == "a=fmtp" || name == "a=rtcp-fb") && slices.Contains(dropped, number)
	})
}

func withoutLines(sdp flows.SDP, drop func(line string) bool) flows.SDP {
	lines := slices.Collect(strings.Lines(string(sdp)))
	return flows.SDP(strings.Join(slices.DeleteFunc(lines, func(line string) bool { return drop(strings.TrimSpace(line)) }), ""))
}
