package alias_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

func TestEarliestAndLatest(t *testing.T) {
	holders := []alias.Candidate{{User: bob}, {User: carol}, {User: alice}}
	assert.Equal(t, bob, alias.Earliest(alias.Candidate{}, holders))
	assert.Equal(t, alice, alias.Latest(alias.Candidate{}, holders))
	for _, selector := range []alias.Selector{alias.Earliest, alias.Latest, alias.Nearest} {
		assert.Empty(t, selector(alias.Candidate{}, nil))
	}
}

func TestNearest(t *testing.T) {
	type place = flows.Optional[flows.Location]
	at := func(latitude, longitude float64) place {
		return flows.Some(flows.Location{Latitude: latitude, Longitude: longitude})
	}
	for name, test := range map[string]struct {
		caller, alice, bob place
		want               flows.UserID
	}{
		"across the date line":       {at(0, 179.9), at(0, 179), at(0, -179.9), bob},
		"over the pole":              {at(89, 0), at(86, 0), at(89, 180), bob},
		"longitude shrinks":          {at(70, 0), at(71, 0), at(70, 2), bob},
		"the antipode beats nowhere": {at(10, 20), place{}, at(-10, -160), bob},
		"0,0 is a place":             {at(1, 1), at(5, 5), at(0, 0), bob},
		"a broken location is none":  {at(1, 1), at(math.NaN(), 0), at(50, 50), bob},
		"a tie despite rounding":     {at(0.2, 0), at(0.1, 0), at(0.3, 0), alice},
		"nobody is located":          {at(1, 1), place{}, place{}, alice},
		"the caller is not located":  {place{}, place{}, at(0, 0), alice},
	} {
		got := alias.Nearest(alias.Candidate{Location: test.caller}, []alias.Candidate{{User: alice, Location: test.alice}, {User: bob, Location: test.bob}})
		assert.Equal(t, test.want, got, name)
	}
}
