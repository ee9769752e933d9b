package storeguard

import (
	"time"

	"github.com/mcptt/mcptt/flows"
)

// SetClock replaces the time.
func (g *Guard) SetClock(now func() time.Time, after func(time.Duration) <-chan time.Time) {
	g.clock = clock{now, after}
}

// Copied counts the aliases of which the guard has a copy.
func (g *Guard) Copied() (n int) {
	for _, a := range g.copy.aliases() {
		if g.copy.get(a).isKnown() {
			n++
		}
	}
	return n
}

// CopiedHolders counts the holders in its copy of an alias.
func (g *Guard) CopiedHolders(a flows.Alias) int { return len(g.copy.get(a).record.Holders) }
