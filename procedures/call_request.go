package procedures

import (
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// A callRequest is what the caller asked for, as far as it is needed later.
type callRequest struct {
	Caller      flows.UserID `json:"caller"`
	CallerAlias flows.Alias  `json:"caller_alias,omitempty"`
	// AliasAsserted says that the server has only a peer's word for CallerAlias.
	AliasAsserted bool `json:"alias_asserted,omitempty"`
	// Offer is what the invited are offered.
	Offer             flows.SDP                      `json:"offer,omitempty"`
	FloorControl      bool                           `json:"floor_control,omitempty"`
	RequestsFloor     bool                           `json:"requests_floor,omitempty"`
	Commencement      flows.CommencementMode         `json:"commencement,omitempty"`
	Priority          flows.Optional[flows.Priority] `json:"priority,omitzero"`
	Location          flows.Optional[flows.Location] `json:"location,omitzero"`
	HideLocation      bool                           `json:"hide_location,omitempty"`
	RemotelyInitiated bool                           `json:"remotely_initiated,omitempty"`
	Broadcast         bool                           `json:"broadcast,omitempty"`
	Temporary         bool                           `json:"temporary,omitempty"`
	Alert             bool                           `json:"alert,omitempty"`
	// AlertRefused says that an alert was asked for and not granted (warning 149).
	AlertRefused bool `json:"alert_refused,omitempty"`
	// AlertStands says the same of an alert's cancel.
	AlertStands      bool  `json:"-"`
	MaxFloorPriority uint8 `json:"max_floor_priority,omitempty"`
	// LocationAssumed says that Location is the profile's, and was not reported.
	LocationAssumed bool `json:"location_assumed,omitempty"`
	particulars
}

// particulars are what TS 24.379 copies onward of a user's request, besides its elements.
type particulars struct {
	ClientID     flows.ClientID       `json:"client_id,omitempty"`
	Organization flows.Organization   `json:"organization,omitempty"`
	Report       flows.LocationReport `json:"location_report,omitempty"`
}

func particularsIn(in *input) particulars {
	return particulars{in.details.ClientID, in.Organization, in.details.LocationReport}
}

// alertDetails go with a private call or its upgrade. Only an alert takes the
// location and the organisation with it (TS 24.379 11.1.1.4.1 step 2b).
func (r *callRequest) alertDetails() flows.Details {
	d := flows.Details{ClientID: r.ClientID, RequestedPriority: r.Priority}
	if r.Alert {
		d.Organization, d.LocationReport = r.Organization, r.Report
	}
	if r.Alert && !r.LocationAssumed {
		d.Location = r.shownLocation()
	}
	return d
}

// requestIn reads a request as it stands.
func requestIn(in *input) callRequest {
	floorControl, stated := in.UseFloorControl.Get()
	return callRequest{
		Caller: in.sender(), CallerAlias: in.senderAlias(), Offer: in.SDPOffer,
		FloorControl: floorControl || !stated && media.HasFloorControl(in.SDPOffer), RequestsFloor: in.ImplicitFloorRequest,
		Commencement: in.Commencement, Priority: in.RequestedPriority, Location: in.Location,
		RemotelyInitiated: in.RemotelyInitiated, Broadcast: in.Broadcast, Temporary: in.Temporary,
		Alert: in.alerts() && in.urgency() == Emergency, particulars: particularsIn(in),
	}
}

// fill writes the request's elements, the floor request and the location aside.
func (r *callRequest) fill(s *elements.Set, u Urgency) {
	s.Caller, s.CallerAlias, s.SDPOffer = r.Caller, r.CallerAlias, r.Offer
	s.UseFloorControl, s.Commencement, s.RequestedPriority = flows.Some(r.FloorControl), r.Commencement, r.Priority
	s.RemotelyInitiated, s.Temporary = r.RemotelyInitiated, r.Temporary
	s.Broadcast = r.Broadcast && u == Normal // reading 7
	setUrgency(s, u, r.Alert)
}

func setUrgency(s *elements.Set, u Urgency, alert bool) {
	s.Emergency, s.ImminentPeril = u == Emergency, u == ImminentPeril
	if s.Alert = (flows.Optional[bool]{}); u == Emergency {
		s.Alert = flows.Some(alert)
	}
}

// shownLocation is the caller's location if others may see it (annex A.3).
func (r *callRequest) shownLocation() flows.Optional[flows.Location] {
	if r.HideLocation {
		return flows.Optional[flows.Location]{}
	}
	return r.Location
}

// opening completes the elements of a client's request, and builds it.
func (r *callRequest) opening(t flows.Table, u Urgency, set *elements.Set) flows.Flow {
	r.fill(set, u)
	set.Member, set.MemberAlias = r.Caller, r.CallerAlias
	set.ImplicitFloorRequest, set.Location = r.RequestsFloor, r.Location
	return elements.Build(t, flows.Extended, set)
}

// warning is 149 if the request was granted only in part, and otherwise zero.
func (r *callRequest) warning() flows.Warning {
	if r.AlertRefused || r.AlertStands {
		return flows.WarningInfoPending
	}
	return 0
}

// trueIf is an indicator that is either true or absent.
func trueIf(condition bool) flows.Optional[bool] {
	if !condition {
		return flows.Optional[bool]{}
	}
	return flows.Some(true)
}

// applyPrivacy keeps the caller's location from now on, if they no longer share it.
func (r *callRequest) applyPrivacy(user *User) {
	if r.Caller == user.ID && user.Deny.Has(RightShareLocation) {
		r.HideLocation, r.Report = true, ""
	}
}

// forgetAlias takes from the caller an alias that has been deleted.
func (r *callRequest) forgetAlias(a flows.Alias) {
	if r.CallerAlias == a {
		r.CallerAlias, r.AliasAsserted = "", false
	}
}
