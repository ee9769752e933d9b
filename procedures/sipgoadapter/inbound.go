package sipgoadapter

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
	"github.com/mcptt/mcptt/procedures"
)

const statusLoopDetected flows.Status = 482

// A served is a request that we have received.
type served struct {
	tx       *sip.ServerTx
	from     flows.Party
	source   Hop
	answered bool
	// repeat runs while a 2xx to an INVITE awaits its ACK. acceptedAs is that 2xx's To.
	repeat     *time.Timer
	acceptedAs string
}

func (s *served) acknowledge() {
	if s.repeat != nil {
		s.repeat.Stop()
		s.repeat = nil
	}
}

func (s *served) stop() {
	s.acknowledge()
	s.tx.Terminate()
}

func (a *Adapter) receiveRequest(request *sip.Request, m *sipmap.Message, source Hop) {
	id := m.Transaction()
	if m.Validate() != nil || m.Get("Via") == "" {
		return // No response could be made of it.
	}
	if m.Method == sipmap.MethodAck {
		id = inviteOf(id)
	}
	known, d := a.served[id], a.dialogOf(m)
	switch {
	case m.Method == sipmap.MethodAck:
		a.receiveAck(request, m, source, known, d)
	case id.CallID == "" || id.Method != m.Method:
		a.answer(m, source, flows.StatusBadRequest)
	case known == nil:
		a.admit(request, m, source, d)
	case known.source.sameHost(source):
		_ = known.tx.Receive(request) // A retransmission, whose method fits.
	default:
		a.answer(m, source, statusLoopDetected)
	}
}

func (a *Adapter) receiveAck(request *sip.Request, m *sipmap.Message, source Hop, invite *served, d *dialog) {
	switch {
	case invite == nil || !invite.source.sameHost(source):
	case invite.repeat != nil && invite.source.Transport != UDP:
		invite.stop() // The INVITE cannot come again.
	case invite.repeat != nil:
		invite.acknowledge()
	default:
		_ = invite.tx.Receive(request) // An ACK always fits.
	}
	if d != nil && d.Hop.sameHost(source) {
		a.decode(d.Peer, m, source)
	}
}

// admit finds out who sent a new request, and serves it.
func (a *Adapter) admit(request *sip.Request, m *sipmap.Message, source Hop, d *dialog) {
	within := m.ToTag() != "" && m.Method != "REGISTER" || m.Method == sipmap.MethodCancel || m.Method == sipmap.MethodBye
	var verdict Admission
	switch {
	case within && d != nil && d.Hop.sameHost(source):
		verdict.Sender = d.Peer
	case within && (d == nil || m.Method == sipmap.MethodCancel):
		verdict.Status = a.statusOutsideDialog(m, source)
	default:
		verdict = a.config.Gate.Admit(m, source)
	}
	for _, command := range verdict.Commands {
		if _, logsOn := command.(procedures.LoggedOn); logsOn && verdict.Status != 0 {
			defer a.obey(command) // An invitation that it brings must not overtake the answer.
		} else {
			a.obey(command)
		}
	}
	sender := verdict.Sender.Canonical()
	if d != nil && d.Server != "" && sender == flows.Server(d.Server).Canonical() {
		sender = d.Peer
	}
	if verdict.Status == 0 && (sender == flows.Party{} || d != nil && !sender.ID.Equal(d.Peer.ID)) {
		verdict.Status = flows.StatusForbidden
	}
	// A stranger's request leaves no state (RFC 3261 26.3.2.4). Nor does a CANCEL,
	// whose repeat the endpoint answers again.
	if (verdict.Status == 0 || sender != flows.Party{}) && m.Method != sipmap.MethodCancel {
		a.beginServing(request, m.Transaction(), sender, source)
	}
	switch {
	case verdict.Status != 0:
		a.answer(m, source, verdict.Status, verdict.Headers...)
		return
	case d == nil:
		d = a.openDialog(m, sender, Location{})
	}
	d.Hop = source
	a.decode(sender, m, source)
}

// statusOutsideDialog answers a request for a dialog that we do not have. A
// CANCEL that has crossed a refusal still finds its transaction (RFC 3261 9.2).
func (a *Adapter) statusOutsideDialog(m *sipmap.Message, source Hop) flows.Status {
	if invite := a.served[inviteOf(m.Transaction())]; m.Method == sipmap.MethodCancel && invite != nil && invite.source.sameHost(source) {
		return flows.StatusOK
	}
	return flows.StatusNoSuchLeg
}

func (a *Adapter) beginServing(request *sip.Request, id sipmap.TransactionID, from flows.Party, source Hop) {
	s := &served{from: from, source: source}
	s.tx = sip.NewServerTx(id.CallID, request, writer(func(response sip.Message) error {
		a.network.respond(siptext.FromSipgo(response), source)
		return nil
	}), a.network.log)
	s.tx.OnTerminate(func(string, error) {
		go a.step(func() { // sipgo holds the transaction's lock here.
			if s.repeat != nil {
				s.acknowledge()
				a.giveUp(siptext.FromSipgo(request), s)
			}
			forget(&a.served, id)
		})
	})
	_ = s.tx.Init() // It only starts the timer of 100 Trying.
	a.served[id] = s
}

// answer sends a response that is not the machine's.
func (a *Adapter) answer(request *sipmap.Message, source Hop, status flows.Status, headers ...sipmap.Header) {
	response := responseTo(request, status)
	response.Headers = append(response.Headers, headers...)
	a.sendResponse(response, source)
}

// responseTo starts a response as RFC 3261 8.2.6.2 says.
func responseTo(request *sipmap.Message, status flows.Status) *sipmap.Message {
	response := &sipmap.Message{Status: status, Phrase: cmp.Or(status.Text(), "Refused")}
	for _, h := range request.Headers {
		if slices.ContainsFunc([]string{"Via", "From", "To", "Call-ID", "CSeq"}, h.Is) {
			response.Headers = append(response.Headers, h)
		}
	}
	if request.ToTag() == "" {
		response.Set("To", request.Get("To")+";tag="+rand.Text())
	}
	return response
}

func (a *Adapter) sendResponse(m *sipmap.Message, source Hop) {
	id := m.Transaction()
	if m.Status == flows.StatusServiceUnavailable && m.Get("Retry-After") == "" {
		m.Add("Retry-After", strconv.Itoa(int(math.Ceil(a.config.RetryAfter.Seconds()))))
	}
	s := a.served[id]
	if s == nil || source != (Hop{}) && !s.source.sameHost(source) {
		if d := a.dialogOf(m); source == (Hop{}) && d != nil && id.Seq != ownSeq {
			source = d.Hop // Its transaction was lost in a restart.
		}
		if source != (Hop{}) {
			a.network.respond(m, source)
		}
		return
	}
	response := sip.NewResponse(int(m.Status), m.Phrase)
	for _, h := range m.Headers {
		response.AppendHeader(sip.NewHeader(h.Name, h.Value))
	}
	response.SetBody(m.Body)
	_ = s.tx.Respond(response) // Its writer never fails.
	if s.answered = m.Status >= flows.StatusOK; m.Status/100 == 2 && id.Method == sipmap.MethodInvite {
		s.acceptedAs = m.Get("To")
		a.repeatAcceptance(s, m, sip.T1)
	}
}

// repeatAcceptance sends a 2xx again until its ACK comes, on any transport (RFC 3261 13.3.1.4).
func (a *Adapter) repeatAcceptance(s *served, response *sipmap.Message, wait time.Duration) {
	s.repeat = a.after(wait, func() {
		if s.repeat != nil {
			a.network.respond(response, s.source)
			a.repeatAcceptance(s, response, min(2*wait, sip.T2))
		}
	})
}

// ownSeq is the CSeq of the BYEs that the adapter itself makes, above any of a dialog's.
const ownSeq = 1<<31 - 1

// giveUp ends a dialog whose 2xx was never acknowledged: towards the machine as
// if the peer had, and towards the peer with a BYE.
func (a *Adapter) giveUp(invite *sipmap.Message, s *served) {
	a.config.Logger.Warn("no ACK came", "from", s.from)
	bye := func(target, from, to string) *sipmap.Message {
		return &sipmap.Message{Method: sipmap.MethodBye, RequestURI: target, Headers: []sipmap.Header{
			{Name: "Via", Value: "SIP/2.0/TCP " + hostToFill + ";branch=" + sip.GenerateBranch()}, {Name: "Max-Forwards", Value: "70"},
			{Name: "From", Value: from}, {Name: "To", Value: to}, {Name: "Call-ID", Value: invite.Get("Call-ID")},
			{Name: "CSeq", Value: fmt.Sprint(ownSeq, " BYE")}, {Name: "Reason", Value: `SIP;cause=408;text="no ACK"`},
		}}
	}
	if !a.endpoint.HasDialog(s.from, invite.Get("Call-ID")) {
		return
	}
	ours := bye(cmp.Or(sipmap.URIOf(invite.Get("Contact")), string(s.from.ID)), s.acceptedAs, invite.Get("From"))
	for _, route := range invite.Values("Record-Route") {
		ours.Add("Route", route)
	}
	a.decode(s.from, bye(invite.RequestURI, invite.Get("From"), s.acceptedAs), Hop{})
	a.sendRequest(sipmap.Outgoing{To: s.from, Message: ours}, s.source)
}

// obey carries out a command of the gate's.
func (a *Adapter) obey(command procedures.Command) {
	if err := a.do(a.ctx, command); err != nil {
		a.config.Logger.Warn("the gate's command failed", "error", err)
	}
}
