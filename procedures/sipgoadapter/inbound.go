package sipgoadapter

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

const (
	statusTrying       flows.Status = 100
	statusLoopDetected flows.Status = 482
)

// A served is a request that we have received.
type served struct {
	tx   *sip.ServerTx
	from flows.Party
	reach
	// back is the link of the reach, for the transaction's timers to read.
	back     atomic.Pointer[link]
	answered bool
	// repeat runs while a 2xx to an INVITE awaits its ACK. acceptedAs is that 2xx's To.
	repeat     *time.Timer
	acceptedAs string
}

func (s *served) respondBy(back link) {
	s.Hop, s.stream = back.Hop, back.stream
	s.back.Store(&back)
}

// wayTo is where a response goes now, which is after a handset that has reconnected.
func (a *Adapter) wayTo(s *served) link {
	if a.follow(&s.reach, s.from) {
		s.respondBy(s.link())
	}
	return *s.back.Load()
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

func (a *Adapter) receiveRequest(m *sipmap.Message, refusal flows.Status, source link) {
	if topVia(m) == "" {
		return // No response could be made of it.
	}
	noteSource(m, source.Hop)
	id := m.Transaction()
	if m.Method == sipmap.MethodAck {
		id = inviteOf(id)
	}
	known, d := a.served[id], a.dialogOf(m)
	switch {
	case m.Method == sipmap.MethodAck:
		if refusal == 0 {
			a.receiveAck(m, source, known, d)
		}
	case refusal != 0:
		a.answer(m, source, refusal)
	case id.CallID == "" || id.Method != m.Method:
		a.answer(m, source, flows.StatusBadRequest)
	case known == nil:
		a.admit(m, source, d)
	case a.wayTo(known).sameHost(source.Hop):
		a.receiveAgain(m, source, known, d)
	default:
		a.answer(m, source, statusLoopDetected)
	}
}

// receiveAgain takes a retransmission. One on a new connection brings the responses there.
func (a *Adapter) receiveAgain(m *sipmap.Message, source link, s *served, d *dialog) {
	if back := wayBack(m, source); back != *s.back.Load() {
		switch {
		case a.isFromPeer(d, m, source):
			a.hearRequest(d, m, source)
			s.respondBy(back)
		case d == nil && s.link().isLost():
			s.respondBy(back)
		}
	}
	_ = s.tx.Receive(skeleton(m.Method, source.Transport)) // Its method fits.
}

func (a *Adapter) receiveAck(m *sipmap.Message, source link, invite *served, d *dialog) {
	fromPeer := a.isFromPeer(d, m, source)
	switch {
	case invite == nil:
	case invite.repeat == nil:
		if fromPeer || invite.Hop.sameHost(source.Hop) {
			_ = invite.tx.Receive(skeleton(m.Method, source.Transport)) // An ACK always fits.
		}
	case !fromPeer && d != nil:
	case invite.Hop.Transport != UDP:
		invite.stop() // The INVITE cannot come again.
	default:
		invite.acknowledge()
	}
	if fromPeer {
		if d.link().isLost() {
			a.hearRequest(d, m, source)
		}
		a.decode(d.Peer, m, source)
	}
}

func (a *Adapter) beginServing(request *sipmap.Message, from flows.Party, source link) *served {
	id, s := request.Transaction(), &served{from: from}
	s.Listening, s.Routed = LocationOf(request, source.Hop).Listening, len(request.Values("Via")) > 1
	s.respondBy(wayBack(request, source))
	s.tx = sip.NewServerTx(id.CallID, skeleton(request.Method, source.Transport), writer(func(response sip.Message) error {
		m := siptext.FromSipgo(response)
		if m.Status == statusTrying { // That is sipgo's own, made from the skeleton.
			m = responseTo(request, statusTrying)
		}
		a.network.respond(m, *s.back.Load())
		return nil
	}), quiet)
	s.tx.OnTerminate(func(string, error) {
		go a.step(func() { // sipgo holds the transaction's lock here.
			if s.repeat != nil {
				s.acknowledge()
				a.giveUp(request, s)
			}
			forget(&a.served, id)
		})
	})
	_ = s.tx.Init() // It only starts the timer of 100 Trying.
	a.served[id] = s
	return s
}

// answer sends a response that is not the machine's.
func (a *Adapter) answer(request *sipmap.Message, source link, status flows.Status, headers ...sipmap.Header) {
	if a.mayAnswer(request, source) {
		response := responseTo(request, status)
		response.Headers = append(response.Headers, headers...)
		a.sendResponse(response, source)
	}
}

// responseTo starts a response as RFC 3261 8.2.6.2 says.
func responseTo(request *sipmap.Message, status flows.Status) *sipmap.Message {
	response := &sipmap.Message{Status: status, Phrase: cmp.Or(status.Text(), "Refused")}
	for _, h := range request.Headers {
		if slices.ContainsFunc([]string{"Via", "From", "To", "Call-ID", "CSeq"}, h.Is) {
			response.Headers = append(response.Headers, h)
		}
	}
	if request.ToTag() == "" && status != statusTrying {
		response.Set("To", request.Get("To")+";tag="+rand.Text())
	}
	return response
}

func (a *Adapter) sendResponse(m *sipmap.Message, source link) {
	id := m.Transaction()
	if m.Status == flows.StatusServiceUnavailable && m.Get("Retry-After") == "" {
		m.Add("Retry-After", strconv.Itoa(int(math.Ceil(a.config.RetryAfter.Seconds()))))
	}
	s := a.served[id]
	if s == nil || source != (link{}) && !s.Hop.sameHost(source.Hop) {
		if source != (link{}) {
			a.network.respond(m, wayBack(m, source))
		} else if d := a.dialogOf(m); d != nil && id.Seq != ownSeq { // Its transaction was lost in a restart.
			a.follow(&d.reach, d.Peer)
			a.network.respond(m, d.link())
		}
		return
	}
	a.wayTo(s)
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
			a.network.respond(response, a.wayTo(s))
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
	a.decode(s.from, bye(invite.RequestURI, invite.Get("From"), s.acceptedAs), link{})
	a.sendRequest(sipmap.Outgoing{To: s.from, Message: ours}, a.wayTo(s))
}
