package sipgoadapter_test

import (
	"fmt"
	"io"
	"net"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const carol flows.UserID = "sip:carol@example.org"

func TestAKeepAliveIsAnswered(t *testing.T) {
	p := newHost(t).dial(sipgoadapter.TCP).register(bob)
	for _, part := range []string{"\r\n", "\r", "\n"} {
		p.write(part)
	}
	pong := make([]byte, 2)
	must(io.ReadFull(p.in, pong))
	assert.Equal(t, "\r\n", string(pong))
	p.sync()
}

func TestALaterConnectionFromTheSameAddressDoesNotGetTheCall(t *testing.T) {
	for name, arrive := range map[string]func(*peer){
		"a stranger":   func(p *peer) { p.sync() },
		"another user": func(p *peer) { p.register(carol) },
	} {
		t.Run(name, func(t *testing.T) {
			h := newHost(t)
			first := h.dialFrom(natted).register(bob)
			first.reset()
			h.awaitConnections(0)
			second, caller := h.dialFrom(first.address()), h.dial(sipgoadapter.TCP)
			arrive(second)
			caller.send(caller.invite(alice))
			caller.expect("480")
			second.sync()
		})
	}
	t.Run("a stranger, where the host names no identity", func(t *testing.T) {
		h := newHost(t)
		stranger, caller := h.dial(sipgoadapter.TCP), h.dial(sipgoadapter.TCP)
		stranger.sync()
		h.place(sipgoadapter.TCP, stranger.address(), "")
		caller.send(caller.invite(alice))
		caller.expect("480")
	})
	t.Run("whoever listens there", func(t *testing.T) {
		h := newHost(t)
		first, caller := h.dialFrom(natted).register(bob), h.dial(sipgoadapter.TCP)
		first.reset()
		h.awaitConnections(1)
		defer must(net.Listen("tcp", first.address().String())).Close() //nolint:errcheck // It takes nothing.
		caller.send(caller.invite(alice))
		caller.expect("480")
	})
	t.Run("a connection from the port of a datagram", func(t *testing.T) {
		h := newHost(t)
		port := net.UDPAddrFromAddrPort(h.dialFrom(natted).register(carol).address())
		callee, caller := newPeer(t, must(net.DialUDP("udp", port, h.config.UDP.LocalAddr().(*net.UDPAddr)))).register(bob), h.dial(sipgoadapter.TCP)
		caller.send(caller.invite(alice))
		callee.expect("INVITE")
	})
}

func TestADialogFollowsAHandsetThatRegistersAnew(t *testing.T) {
	for name, c := range map[string]struct {
		transport sipgoadapter.Transport
		closes    bool
		contact   string
		follows   bool
	}{
		"after its connection closed":        {sipgoadapter.TCP, true, "sip:handset@10.0.0.2", true},
		"whose connection a NAT has dropped": {sipgoadapter.TCP, false, "sip:handset@10.0.0.1:5062", true},
		"whose NAT has changed its port":     {sipgoadapter.UDP, false, "sip:handset@10.0.0.1:5060", true},
		"but not another device":             {sipgoadapter.TCP, false, "sip:handset@10.0.0.2", false},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHost(t)
			caller, callee := h.dial(sipgoadapter.TCP), h.dial(c.transport).register(bob)
			ok := establish(caller, callee)
			if c.closes {
				callee.reset()
				h.awaitConnections(1)
			}
			if again := h.dial(c.transport).register(bob, "Contact: <"+c.contact+">"); c.follows {
				callee = again
			}
			caller.send(following(ok, sipmap.MethodBye, 2))
			callee.respond(callee.expect("BYE"), flows.StatusOK)
			h.awaitNoLegs()
		})
	}
}

func TestAnInvitationIntoADeadConnectionIsSentAgain(t *testing.T) {
	h := newHost(t)
	caller, dead := h.dial(sipgoadapter.TCP), h.dial(sipgoadapter.TCP).register(bob)
	caller.send(caller.invite(alice))
	dead.expect("INVITE")
	again := h.dial(sipgoadapter.TCP).register(bob)
	again.respond(again.expect("INVITE"), flows.StatusOK)
	caller.expect("200")
}

func TestAnInvitationFailsAtOnceWhenItsConnectionCloses(t *testing.T) {
	h := newHost(t)
	caller, callee := h.dial(sipgoadapter.TCP), h.dial(sipgoadapter.TCP).register(bob)
	caller.send(caller.invite(alice))
	callee.expect("INVITE")
	callee.reset()
	caller.expect("480") // and not the 408 of a timeout
}

// RFC 3261 18.2.2.
func TestTheAnswerFindsACallerWhoseConnectionClosed(t *testing.T) {
	for name, comeBack := range map[string]func(*host, *sipmap.Message, net.Listener) func() *peer{
		"registers again": func(h *host, _ *sipmap.Message, _ net.Listener) func() *peer {
			p := h.dial(sipgoadapter.TCP).register(alice)
			return func() *peer { return p }
		},
		"repeats the INVITE": func(h *host, invite *sipmap.Message, _ net.Listener) func() *peer {
			p := h.dial(sipgoadapter.TCP)
			p.send(invite)
			p.sync("18")
			return func() *peer { return p }
		},
		"listens at Via": func(h *host, _ *sipmap.Message, via net.Listener) func() *peer {
			return func() *peer { return accept(h.t, via) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			h, via := newHost(t), listen(t)
			caller, callee := h.dial(sipgoadapter.TCP).register(alice), h.dial(sipgoadapter.TCP).register(bob)
			invite := with(caller.invite(alice), fmt.Sprintf("Via: SIP/2.0/TCP %v;branch=z9hG4bK1", via.Addr()))
			caller.send(invite)
			onward := callee.expect("INVITE")
			caller.reset()
			h.awaitConnections(1)
			back := comeBack(h, invite, via)
			callee.respond(onward, flows.StatusOK)
			back().expect("200 OK (INVITE)")
		})
	}
}

func TestADatagramGoesWhereItsSenderListens(t *testing.T) {
	h := newHost(t)
	sends, listens, caller := h.dial(sipgoadapter.UDP), h.dial(sipgoadapter.UDP), h.dial(sipgoadapter.TCP)
	contact := fmt.Sprintf("Contact: <sip:bob@%v>", listens.address())
	sends.send(sends.request(register, bob, contact, fmt.Sprintf("Via: SIP/2.0/UDP %v;branch=z9hG4bK1", listens.address())))
	listens.expect("200")

	sends.send(sends.request(sipmap.MethodOptions, bob, fmt.Sprintf("Via: SIP/2.0/UDP 10.0.0.1:%d;branch=z9hG4bK2", listens.address().Port())))
	assert.Contains(t, listens.expect("200").Get("Via"), ";received=127.0.0.1")
	sends.expect("200") // It may be behind a NAT.

	sends.register(bob, contact) // with rport
	caller.send(caller.invite(alice))
	sends.expect("INVITE")
}

func TestAViaComesBackAsItWasSent(t *testing.T) {
	p := newHost(t).dial(sipgoadapter.TCP)
	for sent, want := range map[string]string{
		`SIP/2.0/TCP 127.0.0.1:9;branch=z9hG4bK1;oc;oc-algo="loss,rate"`: `SIP/2.0/TCP 127.0.0.1:9;branch=z9hG4bK1;oc;oc-algo="loss,rate"`,
		"SIP / 2.0 / TCP 127.0.0.1 : 9 ;branch=z9hG4bK1":                 "SIP / 2.0 / TCP 127.0.0.1 : 9 ;branch=z9hG4bK1",
		"SIP/2.0/TCP [2001:db8::1];received=192.0.2.1, SIP/2.0/UDP b":    "SIP/2.0/TCP [2001:db8::1];received=127.0.0.1, SIP/2.0/UDP b",
		"SIP/2.0/TCP a;RPORT;rport-x=1":                                  fmt.Sprintf("SIP/2.0/TCP a;rport=%d;rport-x=1;received=127.0.0.1", p.address().Port()),
	} {
		p.send(p.request(sipmap.MethodOptions, bob, "Via: "+sent))
		assert.Equal(t, want, p.expect("200").Get("Via"))
	}
}

func TestADialogDoesNotMoveToADeviceThatWasRegisteredAllAlong(t *testing.T) {
	h, listener := newHost(t), listen(t)
	h.dial(sipgoadapter.TCP).register(alice)
	caller, callee := h.dial(sipgoadapter.TCP), h.connectBob(sipgoadapter.TCP)
	caller.send(with(caller.invite(alice), fmt.Sprintf("Contact: <sip:%v>", listener.Addr())))
	callee.respond(callee.expect("INVITE"), flows.StatusOK)
	ack := callee.expect("ACK")
	caller.send(following(caller.expect("200"), sipmap.MethodAck, 1))
	caller.sync("200")
	caller.reset()
	h.awaitConnections(2)
	callee.send(with(following(ack, sipmap.MethodBye, 1), "From: "+ack.Get("To"), "To: "+ack.Get("From")))
	accept(t, listener).expect("BYE")
}

func TestARequestInADialogWaitsForAHandsetThatIsAway(t *testing.T) {
	for _, contact := range []string{"sip:handset@10.0.0.1", "sip:handset@127.0.0.1:1"} { // not to be dialled, and not listening
		t.Run(contact, func(t *testing.T) {
			h := newHost(t)
			caller, callee := h.dial(sipgoadapter.TCP), h.dial(sipgoadapter.TCP).register(bob, "Contact: <"+contact+">")
			ok := establish(caller, callee)
			callee.reset()
			h.awaitConnections(1)
			caller.send(following(ok, sipmap.MethodBye, 2))
			caller.expect("200 OK (BYE)", "200 OK (INVITE)")
			back := h.dial(sipgoadapter.TCP).register(bob, "Contact: <"+contact+">")
			back.respond(back.expect("BYE"), flows.StatusOK)
			h.awaitNoLegs()
		})
	}
}

func TestADialogWithNoOtherWayGoesToTheRegistration(t *testing.T) {
	h := newHost(t)
	registered, caller, callee := h.dial(sipgoadapter.UDP).register(alice), h.dial(sipgoadapter.TCP), h.connectBob(sipgoadapter.TCP)
	caller.send(with(caller.invite(alice), "Contact: <sip:handset@10.0.0.1>"))
	callee.respond(callee.expect("INVITE"), flows.StatusOK)
	ack := callee.expect("ACK")
	caller.send(following(caller.expect("200"), sipmap.MethodAck, 1))
	caller.sync("200")
	caller.reset()
	h.awaitConnections(1)
	callee.send(with(following(ack, sipmap.MethodBye, 1), "From: "+ack.Get("To"), "To: "+ack.Get("From")))
	registered.expect("BYE")
}

// RFC 3261 12.1.1.
func TestASecureInvitationGetsASecureContact(t *testing.T) {
	h := newHost(t)
	caller, callee := h.dial(sipgoadapter.TLS), h.connectBob(sipgoadapter.TCP)
	invite := caller.invite(alice)
	invite.RequestURI = "sips:server@mcptt.invalid"
	caller.send(invite)
	callee.respond(callee.expect("INVITE"), flows.StatusOK)
	assert.Contains(t, caller.expect("200").Get("Contact"), fmt.Sprintf("<sips:%v;gr=", h.config.TLS.Addr()))
}
