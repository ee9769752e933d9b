package procedures_test

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// trace has a line for each message sent, such as "server>bob 10.6.2.2.10 200/123".
func (w *world) trace() []string {
	var lines []string
	for _, m := range w.sent {
		line := fmt.Sprintf("%s>%s %s", short(m.From), short(m.To), m.Flow.Table())
		if m.Cause.Status != 0 {
			line += fmt.Sprintf(" %d", m.Cause.Status)
		}
		if m.Cause.Warning != 0 {
			line += fmt.Sprintf("/%d", m.Cause.Warning)
		}
		lines = append(lines, line)
	}
	return lines
}

func short(p flows.Party) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(string(p.ID), "sip:"), "@")
	return name
}

// forget empties the record of messages and events.
func (w *world) forget() {
	w.sent = nil
	clear(w.events)
}

// calls lists the participants of each established call, as call control sees them.
func (w *world) calls() [][]flows.UserID {
	var calls [][]flows.UserID
	for _, call := range w.server.Calls() {
		if call.Established {
			calls = append(calls, slices.Sorted(slices.Values(call.Participants)))
		}
	}
	return calls
}

// flowsTo lists the flows of one type that were sent to a party.
func flowsTo[F flows.Flow](w *world, to flows.Party) []F {
	var found []F
	for _, m := range w.sent {
		if f, ok := m.Flow.(F); ok && m.To == to {
			found = append(found, f)
		}
	}
	return found
}

// eventsOf lists the events of one type that a party's machine has raised.
func eventsOf[E procedures.Event](w *world, p flows.Party) []E {
	var found []E
	for _, event := range w.events[p] {
		if e, ok := event.(E); ok {
			found = append(found, e)
		}
	}
	return found
}

// code is a cause as "403/145", "488" or "200".
func code(c flows.Cause) string {
	return strings.TrimSuffix(fmt.Sprintf("%d/%d", max(c.Status, flows.StatusOK), c.Warning), "/0")
}

// outcomes has the code of each call that a user's client has reported as established or failed.
func (w *world) outcomes(user flows.UserID) []string {
	var all []string
	for _, event := range w.events[flows.Client(user)] {
		switch e := event.(type) {
		case procedures.CallEstablished:
			all = append(all, code(flows.Cause{Warning: e.Warning}))
		case procedures.CallFailed:
			all = append(all, code(e.Cause))
		}
	}
	return all
}

// requireOutcome requires that a user has had one outcome, and no more.
func (w *world) requireOutcome(user flows.UserID, want string) {
	w.t.Helper()
	require.Equal(w.t, []string{want}, w.outcomes(user), strings.Join(w.trace(), "\n"))
}

// requireCall requires that there is one established call, among these users.
func (w *world) requireCall(users ...flows.UserID) {
	w.t.Helper()
	require.Equal(w.t, [][]flows.UserID{users}, w.calls(), strings.Join(w.trace(), "\n"))
}

// ask has a user make a request that starts no call, and returns its one outcome.
func (w *world) ask(user flows.UserID, command procedures.Command) procedures.RequestCompleted {
	w.t.Helper()
	before := len(eventsOf[procedures.RequestCompleted](w, flows.Client(user)))
	w.do(user, command)
	return only(w, eventsOf[procedures.RequestCompleted](w, flows.Client(user))[before:])
}

// invited lists the users whose clients have reported an invitation.
func (w *world) invited() []flows.UserID {
	var users []flows.UserID
	for _, m := range w.machines {
		for range eventsOf[procedures.CallIncoming](w, m.Party()) {
			users = append(users, m.Party().User())
		}
	}
	return users
}

// releaseReason is why a user's one established call ended.
func (w *world) releaseReason(user flows.UserID) flows.Reason {
	w.t.Helper()
	return only(w, eventsOf[procedures.CallReleased](w, flows.Client(user))).Cause.Reason
}

func only[T any](w *world, all []T) T {
	w.t.Helper()
	require.Len(w.t, all, 1, strings.Join(w.trace(), "\n"))
	return all[0]
}

// flowTo is the one flow of a type that a user was sent.
func flowTo[F flows.Flow](w *world, user flows.UserID) F {
	w.t.Helper()
	return only(w, flowsTo[F](w, flows.Client(user)))
}

// eventAt is the one event of a type that a user's client has raised.
func eventAt[E procedures.Event](w *world, user flows.UserID) E {
	w.t.Helper()
	return only(w, eventsOf[E](w, flows.Client(user)))
}
