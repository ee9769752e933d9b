package sipgoadapter

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
)

// A sent is a request that we have sent. sipgo's transaction repeats it and times
// it out until it is answered; the responses themselves are the endpoint's.
type sent struct {
	to flows.Party
	// identity is the one that the peer registered.
	identity flows.Address
	// heard is where the peer was when it was sent, and way the link that it left by.
	heard, way link
	// request is kept until it is answered, for sending again by another way.
	request *sipmap.Outgoing
	resends int
	// tx is nil before there is a connection, and once the request is answered.
	tx       *sip.ClientTx
	answered bool
	// cancel waits for a provisional response (RFC 3261 9.1).
	cancel *sipmap.Outgoing
	// expiry runs while the request is held for a handset that is cut off.
	expiry *time.Timer
	// linger runs while the final response to an INVITE may come again.
	linger *time.Timer
}

func (s *sent) stop() {
	if s.tx != nil {
		s.tx.Terminate()
		s.tx = nil
	}
	if s.expiry != nil {
		s.expiry.Stop()
	}
	if s.linger != nil {
		s.linger.Stop()
	}
}

// mostResends bounds how often a request is sent again because its connection has gone.
const mostResends = 2

func (a *Adapter) sendRequest(out sipmap.Outgoing, source link) *sent {
	id := out.Message.Transaction()
	if out.Message.Method == sipmap.MethodCancel {
		if invite := a.sent[inviteOf(id)]; invite != nil && !invite.answered {
			invite.cancel = &out
			return nil
		}
	}
	r := a.locate(out, source)
	if r == nil || r.isCutOff() && !r.awaitsReturn(out.Message) {
		a.config.Logger.Debug("party not reachable", "to", out.To, "method", out.Message.Method)
		a.failed = append(a.failed, out)
		return nil
	}
	m := r.address(out)
	if m.Method == sipmap.MethodAck {
		a.network.request(m, r.way(), true, func(way link, err error) {
			if err == nil {
				_ = a.network.write(a.network.fill(m, way), way) // The response will come again.
			}
		})
		return nil
	}
	s, waits := &sent{to: out.To, identity: r.Registered.Identity, heard: r.link(), request: &out}, r.awaitsReturn(m)
	if a.sent[id] = s; r.isCutOff() {
		a.hold(s)
		return s
	}
	a.network.request(m, r.way(), isEssential(out), func(way link, err error) {
		if err == nil {
			err = a.beginSending(s, m, way)
		}
		if err == nil {
			return
		}
		a.config.Logger.Info("request not sent", "to", out.To, "error", err)
		a.step(func() {
			if waits && !s.answered {
				a.hold(s)
			} else {
				a.unanswered(s, m, flows.StatusTemporarilyUnavailable)
			}
		})
	})
	return s
}

// awaitsReturn reports whether a request is to wait for a handset whose connection has
// closed. One that opens a dialog does not, so that its caller can try someone else.
func (r *reach) awaitsReturn(m *sipmap.Message) bool {
	return r.link().isLost() && r.Registered.Identity != "" && m.Method != sipmap.MethodAck && followsUp(m)
}

// followsUp reports whether a request belongs to something that has begun.
func followsUp(m *sipmap.Message) bool { return m.ToTag() != "" || m.Method == sipmap.MethodCancel }

// hold keeps a request for as long as its transaction would last, in case its peer registers anew.
func (a *Adapter) hold(s *sent) {
	m := s.request.Message
	s.expiry = a.after(sip.Timer_B, func() { a.unanswered(s, m, flows.StatusTemporarilyUnavailable) })
}

// isEssential reports whether a request is urgent, or belongs to something that has begun.
func isEssential(out sipmap.Outgoing) bool {
	m := out.Message
	return followsUp(m) || m.Get("Resource-Priority") != "" || out.Table == flows.TableEmergencyAlertRequest
}

// locate is nil for a party who is nowhere.
func (a *Adapter) locate(out sipmap.Outgoing, source link) *reach {
	if d := a.dialogOf(out.Message); d != nil {
		a.follow(&d.reach, d.Peer)
		return &d.reach
	}
	if source != (link{}) && out.Message.ToTag() != "" {
		return &reach{Location: Location{Hop: source.Hop}, stream: source.stream}
	}
	at, ok := a.config.Locator.Locate(out.To)
	if !ok {
		return nil
	}
	d := a.openDialog(out.Message, out.To)
	d.reach = reach{Location: at, Registered: at, stream: a.linkTo(at).stream}
	return &d.reach
}

// address gives a request the peer's Contact, and their Path unless it has a route (RFC 3327 5.3).
func (r *reach) address(out sipmap.Outgoing) *sipmap.Message {
	m := *out.Message
	if r.Contact != "" && out.To.ID.Equal(flows.Address(m.RequestURI)) {
		m.RequestURI = r.Contact
	}
	if r.Path != "" && m.Get("Route") == "" {
		m.Set("Route", r.Path)
	}
	return &m
}

// beginSending runs on the goroutine of the request's queue.
func (a *Adapter) beginSending(s *sent, m *sipmap.Message, way link) error {
	filled := a.network.fill(m, way)
	if err := filled.Validate(); err != nil {
		return err
	}
	tx := sip.NewClientTx(m.Get("Call-ID"), skeleton(m.Method, way.Transport), writer(func(sip.Message) error {
		return a.network.write(filled, way)
	}), quiet)
	tx.OnTerminate(func(_ string, err error) {
		if !errors.Is(err, sip.ErrTransactionTerminated) {
			go a.step(func() { a.unanswered(s, m, flows.StatusRequestTimeout) })
		}
	})
	if err := tx.Init(); err != nil && way.stream == nil {
		return err
	}
	a.Inspect(func() {
		s.tx, s.way = tx, way
		if s.answered || a.sent[m.Transaction()] != s || a.ctx.Err() != nil {
			tx.Terminate()
			s.tx = nil
		} else if way.isLost() {
			go a.step(func() { a.resend(s) })
		}
	})
	return nil
}

// resend sends an unanswered request again, by whichever way there now is.
func (a *Adapter) resend(s *sent) {
	if s.answered || a.sent[s.request.Message.Transaction()] != s {
		return
	}
	if s.stop(); s.resends == mostResends {
		a.unanswered(s, s.request.Message, flows.StatusTemporarilyUnavailable)
		return
	}
	forget(&a.sent, s.request.Message.Transaction())
	if again := a.sendRequest(*s.request, link{}); again != nil {
		again.resends, again.cancel = s.resends+1, s.cancel
	}
}

// resendWhere sends again the unanswered requests that fit, in the order of their CSeq.
func (a *Adapter) resendWhere(fits func(*sent) bool) {
	var found []*sent
	for _, s := range a.sent {
		if !s.answered && fits(s) {
			found = append(found, s)
		}
	}
	slices.SortFunc(found, func(x, y *sent) int {
		return cmp.Compare(x.request.Message.Transaction().Seq, y.request.Message.Transaction().Seq)
	})
	for _, s := range found {
		a.resend(s)
	}
}

// resendAfterMove repeats what a handset may have missed before it registered anew.
func (a *Adapter) resendAfterMove(identity flows.Address) {
	a.resendWhere(func(s *sent) bool {
		if s.to.ID != identity && s.identity != identity {
			return false
		}
		d := a.dialogOf(s.request.Message)
		return d != nil && (a.follow(&d.reach, d.Peer) || d.link() != s.heard)
	})
}

func (a *Adapter) unanswered(s *sent, request *sipmap.Message, status flows.Status) {
	if id := request.Transaction(); a.sent[id] == s && !s.answered {
		forget(&a.sent, id)
		a.fail(s.to, request, status)
	}
}

// fail stands in for the response that a request will never get (RFC 3261 8.1.3.1).
func (a *Adapter) fail(to flows.Party, request *sipmap.Message, status flows.Status) {
	if request.Method != sipmap.MethodAck {
		a.decode(to, responseTo(request, status), link{})
	}
}

func (a *Adapter) receiveResponse(m *sipmap.Message, source link) {
	id, final := m.Transaction(), m.Status >= flows.StatusOK
	s, d := a.sent[id], a.dialogOf(m)
	if d != nil && !d.Hop.sameHost(source.Hop) {
		a.follow(&d.reach, d.Peer)
	}
	switch near := d != nil && d.Hop.sameHost(source.Hop); {
	case s != nil && (near || s.heard.sameHost(source.Hop)):
	case s == nil && near: // Its transaction was lost in a restart.
		a.decode(d.Peer, m, source)
		return
	default:
		return
	}
	if !final && id.Method != sipmap.MethodInvite {
		return
	}
	if d != nil {
		d.hearResponse(m, source)
	}
	held := s.cancel
	s.stop()
	s.answered, s.request, s.cancel = true, nil, nil
	switch {
	case id.Method != sipmap.MethodInvite, final && source.Transport != UDP: // A repeated 2xx finds its dialog.
		forget(&a.sent, id)
	case final || s.linger != nil:
		s.linger = a.after(sip.Timer_M, func() { forget(&a.sent, id) })
	case held != nil:
		a.sendRequest(*held, source)
	}
	a.decode(s.to, m, source)
}
