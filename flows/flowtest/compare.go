package flowtest

import (
	"math"
	"strings"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/mcptt/mcptt/flows"
)

// Equivalent makes go-cmp overlook what carries no meaning in a flow or a
// message: whether an empty list is nil, and how the lines of an SDP end. A
// difference in an SDP is then shown line by line.
func Equivalent() cmp.Option {
	return cmp.Options{
		cmp.Transformer("lines", func(sdp flows.SDP) []string {
			return strings.FieldsFunc(string(sdp), func(r rune) bool { return r == '\r' || r == '\n' })
		}),
		cmpopts.EquateEmpty(),
	}
}

// IgnoreOrder makes go-cmp take two lists as equal if they have the same
// entries in any order.
func IgnoreOrder() cmp.Option {
	return cmp.Options{
		sortedBy(func(id flows.UserID) flows.Address { return flows.Address(id) }),
		sortedBy(func(id flows.GroupID) flows.Address { return flows.Address(id) }),
		sortedBy(func(a flows.Alias) flows.Address { return flows.Address(a) }),
		sortedBy(func(s flows.AliasStatus) flows.Address { return flows.Address(s.Alias) }),
		sortedBy(func(o flows.AliasOperation) flows.Address { return flows.Address(o.Alias) }),
		sortedBy(func(u flows.UserAliases) flows.Address { return flows.Address(u.User) }),
		sortedBy(func(h flows.AliasHolders) flows.Address { return flows.Address(h.Alias) }),
		sortedBy(func(b flows.Binding) flows.Address { return flows.Address(b.Group) }),
	}
}

func sortedBy[T any](subject func(T) flows.Address) cmp.Option {
	return cmpopts.SortSlices(func(a, b T) bool { return subject(a).Canonical() < subject(b).Canonical() })
}

// LocationsWithin makes go-cmp take two locations as equal if neither coordinate
// differs by more than the given degrees. A location that has been through a SIP
// body, whose coordinates have 24 bits, needs about 0.00003.
func LocationsWithin(degrees float64) cmp.Option {
	near := func(a, b flows.Location) bool {
		return math.Abs(a.Latitude-b.Latitude) <= degrees && math.Abs(math.Remainder(a.Longitude-b.Longitude, 360)) <= degrees
	}
	return cmp.Options{
		cmp.Comparer(near),
		cmp.Comparer(func(a, b flows.Optional[flows.Location]) bool {
			first, _ := a.Get()
			second, _ := b.Get()
			return a.IsZero() == b.IsZero() && near(first, second)
		}),
	}
}
