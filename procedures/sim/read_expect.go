package sim

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/tables"
	y "github.com/mcptt/mcptt/procedures/sim/internal/yamlread"
)

func (r *reader) expect(v y.Value) {
	x := &r.s.Expect
	pattern := func(p *Pattern) y.Reader { return mapping("a pattern", p, r.patternKeys) }
	v.Map("expect", y.Keys{
		"sequence":    y.List(&x.Sequence, func(entry *[]Pattern) y.Reader { return y.List(entry, pattern) }),
		"never":       y.List(&x.Never, pattern),
		"count":       y.List(&x.Count, r.count),
		"calls":       r.calls,
		"emergencies": nameList(r, kindGroup|kindAlias, &x.Emergencies),
		"holders": func(v y.Value) {
			v.Pairs(func(key, value y.Value) {
				var id Name
				var holders []Name
				name(r, kindAlias, &id)(key)
				nameList(r, kindUser, &holders)(value)
				put(&x.Holders, id, holders)
			})
		},
	})
}

func (r *reader) calls(v y.Value) {
	y.List(&r.s.Expect.Calls, func(call *[]Name) y.Reader {
		return func(each y.Value) {
			if !each.IsList() {
				each.Failf("want a list for each call, such as [[alice, bob]]")
			}
			nameList(r, kindUser, call)(each)
		}
	})(v)
}

func (r *reader) count(c *Count) y.Reader {
	return func(v y.Value) {
		v.Map("a count", r.patternKeys(&c.Pattern).With(y.Keys{"times": y.Count(&c.Times)}))
		if !v.Failed() {
			require(v, "a count", "times")
		}
	}
}

func (r *reader) patternKeys(p *Pattern) y.Keys {
	return y.Keys{
		"from": name(r, kindParty, &p.From),
		"to":   name(r, kindParty, &p.To),
		"table": func(v y.Value) {
			y.String(&p.Table)(v)
			v.Check(checkTable(p.Table))
		},
		"name":       y.String(&p.Name),
		"status":     nonZero(&p.Status),
		"warning":    nonZero(&p.Warning),
		"reason":     y.String(&p.Reason),
		"elements":   r.elements(&p.Elements),
		"has":        y.List(&p.Has, elementKey),
		"lacks":      y.List(&p.Lacks, elementKey),
		"lost":       optional(&p.Lost, y.Bool),
		"not-before": y.Duration(&p.NotBefore),
		"not-after":  optional(&p.NotAfter, y.Duration),
		"at_ms": y.Scalar(func(v y.Value, _ string) {
			var ms float64
			y.Number(&ms, 0, milliseconds(y.MaxDuration))(v)
			p.NotBefore = fromMilliseconds(ms)
			p.NotAfter = flows.Some(p.NotBefore)
		}),
	}
}

// nonZero reads a code. No event has the code zero, but a Pattern takes it for any.
func nonZero[T ~uint16](into *T) y.Reader {
	return func(v y.Value) {
		if y.Count(into)(v); *into == 0 && !v.Failed() {
			v.Failf("0 is no code")
		}
	}
}

func elementKey(into *string) y.Reader {
	return y.Scalar(func(v y.Value, key string) {
		_, err := findElement(key)
		*into = key
		v.Check(err)
	})
}

func (r *reader) elements(into *map[string]any) y.Reader {
	return func(v y.Value) {
		v.Pairs(func(key, value y.Value) {
			text, _ := key.Text()
			field, err := findElement(text)
			key.Check(err)
			if err == nil && (field.Kind() == tables.Identity || field.Kind() == tables.Identities) {
				value.Each(y.Scalar(r.checkIdentity))
			}
			put(into, text, untyped(value))
		})
	}
}

// checkIdentity finds a name that nothing in the run could carry. The request of
// a send step may carry any.
func (r *reader) checkIdentity(v y.Value, text string) {
	uri, err := r.names.resolve(Name(text), kindMember|kindGroup)
	sends := func(s Step) bool { _, ok := s.Incident.(Send); return ok }
	if !r.mentioned[uri] && !slices.ContainsFunc(r.s.Steps, sends) {
		v.Check(err)
	}
}

// untyped reads any value, with every scalar as text.
func untyped(v y.Value) any {
	switch {
	case v.IsList():
		list := []any{}
		v.Each(func(each y.Value) { list = append(list, untyped(each)) })
		return list
	case v.IsMapping():
		object := map[string]any{}
		v.Pairs(func(key, value y.Value) {
			text, _ := key.Text()
			object[text] = untyped(value)
		})
		return object
	}
	text, _ := v.Text()
	return text
}
