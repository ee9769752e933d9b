package procedures

// A state is where a leg or a call stands. Snapshots hold these names.
type state string

const (
	idle        state = "idle"
	offered     state = "offered"   // a leg whose request we have yet to answer
	inviting    state = "inviting"  // our request, or a call's invitations, await an answer
	resolving   state = "resolving" // alias control has been asked for the holders
	calling     state = "calling"   // a client awaits the answer to its call
	ringing     state = "ringing"   // a client awaits its user
	held        state = "held"      // a client's invitation waits on its own call to the same group
	established state = "established"
	withdrawing state = "withdrawing" // our request is withdrawn, and has no final response yet
	releasing   state = "releasing"   // our release awaits its confirmation
	ended       state = "ended"
)

// A trigger is what moves a leg or a call from one state to the next.
type trigger string

const (
	onRequest      trigger = "request"
	onInvite       trigger = "invite"
	onResolve      trigger = "ask for holders"
	onProvisional  trigger = "provisional response"
	onAccept       trigger = "accept"
	onRefuse       trigger = "refuse"
	onAcceptance   trigger = "acceptance"
	onRefusal      trigger = "refusal"
	onRedirect     trigger = "redirect"
	onUpdate       trigger = "update"
	onRelease      trigger = "release"
	onPeerWithdraw trigger = "peer withdraws"
	onPeerRelease  trigger = "peer releases"
	onConfirmation trigger = "confirmation"
	onTimeout      trigger = "timeout"
	onGiveUp       trigger = "repeats used up"
	onCall         trigger = "call"
	onCrossing     trigger = "invitation crosses own call"
	onJoin         trigger = "member joins"
	onLeave        trigger = "member leaves"
	onReady        trigger = "enough have accepted"
	onFailure      trigger = "set-up fails"
)

type transition struct {
	from state
	on   trigger
	to   state
}

// A chart is the transition table of one state machine.
type chart struct {
	name        string
	transitions []transition
}

// step moves *s as the chart says. Where it says nothing, step reports false
// and changes nothing.
func (c *chart) step(s *state, on trigger) bool {
	for _, t := range c.transitions {
		if t.from == *s && t.on == on {
			*s = t.to
			return true
		}
	}
	return false
}

// legChart serves every leg of every call, at either end.
var legChart = chart{"Call leg", []transition{
	{idle, onRequest, offered},
	{idle, onInvite, inviting},

	{offered, onAccept, established},
	{offered, onRefuse, ended},
	{offered, onPeerWithdraw, ended},
	{offered, onPeerRelease, ended},

	{inviting, onProvisional, inviting},
	{inviting, onAcceptance, established},
	{inviting, onRefusal, ended},
	{inviting, onPeerRelease, ended},
	{inviting, onRelease, withdrawing},
	{inviting, onTimeout, withdrawing},

	{established, onUpdate, established},
	{established, onRelease, releasing},
	{established, onPeerRelease, ended},

	{withdrawing, onConfirmation, ended},
	{withdrawing, onRefusal, ended},
	{withdrawing, onPeerRelease, ended},
	{withdrawing, onAcceptance, releasing}, // TS 24.379 11.1.1.4.2 step 7a
	{withdrawing, onTimeout, releasing},    // step 7d

	{releasing, onConfirmation, ended},
	{releasing, onPeerRelease, ended},
	{releasing, onTimeout, releasing}, // step 8
	{releasing, onGiveUp, ended},
}}

// privateChart is call control's side of private and first-to-answer calls.
var privateChart = chart{"Private and first-to-answer call", []transition{
	{idle, onResolve, resolving},
	{idle, onInvite, inviting},
	{idle, onFailure, ended},

	{resolving, onInvite, inviting},
	{resolving, onRedirect, ended},
	{resolving, onFailure, ended},
	{resolving, onRelease, ended},

	{inviting, onProvisional, inviting},
	{inviting, onRefusal, inviting},
	{inviting, onAcceptance, established},
	{inviting, onFailure, ended},
	{inviting, onRelease, ended},

	{established, onUpdate, established},
	{established, onRelease, ended},
}}

// groupChart is call control's side of every kind of group call.
var groupChart = chart{"Group call", []transition{
	{idle, onInvite, inviting},

	{inviting, onJoin, inviting},
	{inviting, onLeave, inviting},
	{inviting, onUpdate, inviting},
	{inviting, onTimeout, inviting},
	{inviting, onReady, established},
	{inviting, onFailure, ended},
	{inviting, onRelease, ended},

	{established, onJoin, established},
	{established, onLeave, established},
	{established, onUpdate, established},
	{established, onRelease, ended},
}}

// clientChart is a client's side of every call.
var clientChart = chart{"Client call", []transition{
	{idle, onCall, calling},
	{idle, onRequest, ringing},
	{idle, onCrossing, held},

	{calling, onProvisional, calling},
	{calling, onRedirect, calling},
	{calling, onAcceptance, established},
	{calling, onRelease, ended},

	{held, onRequest, ringing},
	{held, onRelease, ended},

	{ringing, onAccept, established},
	{ringing, onRelease, ended},

	{established, onUpdate, established},
	{established, onRelease, ended},
}}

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

// StateMachines returns the transition tables, for drawing. The names in them
// are for people to read, and may change.
func StateMachines() []StateMachine {
	var all []StateMachine
	for _, c := range []*chart{&privateChart, &groupChart, &clientChart, &legChart} {
		m := StateMachine{Name: c.name, Initial: string(idle)}
		for _, t := range c.transitions {
			m.Transitions = append(m.Transitions, Transition{string(t.from), string(t.on), string(t.to)})
		}
		all = append(all, m)
	}
	return all
}
