package main

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const (
	asInes    = "P-Asserted-Identity: <" + string(ines) + ">"
	direct    = "Via: SIP/2.0/UDP 127.0.0.1;rport"
	forwarded = direct + ", SIP/2.0/UDP 10.0.0.1"
)

func (s *server) register(headers ...string) sipgoadapter.Admission {
	return s.gate.Admit(request(methodRegister, headers...), hop("127.0.0.1:9"))
}

// RFC 3261 10.3 and 19.1.4.
func TestTheRegistrarComparesAsTheRFCSays(t *testing.T) {
	s := startHere(t, trustLoopback...)
	const withParameters = "<" + string(ines) + ";transport=TCP;user=phone>"
	first := s.register("P-Asserted-Identity: "+withParameters, "To: "+withParameters, "Contact: <sip:cab@127.0.0.1;transport=UDP;ob>", "Call-ID: r", "CSeq: 3 REGISTER")
	assert.Equal(t, flows.StatusOK, first.Status)
	for _, c := range []struct {
		contact, cseq string
		status        flows.Status
		stays         bool
	}{
		{"*", "2", flows.StatusServerError, true},
		{"<sip:cab@127.0.0.1>", "4", flows.StatusOK, true},
		{"<sip:Cab@127.0.0.1;transport=udp>", "5", flows.StatusOK, true},
		{"<sip:cab@127.0.0.1;transport=tcp>", "6", flows.StatusOK, true},
		{"<sip:cab@127.0.0.1;Transport=udp>", "7", flows.StatusOK, false},
	} {
		assert.Equal(t, c.status, s.register(asInes, "Contact: "+c.contact, "Expires: 0", "Call-ID: r", "CSeq: "+c.cseq+" REGISTER").Status)
		assert.Equal(t, c.stays, s.isCallable(ines), c.contact)
	}
}

func TestPathIsKeptAndOtherExtensionsAreRefused(t *testing.T) {
	s := startHere(t, trustLoopback...)
	refused := s.register(asInes, contact, "Require: path, sec-agree")
	assert.Equal(t, statusBadExtension, refused.Status)
	assert.Equal(t, []sipmap.Header{{Name: "Unsupported", Value: "sec-agree"}}, refused.Headers)
	assert.False(t, s.isCallable(ines))

	const path = "<sip:edge.example;lr>"
	assert.Contains(t, s.register(asInes, contact, "Require: path", "Path: "+path).Headers, sipmap.Header{Name: "Path", Value: path})
	at, _ := s.gate.Locate(flows.Client(ines))
	assert.Equal(t, path, at.Path)
}

func TestOnlyACoreRegistersSomeoneElse(t *testing.T) {
	const fromCore = "From: <sip:scscf.ims.example>;tag=1"
	for _, c := range []struct {
		want    flows.Status
		headers []string
	}{
		{flows.StatusOK, []string{direct}},
		{flows.StatusForbidden, []string{direct, "P-Asserted-Identity: <sip:anyone@ims.example>"}},
		{flows.StatusOK, []string{forwarded, "P-Asserted-Identity: <sip:scscf.ims.example>"}},
		{statusUnauthorized, []string{forwarded}},
		{flows.StatusForbidden, []string{forwarded, "P-Asserted-Identity: <sip:anyone@ims.example>"}},
		{flows.StatusForbidden, []string{direct, "P-Asserted-Identity: <" + string(omar) + ">"}},
	} {
		s := startHere(t, trustLoopback...)
		assert.Equal(t, c.want, s.register(append(c.headers, fromCore, contact)...).Status, c.headers)
		at, ok := s.gate.Locate(flows.Client(ines))
		assert.Equal(t, c.want == flows.StatusOK, ok && at.Contact == string(ines), c.headers)
	}
	assert.Equal(t, statusUnauthorized, startHere(t).register(direct, fromCore, contact).Status, "from a source that is not trusted")
}

func TestOnlyATrustedProxysOwnProbeNeedsNoIdentity(t *testing.T) {
	g := startHere(t, trustLoopback...).gate
	probe := func(via, source string) flows.Status {
		return g.Admit(request(sipmap.MethodOptions, via), hop(source)).Status
	}
	assert.Equal(t, flows.StatusOK, probe(direct, "127.0.0.1:9"))
	assert.Equal(t, statusUnauthorized, probe(forwarded, "127.0.0.1:9"))
	assert.Equal(t, statusUnauthorized, probe(direct, "192.0.2.1:9"))
	g.closing.Store(true)
	assert.Equal(t, flows.StatusServiceUnavailable, probe(direct, "127.0.0.1:9"))
}

func TestANumberIsTheSameUserWithOrWithoutItsParameter(t *testing.T) {
	const number = "+12025550101"
	s := startHere(t, append(trustLoopback, "--config", written(t, `{domain: rail.example, users: [ines, "`+uriOf(number)+`"]}`))...)
	dialCab(t, "tcp", s.address.String(), number).settle(t, 600)
	assert.True(t, dialCab(t, "tcp", s.address.String(), "ines").reaches(destination{user: number, parameters: ";user=phone"}))
}

func TestAPortThatANATHasReusedIsNoLongerTheFirstHandsets(t *testing.T) {
	for _, c := range []struct {
		source, secondContact string
		stays                 bool
	}{
		{"192.0.2.1:9", "10.0.0.2", false},
		{"192.0.2.1:9", "10.0.0.1", true}, // two users of one device
		{"127.0.0.1:9", "10.0.0.2", true}, // a trusted border controller
	} {
		s := startHere(t, trustLoopback...)
		for _, each := range [][2]string{{string(ines), "10.0.0.1"}, {string(omar), c.secondContact}} {
			m := request(methodRegister, direct, "From: <"+each[0]+">", "To: <"+each[0]+">", "Contact: <sip:cab@"+each[1]+">")
			s.gate.admitClient(flows.Address(each[0]), m, hop(c.source))
		}
		assert.Equal(t, []bool{c.stays, true}, []bool{s.isCallable(ines), s.isCallable(omar)}, c)
	}
}

func TestAHandsetThatIsBackJoinsTheEmergencyThatItMissed(t *testing.T) {
	s := startHere(t, trustLoopback...)
	dialCab(t, "tcp", s.address.String(), "petra").settle(t, 600)
	dialCab(t, "tcp", s.address.String(), "omar").settle(t, 600).vanish()
	eventually(t, func() bool { return s.adapter.Stats().Connections == 1 })
	time.Sleep(2 * returnInterval)
	require.Equal(t, flows.StatusOK, dialCab(t, "tcp", s.address.String(), "ines").call(destination{group: "line-7", emergency: true}).Status)
	back := dialCab(t, "tcp", s.address.String(), "omar").settle(t, 600)
	eventually(t, func() bool { return len(back.invited) == 1 })
}
