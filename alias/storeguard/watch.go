package storeguard

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

const (
	probeInterval = 100 * time.Millisecond
	// firstProbes come without a pause, so that the time to connect is not taken for distance.
	firstProbes  = 8
	turnInterval = 250 * time.Millisecond
	// rereadInterval bounds the age of the copy where notices do not come.
	rereadInterval = time.Minute
	// probeAlias is one that nobody holds, so that reading it costs little and cannot meet a damaged record.
	probeAlias flows.Alias = "sip:probe@mcptt.invalid"
)

// Watch implements [alias.Watcher], and meanwhile probes the store and keeps the
// copy current. It passes the store's notices on, and gives one with All set when
// the store is back. A notify that is slow delays only further notices.
func (g *Guard) Watch(ctx context.Context, notify func(alias.Notice)) error {
	g.countWatch(1)
	defer g.countWatch(-1)
	var tasks sync.WaitGroup
	defer tasks.Wait()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	start := func(task func()) {
		tasks.Add(1)
		go func() { defer tasks.Done(); task() }()
	}

	notices := &noticeSet{ready: make(chan struct{}, 1)}
	g.unread.add(alias.Notice{All: true})
	start(func() { g.probe(ctx, notices) })
	start(func() { g.keepCurrent(ctx, notices) })
	if watcher, ok := g.store.(alias.Watcher); ok {
		start(func() { cancel(watcher.Watch(ctx, func(n alias.Notice) { g.unread.add(n); notices.add(n) })) })
	} else {
		notices.add(alias.Notice{All: true})
	}
	for first := true; ; first = false {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-notices.ready:
		}
		aliases, all := notices.take()
		if all || first {
			notify(alias.Notice{All: true})
			continue
		}
		for _, a := range aliases {
			notify(alias.Notice{Alias: a})
		}
	}
}

func (g *Guard) countWatch(more int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.watches += more
}

// probe finds the store gone or back. A store that has only been slow is used again
// once half of the budget is there.
func (g *Guard) probe(ctx context.Context, notices *noticeSet) {
	for answered := 0; ; {
		limited, cancel := context.WithTimeout(ctx, g.budget.longest())
		began := g.clock.now()
		_, err := g.store.Get(limited, probeAlias)
		if err == nil {
			answered++
			g.budget.learn(g.clock.now().Sub(began))
		}
		switch cancel(); {
		case ctx.Err() != nil:
		case err != nil:
			g.goDown(ctx, err)
		case g.budget.left(g.clock.now()) >= g.budget.limit/2 && g.setDown(false):
			g.logger.InfoContext(ctx, "storeguard: the store is back")
			g.unread.add(alias.Notice{All: true})
			notices.add(alias.Notice{All: true})
		}
		if err == nil && answered < firstProbes {
			continue
		}
		select {
		case <-ctx.Done():
			return
		case <-g.clock.after(probeInterval):
		}
	}
}

// keepCurrent reads the aliases that may have changed. A loss of data comes with no
// notice, so it also reads those that have holders in turn, one at each interval.
func (g *Guard) keepCurrent(ctx context.Context, notices *noticeSet) {
	var failed, round []flows.Alias
	turn, reread := g.clock.after(turnInterval), g.clock.after(rereadInterval)
	for {
		select {
		case <-ctx.Done():
			return
		case <-g.unread.ready:
			aliases, all := g.unread.take()
			if all {
				aliases = append(aliases, g.copy.aliases()...)
			}
			failed = append(failed, g.refresh(ctx, aliases, nil)...)
		case <-turn:
			if len(round) == 0 {
				round = g.copy.held()
			}
			next := min(len(round), 1)
			failed, round = g.refresh(ctx, append(failed, round[:next]...), notices), round[next:]
			turn = g.clock.after(turnInterval)
		case <-reread:
			failed, reread = g.refresh(ctx, append(failed, g.copy.aliases()...), notices), g.clock.after(rereadInterval)
		}
	}
}

// refresh reads aliases, and returns those that it could not. It adds those that have
// changed to unannounced, unless that is nil.
func (g *Guard) refresh(ctx context.Context, aliases []flows.Alias, unannounced *noticeSet) (failed []flows.Alias) {
	aliases = slices.Collect(maps.Keys(setOf(aliases))) // in no fixed order, so that one which times out holds up no other for good
	for i, a := range aliases {
		if ctx.Err() != nil || !g.Available() {
			return append(failed, aliases[i:]...)
		}
		before := g.copy.get(a)
		limited, cancel := context.WithTimeout(ctx, g.budget.longest())
		record, err := g.read(limited, a)
		timedOut := errors.Is(limited.Err(), context.DeadlineExceeded)
		switch cancel(); {
		case err != nil && timedOut:
			return append(failed, aliases[i:]...)
		case err != nil:
			failed = append(failed, a)
		case unannounced != nil && record.Version != before.record.Version:
			unannounced.add(alias.Notice{Alias: a})
		}
	}
	return failed
}

func setOf(aliases []flows.Alias) map[flows.Alias]bool {
	set := make(map[flows.Alias]bool, len(aliases))
	for _, a := range aliases {
		set[a] = true
	}
	return set
}

// A noticeSet holds notices, each once, for a goroutine that may be busy.
type noticeSet struct {
	// ready has a value once a notice has been added.
	ready chan struct{}

	mu      sync.Mutex
	aliases map[flows.Alias]bool
	all     bool
}

func (s *noticeSet) add(n alias.Notice) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case n.All:
		s.all = true
	case s.aliases == nil:
		s.aliases = map[flows.Alias]bool{n.Alias: true}
	default:
		s.aliases[n.Alias] = true
	}
	select {
	case s.ready <- struct{}{}:
	default:
	}
}

func (s *noticeSet) take() (aliases []flows.Alias, all bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	aliases, all = slices.Sorted(maps.Keys(s.aliases)), s.all
	s.aliases, s.all = nil, false
	return aliases, all
}
