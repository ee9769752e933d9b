package alias_test

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/storetest"
	"github.com/mcptt/mcptt/flows"
)

// savedVersion1 must open in every later release.
const savedVersion1 = `{"version":1,"aliases":[` +
	`{"alias":"sip:driver@example.org","holders":[` +
	`{"user":"sip:bob@example.org","activated":"2030-01-02T03:04:05Z"},` +
	`{"user":"sip:alice@example.org","activated":"2030-01-02T03:04:06Z"}]},` +
	`{"alias":"sip:guard@example.org","holders":[` +
	`{"user":"sip:bob@example.org","activated":"2030-01-02T03:04:05Z","expires":"2030-01-02T03:05:05Z"}]}]}`

func save(t *testing.T, store *alias.MemoryStore) string {
	data, err := json.Marshal(store)
	require.NoError(t, err)
	return string(data)
}

func TestMemoryStoreConforms(t *testing.T) {
	storetest.Run(t, func(*testing.T) alias.Store { return alias.NewMemoryStore() })
}

// A registry takes short cuts on a MemoryStore, which a wrapper hides from it.
func TestShortCutsChangeNoOutcome(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	definitions := []alias.Definition{{Alias: driver, Limit: 3, TakeOver: true, Lifetime: time.Minute}, {Alias: guard, Limit: 2}}
	direct, wrapped := newFixture(t, definitions...), newFixture(t)
	var err error
	wrapped.Registry, err = alias.NewRegistry(alias.Config{Definitions: alias.Define(definitions...), Store: struct{ alias.Store }{wrapped.store}})
	require.NoError(t, err)
	for range 3000 {
		d, op := definitions[random.IntN(2)], []operation{activate, activate, takeOver, deactivate}[random.IntN(4)]
		request := alias.Request{User: numbered(random.IntN(6)), Alias: d.Alias, MayTakeOver: random.IntN(3) > 0}
		direct.now = direct.now.Add(time.Duration(random.IntN(14)-2) * time.Second) // clocks of servers differ
		wrapped.now = direct.now
		change := direct.do(op, request)
		require.Equal(t, wrapped.do(op, request), change)
		require.LessOrEqual(t, len(change.Holders), d.Limit)
		require.Equal(t, slices.Contains(direct.holders(d.Alias), request.User), slices.Contains(direct.held(request.User), d.Alias))
	}
}

func TestSaveAndRestore(t *testing.T) {
	definitions := []alias.Definition{{Alias: driver}, {Alias: guard, Lifetime: time.Minute}}
	f := newFixture(t, definitions...)
	f.now = start.In(time.FixedZone("east", 3600))
	f.activate(bob, guard)
	f.activate(bob, driver)
	f.now = f.now.Add(time.Second)
	f.activate(alice, driver)
	assert.JSONEq(t, savedVersion1, save(t, f.store))

	restored := newFixture(t, definitions...)
	restored.activate(carol, driver)
	stale, err := restored.store.Get(t.Context(), driver)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal([]byte(savedVersion1), restored.store))
	assert.Equal(t, save(t, f.store), save(t, restored.store))
	assert.Equal(t, []flows.Alias{driver, guard}, restored.held(bob))
	assert.Empty(t, restored.held(carol))
	_, err = restored.store.CompareAndSwap(t.Context(), driver, stale, alias.Edit{Remove: []flows.UserID{bob}})
	assert.ErrorIs(t, err, alias.ErrConflict)
}

func TestABadSnapshotChangesNothing(t *testing.T) {
	var store alias.MemoryStore
	require.NoError(t, store.UnmarshalJSON([]byte("\ufeff"+savedVersion1)))
	for text, want := range map[string]string{
		`{"version":2,"aliases":{}}`: "version 2 is newer",
		`{"aliases":[]}`:             `"version" is missing`,
		`{"version":1}`:              `"aliases" is missing`,
		savedVersion1[:80]:           "unexpected end",
		strings.Replace(savedVersion1, "holders", "users", 1):                 `"holders" is missing`,
		strings.Replace(savedVersion1, "guard@example", "driver@EXAMPLE", 1):  "listed twice",
		strings.Replace(savedVersion1, "alice", "bob", 1):                     "listed twice",
		strings.Replace(savedVersion1, "sip:alice@example.org", "not one", 1): "sip:driver",
	} {
		assert.ErrorContains(t, store.UnmarshalJSON([]byte(text)), want)
		assert.JSONEq(t, savedVersion1, save(t, &store))
	}
}

func TestClonesAreIndependent(t *testing.T) {
	definitions := []alias.Definition{{Alias: driver}, {Alias: guard}}
	f := newFixture(t, definitions...)
	for i := range 3 { // leaves spare capacity to fight over
		f.activate(numbered(i), driver)
	}
	f.activate(numbered(0), guard)
	clone := fixtureOn(t, f.store.Clone(), definitions...)
	f.activate(alice, driver)
	clone.activate(bob, driver)
	_, err := clone.LogOff(t.Context(), start, numbered(0))
	require.NoError(t, err)

	assert.Equal(t, []flows.UserID{numbered(0), numbered(1), numbered(2), alice}, f.holders(driver))
	assert.Equal(t, []flows.UserID{numbered(1), numbered(2), bob}, clone.holders(driver))
	assert.Equal(t, []flows.Alias{driver, guard}, f.held(numbered(0)))
	assert.Empty(t, f.held(bob))
}
