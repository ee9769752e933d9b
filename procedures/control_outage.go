package procedures

import (
	"slices"
	"time"
)

const (
	firstRetry   = time.Second
	longestRetry = 16 * time.Second
	// A long backlog is worked off in batches, so that calls are served in between.
	retryBatch = 64
	batchPause = time.Millisecond
)

// A backOff paces the work that a store has missed. All of it shares one, so that
// a store which is still down costs one wait at each attempt.
type backOff struct {
	Timer timer         `json:"timer,omitzero"`
	Wait  time.Duration `json:"wait,omitempty"`
	// Failed names the work that failed last. It is tried last, lest a fault of
	// its own hold up the rest for good.
	Failed string `json:"failed,omitempty"`
}

// schedule sees to it that an attempt is to come.
func (b *backOff) schedule(e *engine) {
	if !b.Timer.running() {
		b.Wait = min(max(2*b.Wait, firstRetry), longestRetry)
		e.start(&b.Timer, b.Wait)
	}
}

// attempt does the work of each name until one fails, and sets the time of the next attempt.
func (b *backOff) attempt(e *engine, names []string, do func(name string) (done bool)) {
	slices.Sort(names)
	names = slices.Compact(names)
	next, found := slices.BinarySearch(names, b.Failed)
	if found {
		next++
	}
	for i, name := range slices.Concat(names[next:], names[:next]) {
		if i == retryBatch {
			b.Wait = 0
			e.start(&b.Timer, batchPause)
			return
		}
		if !do(name) {
			b.Failed = name
			b.schedule(e)
			return
		}
	}
}
