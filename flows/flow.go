package flows

import "github.com/mcptt/mcptt/internal/tables"

//go:generate go run ../internal/flowgen ..

// A Flow is the content of one information flow. Pointers to this package's
// table structs implement it, and nothing else can.
type Flow interface {
	// Table names the flow's table.
	Table() Table
	// Validate is ValidateFor(Extended).
	Validate() error
	// ValidateFor returns nil, or the flow's [Violations] under a profile.
	// It does not allocate for a valid flow.
	ValidateFor(Profile) error

	inspect() inspection
}

// A Table names an information flow by its clause in TS 23.379 ("10.6.2.2.7")
// or TS 23.280 ("23.280/10.13.2.3"), or by a word if it has none ("rejection").
type Table string

// A Profile is an edition of the tables and procedures.
type Profile uint8

const (
	// Extended is the default: Release 18 with all that the change requests
	// propose.
	Extended Profile = iota
	// Release18 is what 3GPP published. An element that only a change request
	// adds is a violation.
	Release18
)

var profileNames = []string{Extended: "extended", Release18: "release-18"}

// String returns "extended" or "release-18".
func (p Profile) String() string { return nameOf("profile", profileNames, p) }

// MarshalText returns the profile's name.
func (p Profile) MarshalText() ([]byte, error) { return marshalName("profile", profileNames, p) }

// UnmarshalText reads a profile's name.
func (p *Profile) UnmarshalText(text []byte) error {
	return unmarshalName("profile", profileNames, text, p)
}

// IsFloorControl reports whether the table is one of floor control (TS 23.379
// 10.9.1). Those travel in the media plane, and have no SIP form.
func (t Table) IsFloorControl() bool { return tables.IsFloor(string(t)) }
