package tables

import "slices"

// A Rule is a note of a table: how many of some elements may be present.
type Rule struct {
	Kind       RuleKind
	Fields     []Field
	When       Condition
	Source     Source
	Superseded bool // under Extended, by another rule
}

// A RuleKind has the values of flows.Rule.
type RuleKind string

// The kinds of rule.
const (
	ExactlyOne RuleKind = "exactly-one"
	AtLeastOne RuleKind = "at-least-one"
	AtMostOne  RuleKind = "at-most-one"
	Required   RuleKind = "required"
	Forbidden  RuleKind = "forbidden"
	// Matching ties a list of identities to a list with one entry for each.
	// Presence alone cannot break it.
	Matching RuleKind = "matching"
)

// A Condition limits a rule to some flows. The zero Condition always holds.
type Condition struct {
	With, Without Field
	Result        string
	Hop           Hops
}

// A Shape is all that the rules look at in a flow.
type Shape struct {
	Present Set
	Result  string
	Hop     Hops // zero for a flow with no envelope
}

// Holds reports whether a flow meets the condition.
func (c *Condition) Holds(s Shape) bool {
	return (c.With == 0 || s.Present.Has(c.With)) &&
		(c.Without == 0 || !s.Present.Has(c.Without)) &&
		(c.Result == "" || c.Result == s.Result) &&
		(c.Hop == 0 || c.Hop == s.Hop)
}

// String returns the condition in words, or "" if it always holds.
func (c *Condition) String() string {
	switch {
	case c.With != 0:
		return "with the " + c.With.Phrase()
	case c.Without != 0:
		return "without the " + c.Without.Phrase()
	case c.Result != "":
		return "on " + c.Result
	case c.Hop != 0:
		return "on a hop " + c.Hop.String()
	}
	return ""
}

// In reports whether the rule holds in a profile.
func (r Rule) In(p Profile) bool { return r.Source.In(p) && (p != Extended || !r.Superseded) }

// BrokenBy reports whether a flow of the given shape breaks the rule.
func (r *Rule) BrokenBy(s Shape) bool {
	if !r.When.Holds(s) {
		return false
	}
	present := 0
	for _, f := range r.Fields {
		if s.Present.Has(f) {
			present++
		}
	}
	switch r.Kind {
	case ExactlyOne:
		return present != 1
	case AtLeastOne, Required:
		return present == 0
	case AtMostOne:
		return present > 1
	case Forbidden:
		return present > 0
	default:
		return false
	}
}

// Text states the rule.
func (r *Rule) Text() string {
	switch condition := r.When.String(); {
	case condition == "":
		return r.demand()
	case len(r.Fields) > 1:
		return condition + ", " + r.demand()
	default:
		return r.demand() + " " + condition
	}
}

func (r *Rule) demand() string {
	subject := phrases(r.Fields)
	switch r.Kind {
	case ExactlyOne:
		return "exactly one of " + subject + " must be present"
	case AtLeastOne:
		return "at least one of " + subject + " must be present"
	case AtMostOne:
		return "at most one of " + subject + " may be present"
	case Required:
		return subject + " must be present"
	case Forbidden:
		return subject + " must be absent"
	default:
		return r.Fields[1].Phrase() + " must match the " + r.Fields[0].Phrase() + ", entry for entry"
	}
}

// Complaint says how a flow of the given shape breaks the rule.
func (r *Rule) Complaint(s Shape) string {
	if len(r.Fields) == 1 {
		return r.Text()
	}
	text := r.Text()
	if r.When.Without != 0 {
		text = r.demand() // the ordinary case needs no mention of the exception
	}
	present := slices.DeleteFunc(slices.Clone(r.Fields), func(f Field) bool { return !s.Present.Has(f) })
	switch pair := len(r.Fields) == 2; {
	case pair && len(present) == 0:
		return text + "; neither is"
	case pair:
		return text + "; both are"
	case len(present) == 0:
		return text + "; none is"
	}
	return text + "; " + phrases(present) + " are"
}

func phrases(fields []Field) string {
	words := make([]string, len(fields))
	for i, f := range fields {
		words[i] = f.Phrase()
	}
	return Enumerate(words, "and")
}

func exactlyOne(fields ...Field) Rule { return Rule{Kind: ExactlyOne, Fields: fields} }
func atLeastOne(fields ...Field) Rule { return Rule{Kind: AtLeastOne, Fields: fields} }
func atMostOne(fields ...Field) Rule  { return Rule{Kind: AtMostOne, Fields: fields} }
func required(f Field) Rule           { return Rule{Kind: Required, Fields: []Field{f}} }
func forbidden(f Field) Rule          { return Rule{Kind: Forbidden, Fields: []Field{f}} }
func matching(list, each Field) Rule  { return Rule{Kind: Matching, Fields: []Field{list, each}} }

func (r Rule) when(c Condition) Rule {
	r.When = c
	return r
}

func (r Rule) with(f Field) Rule    { return r.when(Condition{With: f}) }
func (r Rule) without(f Field) Rule { return r.when(Condition{Without: f}) }
func (r Rule) onSuccess() Rule      { return r.when(Condition{Result: Success}) }
func (r Rule) onFailure() Rule      { return r.when(Condition{Result: Failure}) }
func (r Rule) onHop(hop Hops) Rule  { return r.when(Condition{Hop: hop}) }

func (r Rule) from(s Source) Rule {
	r.Source = s
	return r
}

func (r Rule) superseded() Rule {
	r.Superseded = true
	return r
}
