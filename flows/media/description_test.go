package media_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

func parse(t testing.TB, sdp flows.SDP) *media.Description {
	t.Helper()
	d, err := media.Parse(sdp)
	require.NoError(t, err)
	return d
}

func replace(sdp flows.SDP, pairs ...string) flows.SDP {
	return flows.SDP(strings.NewReplacer(pairs...).Replace(string(sdp)))
}

func TestParse(t *testing.T) {
	d := parse(t, handsetOffer)
	assert.Empty(t, d.Findings())
	assert.Equal(t, handsetOffer, d.SDP())
	assert.Equal(t, []media.Speech{{Address: "198.51.100.9", Port: 5004, Protocol: "RTP/AVP", Formats: []media.Format{
		{PayloadType: 104, Codec: media.AMRWB, ClockRate: 16000, Parameters: "octet-align=1"},
		{PayloadType: 8, Codec: media.PCMA, ClockRate: 8000},
		{PayloadType: 110, Codec: "telephone-event", ClockRate: 16000, Parameters: "0-11"},
	}}}, d.Speech())
	floor, ok := d.Floor()
	assert.True(t, ok)
	assert.Equal(t, media.Floor{Address: "198.51.100.9", Port: 5006, Parameters: media.FloorParameters{
		Queueing: true, Priority: flows.Some[uint8](9), Granted: true, ImplicitRequest: true, FloorSSRC: flows.Some[uint32](11),
	}}, floor)
}

func TestUnknownContentIsWrittenBack(t *testing.T) {
	text := lines("v=0", "o=- 1 1 IN IP4 radio.example.org", "s=Zug ü", "i=note", "u=http://example.org/", "c=IN IP4 233.252.0.1/8", "b=X-YZ:1",
		"t=1 2", "r=60 30 0", "a=tool:x", "m=image 5008/2 udptl t38", "a=T38FaxVersion:0", "m=message 9 TCP/MSRP *", "m=application 1 udp BFCP")
	d := parse(t, text)
	assert.Equal(t, text, d.SDP())
	assert.Empty(t, d.Findings())
	assert.Empty(t, d.Speech())
	assert.False(t, media.HasFloorControl(text))
}

// Each of these must read, and negotiate, as the clean text does.
func TestForgivenForms(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(string(handsetOffer))
	require.NoError(t, err)
	clean := parse(t, handsetOffer)
	cleanFloor, _ := clean.Floor()
	cleanAnswer, err := bob.Answer(handsetOffer, media.AnswerOptions{FloorGranted: true})
	require.NoError(t, err)
	edit := func(pairs ...string) flows.SDP { return replace(handsetOffer, pairs...) }

	for text, finding := range map[flows.SDP]string{
		"\ufeff" + handsetOffer:                                  "byte-order mark",
		flows.SDP(utf16):                                         "not UTF-8",
		edit("\r\n", "\n"):                                       "CRLF",
		edit("\r\n", "\r"):                                       "CRLF",
		handsetOffer[:len(handsetOffer)-2]:                       "no line end",
		"\r\n" + handsetOffer:                                    "line 1: a blank line",
		edit("i=speech", "  i=speech\t"):                         `line 7: the line is read as "i=speech"`,
		edit("5004 RTP", "05004  RTP"):                           "line 6",
		edit("udp MCPTT", "UDP mcptt"):                           `read as "application 5006 udp MCPTT"`,
		edit("audio 5004 RTP/AVP", "Audio 5004 rtp/avp"):         `read as "audio 5004 RTP/AVP`,
		edit("c=IN IP4", "c=in ip4"):                             "line 4",
		edit("i=speech\r\n", "", "a=rtcp", "i=speech\r\na=rtcp"): "i= line is out of order",
		edit("t=0 0\r\n", "") + "t=0 0\r\n":                      "t= line is out of order",
		edit("t=0 0\r\n", ""):                                    "no t= line",
		edit("v=0\r\n", "", "s=-\r\n", ""):                       "no v= line",
		edit("o=radio 81", "o=my radio 81"):                      "dropped",
		edit("t=0 0", "t=0 0 a=sendonly"):                        "dropped",
		edit("b=AS:38", "b=AS:38\r\nb=ZZ:1\r\ny=7"):              `"b=ZZ:1" is dropped`,
		edit("i=speech", "i=speech\r\nc=IN IP4 198.51.100.9\r\nc=IN IP4 198.51.100.8"): "second c= line",
		edit("mc_queueing", "mc_queing"):                                               "read as mc_queueing",
		edit("fmtp:MCPTT", "fmtp:mcptt MCPTT"):                                         "repeats the format",
		edit(";mc_granted", "\r\na=fmtp:MCPTT mc_granted"):                             "joined",
		edit(";mc_granted", ";mc_ssrc=-1;mc_granted"):                                  `mc_ssrc has the unreadable value "-1"`,
		edit(";", ":"): "",
		edit(";mc_priority=", "; MC_Priority = "): "",
		edit("s=-", "s= "):                        "",
	} {
		d := parse(t, text)
		floor, _ := d.Floor()
		assert.Equal(t, clean.Speech(), d.Speech(), text)
		assert.Equal(t, cleanFloor, floor, text)
		assert.Contains(t, d.SDP(), "m=application 5006 udp MCPTT\r\n")
		var findings string
		for _, f := range d.Findings() {
			findings += f.String() + "\n"
		}
		assert.Contains(t, findings, finding, text)
		assert.Equal(t, finding == "", findings == "", findings)
		answer, err := bob.Answer(text, media.AnswerOptions{FloorGranted: true})
		require.NoError(t, err)
		assert.Equal(t, cleanAnswer, answer, text)
	}
}

func TestMalformed(t *testing.T) {
	for text, want := range map[flows.SDP]string{
		"":                            "no m= line",
		"<html>":                      `line 1, "<html>"`,
		session("a=x"):                "no m= line",
		handsetOffer + handsetOffer:   "second description",
		session("m=audio 70000 x 0"):  "port",
		session("m=audio 1 RTP/AVP"):  "formats",
		handsetOffer + "a=x\ra=y\r\n": "CR or NUL",
		handsetOffer + "a=x\x00y\r\n": "CR or NUL",
		handsetOffer + "c=IN IP4\r\n": "an address",
		"v=1" + handsetOffer[3:]:      "version 0",
		handsetOffer + "--boundary--": "line 17",
	} {
		_, err := media.Parse(text)
		assert.ErrorIs(t, err, media.ErrMalformed, text)
		assert.ErrorContains(t, err, want)
		_, err = alice.Narrow(text)
		assert.ErrorContains(t, err, want)
	}
}

func TestSizeLimitCanBeRaised(t *testing.T) {
	large := handsetOffer + lines("a=x:"+strings.Repeat("y", media.DefaultMaxSize))
	for limits, want := range map[media.Limits]error{{}: media.ErrLimit, {MaxSize: len(large) - 1}: media.ErrLimit, {MaxSize: len(large)}: nil} {
		c := media.Capabilities{Limits: limits}
		_, err := limits.Parse(large)
		assert.ErrorIs(t, err, want)
		_, err = c.Narrow(large)
		assert.ErrorIs(t, err, want)
		_, err = c.Answer(handsetOffer, media.AnswerOptions{Within: large})
		assert.ErrorIs(t, err, want)
		assert.ErrorIs(t, (&media.AnswerChecker{Limits: limits}).Check(handsetOffer, large), want)
	}
	_, err := media.Parse(large)
	assert.ErrorContains(t, err, "Limits.MaxSize is 65536")
}

func TestImplicitFloorRequest(t *testing.T) {
	bare := session("m=application 5006 udp MCPTT", "a=x", "m=audio 1 RTP/AVP 0", "a=note:mc_implicit_request")
	assert.True(t, media.HasFloorControl(bare))
	assert.False(t, media.HasImplicitFloorRequest(bare))

	with := media.WithImplicitFloorRequest(bare, true)
	assert.Equal(t, replace(bare, "a=x\r\n", "a=x\r\na=fmtp:MCPTT mc_implicit_request\r\n"), with)
	assert.True(t, media.HasImplicitFloorRequest(with))
	assert.Equal(t, bare, media.WithImplicitFloorRequest(with, false))
	assert.Equal(t, replace(handsetOffer, ";mc_implicit_request", ""), media.WithImplicitFloorRequest(handsetOffer, false))

	for _, none := range []flows.SDP{"nonsense", replace(handsetOffer, "5006", "0"), alice.Offer(media.OfferOptions{})} {
		assert.False(t, media.HasFloorControl(none))
		assert.False(t, media.HasImplicitFloorRequest(none))
		assert.Equal(t, none, media.WithImplicitFloorRequest(none, true))
	}
}

func TestReferenceCorpus(t *testing.T) {
	dir := os.Getenv("MCPTT_REFERENCE_DIR")
	if dir == "" {
		t.Skip("MCPTT_REFERENCE_DIR is not set")
	}
	files, err := filepath.Glob(filepath.Join(dir, "corpus", "sdp", "*.sdp"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	c := media.Capabilities{Codecs: []media.Codec{media.AMRWB, media.PCMU, media.PCMA}}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			data, err := os.ReadFile(file)
			require.NoError(t, err)
			offer := flows.SDP(data)
			assert.Equal(t, strings.Contains(string(data), "m=application"), media.HasFloorControl(offer))
			assert.Equal(t, strings.Contains(string(data), "mc_implicit_request"), media.HasImplicitFloorRequest(offer))
			onward, err := c.Narrow(offer)
			require.NoError(t, err)
			far, err := c.Answer(onward, media.AnswerOptions{})
			require.NoError(t, err)
			answer, err := c.Answer(offer, media.AnswerOptions{Within: far})
			require.NoError(t, err)
			assert.NoError(t, media.CheckAnswer(offer, answer))
			assert.Empty(t, parse(t, onward).Findings())
			assert.Empty(t, parse(t, answer).Findings())
		})
	}
}
