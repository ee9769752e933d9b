package main

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/redistest"
	"github.com/mcptt/mcptt/procedures/sim"
)

const (
	firstHolder flows.UserID = "sip:first@example.org"
	laterHolder flows.UserID = "sip:later@example.org"
)

// twelvePosts has aliases enough for every node of a cluster. Each has an initial holder.
func twelvePosts() *sim.Deployment {
	d := &sim.Deployment{}
	for i := range 12 {
		post := flows.Alias(fmt.Sprintf("sip:post%d@example.org", i))
		d.Definitions = append(d.Definitions, alias.Definition{Alias: post})
		d.Holders = append(d.Holders, flows.AliasHolders{Alias: post, Users: []flows.UserID{firstHolder}})
	}
	return d
}

// watchedHolders also counts the notices that name an alias.
func watchedHolders(t *testing.T, redisURL string) (*holders, *atomic.Int32) {
	h, err := openHolders(t.Context(), redisURL, twelvePosts(), slog.New(slog.DiscardHandler))
	require.NoError(t, err)
	t.Cleanup(h.close)
	var notices atomic.Int32
	h.watch(func(n alias.Notice) {
		if !n.All {
			notices.Add(1)
		}
	})
	return h, &notices
}

func (h *holders) everyPostIsHeld(ctx context.Context) bool {
	for _, d := range twelvePosts().Definitions {
		if all, err := h.registry.Holders(ctx, time.Now(), d.Alias); err != nil || len(all) == 0 || all[0].User != firstHolder {
			return false
		}
	}
	return true
}

func (h *holders) activatesEveryPost(ctx context.Context, user flows.UserID) bool {
	for _, d := range twelvePosts().Definitions {
		if _, err := h.registry.Activate(ctx, time.Now(), alias.Request{User: user, Alias: d.Alias}); err != nil {
			return false
		}
	}
	return true
}

func awaitRedis(t *testing.T, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, 30*time.Second, 20*time.Millisecond)
}

func TestTheInitialHoldersWaitForRedis(t *testing.T) {
	server := redistest.Start(t)
	for _, outage := range [][2]func(){{server.Stop, server.RestartEmpty}, {server.Freeze, server.Thaw}} {
		require.NoError(t, server.Client().FlushAll(t.Context()).Err())
		outage[0]()
		h, _ := watchedHolders(t, server.URL())
		awaitRedis(t, func() bool { return !h.available() })
		outage[1]()
		awaitRedis(t, func() bool { return h.everyPostIsHeld(t.Context()) })
		assert.True(t, h.available())
		h.close()
	}
}

func TestTheInitialHoldersLeaveAnAliasInUseAlone(t *testing.T) {
	server := redistest.Start(t)
	h, _ := watchedHolders(t, server.URL())
	awaitRedis(t, func() bool {
		return h.everyPostIsHeld(t.Context()) && h.activatesEveryPost(t.Context(), laterHolder)
	})
	awaitRedis(t, func() bool { _, err := h.registry.LogOff(t.Context(), time.Now(), firstHolder); return err == nil })
	watchedHolders(t, server.URL())
	assert.Zero(t, h.client.Exists(t.Context(), "mcptt:user:{"+string(firstHolder)+"}").Val())
}

// With -v it logs how long ordinary requests failed.
func TestHoldersOutliveAFailOver(t *testing.T) {
	if testing.Short() {
		t.Skip("starts several Redis servers")
	}
	deployments := map[string]func(*testing.T) (string, *redistest.Server){
		"cluster": func(t *testing.T) (string, *redistest.Server) {
			seed := redistest.StartCluster(t)[0]
			return seed.URL(), seed
		},
		"sentinel": func(t *testing.T) (string, *redistest.Server) {
			sentinel, primary := redistest.StartSentinel(t)
			return sentinel.URL() + "?master_name=" + redistest.MasterName, primary
		},
	}
	for kind, deploy := range deployments {
		for fault, fail := range map[string]func(*redistest.Server){"killed": (*redistest.Server).Stop, "frozen": (*redistest.Server).Freeze} {
			t.Run(kind+" "+fault, func(t *testing.T) {
				redisURL, primary := deploy(t)
				h, notices := watchedHolders(t, redisURL)
				awaitRedis(t, func() bool { return h.everyPostIsHeld(t.Context()) })
				fail(primary)
				began := time.Now()
				awaitRedis(t, func() bool {
					assert.True(t, h.everyPostIsHeld(alias.WithUrgency(t.Context())), "for an emergency")
					return h.everyPostIsHeld(t.Context())
				})
				awaitRedis(t, func() bool { return h.activatesEveryPost(t.Context(), laterHolder) })
				t.Logf("every alias was read and written %.1f s after the fault", time.Since(began).Seconds())
				notices.Store(0)
				awaitRedis(t, func() bool {
					return h.client.Publish(t.Context(), "mcptt:changes", "sip:post0@example.org").Err() == nil && notices.Load() > 0
				})
			})
		}
	}
}

func TestAClusterIsFoundFromAnyOfItsNodes(t *testing.T) {
	if testing.Short() {
		t.Skip("starts several Redis servers")
	}
	nodes := redistest.StartCluster(t)
	nodes[0].Stop()
	late, _ := watchedHolders(t, nodes[0].URL())
	seeded, _ := watchedHolders(t, nodes[0].URL()+"?addr="+nodes[1].Addr())
	awaitRedis(t, func() bool { return seeded.everyPostIsHeld(t.Context()) })
	assert.False(t, late.available())
	nodes[0].Restart()
	awaitRedis(t, func() bool { return late.everyPostIsHeld(t.Context()) })
}

// The rights are those that docs/aliases.md gives. They do not let it ask whether Redis is a cluster.
func TestTheDocumentedRightsAreEnough(t *testing.T) {
	server := redistest.Start(t)
	admin := server.Client()
	require.NoError(t, admin.Do(t.Context(), "acl", "setuser", "mcptt", "on", ">word", "~mcptt:*", "&mcptt:changes",
		"+@read", "+@write", "+@scripting", "+@pubsub", "+@connection").Err())
	h, notices := watchedHolders(t, "redis://mcptt:word@"+server.Addr())
	awaitRedis(t, func() bool { return h.everyPostIsHeld(t.Context()) })
	awaitRedis(t, func() bool {
		return admin.FlushAll(t.Context()).Err() == nil && h.everyPostIsHeld(t.Context()) && notices.Load() > 0
	})
}

func TestTheClientOfOneAddressDoesTransactions(t *testing.T) {
	client, err := openRedis(redistest.Start(t).URL()+"/3", slog.New(slog.DiscardHandler))
	require.NoError(t, err)
	defer func() { assert.NoError(t, client.Close()) }()
	ctx := t.Context()
	var count *redis.IntCmd
	increment := func(pipe redis.Pipeliner) error { count = pipe.Incr(ctx, "count"); return count.Err() }
	_, err = client.TxPipelined(ctx, increment)
	require.NoError(t, err)
	require.NoError(t, client.Watch(ctx, func(tx *redis.Tx) error { _, err := tx.TxPipelined(ctx, increment); return err }, "count"))
	assert.EqualValues(t, 2, count.Val())
	assert.ErrorIs(t, client.Get(ctx, "nothing").Err(), redis.Nil)
	assert.Contains(t, client.Info(ctx, "keyspace").Val(), "db3:")
}

func TestABadRedisURLIsRefusedWithoutItsPassword(t *testing.T) {
	for redisURL, want := range map[string]string{
		"redis://user:secret@127.0.0.1:port":                       "not a URL",
		"redis://127.0.0.1:1#secret@127.0.0.1":                     "not a URL",
		"redis://127.0.0.1:1/secret@127.0.0.1":                     "not escaped",
		"redis://127.0.0.1:1?master_name=m&password=very&secret=1": "not escaped",
		"http://127.0.0.1:1":                                       "scheme",
		"redis://127.0.0.1:1?master_name=":                         "master_name is empty",
		"redis://127.0.0.1:1?master_name=m&replica_only=true":      "replicas",
		"redis://127.0.0.1:1?addr=127.0.0.1":                       "missing port",
		"redis://127.0.0.1:1/2?addr=127.0.0.1:2":                   "database 0",
	} {
		_, err := openRedis(redisURL, slog.New(slog.DiscardHandler))
		require.ErrorContains(t, err, want, redisURL)
		assert.NotContains(t, err.Error(), "secret")
	}
}

func TestGoRedisDoesNotFloodTheLog(t *testing.T) {
	var out bytes.Buffer
	l := &redisLog{log: slog.New(slog.NewTextHandler(&out, nil)), last: map[string]time.Time{}}
	for i := range 100 {
		l.Printf(t.Context(), "dial %d failed", i)
		l.Printf(t.Context(), "new master %d", i)
	}
	assert.Equal(t, 2, strings.Count(out.String(), "\n"))
}
