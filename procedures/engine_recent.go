package procedures

import (
	"slices"
	"time"
)

// recentLegs remembers legs that have ended.
type recentLegs struct {
	// ring holds count entries, oldest first, from first on and round the end.
	ring         []recentLeg
	first, count int
	index        map[route]bool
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

func (r *recentLegs) has(leg route) bool { return r.index[leg] }

func (r *recentLegs) add(leg route, now time.Time, linger time.Duration) {
	entry := recentLeg{route: leg}
	if linger != Never {
		entry.Until = now.Add(linger)
	}
	r.push(entry)
}

func (r *recentLegs) push(entry recentLeg) {
	if r.index == nil {
		r.index = map[route]bool{}
	}
	if r.index[entry.route] = true; len(r.index) == r.count {
		return // It was there already.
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
		delete(r.index, r.ring[r.first].route)
		r.ring[r.first], r.first, r.count = recentLeg{}, (r.first+1)%len(r.ring), r.count-1
		emptied = r.count == 0
	}
	return emptied
}
