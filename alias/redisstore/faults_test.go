package redisstore_test

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/redisstore"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/redistest"
)

const markKey = driverKey + ":mark"

func TestAResentWriteHasItsFirstResult(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	plain := connect(t, server)
	rules := alias.Define(alias.Definition{Alias: driver, Limit: 1, TakeOver: true})
	registries := func(between func(other *alias.Registry)) (resending *alias.Registry) {
		require.NoError(t, plain.FlushAll(t.Context()).Err())
		other := registryOn(t, open(t, redisstore.Config{Client: plain}), 0)
		activate(t, other, alice)
		client := connect(t, server)
		client.AddHook(&resend{between: func() { between(other) }})
		resending, err := alias.NewRegistry(alias.Config{Store: open(t, redisstore.Config{Client: client}), Definitions: rules})
		require.NoError(t, err)
		return resending
	}

	changes, err := registries(func(*alias.Registry) {}).LogOff(t.Context(), now, alice)
	require.NoError(t, err)
	assert.Len(t, changes, 1, "after the key was deleted")
	assert.Zero(t, plain.Exists(t.Context(), driverKey, aliceKey).Val())

	takeOver := alias.Request{User: bob, Alias: driver, MayTakeOver: true}
	change, err := registries(func(other *alias.Registry) { activate(t, other, carol) }).TakeOver(t.Context(), now, takeOver)
	require.NoError(t, err)
	assert.Equal(t, []flows.UserID{alice}, change.Revoked, "after it was written again")
	assert.Zero(t, plain.Exists(t.Context(), aliceKey).Val())
}

func connectWithRights(t *testing.T, server *redistest.Server, rights ...any) *redis.Client {
	require.NoError(t, connect(t, server).Do(t.Context(), append([]any{"acl", "setuser", "mcptt", "on", ">word"}, rights...)...).Err())
	client := redis.NewClient(&redis.Options{Addr: server.Addr(), Username: "mcptt", Password: "word"})
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func TestAUserWithoutTheChannelWritesAndIsWarned(t *testing.T) {
	t.Parallel()
	var log bytes.Buffer
	client := connectWithRights(t, redistest.Start(t), "~mcptt:alias:*", "~mcptt:user:*", "resetchannels", "+@all")
	registry := registryOn(t, open(t, redisstore.Config{Client: client, Logger: slog.New(slog.NewTextHandler(&log, nil))}), 0)
	activate(t, registry, alice)
	assert.Len(t, activate(t, registry, bob).Holders, 2)
	assert.Equal(t, 1, strings.Count(log.String(), "channel=mcptt:changes"))
}

func TestARefusedWriteLeavesNoIndexEntry(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	registry := registryOn(t, open(t, redisstore.Config{Client: connectWithRights(t, server, "~*", "+@all", "-@scripting")}), 0)
	_, err := registry.Activate(t.Context(), now, alias.Request{User: alice, Alias: driver})
	assert.ErrorContains(t, err, "NOPERM")
	assert.Empty(t, connect(t, server).Keys(t.Context(), "*").Val())
}

func TestAHolderLeavesWhileRedisIsFull(t *testing.T) {
	t.Parallel()
	client := connect(t, redistest.Start(t))
	registry := registryOn(t, open(t, redisstore.Config{Client: client}), 0)
	activate(t, registry, alice)
	activate(t, registry, bob)
	require.NoError(t, client.ConfigSet(t.Context(), "maxmemory", "1").Err())
	_, err := registry.Activate(t.Context(), now, alias.Request{User: carol, Alias: driver})
	require.ErrorContains(t, err, "OOM")
	for _, user := range []flows.UserID{alice, bob} {
		changes, err := registry.LogOff(t.Context(), now, user)
		require.NoError(t, err)
		assert.Len(t, changes, 1)
	}
	assert.Zero(t, client.Exists(t.Context(), driverKey).Val())
	assert.Positive(t, client.TTL(t.Context(), markKey).Val())
}

// recoverFrom gives the store a copy of one holder, and returns the holders afterwards.
func recoverFrom(t *testing.T, store *redisstore.Store, user flows.UserID, asOf time.Time) (users []flows.UserID) {
	t.Helper()
	record, _, err := store.Recover(t.Context(), driver, alias.Record{Holders: []alias.Holder{{User: user, Activated: now}}, Version: 1}, asOf)
	require.NoError(t, err)
	for _, h := range record.Holders {
		users = append(users, h.User)
	}
	return users
}

func TestTheLatestCopyFromBeforeALossIsPutBack(t *testing.T) {
	t.Parallel()
	client := connect(t, redistest.Start(t))
	store, before := open(t, redisstore.Config{Client: client}), time.Now().Add(-time.Minute)
	assert.Equal(t, []flows.UserID{alice}, recoverFrom(t, store, alice, before))
	assert.Equal(t, []flows.UserID{alice}, recoverFrom(t, store, bob, before.Add(-time.Second)), "an earlier one")
	assert.Equal(t, []flows.UserID{alice}, recoverFrom(t, store, bob, before.Add(time.Hour)), "one from after the loss")
	assert.Equal(t, []flows.UserID{bob}, recoverFrom(t, store, bob, before.Add(time.Second)))
	assert.Zero(t, client.Exists(t.Context(), aliceKey).Val())

	require.NoError(t, client.HSet(t.Context(), driverKey, "version", "7").Err()) // as the first release would
	assert.Equal(t, []flows.UserID{bob}, recoverFrom(t, store, alice, before.Add(2*time.Second)), "it has been changed since")
}

// The first release deletes a record with its last holder, and knows no marks.
func TestADeactivationByTheFirstReleaseIsNoLoss(t *testing.T) {
	t.Parallel()
	client := connect(t, redistest.Start(t))
	store := open(t, redisstore.Config{Client: client})
	for _, expiringMark := range []bool{false, true} {
		if loadFormat1(t, client); expiringMark {
			require.NoError(t, client.Expire(t.Context(), markKey, time.Hour).Err())
		}
		assert.Equal(t, []flows.UserID{bob, alice}, recoverFrom(t, store, carol, time.Now()))
		assert.Equal(t, time.Duration(-1), client.TTL(t.Context(), markKey).Val())
		require.NoError(t, client.Del(t.Context(), driverKey).Err())
		assert.Empty(t, recoverFrom(t, store, alice, time.Now()))
	}
}
