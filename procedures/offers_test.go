package procedures_test

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
)

// speechAt is an offer of one codec, 97 being AMR-WB, with further attributes.
func speechAt(port, format int, attributes ...string) flows.SDP {
	text := fmt.Sprintf("v=0\r\no=- 1 9 IN IP4 192.0.2.7\r\ns=-\r\nc=IN IP4 192.0.2.7\r\nt=0 0\r\nm=audio %d RTP/AVP %d\r\ni=speech\r\n", port, format)
	if format == 97 {
		attributes = append(attributes, "rtpmap:97 AMR-WB/16000")
	}
	for _, a := range attributes {
		text += "a=" + a + "\r\n"
	}
	return flows.SDP(text + "m=application 4002 udp MCPTT\r\n")
}

// within is a later request on the leg of a user's first message.
func (w *world) within(user flows.UserID, f flows.Flow) flows.Message {
	m := w.sent[slices.IndexFunc(w.sent, func(m flows.Message) bool { return m.From == flows.Client(user) })]
	return flows.Message{From: m.From, To: m.To, Leg: m.Leg, Sequence: uint32(len(w.sent)), Flow: f}
}

// offer makes a new offer in a user's stead, and returns the response.
func (w *world) offer(user flows.UserID, offer flows.SDP) (flows.SDP, string) {
	w.t.Helper()
	before := len(w.sent)
	w.inject(w.within(user, &flows.MediaUpdateRequest{SDPOffer: offer}))
	for _, m := range w.sent[before:] {
		if response, ok := m.Flow.(*flows.MediaUpdateResponse); ok && m.To == flows.Client(user) {
			return response.SDPAnswer, code(m.Cause)
		}
	}
	return "", "none"
}

func versionOf(t *testing.T, sdp flows.SDP) int {
	return must(strconv.Atoi(regexp.MustCompile(`o=\S+ \S+ (\d+)`).FindStringSubmatch(string(sdp))[1]))(t)
}

func anchored(c *procedures.ServerConfig) { c.Media.Address = netip.MustParseAddr("192.0.2.100") }

func TestAServerThatAnchorsTheMediaAnswersANewOfferItself(t *testing.T) {
	for _, call := range []procedures.Command{callBob, callYard} {
		w := newWorld(t, setup{Groups: plainYard(), Server: anchored})
		w.do(alice, call)
		first := eventAt[procedures.MediaToConnect](w, alice).Remote

		held, status := w.offer(alice, speechAt(4000, 97, "sendonly"))
		require.Equal(t, "200", status)
		assert.Contains(t, held, "a=recvonly")
		assert.Equal(t, versionOf(t, first)+1, versionOf(t, held))

		moved, _ := w.offer(alice, speechAt(4010, 97, "sendonly"))
		assert.Equal(t, held, moved, "an answer that stays the same keeps its version")
		connected := eventsOf[procedures.MediaToConnect](w, callControl)
		assert.Contains(t, connected[len(connected)-1].Remote, "m=audio 4010")

		_, status = w.offer(alice, speechAt(4010, 0))
		assert.Equal(t, "488", status)
		assert.Empty(t, flowsTo[*flows.MediaUpdateRequest](w, flows.Client(bob)))
		assert.Len(t, w.calls(), 1)
		w.hangUpAll()
	}
}

func TestWithoutAnAnchorTheOtherPartyIsToldOfANewOffer(t *testing.T) {
	for name, call := range callsOfEveryShape {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setup{Groups: plainYard(), Holders: holders{driver: {bob}}})
			w.do(alice, call)
			first := eventAt[procedures.MediaToConnect](w, bob).Remote
			_, status := w.offer(alice, speechAt(4010, 97))
			require.Equal(t, "200", status)
			connected := eventsOf[procedures.MediaToConnect](w, flows.Client(bob))
			require.Len(t, connected, 2)
			assert.Contains(t, connected[1].Remote, "m=audio 4010")
			assert.Equal(t, versionOf(t, first)+1, versionOf(t, connected[1].Remote))

			w.offer(alice, speechAt(4010, 97))
			assert.Len(t, flowsTo[*flows.MediaUpdateRequest](w, flows.Client(bob)), 1, "the same offer again is no news")
			w.hangUpAll()
		})
	}
}

func TestACalleeMayPutAPrivateCallOnHold(t *testing.T) {
	w := newWorld(t, setup{})
	w.do(alice, callBob)
	answer, _ := w.offer(bob, speechAt(5000, 97, "sendonly"))
	assert.Contains(t, answer, "a=recvonly")
	assert.Contains(t, flowTo[*flows.MediaUpdateRequest](w, alice).SDPOffer, "a=sendonly")
}

func TestAnOfferThatTheOtherPartyCannotTakeLeavesTheCallAsItWas(t *testing.T) {
	w := newWorld(t, setup{Server: serverCodecs("AMR-WB", "PCMU")})
	w.do(alice, callBob)
	_, status := w.offer(alice, speechAt(4000, 0))
	assert.Equal(t, "488", status)
	assert.Len(t, eventsOf[procedures.MediaToConnect](w, flows.Client(bob)), 1)

	w.holdFrom(flows.Client(bob))
	_, status = w.offer(alice, speechAt(4010, 97))
	assert.Equal(t, "none", status)
	_, status = w.offer(alice, speechAt(4020, 97))
	assert.Equal(t, "491", status)
	w.wait(5 * time.Second)
	assert.Len(t, flowsTo[*flows.MediaUpdateResponse](w, flows.Client(alice)), 3, "silence is a refusal too")
	w.letGo()
	w.requireCall(alice, bob)
	connected := eventsOf[procedures.MediaToConnect](w, flows.Client(bob))
	assert.Equal(t, media.Revise(connected[0].Remote, connected[len(connected)-1].Remote), connected[0].Remote, "a late acceptance is undone")
}

func TestAnInvalidOfferIsRefused(t *testing.T) {
	for name, call := range callsOfEveryShape {
		w := newWorld(t, setup{Groups: plainYard(), Holders: holders{driver: {bob}}})
		w.do(alice, call)
		w.inject(w.within(bob, &flows.MediaUpdateRequest{Member: "no URI", SDPOffer: speechAt(5000, 97)}))
		assert.True(t, slices.ContainsFunc(w.sent, func(m flows.Message) bool { return m.To.User() == bob && m.Cause.Refuses() }), name)
		assert.Empty(t, flowsTo[*flows.MediaUpdateRequest](w, flows.Client(alice)), name)
	}
}

func TestWithoutAnAnchorAMemberKeepsTheInitiatorsAddress(t *testing.T) {
	for _, call := range []procedures.Command{callYard, procedures.CallGroup{Alias: driver}} {
		w := newWorld(t, setup{Groups: plainYard(), Holders: holders{driver: {bob}}, Client: func(c *procedures.ClientConfig) {
			c.Media.Address = netip.MustParseAddr("192.0.2.55")
		}})
		w.do(alice, call)
		answer, _ := w.offer(bob, speechAt(5000, 97, "sendonly"))
		assert.Contains(t, answer, "c=IN IP4 192.0.2.55")
	}
}

func TestAnAnswerWithNoCommonCodecIsNotPassedOn(t *testing.T) {
	w := newWorld(t, setup{Server: serverCodecs("AMR-WB", "PCMU")})
	w.do(alice, callBob)
	w.hold = func(m flows.Message) bool { return m.To == flows.Client(bob) }
	w.offer(alice, speechAt(4000, 0))
	w.inject(flows.Message{From: flows.Client(bob), To: callControl, Leg: w.held[0].Leg, Flow: &flows.MediaUpdateResponse{SDPAnswer: speechAt(5000, 97), Result: flows.Success}})
	assert.Equal(t, "488", w.refusalTo(flows.Client(alice)))
}
