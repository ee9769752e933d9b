// Package flowtest makes conformance fixtures, and compares flows in tests.
//
// [Fixtures] returns, for each table, valid messages that span its choices and
// invalid ones that each break one rule in one way and say which. Feed them to
// an implementation to see that it accepts the former and refuses the latter.
// The same [Config] always gives the same fixtures, in the same order.
//
// go-cmp needs no option to compare flows, and takes two spellings of one URI as
// equal. [Equivalent], [IgnoreOrder] and [LocationsWithin] loosen it further.
package flowtest

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/tables"
)

// A Fixture is a message, and the verdict that it must get.
type Fixture struct {
	// Name is unique within a profile and is safe as a file name, such as
	// "10.6.2.2.7-missing-caller".
	Name string
	// Profile is the profile under which the verdict holds.
	Profile flows.Profile
	// Message holds the flow, in an envelope that suits it. It shares no memory
	// with any other fixture.
	Message flows.Message
	// Violation is the one violation that the message must raise, or nil if it
	// is valid.
	Violation *flows.Violation
	// NeedsEnvelope is set if the flow alone is valid, and only validating the
	// message shows the violation.
	NeedsEnvelope bool
}

// Valid reports whether the message must be accepted.
func (f Fixture) Valid() bool { return f.Violation == nil }

// JSON returns the flow as JSON or, if the verdict needs the envelope, the whole
// message. [flows.Message.UnmarshalJSON] reads both.
func (f Fixture) JSON() ([]byte, error) {
	if f.NeedsEnvelope {
		return f.Message.MarshalJSON()
	}
	return flows.MarshalFlow(f.Message.Flow)
}

// Check returns nil if verdict, the outcome of a validation, is the right one:
// no error for a valid fixture, and otherwise the labelled violation alone.
func (f Fixture) Check(verdict error) error {
	switch {
	case f.Valid() && verdict == nil, !f.Valid() && f.raisedAloneIn(verdict):
		return nil
	case f.Valid():
		return fmt.Errorf("%s is valid, but raised: %w", f.Name, verdict)
	case verdict == nil:
		return fmt.Errorf("%s must break rule %s on %v, but raised nothing", f.Name, f.Violation.Rule, f.Violation.Elements)
	}
	return fmt.Errorf("%s must break only rule %s on %v, but raised: %w", f.Name, f.Violation.Rule, f.Violation.Elements, verdict)
}

func (f Fixture) raisedAloneIn(verdict error) bool {
	var (
		all flows.Violations
		got *flows.Violation
	)
	if !errors.As(verdict, &got) || (errors.As(verdict, &all) && len(all) > 1) {
		return false
	}
	return got.Table == f.Violation.Table && got.Rule == f.Violation.Rule && slices.Equal(got.Elements, f.Violation.Elements)
}

// Fixtures returns the fixtures of the given tables, or of all if none is given.
//
// The valid ones of a table come first: the minimal flow, the fullest, one for
// each side of each choice, and a failure if it has a result. The invalid ones
// lack each mandatory element, break each rule in each way, have each element
// that the profile lacks, give each element its bad values, and travel each hop
// that is closed to the table.
func Fixtures(c Config, only ...flows.Table) ([]Fixture, error) {
	c, err := c.completed()
	if err != nil {
		return nil, err
	}
	chosen := tables.All
	if len(only) > 0 {
		chosen = make([]*tables.Table, len(only))
		for i, id := range only {
			if chosen[i] = tables.Find(string(id)); chosen[i] == nil {
				return nil, fmt.Errorf("unknown table %q", id)
			}
		}
	}
	var fixtures []Fixture
	for _, table := range chosen {
		fixtures = append(fixtures, newMaker(c, table).all()...)
	}
	return fixtures, nil
}
