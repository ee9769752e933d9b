package storeguard_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/storeguard"
	"github.com/mcptt/mcptt/alias/storetest"
	"github.com/mcptt/mcptt/flows"
)

const (
	driver   flows.Alias  = "sip:driver@example.org"
	desk     flows.Alias  = "sip:desk@example.org"
	alice    flows.UserID = "sip:alice@example.org"
	bob      flows.UserID = "sip:bob@example.org"
	patience              = 20 * time.Second
)

var (
	epoch   = time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	errDown = errors.New("down")
)

func guarded(t *testing.T, config storeguard.Config) *storeguard.Guard {
	g, err := storeguard.New(config)
	require.NoError(t, err)
	return g
}

func eventually(t *testing.T, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, patience, 5*time.Millisecond)
}

func write(t *testing.T, store alias.Store, a flows.Alias, edit alias.Edit) {
	t.Helper()
	old, err := store.Get(t.Context(), a)
	require.NoError(t, err)
	_, err = store.CompareAndSwap(t.Context(), a, old, edit)
	require.NoError(t, err)
}

func put(user flows.UserID) alias.Edit {
	return alias.Edit{Put: []alias.Holder{{User: user, Activated: epoch}}}
}

func remove(user flows.UserID) alias.Edit { return alias.Edit{Remove: []flows.UserID{user}} }

func holders(ctx context.Context, t *testing.T, store alias.Store, a flows.Alias) (users []flows.UserID) {
	t.Helper()
	record, err := store.Get(ctx, a)
	require.NoError(t, err)
	for _, h := range record.Holders {
		users = append(users, h.User)
	}
	return users
}

// watch runs a watch until the test ends.
func watch(t *testing.T, g *storeguard.Guard, notify func(alias.Notice)) {
	ended := make(chan error)
	go func() { ended <- g.Watch(t.Context(), notify) }()
	t.Cleanup(func() { assert.ErrorIs(t, <-ended, context.Canceled) })
}

func never(time.Duration) <-chan time.Time { return nil }

func TestConformance(t *testing.T) {
	storetest.Run(t, func(t *testing.T) alias.Store {
		g := guarded(t, storeguard.Config{Store: alias.NewMemoryStore(), Timeout: patience})
		g.SetClock(time.Now, never) // The checks count the notices, to which a round of reading may add.
		return g
	})
}

func TestNewRefusesABadConfiguration(t *testing.T) {
	_, err := storeguard.New(storeguard.Config{})
	assert.ErrorContains(t, err, "Store is nil")
	_, err = storeguard.New(storeguard.Config{Store: alias.NewMemoryStore(), Latency: -1})
	assert.ErrorContains(t, err, "negative")
}

// A slowStore takes its time on a clock of its own. It overlooks its context.
type slowStore struct {
	alias.MemoryStore
	testOver <-chan struct{}

	mu       sync.Mutex
	delay    time.Duration
	calls    int
	time     time.Time
	deadline time.Time
	expired  chan time.Time
}

func slowGuard(t *testing.T, delay time.Duration) (*storeguard.Guard, *slowStore) {
	s := &slowStore{testOver: t.Context().Done(), delay: delay, time: epoch}
	g := guarded(t, storeguard.Config{Store: s})
	g.SetClock(s.now, s.after)
	return g, s
}

func (s *slowStore) now() time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.time
}

func (s *slowStore) after(d time.Duration) <-chan time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.deadline, s.expired = s.time.Add(d), make(chan time.Time, 1)
	return s.expired
}

func (s *slowStore) pause(d, delayThen time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.time, s.delay = s.time.Add(d), delayThen
}

func (s *slowStore) Get(ctx context.Context, a flows.Alias) (alias.Record, error) {
	s.mu.Lock()
	s.calls++
	s.time = s.time.Add(s.delay)
	late := s.time.After(s.deadline)
	if late {
		s.time = s.deadline
		close(s.expired)
	}
	if s.mu.Unlock(); late {
		<-s.testOver
	}
	return s.MemoryStore.Get(ctx, a)
}

func TestAQueueWaitsForASlowStoreOnlyOnce(t *testing.T) {
	for delay, served := range map[time.Duration]int{time.Hour: 0, 400 * time.Millisecond: 1, 110 * time.Millisecond: 5} {
		g, store := slowGuard(t, delay)
		for i := range 100 {
			if _, err := g.Get(t.Context(), driver); i < served {
				require.NoError(t, err)
			} else {
				require.ErrorIs(t, err, storeguard.ErrUnavailable)
			}
		}
		assert.Equal(t, served+1, store.calls)
		assert.Less(t, store.now().Sub(epoch), 600*time.Millisecond)
		assert.False(t, g.Available())

		store.pause(3*time.Second, 0)
		_, err := g.Get(t.Context(), driver)
		assert.NoError(t, err, "with no watch, an operation finds it back")
	}
}

func TestAHealthyStoreIsNeverRefused(t *testing.T) {
	g, store := slowGuard(t, 0)
	for i := range 5000 {
		if store.pause(0, 9*time.Millisecond); i%500 == 0 {
			store.pause(0, 400*time.Millisecond)
		}
		_, err := g.Get(t.Context(), driver)
		require.NoError(t, err)
	}
}

func TestACallerMayGiveUp(t *testing.T) {
	store := &failingStore{}
	store.frozen.Store(true)
	g := guarded(t, storeguard.Config{Store: store, Timeout: patience})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := g.Get(ctx, driver)
	assert.ErrorIs(t, err, context.Canceled)
	assert.True(t, g.Available())
	store.frozen.Store(false)
}

// A failingStore refuses or ignores its readers. It is no watcher.
type failingStore struct {
	memory       alias.MemoryStore
	dead, frozen atomic.Bool
}

func (s *failingStore) fault(ctx context.Context) error {
	for s.frozen.Load() && ctx.Err() == nil {
		time.Sleep(time.Millisecond)
	}
	if s.dead.Load() {
		return errDown
	}
	return ctx.Err()
}

func (s *failingStore) Get(ctx context.Context, a flows.Alias) (alias.Record, error) {
	if err := s.fault(ctx); err != nil {
		return alias.Record{}, err
	}
	return s.memory.Get(ctx, a)
}

func (s *failingStore) Holdings(ctx context.Context, user flows.UserID) ([]alias.Holding, error) {
	if err := s.fault(ctx); err != nil {
		return nil, err
	}
	return s.memory.Holdings(ctx, user)
}

func (s *failingStore) CompareAndSwap(ctx context.Context, a flows.Alias, old alias.Record, edit alias.Edit) (alias.Record, error) {
	return s.memory.CompareAndSwap(ctx, a, old, edit)
}

func TestOnlyAnEmergencyIsServedFromTheCopy(t *testing.T) {
	store := &failingStore{}
	g := guarded(t, storeguard.Config{Store: store, Timeout: patience})
	write(t, g, driver, put(alice))
	write(t, g, driver, put(bob))
	write(t, g, driver, remove(alice))
	assert.Empty(t, holders(t.Context(), t, g, "sip:made-up@example.org"))
	assert.Equal(t, 1, g.Copied())
	store.dead.Store(true)

	_, err := g.Get(t.Context(), driver)
	assert.ErrorIs(t, err, errDown)
	_, err = g.Holdings(t.Context(), bob)
	assert.ErrorIs(t, err, errDown)
	assert.True(t, g.Available(), "a fault that costs no time may be that of one record")

	urgent := alias.WithUrgency(t.Context())
	assert.Equal(t, []flows.UserID{bob}, holders(urgent, t, g, driver))
	holdings, err := g.Holdings(urgent, bob)
	require.NoError(t, err)
	assert.Equal(t, []alias.Holding{{Alias: driver}}, holdings)
	_, err = g.Holdings(urgent, alice)
	assert.ErrorIs(t, err, errDown, "the copy cannot say that someone holds nothing")
	_, err = g.Get(urgent, desk)
	assert.ErrorIs(t, err, errDown)
}

func TestTheProbeFindsTheStoreGoneAndBack(t *testing.T) {
	t.Parallel()
	store := &failingStore{}
	write(t, store, driver, put(alice))
	g := guarded(t, storeguard.Config{Store: store, Aliases: []flows.Alias{"SIP:driver@example.org", desk}})
	var all atomic.Int32
	watch(t, g, func(n alias.Notice) {
		if n.All {
			all.Add(1)
		}
	})
	eventually(t, func() bool { return g.Copied() == 2 && all.Load() > 0 })

	store.frozen.Store(true)
	eventually(t, func() bool { return !g.Available() })
	before := all.Load()
	_, err := g.Get(t.Context(), driver)
	assert.Equal(t, storeguard.ErrUnavailable, err, "it has not been tried")
	assert.Equal(t, []flows.UserID{alice}, holders(alias.WithUrgency(t.Context()), t, g, driver))

	write(t, &store.memory, desk, put(bob))
	store.frozen.Store(false)
	eventually(t, func() bool { return g.Available() && all.Load() > before && g.CopiedHolders(desk) == 1 })
}

// A stuckStore never answers for the driver, and from then on refuses the rest.
type stuckStore struct{ failingStore }

func (s *stuckStore) Get(ctx context.Context, a flows.Alias) (alias.Record, error) {
	if a == driver {
		s.dead.Store(true)
		<-ctx.Done()
	}
	return s.failingStore.Get(ctx, a)
}

func TestAWaitEndsWhenTheProbeFindsTheStoreGone(t *testing.T) {
	t.Parallel()
	g := guarded(t, storeguard.Config{Store: &stuckStore{}, Timeout: patience})
	watch(t, g, func(alias.Notice) {})
	_, err := g.Get(t.Context(), driver)
	assert.Equal(t, storeguard.ErrUnavailable, err)
}

func TestAChangeWithNoNoticeIsFoundAndAnnounced(t *testing.T) {
	t.Parallel()
	store := &failingStore{}
	write(t, store, driver, put(alice))
	g := guarded(t, storeguard.Config{Store: store, Aliases: []flows.Alias{driver}, Timeout: patience})
	var announced atomic.Bool
	watch(t, g, func(n alias.Notice) { announced.CompareAndSwap(false, n.Alias == driver) })
	eventually(t, func() bool { return g.Copied() == 1 })
	write(t, store, driver, put(bob))
	eventually(t, announced.Load)
}

func TestTheCopyIsKeptCurrentWhileNotifyIsHeldUp(t *testing.T) {
	store := alias.NewMemoryStore()
	g, began := guarded(t, storeguard.Config{Store: store, Timeout: patience}), make(chan struct{})
	begin := sync.OnceFunc(func() { close(began) })
	watch(t, g, func(alias.Notice) { begin(); <-t.Context().Done() })
	<-began
	write(t, store, driver, put(alice))
	eventually(t, func() bool { return g.CopiedHolders(driver) == 1 })
}

// An overtakenStore lets something happen between its read and its answer.
type overtakenStore struct {
	alias.MemoryStore
	between func()
}

func (s *overtakenStore) Get(ctx context.Context, a flows.Alias) (alias.Record, error) {
	record, err := s.MemoryStore.Get(ctx, a)
	if between := s.between; between != nil {
		s.between = nil
		between()
	}
	return record, err
}

func TestASlowReadDoesNotPutTheCopyBack(t *testing.T) {
	store := &overtakenStore{}
	g := guarded(t, storeguard.Config{Store: store, Timeout: patience})
	write(t, g, driver, put(alice))
	store.between = func() { write(t, g, driver, put(bob)) }
	assert.Len(t, holders(t.Context(), t, g, driver), 1)
	assert.Equal(t, 2, g.CopiedHolders(driver))
}

func TestPresumedHoldersLastUntilTheStoreIsRead(t *testing.T) {
	g := guarded(t, storeguard.Config{Store: alias.NewMemoryStore(), Timeout: patience})
	_, ok := g.LastKnown(driver)
	assert.False(t, ok)
	g.Presume(driver, put(alice).Put, time.Time{})
	last, _ := g.LastKnown(driver)
	assert.Equal(t, put(alice).Put, last.Holders)

	assert.Empty(t, holders(alias.WithUrgency(t.Context()), t, g, driver))
	last, ok = g.LastKnown(driver)
	assert.True(t, ok)
	assert.Empty(t, last.Holders)
}
