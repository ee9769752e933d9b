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

// streams returns sdp from its first m= line on.
func streams(sdp flows.SDP) flows.SDP { return sdp[strings.Index(string(sdp), "m="):] }

func TestOffer(t *testing.T) {
	assert.Equal(t, lines("v=0", "o=- 0 0 IN IP4 0.0.0.0", "s=-", "c=IN IP4 0.0.0.0", "t=0 0",
		"m=audio 9 RTP/AVP 96", "i=speech", "a=rtpmap:96 AMR-WB/16000",
	), media.Capabilities{}.Offer(media.OfferOptions{ImplicitFloorRequest: true}))

	c := anchor
	c.Codecs, c.Queueing, c.MaxFloorPriority = []media.Codec{"evs", media.PCMA, "pcma", media.AMR, "L16/16000"}, true, 4
	assert.Equal(t, lines("v=0", "o=- 0 3 IN IP6 2001:db8::7", "s=-", "c=IN IP6 2001:db8::7", "t=0 0",
		"m=audio 7000 RTP/AVP 96 8 97 98", "i=speech",
		"a=rtpmap:96 EVS/16000", "a=rtpmap:8 PCMA/8000", "a=rtpmap:97 AMR/8000", "a=rtpmap:98 L16/16000",
		"m=application 7002 udp MCPTT",
		"a=fmtp:MCPTT mc_queueing;mc_priority=4;mc_granted;mc_implicit_request;mc_floor_ssrc=77",
	), c.Offer(media.OfferOptions{FloorControl: true, ImplicitFloorRequest: true, FloorPriority: 9, Version: 3}))
}

func TestConfigurationCannotAddALine(t *testing.T) {
	c := media.Capabilities{
		Codecs:  []media.Codec{"X\r\na=injected", media.PCMU},
		Address: netip.MustParseAddr("fe80::1%x\r\na=injected"),
	}
	assert.NotContains(t, c.Offer(media.OfferOptions{}), "injected")
}

func TestValidate(t *testing.T) {
	assert.NoError(t, media.Capabilities{}.Validate())
	assert.NoError(t, media.Capabilities{Codecs: []media.Codec{"opus/48000/2", "x-vendor"}}.Validate())
	for want, c := range map[string]media.Capabilities{
		`codec ""`:           {Codecs: []media.Codec{""}},
		`codec "AMR WB"`:     {Codecs: []media.Codec{"AMR WB"}},
		`codec "AMR/fast"`:   {Codecs: []media.Codec{"AMR/fast"}},
		"not a speech codec": {Codecs: []media.Codec{"Telephone-Event"}},
		"room for 32":        {Codecs: make([]media.Codec, 33)},
		"zone":               {Address: netip.MustParseAddr("fe80::1%eth0")},
		"negative":           {Limits: media.Limits{MaxSize: -1}},
	} {
		assert.ErrorContains(t, c.Validate(), want)
	}
}

func TestNarrow(t *testing.T) {
	offer := session(
		"a=key-mgmt:mikey AQID", "a=group:LS a v",
		"m=video 5010 RTP/AVP 99", "a=rtpmap:99 H264/90000",
		"m=audio 5004 RTP/AVP 9 104 110", "b=AS:38",
		"a=rtpmap:104 amr-wb/16000/1", "a=fmtp:104 octet-align=1", "a=rtpmap:110 telephone-event/16000",
		"a=rtcp-fb:9 nack", "a=rtcp:5005", "a=sendonly",
		"m=application 5006 udp MCPTT", "c=IN IP4 198.51.100.10",
		"a=fmtp:MCPTT mc_implicit_request;mc_queueing;mc_priority=9;mc_granted;mc_floor_ssrc=11;x_vendor=2",
	)
	formats := lines("i=speech", "b=AS:38", "a=rtpmap:104 amr-wb/16000/1", "a=fmtp:104 octet-align=1", "a=rtpmap:110 telephone-event/16000")

	got, err := media.Capabilities{MaxFloorPriority: 6}.Narrow(offer)
	require.NoError(t, err)
	assert.Equal(t, session("a=key-mgmt:mikey AQID", "m=audio 5004 RTP/AVP 104 110")+formats+lines(
		"a=rtcp:5005", "a=sendonly",
		"m=application 5006 udp MCPTT", "c=IN IP4 198.51.100.10",
		"a=fmtp:MCPTT mc_queueing;mc_priority=6;mc_floor_ssrc=11;x_vendor=2",
	), got, "without an address, the offerer's")

	got, err = anchor.Narrow(offer)
	require.NoError(t, err)
	assert.Contains(t, got, "\r\nc=IN IP6 2001:db8::7\r\n")
	assert.Equal(t, lines("m=audio 7000 RTP/AVP 104 110")+formats+lines(
		"a=sendonly", "m=application 7002 udp MCPTT", "a=fmtp:MCPTT mc_priority=9;mc_floor_ssrc=77;x_vendor=2",
	), streams(got))
}

func TestTheStreamMarkedAsSpeechIsPreferred(t *testing.T) {
	c := media.Capabilities{Codecs: []media.Codec{"pcmu"}}
	got, err := c.Narrow(session("m=audio 0 RTP/AVP 0", "i=speech", "m=audio 100 RTP/AVP 0", "m=audio 200 RTP/AVP 0", "i=speech"))
	require.NoError(t, err)
	assert.Equal(t, lines("m=audio 200 RTP/AVP 0", "i=speech"), streams(got))
}

func TestNoAcceptableSpeech(t *testing.T) {
	for name, offer := range map[string]flows.SDP{
		"another codec":       session("m=audio 5004 RTP/AVP 0"),
		"a shorter name":      session("m=audio 5004 RTP/AVP 96", "a=rtpmap:96 AMR/8000"),
		"a longer name":       session("m=audio 5004 RTP/AVP 96", "a=rtpmap:96 AMR-WB+/72000"),
		"mapped, not listed":  session("m=audio 5004 RTP/AVP 0", "a=rtpmap:96 AMR-WB/16000"),
		"listed, not mapped":  session("m=audio 5004 RTP/AVP 96"),
		"a refused stream":    session("m=audio 0 RTP/AVP 96", "a=rtpmap:96 AMR-WB/16000"),
		"not audio":           session("m=video 5004 RTP/AVP 96", "a=rtpmap:96 AMR-WB/16000"),
		"events alone":        session("m=audio 5004 RTP/AVP 96", "a=rtpmap:96 telephone-event/16000"),
		"floor control alone": session("m=application 5006 udp MCPTT"),
	} {
		_, err := alice.Narrow(offer)
		assert.ErrorIs(t, err, media.ErrNotAcceptable, name)
		assert.ErrorContains(t, err, `accepts ["AMR-WB"]`, name)
		_, err = alice.Answer(offer, media.AnswerOptions{})
		assert.ErrorIs(t, err, media.ErrNotAcceptable, name)
	}
}

func TestAnswerKeepsEveryStreamInOrder(t *testing.T) {
	got, err := bob.Answer(session(
		"m=application 5006 UDP MCPTT",
		"m=image 5008 udptl t38",
		"m=audio 5004 RTP/SAVP 0 111 104 110", "a=rtpmap:104 AMR-WB/16000", "a=fmtp:104 mode-set=2",
		"a=rtpmap:111 telephone-event/8000", "a=rtpmap:110 telephone-event/16000", "a=ptime:20", "a=rtcp:5005",
		"m=application 5010 udp MCPTT",
	), media.AnswerOptions{Version: 1})
	require.NoError(t, err)
	assert.Equal(t, lines("v=0", "o=- 0 1 IN IP4 198.51.100.2", "s=-", "c=IN IP4 198.51.100.2", "t=0 0",
		"m=application 30002 udp MCPTT",
		"m=image 0 udptl t38",
		"m=audio 30000 RTP/SAVP 104 110", "i=speech", "a=rtpmap:104 AMR-WB/16000", "a=fmtp:104 mode-set=2",
		"a=rtpmap:110 telephone-event/16000", "a=ptime:20",
		"m=application 0 udp MCPTT",
	), got)
}

// RFC 3264 clause 6.
func TestAnswerRepeatsTheTiming(t *testing.T) {
	answer, err := bob.Answer(replace(handsetOffer, "t=0 0", "t=4000000000 0"), media.AnswerOptions{})
	require.NoError(t, err)
	assert.Contains(t, answer, "\r\nt=4000000000 0\r\n")
}

func TestAnswerMirrorsTheDirection(t *testing.T) {
	speech := lines("m=audio 5004 RTP/AVP 96", "a=rtpmap:96 AMR-WB/16000")
	for offered, want := range map[media.Direction]media.Direction{
		media.SendReceive: media.SendReceive, media.SendOnly: media.ReceiveOnly,
		media.ReceiveOnly: media.SendOnly, media.Inactive: media.Inactive,
	} {
		attribute := "a=" + offered.String()
		for _, offer := range []flows.SDP{session(attribute) + speech, session("a=inactive") + speech + lines(attribute)} {
			answer, err := bob.Answer(offer, media.AnswerOptions{})
			require.NoError(t, err)
			assert.Equal(t, want, parse(t, answer).Speech()[0].Direction, offer)
		}
	}
}

func TestAnswerFloorParameters(t *testing.T) {
	const all = "mc_queueing;mc_priority=9;mc_granted;mc_implicit_request;mc_floor_ssrc=11;x_vendor"
	capped := anchor
	capped.MaxFloorPriority = 5
	for _, test := range []struct {
		c             media.Capabilities
		options       media.AnswerOptions
		offered, want string
	}{
		{bob, media.AnswerOptions{}, all, "mc_queueing;mc_priority=9;mc_floor_ssrc=22"},
		{bob, media.AnswerOptions{FloorGranted: true, TalkerSSRC: 8}, all, "mc_queueing;mc_priority=9;mc_granted;mc_implicit_request;mc_ssrc=8;mc_floor_ssrc=22"},
		{bob, media.AnswerOptions{FloorGranted: true}, "mc_implicit_request", "mc_implicit_request"},
		{bob, media.AnswerOptions{FloorGranted: true, MaxFloorPriority: 3}, "mc_queing", "mc_queueing"},
		{bob, media.AnswerOptions{MaxFloorPriority: 3}, "mc_priority=0", "mc_priority=0"},
		{capped, media.AnswerOptions{MaxFloorPriority: 7}, all, "mc_priority=5;mc_floor_ssrc=77"},
		{capped, media.AnswerOptions{MaxFloorPriority: 2}, "mc_priority=4", "mc_priority=2"},
	} {
		offer := session("m=audio 5004 RTP/AVP 96", "a=rtpmap:96 AMR-WB/16000", "m=application 5006 udp MCPTT", "a=fmtp:MCPTT "+test.offered)
		answer, err := test.c.Answer(offer, test.options)
		require.NoError(t, err)
		assert.Contains(t, answer, "a=fmtp:MCPTT "+test.want+"\r\n")
	}
}

func TestAnswerWithinTheFarAnswer(t *testing.T) {
	far := lines("v=0", "o=far 5 6 IN IP4 198.51.100.2", "s=x", "t=0 0",
		"m=audio 300 RTP/AVP 8", "c=IN IP4 198.51.100.2", "a=rtcp:301", "a=key-mgmt:mikey BAUG", "a=recvonly",
		"m=application 302 udp MCPTT", "c=IN IP4 198.51.100.3", "a=fmtp:MCPTT mc_queueing;mc_floor_ssrc=22")
	options := media.AnswerOptions{Within: far, FloorGranted: true}
	codecs := []media.Codec{media.AMRWB, media.PCMA}

	got, err := media.Capabilities{Codecs: codecs}.Answer(handsetOffer, options)
	require.NoError(t, err)
	assert.Equal(t, lines("v=0", "o=far 5 6 IN IP4 198.51.100.2", "s=-", "c=IN IP4 198.51.100.2", "t=0 0",
		"m=audio 300 RTP/AVP 8", "i=speech", "a=rtcp:301", "a=key-mgmt:mikey BAUG", "a=recvonly",
		"m=application 302 udp MCPTT", "c=IN IP4 198.51.100.3",
		"a=fmtp:MCPTT mc_queueing;mc_priority=9;mc_granted;mc_implicit_request;mc_floor_ssrc=22",
	), got)

	own := anchor
	own.Codecs = codecs
	got, err = own.Answer(handsetOffer, options)
	require.NoError(t, err)
	assert.Equal(t, lines("m=audio 7000 RTP/AVP 8", "i=speech", "b=AS:38", "a=ptime:20", "a=key-mgmt:mikey BAUG",
		"m=application 7002 udp MCPTT", "a=fmtp:MCPTT mc_priority=9;mc_granted;mc_implicit_request;mc_floor_ssrc=77",
	), streams(got))

	_, err = media.Capabilities{}.Answer(handsetOffer, options)
	assert.ErrorIs(t, err, media.ErrNotAcceptable, "the far party chose a codec that the server refuses")
	_, err = own.Answer(handsetOffer, media.AnswerOptions{Within: "nonsense"})
	assert.ErrorIs(t, err, media.ErrMalformed)
}

func TestFloorControlNeedsSomewhereToGo(t *testing.T) {
	options := media.AnswerOptions{Within: bob.Offer(media.OfferOptions{})}
	relayed, err := media.Capabilities{}.Answer(handsetOffer, options)
	require.NoError(t, err)
	assert.Contains(t, relayed, "m=application 0 udp MCPTT\r\n")
	anchored, err := anchor.Answer(handsetOffer, options)
	require.NoError(t, err)
	assert.True(t, media.HasFloorControl(anchored))
}

func TestAnswerWithinUsesTheOfferersNumbers(t *testing.T) {
	offer := session("m=audio 5004 RTP/AVP 100 101", "a=rtpmap:100 AMR-WB/16000", "a=rtpmap:101 AMR-WB/16000", "a=fmtp:101 octet-align=1")
	for within, want := range map[flows.SDP]media.Format{
		session("m=audio 1 RTP/AVP 97", "a=rtpmap:97 AMR-WB/16000/1"):                                         {PayloadType: 100},
		session("m=audio 1 RTP/AVP 101"):                                                                      {PayloadType: 101, Parameters: "octet-align=1"},
		session("m=audio 1 RTP/AVP 100", "a=rtpmap:100 AMR-WB/16000", "a=fmtp:100 octet-align=1; mode-set=2"): {PayloadType: 101, Parameters: "octet-align=1; mode-set=2"},
	} {
		answer, err := media.Capabilities{}.Answer(offer, media.AnswerOptions{Within: within})
		require.NoError(t, err)
		want.Codec, want.ClockRate = media.AMRWB, 16000
		assert.Equal(t, []media.Format{want}, parse(t, answer).Speech()[0].Formats)
	}
}

func TestTheOfferersKeyIsNotSentBack(t *testing.T) {
	offer := handsetOffer + lines("a=key-mgmt:mikey AQID")
	answer, err := anchor.Answer(offer, media.AnswerOptions{Within: offer})
	require.NoError(t, err)
	assert.NotContains(t, answer, "key-mgmt")
}

func TestCheckAnswer(t *testing.T) {
	for answer, want := range map[flows.SDP]error{
		session("m=audio 1 RTP/AVP 8"):                                         nil,
		session("m=audio 1 RTP/AVP 104"):                                       nil,
		session("m=audio 1 RTP/AVP 0 97", "a=rtpmap:97 amr-wb/16000/1"):        nil,
		session("m=audio 1 RTP/AVP 0"):                                         media.ErrNotAcceptable,
		session("m=audio 0 RTP/AVP 8"):                                         media.ErrNotAcceptable,
		session("m=audio 1 RTP/AVP 110"):                                       media.ErrNotAcceptable,
		session("m=audio 1 RTP/AVP 104", "a=rtpmap:104 EVS/16000"):             media.ErrNotAcceptable,
		session("m=audio 1 RTP/AVP 104", "a=rtpmap:104 AMR-WB/8000"):           media.ErrNotAcceptable,
		session("m=audio 1 RTP/AVP 110", "a=rtpmap:110 telephone-event/16000"): media.ErrNotAcceptable,
		"": media.ErrMalformed,
	} {
		assert.ErrorIs(t, media.CheckAnswer(handsetOffer, answer), want, answer)
	}
	assert.ErrorContains(t, media.CheckAnswer("", handsetOffer), "the offer: ")
}

func TestAnswerCheckerJudgesEachAnswerByItsOwnOffer(t *testing.T) {
	wide := media.Capabilities{}.Offer(media.OfferOptions{})
	narrow := media.Capabilities{Codecs: []media.Codec{"PCMU"}}.Offer(media.OfferOptions{})
	var checker media.AnswerChecker
	for _, offer := range []flows.SDP{wide, wide, wide, narrow, narrow, "", "", "x", "x", narrow, wide} {
		for _, answer := range []flows.SDP{wide, narrow, ""} {
			assert.Equal(t, media.CheckAnswer(offer, answer), checker.Check(offer, answer))
		}
	}
}
