package sipgoadapter

import (
	"strings"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
)

const methodRegister sipmap.Method = "REGISTER"

// acquaintance is how long a UDP address stays known. It outlasts a registration.
const acquaintance = 2 * time.Hour

// admit finds out who sent a new request, and serves it.
func (a *Adapter) admit(m *sipmap.Message, source link, d *dialog) {
	verdict := a.judge(m, source, d)
	for _, command := range verdict.Commands {
		if _, logsOn := command.(procedures.LoggedOn); logsOn && verdict.Status != 0 {
			defer a.obey(command) // An invitation that it brings must not overtake the answer.
		} else {
			a.obey(command)
		}
	}
	sender := d.senderFor(verdict.Sender)
	if verdict.Status == 0 && (sender == flows.Party{} || d != nil && !sender.ID.Equal(d.Peer.ID)) {
		verdict.Status = flows.StatusForbidden
	}
	// A stranger's request leaves no state (RFC 3261 26.3.2.4). Nor does a CANCEL,
	// whose repeat the endpoint answers again.
	var s *served
	if sender != (flows.Party{}) && m.Method != sipmap.MethodCancel {
		s = a.beginServing(m, sender, source)
	}
	if verdict.Status != 0 {
		a.answer(m, source, verdict.Status, verdict.Headers...)
		if m.Method == methodRegister && verdict.Status == flows.StatusOK {
			a.resendAfterMove(sender.ID)
		}
		return
	}
	if d == nil {
		d = a.openDialog(m, sender)
	}
	if a.hearRequest(d, m, source); s != nil {
		s.Registered = d.Registered
	}
	a.decode(sender, m, source)
}

// judge asks the Gate, unless a request belongs to a dialog and comes from its peer.
func (a *Adapter) judge(m *sipmap.Message, source link, d *dialog) Admission {
	within := m.ToTag() != "" && m.Method != methodRegister || m.Method == sipmap.MethodCancel || m.Method == sipmap.MethodBye
	if within && d == nil {
		return Admission{Status: a.statusOutsideDialog(m, source.Hop)}
	}
	if within {
		if sender, ok := a.senderWithin(d, m, source); ok {
			return Admission{Sender: sender}
		}
		if m.Method == sipmap.MethodCancel { // It cannot be challenged (RFC 3261 22.1).
			return Admission{Status: flows.StatusNoSuchLeg}
		}
	}
	return a.askGate(m, source)
}

func (a *Adapter) askGate(m *sipmap.Message, source link) Admission {
	verdict := a.config.Gate.Admit(m, source.Hop)
	sender := verdict.Sender.Canonical().ID
	switch s := source.stream; {
	case sender == "" && verdict.Status != flows.StatusOK:
	case s == nil:
		a.acquainted[source.Address] = time.Now()
	default:
		if !s.known.Load() {
			a.network.pool.promote(s, sender)
		}
		if s.senders == nil {
			s.senders = map[flows.Address]bool{}
		}
		if sender != "" {
			s.senders[sender] = true
		}
	}
	return verdict
}

// senderWithin says who sent a request in a dialog, where that needs no challenge. It is
// whom the Gate finds named in it, or else the peer if it comes the way that theirs do.
func (a *Adapter) senderWithin(d *dialog, m *sipmap.Message, source link) (_ flows.Party, ok bool) {
	a.follow(&d.reach, d.Peer)
	if !d.isNear(source.Hop) {
		return flows.Party{}, false
	}
	if d.Peer.Role != flows.RoleClient || d.Server != "" { // A server speaks for many.
		return d.Peer, true
	}
	if m.Get("P-Asserted-Identity") != "" || m.Get("Authorization") != "" || m.Get("Proxy-Authorization") != "" {
		verdict := a.askGate(m, source)
		switch named := verdict.Sender.Canonical(); {
		case named.Role != flows.RoleClient:
		case verdict.Status != 0 && strings.HasPrefix(string(named.ID), "tel:"): // The peer's number, for all that the Gate knows.
		case named.ID.Equal(d.Registered.Identity):
			return d.Peer, true
		default:
			return named, true
		}
	}
	if len(m.Values("Via")) > 1 {
		return d.Peer, !d.Origin.IsValid() || originOf(m) == d.Origin
	}
	s := source.stream
	return d.Peer, s == nil || s == d.stream || len(s.senders) == 0 || s.senders[d.Peer.ID] || s.senders[d.Registered.Identity]
}

// senderFor takes the server through which a dialog's peer is reached for that peer.
func (d *dialog) senderFor(admitted flows.Party) flows.Party {
	admitted = admitted.Canonical()
	if d != nil && d.Server != "" && admitted == flows.Server(d.Server).Canonical() {
		return d.Peer
	}
	return admitted
}

// isFromPeer reports whether a request that cannot be challenged is from a dialog's peer.
func (a *Adapter) isFromPeer(d *dialog, m *sipmap.Message, source link) bool {
	if d == nil {
		return false
	}
	sender, ok := a.senderWithin(d, m, source)
	if !ok {
		sender = d.senderFor(a.askGate(m, source).Sender)
	}
	return sender.ID.Equal(d.Peer.ID)
}

// statusOutsideDialog answers a request for a dialog that we do not have. A
// CANCEL that has crossed a refusal still finds its transaction (RFC 3261 9.2).
func (a *Adapter) statusOutsideDialog(m *sipmap.Message, source Hop) flows.Status {
	if invite := a.served[inviteOf(m.Transaction())]; m.Method == sipmap.MethodCancel && invite != nil && invite.Hop.sameHost(source) {
		return flows.StatusOK
	}
	return flows.StatusNoSuchLeg
}

// mayAnswer limits the datagrams that strangers have answered. A stream is limited as it is read.
func (a *Adapter) mayAnswer(request *sipmap.Message, source link) bool {
	if _, known := a.acquainted[source.Address]; known || source.Transport != UDP {
		return true
	}
	claimsUrgency := request.Get("Resource-Priority") != "" || request.Method == sipmap.MethodMessage
	if a.network.strangers.allows(source.Address) || claimsUrgency && a.network.claimants.allows(source.Address) {
		return true
	}
	a.network.turnedAway.Add(1)
	return false
}

// obey carries out a command of the gate's.
func (a *Adapter) obey(command procedures.Command) {
	if err := a.do(a.ctx, command); err != nil {
		a.config.Logger.Warn("the gate's command failed", "error", err)
	}
}
