package sipgoadapter_test

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

// options is the text of a request up to its last header but Content-Length.
func (p *peer) options(headers ...string) string {
	text := string(must(siptext.Marshal(p.request(sipmap.MethodOptions, bob, headers...))))
	return strings.TrimSuffix(text, "Content-Length: 0\r\n\r\n")
}

func TestUnusualDatagramsAreServed(t *testing.T) {
	p := newHost(t).dial(sipgoadapter.UDP)
	for _, c := range []struct{ want, text string }{
		{"200", "\r\n" + p.options() + "\r\n"},
		{"200", strings.Replace(p.options(), "\r\n", "\n", 2) + "l: 0\r\n\r\nsurplus"},
		{"200", p.options("Content-Type: text/plain") + "Content-Length: 60000\r\n\r\n" + strings.Repeat("x", 60000)},
		{"400", p.options() + "Content-Length: 4000000\r\n\r\n"},
	} {
		p.write(c.text)
		p.expect(c.want)
	}
}

func TestAMessagePastALimitIsRefusedAndTheNextServed(t *testing.T) {
	p := newHost(t).dial(sipgoadapter.TCP)
	for _, c := range []struct{ want, rest string }{
		{"513", strings.Repeat("a:b\r\n", 300) + "Content-Length: 3\r\n\r\nabc"},
		{"513", "a: " + strings.Repeat("b", 40<<10) + "\r\n\r\n"},
		{"413", "Content-Length: 5242880\r\n\r\n" + strings.Repeat("x", 5<<20)},
		{"200", "Content-Type: text/plain\r\nContent-Length:\r\n 3\r\n\r\nabc"},
		{"200", strings.Repeat("a:b\r\n", 240) + "\r\n"},
	} {
		p.write(p.options() + c.rest)
		p.expect(c.want)
	}
	p.write(p.options() + "not a header\r\nContent-Length: 3\r\n\r\nabc")
	p.sync()
	p.write(p.options() + "Content-Length: 3\r\nContent-Length: 4\r\n\r\nabcd")
	p.expectClosed()
}

func TestAStrangerMustFinishAMessageInTime(t *testing.T) {
	h := newLimitedHost(t, sipgoadapter.Limits{MessageTime: 300 * time.Millisecond})
	known, idle := h.dial(sipgoadapter.TCP).register(bob), h.dial(sipgoadapter.TCP)
	known.write(known.options())
	inHead, inBody := h.dial(sipgoadapter.TCP), h.dial(sipgoadapter.TCP)
	inHead.write(inHead.options())
	inBody.write(inBody.options() + "Content-Length: 3\r\n\r\nab")
	for _, p := range []*peer{inHead, inBody, newPeer(t, must(net.Dial("tcp", h.config.TLS.Addr().String())))} {
		p.expectClosed()
	}
	known.write("\r\n")
	known.expect("200")
	idle.sync()
}

func TestStrangersShareTheRoomForLargeBodies(t *testing.T) {
	h := newHost(t)
	known, large := h.dial(sipgoadapter.TCP).register(bob), strings.Repeat("x", 4_000_000)
	head := fmt.Sprintf("Content-Length: %d\r\n\r\n", len(large))
	for range 9 {
		p := h.dial(sipgoadapter.TCP)
		p.write(p.options() + head)
	}
	require.Eventually(t, func() bool { return h.adapter.Stats().TurnedAway == 1 }, patience, time.Millisecond)
	known.write(known.options("Content-Type: text/plain") + head + large)
	known.expect("200")
	establish(h.dial(sipgoadapter.TCP), known)
}

func TestANewConnectionTakesThePlaceOfTheGreediest(t *testing.T) {
	h := newLimitedHost(t, sipgoadapter.Limits{Strangers: 3, Connections: 3})
	callee, modest := h.dial(sipgoadapter.TCP).register(bob), h.dialFrom(secondHost)
	modest.sync()
	var strangers, carols []*peer
	for i := range 3 {
		strangers = append(strangers, h.dial(sipgoadapter.TCP))
		strangers[i].sync()
	}
	strangers[0].expectClosed()
	for range 3 {
		carols = append(carols, h.dial(sipgoadapter.TCP).register(carol))
	}
	carols[0].expectClosed()
	establish(h.dial(sipgoadapter.TCP), callee)
	modest.sync()
}

func TestAStrangerWhoReadsNothingIsNotRead(t *testing.T) {
	h := newLimitedHost(t, sipgoadapter.Limits{StrangerRate: 1e6})
	p := h.dial(sipgoadapter.TCP)
	request := []byte(p.options("Stranger: yes", "Call-ID: "+strings.Repeat("x", 20<<10)) + "\r\n")
	for err := error(nil); err == nil; _, err = p.conn.Write(request) {
		require.Less(t, h.adapter.Stats().Queued, 2*len(request))
		require.NoError(t, p.conn.SetWriteDeadline(time.Now().Add(time.Second)))
	}
	assert.Positive(t, h.adapter.Stats().Queued)
}

func TestStrangersAreAnsweredAtALimitedRate(t *testing.T) {
	h := newLimitedHost(t, sipgoadapter.Limits{StrangerRate: 1})
	known, flooder := h.dial(sipgoadapter.UDP).register(bob), h.dial(sipgoadapter.UDP)
	for range 40 {
		flooder.write(flooder.options("Stranger: yes") + "\r\n")
	}
	known.sync() // The same host, and after all of those.
	assert.Greater(t, h.adapter.Stats().TurnedAway, uint64(10))

	newcomer := h.dial(sipgoadapter.UDP)
	newcomer.send(with(newcomer.invite(alice), "Stranger: yes", "Resource-Priority: mcpttp.15"))
	newcomer.expect("403") // It would have its challenge.
	establish(newcomer, known)

	before, stream := h.adapter.Stats().TurnedAway, h.dial(sipgoadapter.TCP)
	for range 8 {
		stream.sync()
	}
	assert.Equal(t, before, h.adapter.Stats().TurnedAway)
	for range 2 {
		stream.sync()
	}
	assert.Eventually(t, func() bool { return h.adapter.Stats().TurnedAway > before }, patience, time.Millisecond)
}
