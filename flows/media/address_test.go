package media_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

func withCRLF(text string) flows.SDP { return flows.SDP(strings.ReplaceAll(text[1:], "\n", "\r\n")) }

var addressedOffer = withCRLF(`
v=0
o=ines 7 8 IN IP4 192.0.2.7
s=-
c=IN IP4 192.0.2.7
t=0 0
a=ice-ufrag:abcd
m=audio 4000 RTP/AVP 97
i=speech
a=rtpmap:97 AMR-WB/16000
a=rtcp:4011
a=ssrc:1234 cname:ines
m=video 4004 RTP/AVP 31
m=application 4002 udp MCPTT
c=IN IP4 192.0.2.8
a=fmtp:MCPTT mc_queueing;mc_priority=5
`)

func TestWithAddressLeavesNothingOfTheFormerAddress(t *testing.T) {
	at := media.Address{IP: netip.MustParseAddr("2001:db8::1"), SpeechPort: 20000, FloorPort: 20002}
	assert.Equal(t, withCRLF(`
v=0
o=- 7 8 IN IP6 2001:db8::1
s=-
c=IN IP6 2001:db8::1
t=0 0
m=audio 20000 RTP/AVP 97
i=speech
a=rtpmap:97 AMR-WB/16000
a=ssrc:1234 cname:ines
m=video 0 RTP/AVP 31
m=application 20002 udp MCPTT
a=fmtp:MCPTT mc_queueing;mc_priority=5
`), media.WithAddress(addressedOffer, at))
	assert.Equal(t, flows.SDP("no SDP"), media.WithAddress("no SDP", at))
}

func TestFloorParametersAreEditedInPlace(t *testing.T) {
	edited := media.EditFloorParameters(addressedOffer, func(p media.FloorParameters) media.FloorParameters {
		p.Priority = flows.Some[uint8](9)
		return p
	})
	assert.Equal(t, strings.Replace(string(addressedOffer), "mc_priority=5", "mc_priority=9", 1), string(edited))
	p, has := media.FloorParametersOf(edited)
	assert.True(t, has)
	assert.Equal(t, media.FloorParameters{Queueing: true, Priority: flows.Some[uint8](9)}, p)

	speechOnly, _, _ := strings.Cut(string(addressedOffer), "m=video")
	_, has = media.FloorParametersOf(flows.SDP(speechOnly))
	assert.False(t, has)
}

func TestSpeechHasItsSSRC(t *testing.T) {
	d, err := media.Parse(addressedOffer)
	require.NoError(t, err)
	assert.Equal(t, flows.Some[uint32](1234), d.Speech()[0].SSRC)
}

func TestAnOfferIsNarrowedToTheFormatOfItsAnswer(t *testing.T) {
	describe := func(formats string) flows.SDP {
		return withCRLF("\nv=0\no=- 1 1 IN IP4 192.0.2.1\ns=-\nc=IN IP4 192.0.2.1\nt=0 0\nm=audio 4000 RTP/AVP " + formats + "\n")
	}
	const efficient, aligned, events = "\na=rtpmap:97 AMR-WB/16000", "\na=rtpmap:98 AMR-WB/16000\na=fmtp:98 octet-align=1", "\na=rtpmap:101 telephone-event/16000"
	offer := describe("97 98 0 101" + efficient + aligned + events)
	for answer, want := range map[string]flows.SDP{
		"0 97" + efficient: describe("0 101" + events),
		"101 110" + events + strings.ReplaceAll(aligned, "98", "110"):                               describe("98 101" + aligned + events),
		"110" + strings.NewReplacer("98", "110", "octet-align=", "Octet-Align = ").Replace(aligned): describe("98 101" + aligned + events),
		"97": describe("97 101" + efficient + events),
		"8":  offer,
	} {
		assert.Equal(t, want, media.WithFormatOf(offer, describe(answer)), answer)
	}
	assert.Equal(t, offer, media.WithoutDirection(offer+"a=inactive\r\n"))
}

func TestICEIsPassedOnNeitherWay(t *testing.T) {
	withICE := addressedOffer + "a=candidate:1 1 UDP 1 192.0.2.8 4002 typ host\r\n"
	onward, err := media.Capabilities{}.Narrow(withICE)
	require.NoError(t, err)
	answer, err := media.Capabilities{}.Answer(withICE, media.AnswerOptions{Within: withICE})
	require.NoError(t, err)
	assert.NotRegexp(t, "ice-|candidate", onward+answer)
	assert.Contains(t, onward, "a=rtcp:4011")
}
