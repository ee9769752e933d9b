package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
)

func TestMetricsFollowCallsAndAnOutage(t *testing.T) {
	store, args := onRedis(t)
	s := startProcess(t, append(args, "--metrics", "127.0.0.1:0")...)
	address := s.awaitLog(`serving metrics" address=(\S+)`)
	get := func(path string) string {
		response := must(http.Get("http://" + address + path))
		defer response.Body.Close() //nolint:errcheck // It is only read.
		return response.Status + "\n" + string(must(io.ReadAll(response.Body)))
	}
	shows := func(path, text string) {
		t.Helper()
		require.EventuallyWithT(t, func(c *assert.CollectT) { assert.Contains(c, get(path), text) }, patience, 20*time.Millisecond)
	}
	shows("/healthz", "200 OK\nok\n")

	dialCab(t, "tcp", s.address, "omar").settle(t, 600)
	caller := dialCab(t, "tcp", s.address, "ines")
	require.Equal(t, flows.StatusOK, caller.call(destination{alias: "dispatcher", emergency: true}).Status)
	caller.call(destination{alias: "driver-42"})
	dialCab(t, "tcp", s.address, "nobody").register(600)
	for _, line := range []string{
		`mcptt_requests_total{table="10.7.2.1.5",urgency="emergency"} 1`,
		`mcptt_refusals_total{status="403",table="10.7.2.1.1",urgency="normal",warning="145"} 1`,
		`mcptt_calls_established_total{kind="private",urgency="emergency"} 1`,
		`mcptt_gate_refusals_total{status="403"} 1`,
		"mcptt_calls 1", "mcptt_urgent_states 1", "mcptt_registrations 1", "mcptt_connections 3", "mcptt_store_up 1",
	} {
		shows("/metrics", "\n"+line+"\n")
	}
	assert.Empty(t, must(promlint.New(strings.NewReader(strings.TrimPrefix(get("/metrics"), "200 OK\n"))).Lint()))

	store.Freeze()
	shows("/healthz", "200 OK\ndegraded: Redis")
	shows("/metrics", "\nmcptt_store_up 0\n")
	store.Thaw()
	shows("/healthz", "200 OK\nok\n")
}

func TestAServerThatIsStuckOrStoppingIsNotHealthy(t *testing.T) {
	m := &monitor{server: startHere(t)}
	status := func(sampled time.Duration) int {
		m.latest.Store(&sample{at: time.Now().Add(-sampled)})
		response := httptest.NewRecorder()
		m.reportHealth(response, nil)
		return response.Code
	}
	assert.Equal(t, http.StatusOK, status(0))
	assert.Equal(t, http.StatusServiceUnavailable, status(2*stuckAfter))
	m.gate.closing.Store(true)
	assert.Equal(t, http.StatusServiceUnavailable, status(0))
}
