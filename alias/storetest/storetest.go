package storetest

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// Run checks a store against the contract of [alias.Store], and of
// [alias.Watcher] if it is one. Each check is a subtest, and calls open for an
// empty store that no other subtest shares.
func Run(t *testing.T, open func(t *testing.T) alias.Store) {
	t.Helper()
	for _, check := range []struct {
		name string
		run  func(subject)
	}{
		{"Empty", subject.empty},
		{"KeepsOrderAndTimes", subject.keepsOrderAndTimes},
		{"Edits", subject.edits},
		{"RefusesAStaleWrite", subject.refusesAStaleWrite},
		{"NeverReusesAVersion", subject.neverReusesAVersion},
		{"LeavesReturnedRecordsAlone", subject.leavesReturnedRecordsAlone},
		{"FindsHoldings", subject.findsHoldings},
		{"KeepsIdentitiesApart", subject.keepsIdentitiesApart},
		{"ManyHolders", subject.manyHolders},
		{"OneSwapWins", subject.oneSwapWins},
		{"LimitHoldsUnderARace", subject.limitHoldsUnderARace},
		{"TakeOverIsAtomic", subject.takeOverIsAtomic},
		{"HoldingsSurviveARace", subject.holdingsSurviveARace},
		{"Expiry", subject.expiry},
		{"Watch", subject.watch},
		{"SlowWatcherMissesNothing", subject.slowWatcherMissesNothing},
	} {
		t.Run(check.name, func(t *testing.T) { check.run(subject{t: t, store: open(t)}) })
	}
}

const (
	driver flows.Alias = "sip:driver@example.org"
	guard  flows.Alias = "sip:guard@example.org"
)

// start is in the past, since a store must not expire holders by a clock of its own.
var start = time.Date(2001, 2, 3, 4, 5, 6, 789, time.UTC)

func user(i int) flows.UserID { return flows.UserID(fmt.Sprintf("sip:user%d@example.org", i)) }

func holders(users ...int) []alias.Holder {
	var result []alias.Holder
	for _, i := range users {
		result = append(result, alias.Holder{User: user(i), Activated: start})
	}
	return result
}

// extend appends as a caller might, into any spare capacity that a store exposes.
func extend(list []alias.Holder, user int) []alias.Holder { return append(list, holders(user)...) }

func put(users ...int) alias.Edit { return alias.Edit{Put: holders(users...)} }

func remove(users ...int) alias.Edit {
	var edit alias.Edit
	for _, i := range users {
		edit.Remove = append(edit.Remove, user(i))
	}
	return edit
}

// subject is the store under one check.
type subject struct {
	t     *testing.T
	store alias.Store
}

func same[T any](t *testing.T, want, got T, what string) {
	t.Helper()
	byAlias := cmpopts.SortSlices(func(a, b alias.Holding) bool { return a.Alias < b.Alias })
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty(), byAlias); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func (s subject) get(a flows.Alias) alias.Record {
	s.t.Helper()
	record, err := s.store.Get(s.t.Context(), a)
	require.NoError(s.t, err)
	return record
}

// edit makes an uncontested change, and checks what every change must do.
func (s subject) edit(a flows.Alias, edit alias.Edit) alias.Record {
	s.t.Helper()
	old := s.get(a)
	want := edit.Apply(old.Holders)
	record, err := s.store.CompareAndSwap(s.t.Context(), a, old, edit)
	require.NoError(s.t, err)
	same(s.t, want, record.Holders, "the holders that CompareAndSwap returns")
	same(s.t, record, s.get(a), "Get after CompareAndSwap")
	require.Equal(s.t, len(want) == 0, record.Version == 0, "the version is zero exactly when there are no holders")
	return record
}

func (s subject) wantHoldings(u flows.UserID, want ...alias.Holding) {
	s.t.Helper()
	got, err := s.store.Holdings(s.t.Context(), u)
	require.NoError(s.t, err)
	same(s.t, want, got, "the holdings of "+string(u))
	clear(got) // the slice is the caller's
}

func (s subject) wantConflict(old alias.Record) {
	s.t.Helper()
	const intruder = 99
	before := s.get(driver)
	_, err := s.store.CompareAndSwap(s.t.Context(), driver, old, alias.Edit{Remove: remove(1).Remove, Put: holders(intruder)})
	require.ErrorIs(s.t, err, alias.ErrConflict)
	same(s.t, before, s.get(driver), "the record after a conflict")
	s.wantHoldings(user(intruder))
}

func (s subject) empty() {
	same(s.t, alias.Record{}, s.get(driver), "an alias that was never written")
	s.wantHoldings(user(1))
	s.edit(driver, remove(1))
}

func (s subject) keepsOrderAndTimes() {
	s.edit(driver, alias.Edit{Put: []alias.Holder{
		{User: user(3), Activated: start.Add(time.Hour), Expires: start.AddDate(280, 0, 0)},
		{User: user(1), Activated: time.Unix(0, 0).UTC(), Expires: time.Unix(0, 1).UTC()},
		{User: user(2), Expires: time.Time{}.Add(time.Second)}, // a virtual clock may start at the zero time
	}})
}

func (s subject) edits() {
	s.edit(driver, put(1, 2, 3, 4))
	s.edit(driver, alias.Edit{Put: []alias.Holder{{User: user(2), Activated: start, Expires: start.Add(time.Hour)}}})
	s.edit(driver, remove(3, 7))
	record := s.edit(driver, alias.Edit{Remove: remove(1, 2).Remove, Put: holders(5, 2)})
	same(s.t, holders(4, 5, 2), record.Holders, "a holder who is removed and put goes to the end")
	s.wantHoldings(user(2), alias.Holding{Alias: driver})
	s.edit(driver, alias.Edit{Remove: remove(4, 5, 2).Remove, Put: holders(6)})
	s.edit(driver, remove(6))
}

func (s subject) refusesAStaleWrite() {
	first := s.edit(driver, put(1))
	s.wantConflict(alias.Record{})
	second := s.edit(driver, put(2))
	s.wantConflict(first)
	s.wantHoldings(user(1), alias.Holding{Alias: driver})
	s.edit(driver, remove(1, 2))
	s.wantConflict(second)
}

func (s subject) neverReusesAVersion() {
	var earlier []alias.Record
	for range 4 {
		record := s.edit(driver, put(1))
		for _, old := range earlier {
			s.wantConflict(old)
		}
		earlier = append(earlier, record)
		s.edit(driver, remove(1))
	}
}

func (s subject) leavesReturnedRecordsAlone() {
	var returned, copies [][]alias.Holder
	renewal := alias.Edit{Put: []alias.Holder{{User: user(2), Expires: start}}}
	for _, edit := range []alias.Edit{put(1), put(2), put(3), put(4), renewal, remove(4), put(5), remove(1), put(6)} {
		record := s.edit(driver, edit)
		clear(edit.Put) // the store must not keep the caller's slice
		extended := extend(record.Holders, 99)
		returned = append(returned, record.Holders, extended)
		copies = append(copies, slices.Clone(record.Holders), slices.Clone(extended))
	}
	same(s.t, copies, returned, "records that were returned earlier")
}

func (s subject) findsHoldings() {
	expires := start.Add(time.Minute)
	s.edit(driver, put(1, 2))
	s.edit(guard, put(1))
	s.wantHoldings(user(1), alias.Holding{Alias: driver}, alias.Holding{Alias: guard})
	s.edit(guard, alias.Edit{Put: []alias.Holder{{User: user(1), Activated: start, Expires: expires}}})
	s.wantHoldings(user(1), alias.Holding{Alias: driver}, alias.Holding{Alias: guard, Expires: expires})
	s.edit(driver, remove(1))
	s.wantHoldings(user(1), alias.Holding{Alias: guard, Expires: expires})
	s.wantHoldings(user(2), alias.Holding{Alias: driver})
}

func (s subject) keepsIdentitiesApart() {
	names := []string{"sip:a@example.org", "sip:A@example.org", "sip:a@example.org;x=y", "sip:*@example.org", "sip:%7Ba%7D@example.org", "sip:a@[2001:db8::1]:5060", "tel:+15550100"}
	for _, name := range names {
		record := s.edit(flows.Alias(name), alias.Edit{Put: []alias.Holder{{User: flows.UserID(name), Activated: start}}})
		require.Len(s.t, record.Holders, 1, name)
	}
	for _, name := range names {
		s.wantHoldings(flows.UserID(name), alias.Holding{Alias: flows.Alias(name)})
	}
}

func (s subject) manyHolders() {
	users := make([]int, 1200)
	for i := range users {
		users[i] = len(users) - i
	}
	s.edit(driver, put(users...))
	first := s.edit(driver, put(0))
	extended := extend(first.Holders, -1)
	s.edit(driver, put(-2))
	same(s.t, holders(-1), extended[len(first.Holders):], "what a caller appended to a record")
	s.edit(driver, alias.Edit{Put: []alias.Holder{{User: user(7), Expires: start}}})
	s.edit(driver, remove(users...))
	s.wantHoldings(user(600))
}
