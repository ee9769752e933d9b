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
	slot  int // place in the agenda, counted from 1; 0 when not running
}

// timersPerOwner bounds the rank given to agenda.bind.
const timersPerOwner = 4

func (t *timer) running() bool { return t.slot != 0 }

// IsZero lets a snapshot leave out a timer that is not running.
func (t timer) IsZero() bool { return t.slot == 0 }

func (t timer) MarshalJSON() ([]byte, error) { return json.Marshal(t.due.UTC()) }

func (t *timer) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &t.due) }

// An agenda is a heap of running timers, the earliest first.
type agenda []*timer

// bind gives a timer its owner, and resumes it if a snapshot had it running.
func (a *agenda) bind(t *timer, owner expirer, id serial, rank uint64) {
	t.owner, t.order = owner, uint64(id)*timersPerOwner+rank
	if !t.due.IsZero() {
		heap.Push(a, t)
	}
}

// start runs the timer afresh. With a duration of zero or Never it stops it.
func (a *agenda) start(t *timer, now time.Time, after time.Duration) {
	a.stop(t)
	if after > 0 && after != Never {
		t.due = now.Add(after)
		heap.Push(a, t)
	}
}

func (a *agenda) stop(timers ...*timer) {
	for _, t := range timers {
		if t.running() {
			heap.Remove(a, t.slot-1)
		}
	}
}

func (a agenda) next() (time.Time, bool) {
	if len(a) == 0 {
		return time.Time{}, false
	}
	return a[0].due, true
}

// fire expires every timer that is due.
func (a *agenda) fire(now time.Time) {
	for len(*a) > 0 && !(*a)[0].due.After(now) {
		t := (*a)[0]
		a.stop(t)
		t.owner.expire(t)
	}
}

func (a agenda) Len() int { return len(a) }

func (a agenda) Less(i, j int) bool {
	if order := a[i].due.Compare(a[j].due); order != 0 {
		return order < 0
	}
	return a[i].order < a[j].order
}

func (a agenda) Swap(i, j int) {
	a[i], a[j] = a[j], a[i]
	a[i].slot, a[j].slot = i+1, j+1
}

func (a *agenda) Push(x any) {
	t := x.(*timer)
	*a = append(*a, t)
	t.slot = len(*a)
}

func (a *agenda) Pop() any {
	last := len(*a) - 1
	t := (*a)[last]
	(*a)[last], *a = nil, (*a)[:last]
	t.slot, t.due = 0, time.Time{}
	return t
}
