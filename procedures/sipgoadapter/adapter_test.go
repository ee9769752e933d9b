package sipgoadapter_test

import (
	"crypto/tls"
	"fmt"
	"io"
	"net/netip"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

func TestACallOnEachTransport(t *testing.T) {
	for _, transport := range []sipgoadapter.Transport{sipgoadapter.UDP, sipgoadapter.TCP, sipgoadapter.TLS} {
		t.Run(string(transport), func(t *testing.T) {
			h := newHost(t)
			caller, callee := h.dial(transport), h.connectBob(transport)
			ok := establish(caller, callee)
			assert.Contains(t, ok.Get("Contact"), fmt.Sprintf("<sip:%v;transport=%s;", caller.conn.RemoteAddr(), strings.ToLower(string(transport))))
			assert.Contains(t, ok.Get("Via"), fmt.Sprint("rport=", caller.address().Port()))
			caller.send(following(ok, sipmap.MethodAck, 1))
			caller.send(following(ok, sipmap.MethodBye, 2))
			caller.expect("200 OK (BYE)", "200 OK (INVITE)")
			callee.respond(callee.expect("BYE"), flows.StatusOK)
			h.awaitNoLegs()
		})
	}
}

func TestTheAdapterConnectsToAContact(t *testing.T) {
	for registered, contact := range map[sipgoadapter.Transport]string{
		sipgoadapter.UDP: "sip:bob@%v", // The INVITE is too long for a datagram.
		sipgoadapter.TCP: "sip:bob@%v;transport=tcp",
		sipgoadapter.TLS: "sip:bob@%v;transport=tcp", // TLS is never given up.
	} {
		t.Run(string(registered), func(t *testing.T) {
			h, listener := newHost(t), listen(t)
			if registered == sipgoadapter.TLS {
				listener = tls.NewListener(listener, h.config.DialTLS)
			}
			contact = fmt.Sprintf(contact, listener.Addr())
			h.place(registered, netip.MustParseAddrPort("127.0.0.1:1"), contact)
			caller := h.dial(sipgoadapter.TCP)
			caller.send(caller.invite(alice))
			invite := newPeer(t, must(listener.Accept())).expect("INVITE " + contact)
			assert.Equal(t, registered == sipgoadapter.TLS, strings.HasPrefix(invite.Get("Via"), "SIP/2.0/TLS"))
			assert.Equal(t, "<"+string(bob)+">", invite.Get("To"))
		})
	}
}

func TestAContactOnAnotherHostIsNotFollowed(t *testing.T) {
	h := newHost(t)
	caller, callee := h.dial(sipgoadapter.TCP), h.connectBob(sipgoadapter.UDP)
	h.place(sipgoadapter.UDP, callee.address(), "sip:bob@127.0.0.2:1")
	caller.send(caller.invite(alice))
	callee.expect("INVITE sip:bob@127.0.0.2:1")
}

func TestACalleeWhoCannotBeReachedFailsTheCallAtOnce(t *testing.T) {
	h, closed := newHost(t), listen(t)
	caller := h.dial(sipgoadapter.TCP)
	for range 2 { // not registered, then not listening
		caller.send(caller.invite(alice))
		caller.send(following(caller.expect("480"), sipmap.MethodAck, 1))
		h.awaitNoLegs()
		h.place(sipgoadapter.TCP, netip.MustParseAddrPort(closed.Addr().String()), "")
		_ = closed.Close()
	}
}

func TestDatagramsAreRepeatedAndRepeatsAbsorbed(t *testing.T) {
	h := newHost(t)
	caller, callee := h.dial(sipgoadapter.UDP), h.connectBob(sipgoadapter.UDP)
	invite := caller.invite(alice)
	caller.send(invite)
	caller.send(invite)
	onward := callee.expect("INVITE")
	assert.Equal(t, onward, callee.expect("INVITE"))
	for range 2 {
		callee.respond(onward, flows.StatusOK)
		callee.expect("ACK", "INVITE")
	}
	ok := caller.expect("200")
	assert.Equal(t, ok, caller.expect("200"))
}

func TestACancelWaitsForAProvisionalResponse(t *testing.T) {
	h := newHost(t)
	caller, callee := h.dial(sipgoadapter.TCP), h.connectBob(sipgoadapter.UDP)
	invite := caller.invite(alice)
	caller.send(invite)
	caller.send(following(invite, sipmap.MethodCancel, 1))
	assert.Equal(t, caller.expect("200 OK (CANCEL)").ToTag(), caller.expect("487").ToTag())

	callee.expect("INVITE")
	onward := callee.expect("INVITE") // and no CANCEL between the two
	callee.respond(onward, flows.StatusRinging)
	cancel := callee.expect("CANCEL", "INVITE")
	assert.Equal(t, onward.Get("Via"), cancel.Get("Via"))
	callee.respond(cancel, flows.StatusOK)
	callee.respond(onward, flows.StatusRequestTerminated)
	callee.expect("ACK", "CANCEL")
	h.awaitNoLegs()
}

func TestASilentPeerIsGivenUp(t *testing.T) {
	t.Run("no response", func(t *testing.T) {
		h := newHost(t)
		caller := h.dial(sipgoadapter.TCP)
		h.connectBob(sipgoadapter.TCP)
		caller.send(caller.invite(alice))
		caller.expect("408")
		h.awaitNoLegs()
	})
	t.Run("no ACK", func(t *testing.T) {
		h := newHost(t)
		caller, callee := h.dial(sipgoadapter.TCP), h.connectBob(sipgoadapter.TCP)
		establish(caller, callee)
		caller.respond(caller.expect("BYE", "200 OK (INVITE)"), flows.StatusOK)
		callee.respond(callee.expect("BYE"), flows.StatusOK)
		h.awaitNoLegs()
	})
}

func TestAnotherHostCannotEndACall(t *testing.T) {
	h := newHost(t)
	stranger := h.dialFrom(secondHost)
	ok := establish(h.dial(sipgoadapter.TCP), h.connectBob(sipgoadapter.TCP))
	for want, m := range map[string]*sipmap.Message{
		"403 Forbidden (BYE)": following(ok, sipmap.MethodBye, 2), "481": following(ok, sipmap.MethodCancel, 1), "403": stranger.invite(alice),
	} {
		stranger.send(m)
		stranger.expect(want)
	}
	h.adapter.Inspect(func() { assert.Len(t, h.server.Calls(), 1) })
}

func TestAFullServerSaysWhenToRetry(t *testing.T) {
	h := newHost(t)
	callee, late := h.connectBob(sipgoadapter.TCP), h.dial(sipgoadapter.TCP)
	establish(h.dial(sipgoadapter.TCP), callee)
	late.send(late.invite("sip:carol@example.org"))
	assert.Equal(t, "5", late.expect("503").Get("Retry-After"))
	late.send(must(sipmap.Encode(flows.Message{Flow: &flows.EmergencyPrivateCallRequestFromClient{
		Caller: "sip:carol@example.org", Callee: bob, Emergency: true, Alert: flows.Some(false), SDPOffer: offer,
	}})))
	assert.Equal(t, "mcpttp.15", callee.expect("INVITE").Get("Resource-Priority"))
}

func TestWhatCannotBeParsedIsNotLogged(t *testing.T) {
	h := newHost(t)
	p := h.dial(sipgoadapter.TCP)
	must(io.WriteString(p.conn, "REGISTER sip:a SIP/2.0\r\nAuthorization hunter2\r\n\r\n"))
	must(io.ReadAll(p.conn)) // The connection is closed.
	log := string(must(os.ReadFile(h.logFile)))
	assert.Contains(t, log, "not SIP")
	assert.NotContains(t, log, "hunter2")
}

func TestABadConfigurationIsAnError(t *testing.T) {
	h := newHost(t)
	for want, change := range map[string]func(*sipgoadapter.Config){
		"a Gate":           func(c *sipgoadapter.Config) { c.Gate = nil },
		"no socket":        func(c *sipgoadapter.Config) { c.UDP, c.TCP, c.TLS = nil, nil, nil },
		"server roles":     func(c *sipgoadapter.Config) { c.SIP.Party = flows.Client(alice) },
		"damaged snapshot": func(c *sipgoadapter.Config) { c.Snapshot = []byte(`{"kind"`) },
		"later release":    func(c *sipgoadapter.Config) { c.Snapshot = []byte(`{"kind": "sipgoadapter", "version": 2}`) },
	} {
		config := h.config
		change(&config)
		_, err := sipgoadapter.New(config)
		assert.ErrorContains(t, err, want)
	}
	require.NoError(t, h.adapter.Close())
	assert.ErrorIs(t, h.adapter.Do(t.Context(), procedures.LoggedOff{User: bob}), sipgoadapter.ErrClosed)
}
