package redistest

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"
)

// FailureTimeout is how long a primary is silent before a cluster or a Sentinel gives it up.
const FailureTimeout = time.Second

// MasterName is what a Sentinel calls its primary.
const MasterName = "holders"

// Client connects to the server until the test ends.
func (s *Server) Client() *redis.Client {
	client := redis.NewClient(&redis.Options{Addr: s.Addr()})
	s.t.Cleanup(func() { _ = client.Close() })
	return client
}

// await asks until the answer has a text.
func (s *Server) await(text string, command ...any) {
	s.t.Helper()
	client := s.Client()
	has := func() bool { return strings.Contains(fmt.Sprint(client.Do(s.t.Context(), command...).Val()), text) }
	require.Eventually(s.t, has, startTimeout, 20*time.Millisecond, "%v has no %q", command, text)
}

var syncAtOnce = []string{"--repl-diskless-sync-delay", "0"}

// StartCluster runs a cluster of three primaries, each with a replica.
func StartCluster(t testing.TB) (primaries []*Server) {
	t.Helper()
	const shards, slots = 3, 16384
	var nodes []*Server
	for i := range 2 * shards {
		bus := FreePort(t)
		node := Start(t, append([]string{
			"--cluster-enabled", "yes", "--cluster-port", bus, "--cluster-announce-ip", "127.0.0.1",
			"--cluster-node-timeout", strconv.FormatInt(FailureTimeout.Milliseconds(), 10),
		}, syncAtOnce...)...)
		if i < shards {
			require.NoError(t, node.Client().Do(t.Context(), "cluster", "set-config-epoch", i+1).Err())
			require.NoError(t, node.Client().ClusterAddSlotsRange(t.Context(), i*slots/shards, (i+1)*slots/shards-1).Err())
		}
		for _, other := range nodes {
			require.NoError(t, other.Client().Do(t.Context(), "cluster", "meet", "127.0.0.1", node.port, bus).Err())
		}
		nodes = append(nodes, node)
	}
	for i, replica := range nodes[shards:] {
		id := nodes[i].Client().ClusterMyID(t.Context()).Val()
		replica.await("OK", "cluster", "replicate", id)
		replica.await("master_link_status:up", "info", "replication")
		for _, node := range nodes {
			node.await("slave "+id, "cluster", "nodes")
		}
	}
	for _, node := range nodes {
		node.await("cluster_state:ok", "cluster", "info")
	}
	return nodes[:shards]
}

// StartSentinel runs a primary, its replica, and a Sentinel that decides alone.
func StartSentinel(t testing.TB) (sentinel, primary *Server) {
	t.Helper()
	primary = Start(t, syncAtOnce...)
	replica := Start(t, "--replicaof", "127.0.0.1", primary.port)
	replica.await("master_link_status:up", "info", "replication")
	config := filepath.Join(t.TempDir(), "sentinel.conf")
	require.NoError(t, os.WriteFile(config, fmt.Appendf(nil, "sentinel monitor %[1]s 127.0.0.1 %s 1\nsentinel down-after-milliseconds %[1]s %[3]d\n",
		MasterName, primary.port, FailureTimeout.Milliseconds()), 0o600))
	sentinel = start(t, &Server{sentinelConfig: config})
	sentinel.await("master-link-status:ok", "sentinel", "replicas", MasterName)
	return sentinel, primary
}
