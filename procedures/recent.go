package procedures

import "time"

// recentLegs remembers legs that have ended, oldest first.
type recentLegs struct {
	queue []recentLeg
	index map[route]struct{}
}

type recentLeg struct {
	route
	// Until is zero for a leg that is never forgotten.
	Until time.Time `json:"until,omitzero"`
}

func (r *recentLegs) len() int { return len(r.queue) }

func (r *recentLegs) has(leg route) bool {
	_, ok := r.index[leg]
	return ok
}

func (r *recentLegs) add(leg route, now time.Time, linger time.Duration) {
	entry := recentLeg{route: leg}
	if linger != Never {
		entry.Until = now.Add(linger)
	}
	r.push(entry)
}

func (r *recentLegs) push(entry recentLeg) {
	if r.index == nil {
		r.index = map[route]struct{}{}
	}
	if r.index[entry.route] = struct{}{}; len(r.index) > len(r.queue) {
		r.queue = append(r.queue, entry)
	}
}

func (r *recentLegs) next() (time.Time, bool) {
	if len(r.queue) == 0 {
		return time.Time{}, false
	}
	return r.queue[0].Until, !r.queue[0].Until.IsZero()
}

// forget drops the legs whose time is up, and reports whether that was the last of them.
func (r *recentLegs) forget(now time.Time) (emptied bool) {
	for until, ok := r.next(); ok && !until.After(now); until, ok = r.next() {
		delete(r.index, r.queue[0].route)
		r.queue[0], r.queue = recentLeg{}, r.queue[1:]
		emptied = len(r.queue) == 0
	}
	return emptied
}
