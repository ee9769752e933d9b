package sim

import (
	"cmp"
	"strconv"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
)

// A Press measures one request for the floor, as its user saw it: one made with the
// button, with a call or with an upgrade.
type Press struct {
	// Step is the index of the step in the scenario.
	Step int
	User Name
	At   time.Duration
	// Outcome is empty if the user let go first, or the call or the run ended.
	Outcome floor.Notice
	// Time is how long the outcome took. For a grant that is the access time (KPI 1).
	Time time.Duration
	// Queued says that the request waited behind a talker, so AccessLimit does not apply.
	Queued bool
}

// Access is the time that AccessLimit bounds, if it applies.
func (p Press) Access() (time.Duration, bool) {
	return p.Time, p.granted() && !p.Queued
}

func (p Press) granted() bool {
	return p.Outcome == floor.NoticeGranted || p.Outcome == floor.NoticeOffered
}

// measurePress follows a client's input to the press that it begins or settles.
func (r *recorder) measurePress(at time.Duration, party int, in input, e *effect) {
	if in.kind == inputStep && in.step.Do != nil && e.refusal == nil {
		_, presses := in.step.Do.(procedures.RequestFloor)
		if _, letsGo := in.step.Do.(procedures.ReleaseFloor); letsGo {
			delete(r.pressed, party)
		} else if len(e.Messages) > 0 && (presses || asksForFloor(in.step.Do)) {
			put(&r.pressed, party, len(r.trace.Presses))
			r.trace.Presses = append(r.trace.Presses, Press{Step: in.step.index, User: r.show(party), At: at})
		}
	}
	for _, event := range e.Events {
		notified, ok := event.(procedures.FloorNotified)
		i, open := r.pressed[party]
		if !ok || !open {
			continue
		}
		switch p := &r.trace.Presses[i]; notified.Notice {
		case floor.NoticeQueued:
			p.Queued = true
		case floor.NoticeGranted, floor.NoticeOffered, floor.NoticeDenied, floor.NoticeCancelled, floor.NoticeTimedOut:
			p.Outcome, p.Time = notified.Notice, at-p.At
			delete(r.pressed, party)
		}
	}
}

func pressRows(presses []Press) [][]string {
	rows := [][]string{{"Step", "Pressed", "Outcome", "Access (limit " + AccessLimit.String() + ")"}}
	for _, p := range presses {
		access := "-"
		if d, bounded := p.Access(); bounded {
			access = against(d, AccessLimit)
		} else if p.granted() {
			access = p.Time.String() + " in the queue"
		}
		rows = append(rows, []string{strconv.Itoa(p.Step + 1), string(p.User), cmp.Or(string(p.Outcome), "none"), access})
	}
	return rows
}

type pressJSON struct {
	Step    int                     `json:"step"`
	User    Name                    `json:"user"`
	At      float64                 `json:"at_ms"`
	Outcome floor.Notice            `json:"outcome,omitempty"`
	Time    flows.Optional[float64] `json:"time_ms,omitzero"`
	Queued  bool                    `json:"queued,omitempty"`
}

func (p Press) asJSON() pressJSON {
	j := pressJSON{Step: p.Step + 1, User: p.User, At: milliseconds(p.At), Outcome: p.Outcome, Queued: p.Queued}
	if p.Outcome != "" {
		j.Time = flows.Some(milliseconds(p.Time))
	}
	return j
}
