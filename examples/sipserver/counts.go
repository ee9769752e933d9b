package main

import (
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

// counts are the metrics that follow from events. No label names a user, or holds what a peer has written.
type counts struct {
	registry                          *prometheus.Registry
	requests, refusals, calls, faults *prometheus.CounterVec
	urgencies, alerts, gate           *prometheus.CounterVec
}

func newCounts() *counts {
	c := &counts{registry: prometheus.NewRegistry()}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		v := prometheus.NewCounterVec(prometheus.CounterOpts{Name: "mcptt_" + name + "_total", Help: help}, labels)
		c.registry.MustRegister(v)
		return v
	}
	c.requests = counter("requests", "Requests that the machine has taken.", "table", "urgency")
	c.refusals = counter("refusals", "Requests that it has refused.", "table", "urgency", "status", "warning")
	c.calls = counter("calls_established", "Calls whose caller has been answered.", "kind", "urgency")
	c.urgencies = counter("urgency_changes", "Groups, aliases and pairs that have entered a state.", "urgency")
	c.alerts = counter("alerts", "Emergency alerts that have been raised.")
	c.faults = counter("host_failures", "Faults of the alias store.")
	c.gate = counter("gate_refusals", "Requests that were challenged or refused before the machine.", "status")
	c.alerts.WithLabelValues() // These start at zero.
	c.faults.WithLabelValues()
	return c
}

func (c *counts) note(event procedures.Event) {
	switch e := event.(type) {
	case procedures.RequestReceived:
		c.requests.WithLabelValues(string(e.Request), e.Urgency.String()).Inc()
	case procedures.RequestRefused:
		c.refusals.WithLabelValues(string(e.Request), e.Urgency.String(), strconv.Itoa(int(e.Cause.Status)), warningLabel(e.Cause.Warning)).Inc()
	case procedures.CallEstablished:
		c.calls.WithLabelValues(e.Kind.String(), e.Urgency.String()).Inc()
	case procedures.UrgencyChanged:
		c.urgencies.WithLabelValues(e.Urgency.String()).Inc()
	case procedures.AlertChanged:
		if e.Raised {
			c.alerts.WithLabelValues().Inc()
		}
	case procedures.HostFailed:
		c.faults.WithLabelValues().Inc()
	}
}

// warningLabel is empty for a code that the standard does not have, which a callee may make up.
func warningLabel(w flows.Warning) string {
	if w.Text() == "" {
		return ""
	}
	return strconv.Itoa(int(w))
}

// A countedGate counts its refusals.
type countedGate struct {
	*gate
	counts *counts
}

// Admit implements sipgoadapter.Gate.
func (g countedGate) Admit(request *sipmap.Message, source sipgoadapter.Hop) sipgoadapter.Admission {
	verdict := g.gate.Admit(request, source)
	if verdict.Status >= flows.StatusBadRequest {
		g.counts.gate.WithLabelValues(strconv.Itoa(int(verdict.Status))).Inc()
	}
	return verdict
}
