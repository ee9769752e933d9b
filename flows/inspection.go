package flows

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcptt/mcptt/internal/suggest"
	"github.com/mcptt/mcptt/internal/tables"
)

// An inspection is what one pass over a flow's elements found. It is passed by
// value and formats nothing until it meets a fault, so that a valid flow costs
// no allocation.
type inspection struct {
	table      *tables.Table // nil if a message has no flow
	isNil      bool
	shape      tables.Shape
	violations Violations
}

func newInspection(t Table) inspection { return inspection{table: tables.Find(string(t))} }

func (in inspection) ofNil() inspection {
	in.isNil = true
	in.report(RuleMandatory, "the flow is nil")
	return in
}

func (in *inspection) report(rule Rule, text string, keys ...string) {
	v := &Violation{Elements: keys, Rule: rule, Text: text}
	if in.table != nil {
		v.Table = Table(in.table.ID)
	}
	in.violations = append(in.violations, v)
}

// verdict adds the faults of presence to those of value, and returns them all.
func (in inspection) verdict(p Profile) error {
	if int(p) >= len(profileNames) {
		return fmt.Errorf("unknown profile %d", uint8(p))
	}
	if !in.isNil {
		in.presence(in.table.In(tables.Profile(p)))
	}
	if len(in.violations) == 0 {
		return nil
	}
	return in.violations
}

func (in *inspection) presence(edition *tables.Edition) {
	for f := range in.shape.Present.Except(edition.Allowed).All() {
		in.report(RuleProfile, fmt.Sprintf("%s must be absent in Release 18 (%v)", f.Phrase(), in.table.Element(f).Source), f.Key())
	}
	for f := range edition.Mandatory.Except(in.shape.Present).All() {
		in.report(RuleMandatory, f.Phrase()+" must be present", f.Key())
	}
	for i := range edition.Rules {
		if rule := &edition.Rules[i]; rule.BrokenBy(in.shape) {
			in.report(Rule(rule.Kind), rule.Complaint(in.shape), tables.Keys(rule.Fields)...)
		}
	}
}

// mark notes whether an element is present, and returns that.
func (in *inspection) mark(f tables.Field, present bool) bool {
	if present {
		in.shape.Present = in.shape.Present.With(f)
	}
	return present
}

func (in *inspection) identity(f tables.Field, uri string) {
	if in.mark(f, uri != "") && uriFault(uri) != "" {
		in.uri(placeOf(f), uri)
	}
}

func (in *inspection) uri(at place, uri string) {
	if err := validateURI(uri); err != nil {
		in.report(RuleURI, at.String()+" "+err.Error(), at.key)
	}
}

func (in *inspection) enumeration(f tables.Field, value string) {
	if f == tables.Result {
		in.shape.Result = value
	}
	if in.mark(f, value != "") {
		in.oneOf(placeOf(f), value, f.Values())
	}
}

func (in *inspection) oneOf(at place, value string, known []string) {
	if !slices.Contains(known, value) {
		text := fmt.Sprintf("%s must be %s, not %s", at.String(), tables.Enumerate(known, "or"), quote(value))
		in.report(RuleValue, text+suggest.Hint(value, known), at.key)
	}
}

func (in *inspection) priority(p Optional[Priority]) {
	const f = tables.RequestedPriority
	if in.mark(f, p.present) && p.value < 0 {
		in.report(RuleValue, fmt.Sprintf("%s must not be negative; it is %d", f.Phrase(), p.value), f.Key())
	}
}

func (in *inspection) location(l Optional[Location]) {
	if in.mark(tables.Location, l.present) {
		in.point(tables.Location, l.value)
	}
}

func (in *inspection) point(f tables.Field, l Location) {
	in.degrees(f, "latitude", l.Latitude, 90)
	in.degrees(f, "longitude", l.Longitude, 180)
}

func (in *inspection) degrees(f tables.Field, name string, value, limit float64) {
	if math.IsNaN(value) || math.Abs(value) > limit {
		in.report(RuleValue, fmt.Sprintf("%s must lie between -%v and %v; it is %v", name, limit, limit, value), f.Key())
	}
}

// A place is where a value stands in a flow or an envelope.
type place struct {
	key, phrase string
	entry       int    // counted from 1; zero if the value is in no list
	part        string // of that entry, if it is a record
	partEntry   int    // if that part is a list
}

func placeOf(f tables.Field) place { return place{key: f.Key(), phrase: f.Phrase()} }

// at returns the place of entry i of the list that stands at p.
func (p place) at(i int) place {
	if p.part == "" {
		p.entry = i + 1
	} else {
		p.partEntry = i + 1
	}
	return p
}

func (p place) in(part string) place {
	p.part = part
	return p
}

func (p place) String() string {
	text := p.phrase
	if p.entry > 0 {
		text += fmt.Sprintf(" entry %d", p.entry)
	}
	if p.part != "" {
		text += ": " + p.part
	}
	if p.partEntry > 0 {
		text += fmt.Sprintf(" %d", p.partEntry)
	}
	return text
}
