package flowtest

import (
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
	"github.com/mcptt/mcptt/internal/tables"
)

// A maker makes the fixtures of one table. It searches the shapes that the
// table's rules can tell apart, and so knows nothing of any one table.
type maker struct {
	config   Config
	table    *tables.Table
	edition  *tables.Edition
	ruled    tables.Set     // the elements that some rule looks at
	shapes   []tables.Shape // the plainest first
	fixtures []Fixture
}

func newMaker(c Config, table *tables.Table) *maker {
	m := &maker{config: c, table: table, edition: table.In(tables.Profile(c.Profile))}
	for _, r := range m.edition.Rules {
		m.ruled = m.ruled.And(tables.SetOf(r.Fields...).With(r.When.With).With(r.When.Without).Among(m.edition.Allowed))
	}
	results := []string{""}
	if m.edition.Allowed.Has(tables.Result) {
		results = tables.Result.Values()
	}
	for _, result := range results {
		for _, some := range m.subsets(m.ruled.Except(m.edition.Mandatory)) {
			for _, hop := range append(table.Hops.Each(), table.AlsoHops.Each()...) {
				m.shapes = append(m.shapes, tables.Shape{Present: m.edition.Mandatory.And(some), Result: result, Hop: hop})
			}
		}
	}
	return m
}

// subsets returns the smallest first, and of those the earliest in the table.
func (m *maker) subsets(of tables.Set) []tables.Set {
	subsets := []tables.Set{{}}
	for _, e := range m.table.Elements {
		if of.Has(e.Field) {
			for _, s := range subsets {
				subsets = append(subsets, s.With(e.Field))
			}
		}
	}
	slices.SortStableFunc(subsets, func(a, b tables.Set) int { return a.Len() - b.Len() })
	return subsets
}

// find returns the plainest shape that is wanted and breaks just the given rule
// of the edition, or none if that is nil.
func (m *maker) find(broken *tables.Rule, wanted func(tables.Shape) bool) (tables.Shape, bool) {
	for _, s := range m.shapes {
		if wanted(s) && m.breaksJust(broken, s) {
			return s, true
		}
	}
	return tables.Shape{}, false
}

func (m *maker) breaksJust(broken *tables.Rule, s tables.Shape) bool {
	for i := range m.edition.Rules {
		if r := &m.edition.Rules[i]; r.BrokenBy(s) != (r == broken) {
			return false
		}
	}
	return true
}

// plainest returns the plainest valid shape that has the given elements.
func (m *maker) plainest(with ...tables.Field) tables.Shape {
	need := tables.SetOf(with...)
	s, _ := m.find(nil, func(s tables.Shape) bool { return need.Among(m.ruled).Except(s.Present).Len() == 0 })
	s.Present = s.Present.And(need)
	return s
}

func (m *maker) all() []Fixture {
	m.addValid()
	m.addWrongElements()
	m.addBrokenRules()
	m.addBadValues()
	m.addWrongEnvelopes()
	return m.fixtures
}

func (m *maker) addValid() {
	full := m.plainest()
	m.add("minimal", m.message(full))
	for _, s := range m.shapes {
		if s.Present.Len() > full.Present.Len() && m.breaksJust(nil, s) {
			full = s
		}
	}
	full.Present = full.Present.And(m.edition.Allowed.Except(m.ruled))
	m.add("full", m.message(full))
	m.eachSide(func(r *tables.Rule, name string, wanted func(tables.Shape) bool) {
		if s, ok := m.find(nil, wanted); ok && len(r.Fields) > 1 {
			m.add(name, m.message(s))
		}
	})
	if s, ok := m.find(nil, func(s tables.Shape) bool { return s.Result == tables.Failure }); ok {
		m.add("failure", m.message(s))
	}
}

func (m *maker) addBrokenRules() {
	m.eachSide(func(r *tables.Rule, name string, wanted func(tables.Shape) bool) {
		if s, ok := m.find(r, wanted); ok {
			m.addInvalid(name, m.message(s), flows.Rule(r.Kind), tables.Keys(r.Fields)...)
		}
	})
}

// eachSide visits each combination of the elements of each rule.
func (m *maker) eachSide(visit func(r *tables.Rule, name string, wanted func(tables.Shape) bool)) {
	for i := range m.edition.Rules {
		r := &m.edition.Rules[i]
		if r.Kind == tables.Matching {
			continue
		}
		fields := tables.SetOf(r.Fields...)
		for _, side := range m.subsets(fields) {
			visit(r, sideName(r, side), func(s tables.Shape) bool { return r.When.Holds(s) && s.Present.Among(fields) == side })
		}
	}
}

// sideName gives names such as "called_alias-no-group" and "no-sdp_answer-on-success".
func sideName(r *tables.Rule, side tables.Set) string {
	var present, absent []string
	for _, f := range r.Fields {
		if side.Has(f) {
			present = append(present, f.Key())
		} else {
			absent = append(absent, "no", f.Key())
		}
	}
	var condition []string
	switch {
	case r.When.With != 0:
		condition = []string{"with", r.When.With.Key()}
	case r.When.Without != 0:
		condition = []string{"without", r.When.Without.Key()}
	default:
		condition = strings.Fields(strings.TrimPrefix(r.When.String(), "on a hop"))
	}
	return strings.Join(slices.Concat(present, absent, condition), "-")
}

func (m *maker) addWrongElements() {
	for _, e := range m.table.Elements {
		key := e.Field.Key()
		switch s := m.plainest(); {
		case m.edition.Mandatory.Has(e.Field):
			s.Present = s.Present.Except(tables.SetOf(e.Field))
			m.addInvalid("missing-"+key, m.message(s), flows.RuleMandatory, key)
		case !m.edition.Allowed.Has(e.Field):
			s.Present = s.Present.With(e.Field)
			m.addInvalid("unpublished-"+key, m.message(s), flows.RuleProfile, key)
		}
	}
}

func (m *maker) addWrongEnvelopes() {
	for _, hop := range (^m.table.OpenHops()).Each() {
		s := m.plainest()
		s.Hop = hop
		m.addInvalid("sent-"+strings.ReplaceAll(hop.String(), " ", "-"), m.message(s), flows.RuleHop, "from", "to")
	}
	if m.table.Refusal {
		message := m.message(m.plainest())
		message.Cause = flows.Cause{}
		m.addInvalid("missing-cause", message, flows.RuleRequired, "cause")
	}
}

func (m *maker) add(name string, message flows.Message) *Fixture {
	name = strings.ReplaceAll(m.table.ID, "/", "-") + "-" + name
	m.fixtures = append(m.fixtures, Fixture{Name: name, Profile: m.config.Profile, Message: message})
	return &m.fixtures[len(m.fixtures)-1]
}

// addInvalid labels a fixture from the way it was made. Only the wording of the
// label comes from validation.
func (m *maker) addInvalid(name string, message flows.Message, rule flows.Rule, keys ...string) {
	f := m.add(name, message)
	f.Violation = &flows.Violation{Table: message.Flow.Table(), Elements: keys, Rule: rule}
	f.NeedsEnvelope = message.Flow.ValidateFor(f.Profile) == nil
	var raised *flows.Violation
	if errors.As(message.ValidateFor(f.Profile), &raised) {
		f.Violation.Text = raised.Text
	}
}

func (m *maker) message(s tables.Shape) flows.Message {
	values := m.config.values()
	values.Result = flows.Result(s.Result)
	if s.Present.Has(tables.ImplicitFloorRequest) {
		values.SDPOffer = offerWithFloorRequest
	}
	if s.Present.Has(tables.Statuses) {
		states := m.table.Element(tables.Statuses).Values
		if values.Statuses[0].State = flows.AliasState(states[0]); !slices.Contains(states, string(values.Statuses[1].State)) {
			values.Statuses[1].State = flows.AliasState(states[1])
		}
	}
	for _, e := range m.table.Elements {
		if field := fieldOf(&values, e.Field); !s.Present.Has(e.Field) {
			field.SetZero()
		} else if e.Field.Kind() == tables.Flag {
			field.SetBool(true)
		}
	}
	message := flows.Message{Leg: "leg-1", Call: "call-1", Flow: elements.Build(flows.Table(m.table.ID), flows.Extended, &values)}
	message.From, message.To = m.parties(s.Hop)
	if s.Result == tables.Failure || m.table.Refusal {
		message.Cause.Status = flows.StatusForbidden
	}
	return message
}

// fieldOf returns a field of a flow, or of a set of elements.
func fieldOf(record any, f tables.Field) reflect.Value {
	return reflect.ValueOf(record).Elem().FieldByName(f.String())
}

func (m *maker) parties(hop tables.Hops) (from, to flows.Party) {
	server := flows.Server(m.config.Server)
	switch hop {
	case tables.FromClient:
		return flows.Client(m.user(hop)), server
	case tables.ToClient:
		return server, flows.Client(m.user(hop))
	default:
		return server, flows.Server(m.config.Peer)
	}
}

// user returns the user whom the flow's elements place at the client's end.
func (m *maker) user(hop tables.Hops) flows.UserID {
	has := m.edition.Allowed.Has
	asks := strings.HasSuffix(m.table.Title, "request")
	callerIsClient := has(tables.Caller) && !has(tables.Addressee) && asks == (hop == tables.FromClient)
	talks := slices.Contains([]flows.Table{flows.TableFloorGranted, flows.TableFloorRelease, flows.TableFloorRevoked}, flows.Table(m.table.ID))
	if callerIsClient || has(tables.Requester) || talks {
		return m.config.Caller
	}
	return m.config.Callee
}
