package sipgoadapter

import (
	"net/netip"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
)

// A dialogKey names a dialog by its Call-ID and the tag of whoever opened it.
type dialogKey struct {
	CallID string `json:"call_id"`
	Tag    string `json:"tag"`
}

// A dialog is who is at its far end, and where they were last heard from.
type dialog struct {
	dialogKey
	Peer flows.Party `json:"peer"`
	Location
}

// keysOf lists the keys that a message's dialog may have.
func keysOf(m *sipmap.Message) []dialogKey {
	id := m.Transaction()
	if tag := m.ToTag(); tag != "" {
		return []dialogKey{{id.CallID, id.FromTag}, {id.CallID, tag}}
	}
	return []dialogKey{{id.CallID, id.FromTag}}
}

// inviteOf names the INVITE that an ACK or a CANCEL belongs to.
func inviteOf(id sipmap.TransactionID) sipmap.TransactionID {
	id.Method = sipmap.MethodInvite
	return id
}

func (a *Adapter) dialogOf(m *sipmap.Message) *dialog {
	for _, key := range keysOf(m) {
		if d := a.dialogs[key]; d != nil {
			return d
		}
	}
	return nil
}

func (a *Adapter) openDialog(m *sipmap.Message, peer flows.Party, at Location) *dialog {
	d := &dialog{keysOf(m)[0], peer, at}
	a.dialogs[d.dialogKey] = d
	return d
}

func (a *Adapter) forgetIfEnded(key dialogKey) {
	if d := a.dialogs[key]; d != nil && !a.endpoint.HasDialog(d.Peer, key.CallID) {
		forget(&a.dialogs, key)
	}
}

// listeningHop is where to connect to a peer last heard at a hop: the port and
// transport that the request's next URI names, if that is on the same host.
func listeningHop(request *sipmap.Message, heard Hop) Hop {
	next := request.RequestURI
	if routes := request.Values("Route"); len(routes) > 0 {
		next = sipmap.URIOf(routes[0])
	}
	var uri sip.Uri
	if sip.ParseUri(next, &uri) != nil || uri.Port < 0 || uri.Port > 0xffff {
		return heard
	}
	if host, err := netip.ParseAddr(strings.Trim(uri.Host, "[]")); err != nil || host.Unmap() != heard.Address.Addr().WithZone("") {
		return heard
	}
	hop := heard
	named, _ := uri.UriParams.Get("transport")
	switch named := Transport(strings.ToUpper(named)); {
	case uri.IsEncrypted():
		hop.Transport = TLS
	case heard.Transport != TLS && (named == UDP || named == TCP || named == TLS): // TLS is never given up.
		hop.Transport = named
	}
	if uri.Port == 0 {
		uri.Port = sip.DefaultPort(string(hop.Transport))
	}
	hop.Address = netip.AddrPortFrom(heard.Address.Addr(), uint16(uri.Port))
	return hop
}
