package floor

// A State is where a participant stands, as either machine sees it. Snapshots hold these names.
type State string

// The states. A Server's "no permission" covers both of the "not permitted" states of 6.3.5.
const (
	NoPermission   State = "no permission"
	PendingRequest State = "pending request" // only in a Participant
	Queued         State = "queued"
	Offered        State = "offered" // only in a Participant: a grant from the queue awaits the user
	HasPermission  State = "has permission"
	PendingRelease State = "pending release" // only in a Participant
	PendingRevoke  State = "pending revoke"  // only in a Server
)

// An input is what moves a machine. Timers are inputs too, under their own names.
type input string

type row[M any] struct {
	from State
	on   input
	to   State
	do   func(M)
}

// A table is all that one machine does. An input that has no row in the present
// state is dropped (6.2.4.1, 6.3.4.1, 6.3.5.1).
type table[M any] struct {
	name string
	rows []row[M]
}

// fire moves a machine to its next state, then acts. It reports whether there was a row.
func (t *table[M]) fire(m M, state *State, on input) bool {
	for i := range t.rows {
		if r := &t.rows[i]; r.from == *state && r.on == on {
			*state = r.to
			r.do(m)
			return true
		}
	}
	return false
}

func (t *table[M]) has(state State) bool {
	for i := range t.rows {
		if t.rows[i].from == state {
			return true
		}
	}
	return false
}

// A Transition is one row of a transition table.
type Transition struct {
	From, Input, To string
}

// A Table is one of the transition tables that the machines run on. It starts in
// the state of its first row.
type Table struct {
	Name        string
	Transitions []Transition
}

// Tables returns the transition tables, for drawing. The names in them are for
// people to read, and may change.
func Tables() []Table {
	return []Table{generalTable.describe(), seatTable.describe(), participantTable.describe()}
}

func (t *table[M]) describe() Table {
	d := Table{Name: t.name}
	for _, r := range t.rows {
		d.Transitions = append(d.Transitions, Transition{string(r.from), string(r.on), string(r.to)})
	}
	return d
}
