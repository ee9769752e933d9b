package media_test

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

var seeds = []flows.SDP{
	handsetOffer,
	bob.Offer(media.OfferOptions{FloorControl: true}),
	replace(handsetOffer, "\r\n", "\n", "udp", "UDP", "mc_queueing", "MCPTT mc_queing:x = 1"),
	session("a=sendonly", "a=key-mgmt:mikey AQID", "m=video 0 RTP/AVP 99", "m=audio 1/2 RTP/SAVP 0 96", "a=rtcp-fb:0 x", "c=IN IP6 ::1", "i=speech"),
	lines("u=a:b", "b=X-A:1", "t=1 2", "r=1d 1h 0", "z=1 -1h", "k=prompt", "m=audio 1 RTP/AVP 0", "m=text 0 x"),
}

// FuzzParse holds that what is read is written, and read again, to the same value.
func FuzzParse(f *testing.F) {
	for _, seed := range seeds {
		f.Add(string(seed))
	}
	f.Fuzz(checkRoundTrip)
}

func checkRoundTrip(t *testing.T, text string) {
	first, err := media.Parse(flows.SDP(text))
	if err != nil {
		return
	}
	second := parse(t, first.SDP())
	require.Equal(t, first.SDP(), second.SDP())
	require.Equal(t, first.Speech(), second.Speech())

	floor, ok := first.Floor()
	require.Equal(t, ok, media.HasFloorControl(flows.SDP(text)))
	require.Equal(t, floor.Parameters.ImplicitRequest, media.HasImplicitFloorRequest(flows.SDP(text)))
	floor.Parameters.ImplicitRequest = ok && !floor.Parameters.ImplicitRequest
	edited := parse(t, media.WithImplicitFloorRequest(flows.SDP(text), floor.Parameters.ImplicitRequest))
	editedFloor, _ := edited.Floor()
	require.Equal(t, floor, editedFloor)
	require.Equal(t, first.Speech(), edited.Speech())
}

var mediaLine = regexp.MustCompile(`(?m)^m=\S+`)

// FuzzViewAgreesWithPion negotiates on a text, which if plain never meets
// pion/sdp, and on the same text forced through pion/sdp. Results and errors
// must be the same, and the results must be sound.
func FuzzViewAgreesWithPion(f *testing.F) {
	for i, seed := range seeds {
		f.Add(string(seed), string(seeds[(i+1)%len(seeds)]), i%2 == 0)
	}
	f.Fuzz(checkAgreement)
}

func checkAgreement(t *testing.T, offerText, farText string, anchored bool) {
	c := media.Capabilities{}
	if anchored {
		c = anchor
	}
	c.Codecs = []media.Codec{media.AMRWB, media.PCMU}
	offer, far := flows.SDP(offerText), flows.SDP(farText)
	read, err := media.Parse(offer)
	if err != nil {
		_, narrowErr := c.Narrow(offer)
		require.EqualError(t, narrowErr, err.Error())
		return
	}
	slowOffer, slowFar := read.SDP()+"\r\n", far // a blank line is never plain
	if d, err := media.Parse(far); err == nil {
		slowFar = d.SDP() + "\r\n"
	}
	require.Equal(t, outcome("", media.CheckAnswer(slowOffer, slowFar)), outcome("", media.CheckAnswer(offer, far)))

	onward, err := c.Narrow(offer)
	require.Equal(t, outcome(c.Narrow(slowOffer)), outcome(onward, err))
	if err == nil {
		require.NoError(t, media.CheckAnswer(offer, onward))
		require.False(t, media.HasImplicitFloorRequest(onward))
		require.Equal(t, media.HasFloorControl(offer), media.HasFloorControl(onward))
	}

	answer, err := c.Answer(offer, media.AnswerOptions{FloorGranted: true, Within: far})
	require.Equal(t, outcome(c.Answer(slowOffer, media.AnswerOptions{FloorGranted: true, Within: slowFar})), outcome(answer, err))
	if err == nil {
		require.NoError(t, media.CheckAnswer(offer, answer))
		require.Equal(t, mediaLine.FindAllString(string(read.SDP()), -1), mediaLine.FindAllString(string(answer), -1))
	}
}

// TestMutatedDescriptions holds both properties on texts that are nearly right,
// which mutating bytes at random seldom gives.
func TestMutatedDescriptions(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var pool []string
	for _, seed := range seeds {
		pool = append(pool, strings.SplitAfter(string(seed), "\n")...)
	}
	pieces := []string{"", " ", "\t", ":", ";", "=", "/", "0", "9", "\r", "\n", "\x01", "é", "A", "MCPTT", "99999999999999999999"}
	mutated := func() string {
		each := strings.SplitAfter(string(seeds[random.IntN(len(seeds))]), "\n")
		for range random.IntN(4) {
			i := random.IntN(len(each))
			switch at := random.IntN(len(each[i]) + 1); random.IntN(4) {
			case 0:
				each[i] = ""
			case 1:
				each = slices.Insert(each, i, pool[random.IntN(len(pool))])
			default:
				each[i] = each[i][:at] + pieces[random.IntN(len(pieces))] + each[i][min(at+random.IntN(3), len(each[i])):]
			}
		}
		return strings.Join(each, "")
	}
	for i := range 2000 {
		offer, far := mutated(), mutated()
		t.Run("", func(t *testing.T) {
			t.Logf("offer %q, far party %q", offer, far)
			checkRoundTrip(t, offer)
			checkAgreement(t, offer, far, i%2 == 0)
		})
	}
}

func outcome(sdp flows.SDP, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	return string(sdp)
}
