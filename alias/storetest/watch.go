package storetest

import (
	"context"
	"fmt"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// patience bounds the wait for something that must happen.
const patience = 20 * time.Second

// startWatch returns once a watch is in place. The watcher is held up until next is called.
func (s subject) startWatch() (next func() alias.Notice) {
	watcher, ok := s.store.(alias.Watcher)
	if !ok {
		s.t.Skip("the store is not an alias.Watcher")
	}
	ctx := s.t.Context()
	notices, ended := make(chan alias.Notice), make(chan error, 1)
	go func() {
		ended <- watcher.Watch(ctx, func(notice alias.Notice) {
			select {
			case notices <- notice:
			case <-ctx.Done():
			}
		})
	}()
	s.t.Cleanup(func() {
		select {
		case err := <-ended:
			assert.ErrorIs(s.t, err, context.Canceled)
		case <-time.After(patience):
			s.t.Error("Watch did not return when its context ended")
		}
	})
	next = func() (notice alias.Notice) {
		select {
		case notice = <-notices:
		case <-time.After(patience):
			s.t.Fatal("no notice came")
		}
		return notice
	}
	require.Equal(s.t, alias.Notice{All: true}, next(), "the first notice")
	return next
}

func (s subject) watch() {
	watchers := []func() alias.Notice{s.startWatch(), s.startWatch()}
	for _, edit := range []alias.Edit{put(1), put(2), remove(1, 2)} {
		for _, a := range []flows.Alias{driver, guard} {
			s.edit(a, edit)
			for _, next := range watchers {
				require.Contains(s.t, []alias.Notice{{Alias: a}, {All: true}}, next())
			}
		}
	}
}

func (s subject) slowWatcherMissesNothing() {
	next := s.startWatch()
	unreported := map[flows.Alias]bool{}
	for i := range 400 {
		a := flows.Alias(fmt.Sprintf("sip:post%d@example.org", i))
		s.edit(a, put(i))
		unreported[a] = true
	}
	for len(unreported) > 0 {
		notice := next()
		if notice.All {
			return
		}
		delete(unreported, notice.Alias)
	}
}
