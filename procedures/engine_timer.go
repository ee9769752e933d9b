package procedures

import (
	"container/heap"
	"encoding/json"
	"time"
)

// A serial identifies a leg, a call or any other part of a machine's state. It
// orders timers that fall due together, and ties the parts of a snapshot.
type serial uint64

// An expirer owns timers.
type expirer interface{ expire(t *timer) }

// A timer lives inside its owner. Only its due time is state.
type timer struct {
	due   time.Time
	owner expirer
	order uint64
	// A running timer has a place in the queue's heap, counted from 1, or else
	// follows prev.
	slot       int
	prev, next *timer
}

// timersPerOwner bounds the rank given to timers.bind.
const timersPerOwner = 5

func (t *timer) running() bool { return t.slot != 0 || t.prev != nil }

func (t *timer) before(other *timer) bool {
	if order := t.due.Compare(other.due); order != 0 {
		return order < 0
	}
	return t.order < other.order
}

// IsZero lets a snapshot leave out a timer that is not running.
func (t timer) IsZero() bool { return !t.running() }

func (t timer) MarshalJSON() ([]byte, error) { return json.Marshal(t.due.UTC()) }

func (t *timer) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &t.due) }

// A timerQueue holds the running timers. Those that are started in the order that
// they fall due, as a group's invitations are, form a chain of which only the
// first is in the heap. So starting and stopping them takes constant time.
type timerQueue struct {
	firsts timerHeap
	// latest, unless nil, is the end of the chain that was last added to.
	latest *timer
}

// bind gives a timer its owner, and resumes it if a snapshot had it running.
func (a *timerQueue) bind(t *timer, owner expirer, id serial, rank uint64) {
	t.owner, t.order = owner, uint64(id)*timersPerOwner+rank
	if !t.due.IsZero() {
		a.add(t)
	}
}

// start runs the timer afresh. With a duration of zero or Never it stops it.
func (a *timerQueue) start(t *timer, now time.Time, after time.Duration) {
	a.stop(t)
	if after > 0 && after != Never {
		t.due = now.Add(after)
		a.add(t)
	}
}

func (a *timerQueue) add(t *timer) {
	if a.latest != nil && a.latest.before(t) {
		a.latest.next, t.prev = t, a.latest
	} else {
		heap.Push(&a.firsts, t)
	}
	a.latest = t
}

func (a *timerQueue) stop(timers ...*timer) {
	for _, t := range timers {
		if t.running() {
			a.remove(t)
		}
	}
}

func (a *timerQueue) remove(t *timer) {
	if a.latest == t {
		a.latest = t.prev
	}
	if t.next != nil {
		t.next.prev = t.prev
	}
	switch {
	case t.prev != nil:
		t.prev.next = t.next
	case t.next != nil:
		a.firsts[t.slot-1], t.next.slot = t.next, t.slot
		heap.Fix(&a.firsts, t.slot-1)
	default:
		heap.Remove(&a.firsts, t.slot-1)
	}
	t.due, t.slot, t.prev, t.next = time.Time{}, 0, nil, nil
}

func (a *timerQueue) next() (time.Time, bool) {
	if len(a.firsts) == 0 {
		return time.Time{}, false
	}
	return a.firsts[0].due, true
}

// fire expires every timer that is due.
func (a *timerQueue) fire(now time.Time) {
	for len(a.firsts) > 0 && !a.firsts[0].due.After(now) {
		t := a.firsts[0]
		a.remove(t)
		t.owner.expire(t)
	}
}

// A timerHeap has the earliest timer first.
type timerHeap []*timer

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool { return h[i].before(h[j]) }

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].slot, h[j].slot = i+1, j+1
}

func (h *timerHeap) Push(x any) {
	t := x.(*timer)
	*h = append(*h, t)
	t.slot = len(*h)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return t
}
