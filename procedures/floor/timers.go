package floor

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"time"
)

// Never is the duration of a timer that does not run.
const Never = time.Duration(math.MaxInt64)

// Timers are the timers and counters of clause 11. Zero means the default. A
// counter includes the first sending.
type Timers struct {
	// T1 frees the floor of a silent talker. Default 4 s.
	T1 time.Duration
	// T2 bounds a talk burst, from its first speech. Default 30 s.
	T2 time.Duration
	// T3 is how long a revoked talker is still heard. Default 3 s.
	T3 time.Duration
	// T4 reports a floor that has been idle so long. Default 30 s.
	T4 time.Duration
	// T7 repeats Floor Idle, up to C7 times. Default 1 s and 10.
	T7 time.Duration
	C7 int
	// T8 repeats Floor Revoke. Default 1 s.
	T8 time.Duration
	// T11 and T12 are T1 and T2 for the talker who overrides another.
	T11, T12 time.Duration
	// T20 repeats a grant from the queue, up to C20 times. Default 1 s and 3.
	T20 time.Duration
	C20 int
	// MaxWait cancels a request that has been queued so long. Default Never.
	MaxWait time.Duration

	// T100 repeats Floor Release, T101 Floor Request and T104 the request for the
	// queue position. Default 1 s, and 3 for their counters.
	T100, T101, T104 time.Duration
	C100, C101, C104 int
	// T103 forgets a talker whose speech has stopped. Default T1.
	T103 time.Duration
	// T132 is how long the user has to take up a grant from the queue. Default 2 s.
	T132 time.Duration
	// T134 awaits the result of a cancel. Default 2 s.
	T134 time.Duration
}

// Validate refuses negative values.
func (t Timers) Validate() error {
	if min(t.T1, t.T2, t.T3, t.T4, t.T7, t.T8, t.T11, t.T12, t.T20, t.MaxWait, t.T100, t.T101, t.T103, t.T104, t.T132, t.T134) < 0 ||
		min(t.C7, t.C20, t.C100, t.C101, t.C104) < 0 {
		return errors.New("a floor timer or counter is negative")
	}
	return nil
}

func (t Timers) withDefaults() Timers {
	const s = time.Second
	return Timers{
		T1: cmp.Or(t.T1, 4*s), T2: cmp.Or(t.T2, 30*s), T3: cmp.Or(t.T3, 3*s), T4: cmp.Or(t.T4, 30*s),
		T7: cmp.Or(t.T7, s), C7: cmp.Or(t.C7, 10), T8: cmp.Or(t.T8, s), T11: cmp.Or(t.T11, 4*s), T12: cmp.Or(t.T12, 30*s),
		T20: cmp.Or(t.T20, s), C20: cmp.Or(t.C20, 3), MaxWait: cmp.Or(t.MaxWait, Never),
		T100: cmp.Or(t.T100, s), T101: cmp.Or(t.T101, s), T104: cmp.Or(t.T104, s),
		C100: cmp.Or(t.C100, 3), C101: cmp.Or(t.C101, 3), C104: cmp.Or(t.C104, 3),
		T103: cmp.Or(t.T103, t.T1, 4*s), T132: cmp.Or(t.T132, 2*s), T134: cmp.Or(t.T134, 2*s),
	}
}

// sum adds durations, and is Never if any of them is.
func sum(durations ...time.Duration) (total time.Duration) {
	for _, d := range durations {
		total += min(d, Never-total)
	}
	return total
}

// deadlines says when each running timer fires.
type deadlines map[input]time.Time

func (d *deadlines) start(timer input, now time.Time, after time.Duration) {
	switch {
	case after == Never:
		delete(*d, timer)
	case *d == nil:
		*d = deadlines{timer: now.Add(after)}
	default:
		(*d)[timer] = now.Add(after)
	}
}

func (d deadlines) stop(timers ...input) {
	for _, timer := range timers {
		delete(d, timer)
	}
}

func (d deadlines) running(timer input) bool { return !d[timer].IsZero() }

// An alarm is a running timer. The zero value is none.
type alarm struct {
	due   time.Time
	timer input
}

func (a alarm) set() bool { return a.timer != "" }

func (a alarm) ringsBy(now time.Time) bool { return a.set() && !a.due.After(now) }

func (a alarm) before(other alarm) bool {
	return a.set() && (!other.set() || cmp.Or(a.due.Compare(other.due), cmp.Compare(a.timer, other.timer)) < 0)
}

func (d deadlines) next() (first alarm) {
	for timer, due := range d {
		if a := (alarm{due, timer}); a.before(first) {
			first = a
		}
	}
	return first
}

func (d deadlines) MarshalJSON() ([]byte, error) {
	utc := make(map[input]time.Time, len(d))
	for timer, due := range d {
		utc[timer] = due.UTC()
	}
	return json.Marshal(utc)
}
