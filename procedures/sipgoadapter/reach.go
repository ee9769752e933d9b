package sipgoadapter

import (
	"net/netip"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
)

// LocationOf says how to reach the sender of a request, as a registrar needs to know
// of a REGISTER. Contact and Identity are left to the caller.
func LocationOf(request *sipmap.Message, source Hop) Location {
	at := Location{Hop: wayBack(request, link{Hop: source}).Hop, Path: strings.Join(request.Values("Path"), ", "), Origin: originOf(request)}
	top, contact, proxied := topVia(request), sipmap.URIOf(request.Get("Contact")), len(request.Values("Via")) > 1
	if proxied && at.Path == "" { // A proxy passes on a request in a dialog only if Route names it.
		at.Path = "<sip:" + top.sentBy() + ";transport=" + strings.ToLower(string(source.Transport)) + ";lr>"
	}
	switch named := top.address().Addr(); {
	case source.Transport == UDP:
		if own := listeningHop(contact, at.Hop); !proxied && !top.hasRport() && own.Transport == UDP { // It may not listen where it sends from.
			at.Hop = own
		}
	case proxied:
		at.Listening = top.listening(source)
	case source.isHost(hostIn(contact)), source.isHost(named), !named.IsValid() && !hostIn(contact).IsValid(): // Otherwise a NAT lies between.
		at.Listening = listeningHop(contact, top.listening(source))
	}
	return at
}

// A reach is how the peer of a dialog or a transaction is reached.
type reach struct {
	Location
	// Registered is where the peer was registered when they were last heard from.
	Registered Location `json:"registered,omitzero"`
	// Routed says that the messages name their proxies, and so must go to the same host.
	Routed bool `json:"routed,omitzero"`

	stream *stream
}

func (r *reach) link() link { return link{Hop: r.Hop, stream: r.stream} }

// isCutOff reports whether the connection of a handset behind a NAT has closed. Dialling
// its address would only wait, or reach whoever has that port now.
func (r *reach) isCutOff() bool {
	return r.link().isLost() && r.Registered.Identity != "" && r.Hop == r.Registered.Hop &&
		r.Listening == Hop{} && r.Path == "" && !r.Hop.isHost(hostIn(r.Registered.Contact))
}

// way is where to send: on the connection or, once that has closed, to where the peer listens.
func (r *reach) way() link {
	if r.link().isLost() && r.Listening != (Hop{}) {
		return link{Hop: r.Listening}
	}
	return r.link()
}

// hostIn is the IP address in a SIP URI, if it has one.
func hostIn(text string) netip.Addr {
	var uri sip.Uri
	if sip.ParseUri(text, &uri) != nil {
		return netip.Addr{}
	}
	return parseHost(uri.Host)
}

// linkTo finds the connection of a location. One that has merely come from the same
// address is not it.
func (a *Adapter) linkTo(at Location) link {
	if at.Hop.Transport == UDP {
		return link{Hop: at.Hop}
	}
	accepted, dialled := a.network.pool.find(at.Hop)
	if accepted != nil && accepted.known.Load() && (at.Identity == "" || accepted.senders[at.Identity.Canonical()]) {
		return link{Hop: at.Hop, stream: accepted}
	}
	return link{Hop: at.Hop, stream: dialled}
}

// registration is zero for a server, and for a user who has none here.
func (a *Adapter) registration(peer flows.Party) Location {
	if peer.Role == flows.RoleClient {
		if at, ok := a.config.Locator.Locate(peer); ok && at.Server == "" {
			return at
		}
	}
	return Location{}
}

// follow moves a reach after a handset that has registered anew, and reports whether
// it did. The old connection must be lost, or else have been this handset's
// registration: a NAT that drops one tells neither end.
func (a *Adapter) follow(r *reach, peer flows.Party) bool {
	at := a.registration(peer)
	if at == (Location{}) || r.Routed && !at.Hop.sameHost(r.Hop) {
		return false
	}
	old, next := r.link(), a.linkTo(at)
	moved := at.Hop != r.Registered.Hop || at.Path != r.Registered.Path
	switch {
	case next.isLost():
		return false
	case old.isLost() && (moved || at.Hop == r.Hop || r.Listening == Hop{}):
	case moved && r.Hop == r.Registered.Hop && sameHandset(at.Contact, r.Registered.Contact):
	default:
		return false
	}
	r.Location, r.Registered, r.stream = at, at, next.stream
	return true
}

// sameHandset compares two Contacts but for their ports, which change with the connection.
func sameHandset(a, b string) bool {
	var x, y sip.Uri
	return a == b || sip.ParseUri(a, &x) == nil && sip.ParseUri(b, &y) == nil && x.User == y.User && strings.EqualFold(x.Host, y.Host)
}
