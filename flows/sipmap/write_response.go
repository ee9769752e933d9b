package sipmap

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
)

// statusFor is the status of the response that carries an item.
func statusFor(it *item) flows.Status {
	switch {
	case it.Cause.Refuses() && it.Cause.Status <= 699:
		return it.Cause.Status
	case it.refuses(), it.Table == tableResolved && it.Callee == "" && len(it.Users) == 0:
		return flows.StatusForbidden
	case it.Table == flows.TableRinging:
		return flows.StatusRinging
	case it.form().use == asProvisional:
		return flows.StatusSessionProgress
	case it.Table == tableRedirect || it.Table == tableResolved:
		return flows.StatusMultipleChoices
	}
	return flows.StatusOK
}

func (x *situation) writeResponse(it *item, w *signal) {
	cause := it.Cause
	if it.Table == tableResolved && w.Status == flows.StatusForbidden && !cause.Refuses() {
		cause = flows.WarningCalledPartyUnknown.Cause()
	}
	if !w.IsRequest() {
		writeWarnings(w, cause, x.from)
	}
	if w.Method == MethodNotify {
		w.Add("Event", eventPresence)
	}
	switch {
	case w.Status == flows.StatusForbidden:
		x.writeDenial(w)
		w.emergency, w.alert = cmp.Or(it.Details.Emergency, w.emergency), cmp.Or(it.Details.Alert, w.alert)
	case w.Status >= flows.StatusBadRequest:
	case w.Status == flows.StatusMultipleChoices:
		writeHolders(it, w)
	case it.Table == tableUserResult && len(it.AliasesByUser) > 0:
		user := text(it.AliasesByUser[0].User)
		w.presence = &presence{topic: topicAliases, entity: user, tuple: user}
		for _, alias := range it.AliasesByUser[0].Aliases {
			w.presence.entries = append(w.presence.entries, presenceEntry{uri: text(alias), status: statusActivated})
		}
	case it.Table == tableUsageResult && len(it.HoldersByAlias) > 0:
		w.presence = holdersDocument(it.HoldersByAlias[0].Alias, it.HoldersByAlias[0].Users)
	case w.method == MethodInvite && it.Table != forms[tableOffer].response:
		x.writeAcceptance(it, w)
	}
	w.sdp = cmp.Or(it.SDPAnswer, it.Details.SDP, w.sdp)
}

func (x *situation) writeAcceptance(it *item, w *signal) {
	w.preconfiguredGroup = text(it.PreconfiguredGroup)
	if !x.fromClient() {
		w.callingGroup = text(it.Group)
	}
	if w.Status != flows.StatusOK {
		return
	}
	w.sdp, w.emergency, w.peril = x.sdp, flag(it.Emergency), flag(it.ImminentPeril)
	if x.fromClient() || x.terminating {
		w.alias = text(it.MemberAlias)
	}
	if it.form().session.oneToOne() {
		w.calledParty, w.calledAlias = text(it.Callee), text(it.CalledAlias)
	}
	if it.AcceptanceConfirmed {
		w.Add("P-Answer-State", "Confirmed")
	}
}

// writeDenial gives a 403 the indicators that say which state stands
// (TS 24.379 6.3.3.1.14, 12.1.3).
func (x *situation) writeDenial(w *signal) {
	asked := &x.request
	switch {
	case x.fromClient():
	case asked.Urgency == inEmergency:
		w.emergency, w.alert = no, no
	case asked.Urgency == inPeril || asked.Table == tablePerilCancel:
		w.peril = no
	case asked.Table == tableEmergencyCancel || asked.session().oneToOne() && x.leg.Urgency == inEmergency:
		w.emergency = yes
	case asked.Table == flows.TableEmergencyAlertRequest:
		w.alert = no
	case asked.Table == flows.TableEmergencyAlertCancelRequest:
		w.alert = yes
	}
}

// writeHolders writes a 300: to a client as TS 24.379 11.1.1.4.2 has it, and
// between servers as reading 14 does.
func writeHolders(it *item, w *signal) {
	if it.Table == tableRedirect {
		w.requestURI = text(it.Callee)
		return
	}
	holders := it.Users
	if it.Callee != "" && !slices.Contains(holders, it.Callee) {
		holders = append(slices.Clip(holders), it.Callee)
	}
	contacts := make([]string, len(holders))
	for i, user := range holders {
		q := ">;q=0.5"
		if user == it.Callee {
			q = ">;q=1.0"
		}
		contacts[i] = "<" + escapeURI(string(user)) + q
	}
	if len(holders) > 0 {
		w.Add("Contact", strings.Join(contacts, ", "))
		w.requestURI, w.moreHolders = text(holders[0]), texts(holders[1:])
	}
}
