package procedures

import "fmt"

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

// A trigger is what moves a leg, a call or a participant from one state to the next.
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
	onRelayInvite  trigger = "alias control invites"
	onDecline      trigger = "declines"
	onDrop         trigger = "leg is lost"
	onRemove       trigger = "no longer belongs"
	onRecall       trigger = "wanted again"
)

type transition[S comparable] struct {
	from S
	on   trigger
	to   S
}

// A transitionTable is all that one state machine may do. Code acts on an input
// only if step has found a row for it.
type transitionTable[S comparable] struct {
	name    string
	initial S
	rows    []transition[S]
}

// step moves *s as the table says. Where it says nothing, step reports false
// and changes nothing.
func (t *transitionTable[S]) step(s *S, on trigger) bool {
	for i := range t.rows {
		if row := &t.rows[i]; row.from == *s && row.on == on {
			*s = row.to
			return true
		}
	}
	return false
}

func (t *transitionTable[S]) allows(s S, on trigger) bool { return t.step(&s, on) }

func (t *transitionTable[S]) describe() StateMachine {
	m := StateMachine{Name: t.name, Initial: fmt.Sprint(t.initial)}
	for _, row := range t.rows {
		m.Transitions = append(m.Transitions, Transition{fmt.Sprint(row.from), string(row.on), fmt.Sprint(row.to)})
	}
	return m
}
