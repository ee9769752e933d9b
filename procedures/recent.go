package procedures

import (
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// recentLegs remembers legs that have ended.
type recentLegs struct {
	// ring holds count entries, oldest first, from first on and round the end.
	ring         []recentLeg
	first, count int
	// peers has the peer of each leg, by a key that is quick to hash. A leg whose
	// name another peer has used too is in namesakes.
	peers     map[flows.LegID]flows.Party
	namesakes map[route]bool
}

type recentLeg struct {
	route
	// Until is zero for a leg that is never forgotten.
	Until time.Time `json:"until,omitzero"`
}

func (r *recentLegs) len() int { return r.count }

// all lists the legs, oldest first.
func (r *recentLegs) all() []recentLeg {
	return slices.Concat(r.ring[r.first:], r.ring[:r.first])[:r.count]
}

func (r *recentLegs) has(leg route) bool {
	peer, ok := r.peers[leg.Leg]
	return ok && peer == leg.Peer || len(r.namesakes) > 0 && r.namesakes[leg]
}

func (r *recentLegs) add(leg route, now time.Time, linger time.Duration) {
	entry := recentLeg{route: leg}
	if linger != Never {
		entry.Until = now.Add(linger)
	}
	r.push(entry)
}

func (r *recentLegs) push(entry recentLeg) {
	if r.peers == nil {
		r.peers, r.namesakes = map[flows.LegID]flows.Party{}, map[route]bool{}
	}
	switch peer, taken := r.peers[entry.Leg]; {
	case taken && peer == entry.Peer, len(r.namesakes) > 0 && r.namesakes[entry.route]:
		return
	case taken:
		r.namesakes[entry.route] = true
	default:
		r.peers[entry.Leg] = entry.Peer
	}
	if r.count == len(r.ring) {
		r.ring, r.first = append(r.all(), make([]recentLeg, r.count+1)...), 0
	}
	r.ring[(r.first+r.count)%len(r.ring)] = entry
	r.count++
}

func (r *recentLegs) next() (time.Time, bool) {
	if r.count == 0 {
		return time.Time{}, false
	}
	until := r.ring[r.first].Until
	return until, !until.IsZero()
}

// forget drops the legs whose time is up, and reports whether that was the last of them.
func (r *recentLegs) forget(now time.Time) (emptied bool) {
	for until, ok := r.next(); ok && !until.After(now); until, ok = r.next() {
		if oldest := r.ring[r.first].route; len(r.namesakes) > 0 && r.namesakes[oldest] {
			delete(r.namesakes, oldest)
		} else {
			delete(r.peers, oldest.Leg)
		}
		r.ring[r.first], r.first, r.count = recentLeg{}, (r.first+1)%len(r.ring), r.count-1
		emptied = r.count == 0
	}
	return emptied
}
