package sipgoadapter_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

// viaProxy is the Via of a request that a proxy has had from a host.
func viaProxy(host string) string {
	return "Via: SIP/2.0/TCP edge.example;branch=z9hG4bK1, SIP/2.0/UDP 10.0.0.1;branch=z9hG4bK2;received=" + host
}

// RFC 3327 5.3. Without Record-Route the dialog keeps to the same way.
func TestRequestsGoByTheWayThatTheRegistrationCame(t *testing.T) {
	const path = "<sip:edge.example;lr;flow=7>, <sip:border.example;lr>"
	for want, headers := range map[string][]string{
		path:                                  {viaProxy("192.0.2.1"), "Path: " + path},
		"<sip:edge.example;transport=tcp;lr>": {viaProxy("192.0.2.1")},
	} {
		t.Run(want, func(t *testing.T) {
			h := newHost(t)
			caller, proxy := h.dial(sipgoadapter.TCP), h.dial(sipgoadapter.TCP).register(bob, headers...)
			caller.send(caller.invite(alice))
			invite := proxy.expect("INVITE sip:handset@10.0.0.1")
			proxy.respond(invite, flows.StatusOK)
			assert.Equal(t, []string{want, want}, []string{invite.Get("Route"), proxy.expect("ACK").Get("Route")})
		})
	}
}

func TestAHandsetSendsPastAProxyOnlyIfThatDoesNotRecordItsRoute(t *testing.T) {
	for want, headers := range map[string][]string{"200": nil, "403": {"Record-Route: <sip:edge.example;lr>"}} {
		t.Run(want, func(t *testing.T) {
			h := newHost(t)
			direct, proxy, callee := h.dialFrom(secondHost), h.dial(sipgoadapter.TCP), h.connectBob(sipgoadapter.TCP)
			proxy.send(with(with(proxy.invite(alice), viaProxy("127.0.0.2")), headers...))
			callee.respond(callee.expect("INVITE"), flows.StatusOK)
			ok, own := proxy.expect("200"), "Via: SIP/2.0/TCP 10.0.0.1;branch=z9hG4bK3"
			direct.send(with(following(ok, sipmap.MethodAck, 1), own))
			direct.send(with(following(ok, sipmap.MethodInfo, 2), own))
			assert.Equal(t, want == "403", direct.next().Status == flows.StatusForbidden)
			if want == "403" {
				proxy.expect("200 OK (INVITE)") // Its ACK has not counted.
			}
			direct.send(with(following(ok, sipmap.MethodBye, 3), own))
			direct.expect(want)
		})
	}
}

func TestNobodyActsOnAnothersDialogFromTheSameHost(t *testing.T) {
	const asCarol, unproven = "P-Asserted-Identity: <" + string(carol) + ">", "Stranger: yes"
	h := newHost(t)
	proxy, callee, carols := h.dial(sipgoadapter.TCP), h.connectBob(sipgoadapter.TCP), h.dial(sipgoadapter.TCP).register(carol)
	invite := with(proxy.invite(alice), viaProxy("192.0.2.1"))
	proxy.send(invite)
	onward := callee.expect("INVITE")
	proxy.send(with(following(invite, sipmap.MethodCancel, 1), asCarol))
	proxy.expect("403")
	carols.send(with(following(invite, sipmap.MethodInvite, 1), asCarol)) // as if to have its responses
	carols.sync()

	callee.respond(onward, flows.StatusOK)
	ok := proxy.expect("200")
	proxy.send(with(following(ok, sipmap.MethodAck, 1), asCarol))
	proxy.sync("200 OK (INVITE)")
	proxy.expect("200 OK (INVITE)")
	proxy.send(following(ok, sipmap.MethodAck, 1))

	for i, c := range []struct {
		from    *peer
		headers []string
	}{
		{proxy, []string{asCarol}},
		{proxy, []string{"Authorization: <" + string(carol) + ">"}},
		{proxy, []string{viaProxy("192.0.2.2"), unproven}},
		{carols, []string{"Via: SIP/2.0/TCP 10.0.0.3;branch=z9hG4bK3", unproven}},
	} {
		c.from.send(with(following(ok, sipmap.MethodBye, 2+i), c.headers...))
		c.from.expect("403 Forbidden (BYE)", "200 OK (INVITE)")
	}
	proxy.send(with(following(ok, sipmap.MethodBye, 9), "P-Asserted-Identity: <tel:+12025550101>"))
	proxy.expect("200 OK (BYE)", "200 OK (INVITE)")
}

func TestACalleeSendsPastAProxyFromItsContact(t *testing.T) {
	h := newHost(t)
	caller, proxy, direct := h.dial(sipgoadapter.TCP), h.dial(sipgoadapter.TCP).register(bob, viaProxy("192.0.2.1")), h.dialFrom(secondHost)
	caller.send(caller.invite(alice))
	proxy.respond(proxy.expect("INVITE"), flows.StatusOK, "Contact: <sip:bob@127.0.0.2>")
	ack := proxy.expect("ACK")
	direct.send(with(following(ack, sipmap.MethodBye, 1), "From: "+ack.Get("To"), "To: "+ack.Get("From")))
	direct.expect("200 OK (BYE)")
}

func TestADialogWithARouteStaysWithItsProxy(t *testing.T) {
	h := newHost(t)
	caller, proxy := h.dial(sipgoadapter.TCP), h.dial(sipgoadapter.TCP).register(bob, viaProxy("192.0.2.1"))
	caller.send(caller.invite(alice))
	proxy.respond(proxy.expect("INVITE"), flows.StatusOK, "Record-Route: <sip:edge.example;lr>")
	ok := caller.expect("200")
	h.dialFrom(secondHost).register(bob)
	caller.send(following(ok, sipmap.MethodBye, 2))
	proxy.expect("BYE", "ACK")
}

func TestAnotherHostNeitherAnswersNorRepeatsAnInvitation(t *testing.T) {
	h := newHost(t)
	caller, callee, other := h.dial(sipgoadapter.TCP), h.connectBob(sipgoadapter.TCP), h.dialFrom(secondHost)
	invite := caller.invite(alice)
	caller.send(invite)
	onward := callee.expect("INVITE")
	other.respond(onward, flows.StatusOK)
	other.send(invite)
	other.expect("482")
	callee.respond(onward, flows.StatusBusyHere)
	caller.expect("486")
}

func TestOnlyTheCalleesHostEndsTheirCallThroughAProxy(t *testing.T) {
	h := newHost(t)
	caller, proxy := h.dial(sipgoadapter.TCP), h.dial(sipgoadapter.TCP).register(bob, viaProxy("192.0.2.1"))
	caller.send(caller.invite(alice))
	proxy.respond(proxy.expect("INVITE"), flows.StatusOK)
	ack := proxy.expect("ACK")
	for i, c := range [][2]string{{"192.0.2.2", "403"}, {"192.0.2.1", "200"}} {
		proxy.send(with(following(ack, sipmap.MethodBye, 1+i), "From: "+ack.Get("To"), "To: "+ack.Get("From"), viaProxy(c[0]), "Stranger: yes"))
		proxy.expect(c[1])
	}
}

func TestAProxyWhoseConnectionClosedIsDialledAtItsVia(t *testing.T) {
	h, listener := newHost(t), listen(t)
	via := fmt.Sprintf("Via: SIP/2.0/TCP %v;branch=z9hG4bK1, SIP/2.0/UDP 10.0.0.1", listener.Addr())
	h.dial(sipgoadapter.TCP).register(bob, via, "Path: <sip:edge.example;lr>").reset()
	h.awaitConnections(0)
	caller := h.dial(sipgoadapter.TCP)
	caller.send(caller.invite(alice))
	accept(t, listener).expect("INVITE")
}
