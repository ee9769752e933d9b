package flowtest

import (
	"reflect"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/tables"
)

// A spoiler makes the valid value of an element break one rule.
type spoiler struct {
	name  string
	rule  flows.Rule
	spoil func(reflect.Value)
}

const notURI = "nobody"

// spoilers holds the bad values of each kind of element.
var spoilers = map[tables.Kind][]spoiler{
	tables.Identity: {
		{"not-a-uri", flows.RuleURI, func(v reflect.Value) { v.SetString(notURI) }},
		{"control-character", flows.RuleURI, func(v reflect.Value) { v.SetString(v.String() + "\r\n") }},
	},
	tables.Identities: {
		{"empty-entry", flows.RuleURI, func(v reflect.Value) { v.Index(0).SetZero() }},
		{"repeated-entry", flows.RuleDistinct, repeatEntry},
	},
	tables.Records: {
		{"not-a-uri", flows.RuleURI, func(v reflect.Value) { v.Index(0).Field(0).SetString(notURI) }},
		{"repeated-entry", flows.RuleDistinct, repeatEntry},
	},
	tables.Enumeration: {
		{"unknown", flows.RuleValue, func(v reflect.Value) { v.SetString("unknown") }},
	},
	tables.Number: {
		{"negative", flows.RuleValue, setTo[flows.Priority](-1)},
	},
	tables.Point: {
		{"latitude-out-of-range", flows.RuleValue, setTo(flows.Location{Latitude: 90.5})},
		{"longitude-out-of-range", flows.RuleValue, setTo(flows.Location{Longitude: -180.5})},
	},
}

// unknownDetail spoils a record whose second field is an enumeration.
var unknownDetail = spoiler{"unknown", flows.RuleValue, func(v reflect.Value) { v.Index(0).Field(1).SetString("unknown") }}

func repeatEntry(list reflect.Value) { list.Set(reflect.Append(list, list.Index(0))) }

func setTo[T comparable](value T) func(reflect.Value) {
	return func(v reflect.Value) { v.Set(reflect.ValueOf(flows.Some(value))) }
}

func (m *maker) addBadValues() {
	for _, e := range m.table.Elements {
		if !m.edition.Allowed.Has(e.Field) {
			continue
		}
		for _, s := range spoilers[e.Field.Kind()] {
			m.addSpoilt(e.Field, s, e.Field)
		}
		if e.Field.Kind() == tables.Records && len(e.Values) > 0 {
			m.addSpoilt(e.Field, unknownDetail, e.Field)
		}
	}
	dropEntry := spoiler{"unmatched", flows.RuleMatching, func(list reflect.Value) { list.SetLen(1) }}
	for _, r := range m.edition.Rules {
		if r.Kind == tables.Matching {
			m.addSpoilt(r.Fields[0], dropEntry, r.Fields...)
			m.addSpoilt(r.Fields[1], dropEntry, r.Fields...)
		}
	}
}

func (m *maker) addSpoilt(f tables.Field, s spoiler, blamed ...tables.Field) {
	message := m.message(m.plainest(f))
	s.spoil(fieldOf(message.Flow, f))
	m.addInvalid(f.Key()+"-"+s.name, message, s.rule, tables.Keys(blamed)...)
}
