package rtprelay_test

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/floormap"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
	"github.com/mcptt/mcptt/procedures/rtprelay"
)

const (
	call flows.CallID = "call"

	ann, bob, cy flows.UserID = "sip:ann@example.org", "sip:bob@example.org", "sip:cy@example.org"

	patience = 10 * time.Second
	// quiet is how long a packet that must not come is waited for.
	quiet = 50 * time.Millisecond
	// firstPort is below those that the system hands out, and above the relay's first few.
	firstPort = 23000
)

var (
	loopback = netip.MustParseAddr("127.0.0.1")
	server   = flows.Server(procedures.DefaultServer)
)

// A machine takes the place of a server, and waits for the test to take each input.
type machine struct {
	messages chan flows.Message
	commands chan procedures.Command
}

func (m machine) Handle(ctx context.Context, message flows.Message) {
	select {
	case m.messages <- message:
	case <-ctx.Done():
	}
}

func (m machine) Do(ctx context.Context, c procedures.Command) error {
	select {
	case m.commands <- c:
	case <-ctx.Done():
	}
	return nil
}

func next[T any](t *testing.T, from chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(patience):
		panic("the machine was given nothing in " + t.Name())
	}
}

type rig struct {
	*rtprelay.Relay
	tb testing.TB
}

func newRig(tb testing.TB, config rtprelay.Config) rig {
	tb.Helper()
	config.Address, config.FirstPort = cmp.Or(config.Address, loopback), firstPort
	r, err := rtprelay.New(config)
	require.NoError(tb, err)
	tb.Cleanup(r.Close)
	return rig{r, tb}
}

func (r rig) serve() machine {
	m := machine{make(chan flows.Message), make(chan procedures.Command)}
	r.Serve(server, m)
	return m
}

func (r rig) allocate(urgency procedures.Urgency) media.Address {
	r.tb.Helper()
	a, err := r.Allocate(r.tb.Context(), procedures.PortRequest{Call: call, Urgency: urgency})
	require.NoError(r.tb, err)
	return a
}

func (r rig) talkers(talkers ...floor.Talker) {
	r.Apply(procedures.TalkersChanged{Call: call, Talkers: talkers})
}

// A phone is the far end of a leg.
type phone struct {
	tb            testing.TB
	speech, floor *net.UDPConn
	// relay is the leg's address at the relay.
	relay       media.Address
	payloadType uint8
	codec       string
}

func listen(tb testing.TB) *net.UDPConn {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.AddrPortFrom(loopback, 0)))
	require.NoError(tb, err)
	tb.Cleanup(func() { _ = conn.Close() })
	return conn
}

func portOf(conn *net.UDPConn) uint16 { return conn.LocalAddr().(*net.UDPAddr).AddrPort().Port() }

func newPhone(tb testing.TB, relay media.Address, payloadType uint8) *phone {
	return &phone{tb, listen(tb), listen(tb), relay, payloadType, "AMR-WB/16000"}
}

// elsewhere is the same phone as a NAT shows it, or a stranger.
func (p *phone) elsewhere() *phone { return newPhone(p.tb, p.relay, p.payloadType) }

func (p *phone) describe(speechPort, floorPort uint16) flows.SDP {
	return flows.SDP(fmt.Sprintf("v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"+
		"m=audio %d RTP/AVP %d\r\na=rtpmap:%[2]d %s\r\nm=application %d udp MCPTT\r\na=fmtp:MCPTT mc_floor_ssrc=%[4]d\r\n",
		speechPort, p.payloadType, p.codec, floorPort))
}

func (p *phone) leg() procedures.MediaLeg {
	return procedures.MediaLeg{Local: p.describe(p.relay.SpeechPort, p.relay.FloorPort), Remote: p.describe(portOf(p.speech), portOf(p.floor))}
}

func (r rig) connect(user flows.UserID, leg procedures.MediaLeg) {
	r.Apply(procedures.MediaToConnect{Call: call, User: user, Local: leg.Local, Remote: leg.Remote})
}

func (r rig) join(user flows.UserID, payloadType uint8) *phone {
	p := newPhone(r.tb, r.allocate(procedures.Normal), payloadType)
	r.connect(user, p.leg())
	return p
}

func (p *phone) write(conn *net.UDPConn, port uint16, packet []byte) {
	_, err := conn.WriteToUDPAddrPort(packet, netip.AddrPortFrom(loopback, port))
	require.NoError(p.tb, err)
}

func (p *phone) packet(words string) []byte {
	header := rtp.Header{Version: 2, Marker: true, PayloadType: p.payloadType, SequenceNumber: 5, Timestamp: 320, SSRC: 99}
	packet, err := rtp.Packet{Header: header, Payload: []byte(words)}.Marshal()
	require.NoError(p.tb, err)
	return packet
}

func (p *phone) say(words string) { p.write(p.speech, p.relay.SpeechPort, p.packet(words)) }

func (p *phone) signal(m floormap.Message) {
	packet, err := m.AppendBinary(nil)
	require.NoError(p.tb, err)
	p.write(p.floor, p.relay.FloorPort, packet)
}

func (p *phone) read(conn *net.UDPConn, port uint16) []byte {
	p.tb.Helper()
	buffer := make([]byte, 1500)
	require.NoError(p.tb, conn.SetReadDeadline(time.Now().Add(patience)))
	n, from, err := conn.ReadFromUDPAddrPort(buffer)
	require.NoError(p.tb, err)
	require.Equal(p.tb, port, from.Port(), "it must come from the port that the phone sends to")
	return buffer[:n]
}

// hears requires that the next packet of speech has these words.
func (p *phone) hears(words string) rtp.Header {
	p.tb.Helper()
	var packet rtp.Packet
	require.NoError(p.tb, packet.Unmarshal(p.read(p.speech, p.relay.SpeechPort)))
	require.Equal(p.tb, words, string(packet.Payload))
	return packet.Header
}

func (p *phone) hearsNothing() {
	p.tb.Helper()
	require.NoError(p.tb, p.speech.SetReadDeadline(time.Now().Add(quiet)))
	_, err := p.speech.Read(make([]byte, 1500))
	require.Error(p.tb, err)
}

func (p *phone) signalled() (m floormap.Message) {
	p.tb.Helper()
	packets := floormap.NewReader(p.read(p.floor, p.relay.FloorPort))
	require.True(p.tb, packets.Next(&m))
	return m
}
