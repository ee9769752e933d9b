package sipmap

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/tables"
)

// withDetails returns a request as its published form has it, in which it makes no
// difference whether a value is an element of its table or a detail (reading 44).
func (it *item) withDetails() *item {
	if it.Details == (flows.Details{}) {
		return it
	}
	whole, d := *it, &it.Details
	whole.Location, whole.Organization = cmp.Or(it.Location, d.Location), cmp.Or(it.Organization, d.Organization)
	whole.RequestedPriority, whole.AlertOwner = cmp.Or(it.RequestedPriority, d.RequestedPriority), cmp.Or(it.AlertOwner, d.AlertOwner)
	whole.Commencement, whole.SDPOffer, whole.Alert = cmp.Or(it.Commencement, d.Commencement), cmp.Or(it.SDPOffer, d.SDP), cmp.Or(it.Alert, d.Alert)
	return &whole
}

// excuseDetails takes out of what a reader got the elements that were sent as
// details, so that the extension does not deny them.
func (it *item) excuseDetails(sent *item) {
	whole := sent.withDetails()
	excuse(&it.Location, sent.Location, whole.Location)
	excuse(&it.Organization, sent.Organization, whole.Organization)
	excuse(&it.RequestedPriority, sent.RequestedPriority, whole.RequestedPriority)
	excuse(&it.AlertOwner, sent.AlertOwner, whole.AlertOwner)
	excuse(&it.Commencement, sent.Commencement, whole.Commencement)
}

func excuse[T comparable](got *T, element, published T) {
	if element != published {
		*got = element
	}
}

// trimToDetails removes the elements that a request's table lacks, and keeps as
// details those that TS 24.379 sends with it. A detail is only ever valid, so that
// no request fails for one.
func (x *situation) trimToDetails(it *item, w *signal) {
	d := flows.Details{ClientID: clientIDIn(w.clientID), LocationReport: w.report}
	owner, mode := it.AlertOwner, it.Commencement
	if it.trim(flows.Extended); x.profile == flows.Release18 && !allows(it.Table, tables.Release18, tables.RequestedPriority) {
		it.RequestedPriority = flows.Optional[flows.Priority]{} // reading 8
	}
	if it.Location.IsZero() {
		d.Location = w.location
	}
	if it.RequestedPriority.IsZero() {
		d.RequestedPriority = w.priority
	}
	if it.Organization == "" {
		d.Organization = flows.Organization(w.organization)
	}
	if it.AlertOwner == "" && owner.Validate() == nil {
		d.AlertOwner = owner
	}
	if it.Commencement == "" && !x.fromClient() {
		d.Commencement = mode
	}
	it.Details = d
	x.readCallDetails(it, w)
}

func allows(t flows.Table, p tables.Profile, f tables.Field) bool {
	table := tables.Find(string(t))
	return table != nil && table.In(p).Allowed.Has(f)
}

func (x *situation) readCallDetails(it *item, w *signal) {
	d := &it.Details
	if w.later {
		if it.SDPOffer == "" && differs(x.sdp, w.sdp) {
			d.SDP = w.sdp
		}
		if it.form().session.oneToOne() && w.emergency == no { // TS 24.379 11.1.1.4.6 step 3
			d.Alert = w.alert
		}
		return
	}
	if x.terminating {
		d.Addressee = flows.UserID(w.requestURI)
	}
	if w.method != MethodInvite {
		return
	}
	if !x.toUser() && isSessionIdentity(w.RequestURI) {
		d.Session = callIn(w.RequestURI)
	}
	switch own := it.form().session; {
	case own == sessionPrearranged && (w.session == sessionChat || w.session == sessionAdHoc),
		own == sessionPrivate && w.session == sessionFirstToAnswer:
		d.SessionType = flows.SessionType(w.session)
	}
}

func clientIDIn(value string) flows.ClientID { return flows.ClientID(clip(printable(value))) }
