package floor

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A Talker is someone whose speech is to be heard.
type Talker struct {
	// User is empty if a server withholds the name.
	User  flows.UserID `json:"user,omitempty"`
	Alias flows.Alias  `json:"alias,omitempty"`
	// SSRC is that of their speech, and zero if it is not known.
	SSRC     uint32                         `json:"ssrc,omitempty"`
	Location flows.Optional[flows.Location] `json:"location,omitzero"`
	// Overriding and Overridden mark the two talkers of a dual floor.
	Overriding bool `json:"overriding,omitempty"`
	Overridden bool `json:"overridden,omitempty"`
}

func isOverriding(t Talker) bool { return t.Overriding }

// markOverridden completes a list of talkers.
func markOverridden(talkers []Talker) []Talker {
	dual := slices.ContainsFunc(talkers, isOverriding)
	for i := range talkers {
		talkers[i].Overridden = dual && !talkers[i].Overriding
	}
	return talkers
}

// Hearing says whom a participant hears.
type Hearing string

// The ways of hearing. The second and third differ from the first only on a dual floor.
const (
	HearsAll        Hearing = ""
	HearsOverriding Hearing = "overriding"
	HearsOverridden Hearing = "overridden"
	// HearsNobody is a participant who has stopped their media (6.3.4.4.14).
	HearsNobody Hearing = "nobody"
)

// Includes reports whether a talker's speech goes to another participant who hears so.
func (h Hearing) Includes(t Talker) bool {
	return h == HearsAll || h == HearsOverriding && !t.Overridden || h == HearsOverridden && !t.Overriding
}
