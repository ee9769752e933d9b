package sipmap

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/tables"
)

func (x *situation) readResponse(it *item, w *signal) {
	x.request.fill(it)
	if it.Result = flows.Success; it.Cause.Refuses() {
		it.Result = flows.Failure
	}
	if x.request.Table != "" && !allows(x.request.Table, tables.Extended, tables.Caller) {
		it.Caller = ""
	}
	if x.request.unnamed() {
		it.Group = flows.GroupID(w.callingGroup)
	}
	if it.form().session.oneToOne() {
		it.Callee = cmp.Or(flows.UserID(w.calledParty), it.Callee)
		it.CalledAlias = cmp.Or(flows.Alias(w.calledAlias), it.CalledAlias)
	}
	switch {
	case x.fromClient():
		it.MemberAlias = flows.Alias(w.alias)
	case x.toClient() && changesGroupState(x.request.Table):
		it.Member, it.MemberAlias = "", ""
	}
	if it.SDPAnswer = w.sdp; w.method == MethodInvite && !it.Cause.Refuses() {
		it.SDPAnswer = cmp.Or(w.sdp, x.sdp)
	}
	it.Emergency, it.ImminentPeril = w.emergency == yes, w.peril == yes
	it.PreconfiguredGroup = flows.GroupID(w.preconfiguredGroup)
	it.AcceptanceConfirmed = strings.EqualFold(mainValue(w.Get("P-Answer-State")), "Confirmed")
	it.Acknowledged = x.request.AcknowledgementRequired && !it.Cause.Refuses() // To accept is to acknowledge.
	readOutcome(it, w)
}

// readOutcome reads the responses that say more than yes or no.
func readOutcome(it *item, w *signal) {
	switch it.Table {
	case tableRedirect:
		it.Callee = flows.UserID(w.requestURI)
		if it.Callee == "" {
			_, it.Callee = readHolders(w)
		}
	case tableResolved:
		if it.Users, it.Callee = readHolders(w); w.Status/100 == 3 || it.Cause.Warning == flows.WarningCalledPartyUnknown {
			it.Cause = flows.Cause{} // To have no holder is an answer like any other.
		}
	case forms[tableModify].response:
		it.Users = nil
	case tableUserResult:
		if p := w.presence; p != nil {
			it.AliasesByUser = []flows.UserAliases{{User: flows.UserID(p.entity), Aliases: p.aliases()}}
		}
	case tableUsageResult:
		if p := w.presence; p != nil {
			it.HoldersByAlias = []flows.AliasHolders{{Alias: flows.Alias(p.entity), Users: p.holders()}}
		}
	}
	if it.form().method == MethodPublish {
		state := flows.AliasActivated
		if it.Cause.Refuses() {
			state = flows.AliasRejected
		} else if it.Table == forms[tableDeactivate].response {
			state = flows.AliasDeactivated
		}
		for _, alias := range it.Aliases {
			it.Statuses = append(it.Statuses, flows.AliasStatus{Alias: alias, State: state})
		}
	}
}

// readHolders reads the Contacts of a 300. The pick is the first with the highest q.
func readHolders(w *signal) (holders []flows.UserID, pick flows.UserID) {
	if w.Status/100 != 3 {
		return nil, ""
	}
	best := -1.0
	for _, contact := range w.Values("Contact") {
		if hasParameter(contact, "isfocus") {
			continue
		}
		given, _ := parameter(contact, "q")
		q, err := strconv.ParseFloat(given, 64)
		if err != nil {
			q = 1
		}
		holders = append(holders, flows.UserID(URIOf(contact)))
		if q > best {
			best, pick = q, holders[len(holders)-1]
		}
	}
	if len(holders) == 0 && w.requestURI != "" {
		return []flows.UserID{flows.UserID(w.requestURI)}, flows.UserID(w.requestURI)
	}
	return holders, pick
}
