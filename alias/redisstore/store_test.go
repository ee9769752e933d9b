package redisstore_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/alias/redisstore"
	"github.com/mcptt/mcptt/alias/storetest"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/redistest"
)

const (
	driver    flows.Alias  = "sip:driver@example.org"
	alice     flows.UserID = "sip:alice@example.org"
	bob       flows.UserID = "sip:bob@example.org"
	carol     flows.UserID = "sip:carol@example.org"
	driverKey              = "mcptt:alias:{sip:driver@example.org}"
	aliceKey               = "mcptt:user:{sip:alice@example.org}"
	patience               = 20 * time.Second
)

var now = time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)

func connect(t testing.TB, server *redistest.Server) *redis.Client {
	client := redis.NewClient(&redis.Options{Addr: server.Addr(), ContextTimeoutEnabled: true})
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func open(t testing.TB, config redisstore.Config) *redisstore.Store {
	if config.Timeout == 0 {
		config.Timeout = patience
	}
	store, err := redisstore.New(config)
	require.NoError(t, err)
	return store
}

func registryOn(t testing.TB, store alias.Store, limit int) *alias.Registry {
	registry, err := alias.NewRegistry(alias.Config{Store: store, Definitions: alias.Define(alias.Definition{Alias: driver, Limit: limit})})
	require.NoError(t, err)
	return registry
}

func activate(t testing.TB, registry *alias.Registry, user flows.UserID) alias.Change {
	t.Helper()
	change, err := registry.Activate(t.Context(), now, alias.Request{User: user, Alias: driver})
	require.NoError(t, err)
	return change
}

func numbered(i int) flows.UserID { return flows.UserID(fmt.Sprintf("sip:u%d@example.org", i)) }

func conform(t *testing.T, client redis.UniversalClient) {
	storetest.Run(t, func(t *testing.T) alias.Store { return open(t, redisstore.Config{Client: client, Prefix: t.Name()}) })
}

func TestConformance(t *testing.T) {
	t.Parallel()
	conform(t, connect(t, redistest.Start(t)))
}

func TestConformanceOnACluster(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	var addresses []string
	var nodes []*redis.Client
	for i, slots := range [][2]int{{0, 8191}, {8192, 16383}} {
		bus := redistest.FreePort(t)
		server := redistest.Start(t, "--cluster-enabled", "yes", "--cluster-port", bus, "--cluster-announce-ip", "127.0.0.1")
		addresses, nodes = append(addresses, server.Addr()), append(nodes, connect(t, server))
		require.NoError(t, nodes[i].ClusterAddSlotsRange(ctx, slots[0], slots[1]).Err())
		if host, port, _ := strings.Cut(server.Addr(), ":"); i > 0 {
			require.NoError(t, nodes[0].Do(ctx, "cluster", "meet", host, port, bus).Err())
		}
	}
	for _, node := range nodes {
		require.Eventually(t, func() bool { return strings.Contains(node.ClusterInfo(ctx).Val(), "cluster_state:ok") }, patience, 20*time.Millisecond)
	}
	client := redis.NewClusterClient(&redis.ClusterOptions{Addrs: addresses})
	t.Cleanup(func() { _ = client.Close() })
	conform(t, client)
	for _, node := range nodes {
		assert.NotEmpty(t, node.Keys(ctx, "*:alias:*").Val(), "aliases are spread over the nodes")
	}
}

func TestNewRefusesABadConfiguration(t *testing.T) {
	_, err := redisstore.New(redisstore.Config{})
	assert.ErrorContains(t, err, "Client is nil")
	_, err = redisstore.New(redisstore.Config{Client: &redis.Client{}, Timeout: -1})
	assert.ErrorContains(t, err, "negative")
}

func TestServersNeverExceedALimitAndLeaveNoKeys(t *testing.T) {
	t.Parallel()
	const servers, limit = 8, 2
	server := redistest.Start(t)
	var holding, granted atomic.Int32
	var wg sync.WaitGroup
	for i := range servers {
		registry := registryOn(t, open(t, redisstore.Config{Client: connect(t, server)}), limit)
		request := alias.Request{User: numbered(i), Alias: driver}
		wg.Add(1)
		go func() {
			defer wg.Done()
			for range 30 {
				change, err := registry.Activate(t.Context(), now, request)
				if !assert.NoError(t, err) || change.Refusal != nil {
					continue
				}
				granted.Add(1)
				assert.LessOrEqual(t, int(holding.Add(1)), limit)
				held, err := registry.Held(t.Context(), now, request.User)
				assert.NoError(t, err)
				assert.Equal(t, []flows.Alias{driver}, held)
				holding.Add(-1)
				_, err = registry.LogOff(t.Context(), now, request.User)
				assert.NoError(t, err)
			}
		}()
	}
	wg.Wait()
	assert.GreaterOrEqual(t, int(granted.Load()), limit)
	client := connect(t, server)
	for _, key := range client.Keys(t.Context(), "*").Val() {
		assert.Regexp(t, ":mark$|:write:", key)
		assert.NotEqual(t, time.Duration(-1), client.TTL(t.Context(), key).Val(), "%s stays", key)
	}
}

// watch runs a watch until the test ends, and returns its notices.
func watch(t *testing.T, store *redisstore.Store) (next func() alias.Notice) {
	notices, done := make(chan alias.Notice, 16), make(chan error)
	go func() { done <- store.Watch(t.Context(), func(n alias.Notice) { notices <- n }) }()
	t.Cleanup(func() { assert.ErrorIs(t, <-done, context.Canceled) })
	return func() (notice alias.Notice) {
		select {
		case notice = <-notices:
		case <-time.After(patience):
			t.Fatal("no notice came")
		}
		return notice
	}
}

func TestServiceResumesAfterAnOutage(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	client := connect(t, server)
	registry := registryOn(t, open(t, redisstore.Config{Client: client}), 2)
	impatient := registryOn(t, open(t, redisstore.Config{Client: client, Timeout: 50 * time.Millisecond}), 2)
	next := watch(t, open(t, redisstore.Config{Client: connect(t, server)}))
	require.Equal(t, alias.Notice{All: true}, next())
	activate(t, registry, alice)
	require.Equal(t, alias.Notice{Alias: driver}, next())

	server.Stop()
	_, err := impatient.Activate(t.Context(), now, alias.Request{User: bob, Alias: driver})
	assert.ErrorContains(t, err, driverKey)
	_, err = impatient.Holders(t.Context(), now, driver)
	assert.Error(t, err)
	assert.NotErrorIs(t, err, alias.ErrUnknown)
	_, err = impatient.Held(t.Context(), now, alice)
	assert.Error(t, err)

	server.Restart()
	require.Equal(t, alias.Notice{All: true}, next(), "the watcher is told to read again")
	require.Eventually(t, func() bool { return client.Ping(t.Context()).Err() == nil }, patience, 20*time.Millisecond)
	assert.Len(t, activate(t, registry, bob).Holders, 2)
	assert.ErrorIs(t, activate(t, registry, carol).Refusal, alias.ErrLimitReached)
	assert.Equal(t, alias.Notice{Alias: driver}, next())
}

func TestWatchReplacesASilentConnection(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	store := open(t, redisstore.Config{Client: connect(t, server)})
	store.SetQuietPeriod(100 * time.Millisecond)
	next := watch(t, store)
	require.True(t, next().All)
	require.NoError(t, connect(t, server).ClientPause(t.Context(), time.Second).Err())
	assert.True(t, next().All)
}

func TestWatchEndsWhenTheClientIsClosed(t *testing.T) {
	t.Parallel()
	client := connect(t, redistest.Start(t))
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	err := open(t, redisstore.Config{Client: client}).Watch(ctx, func(alias.Notice) { _ = client.Close() })
	assert.ErrorIs(t, err, redis.ErrClosed)
}

// loadFormat1 writes keys as the first release does. Every later release must read them.
func loadFormat1(t *testing.T, client *redis.Client) {
	data, err := os.ReadFile("testdata/format1.json")
	require.NoError(t, err)
	var keys struct {
		Hashes     map[string]map[string]string  `json:"hashes"`
		SortedSets map[string]map[string]float64 `json:"sorted_sets"`
	}
	require.NoError(t, json.Unmarshal(data, &keys))
	for key, fields := range keys.Hashes {
		require.NoError(t, client.HSet(t.Context(), key, fields).Err())
	}
	for key, members := range keys.SortedSets {
		for member, score := range members {
			require.NoError(t, client.ZAdd(t.Context(), key, redis.Z{Score: score, Member: member}).Err())
		}
	}
}

func TestFormat1IsRead(t *testing.T) {
	t.Parallel()
	client := connect(t, redistest.Start(t))
	loadFormat1(t, client)
	store := open(t, redisstore.Config{Client: client})
	registry := registryOn(t, store, 0)
	later := now.Add(1500 * time.Millisecond)

	activate(t, registry, carol)
	holders, err := registry.Holders(t.Context(), now, driver)
	require.NoError(t, err)
	assert.Equal(t, []alias.Holder{{User: bob, Activated: now}, {User: alice, Activated: later, Expires: later.Add(time.Hour)}, {User: carol, Activated: now}}, holders)
	for range 2 { // an old entry that the record confirms is not swept
		holdings, err := store.Holdings(t.Context(), alice)
		require.NoError(t, err)
		assert.Equal(t, []alias.Holding{{Alias: driver, Expires: later.Add(time.Hour)}}, holdings)
	}
}

func TestADamagedOrNewerRecordIsRefusedAndKept(t *testing.T) {
	t.Parallel()
	client := connect(t, redistest.Start(t))
	registry := registryOn(t, open(t, redisstore.Config{Client: client}), 0)
	for _, test := range []struct{ field, value, want string }{
		{"format", "2", `format "2"`},
		{"version", "x", `"version" is damaged`},
		{"holder:" + string(bob), "9 77", "four parts"},
		{"holder:" + string(bob), "9 77 yesterday -", "yesterday"},
	} {
		loadFormat1(t, client)
		require.NoError(t, client.HSet(t.Context(), driverKey, test.field, test.value).Err())
		before := client.HGetAll(t.Context(), driverKey).Val()
		_, err := registry.Activate(t.Context(), now, alias.Request{User: carol, Alias: driver})
		assert.ErrorContains(t, err, test.want)
		_, err = registry.LogOff(t.Context(), now, bob)
		assert.ErrorContains(t, err, test.want)
		assert.Equal(t, before, client.HGetAll(t.Context(), driverKey).Val())
	}
}

func TestEntriesOfFailedWritesAreIgnoredAndSwept(t *testing.T) {
	t.Parallel()
	client := connect(t, redistest.Start(t))
	recent, old := "1 "+string(driver), "2 "+string(driver)
	require.NoError(t, client.ZAdd(t.Context(), aliceKey, redis.Z{Score: float64(time.Now().Unix()), Member: recent}, redis.Z{Member: old}).Err())
	holdings, err := open(t, redisstore.Config{Client: client}).Holdings(t.Context(), alice)
	require.NoError(t, err)
	assert.Empty(t, holdings)
	assert.Equal(t, []string{recent}, client.ZRange(t.Context(), aliceKey, 0, -1).Val(), "a write may still be on its way")
}

// resend sends the first successful script again, as the client does when a reply is lost.
type resend struct {
	between func()
	done    bool
}

func (*resend) DialHook(next redis.DialHook) redis.DialHook { return next }

func (*resend) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (r *resend) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		err := next(ctx, cmd)
		if err != nil || r.done || !strings.HasPrefix(cmd.Name(), "eval") {
			return err
		}
		r.done = true
		r.between()
		return next(ctx, cmd)
	}
}

func TestAWriteThatIsSentTwiceCountsOnce(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	for _, rivals := range []int{0, 1} {
		prefix, hook := fmt.Sprint(rivals), &resend{}
		other := registryOn(t, open(t, redisstore.Config{Client: connect(t, server), Prefix: prefix}), 2)
		hook.between = func() {
			for i := range rivals {
				activate(t, other, numbered(i))
			}
		}
		client := connect(t, server)
		client.AddHook(hook)
		change := activate(t, registryOn(t, open(t, redisstore.Config{Client: client, Prefix: prefix}), 2), alice)
		assert.True(t, hook.done)
		assert.Equal(t, flows.AliasActivated, change.State)
		assert.Len(t, change.Holders, 1, "those of the first time")
		held, err := other.Held(t.Context(), now, alice)
		require.NoError(t, err)
		assert.Equal(t, []flows.Alias{driver}, held)
	}
}

func TestALargeRecordIsNeverStale(t *testing.T) {
	t.Parallel()
	client := connect(t, redistest.Start(t))
	here := registryOn(t, open(t, redisstore.Config{Client: client}), 0)
	there := registryOn(t, open(t, redisstore.Config{Client: client}), 0)
	for i := range 100 {
		activate(t, here, numbered(i))
	}
	activate(t, there, alice)
	holders, err := here.Holders(t.Context(), now, driver)
	require.NoError(t, err)
	assert.Len(t, holders, 101)

	require.NoError(t, client.Del(t.Context(), driverKey).Err())
	holders, err = here.Holders(t.Context(), now, driver)
	require.NoError(t, err)
	assert.Empty(t, holders)
}

func BenchmarkActivate20000(b *testing.B) {
	client := connect(b, redistest.Start(b))
	for run := 0; b.Loop(); run++ {
		registry := registryOn(b, open(b, redisstore.Config{Client: client, Prefix: fmt.Sprint(run)}), 0)
		for i := range 20000 {
			activate(b, registry, numbered(i))
		}
	}
}
