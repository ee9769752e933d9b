package sipgoadapter_test

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const alice, bob flows.UserID = "sip:alice@example.org", "sip:bob@example.org"

const register sipmap.Method = "REGISTER"

func TestMain(m *testing.M) {
	sip.SetTimers(100*time.Millisecond, 400*time.Millisecond, 500*time.Millisecond) // A transaction lasts 6.4 s.
	goleak.VerifyTestMain(m)
}

// A host believes the identity that is asserted or authorised, or else From, in a REGISTER
// and whatever comes from 127.0.0.1, unless it calls itself a stranger.
type host struct {
	t       *testing.T
	config  sipgoadapter.Config
	server  *procedures.Server
	adapter *sipgoadapter.Adapter
	located map[flows.UserID]sipgoadapter.Location
	logFile string
}

func (h *host) Admit(m *sipmap.Message, source sipgoadapter.Hop) (verdict sipgoadapter.Admission) {
	if source.Address.Addr() != netip.MustParseAddr("127.0.0.1") && m.Method != register || m.Get("Stranger") != "" {
		return verdict
	}
	verdict.Sender = flows.Client(flows.UserID(sipmap.URIOf(cmp.Or(m.Get("P-Asserted-Identity"), m.Get("Authorization"), m.Get("From")))))
	if strings.HasPrefix(string(verdict.Sender.ID), "tel:") {
		verdict.Status = flows.StatusNotFound
	} else if m.Method == register {
		at := sipgoadapter.LocationOf(m, source)
		at.Contact, at.Identity = sipmap.URIOf(m.Get("Contact")), verdict.Sender.ID
		h.located[verdict.Sender.User()], verdict.Status = at, flows.StatusOK
	}
	return verdict
}

func (h *host) Locate(p flows.Party) (sipgoadapter.Location, bool) {
	at, ok := h.located[p.User()]
	return at, ok
}

func listen(t *testing.T) net.Listener {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func newHost(t *testing.T) *host { return newLimitedHost(t, sipgoadapter.Limits{}) }

func newLimitedHost(t *testing.T, limits sipgoadapter.Limits) *host {
	t.Parallel()
	secure, log := selfSigned(), must(os.Create(filepath.Join(t.TempDir(), "log")))
	h := &host{t: t, logFile: log.Name(), located: map[flows.UserID]sipgoadapter.Location{}, server: must(procedures.NewServer(procedures.ServerConfig{
		MaxCalls: 1, Settings: procedures.Settings{Timers: procedures.Timers{Confirm: patience}},
	}))}
	h.config = sipgoadapter.Config{
		Machine: h.server, SIP: sipmap.Config{Party: h.server.Party()}, Gate: h, Locator: h, DialTLS: secure, Limits: limits,
		UDP: must(net.ListenPacket("udp", "127.0.0.1:0")), TCP: listen(t), TLS: tls.NewListener(listen(t), secure),
		Logger: slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug})),
	}
	h.adapter = must(sipgoadapter.New(h.config))
	t.Cleanup(func() {
		assert.NoError(t, h.adapter.Close())
		assert.NoError(t, log.Close())
	})
	return h
}

func (h *host) dial(transport sipgoadapter.Transport) *peer {
	switch transport {
	case sipgoadapter.UDP:
		return newPeer(h.t, must(net.Dial("udp", h.config.UDP.LocalAddr().String())))
	case sipgoadapter.TLS:
		return newPeer(h.t, must(tls.Dial("tcp", h.config.TLS.Addr().String(), h.config.DialTLS)))
	}
	return newPeer(h.t, must(net.Dial("tcp", h.config.TCP.Addr().String())))
}

func (h *host) place(transport sipgoadapter.Transport, address netip.AddrPort, contact string) {
	h.adapter.Inspect(func() {
		h.located[bob] = sipgoadapter.Location{Hop: sipgoadapter.Hop{Transport: transport, Address: address}, Contact: contact}
	})
}

// connectBob has Bob reachable on a connection that he opened.
func (h *host) connectBob(transport sipgoadapter.Transport) *peer {
	p := h.dial(transport)
	p.send(following(p.invite(bob), sipmap.MethodOptions, 1))
	p.expect("200")
	h.place(transport, p.address(), "")
	return p
}

// dialFrom connects by TCP from an address of loopback.
func (h *host) dialFrom(local netip.AddrPort) *peer {
	conn, err := (&net.Dialer{LocalAddr: net.TCPAddrFromAddrPort(local)}).Dial("tcp", h.config.TCP.Addr().String())
	if err != nil && local.Addr() != netip.MustParseAddr("127.0.0.1") {
		h.t.Skip("loopback has no second address:", err)
	}
	return newPeer(h.t, must(conn, err))
}

// Only the tests that use a port twice have the host natted, so that no other takes it in between.
var secondHost, natted = netip.MustParseAddrPort("127.0.0.2:0"), netip.MustParseAddrPort("127.0.0.3:0")

func (h *host) awaitConnections(n int) {
	require.Eventually(h.t, func() bool { return h.adapter.Stats().Connections == n }, patience, time.Millisecond)
}

// establish has Alice call Bob, and returns her 200 unacknowledged.
func establish(caller, callee *peer) *sipmap.Message {
	caller.send(caller.invite(alice))
	callee.respond(callee.expect("INVITE"), flows.StatusOK)
	callee.expect("ACK", "INVITE")
	return caller.expect("200")
}

func (h *host) awaitNoLegs() {
	require.Eventually(h.t, func() (none bool) {
		h.adapter.Inspect(func() { none = h.server.Stats().Legs == 0 })
		return none && !bytes.Contains(must(h.adapter.Snapshot()), []byte("call_id"))
	}, patience, 5*time.Millisecond)
}
