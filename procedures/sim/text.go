package sim

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/plaintext"
	"github.com/mcptt/mcptt/procedures/internal/caption"
	"github.com/mcptt/mcptt/procedures/sim/internal/ladder"
)

// WriteText draws the trace as a ladder, followed by the end state, the set-up
// of each call and the access time of each press. What [Trace.Err] reports is not part of it.
func (t *Trace) WriteText(w io.Writer) error {
	b := bufio.NewWriter(w)
	if t.Title != "" {
		fmt.Fprintf(b, "%s\n\n", plaintext.Escape(t.Title))
	}
	if len(t.Events)+len(t.Notes) == 0 {
		fmt.Fprintln(b, "No message is sent.")
	}
	t.ladder().Write(b)
	fmt.Fprintln(b)
	ladder.Table(b, t.End.rows())
	if len(t.Setups) > 0 {
		fmt.Fprintln(b)
		ladder.Table(b, setupRows(t.Setups))
	}
	if len(t.Presses) > 0 {
		fmt.Fprintln(b)
		ladder.Table(b, pressRows(t.Presses))
	}
	return b.Flush()
}

func (t *Trace) ladder() *ladder.Ladder {
	l := &ladder.Ladder{Essential: 1}
	lanes := map[Name]int{"": ladder.Nowhere}
	names := caption.Names{}
	for i, party := range t.Parties {
		l.Parties, lanes[party.Name], names[party.ID] = append(l.Parties, string(party.Name)), i, string(party.Name)
		if party.Role != flows.RoleClient && l.Essential == i {
			l.Essential++
		}
	}
	notes := t.Notes
	addNotes := func(before int) {
		for ; len(notes) > 0 && notes[0].Before <= before; notes = notes[1:] {
			lane := lanes[notes[0].Party]
			l.Rows = append(l.Rows, ladder.Row{Time: caption.Clock(notes[0].At), From: lane, To: lane, Label: "(" + notes[0].Text + ")"})
		}
	}
	for i := range t.Events {
		addNotes(i)
		e := &t.Events[i]
		l.Rows = append(l.Rows, ladder.Row{Time: caption.Clock(e.Sent), From: lanes[e.From], To: lanes[e.To], Label: label(names, e), Lost: e.Lost})
	}
	addNotes(len(t.Events))
	return l
}

// label names a message and says what sets it apart.
func label(names caption.Names, e *Event) string {
	text := strings.TrimSpace(caption.Title(e.Message) + " " + names.Details(e.Message))
	return strings.TrimSpace(text + " " + caption.Fate(e.Lost, e.Duplicated))
}

func (s State) rows() (rows [][]string) {
	for _, call := range s.Calls {
		rows = append(rows, []string{"In a call:", caption.List(call)})
	}
	if len(s.Calls) == 0 {
		rows = append(rows, []string{"In a call:", "nobody"})
	}
	for _, id := range slices.Sorted(maps.Keys(s.Holders)) {
		rows = append(rows, []string{fmt.Sprintf("Holding %s:", id), cmp.Or(caption.List(s.Holders[id]), "nobody")})
	}
	if len(s.Emergencies) > 0 {
		rows = append(rows, []string{"In emergency:", caption.List(s.Emergencies)})
	}
	return rows
}

func setupRows(setups []Setup) [][]string {
	rows := [][]string{{"Step", "Caller", "Outcome", "Set-up (limit " + SetupLimit.String() + ")", "Floor (limit " + AccessLimit.String() + ")", "Messages"}}
	for _, s := range setups {
		outcome, delay, floor := "none yet", "-", "-"
		switch s.Result {
		case flows.Success:
			outcome, delay = "established", against(s.Time, SetupLimit)
		case flows.Failure:
			outcome, delay = "failed", s.Time.String()
			if s.Cause.Status != 0 {
				outcome += fmt.Sprintf(" %d", s.Cause.Status)
			}
		}
		if ringing, ok := s.Ringing.Get(); ok {
			delay = against(ringing, SetupLimit) + " to ring"
			if s.Result != "" {
				delay += fmt.Sprintf(", %v in all", s.Time)
			}
		}
		if granted, ok := s.Floor.Get(); ok {
			floor = against(granted, AccessLimit)
		}
		rows = append(rows, []string{strconv.Itoa(s.Step + 1), string(s.Caller), outcome, delay, floor, strconv.Itoa(s.Messages)})
	}
	return rows
}

// against writes a time, marked if it is over its limit.
func against(d, limit time.Duration) string {
	if d > limit {
		return d.String() + " OVER"
	}
	return d.String()
}
