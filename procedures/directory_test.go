package procedures_test

import (
	"context"
	"encoding/json"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

func TestMembersKeepOrderAndKnowBothSpellings(t *testing.T) {
	members := procedures.NewMembers(bob, "SIP:alice@EXAMPLE.org", alice).WithAliases(guard).WithAliases(driver, guard)
	assert.Equal(t, []flows.UserID{bob, alice}, members.Users())
	assert.Equal(t, []flows.Alias{guard, driver}, members.Aliases())
	assert.True(t, members.HasUser("sip:%61lice@example.org"))
	assert.False(t, members.HasAlias(flows.Alias(alice)))
}

func TestRightsByName(t *testing.T) {
	var rights procedures.Rights
	require.NoError(t, rights.UnmarshalText([]byte("missing-members, group-call,share-location")))
	assert.Equal(t, procedures.RightGroupCall|procedures.RightShareLocation|procedures.RightMissingMembers, rights)
	assert.Equal(t, "group-call,share-location,missing-members", rights.String())
	assert.EqualError(t, rights.UnmarshalText([]byte("takeover")), `unknown right "takeover"; did you mean "take-over"?`)
}

func filledDirectory(t *testing.T) *procedures.MemoryDirectory {
	d := procedures.NewMemoryDirectory()
	d.PutUser(procedures.User{
		ID: "sip:alice@EXAMPLE.org", Deny: procedures.RightAlert, Location: flows.Some(flows.Location{Latitude: 48, Longitude: 11}),
		AliasRules: []procedures.AliasRule{{Alias: guard, MayCall: []flows.Alias{driver}}},
	})
	d.PutGroup(procedures.Group{
		ID: yard, Members: procedures.NewMembers(carol, bob, alice).WithAliases(driver),
		Policy: procedures.GroupPolicy{Required: procedures.NewMembers(bob), AckTimeout: time.Second},
	})
	d.PutAlias(procedures.AliasProfile{ID: driver, Controller: "sip:aliases@example.org"})
	for _, user := range []flows.UserID{alice, carol} {
		require.NoError(t, d.SetAffiliated(t.Context(), yard, user, true))
	}
	return d
}

func TestMemoryDirectoryListsTheAffiliatedInMemberOrder(t *testing.T) {
	d := filledDirectory(t)
	clone := d.Clone()
	require.NoError(t, d.SetAffiliated(t.Context(), yard, carol, false))
	assert.Equal(t, []flows.UserID{alice}, must(d.Affiliated(t.Context(), yard))(t))
	assert.Equal(t, []flows.UserID{carol, alice}, must(clone.Affiliated(t.Context(), yard))(t))
	_, err := d.User(t.Context(), bob)
	assert.ErrorIs(t, err, procedures.ErrNotFound)
}

// This text is the stored format: every later release must read it.
const directoryVersion1 = `{"version":1,
"users":[{"id":"sip:alice@example.org","deny":"alert","location":{"lat":48,"lon":11},
  "alias_rules":[{"alias":"sip:guard@example.org","may_call":["sip:driver@example.org"]}]}],
"groups":[{"id":"sip:yard@example.org",
  "members":{"users":["sip:carol@example.org","sip:bob@example.org","sip:alice@example.org"],"aliases":["sip:driver@example.org"]},
  "policy":{"required":{"users":["sip:bob@example.org"]},"ack_timeout_ns":1000000000}}],
"aliases":[{"id":"sip:driver@example.org","controller":"sip:aliases@example.org"}],
"affiliated":{"sip:yard@example.org":["sip:alice@example.org","sip:carol@example.org"]}}`

func TestMemoryDirectoryIsSavedAndRead(t *testing.T) {
	assert.JSONEq(t, directoryVersion1, string(must(json.Marshal(filledDirectory(t)))(t)))
	var read procedures.MemoryDirectory
	require.NoError(t, json.Unmarshal([]byte(directoryVersion1), &read))
	assert.Equal(t, filledDirectory(t), &read)

	assert.ErrorContains(t, json.Unmarshal([]byte(`{"version":2,"later":true}`), &read), "version 2")
	assert.ErrorContains(t, json.Unmarshal([]byte(`{"version":1,"uzers":[]}`), &read), "uzers")
	assert.Equal(t, filledDirectory(t), &read, "a failed read changes nothing")
}

// fetchCounter counts the fetches of users, and runs a hook during each.
type fetchCounter struct {
	procedures.Directory
	fetches int
	during  func() error
}

func (c *fetchCounter) User(ctx context.Context, id flows.UserID) (procedures.User, error) {
	if c.fetches++; c.during != nil {
		if err := c.during(); err != nil {
			return procedures.User{}, err
		}
	}
	return c.Directory.User(ctx, id)
}

func TestCachingDirectoryFetchesOnAMiss(t *testing.T) {
	source := &fetchCounter{Directory: filledDirectory(t)}
	cache := procedures.NewCachingDirectory(source)
	fetchesAfterTwoReads := func() int {
		source.fetches = 0
		_, _ = cache.User(t.Context(), alice)
		_, _ = cache.User(t.Context(), "sip:alice@Example.Org")
		return source.fetches
	}
	assert.Equal(t, 1, fetchesAfterTwoReads())
	assert.Equal(t, 0, fetchesAfterTwoReads())
	cache.InvalidateUser(alice)
	assert.Equal(t, 1, fetchesAfterTwoReads())

	cache.InvalidateAll()
	source.during = func() error { return errors.New("down") }
	assert.Equal(t, 2, fetchesAfterTwoReads(), "a failure is not kept")
	source.during = func() error { cache.InvalidateUser(alice); return nil }
	assert.Equal(t, 2, fetchesAfterTwoReads(), "nor is what an invalidation overtakes")
}

func TestCachingDirectoryKeepsGroupsAndAliasesUntilInvalidated(t *testing.T) {
	source := filledDirectory(t)
	cache := procedures.NewCachingDirectory(source)
	read := func() (bool, flows.ServerID) {
		return must(cache.Group(t.Context(), yard))(t).Disabled, must(cache.Alias(t.Context(), driver))(t).Controller
	}
	read()
	source.PutGroup(procedures.Group{ID: yard, Disabled: true})
	source.PutAlias(procedures.AliasProfile{ID: driver})
	disabled, controller := read()
	assert.False(t, disabled)
	assert.NotEmpty(t, controller)

	cache.InvalidateGroup(yard)
	cache.InvalidateAlias(driver)
	disabled, controller = read()
	assert.True(t, disabled)
	assert.Empty(t, controller)
}
