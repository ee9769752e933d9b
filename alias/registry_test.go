package alias_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

const (
	driver flows.Alias  = "sip:driver@example.org"
	guard  flows.Alias  = "sip:guard@example.org"
	alice  flows.UserID = "sip:alice@example.org"
	bob    flows.UserID = "sip:bob@example.org"
	carol  flows.UserID = "sip:carol@example.org"
)

var start = time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)

func numbered(i int) flows.UserID { return flows.UserID(fmt.Sprintf("sip:u%d@example.org", i)) }

func users(holders []alias.Holder) (ids []flows.UserID) {
	for _, h := range holders {
		ids = append(ids, h.User)
	}
	return ids
}

type fixture struct {
	*alias.Registry
	t     testing.TB
	store *alias.MemoryStore
	now   time.Time
}

func newFixture(t testing.TB, definitions ...alias.Definition) *fixture {
	return fixtureOn(t, alias.NewMemoryStore(), definitions...)
}

func fixtureOn(t testing.TB, store *alias.MemoryStore, definitions ...alias.Definition) *fixture {
	registry, err := alias.NewRegistry(alias.Config{Definitions: alias.Define(definitions...), Store: store})
	require.NoError(t, err)
	return &fixture{Registry: registry, t: t, store: store, now: start}
}

type operation = func(*alias.Registry, context.Context, time.Time, alias.Request) (alias.Change, error)

var activate, takeOver, deactivate operation = (*alias.Registry).Activate, (*alias.Registry).TakeOver, (*alias.Registry).Deactivate

func (f *fixture) do(op operation, request alias.Request) alias.Change {
	change, err := op(f.Registry, f.t.Context(), f.now, request)
	require.NoError(f.t, err)
	return change
}

func (f *fixture) activate(user flows.UserID, a flows.Alias) alias.Change {
	return f.do(activate, alias.Request{User: user, Alias: a})
}

func (f *fixture) holders(a flows.Alias) []flows.UserID {
	holders, err := f.Holders(f.t.Context(), f.now, a)
	require.NoError(f.t, err)
	return users(holders)
}

func (f *fixture) held(user flows.UserID) []flows.Alias {
	held, err := f.Held(f.t.Context(), f.now, user)
	require.NoError(f.t, err)
	return held
}

// Alice and then Bob hold the alias (TS 23.280 10.13.4 to 10.13.6).
func TestOutcomes(t *testing.T) {
	type ids = []flows.UserID
	var (
		full      = alias.Definition{Limit: 2}
		open      = alias.Definition{Limit: 2, TakeOver: true}
		roomy     = alias.Definition{Limit: 3, TakeOver: true}
		exclusive = alias.Definition{Limit: 2, TakeOver: true, Users: ids{bob}}
		before    = ids{alice, bob}
	)
	for name, test := range map[string]struct {
		definition     alias.Definition
		op             operation
		user           flows.UserID
		mayTakeOver    bool
		state          flows.AliasState
		refusal        error
		after, revoked ids
	}{
		"no limit":                   {alias.Definition{}, activate, carol, false, flows.AliasActivated, nil, ids{alice, bob, carol}, nil},
		"below the limit":            {roomy, activate, carol, true, flows.AliasActivated, nil, ids{alice, bob, carol}, nil},
		"at the limit":               {full, activate, carol, true, flows.AliasRejected, alias.ErrLimitReached, before, nil},
		"no right, no offer":         {open, activate, carol, false, flows.AliasRejected, alias.ErrLimitReached, before, nil},
		"take-over offered":          {open, activate, carol, true, flows.AliasTakeOverPossible, alias.ErrLimitReached, before, nil},
		"not listed":                 {exclusive, activate, carol, true, flows.AliasRejected, alias.ErrNotAuthorised, before, nil},
		"not an identity":            {roomy, activate, "", true, flows.AliasRejected, alias.ErrNotAuthorised, before, nil},
		"a holder again":             {full, activate, alice, false, flows.AliasActivated, nil, before, nil},
		"take-over":                  {open, takeOver, carol, true, flows.AliasActivated, nil, ids{bob, carol}, ids{alice}},
		"take-over with room":        {roomy, takeOver, carol, true, flows.AliasActivated, nil, ids{alice, bob, carol}, nil},
		"take-over by a holder":      {open, takeOver, bob, true, flows.AliasActivated, nil, before, nil},
		"take-over, limit lowered":   {alias.Definition{Limit: 1, TakeOver: true}, takeOver, carol, true, flows.AliasActivated, nil, ids{carol}, before},
		"take-over, alias closed":    {full, takeOver, carol, true, flows.AliasRejected, alias.ErrTakeOverNotAllowed, before, nil},
		"take-over without a right":  {open, takeOver, carol, false, flows.AliasRejected, alias.ErrTakeOverNotAllowed, before, nil},
		"take-over, not listed":      {exclusive, takeOver, carol, true, flows.AliasRejected, alias.ErrNotAuthorised, before, nil},
		"de-activation":              {full, deactivate, bob, false, flows.AliasDeactivated, nil, ids{alice}, nil},
		"de-activation, struck off":  {exclusive, deactivate, alice, false, flows.AliasDeactivated, nil, ids{bob}, nil},
		"de-activation, not holding": {full, deactivate, carol, false, flows.AliasRejected, alias.ErrNotHeld, before, nil},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, alias.Definition{Alias: driver})
			f.activate(alice, driver)
			f.activate(bob, driver)
			test.definition.Alias = driver
			f = fixtureOn(t, f.store, test.definition)

			change := f.do(test.op, alias.Request{User: test.user, Alias: driver, MayTakeOver: test.mayTakeOver})
			assert.Equal(t, test.state, change.State)
			assert.ErrorIs(t, change.Refusal, test.refusal)
			assert.Equal(t, test.after, users(change.Holders))
			assert.Equal(t, test.after, f.holders(driver))
			assert.Equal(t, test.revoked, change.Revoked)
			assert.Equal(t, !slices.Equal(before, test.after), change.Changed)
		})
	}
}

func TestUnknownAlias(t *testing.T) {
	f := newFixture(t, alias.Definition{Alias: driver})
	for _, unknown := range []flows.Alias{guard, ""} {
		for _, op := range []operation{activate, takeOver, deactivate} {
			want := alias.Change{Alias: unknown, State: flows.AliasRejected, Refusal: alias.ErrUnknown}
			assert.Equal(t, want, f.do(op, alias.Request{User: alice, Alias: unknown}))
		}
		_, err := f.Holders(t.Context(), start, unknown)
		assert.ErrorIs(t, err, alias.ErrUnknown)
	}

	f.activate(alice, driver)
	withdrawn := fixtureOn(t, f.store)
	assert.True(t, withdrawn.do(deactivate, alias.Request{User: alice, Alias: driver}).Changed)
}

func TestSpellingsNameOneParty(t *testing.T) {
	f := newFixture(t, alias.Definition{Alias: "SIP:driver@Example.org", Users: []flows.UserID{"sip:%61lice@EXAMPLE.org"}})
	change := f.activate("sip:alice@Example.Org", "sip:%64river@example.org")
	assert.Equal(t, driver, change.Alias)
	assert.False(t, f.activate(alice, driver).Changed)
	assert.Equal(t, []flows.UserID{alice}, f.holders("sip:driver@EXAMPLE.ORG"))
	assert.Equal(t, []flows.Alias{driver}, f.held("SIP:alice@example.org"))
}

func TestRenewalAndExpiry(t *testing.T) {
	f := newFixture(t, alias.Definition{Alias: driver, Limit: 2, Lifetime: time.Minute})
	f.activate(alice, driver)
	f.activate(bob, driver)
	f.now = start.Add(30 * time.Second)
	change := f.activate(alice, driver)
	assert.False(t, change.Changed)
	assert.Equal(t, alias.Holder{User: alice, Activated: start, Expires: start.Add(90 * time.Second)}, change.Holders[0])

	f.now = start.Add(time.Minute)
	assert.Equal(t, []flows.UserID{alice}, f.holders(driver))
	assert.Empty(t, f.held(bob))
	change = f.do(deactivate, alias.Request{User: bob, Alias: driver})
	assert.ErrorIs(t, change.Refusal, alias.ErrNotHeld)
	assert.False(t, change.Changed, "a refusal leaves the expired holder to be reported later")

	change = f.activate(carol, driver)
	assert.Equal(t, []flows.UserID{bob}, change.Expired)
	assert.Equal(t, []flows.UserID{alice, carol}, users(change.Holders))

	f.now = start.Add(90 * time.Second)
	assert.Equal(t, []flows.UserID{carol, alice}, users(f.activate(alice, driver).Holders), "after expiry the place is lost")

	for _, want := range [][]flows.UserID{{carol, alice}, nil} {
		change, err := f.Expire(t.Context(), start.Add(time.Hour), driver)
		require.NoError(t, err)
		assert.Equal(t, alias.Change{Alias: driver, State: flows.AliasDeactivated, Changed: want != nil, Expired: want}, change)
	}
}

func TestLogOff(t *testing.T) {
	f := newFixture(t, alias.Definition{Alias: driver}, alias.Definition{Alias: guard, Lifetime: time.Second})
	f.activate(alice, guard)
	f.activate(alice, driver)
	f.activate(bob, driver)
	assert.Equal(t, []flows.Alias{driver, guard}, f.held(alice))
	changes, err := f.LogOff(t.Context(), start.Add(time.Second), alice)
	require.NoError(t, err)
	assert.Equal(t, []alias.Change{
		{Alias: driver, State: flows.AliasDeactivated, Changed: true, Holders: []alias.Holder{{User: bob, Activated: start}}},
		{Alias: guard, State: flows.AliasDeactivated, Changed: true, Expired: []flows.UserID{alice}},
	}, changes)
	assert.Empty(t, f.held(alice))
}

func TestHoldersAreTheCallersToModify(t *testing.T) {
	f := newFixture(t, alias.Definition{Alias: driver})
	f.activate(alice, driver)
	holders, err := f.Holders(t.Context(), start, driver)
	require.NoError(t, err)
	clear(holders)
	assert.Equal(t, []flows.UserID{alice}, f.holders(driver))
}

func TestNewRegistryRefusesBadDefinitions(t *testing.T) {
	for want, definitions := range map[string]alias.Definitions{
		"is nil":        nil,
		"limit -1":      alias.Define(alias.Definition{Alias: driver, Limit: -1}),
		"lifetime -1s":  alias.Define(alias.Definition{Alias: driver, Lifetime: -time.Second}),
		`of ""`:         alias.Define(alias.Definition{}),
		`of "sip:guard`: alias.Define(alias.Definition{Alias: guard, Users: []flows.UserID{"bob"}}),
		"defined twice": alias.Define(alias.Definition{Alias: driver}, alias.Definition{Alias: "sip:driver@EXAMPLE.org"}),
	} {
		_, err := alias.NewRegistry(alias.Config{Definitions: definitions})
		assert.ErrorContains(t, err, want)
	}
}

type hostDefinitions struct {
	definition alias.Definition
	err        error
}

func (h *hostDefinitions) Definition(context.Context, flows.Alias) (alias.Definition, error) {
	return h.definition, h.err
}

func TestTheHostsDefinitions(t *testing.T) {
	host := &hostDefinitions{definition: alias.Definition{Users: []flows.UserID{carol, bob, "sip:alice@EXAMPLE.org"}}}
	registry, err := alias.NewRegistry(alias.Config{Definitions: host})
	require.NoError(t, err)
	request := alias.Request{User: alice, Alias: driver}
	change, err := registry.Activate(t.Context(), start, request)
	require.NoError(t, err)
	assert.Equal(t, flows.AliasActivated, change.State, "the list need not be sorted or canonical")

	host.definition.Limit = -1
	_, err = registry.Activate(t.Context(), start, request)
	assert.ErrorContains(t, err, "negative")
	host.err = errors.New("directory down")
	_, err = registry.Activate(t.Context(), start, request)
	assert.ErrorIs(t, err, host.err)
}

// interceptedStore calls before ahead of every write, which fails if before does.
type interceptedStore struct {
	alias.Store
	before func(flows.Alias) error
}

func (s interceptedStore) CompareAndSwap(ctx context.Context, a flows.Alias, old alias.Record, edit alias.Edit) (alias.Record, error) {
	if err := s.before(a); err != nil {
		return alias.Record{}, err
	}
	return s.Store.CompareAndSwap(ctx, a, old, edit)
}

func (f *fixture) intercepted(before func(flows.Alias) error) *alias.Registry {
	registry, err := alias.NewRegistry(alias.Config{Definitions: &hostDefinitions{}, Store: interceptedStore{f.store, before}})
	require.NoError(f.t, err)
	return registry
}

func TestContentionIsNotAFailure(t *testing.T) {
	const defeats = 1500
	f, rivals := newFixture(t, alias.Definition{Alias: driver}), 0
	change, err := f.intercepted(func(flows.Alias) error {
		if rivals++; rivals <= defeats {
			f.activate(numbered(rivals), driver)
		}
		return nil
	}).Activate(t.Context(), start, alias.Request{User: alice, Alias: driver})
	require.NoError(t, err)
	assert.Len(t, change.Holders, defeats+1)
}

func TestEndlessConflictsEnd(t *testing.T) {
	registry := newFixture(t).intercepted(func(flows.Alias) error { return alias.ErrConflict })
	request := alias.Request{User: alice, Alias: driver}
	_, err := registry.Activate(t.Context(), start, request)
	assert.ErrorContains(t, err, "keeps reporting a conflict")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = registry.Activate(ctx, start, request)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestLogOffGoesOnPastAFault(t *testing.T) {
	f := newFixture(t, alias.Definition{Alias: driver}, alias.Definition{Alias: guard})
	f.activate(alice, driver)
	f.activate(alice, guard)
	faults := map[flows.Alias]error{driver: errors.New("node down")}
	changes, err := f.intercepted(func(a flows.Alias) error { return faults[a] }).LogOff(t.Context(), start, alice)
	assert.ErrorIs(t, err, faults[driver])
	assert.Len(t, changes, 1)
	assert.Equal(t, []flows.Alias{driver}, f.held(alice))
}

// BenchmarkHolders fills one alias a user at a time, and asks what one of them holds.
func BenchmarkHolders(b *testing.B) {
	for _, size := range []int{2000, 20000} {
		var f *fixture
		ids := make([]flows.UserID, size)
		for i := range ids {
			ids[i] = numbered(i)
		}
		fill := func() {
			f = newFixture(b, alias.Definition{Alias: driver, Users: ids})
			for _, user := range ids {
				f.activate(user, driver)
			}
		}
		b.Run(fmt.Sprint("ActivateAll/", size), func(b *testing.B) {
			for b.Loop() {
				fill()
			}
		})
		b.Run(fmt.Sprint("Held/", size), func(b *testing.B) {
			fill()
			b.ReportAllocs()
			for b.Loop() {
				_, _ = f.Held(b.Context(), start, ids[size/2])
			}
		})
	}
}
