package main

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const (
	// Signalling is stuck if it has not let itself be sampled for stuckAfter.
	sampleInterval = 200 * time.Millisecond
	stuckAfter     = 5 * time.Second

	httpTimeout     = 10 * time.Second
	httpConnections = 64
)

// A sample is what signalling held at one time. Scrapes read the latest, and never wait for signalling.
type sample struct {
	at      time.Time
	machine procedures.Stats
	adapter sipgoadapter.Stats
}

// A monitor serves --metrics.
type monitor struct {
	*server
	latest atomic.Pointer[sample]
}

// listenForMetrics is nil without --metrics.
func (s *server) listenForMetrics() (net.Listener, error) {
	if s.metrics == "" {
		return nil, nil
	}
	listener, err := net.Listen("tcp", s.metrics)
	if err != nil {
		return nil, fmt.Errorf("--metrics: %w", err)
	}
	s.onClose(func() { _ = listener.Close() }) // Its server may have done so.
	return listener, nil
}

func (s *server) serveMetrics(listener net.Listener) {
	if listener == nil {
		return
	}
	m := &monitor{server: s}
	m.sample()
	s.onStop(every(sampleInterval, m.sample))
	m.registerGauges()
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(s.counts.registry, promhttp.HandlerOpts{}))
	routes.HandleFunc("GET /healthz", m.reportHealth)
	web := &http.Server{Handler: routes, ReadTimeout: httpTimeout, WriteTimeout: httpTimeout}
	s.onClose(func() { _ = web.Close() }) // Nothing is left to write.
	go func() {
		if err := web.Serve(netutil.LimitListener(listener, httpConnections)); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("metrics are no longer served", "error", err)
		}
	}()
	s.log.Info("serving metrics", "address", listener.Addr())
}

func (m *monitor) sample() {
	latest := sample{machine: m.stats(), adapter: m.adapter.Stats()}
	if m.calls != nil { // A forwarded call counts once.
		m.adapter.Inspect(func() { latest.machine.Calls = m.calls.Stats().Calls })
	}
	latest.at = time.Now()
	m.latest.Store(&latest)
}

func (m *monitor) registerGauges() {
	registry := m.counts.registry
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	gauge := func(name, help string, value func(*sample) int) {
		registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "mcptt_" + name, Help: help},
			func() float64 { return float64(value(m.latest.Load())) }))
	}
	flag := func(name, help string, holds func() bool) {
		gauge(name, help, func(*sample) int {
			if holds() {
				return 1
			}
			return 0
		})
	}
	gauge("calls", "Calls in any state.", func(s *sample) int { return s.machine.Calls })
	gauge("legs", "Legs of calls.", func(s *sample) int { return s.machine.Legs })
	gauge("urgent_states", "Emergency and imminent peril states.", func(s *sample) int { return s.machine.States })
	gauge("subscriptions", "Subscriptions to aliases and to a status.", func(s *sample) int { return s.machine.Subscriptions })
	gauge("registrations", "Registrations at this server.", func(*sample) int { return m.gate.registrar.count() })
	gauge("connections", "Open TCP and TLS connections.", func(s *sample) int { return s.adapter.Connections })
	gauge("stranger_connections", "Connections that have not authenticated.", func(s *sample) int { return s.adapter.Strangers })
	gauge("dialogs", "SIP dialogs.", func(s *sample) int { return s.adapter.Dialogs })
	gauge("transactions", "SIP transactions.", func(s *sample) int { return s.adapter.Transactions })
	gauge("queued_bytes", "Bytes that wait to be sent.", func(s *sample) int { return s.adapter.Queued })
	if m.relay != nil {
		gauge("media_channels", "Sets of media ports in use.", func(*sample) int { return m.relay.Stats().Channels })
	}
	flag("store_up", "1 while the alias store answers.", m.holders.available)
	if m.journal != nil {
		flag("state_file_up", "1 while the state file is being written.", m.journal.isSound)
	}
	registry.MustRegister(prometheus.NewCounterFunc(
		prometheus.CounterOpts{Name: "mcptt_turned_away_total", Help: "Messages that were unreadable or met a limit."},
		func() float64 { return float64(m.latest.Load().adapter.TurnedAway) }))
}

// reportHealth fails only if this server cannot carry an emergency. One without Redis can,
// and a balancer must not take every server out together.
func (m *monitor) reportHealth(w http.ResponseWriter, _ *http.Request) {
	switch {
	case m.gate.closing.Load():
		http.Error(w, "stopping", http.StatusServiceUnavailable)
	case time.Since(m.latest.Load().at) > stuckAfter:
		http.Error(w, "signalling is stuck", http.StatusServiceUnavailable)
	case !m.holders.available():
		fmt.Fprintln(w, "degraded: Redis does not answer")
	case m.journal != nil && !m.journal.isSound():
		fmt.Fprintln(w, "degraded: the state file is not being written")
	default:
		fmt.Fprintln(w, "ok")
	}
}
