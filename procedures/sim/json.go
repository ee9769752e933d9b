package sim

import (
	"encoding/json"
	"math"
	"time"

	"github.com/mcptt/mcptt/flows"
)

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func fromMilliseconds(ms float64) time.Duration {
	return time.Duration(math.Round(ms * float64(time.Millisecond)))
}

func optionalMilliseconds(o flows.Optional[time.Duration]) (ms flows.Optional[float64]) {
	if d, ok := o.Get(); ok {
		ms = flows.Some(milliseconds(d))
	}
	return ms
}

type traceJSON struct {
	Title       string          `json:"title,omitempty"`
	Events      []eventJSON     `json:"events"`
	Calls       [][]Name        `json:"calls"`
	Holders     map[Name][]Name `json:"holders"`
	Emergencies []Name          `json:"emergencies"`
	Notes       []noteJSON      `json:"notes,omitempty"`
	Setups      []setupJSON     `json:"setups,omitempty"`
	Presses     []pressJSON     `json:"presses,omitempty"`
	Violations  []violationJSON `json:"violations,omitempty"`
	Unmet       []string        `json:"unmet,omitempty"`
}

type eventJSON struct {
	At       float64         `json:"at_ms"`
	From     Name            `json:"from"`
	To       Name            `json:"to"`
	Table    flows.Table     `json:"table"`
	Name     string          `json:"name"`
	Elements json.RawMessage `json:"elements"`
	flows.Cause
	Leg        flows.LegID  `json:"leg,omitempty"`
	Call       flows.CallID `json:"call,omitempty"`
	Arrives    float64      `json:"arrives_ms"`
	Lost       bool         `json:"lost,omitempty"`
	Duplicated bool         `json:"duplicated,omitempty"`
	SIP        string       `json:"sip,omitempty"`
}

type noteJSON struct {
	At    float64 `json:"at_ms"`
	Party Name    `json:"party,omitempty"`
	Text  string  `json:"text"`
}

type setupJSON struct {
	Step    int          `json:"step"`
	Caller  Name         `json:"caller"`
	At      float64      `json:"at_ms"`
	Request flows.Table  `json:"table"`
	Result  flows.Result `json:"result,omitempty"`
	flows.Cause
	Time     flows.Optional[float64] `json:"time_ms,omitzero"`
	Ringing  flows.Optional[float64] `json:"ringing_ms,omitzero"`
	Floor    flows.Optional[float64] `json:"floor_ms,omitzero"`
	Messages int                     `json:"messages"`
}

type violationJSON struct {
	Invariant Invariant `json:"invariant"`
	At        float64   `json:"at_ms"`
	Party     Name      `json:"party"`
	Detail    string    `json:"detail"`
}

// MarshalJSON writes the trace in the form that docs/scenarios.md describes.
func (t *Trace) MarshalJSON() ([]byte, error) {
	out := traceJSON{
		Title: t.Title, Events: make([]eventJSON, len(t.Events)), Unmet: t.Unmet,
		Calls: append([][]Name{}, t.End.Calls...), Holders: t.End.Holders, Emergencies: append([]Name{}, t.End.Emergencies...),
	}
	if out.Holders == nil {
		out.Holders = map[Name][]Name{}
	}
	for i := range t.Events {
		e := &t.Events[i]
		m := &e.Message
		out.Events[i] = eventJSON{
			milliseconds(e.Sent), e.From, e.To, m.Flow.Table(), e.Name(), e.Elements(), inWords(m.Cause),
			m.Leg, m.Call, milliseconds(e.Arrived), e.Lost, e.Duplicated, string(e.SIP),
		}
	}
	for _, n := range t.Notes {
		out.Notes = append(out.Notes, noteJSON{milliseconds(n.At), n.Party, n.Text})
	}
	for _, s := range t.Setups {
		out.Setups = append(out.Setups, setupJSON{
			s.Step + 1, s.Caller, milliseconds(s.Started), s.Request, s.Result, inWords(s.Cause),
			optionalMilliseconds(s.settledIn()), optionalMilliseconds(s.Ringing), optionalMilliseconds(s.Floor), s.Messages,
		})
	}
	for _, p := range t.Presses {
		out.Presses = append(out.Presses, p.asJSON())
	}
	for _, v := range t.Violations {
		out.Violations = append(out.Violations, violationJSON{v.Invariant, milliseconds(v.At), v.Party, v.Detail})
	}
	return json.Marshal(out)
}

func inWords(c flows.Cause) flows.Cause {
	c.Reason = reasonOf(c)
	return c
}

// settledIn is Time, for a call that has its outcome.
func (s Setup) settledIn() (d flows.Optional[time.Duration]) {
	if s.Result != "" {
		d = flows.Some(s.Time)
	}
	return d
}
