package rtprelay_test

import (
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/rtprelay"
)

func bind(port uint16) (*net.UDPConn, error) {
	return net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(loopback, port)))
}

func TestPortsAreFreedAndThoseOfOthersPassedOver(t *testing.T) {
	taken, err := bind(firstPort + 2)
	require.NoError(t, err)
	t.Cleanup(func() { _ = taken.Close() })
	advertised := netip.MustParseAddr("192.0.2.1")
	r := newRig(t, rtprelay.Config{Advertised: advertised})
	a := r.allocate(procedures.Normal)
	assert.Equal(t, media.Address{IP: advertised, SpeechPort: firstPort + 4, FloorPort: firstPort + 6}, a)
	r.Free(a)
	assert.Zero(t, r.Stats().Channels)
	for _, port := range []uint16{firstPort, a.SpeechPort, a.FloorPort} {
		conn, err := bind(port)
		require.NoError(t, err)
		require.NoError(t, conn.Close())
	}
	assert.NotEqual(t, a, r.allocate(procedures.Normal), "a port rests before it is used again")
}

func TestRunningOutOfPortsSparesEmergencies(t *testing.T) {
	r := newRig(t, rtprelay.Config{LastPort: firstPort + 39})
	ordinary := r.join(cy, 97)
	for range 8 {
		r.allocate(procedures.Normal)
	}
	_, err := r.Allocate(t.Context(), procedures.PortRequest{})
	require.ErrorIs(t, err, rtprelay.ErrNoPorts)

	a, b := newPhone(t, r.allocate(procedures.Emergency), 97), newPhone(t, r.allocate(procedures.ImminentPeril), 97)
	assert.Equal(t, rtprelay.Stats{Calls: 1, Channels: 10, Capacity: 10}, r.Stats())
	require.Equal(t, ordinary.relay, b.relay, "it shares the sockets of another leg")
	r.connect(ann, a.leg())
	r.connect(bob, b.leg())
	r.Apply(procedures.MediaToDisconnect{Call: call, User: cy})
	r.Free(ordinary.relay)
	r.talkers(annTalks)
	a.say("help")
	b.hears("help")
	ordinary.hearsNothing()
}

func TestABadConfigurationNamesItsCause(t *testing.T) {
	for want, config := range map[string]rtprelay.Config{
		"no Address":           {},
		"cannot be advertised": {Address: netip.IPv4Unspecified()},
		"too few":              {Address: loopback, FirstPort: 5000, LastPort: 5004},
		"version 2":            {Address: loopback, Snapshot: []byte(`{"version": 2}`)},
		"send their media to":  {Address: loopback, Snapshot: []byte(`{"version": 1, "advertised": "192.0.2.1", "legs": {"23000": 1}}`)},
		"cannot have 0 legs":   {Address: loopback, Snapshot: []byte(`{"version": 1, "advertised": "127.0.0.1", "legs": {"23000": 0}}`)},
		"unexpected end":       {Address: loopback, Snapshot: []byte(`{"version"`)},
	} {
		_, err := rtprelay.New(config)
		assert.ErrorContains(t, err, want)
	}
}

func TestACallGoesOnFromASnapshot(t *testing.T) {
	r := newRig(t, rtprelay.Config{Latch: true})
	a, b := r.join(ann, 97).elsewhere(), r.join(bob, 104)
	r.talkers(annTalks)
	a.say("before")
	b.hears("before")
	saved, err := r.Snapshot()
	require.NoError(t, err)
	_, err = rtprelay.New(rtprelay.Config{Address: loopback, Snapshot: saved})
	require.ErrorContains(t, err, "needs its port again")
	r.Close()

	r = newRig(t, rtprelay.Config{Latch: true, Snapshot: saved})
	a.elsewhere().say("a stranger")
	a.say("after")
	assert.EqualValues(t, 7, b.hears("after").SSRC)
	r.Free(b.relay)
	assert.Equal(t, 1, r.Stats().Channels)
}

func TestAnEmergencySharesSocketsWithAnotherUserAndCanLatchThere(t *testing.T) {
	r := newRig(t, rtprelay.Config{LastPort: firstPort + 7, Latch: true})
	m := r.serve()
	a, c := r.join(ann, 97), r.join(cy, 97)
	c.say("heard at last")
	next(t, m.commands)
	shared, err := r.Allocate(t.Context(), procedures.PortRequest{Peer: flows.Client(ann), Urgency: procedures.Emergency})
	require.NoError(t, err)
	require.Equal(t, c.relay, shared)

	a.relay = shared
	r.Apply(procedures.MediaToConnect{Call: "emergency", User: ann, Local: a.leg().Local, Remote: a.leg().Remote})
	a.elsewhere().say("help")
	assert.Equal(t, procedures.SpeechReceived{Call: "emergency", User: ann}, next(t, m.commands))
}

func TestWhoCannotBeHeardIsLogged(t *testing.T) {
	var log strings.Builder
	r := newRig(t, rtprelay.Config{Logger: slog.New(slog.NewTextHandler(&log, nil))})
	r.join(ann, 97)
	leg := r.join(bob, 97).leg()
	require.Empty(t, log.String())
	for want, change := range map[string]*strings.Replacer{
		"no format in common": strings.NewReplacer("AMR-WB", "EVS"),
		"cannot be reached":   strings.NewReplacer("IP4 127.0.0.1", "IP6 ::1"),
		"no IP address":       strings.NewReplacer("127.0.0.1", "phone.example"),
		"not the relay's":     strings.NewReplacer("m=audio 2300", "m=audio 2200"),
	} {
		r.connect(bob, procedures.MediaLeg{Local: flows.SDP(change.Replace(string(leg.Local))), Remote: flows.SDP(change.Replace(string(leg.Remote)))})
		assert.Contains(t, log.String(), want)
	}
}
