package sim

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
	"github.com/mcptt/mcptt/procedures/sim/internal/ladder"
)

// longestList is how many names a line shows before it counts the rest.
const longestList = 8

// WriteText draws the trace as a ladder, followed by the end state and the
// set-up of each call. What [Trace.Err] reports is not part of it.
func (t *Trace) WriteText(w io.Writer) error {
	b := bufio.NewWriter(w)
	if t.Title != "" {
		fmt.Fprintf(b, "%s\n\n", ladder.Plain(t.Title))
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
	return b.Flush()
}

func (t *Trace) ladder() *ladder.Ladder {
	l := &ladder.Ladder{Essential: 1}
	lanes := map[Name]int{"": ladder.Nowhere}
	spell := speller{}
	for i, party := range t.Parties {
		l.Parties, lanes[party.Name], spell[party.ID] = append(l.Parties, string(party.Name)), i, party.Name
		if party.Role != flows.RoleClient && l.Essential == i {
			l.Essential++
		}
	}
	notes := t.Notes
	addNotes := func(before int) {
		for ; len(notes) > 0 && notes[0].Before <= before; notes = notes[1:] {
			lane := lanes[notes[0].Party]
			l.Rows = append(l.Rows, ladder.Row{Time: clock(notes[0].At), From: lane, To: lane, Label: "(" + notes[0].Text + ")"})
		}
	}
	for i := range t.Events {
		addNotes(i)
		e := &t.Events[i]
		l.Rows = append(l.Rows, ladder.Row{Time: clock(e.Sent), From: lanes[e.From], To: lanes[e.To], Label: spell.label(e), Lost: e.Lost})
	}
	addNotes(len(t.Events))
	return l
}

// clock writes a time in seconds, to the millisecond.
func clock(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', 3, 64) + "s" }

// A speller shortens the URIs of a label. It knows the names of the parties.
type speller map[flows.Address]Name

func spelt[T ~string](s speller, uri T) string {
	if name, ok := s[flows.Address(uri)]; ok {
		return string(name)
	}
	_, rest, _ := strings.Cut(string(uri), ":")
	user, _, found := strings.Cut(rest, "@")
	if plain, err := url.PathUnescape(user); found && err == nil {
		return plain
	}
	return string(uri)
}

func speltList[T ~string](s speller, uris []T) string {
	names := make([]Name, len(uris))
	for i, uri := range uris {
		names[i] = Name(spelt(s, uri))
	}
	return someOf(names)
}

// someOf lists names, and counts those that do not fit.
func someOf(names []Name) string {
	text := strings.Join(convert[string](names[:min(len(names), longestList)]), ", ")
	if len(names) > longestList {
		text += fmt.Sprintf(" and %d more", len(names)-longestList)
	}
	return text
}

// label names a message and says what sets it apart.
func (s speller) label(e *Event) string {
	label := fmt.Sprintf("%s [%s]", e.Name(), e.Message.Flow.Table())
	if details := s.details(e); len(details) > 0 {
		label += " " + strings.Join(details, "; ")
	}
	switch {
	case e.Lost:
		return label + " LOST"
	case e.Duplicated:
		return label + " DUPLICATED"
	}
	return label
}

func (s speller) details(e *Event) (details []string) {
	var set elements.Set
	m := &e.Message
	elements.Read(m.Flow, &set)
	add := func(prefix, text string) {
		if text != "" {
			details = append(details, prefix+text)
		}
	}
	flag := func(on bool, word string) {
		if on {
			details = append(details, word)
		}
	}
	// The arrow says who is meant, except between servers.
	if m.From.Role != flows.RoleClient && m.To.Role != flows.RoleClient {
		add("member ", spelt(s, set.Member))
	}
	if set.Callee != m.From.User() && set.Callee != m.To.User() {
		add("callee ", spelt(s, set.Callee))
	}
	add("talker ", spelt(s, set.Talker))
	if set.SDPOffer != "" || set.Result == "" && set.Member == "" && set.Addressee == "" && set.Talker == "" && m.Cause.Reason == "" {
		add("group ", spelt(s, set.Group))
		add("alias ", spelt(s, set.CalledAlias))
		add("as ", spelt(s, set.CallerAlias))
	}
	add("", cmp.Or(spelt(s, set.Alias), speltList(s, set.Aliases)))
	add("users ", speltList(s, set.Users))
	for _, status := range set.Statuses {
		add(spelt(s, status.Alias)+" ", string(status.State))
	}
	for _, operation := range set.Operations {
		add(spelt(s, operation.Alias)+" ", string(operation.Kind))
	}
	flag(set.Emergency, "EMERGENCY")
	flag(set.ImminentPeril, "IMMINENT PERIL")
	flag(set.Broadcast, "broadcast")
	flag(set.ImplicitFloorRequest && m.From.Role == flows.RoleClient, "floor")
	flag(set.Result == flows.Failure && !m.Cause.Refuses(), "failure")
	if m.Cause.Status >= flows.StatusOK || m.Cause.Status == 0 {
		add("", m.Cause.String())
	}
	return details
}

func (s State) rows() (rows [][]string) {
	for _, call := range s.Calls {
		rows = append(rows, []string{"In a call:", someOf(call)})
	}
	if len(s.Calls) == 0 {
		rows = append(rows, []string{"In a call:", "nobody"})
	}
	for _, id := range slices.Sorted(maps.Keys(s.Holders)) {
		rows = append(rows, []string{fmt.Sprintf("Holding %s:", id), cmp.Or(someOf(s.Holders[id]), "nobody")})
	}
	if len(s.Emergencies) > 0 {
		rows = append(rows, []string{"In emergency:", someOf(s.Emergencies)})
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
