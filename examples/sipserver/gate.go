package main

import (
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures/sim"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const methodRegister sipmap.Method = "REGISTER"

// A trust is some addresses whose P-Asserted-Identity is believed. Port 0 is any.
type trust struct {
	prefix netip.Prefix
	port   uint16
}

func parseTrust(text string) (trust, error) {
	if prefix, err := netip.ParsePrefix(text); err == nil {
		return trust{prefix: prefix}, nil
	}
	socket, err := netip.ParseAddrPort(text)
	address := socket.Addr()
	if err != nil {
		if address, err = netip.ParseAddr(text); err != nil {
			return trust{}, errors.New("it is not an IP address, address:port or prefix")
		}
	}
	address = address.Unmap()
	return trust{netip.PrefixFrom(address, address.BitLen()), socket.Port()}, nil
}

func (t trust) covers(source netip.AddrPort) bool {
	return t.prefix.Contains(source.Addr()) && (t.port == 0 || t.port == source.Port())
}

// A gate decides who a request is from, and knows where everyone is.
type gate struct {
	trusted   []trust
	users     map[flows.UserID]bool
	peers     []flows.ServerID
	addresses map[flows.Address]netip.AddrPort
	digests   *digests
	registrar *registrar
	closing   atomic.Bool
}

func newGate(o options, d *sim.Deployment, domain string, log *slog.Logger) *gate {
	g := &gate{
		trusted: o.trusted, users: map[flows.UserID]bool{}, peers: d.Server.Peers, addresses: map[flows.Address]netip.AddrPort{},
		digests: newDigests(domain, d.Passwords, log), registrar: newRegistrar(d, log),
	}
	if o.role == aliasControl {
		clear(g.registrar.implicit) // Affiliation is call control's.
	}
	for _, user := range d.Users {
		g.users[user] = true
	}
	for name, address := range o.peers {
		id := flows.Address(name)
		switch {
		case name == "" && o.role == aliasControl:
			id = flows.Address(d.Server.ID)
		case name == "":
			id = flows.Address(d.Server.AliasServer)
		case !strings.Contains(name, ":"):
			id = flows.Address("sip:" + name + "@" + domain)
		}
		g.addresses[id.Canonical()] = address
	}
	return g
}

// Admit implements sipgoadapter.Gate. From and the body count for nothing.
func (g *gate) Admit(request *sipmap.Message, source sipgoadapter.Hop) sipgoadapter.Admission {
	verdict := sipgoadapter.Admission{Sender: g.asserted(request, source)}
	if verdict.Sender == (flows.Party{}) {
		verdict = g.digests.check(request, source)
	}
	switch {
	case verdict.Status != 0:
	case g.closing.Load() && request.ToTag() == "":
		verdict.Status = flows.StatusServiceUnavailable
	case request.Method == methodRegister && !g.users[verdict.Sender.User()]:
		verdict.Status = flows.StatusForbidden
	case request.Method == methodRegister:
		return g.registrar.register(verdict.Sender.User(), request, source)
	}
	return verdict
}

// asserted is whom a trusted source speaks for (RFC 3325). Of a SIP and a tel
// identity it takes the one that is known.
func (g *gate) asserted(request *sipmap.Message, source sipgoadapter.Hop) (sender flows.Party) {
	if !slices.ContainsFunc(g.trusted, func(t trust) bool { return t.covers(source.Address) }) {
		return sender
	}
	for _, value := range request.Values("P-Asserted-Identity") {
		switch id := flows.Address(sipmap.URIOf(value)).Canonical(); {
		case slices.ContainsFunc(g.peers, flows.ServerID(id).Equal):
			return flows.Server(flows.ServerID(id))
		case g.users[flows.UserID(id)]:
			return flows.Client(flows.UserID(id))
		case id.Validate() == nil:
			sender = flows.Client(flows.UserID(id)) // whom the machine refuses with warning 141
		}
	}
	return sender
}

// Locate implements sipgoadapter.Locator.
func (g *gate) Locate(party flows.Party) (sipgoadapter.Location, bool) {
	if party.Role == flows.RoleClient {
		return g.registrar.locate(party.User())
	}
	address, ok := g.addresses[party.ID]
	return sipgoadapter.Location{Hop: sipgoadapter.Hop{Transport: sipgoadapter.TCP, Address: address}}, ok
}
