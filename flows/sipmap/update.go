package sipmap

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// receiveUpdate takes a re-INVITE or an UPDATE.
func (e *Endpoint) receiveUpdate(l *leg, w *signal) error {
	if w.method == MethodInvite && (!l.Established || find(l.Received, withMethod(MethodInvite)) != nil) {
		return refuse(flows.StatusServerError, errors.New("an earlier INVITE is still unanswered")).with("Retry-After", "1")
	}
	x := l.inward(e.profile)
	it, err := x.read(w)
	if none := new(*NoFlowError); err != nil && !errors.As(err, none) {
		return err
	}
	if w.method == MethodUpdate && w.urgency() != normal && w.urgency() != l.About.Urgency {
		return refuse(flows.StatusNotImplemented, noFlow("an %s call is asked for by re-INVITE, not by UPDATE", w.urgency()))
	}
	if it == nil || maintainsSession(it.Table) || l.refreshes(it, w) {
		if it = x.published(tableOffer, w); !l.isNewOffer(w.sdp) {
			l.Dialog.retarget(w.Message)
			return e.answerRefresh(l, w)
		}
		if err := l.checkOffer(); err != nil {
			return err
		}
	}
	l.Dialog.retarget(w.Message)
	t := newTransaction(l, w, summaryOf(it, l.Local))
	t.SDP, t.Plain, it.Timer = w.sdp, it.Table == tableOffer, l.proposedTimer(w)
	l.Received = append(l.Received, t)
	x.complete(e.deliver(l, it), it, w)
	return nil
}

// differs reports whether there is a next description, and it is more than a new
// version of the previous.
func differs(previous, next flows.SDP) bool {
	return next != "" && media.Revise(previous, next) != previous
}

// isNewOffer reports whether the description that we last sent may not do as the
// answer. Where that was an offer, it may have the wrong direction.
func (l *leg) isNewOffer(offer flows.SDP) bool {
	oneWay := func(direction string) bool { return strings.Contains(string(offer), "\na="+direction) }
	return differs(l.RemoteSDP, offer) || slices.ContainsFunc([]string{"sendonly", "recvonly", "inactive"}, oneWay)
}

// checkOffer refuses an offer while another is open (RFC 3311 5.2). A request that
// crosses ours is served unless both change the media, since a 491 delays it by seconds.
func (l *leg) checkOffer() error {
	switch {
	case !l.Established || find(l.Received, func(t *transaction) bool { return t.SDP != "" }) != nil:
		return refuse(flows.StatusServerError, errors.New("an earlier offer is still unanswered")).with("Retry-After", "1")
	case find(l.Sent, func(t *transaction) bool { return differs(l.LocalSDP, t.SDP) }) != nil:
		return refuse(statusRequestPending, errors.New("the offer has crossed one of ours"))
	}
	return nil
}

// takeUnaskedAnswer takes the answer to an offer that the machine did not make. If it
// changes the media, the machine gets it as an offer, and its answer goes nowhere.
func (e *Endpoint) takeUnaskedAnswer(l *leg, answer flows.SDP) {
	if differs(l.RemoteSDP, answer) && l.lasts() {
		e.deliver(l, &item{Table: tableOffer, Set: elements.Set{SDPOffer: answer}})
	}
	l.RemoteSDP = cmp.Or(answer, l.RemoteSDP)
}

// updateAnswered takes the final response to our re-INVITE or UPDATE.
func (e *Endpoint) updateAnswered(l *leg, t *transaction, w *signal) {
	defer e.flush(l)
	switch refreshes := t.About.Table == tableRefresh; {
	case w.Status < flows.StatusMultipleChoices:
		l.Dialog.retarget(w.Message)
		it := e.outcome(l, t, w)
		it.Timer, l.LocalSDP = l.takeTimer(t, w), cmp.Or(t.SDP, l.LocalSDP)
		l.granted(t, false)
		if e.deliver(l, it); refreshes {
			e.takeUnaskedAnswer(l, w.sdp)
		}
		l.RemoteSDP = cmp.Or(w.sdp, l.RemoteSDP)
	case l.Ending != "":
	case l.triesAgain(t, w):
		l.Held = slices.Insert(l.Held, 0, t.Again)
	case refreshes:
		e.refreshRefused(l, w)
	default:
		e.deliver(l, e.outcome(l, t, w))
	}
}

// triesAgain reports whether a refusal is one that another try can get past, and prepares for that.
func (l *leg) triesAgain(t *transaction, w *signal) bool {
	const retries = 2
	if t.Again == nil || t.Again.Tries >= retries || l.Ending != "" {
		return false
	}
	t.Again.Tries++
	switch w.Status {
	case statusConditionFailed:
		return t.Method == MethodPublish
	case statusMethodNotAllowed, flows.StatusNotImplemented:
		l.AllowsUpdate = l.AllowsUpdate && t.Method != MethodUpdate
		return t.Method == MethodUpdate
	}
	return l.lengthensTimer(t, w)
}

// refreshes reports whether a re-INVITE only repeats what its sender was granted
// last, as a session refresh does. An alert is never taken for a repeat, and nor is
// anything in a call that another controls.
func (l *leg) refreshes(it *item, w *signal) bool {
	return !l.isForeign() && w.named == nil && w.alert != yes && it.urgency() != normal && it.urgency() == l.About.Urgency &&
		it.urgency() == l.Claim.Urgency && it.sender().Equal(l.Claim.User)
}
