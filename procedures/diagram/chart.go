package diagram

import (
	"errors"
	"fmt"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/plaintext"
	"github.com/mcptt/mcptt/procedures/internal/caption"
	"github.com/mcptt/mcptt/procedures/sim"
)

// A chart is a trace as every format draws it. Its text has no control characters.
type chart struct {
	Title string
	Lanes []lane
	Rows  []row
}

type lane struct {
	Name   string
	Server bool
}

// A row is an arrow or, if it has no Event, a note.
type row struct {
	Time string
	// From and To index the lanes. A note on the whole system spans them all.
	From, To       int
	Title, Details string
	Mark           mark
	Event          *sim.Event
}

// A mark sets an arrow apart. Its value serves as a CSS class.
type mark string

const (
	plain   mark = "plain"
	urgent  mark = "urgent"
	refusal mark = "refusal"
)

func newChart(t *sim.Trace) (*chart, error) {
	if t == nil {
		return nil, errors.New("there is no trace to draw")
	}
	c := &chart{Title: plaintext.Escape(t.Title)}
	lanes, names := map[sim.Name]int{}, caption.Names{}
	laneOf := func(name sim.Name, role flows.Role) int {
		if _, ok := lanes[name]; !ok {
			lanes[name] = len(c.Lanes)
			c.Lanes = append(c.Lanes, lane{plaintext.Escape(string(name)), role != flows.RoleClient})
		}
		return lanes[name]
	}
	for _, party := range t.Parties {
		laneOf(party.Name, party.Role)
		names[party.ID] = string(party.Name)
	}
	if len(c.Lanes) == 0 {
		laneOf("server", flows.RoleServer) // Every format needs a lane.
	}
	notes := t.Notes
	addNotes := func(before int) {
		for ; len(notes) > 0 && notes[0].Before <= before; notes = notes[1:] {
			r := row{Time: caption.Clock(notes[0].At), To: len(c.Lanes) - 1, Title: plaintext.Escape(notes[0].Text)}
			if notes[0].Party != "" {
				r.From = laneOf(notes[0].Party, flows.RoleClient)
				r.To = r.From
			}
			c.Rows = append(c.Rows, r)
		}
	}
	for i := range t.Events {
		e := &t.Events[i]
		if e.Message.Flow == nil {
			return nil, fmt.Errorf("event %d has no flow", i)
		}
		addNotes(i)
		c.Rows = append(c.Rows, row{
			Time: caption.Clock(e.Sent), From: laneOf(e.From, e.Message.From.Role), To: laneOf(e.To, e.Message.To.Role),
			Title: caption.Title(e.Message), Details: plaintext.Escape(details(names, e)), Mark: markOf(e), Event: e,
		})
	}
	addNotes(len(t.Events))
	return c, nil
}

func details(names caption.Names, e *sim.Event) string {
	text, fate := names.Details(e.Message), caption.Fate(e.Lost, e.Duplicated)
	if text != "" && fate != "" {
		text += "; "
	}
	return text + fate
}

func markOf(e *sim.Event) mark {
	switch cause := e.Message.Cause; {
	case cause.Refuses() && cause.Status != flows.StatusRequestTerminated: // 487 only confirms a withdrawal.
		return refusal
	case e.Urgent():
		return urgent
	}
	return plain
}
