package sim

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/suggest"
	"github.com/mcptt/mcptt/internal/tables"
	"github.com/mcptt/mcptt/procedures/sim/internal/yamlread"
)

// Expect says what a run must show. A nil field expects nothing.
type Expect struct {
	// Sequence matches events in this order, with others between. The patterns
	// of one entry match in any order.
	Sequence [][]Pattern
	// Never must match no event.
	Never []Pattern
	Count []Count
	// Calls, Holders and Emergencies equal the end state, order aside. Holders
	// is compared for the aliases that it names.
	Calls       [][]Name
	Holders     map[Name][]Name
	Emergencies []Name
}

// A Count is a pattern that must match an exact number of events.
type Count struct {
	Pattern
	Times int
}

// A Pattern matches an event that agrees with each of its fields that is set.
type Pattern struct {
	From, To Name
	Table    flows.Table
	// Name is the table's title, as [Event.Name] gives it.
	Name    string
	Status  flows.Status
	Warning flows.Warning
	// Reason is the release reason, or the cause in words.
	Reason flows.Reason
	// Elements are compared key by key, in their JSON form, a short name
	// standing for its URI.
	Elements map[string]any
	// Has and Lacks list the keys of elements that are present and absent.
	Has, Lacks []string
	// NotBefore and NotAfter bound the time of sending.
	NotBefore time.Duration
	NotAfter  flows.Optional[time.Duration]
	Lost      flows.Optional[bool]
}

// String returns the pattern much as a scenario file has it.
func (p Pattern) String() string {
	var parts []string
	add := func(key string, value any, set bool) {
		if set {
			parts = append(parts, fmt.Sprintf("%s: %v", key, value))
		}
	}
	elements, _ := json.Marshal(p.Elements)
	add("from", p.From, p.From != "")
	add("to", p.To, p.To != "")
	add("table", p.Table, p.Table != "")
	add("name", p.Name, p.Name != "")
	add("status", uint16(p.Status), p.Status != 0)
	add("warning", uint16(p.Warning), p.Warning != 0)
	add("reason", p.Reason, p.Reason != "")
	add("elements", string(elements), len(p.Elements) > 0)
	add("has", p.Has, len(p.Has) > 0)
	add("lacks", p.Lacks, len(p.Lacks) > 0)
	add("not-before", p.NotBefore, p.NotBefore > 0)
	add("not-after", p.NotAfter, !p.NotAfter.IsZero())
	add("lost", p.Lost, !p.Lost.IsZero())
	return "{" + strings.Join(parts, ", ") + "}"
}

// check finds the names that no run could match.
func (x *Expect) check(n *names) error {
	var err error
	keep := func(next error) { err = cmp.Or(err, next) }
	known := func(k kind, list ...Name) {
		for _, name := range list {
			if name != "" {
				_, unknown := n.resolve(name, k)
				keep(unknown)
			}
		}
	}
	patterns := slices.Concat(slices.Concat(x.Sequence...), x.Never)
	for _, c := range x.Count {
		patterns = append(patterns, c.Pattern)
	}
	for _, p := range patterns {
		known(kindParty, p.From, p.To)
		keep(checkTable(p.Table))
		for _, key := range slices.Concat(slices.Sorted(maps.Keys(p.Elements)), p.Has, p.Lacks) {
			_, unknown := findElement(key)
			keep(unknown)
		}
	}
	known(kindUser, slices.Concat(x.Calls...)...)
	known(kindGroup|kindAlias, x.Emergencies...)
	for _, id := range slices.Sorted(maps.Keys(x.Holders)) {
		known(kindAlias, id)
		known(kindUser, x.Holders[id]...)
	}
	if err != nil {
		return fmt.Errorf("Expect: %w", err)
	}
	return nil
}

func checkTable(table flows.Table) error {
	if table == "" || tables.Find(string(table)) != nil {
		return nil
	}
	var known []string
	for _, t := range tables.All {
		if t.ID == "23.280/"+string(table) {
			return fmt.Errorf("unknown table %q; did you mean %q?", table, t.ID)
		}
		known = append(known, t.ID)
	}
	return fmt.Errorf("unknown table %q%s", table, suggest.Hint(string(table), known))
}

// findElement takes the key of any table: a pattern may well say that a
// flow lacks what only other tables have.
func findElement(key string) (tables.Field, error) {
	var known []string
	for _, t := range tables.All {
		for _, e := range t.Elements {
			if e.Field.Key() == key {
				return e.Field, nil
			}
			known = append(known, e.Field.Key())
		}
	}
	return 0, fmt.Errorf("unknown element %q%s", key, suggest.Hint(key, known))
}

// A judge compares one trace with what is expected of it.
type judge struct {
	names *names
	trace *Trace
	unmet []string
}

func (x *Expect) judge(n *names, trace *Trace) []string {
	j := judge{names: n, trace: trace}
	j.sequence(x.Sequence)
	for _, p := range x.Never {
		if hits := j.hits(&p, 0); len(hits) > 0 {
			j.failf("never: %v matches %s", p, trace.Events[hits[0]].brief())
		}
	}
	for _, c := range x.Count {
		if hits := j.hits(&c.Pattern, 0); len(hits) != c.Times {
			j.failf("count: %v matches %d events, not %d", c.Pattern, len(hits), c.Times)
		}
	}
	if x.Calls != nil && !slices.Equal(j.sets(x.Calls...), j.sets(trace.End.Calls...)) {
		j.failf("calls: the run ends with %v, not %v", trace.End.Calls, x.Calls)
	}
	for _, id := range slices.Sorted(maps.Keys(x.Holders)) {
		if got := trace.End.Holders[j.spelt(id)]; !slices.Equal(j.sets(got), j.sets(x.Holders[id])) {
			j.failf("holders: %s ends held by %v, not %v", id, got, x.Holders[id])
		}
	}
	if x.Emergencies != nil && !slices.Equal(j.sets(x.Emergencies), j.sets(trace.End.Emergencies)) {
		j.failf("emergencies: the run ends with %v, not %v", trace.End.Emergencies, x.Emergencies)
	}
	return j.unmet
}

func (j *judge) failf(format string, args ...any) {
	j.unmet = append(j.unmet, "expect "+fmt.Sprintf(format, args...))
}

// spelt returns a name as the trace spells it.
func (j *judge) spelt(name Name) Name { return nameOf(j.names, j.names.expand(name)) }

// sets gives lists of names a form that is the same whatever their order.
func (j *judge) sets(lists ...[]Name) (sets []string) {
	for _, list := range lists {
		set := make([]string, len(list))
		for i, name := range list {
			set[i] = string(j.spelt(name))
		}
		slices.Sort(set)
		sets = append(sets, strings.Join(set, " "))
	}
	slices.Sort(sets)
	return sets
}

func (j *judge) sequence(entries [][]Pattern) {
	start := 0
	for _, patterns := range entries {
		hits := make([][]int, len(patterns))
		for i := range patterns {
			hits[i] = j.hits(&patterns[i], start)
		}
		// The entry ends with the earliest event by which all its patterns can
		// have one of their own.
		owners := map[int]int{}
		for _, end := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(hits...)))) {
			if assign(end, hits, owners, map[int]bool{}); len(owners) == len(patterns) {
				start = end + 1
				break
			}
		}
		for i := range patterns {
			if _, met := owners[i]; !met {
				j.missing(&patterns[i], start)
				return
			}
		}
	}
}

// assign gives an event to a pattern that hits it, if need be by passing that
// pattern's own event on to another. owners holds the event of each pattern.
func assign(event int, hits [][]int, owners map[int]int, tried map[int]bool) bool {
	for pattern := range hits {
		if _, hit := slices.BinarySearch(hits[pattern], event); !hit || tried[pattern] {
			continue
		}
		tried[pattern] = true
		if old, taken := owners[pattern]; !taken || assign(old, hits, owners, tried) {
			owners[pattern] = event
			return true
		}
	}
	return false
}

func (j *judge) missing(p *Pattern, start int) {
	switch hits := j.hits(p, 0); {
	case len(hits) == 0:
		j.failf("sequence: no event matches %v", p)
	case start == 0:
		j.failf("sequence: too few events match %v", p)
	default:
		j.failf("sequence: no further event matches %v after %s", p, j.trace.Events[start-1].brief())
	}
}

// hits returns the indices, from start on, of the events that a pattern matches.
func (j *judge) hits(p *Pattern, start int) (hits []int) {
	from, to := j.spelt(p.From), j.spelt(p.To)
	for i := start; i < len(j.trace.Events); i++ {
		e := &j.trace.Events[i]
		if (p.From == "" || from == e.From) && (p.To == "" || to == e.To) && p.matchesEnvelope(e) && j.matchesElements(p, e) {
			hits = append(hits, i)
		}
	}
	return hits
}

func agrees[T comparable](want, got T) bool {
	var unset T
	return want == unset || want == got
}

func (p *Pattern) matchesEnvelope(e *Event) bool {
	latest, bounded := p.NotAfter.Get()
	cause := e.Message.Cause
	return agrees(p.Table, e.Message.Flow.Table()) && (p.Name == "" || p.Name == e.Name()) &&
		agrees(p.Status, cause.Status) && agrees(p.Warning, cause.Warning) && agrees(p.Reason, reasonOf(cause)) &&
		agrees(p.Lost, flows.Some(e.Lost)) && e.Sent >= p.NotBefore && (!bounded || e.Sent <= latest)
}

func (j *judge) matchesElements(p *Pattern, e *Event) bool {
	if len(p.Elements)+len(p.Has)+len(p.Lacks) == 0 {
		return true
	}
	got, _ := plain(e.Elements()).(map[string]any)
	has := func(key string) bool { return got[key] != nil }
	if count(p.Has, has) < len(p.Has) || slices.ContainsFunc(p.Lacks, has) {
		return false
	}
	for key, want := range p.Elements {
		if !j.same(plain(want), got[key]) {
			return false
		}
	}
	return true
}

// plain returns a value as JSON would read it back.
func plain(value any) (result any) {
	data, _ := json.Marshal(value) // What JSON cannot hold reads as absent.
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	_ = decoder.Decode(&result)
	return result
}

// same compares by the type of what was sent: a file gives every scalar as text.
func (j *judge) same(want, got any) bool {
	text := fmt.Sprint(want)
	switch got := got.(type) {
	case map[string]any:
		want, ok := want.(map[string]any)
		return ok && maps.EqualFunc(want, got, j.same)
	case []any:
		want, ok := want.([]any)
		return ok && slices.EqualFunc(want, got, j.same)
	case bool:
		flag, ok := yamlread.ParseBool(text)
		return ok && flag == got
	case json.Number:
		number, err := strconv.ParseFloat(text, 64)
		sent, _ := got.Float64()
		return err == nil && number == sent
	case string:
		return want != nil && (text == got || j.names.expand(Name(text)) == flows.Address(got).Canonical())
	}
	return want == nil
}
