package sipmap

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// The machines run the session timers (RFC 4028). This file is what SIP says of them.

const (
	timerTag = "timer"
	// These are in seconds.
	shortestSession = 90
	usualSession    = 1800
)

// A sessionTimer is what a leg's machine has been told of its timer. It is zero
// where the machine has agreed to none.
type sessionTimer struct {
	Seconds uint32 `json:"seconds,omitzero"`
	// Ours says that we refresh.
	Ours bool `json:"ours,omitzero"`
	// Least is the Min-SE of a 422.
	Least uint32 `json:"least,omitzero"`
}

// timerIn reads Session-Expires as it stands, or an Expires that sets a limit.
func timerIn(w *signal) flows.SessionTimer {
	if seconds := numberIn(w.Get("Expires")); (w.method == MethodSubscribe || w.method == MethodPublish) && seconds < math.MaxUint32 {
		return flows.SessionTimer{Seconds: seconds}
	}
	value := w.Get("Session-Expires")
	t := flows.SessionTimer{Seconds: numberIn(value)}
	switch strings.ToLower(ParameterOf(value, "refresher")) {
	case "uac":
		t.Refresher = flows.RequesterRefreshes
	case "uas":
		t.Refresher = flows.ResponderRefreshes
	}
	return t
}

// names reports whether a header that holds a list has a token.
func (w *signal) names(header, token string) bool {
	return slices.ContainsFunc(w.Values(header), func(each string) bool { return strings.EqualFold(each, token) })
}

func (w *signal) supportsTimer() bool {
	return w.names("Supported", timerTag) || w.names("Require", timerTag)
}

// checkTimer refuses too short an interval (RFC 4028 clause 9). An urgent request
// is not sent back for that, and gets the shortest.
func (w *signal) checkTimer() error {
	seconds := timerIn(w).Seconds
	if w.Method != MethodInvite && w.Method != MethodUpdate || seconds == 0 || seconds >= shortestSession || !w.supportsTimer() || w.urgency() != normal {
		return nil
	}
	return refuse(statusIntervalTooSmall, fmt.Errorf("the session interval must be %d s at least", shortestSession)).
		with("Min-SE", strconv.Itoa(shortestSession))
}

// proposedTimer is what the peer's INVITE or UPDATE comes to. Where it leaves the
// refresher open, the called side of a call refreshes (TS 24.379 6.2.3.1.1,
// 6.3.2.2.4.2), and otherwise the caller (6.3.3.2.3.2).
func (l *leg) proposedTimer(w *signal) flows.SessionTimer {
	t := timerIn(w)
	if t.Seconds = cmp.Or(t.Seconds, l.Timer.Seconds); t.Seconds > 0 {
		t.Seconds = max(t.Seconds, shortestSession)
	}
	if least := numberIn(w.Get("Min-SE")); least > shortestSession {
		t.Seconds = max(cmp.Or(t.Seconds, usualSession), least)
	}
	switch {
	case !w.supportsTimer(), t.Refresher == 0 && (l.Local.Role == flows.RoleClient || l.Terminating):
		t.Refresher = flows.ResponderRefreshes
	case t.Refresher == 0:
		t.Refresher = flows.RequesterRefreshes
	}
	return t
}

// timerHeaders are those with which a 200 settles a timer.
func timerHeaders(t flows.SessionTimer, peerSupports bool) []Header {
	refresher := "uac"
	if t.Refresher == flows.ResponderRefreshes {
		refresher = "uas"
	}
	headers := []Header{{"Session-Expires", fmt.Sprintf("%d;refresher=%s", cmp.Or(t.Seconds, usualSession), refresher)}}
	if peerSupports {
		headers = append(headers, Header{"Require", timerTag})
	}
	return headers
}

// timerLeftToPeer is for the 200 of a machine that agrees to no timer. It takes
// one up only if the peer will refresh.
func (l *leg) timerLeftToPeer(w *signal) []Header {
	if !w.supportsTimer() || timerIn(w).Refresher == flows.ResponderRefreshes {
		return nil
	}
	return timerHeaders(flows.SessionTimer{Seconds: l.proposedTimer(w).Seconds}, true)
}

// settleTimer has the 200 to a request state the timer that the machine runs, if it runs one.
func (l *leg) settleTimer(t *transaction, agreed flows.SessionTimer) {
	if agreed.Refresher != 0 && (t.Method == MethodInvite || t.Method == MethodUpdate) {
		l.Timer.Seconds, l.Timer.Ours = cmp.Or(agreed.Seconds, usualSession), agreed.Refresher == flows.ResponderRefreshes
		t.Accept = timerHeaders(agreed, t.Timed)
	}
}

// proposeTimer adds the timer to our INVITE or UPDATE, and returns its interval.
// It never names the peer as the refresher (TS 24.379 6.3.2.2.3 step 2).
func (l *leg) proposeTimer(w *signal, wanted flows.SessionTimer) uint32 {
	if w.Method != MethodInvite && w.Method != MethodUpdate {
		return 0
	}
	seconds := max(cmp.Or(wanted.Seconds, l.Timer.Seconds, usualSession), l.Timer.Least)
	value := fmt.Sprint(seconds)
	if l.Timer.Ours || wanted.Refresher == flows.RequesterRefreshes {
		value += ";refresher=uac"
	}
	if w.Add("Session-Expires", value); l.Timer.Least > 0 {
		w.Add("Min-SE", fmt.Sprint(l.Timer.Least))
	}
	return seconds
}

// takeTimer reads the timer of a 2xx. Where the peer runs none, we refresh, so as
// to notice when it is gone (RFC 4028 7.2).
func (l *leg) takeTimer(t *transaction, w *signal) flows.SessionTimer {
	agreed := timerIn(w)
	agreed.Seconds = max(cmp.Or(agreed.Seconds, t.Seconds, usualSession), shortestSession)
	agreed.Refresher = cmp.Or(agreed.Refresher, flows.RequesterRefreshes)
	l.Timer.Seconds, l.Timer.Ours = agreed.Seconds, agreed.Refresher == flows.RequesterRefreshes
	return agreed
}

// lengthensTimer takes a 422, and reports whether another try would ask for more.
func (l *leg) lengthensTimer(t *transaction, w *signal) bool {
	least := numberIn(w.Get("Min-SE"))
	if w.Status != statusIntervalTooSmall || least <= t.Seconds {
		return false
	}
	l.Timer.Least = least
	return true
}

// refreshMethod is UPDATE where the peer allows it (RFC 4028 7.4).
func (l *leg) refreshMethod() Method {
	if l.AllowsUpdate {
		return MethodUpdate
	}
	return MethodInvite
}

// answerRefresh grants a request that changes nothing, and has the machine restart its timer.
func (e *Endpoint) answerRefresh(l *leg, w *signal) error {
	t := newTransaction(l, w, summary{})
	if t.Offered = w.sdp != ""; l.Timer.Seconds > 0 && l.lasts() {
		it := &item{Table: tableRefresh, Timer: l.proposedTimer(w)}
		l.settleTimer(t, it.Timer)
		e.deliver(l, it).Sequence = max(t.Seq, 1)
	}
	return e.answer(l, t, flows.StatusOK, nil)
}

// refreshRefused tells the machine of the two refusals that end a session (RFC 4028
// clause 10). After any other, its timer has it try again.
func (e *Endpoint) refreshRefused(l *leg, w *signal) {
	if (w.Status == flows.StatusRequestTimeout || w.Status == flows.StatusNoSuchLeg) && !l.isRelay() {
		e.deliver(l, &item{Table: flows.TableRejection, Cause: flows.Cause{Status: flows.StatusNoSuchLeg}})
	}
}
