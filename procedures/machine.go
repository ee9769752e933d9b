package procedures

import (
	"context"
	"strings"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A Machine is a Client, a Server, an AliasServer or a Node. It is not safe for
// concurrent use; a Runner makes it so.
//
// The context reaches the host's directory and store, and nothing else. The
// time must not go backwards.
type Machine interface {
	// Handle takes a message that has arrived. It keeps the strings of the
	// message, and may keep its lists, so do not change them afterwards.
	Handle(ctx context.Context, now time.Time, m flows.Message) Output
	// Do takes what the user or the host does.
	Do(ctx context.Context, now time.Time, c Command) (Output, error)
	// Advance fires the timers that are due at now.
	Advance(ctx context.Context, now time.Time) Output
	// Deadline says when Advance is next needed. Any of the other three
	// methods may change it.
	Deadline() (time.Time, bool)
}

// Output is the work that a machine leaves to its host, who then owns it.
type Output struct {
	// Messages are to be sent in this order.
	Messages []flows.Message
	// Events are to be acted on first: a bearer is raised and media connected
	// before the message that promises it leaves.
	Events []Event
}

// Stats counts what a machine holds. Once every call has ended and every timer
// has run, only emergencies that nobody has cancelled are left, and at a Server
// without Holdings the subscriptions to aliases that are held. A subscription to a
// user's status lasts until its subscriber logs off.
type Stats struct {
	// Calls counts calls in any state, relayed ones too.
	Calls int
	// Legs counts call legs, those being released too.
	Legs int
	// Requests counts single requests that await their response.
	Requests int
	// Subscriptions counts continuous subscriptions: to aliases, and to a status.
	Subscriptions int
	// Remembered counts ended legs that are kept to tell duplicates by.
	Remembered int
	// States counts a Server's emergency and imminent peril states.
	States int
}

// CallInfo describes a call as one machine sees it.
type CallInfo struct {
	// ID is the machine's own name for the call.
	ID flows.CallID
	// Session is the name that the controlling server gave the call. A Client
	// learns it from the invitation or the answer.
	Session     flows.CallID
	Kind        CallKind
	Caller      flows.UserID
	Target      Target
	Urgency     Urgency
	Established bool
	// Participants are those who have joined, in the order that they were
	// invited. A Client leaves it empty.
	Participants []flows.UserID
	// Talker is who has the floor, if anyone is known to.
	Talker flows.UserID
	// Talkers, under FloorControl, are all who have it. Talker is one of them.
	Talkers []flows.UserID
}

// A Target is what a call or an alert is addressed to. A private call to an
// alias has User too, once the holder is known.
type Target struct {
	Group flows.GroupID `json:"group,omitempty"`
	Alias flows.Alias   `json:"alias,omitempty"`
	User  flows.UserID  `json:"user,omitempty"`
}

// String returns whichever identities are set, with a space between them.
func (t Target) String() string {
	return strings.Join(strings.Fields(string(t.Group)+" "+string(t.Alias)+" "+string(t.User)), " ")
}

// UrgentState is an emergency or imminent peril state, which outlives its call.
// For a pair of users, By is the one and Target.User the other.
type UrgentState struct {
	Target  Target       `json:"target"`
	Urgency Urgency      `json:"urgency"`
	By      flows.UserID `json:"by"`
}

// A StateMachine is one of the transition tables that the machines run on.
type StateMachine struct {
	Name        string
	Initial     string
	Transitions []Transition
}

// A Transition says that Input leads from one state to another.
type Transition struct {
	From, Input, To string
}

func (t Target) fill(s *elements.Set) { s.Group, s.CalledAlias, s.Callee = t.Group, t.Alias, t.User }

func (o Output) with(more Output) Output {
	return Output{append(o.Messages, more.Messages...), append(o.Events, more.Events...)}
}
