package sipgoadapter

import (
	"errors"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

// A sent is a request that we have sent. sipgo's transaction repeats it and times
// it out until it is answered; the responses themselves are the endpoint's.
type sent struct {
	to  flows.Party
	hop Hop
	// tx is nil before there is a connection, and once the request is answered.
	tx       *sip.ClientTx
	answered bool
	// cancel waits for a provisional response (RFC 3261 9.1).
	cancel *sipmap.Outgoing
	// linger runs while the final response to an INVITE may come again.
	linger *time.Timer
}

func (s *sent) stop() {
	if s.tx != nil {
		s.tx.Terminate()
		s.tx = nil
	}
	if s.linger != nil {
		s.linger.Stop()
	}
}

func (a *Adapter) sendRequest(out sipmap.Outgoing, source Hop) {
	m, id := out.Message, out.Message.Transaction()
	if m.Method == sipmap.MethodCancel {
		if invite := a.sent[inviteOf(id)]; invite != nil && !invite.answered {
			invite.cancel = &out
			return
		}
	}
	at, ok := a.locate(out, source)
	if !ok {
		a.config.Logger.Debug("party not reachable", "to", out.To, "method", m.Method)
		a.failed = append(a.failed, out)
		return
	}
	if at.Contact != "" && out.To.ID.Equal(flows.Address(m.RequestURI)) {
		m.RequestURI = at.Contact
	}
	if m.Method == sipmap.MethodAck {
		a.network.request(m, at.Hop, func(c connection, err error) {
			if err == nil {
				_ = c.write(c.fill(m)) // The response will come again.
			}
		})
		return
	}
	s := &sent{to: out.To, hop: at.Hop}
	a.sent[id] = s
	a.network.request(m, at.Hop, func(c connection, err error) {
		if err == nil {
			err = a.beginSending(s, m, c)
		}
		if err != nil {
			a.config.Logger.Info("request not sent", "to", out.To, "hop", at.Hop, "error", err)
			a.step(func() { a.unanswered(s, m, flows.StatusTemporarilyUnavailable) })
		}
	})
}

func (a *Adapter) locate(out sipmap.Outgoing, source Hop) (Location, bool) {
	if d := a.dialogOf(out.Message); d != nil {
		return d.Location, true
	}
	if source != (Hop{}) && out.Message.ToTag() != "" {
		return Location{Hop: source}, true
	}
	at, ok := a.config.Locator.Locate(out.To)
	if ok {
		a.openDialog(out.Message, out.To, at)
	}
	return at, ok
}

// beginSending runs on the goroutine of the request's hop.
func (a *Adapter) beginSending(s *sent, m *sipmap.Message, c connection) error {
	filled := c.fill(m)
	message, err := siptext.ToSipgo(filled)
	if err != nil {
		return err
	}
	message.SetTransport(string(c.hop.Transport))
	tx := sip.NewClientTx(m.Get("Call-ID"), message.(*sip.Request), writer(func(sip.Message) error { return c.write(filled) }), a.network.log)
	tx.OnTerminate(func(_ string, err error) {
		if !errors.Is(err, sip.ErrTransactionTerminated) {
			go a.step(func() { a.unanswered(s, m, flows.StatusRequestTimeout) })
		}
	})
	if err := tx.Init(); err != nil {
		return err
	}
	a.Inspect(func() {
		if s.tx = tx; s.answered || a.ctx.Err() != nil {
			tx.Terminate()
			s.tx = nil
		}
	})
	return nil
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
		a.decode(to, responseTo(request, status), Hop{})
	}
}

func (a *Adapter) receiveResponse(m *sipmap.Message, source Hop) {
	id, final := m.Transaction(), m.Status >= flows.StatusOK
	s, d := a.sent[id], a.dialogOf(m)
	switch {
	case s != nil && s.hop.sameHost(source):
	case s == nil && d != nil && d.Hop.sameHost(source): // Its transaction was lost in a restart.
		a.decode(d.Peer, m, source)
		return
	default:
		return
	}
	if !final && id.Method != sipmap.MethodInvite {
		return
	}
	if d != nil {
		d.Hop = source
	}
	held := s.cancel
	s.stop()
	s.answered, s.cancel = true, nil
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
