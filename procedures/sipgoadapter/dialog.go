package sipgoadapter

import (
	"net/netip"
	"strings"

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
	reach
	// Target is the host in the Contact of a peer behind a proxy. Without Record-Route they
	// send from there, or from their Origin (RFC 3261 12.2.1.1).
	Target netip.Addr `json:"target,omitzero"`
	// Secure says that it was opened with a SIPS URI, and so needs one in Contact (RFC 3261 12.1.1).
	Secure bool `json:"secure,omitzero"`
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

func (a *Adapter) openDialog(m *sipmap.Message, peer flows.Party) *dialog {
	d := &dialog{dialogKey: keysOf(m)[0], Peer: peer}
	a.dialogs[d.dialogKey] = d
	return d
}

// hearRequest moves a dialog to where its peer has sent a request from.
func (a *Adapter) hearRequest(d *dialog, m *sipmap.Message, source link) {
	at := LocationOf(m, source.Hop)
	d.Registered = a.registration(d.Peer)
	if at.Path != "" && d.Registered.Path != "" && d.Registered.Hop.sameHost(at.Hop) {
		at.Path = d.Registered.Path // It may hold the way through a NAT.
	}
	d.Hop, d.Path, d.Listening, d.Origin, d.stream = at.Hop, at.Path, at.Listening, at.Origin, source.stream
	d.Routed = d.Routed || m.Get("Record-Route") != ""
	d.Secure = d.Secure || source.Transport == TLS && strings.HasPrefix(strings.ToLower(m.RequestURI), "sips:")
}

// hearResponse takes what a response tells of its dialog. A datagram's source is not
// kept, since the request got through to where it was sent.
func (d *dialog) hearResponse(m *sipmap.Message, source link) {
	if source.stream != nil {
		d.Hop, d.stream = source.Hop, source.stream
	}
	d.Routed = d.Routed || m.Get("Record-Route") != ""
	if d.Path != "" && !d.Routed && m.Get("Contact") != "" {
		d.Target = hostIn(sipmap.URIOf(m.Get("Contact")))
	}
}

// originOf is the host that a request set out from, if it came through a proxy.
func originOf(request *sipmap.Message) netip.Addr {
	if vias := request.Values("Via"); len(vias) > 1 {
		return via(vias[len(vias)-1]).host()
	}
	return netip.Addr{}
}

// isNear reports whether a hop is on a host that the peer's messages come from.
func (d *dialog) isNear(source Hop) bool {
	return d.Hop.sameHost(source) || !d.Routed && (source.isHost(d.Origin) || source.isHost(d.Target))
}

func (a *Adapter) forgetIfEnded(key dialogKey) {
	if d := a.dialogs[key]; d != nil && !a.endpoint.HasDialog(d.Peer, key.CallID) {
		forget(&a.dialogs, key)
	}
}
