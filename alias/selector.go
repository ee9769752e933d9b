package alias

import (
	"math"

	"github.com/mcptt/mcptt/flows"
)

// Candidate is a party to a selection, with their location if it is known.
type Candidate struct {
	User     flows.UserID
	Location flows.Optional[flows.Location]
}

// Selector picks the holder who gets a private call to an alias. The holders are
// in order of activation and never empty, and the result must be one of them.
// [Earliest], [Latest] and [Nearest] are selectors; given no holders, they
// return the empty ID.
type Selector func(caller Candidate, holders []Candidate) flows.UserID

// Earliest picks the holder who activated the alias first.
func Earliest(_ Candidate, holders []Candidate) flows.UserID {
	if len(holders) == 0 {
		return ""
	}
	return holders[0].User
}

// Latest picks the holder who activated the alias last.
func Latest(_ Candidate, holders []Candidate) flows.UserID {
	if len(holders) == 0 {
		return ""
	}
	return holders[len(holders)-1].User
}

// Nearest picks the holder closest to the caller along a great circle. A holder
// with no location comes last. The earliest wins a tie, and wins outright when
// the caller has no location.
func Nearest(caller Candidate, holders []Candidate) flows.UserID {
	nearest, least := Earliest(caller, holders), math.Inf(1)
	from, ok := caller.Location.Get()
	if !ok {
		return nearest
	}
	for _, h := range holders {
		if to, ok := h.Location.Get(); ok {
			if d := distance(from, to); d < least-tie {
				nearest, least = h.User, d
			}
		}
	}
	return nearest
}

// tie is the difference in metres below which two distances are equal, so that
// rounding never decides who is called.
const tie = 0.001

// distance returns metres on a sphere of the Earth's mean radius, by the
// haversine formula. It is NaN if a coordinate is not finite.
func distance(a, b flows.Location) float64 {
	const radius, radian = 6371008.8, math.Pi / 180
	north := math.Sin((b.Latitude - a.Latitude) * radian / 2)
	east := math.Sin((b.Longitude - a.Longitude) * radian / 2)
	h := north*north + math.Cos(a.Latitude*radian)*math.Cos(b.Latitude*radian)*east*east
	return 2 * radius * math.Asin(math.Sqrt(min(max(h, 0), 1)))
}
