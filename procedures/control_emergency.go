package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// An originator is whom the invitations and notices of a call name: the user who
// raised its emergency or imminent peril (reading 38), or else its caller.
type originator struct {
	User  flows.UserID `json:"user"`
	Alias flows.Alias  `json:"alias,omitempty"`
	// AliasAsserted says that the server has only a peer's word for Alias.
	AliasAsserted bool `json:"alias_asserted,omitempty"`
	// Alert says that the user's alert is outstanding.
	Alert bool `json:"alert,omitempty"`
	// Location is set only where others may see it.
	Location flows.Optional[flows.Location] `json:"location,omitzero"`
	particulars
}

func originatorOf(r *callRequest) originator {
	return originator{r.Caller, r.CallerAlias, r.AliasAsserted, r.Alert, r.shownLocation(), r.particulars}
}

// details go with an invitation or a notice that names the originator (TS 24.379 6.3.3.1.12).
func (o originator) details() flows.Details {
	d := flows.Details{ClientID: o.ClientID, Location: o.Location, LocationReport: o.Report}
	if o.Alert {
		d.Organization = o.Organization
	}
	return d
}

// keepLocation takes an earlier location, if the originator has given none since.
func (o *originator) keepLocation(at flows.Optional[flows.Location], report flows.LocationReport) {
	if o.Location.IsZero() && o.Report == "" {
		o.Location, o.Report = at, report
	}
}

func (o originator) fill(s *elements.Set, u Urgency) {
	s.Caller, s.CallerAlias, s.Location = o.User, o.Alias, o.Location
	setUrgency(s, u, o.Alert)
}

// noteAlert takes a stand-alone alert or its cancel, if it is this user's.
func (o *originator) noteAlert(j *standalone) {
	switch {
	case j.Table == flows.TableEmergencyAlertRequest && j.User == o.User:
		earlier := *o
		o.Alert, o.Location, o.Report, o.Organization = true, j.Location, j.Report, j.Organization
		o.keepLocation(earlier.Location, earlier.Report)
	case j.Table == flows.TableEmergencyAlertCancelRequest && cmp.Or(j.AlertOwner, j.User) == o.User:
		o.Alert = false
	}
}

// A cancellation is the end of an emergency or imminent peril, as members are told of it.
type cancellation struct {
	By flows.UserID `json:"by,omitempty"`
	As flows.Alias  `json:"as,omitempty"`
	// Alert says that it cancels an alert too: that of AlertOwner, or else of By.
	Alert      bool         `json:"alert,omitempty"`
	AlertOwner flows.UserID `json:"alert_owner,omitempty"`
	// TimedOut says that By did not ask for it, and so must be told too.
	TimedOut bool `json:"timed_out,omitempty"`
}

// cancellationIn reads a request that authoriseInput has granted.
func cancellationIn(in *input, by flows.UserID, as flows.Alias) cancellation {
	return cancellation{By: by, As: as, Alert: in.alerts(), AlertOwner: in.AlertOwner}
}

// elements are those of the response to the request.
func (c cancellation) elements(t Target) *elements.Set {
	s := &elements.Set{Caller: c.By, CallerAlias: c.As}
	t.fill(s)
	return s
}

func (c cancellation) cause() flows.Cause {
	if c.TimedOut {
		return because(reasonStateTimeout)
	}
	return flows.Cause{}
}

// A priorityRequest is all that a request asks for which takes an emergency right.
type priorityRequest struct {
	raises, cancels Urgency
	raisesAlert     bool
	// cancelsAlertOf is the user whose alert is to end.
	cancelsAlertOf flows.UserID
}

func priorityIn(in *input) priorityRequest {
	switch in.table {
	case flows.TableEmergencyAlertRequest:
		return priorityRequest{raisesAlert: true}
	case flows.TableEmergencyAlertCancelRequest:
		return priorityRequest{cancelsAlertOf: cmp.Or(in.AlertOwner, in.Caller)}
	}
	u := in.urgency()
	return priorityRequest{raises: u, cancels: in.class.cancels, raisesAlert: u == Emergency && in.alerts()}
}

// A priorityContext is what the controlling server knows of the target of a
// priorityRequest. A server that only passes the request on has the zero value.
type priorityContext struct {
	// deny are the rights that the group withholds.
	deny    Rights
	current Urgency
	// outsider says that the user has no say in what they ask to end (reading 36).
	outsider bool
	// originatorTalks says that another user in the emergency state has the floor.
	originatorTalks bool
}

// authorise judges every request to raise or cancel an emergency, an imminent
// peril or an alert (TS 24.379 6.3.3.1.13). An alert that comes with a call is
// refused by itself: alert says whether it was granted.
func authorise(user *User, r priorityRequest, at priorityContext) (alert bool, _ flows.Cause) {
	deny := user.Deny | at.deny
	alert = r.raisesAlert && !deny.Has(RightAlert)
	switch {
	case deny.Has(r.raises.rightToRaise()):
		return false, unauthorised(r.raises)
	case r.raisesAlert && !alert && r.raises == Normal:
		return false, causeAlertNotAuthorised
	case at.outsider:
		return false, causeNotAuthorised
	case r.cancelsAlertOf != "" && r.cancelsAlertOf != user.ID && user.Deny.Has(RightCancelAlert):
		return false, causeNotAuthorised
	case r.cancels == Normal:
		return alert, flows.Cause{}
	case user.Deny.Has(r.cancels.rightToCancel()) || user.Deny.Has(at.current.rightToCancel()):
		return false, causeNotAuthorised
	case at.current > r.cancels:
		return false, causeInEmergency
	case at.originatorTalks:
		return false, causeEmergencyTalker
	}
	return false, flows.Cause{}
}

// authoriseInput authorises the request in hand, and returns what is granted of
// it. It takes out of the input what must not be passed on: an alert or an alert's
// cancel that is refused, and a location that its user does not share (TS 23.379
// annex A.3).
func authoriseInput(in *input, user *User, at priorityContext) (callRequest, flows.Cause) {
	alert, cause := authorise(user, priorityIn(in), at)
	if cause.Refuses() {
		return callRequest{}, cause
	}
	hidden := user.Deny.Has(RightShareLocation)
	if in.Organization = cmp.Or(user.Organization, in.Organization); hidden {
		in.details.LocationReport = ""
	}
	r := requestIn(in)
	r.Alert, r.AlertRefused = r.Alert && alert, r.Alert && !alert
	r.HideLocation, r.MaxFloorPriority = hidden, user.MaxFloorPriority
	if in.Location = r.shownLocation(); r.AlertRefused {
		in.Alert = flows.Some(false)
	}
	if in.table != flows.TableEmergencyAlertCancelRequest {
		r.AlertStands = !authoriseAlertCancel(in, user)
	}
	return r, flows.Cause{}
}

// authoriseAlertCancel judges the cancel of an alert that comes with that of an
// emergency (TS 24.379 10.1.1.4.7 step 8c, 11.1.1.4.6 step 3). It is refused by itself.
func authoriseAlertCancel(in *input, user *User) bool {
	cancels := in.class.cancels == Emergency && in.alerts() || in.urgency() == Normal && in.details.Alert == flows.Some(false)
	if !cancels {
		in.AlertOwner, in.details.Alert = "", flows.Optional[bool]{}
		return true
	}
	if _, cause := authorise(user, priorityRequest{cancelsAlertOf: in.AlertOwner}, priorityContext{}); !cause.Refuses() {
		return true
	}
	in.Alert, in.AlertOwner, in.details.Alert = flows.Optional[bool]{}, "", flows.Optional[bool]{}
	return false
}
