package procedures

import (
	"cmp"
	"math"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A sessionTimer keeps an established leg alive, or ends it (RFC 4028). The zero
// value is no timer.
type sessionTimer struct {
	Seconds uint32 `json:"seconds"`
	// Refreshes says that we are the refresher, and Tries how many of our
	// refreshes have gone without success.
	Refreshes bool  `json:"refreshes,omitempty"`
	Tries     uint8 `json:"tries,omitempty"`
}

// refreshTries is how often a refresh is sent: halfway, and halfway through the rest.
const refreshTries = 2

func (t sessionTimer) interval() time.Duration { return time.Duration(t.Seconds) * time.Second }

// wait is the time until the next refresh or, failing that, the release. The end
// that does not refresh releases a little before the expiry (RFC 4028 clause 10).
func (t sessionTimer) wait() time.Duration {
	if t.Refreshes {
		return t.interval() >> min(t.Tries+1, refreshTries)
	}
	return t.interval() - min(32*time.Second, t.interval()/3)
}

// sessionSeconds is the interval that we ask for, or zero.
func (e *engine) sessionSeconds() uint32 {
	if e.Timers.Session == Never {
		return 0
	}
	return uint32(min(e.Timers.Session/time.Second, math.MaxUint32))
}

// agree is the timer that follows if we accept a request. Where the request
// leaves it open, a called client refreshes (TS 24.379 6.2.3.1.1), and otherwise
// the caller (6.3.3.2.3.2).
func (e *engine) agree(asked flows.SessionTimer) sessionTimer {
	if asked == (flows.SessionTimer{}) || e.Timers.Session == Never {
		return sessionTimer{}
	}
	return sessionTimer{
		Seconds:   cmp.Or(asked.Seconds, e.sessionSeconds(), uint32(usualSession/time.Second)),
		Refreshes: asked.Refresher == flows.ResponderRefreshes || asked.Refresher == 0 && e.self.Role == flows.RoleClient,
	}
}

// noteSessionTimer takes what a message on an established leg says of the timer.
func (l *leg) noteSessionTimer(in *input) {
	switch given := in.message.SessionTimer; {
	case given == flows.SessionTimer{} || l.e.Timers.Session == Never:
	case in.class.part == partRequest:
		l.Proposed = l.e.agree(given)
	case in.class.part == partResponse && !in.refuses() && given.Seconds > 0:
		l.runSessionTimer(sessionTimer{Seconds: given.Seconds, Refreshes: given.Refresher != flows.ResponderRefreshes})
	}
}

// settleSessionTimer starts the timer that a request proposed, and says so in its acceptance.
func (l *leg) settleSessionTimer(acceptance *flows.Message) {
	if l.Proposed.Seconds == 0 {
		return
	}
	acceptance.SessionTimer = flows.SessionTimer{Seconds: l.Proposed.Seconds, Refresher: flows.RequesterRefreshes}
	if l.Proposed.Refreshes {
		acceptance.SessionTimer.Refresher = flows.ResponderRefreshes
	}
	l.runSessionTimer(l.Proposed)
	l.Proposed = sessionTimer{}
}

func (l *leg) runSessionTimer(t sessionTimer) {
	l.Session = t
	l.e.start(&l.Timer, t.wait())
}

// sessionDue refreshes the leg, or ends it for want of a refresh.
func (l *leg) sessionDue() {
	if !l.Session.Refreshes || l.Session.Tries >= refreshTries {
		l.abort(because(reasonSessionExpired))
		return
	}
	m := l.send(flows.TableSessionRefresh, &elements.Set{Member: l.e.self.User()})
	m.Sequence, m.SessionTimer = l.nextSequence(), flows.SessionTimer{Seconds: l.Session.Seconds, Refresher: flows.RequesterRefreshes}
	l.Session.Tries++
	l.runSessionTimer(l.Session)
}

// lifetime is how long a subscription or a publication lasts, or zero if it does not run out.
func lifetime(in *input) time.Duration {
	return time.Duration(in.message.SessionTimer.Seconds) * time.Second
}
