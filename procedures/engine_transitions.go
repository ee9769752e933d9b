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
