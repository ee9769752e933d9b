package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// takeDetails reads the details of the envelope. Those that other tables have as
// elements become elements, so that one check covers both.
func (in *input) takeDetails(d *flows.Details) {
	in.Location, in.Organization = cmp.Or(in.Location, d.Location), cmp.Or(in.Organization, d.Organization)
	in.RequestedPriority, in.AlertOwner = cmp.Or(in.RequestedPriority, d.RequestedPriority), cmp.Or(in.AlertOwner, d.AlertOwner)
	if in.class.part == partRequest {
		in.SDPOffer = cmp.Or(in.SDPOffer, d.SDP)
	} else {
		in.SDPAnswer = cmp.Or(in.SDPAnswer, d.SDP)
	}
	in.details = flows.Details{
		Session: d.Session, SessionType: d.SessionType, ClientID: d.ClientID, LocationReport: d.LocationReport,
		Alert: d.Alert, Emergency: d.Emergency, Published: d.Published,
	}
	if !in.fromClient() {
		in.details.Addressee, in.details.Commencement = d.Addressee.Canonical(), d.Commencement
	}
}

// passedDetails are those that go with the flow in hand if it is passed on.
func (in *input) passedDetails() flows.Details {
	d := in.details
	d.Addressee, d.Published = "", false
	d.Location, d.Organization, d.RequestedPriority, d.AlertOwner = in.Location, in.Organization, in.RequestedPriority, in.AlertOwner
	return d
}

// annotate gives a message those of the details that its flow does not hold.
func annotate(m *flows.Message, d flows.Details) *flows.Message {
	if d == (flows.Details{}) {
		return m
	}
	var s elements.Set
	elements.Read(m.Flow, &s)
	dropIfHeld(&d.Location, s.Location)
	dropIfHeld(&d.Organization, s.Organization)
	dropIfHeld(&d.RequestedPriority, s.RequestedPriority)
	dropIfHeld(&d.AlertOwner, s.AlertOwner)
	dropIfHeld(&d.Commencement, s.Commencement)
	dropIfHeld(&d.SDP, cmp.Or(s.SDPOffer, s.SDPAnswer))
	if d != (flows.Details{}) {
		kept := d
		m.Details = &kept
	}
	return m
}

func dropIfHeld[T comparable](detail *T, element T) {
	var absent T
	if element != absent {
		*detail = absent
	}
}
