package storeguard

import (
	"sync"
	"time"
)

// refillRatio is how much time must pass for the budget to regain one part of it.
const refillRatio = 4

// A budget is a token bucket of waiting time. An operation is charged for what it
// takes beyond the latency, and nothing is regained meanwhile. So a run of slow
// operations is waited for no longer than one that never ends.
type budget struct {
	limit time.Duration
	// learns says that the latency follows from the quickest round trip.
	learns bool

	mu                sync.Mutex
	latency, quickest time.Duration
	// spent is what had been spent at the time asOf.
	spent time.Duration
	asOf  time.Time
}

// A store that has never been quicker than farthest is slow, and not just far away. An
// operation takes a few round trips.
const (
	farthest   = 30 * time.Millisecond
	roundTrips = 4
)

// learn takes the time of a round trip.
func (b *budget) learn(took time.Duration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.learns && took <= farthest && (b.quickest == 0 || took < b.quickest) {
		b.quickest = max(took, 1)
		b.latency = defaultLatency + roundTrips*took
	}
}

func (b *budget) usual() time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.latency
}

func (b *budget) longest() time.Duration { return b.usual() + b.limit }

// patience is how long an operation that begins now is waited for.
func (b *budget) patience(now time.Time) time.Duration { return b.usual() + b.left(now) }

func (b *budget) left(now time.Time) time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.limit - b.spentAt(now)
}

func (b *budget) spentAt(now time.Time) time.Duration {
	return max(b.spent-max(now.Sub(b.asOf), 0)/refillRatio, 0)
}

// charge takes the cost of an operation. Those that overlap are charged for the same wait once.
func (b *budget) charge(began, ended time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	from := began.Add(b.latency)
	if from.Before(b.asOf) {
		from = b.asOf
	}
	if ended.After(from) {
		b.spent, b.asOf = min(b.spentAt(from)+ended.Sub(from), b.limit), ended
	}
}
