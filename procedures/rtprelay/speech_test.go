package rtprelay_test

import (
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
	"github.com/mcptt/mcptt/procedures/rtprelay"
)

var annTalks = floor.Talker{User: ann, SSRC: 7}

func TestSpeechHasTheAnnouncedSSRCAndEachListenersPayloadType(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	a, b, c := r.join(ann, 97), r.join(bob, 104), r.join(cy, 97)
	r.talkers(annTalks)
	a.say("hello")
	want := rtp.Header{Version: 2, Marker: true, PayloadType: 104, SequenceNumber: 5, Timestamp: 320, SSRC: 7}
	assert.Equal(t, want, b.hears("hello"))
	assert.EqualValues(t, 97, c.hears("hello").PayloadType)
	a.hearsNothing()
}

func TestOnlyTheTalkersSpeechIsForwarded(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	a, b, c := r.join(ann, 97), r.join(bob, 97), r.join(cy, 97)
	r.talkers(annTalks)
	b.say("a listener")
	b.write(b.speech, a.relay.SpeechPort, b.packet("a listener, on the talker's port"))
	a.elsewhere().say("a stranger")
	a.say("")
	a.write(a.speech, a.relay.SpeechPort, newPhone(t, a.relay, 8).packet("a format that was not negotiated"))
	a.write(a.speech, a.relay.SpeechPort, []byte("no RTP at all"))
	a.write(a.speech, a.relay.SpeechPort, a.packet(strings.Repeat("too long ", 500)))
	a.say("the talker")
	c.hears("the talker")
	r.talkers()
	a.say("after the turn")
	c.hearsNothing()
}

func TestSpeechGoesOnlyToThoseWhoAreToHearIt(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	a, b := r.join(ann, 97), r.join(bob, 97)
	r.talkers(floor.Talker{User: ann, SSRC: 7, Overridden: true})
	onHold, otherCodec := b.leg(), *b
	onHold.Remote = flows.SDP(strings.Replace(string(onHold.Remote), "a=rtpmap", "a=sendonly\r\na=rtpmap", 1))
	otherCodec.codec = "EVS/16000"
	for _, deafen := range []func(){
		func() { r.Apply(procedures.HearingChanged{Call: call, User: bob, Hears: floor.HearsNobody}) },
		func() { r.Apply(procedures.HearingChanged{Call: call, User: bob, Hears: floor.HearsOverriding}) },
		func() { r.connect(bob, onHold) },
		func() { r.connect(bob, otherCodec.leg()) },
		func() { r.Apply(procedures.MediaToDisconnect{Call: call, User: bob}) },
	} {
		deafen()
		a.say("unheard")
		b.hearsNothing()
		r.connect(bob, b.leg())
		r.Apply(procedures.HearingChanged{Call: call, User: bob})
		a.say("heard")
		b.hears("heard")
	}
	r.Apply(procedures.CallReleased{Call: call})
	a.say("too late")
	b.hearsNothing()
	assert.Zero(t, r.Stats().Calls)
}

func TestBothTalkInACallWithoutFloorControl(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	a, b := r.join(ann, 97), r.join(bob, 97)
	r.talkers(floor.Talker{User: ann}, floor.Talker{User: bob})
	a.say("hello")
	b.say("hello to you")
	assert.EqualValues(t, 99, b.hears("hello").SSRC)
	a.hears("hello to you")
}

func TestSpeechDoesNotWaitForTheMachine(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	m := r.serve()
	a, b := r.join(ann, 97), r.join(bob, 97)
	r.talkers(annTalks)
	for range 50 {
		a.say("while the machine is busy")
		b.hears("while the machine is busy")
	}
	assert.Equal(t, procedures.SpeechReceived{Call: call, User: ann}, next(t, m.commands))
}

func TestSpeechWithoutPermissionIsReported(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	m := r.serve()
	r.join(bob, 97).say("unasked")
	assert.Equal(t, procedures.SpeechReceived{Call: call, User: bob}, next(t, m.commands))
}

func TestNothingIsSentToTheRelaysOwnPorts(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	m := r.serve()
	a, b, c := r.join(ann, 97), r.join(bob, 97), r.join(cy, 97)
	r.connect(bob, procedures.MediaLeg{Local: b.leg().Local, Remote: c.leg().Local})
	r.connect(cy, procedures.MediaLeg{Local: c.leg().Local, Remote: b.leg().Local})
	r.talkers(annTalks, floor.Talker{User: cy, SSRC: 8})
	a.say("round and round")
	next(t, m.commands)
	a.hearsNothing()
}

func TestLatchingFollowsTheFirstPacket(t *testing.T) {
	r := newRig(t, rtprelay.Config{Latch: true})
	a, b := r.join(ann, 97), r.join(bob, 97)
	r.talkers(annTalks, floor.Talker{User: bob, SSRC: 8})
	behindNAT, stranger := b.elsewhere(), b.elsewhere()
	behindNAT.say("from behind a NAT")
	a.hears("from behind a NAT")
	stranger.say("second")
	a.hearsNothing()
	r.connect(bob, b.leg()) // a new offer, with the same address
	a.say("hello")
	behindNAT.hears("hello")
	behindNAT = b.elsewhere()
	behindNAT.say("from another port of the NAT")
	a.hears("from another port of the NAT")

	b.say("the signalled address wins")
	a.hears("the signalled address wins")
	behindNAT.say("no longer")
	a.hearsNothing()
	a.say("hello again")
	b.hears("hello again")
}

func TestForwardingAllocatesNothing(t *testing.T) {
	r := newRig(t, rtprelay.Config{Latch: true})
	a, b := r.join(ann, 97), r.join(bob, 104)
	r.talkers(annTalks)
	a.say("first")
	b.hears("first")
	packet, buffer, to := a.packet("speech"), make([]byte, 1500), netip.AddrPortFrom(loopback, a.relay.SpeechPort)
	var err error
	assert.Zero(t, testing.AllocsPerRun(500, func() {
		if _, err = a.speech.WriteToUDPAddrPort(packet, to); err == nil {
			_, err = b.speech.Read(buffer)
		}
	}))
	require.NoError(t, err)
}

func TestNoPacketIsLostWhileALegIsConnectedAgain(t *testing.T) {
	r := newRig(t, rtprelay.Config{})
	a, b := r.join(ann, 97), r.join(bob, 97)
	r.talkers(annTalks)
	for range 500 {
		a.say("hello")
		r.connect(ann, a.leg())
		b.hears("hello")
	}
}

func TestSpeechPassesOverIPv6(t *testing.T) {
	var phones [2]*net.UDPConn
	for i := range phones {
		conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv6loopback})
		if err != nil {
			t.Skip("this machine has no IPv6: ", err)
		}
		t.Cleanup(func() { _ = conn.Close() })
		phones[i] = conn
	}
	r := newRig(t, rtprelay.Config{Address: netip.IPv6Loopback()})
	a, b := newPhone(t, r.allocate(procedures.Normal), 97), newPhone(t, r.allocate(procedures.Normal), 97)
	a.speech, b.speech = phones[0], phones[1]
	for user, p := range map[flows.UserID]*phone{ann: a, bob: b} {
		leg := p.leg()
		leg.Remote = flows.SDP(strings.ReplaceAll(string(leg.Remote), "IP4 127.0.0.1", "IP6 ::1"))
		r.connect(user, leg)
	}
	r.talkers(annTalks)
	_, err := a.speech.WriteToUDPAddrPort(a.packet("hello"), netip.AddrPortFrom(netip.IPv6Loopback(), a.relay.SpeechPort))
	require.NoError(t, err)
	b.hears("hello")
}
