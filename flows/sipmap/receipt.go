package sipmap

import (
	"cmp"
	"fmt"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// sendReceipt tells a user that their alert, or its cancel, was acted on (TS 24.379
// 6.3.3.1.20): at their client, or through the server that passed it on.
func (e *Endpoint) sendReceipt(asked *leg, t *transaction, response *item) {
	if asked.Local.Role != flows.RoleServer && asked.Peer.Role != flows.RoleClient || asked.Terminating || response.Details.Relayed {
		return
	}
	receipt := params{requestURI: text(cmp.Or(asked.Peer.User(), t.About.Caller)), callingGroup: text(t.About.Group), clientID: t.ClientID}
	switch t.About.Table {
	case flows.TableEmergencyAlertRequest:
		receipt.alert, receipt.alertReceived = yes, yes
	case flows.TableEmergencyAlertCancelRequest: // 12.1.3.2 step 2j
		receipt.alert, receipt.alertReceived, receipt.emergency = no, yes, response.Details.Emergency
	case tableEmergencyCancel:
		receipt.emergency, receipt.emergencyReceived = no, yes
	default:
		return
	}
	e.postReceipt(asked, asked.Peer, receipt, maxForwards)
}

// takeReceipt answers a receipt, and passes a peer's on to its user (12.1.2.3).
func (e *Endpoint) takeReceipt(l *leg, w *signal) {
	if e.reply(l.Peer, w.Message, flows.StatusOK); l.Local.Role == flows.RoleClient && !w.emergency.IsZero() {
		e.cancelDecided(w.emergency)
	}
	user, hops := flows.UserID(w.requestURI), uint32(maxForwards)
	if given := w.Get("Max-Forwards"); given != "" {
		hops = min(numberIn(given), hops) // Two servers might each take the user for the other's.
	}
	if l.Local.Role != flows.RoleServer || l.Peer.Role != flows.RoleServer || user.Validate() != nil || hops == 0 {
		return
	}
	e.postReceipt(l, flows.Client(user.Canonical()), params{
		requestURI: w.requestURI, callingGroup: w.callingGroup, clientID: w.clientID,
		alert: w.alert, alertReceived: w.alertReceived, emergency: w.emergency, emergencyReceived: w.emergencyReceived,
	}, hops-1)
}

// postReceipt sends a MESSAGE whose answer nothing waits for.
func (e *Endpoint) postReceipt(cause *leg, to flows.Party, receipt params, hops uint32) {
	name := flows.LegID("receipt." + digest(string(cause.Peer.ID), string(cause.Name)))
	l := &leg{Local: cause.Local, Peer: to, Dialog: openDialog(name, cause.Local, string(to.ID))}
	w := e.start(l, MethodMessage)
	w.Set("Max-Forwards", fmt.Sprint(hops))
	if w.params = receipt; w.render() == nil {
		e.emit(to, w, "")
	}
}

func (w *signal) isReceipt() bool { return w.alertReceived == yes || w.emergencyReceived == yes }

// noteCancel marks a client's calls whose emergency it asks to end with its alert. The
// receipt need not name the group, and only the others get a re-INVITE (12.1.3.2).
func (e *Endpoint) noteCancel(it *item) {
	for _, l := range e.legs {
		if l.isForeign() && l.About.Group.Equal(it.Group) && l.About.CalledAlias.Equal(it.CalledAlias) {
			l.Cancelling = true
		}
	}
}

func (e *Endpoint) cancelDecided(stands flows.Optional[bool]) {
	for _, l := range e.sortedLegs() {
		if l.Cancelling && l.lasts() && stands == no {
			e.deliver(l, &item{Table: flows.TablePriorityNotice, Set: elements.Set{Addressee: l.Local.User()}, Details: flows.Details{Emergency: no}})
		}
		l.Cancelling = false
	}
}
