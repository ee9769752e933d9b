package storetest

import (
	"errors"
	"sync"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

const racers = 16

// race runs f on several goroutines at once, and returns the results if none fails.
func race[T any](s subject, f func(i int) (T, error)) []T {
	s.t.Helper()
	results, errs := make([]T, racers), make([]error, racers)
	var done sync.WaitGroup
	done.Add(racers)
	begin := make(chan struct{})
	for i := range racers {
		go func() {
			defer done.Done()
			<-begin
			results[i], errs[i] = f(i)
		}()
	}
	close(begin)
	done.Wait()
	require.NoError(s.t, errors.Join(errs...))
	return results
}

func count(results []bool) (n int) {
	for _, yes := range results {
		if yes {
			n++
		}
	}
	return n
}

func (s subject) registry(d alias.Definition) *alias.Registry {
	s.t.Helper()
	registry, err := alias.NewRegistry(alias.Config{Definitions: alias.Define(d), Store: s.store})
	require.NoError(s.t, err)
	return registry
}

func request(i int) alias.Request {
	return alias.Request{User: user(i), Alias: driver, MayTakeOver: true}
}

// wantIndexOfRacers checks that the holdings of the racers agree with the record.
func (s subject) wantIndexOfRacers() {
	s.t.Helper()
	want := map[flows.UserID][]alias.Holding{}
	for _, h := range s.get(driver).Holders {
		want[h.User] = []alias.Holding{{Alias: driver, Expires: h.Expires}}
	}
	for i := range racers {
		s.wantHoldings(user(i), want[user(i)]...)
	}
}

func (s subject) oneSwapWins() {
	for round := range 5 {
		old := s.get(driver)
		won := race(s, func(i int) (bool, error) {
			_, err := s.store.CompareAndSwap(s.t.Context(), driver, old, put(round*racers+i))
			if errors.Is(err, alias.ErrConflict) {
				return false, nil
			}
			return true, err
		})
		require.Equal(s.t, 1, count(won), "swaps that succeeded from one version")
		require.Len(s.t, s.get(driver).Holders, round+1)
	}
	s.wantIndexOfRacers()
}

func (s subject) limitHoldsUnderARace() {
	const limit = racers / 2
	registry := s.registry(alias.Definition{Alias: driver, Limit: limit})
	granted := race(s, func(i int) (bool, error) {
		change, err := registry.Activate(s.t.Context(), start, request(i))
		return change.State == flows.AliasActivated, err
	})
	require.Equal(s.t, limit, count(granted), "activations granted")
	require.Len(s.t, s.get(driver).Holders, limit)
	s.wantIndexOfRacers()
}

func (s subject) takeOverIsAtomic() {
	registry := s.registry(alias.Definition{Alias: driver, Limit: 1, TakeOver: true})
	changes := race(s, func(i int) (alias.Change, error) { return registry.TakeOver(s.t.Context(), start, request(i)) })
	var want, got []flows.UserID
	for i, change := range changes {
		same(s.t, holders(i), change.Holders, "the holders after a take-over")
		want, got = append(want, user(i)), append(got, change.Revoked...)
	}
	for _, h := range s.get(driver).Holders {
		got = append(got, h.User)
	}
	require.ElementsMatch(s.t, want, got, "everyone is revoked once, but for the last holder")
	s.wantIndexOfRacers()
}

// holdingsSurviveARace has one user activate and de-activate on several servers at once.
func (s subject) holdingsSurviveARace() {
	registry := s.registry(alias.Definition{Alias: driver})
	for range 10 {
		race(s, func(i int) (alias.Change, error) {
			if i%2 == 0 {
				return registry.Deactivate(s.t.Context(), start, request(0))
			}
			return registry.Activate(s.t.Context(), start, request(0))
		})
		s.wantIndexOfRacers()
	}
}

func (s subject) expiry() {
	registry := s.registry(alias.Definition{Alias: driver, Lifetime: time.Minute})
	_, err := registry.Activate(s.t.Context(), start, request(1))
	require.NoError(s.t, err)
	end := start.Add(time.Minute)
	for now, want := range map[time.Time][]flows.Alias{end.Add(-1): {driver}, end: nil} {
		held, err := registry.Held(s.t.Context(), now, user(1))
		require.NoError(s.t, err)
		same(s.t, want, held, "the aliases held at "+now.String())
	}
	reported := race(s, func(int) (bool, error) {
		change, err := registry.Expire(s.t.Context(), end, driver)
		return len(change.Expired) > 0, err
	})
	require.Equal(s.t, 1, count(reported), "reports of one expiry")
	same(s.t, alias.Record{}, s.get(driver), "the record after the last holder has expired")
	s.wantHoldings(user(1))
}
