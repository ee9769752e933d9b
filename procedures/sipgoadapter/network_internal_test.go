package sipgoadapter

import (
	"bufio"
	"errors"
	"net"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
)

func TestAFullQueueStillTakesAnEmergency(t *testing.T) {
	n := &network{config: &Config{Limits: Limits{Queue: 1000}}, queues: queues{waiting: map[link]*queue{}}}
	unblock := make(chan struct{})
	add := func(table flows.Table, headers ...sipmap.Header) bool {
		out := sipmap.Outgoing{Table: table, Message: &sipmap.Message{Method: sipmap.MethodInvite, Headers: headers}}
		return n.enqueue(link{}, job{size: 400 - jobOverhead, essential: isEssential(out), run: func() { <-unblock }})
	}
	assert.Equal(t, []bool{true, true, true, false}, []bool{add(""), add(""), add(""), add("")})
	assert.True(t, add("", sipmap.Header{Name: "Resource-Priority", Value: "mcpttp.15"}))
	assert.True(t, add(flows.TableEmergencyAlertRequest))
	assert.False(t, add(flows.TableEmergencyAlertRequest), "past twice the limit")
	close(unblock)
	n.running.Wait()
	assert.Zero(t, n.queues.bytes())
	assert.Empty(t, n.queues.waiting)
}

func FuzzDatagram(f *testing.F) {
	f.Add([]byte("OPTIONS sip:a SIP/2.0\r\nv: SIP/2.0/UDP [::1]:9;rport, SIP/2.0/TCP b\r\nm: <sip:[::1]:7>\r\nl: 1\r\n\r\nxy"))
	f.Add([]byte("SIP/2.0 200 OK\nVia: ,\n x\nContent-Length: 9\n"))
	f.Fuzz(func(t *testing.T, datagram []byte) {
		m := readDatagram(datagram, bufio.NewReaderSize(nil, 64), headLimits{lines: 8, bytes: 256, maxSize: 1024}).message
		if m == nil || topVia(m) == "" {
			return
		}
		require.LessOrEqual(t, len(m.Headers), 8)
		source := Hop{UDP, netip.MustParseAddrPort("[::1]:5060")}
		noteSource(m, source)
		require.NoError(t, m.Validate())
		require.True(t, LocationOf(m, source).Hop.sameHost(source), "a message cannot aim us at a third party")
	})
}

func TestAStrangerIsNotDialledToBeRefused(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	n := serve(t.Context(), &Config{Logger: quiet, Limits: Limits{Queue: 1000}}, nil)
	gone := &stream{Hop: Hop{TCP, addressOf(listener.Addr())}}
	gone.closed.Store(true)
	n.respond(&sipmap.Message{Status: 401, Headers: []sipmap.Header{{Name: "Via", Value: "SIP/2.0/TCP " + listener.Addr().String()}}}, gone.link())
	n.flush(gone)
	open, _ := n.pool.count()
	assert.Zero(t, open)
	assert.NoError(t, errors.Join(n.close(), listener.Close()))
}
