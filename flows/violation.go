package flows

import "strings"

// A Violation is one way in which a flow or its envelope is invalid.
type Violation struct {
	// Table is the flow's table. It is empty if a message has no flow.
	Table Table `json:"table,omitzero"`
	// Elements holds the JSON key of the element at fault or, for a rule over
	// several, of each. A part of the envelope has its key too, such as "from".
	Elements []string `json:"elements,omitempty"`
	// Rule is the kind of rule that is broken.
	Rule Rule `json:"rule"`
	// Text says what is wrong, for people. Its wording may change.
	Text string `json:"text,omitzero"`
}

// Error returns the table and the text, such as "group call request
// (10.6.2.2.7): caller must be present".
func (v *Violation) Error() string {
	if v.Table == "" {
		return v.Text
	}
	return v.Table.describe() + ": " + v.Text
}

// Violations is the error that validation returns. It is never empty. With
// [errors.As], a *Violations target gets them all and a **Violation the first.
type Violations []*Violation

// Error returns a line for each violation.
func (vs Violations) Error() string {
	lines := make([]string, len(vs))
	for i, v := range vs {
		lines[i] = v.Error()
	}
	return strings.Join(lines, "\n")
}

// Unwrap returns the violations one by one.
func (vs Violations) Unwrap() []error {
	errs := make([]error, len(vs))
	for i, v := range vs {
		errs[i] = v
	}
	return errs
}

// A Rule is a kind of demand that validation makes.
type Rule string

// Rules on which elements are present.
const (
	RuleMandatory  Rule = "mandatory"    // the element's status is M
	RuleProfile    Rule = "profile"      // the element must exist in the profile
	RuleExactlyOne Rule = "exactly-one"  // of the elements
	RuleAtLeastOne Rule = "at-least-one" // of the elements
	RuleAtMostOne  Rule = "at-most-one"  // of the elements
	RuleRequired   Rule = "required"     // under a condition, such as success
	RuleForbidden  Rule = "forbidden"    // under a condition, such as the direction
)

// Rules on values.
const (
	RuleURI      Rule = "uri"      // an identity must be a URI
	RuleDistinct Rule = "distinct" // a list must not name anyone twice
	RuleMatching Rule = "matching" // two lists must name the same identities
	RuleValue    Rule = "value"    // a value must be known, and within its range
	RuleHop      Rule = "hop"      // a table must travel a hop that is open to it
)
