package main

import (
	"context"
	"encoding/json"
	"flag"
	"slices"
	"time"

	"github.com/mcptt/mcptt/alias/pidf"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/floormap"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/mcpttinfo/location"
)

// A report is what decode prints. Its JSON keys are a promise.
type report struct {
	Message   string             `json:"message,omitempty"`
	Parts     []string           `json:"parts,omitempty"`
	Info      map[string]any     `json:"info,omitzero"`
	Encrypted []string           `json:"encrypted,omitempty"`
	Entries   []string           `json:"entries,omitzero"`
	Presence  *presence          `json:"presence,omitempty"`
	Location  *position          `json:"location,omitempty"`
	Media     *session           `json:"media,omitempty"`
	Floor     []floormap.Message `json:"floor,omitempty"`
	// Flow is the first flow, and MoreFlows the others of a PUBLISH or a datagram.
	Flow      json.RawMessage   `json:"flow,omitempty"`
	MoreFlows []json.RawMessage `json:"more_flows,omitempty"`
	NoFlow    string            `json:"no_flow,omitempty"`
	Cause     flows.Cause       `json:"cause,omitzero"`
	Defects   flows.Defects     `json:"defects,omitzero"`
	Findings  []string          `json:"findings,omitempty"`
}

type presence struct {
	Entity        string        `json:"entity"`
	GroupStatuses []groupStatus `json:"group_status,omitempty"`
	Tuples        []tuple       `json:"tuples,omitempty"`
}

type groupStatus struct {
	State      string `json:"state"`
	ModifiedBy string `json:"modified_by,omitempty"`
}

type tuple struct {
	ID           string     `json:"id"`
	TakeOver     bool       `json:"take_over,omitzero"`
	Aliases      []standing `json:"aliases,omitempty"`
	Affiliations []standing `json:"affiliations,omitempty"`
}

type standing struct {
	Alias   string    `json:"alias,omitempty"`
	Group   string    `json:"group,omitempty"`
	User    string    `json:"user,omitempty"`
	Client  string    `json:"client,omitempty"`
	Status  string    `json:"status,omitempty"`
	Expires time.Time `json:"expires,omitzero"`
}

type position struct {
	Kind        string                         `json:"kind"`
	Point       flows.Optional[flows.Location] `json:"point,omitzero"`
	ServingCell string                         `json:"serving_cell,omitempty"`
	Emergency   bool                           `json:"emergency,omitzero"`
	Encrypted   bool                           `json:"encrypted,omitzero"`
}

type session struct {
	Speech []stream `json:"speech,omitempty"`
	Floor  *stream  `json:"floor,omitempty"`
}

type stream struct {
	Address         string                `json:"address"`
	Port            uint16                `json:"port"`
	Codecs          []media.Codec         `json:"codecs,omitempty"`
	Priority        flows.Optional[uint8] `json:"priority,omitzero"`
	Queueing        bool                  `json:"queueing,omitzero"`
	ImplicitRequest bool                  `json:"implicit_request,omitzero"`
	Granted         bool                  `json:"granted,omitzero"`
}

func decodeCommand(flags *flag.FlagSet) action {
	inJSON, limits := flags.Bool("json", false, "print JSON"), limitFlags(flags)
	return func(_ context.Context, c console, operands []string) error {
		d, err := c.readDocument(operands[0], *limits)
		if err != nil {
			return err
		}
		r, err := reportOn(d, *limits)
		switch {
		case err != nil:
			return err
		case *inJSON:
			return writeJSON(c.out, r)
		}
		return writeOutline(c.out, r)
	}
}

func reportOn(d *document, limits sipmap.Limits) (r *report, err error) {
	r = &report{Presence: presenceOf(d.body.Presence), Location: positionOf(d.body.Location), Floor: d.floor}
	if d.message != nil {
		r.Message = d.message.String()
	}
	if d.message != nil || len(d.body.Parts) > 1 {
		for _, part := range d.body.Parts {
			r.Parts = append(r.Parts, part.Type)
		}
	}
	if info := d.body.Info; info != nil {
		r.Info = info.Values()
		for _, element := range info.Encrypted {
			r.Encrypted = append(r.Encrypted, element.Name)
		}
	}
	if d.body.Lists != nil {
		r.Entries = append([]string{}, d.body.Lists.URIs()...)
	}
	for _, finding := range d.findings {
		r.Findings = append(r.Findings, finding.String())
	}
	if d.noFlow != nil {
		r.NoFlow = d.noFlow.Error()
	}
	for i, m := range d.flows {
		switch flow, err := flows.MarshalFlow(m.Flow); {
		case err != nil: // Text that is not UTF-8.
			r.NoFlow = err.Error()
		case i == 0:
			r.Flow, r.Cause, r.Defects = flow, m.Cause, m.Defects
		default:
			r.MoreFlows = append(r.MoreFlows, flow)
		}
	}
	r.Media, err = sessionOf(d.body.SDP, limits)
	return r, err
}

func presenceOf(d *pidf.Document) *presence {
	if d == nil {
		return nil
	}
	p := &presence{Entity: d.Entity}
	for _, s := range d.GroupStatuses {
		p.GroupStatuses = append(p.GroupStatuses, groupStatus{s.State, s.ModifiedBy})
	}
	for _, each := range d.Tuples {
		t := tuple{ID: each.ID, TakeOver: each.TakeOver}
		for _, a := range slices.Concat(each.Aliases, each.MemberAliases) {
			t.Aliases = append(t.Aliases, standing{Alias: a.ID, User: a.User, Status: string(a.Status), Expires: a.Expires})
		}
		for _, a := range each.Affiliations {
			t.Affiliations = append(t.Affiliations, standing{Group: a.Group, Client: a.Client, Status: string(a.Status), Expires: a.Expires})
		}
		p.Tuples = append(p.Tuples, t)
	}
	return p
}

func positionOf(d *location.Document) *position {
	switch {
	case d == nil:
		return nil
	case d.Request != nil:
		return &position{Kind: "request"}
	case d.Configuration != nil:
		return &position{Kind: "configuration"}
	case d.Report == nil:
		return &position{Kind: "empty"}
	}
	at := &d.Report.Location
	p := &position{Kind: "report", ServingCell: at.ServingCell, Emergency: d.Report.Emergency, Encrypted: at.Encrypted()}
	if at.Coordinate != nil {
		latitude, longitude := at.Coordinate.Degrees()
		p.Point = flows.Some(flows.Location{Latitude: latitude, Longitude: longitude})
	}
	return p
}

func sessionOf(sdp flows.SDP, limits sipmap.Limits) (*session, error) {
	if sdp == "" {
		return nil, nil
	}
	description, err := media.Limits{MaxSize: limits.MaxSize}.Parse(sdp)
	if err != nil {
		return nil, err
	}
	var s session
	for _, speech := range description.Speech() {
		each := stream{Address: speech.Address, Port: speech.Port}
		for _, f := range speech.Formats {
			each.Codecs = append(each.Codecs, f.Codec)
		}
		s.Speech = append(s.Speech, each)
	}
	if floor, ok := description.Floor(); ok {
		p := floor.Parameters
		s.Floor = &stream{
			Address: floor.Address, Port: floor.Port,
			Priority: p.Priority, Queueing: p.Queueing, ImplicitRequest: p.ImplicitRequest, Granted: p.Granted,
		}
	}
	return &s, nil
}
