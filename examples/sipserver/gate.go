package main

import (
	"context"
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
	trusted    []trust
	peers      []flows.ServerID
	addresses  map[flows.Address]sipgoadapter.Hop
	digests    *digests
	registrar  *registrar
	authoriser *authoriser
	// shared is nil without Redis.
	shared *sharedRegistrations
	domain string
	// homes has the server of each user who is a peer's.
	homes map[flows.UserID]flows.ServerID
	// implicit are the groups that each user is affiliated to on logging on (reading 41).
	implicit map[flows.UserID][]flows.GroupID
	// returned are the users who have registered, and may have missed an invitation.
	returned changes[flows.UserID]
	closing  atomic.Bool
}

// newGate takes the implicit affiliations from a deployment that has not yet been used.
func newGate(ctx context.Context, o options, d *sim.Deployment, domain string, log *slog.Logger) (g *gate, err error) {
	g = &gate{
		trusted: o.trusted, peers: d.Server.Peers, addresses: map[flows.Address]sipgoadapter.Hop{}, domain: domain,
		digests: newDigests(domain, d.Passwords, o.algorithms, log), registrar: &registrar{log: log, bindings: map[flows.Address]binding{}, ports: map[sipgoadapter.Hop]flows.Address{}},
		homes: map[flows.UserID]flows.ServerID{}, implicit: map[flows.UserID][]flows.GroupID{},
	}
	for _, user := range d.Users {
		if profile, _ := d.Directory.User(ctx, user); profile.Server != "" { // Memory does not fail.
			g.homes[user] = profile.Server
		}
		if o.role != aliasControl { // Affiliation is call control's.
			g.implicit[user], _ = d.Directory.AffiliatedGroups(ctx, user)
		}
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
	g.authoriser, err = newAuthoriser(d)
	return g, err
}

// Admit implements sipgoadapter.Gate. From counts for nothing, and of the body only the access token.
func (g *gate) Admit(request *sipmap.Message, source sipgoadapter.Hop) sipgoadapter.Admission {
	var verdict sipgoadapter.Admission
	trusted := g.trusts(source)
	if trusted {
		verdict.Sender = g.asserted(request)
	}
	switch {
	case verdict.Sender != flows.Party{}:
	case trusted && request.Method == sipmap.MethodOptions && len(request.Values("Via")) <= 1: // A proxy asks if we are up.
		if verdict.Status = flows.StatusOK; g.closing.Load() {
			verdict.Status = flows.StatusServiceUnavailable
		}
	default:
		verdict = g.digests.check(request, source)
	}
	switch {
	case verdict.Status != 0:
	case g.closing.Load() && request.ToTag() == "":
		verdict.Status = flows.StatusServiceUnavailable
	case verdict.Sender.Role == flows.RoleClient:
		return g.admitClient(verdict.Sender.ID, request, source)
	case request.Method == methodRegister:
		verdict.Status = flows.StatusForbidden
	}
	return verdict
}

func (g *gate) trusts(source sipgoadapter.Hop) bool {
	return slices.ContainsFunc(g.trusted, func(t trust) bool { return t.covers(source.Address) })
}

// asserted is whom a trusted source speaks for (RFC 3325). Of a SIP and a tel
// identity it takes the one that is known.
func (g *gate) asserted(request *sipmap.Message) flows.Party {
	sender, known := g.firstKnown(request.Values("P-Asserted-Identity"))
	if request.Method == methodRegister && (!known || sender.Role != flows.RoleClient) && g.isFromCore(request, sender) {
		sender, _ = g.firstKnown([]string{request.Get("To")}) // TS 24.379 7.3.2 step 1
	}
	return sender
}

// firstKnown reads the values of a header. If none is known, it gives one who may yet present a token.
func (g *gate) firstKnown(identities []string) (sender flows.Party, known bool) {
	for _, value := range identities {
		exact := flows.Address(sipmap.URIOf(value)).Canonical()
		for _, id := range []flows.Address{exact, addressOfRecord(exact)} {
			switch {
			case slices.ContainsFunc(g.peers, flows.ServerID(id).Equal):
				return flows.Server(flows.ServerID(id)), true
			case g.authoriser.userOf(id) != "":
				return flows.Client(flows.UserID(id)), true
			case id.Validate() == nil:
				sender = flows.Client(flows.UserID(id))
			}
		}
	}
	return sender, false
}

// Locate implements sipgoadapter.Locator. A peer's user is reached through that peer,
// unless they have registered here.
func (g *gate) Locate(party flows.Party) (at sipgoadapter.Location, ok bool) {
	server := party.ID
	if party.Role == flows.RoleClient {
		home := g.homes[party.User()]
		if at, ok = g.locateUser(party.User()); ok || home == "" {
			return at, ok
		}
		server, at = flows.Address(home), sipgoadapter.Location{Contact: string(home), Server: home}
	}
	at.Hop, ok = g.addresses[server]
	return at, ok
}

// locateUser takes a user's latest registration, at whichever server. But a handset that
// has registered here too may be behind a NAT, which lets us in only by that way.
func (g *gate) locateUser(user flows.UserID) (_ sipgoadapter.Location, ok bool) {
	b, _ := g.registrar.find(g.authoriser.identityOf(user))
	other := g.shared.elsewhere(user)
	atBoth := other.Path == "" && other.Hop.Address.Addr() == b.Hop.Address.Addr()
	if !b.isLive() || other.Since.After(b.Since) && !atBoth {
		b = other
	}
	return b.location(), b.isLive() && b.Hop.Address.IsValid()
}
