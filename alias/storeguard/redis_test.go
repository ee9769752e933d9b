package storeguard_test

import (
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/redisstore"
	"github.com/mcptt/mcptt/alias/storeguard"
	"github.com/mcptt/mcptt/alias/storetest"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/redistest"
)

var _ storeguard.Recoverer = (*redisstore.Store)(nil)

func onRedis(t *testing.T, client *redis.Client, prefix string) (*storeguard.Guard, *redisstore.Store) {
	store, err := redisstore.New(redisstore.Config{Client: client, Prefix: prefix, Timeout: patience})
	require.NoError(t, err)
	return guarded(t, storeguard.Config{Store: store, Timeout: patience}), store
}

func TestConformanceOnRedis(t *testing.T) {
	t.Parallel()
	client := redistest.Start(t).Client()
	storetest.Run(t, func(t *testing.T) alias.Store {
		g, _ := onRedis(t, client, t.Name())
		g.SetClock(time.Now, never)
		return g
	})
}

func TestNoReadFindsAFlushedAliasEmpty(t *testing.T) {
	t.Parallel()
	client := redistest.Start(t).Client()
	g, store := onRedis(t, client, "")
	write(t, g, driver, put(bob))
	write(t, g, driver, put(alice))
	require.NoError(t, client.FlushAll(t.Context()).Err())
	assert.Equal(t, []flows.UserID{bob, alice}, holders(t.Context(), t, g, driver))

	require.NoError(t, client.FlushAll(t.Context()).Err())
	for _, reader := range []alias.Store{g, store} {
		holdings, err := reader.Holdings(t.Context(), alice)
		require.NoError(t, err)
		assert.Equal(t, []alias.Holding{{Alias: driver}}, holdings)
	}
}

func TestLostHoldersArePutBackUnasked(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	client := server.Client()
	g, _ := onRedis(t, client, "")
	write(t, g, driver, put(alice))
	write(t, g, desk, put(bob))
	watch(t, g, func(alias.Notice) {})
	for _, lose := range []func(){server.RestartEmpty, func() { require.NoError(t, client.FlushAll(t.Context()).Err()) }} {
		lose()
		eventually(t, func() bool {
			return client.Exists(t.Context(), "mcptt:alias:{"+string(driver)+"}", "mcptt:alias:{"+string(desk)+"}").Val() == 2
		})
	}
}

func TestWhoeverHasDeactivatedStaysGone(t *testing.T) {
	t.Parallel()
	client := redistest.Start(t).Client()
	for _, flushes := range []bool{false, true} {
		east, _ := onRedis(t, client, "")
		west, _ := onRedis(t, client, "")
		write(t, east, driver, put(alice))
		write(t, west, driver, remove(alice))
		if flushes { // East has missed that, and is the first to find the loss.
			require.NoError(t, client.FlushAll(t.Context()).Err())
			holders(t.Context(), t, east, driver)
			assert.Empty(t, holders(t.Context(), t, west, driver))
		}
		assert.Empty(t, holders(t.Context(), t, east, driver))
	}
}

func TestACopyThatIsTooOldIsNotPutBack(t *testing.T) {
	t.Parallel()
	client := redistest.Start(t).Client()
	g, _ := onRedis(t, client, "")
	write(t, g, driver, put(alice))
	require.NoError(t, client.FlushAll(t.Context()).Err())
	g.SetClock(func() time.Time { return time.Now().Add(13 * time.Hour) }, never)
	assert.Empty(t, holders(t.Context(), t, g, driver))
}
