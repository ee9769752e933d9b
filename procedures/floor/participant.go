package floor

import (
	"slices"
	"strings"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// ParticipantConfig configures a Participant.
type ParticipantConfig struct {
	User   flows.UserID
	Timers Timers
}

// A Participant is one user's floor participant in one call. It starts with no permission.
type Participant struct {
	config ParticipantConfig
	table  *table[*Participant] // whose actions could not name it directly
	state  participantState

	// These hold for one input.
	now    time.Time
	in     elements.Set
	before []Talker
	out    ParticipantOutput
}

type participantState struct {
	State  State     `json:"state"`
	Timers deadlines `json:"timers,omitempty"`
	// Wants says that Request is neither settled nor given up.
	Wants   bool    `json:"wants,omitempty"`
	Request Request `json:"request,omitzero"`
	// Implied says that the user stands by an implicit request that awaits its answer,
	// and Unechoed that the server may have passed over one that is pending.
	Implied  bool `json:"implied,omitempty"`
	Unechoed bool `json:"unechoed,omitempty"`
	// Sent is C100, C101 or C104.
	Sent int `json:"sent,omitempty"`
	// Own is the user as a talker, from the grant until the release is over.
	Own    Talker   `json:"own,omitzero"`
	Others []Talker `json:"others,omitempty"`
	// Sequence is the highest number of any announcement so far.
	Sequence flows.Optional[uint16] `json:"sequence,omitzero"`
}

// A Request is the user's wish to talk.
type Request struct {
	// Priority should be no higher than the negotiated mc_priority.
	Priority uint8                          `json:"priority,omitempty"`
	Alias    flows.Alias                    `json:"alias,omitempty"`
	Location flows.Optional[flows.Location] `json:"location,omitzero"`
	// Kind is the kind of call, as in [Call].
	Kind flows.FloorIndicator `json:"kind,omitempty"`
	// Confirm has a grant from the queue wait for a second Press, within T132.
	// Otherwise it is taken up at once, as for a user who holds the button down.
	Confirm bool `json:"confirm,omitempty"`
}

// A Notice is something to tell the user.
type Notice string

// The notices.
const (
	NoticeGranted Notice = "granted"
	// NoticeOffered is a grant from the queue that awaits the user's second Press.
	NoticeOffered Notice = "offered"
	NoticeDenied  Notice = "denied"
	NoticeQueued  Notice = "queued"
	NoticeRevoked Notice = "revoked"
	// NoticeCancelled says that the user's request has left the queue ungranted.
	NoticeCancelled Notice = "cancelled"
	// NoticeCancelAnswered follows CancelQueued.
	NoticeCancelAnswered Notice = "cancel answered"
	// NoticeTimedOut says that the server did not answer, or that a time was up.
	NoticeTimedOut Notice = "timed out"
	// NoticeBroadcastOver says that the user's broadcast is complete, and that its
	// call is to be released (6.2.4.6.4).
	NoticeBroadcastOver Notice = "broadcast over"
)

// ParticipantOutput is the work that a Participant leaves to its host.
type ParticipantOutput struct {
	// Flows go to the floor control server, in this order.
	Flows []flows.Flow
	// Notices are about the user's own requests. The flow that was handled has their details.
	Notices []Notice
	// TalkersChanged says that [Participant.Talkers] has.
	TalkersChanged bool
}

// NewParticipant returns a participant, or what is wrong with the configuration.
func NewParticipant(config ParticipantConfig) (*Participant, error) {
	if err := config.User.Validate(); err != nil {
		return nil, err
	}
	if err := config.Timers.Validate(); err != nil {
		return nil, err
	}
	config.User, config.Timers = config.User.Canonical(), config.Timers.withDefaults()
	return &Participant{config: config, table: &participantTable, state: participantState{State: NoPermission}}, nil
}

// State says where the user stands.
func (p *Participant) State() State { return p.state.State }

// Talkers lists who is known to talk. Send speech only while the user is among
// them, and with their SSRC if it is not zero.
func (p *Participant) Talkers() []Talker {
	talkers := slices.Clone(p.state.Others)
	if p.state.State == HasPermission {
		talkers = append(talkers, p.state.Own)
	}
	return markOverridden(talkers)
}

func (p *Participant) begin(now time.Time) { p.now, p.before = now, p.Talkers() }

func (p *Participant) fire(on input) bool { return p.table.fire(p, &p.state.State, on) }

func (p *Participant) finish() ParticipantOutput {
	out := p.out
	out.TalkersChanged = !slices.Equal(p.before, p.Talkers())
	p.in, p.before, p.out = elements.Set{}, nil, ParticipantOutput{}
	return out
}

func (p *Participant) send(f flows.Flow) { p.out.Flows = append(p.out.Flows, f) }

func (p *Participant) tell(n Notice) { p.out.Notices = append(p.out.Notices, n) }

func (p *Participant) start(timer input, after time.Duration) {
	p.state.Timers.start(timer, p.now, after)
}

// Press asks for the floor (6.2.4.3.5), or takes up a grant from the queue.
func (p *Participant) Press(now time.Time, r Request) ParticipantOutput {
	p.begin(now)
	p.want(r)
	p.fire(onPress)
	return p.finish()
}

// Imply notes a request that is sent with call signalling. Follow it with Answered.
func (p *Participant) Imply(r Request) {
	p.want(r)
	p.state.Implied = true
}

func (p *Participant) want(r Request) {
	if r.Kind = r.Kind.Known(); p.state.State != HasPermission {
		p.state.Wants = true
	}
	p.state.Request = r
}

// An Answer is what has become of the SIP request that implied a floor request.
type Answer struct {
	// Refused says that it has failed.
	Refused bool
	// Echoed, Granted and SSRC are mc_implicit_request, mc_granted and mc_ssrc in the
	// SDP answer (14.3.4 to 14.3.6). A joiner may be served without the echo (6.3.5.2.2).
	Echoed, Granted bool
	SSRC            flows.Optional[uint32]
}

// Answered takes the answer to an implicit request (6.2.4.2.2). If the user has
// let go meanwhile, it releases the floor.
func (p *Participant) Answered(now time.Time, a Answer) ParticipantOutput {
	p.begin(now)
	s := &p.state
	if s.Implied && s.State != HasPermission {
		s.Wants = true // A revoke that has crossed it was for the turn before.
	}
	switch s.Implied = false; {
	case a.Refused:
		if s.Wants && (s.State == NoPermission || s.State == PendingRelease) {
			s.Wants = false
			p.tell(NoticeDenied)
		}
	case !s.Wants:
		p.fire(onUnwanted)
	case a.Granted:
		p.in.SSRC = a.SSRC
		p.fire(onAccepted)
		p.fire(onGrantedInAnswer)
	default:
		s.Unechoed = p.fire(onAccepted) && !a.Echoed
	}
	return p.finish()
}

// Release gives up the floor, or the request for it.
func (p *Participant) Release(now time.Time) ParticipantOutput {
	p.begin(now)
	if p.state.Implied = false; p.state.Wants || p.state.State == HasPermission {
		p.state.Wants = false
		p.fire(onLetGo)
	}
	return p.finish()
}

// AskPosition asks where the user's queued request stands (6.2.4.9.9).
func (p *Participant) AskPosition(now time.Time) ParticipantOutput {
	p.begin(now)
	p.fire(onAskPosition)
	return p.finish()
}

// CancelQueued asks to cancel the queued requests of some users or, given none, of all (6.2.4.7.4).
func (p *Participant) CancelQueued(now time.Time, users ...flows.UserID) ParticipantOutput {
	p.begin(now)
	p.send(&flows.FloorRequestCancel{Requester: p.config.User, Users: slices.Clone(users)})
	p.start(t134, p.config.Timers.T134)
	return p.finish()
}

// Listen asks the server to stop the call's speech to this user, or to resume it (6.2.4.3.8, 6.2.4.3.9).
func (p *Participant) Listen(listen bool) ParticipantOutput {
	if listen {
		return ParticipantOutput{Flows: []flows.Flow{&flows.UnicastMediaResumeRequest{Requester: p.config.User}}}
	}
	return ParticipantOutput{Flows: []flows.Flow{&flows.UnicastMediaStopRequest{Requester: p.config.User}}}
}

// Speech reports RTP from a talker. It is optional: once a talker has been
// reported, T103 forgets them when the reports stop.
func (p *Participant) Speech(now time.Time, talker flows.UserID) {
	if p.now = now; slices.ContainsFunc(p.state.Others, is(talker)) {
		p.start(t103+input(talker), p.config.Timers.T103)
	}
}

// Advance fires the timers that are due at now.
func (p *Participant) Advance(now time.Time) ParticipantOutput {
	p.begin(now)
	for a := p.state.Timers.next(); a.ringsBy(now); a = p.state.Timers.next() {
		p.state.Timers.stop(a.timer)
		p.expire(a.timer)
	}
	return p.finish()
}

func (p *Participant) expire(timer input) {
	t := &p.config.Timers
	limit, counted := map[input]int{t100: t.C100, t101: t.C101, t104: t.C104}[timer]
	switch talker, silent := strings.CutPrefix(string(timer), string(t103)); {
	case silent:
		p.setOthers(slices.DeleteFunc(p.state.Others, is(flows.UserID(talker))))
	case timer == t134:
		p.tell(NoticeTimedOut)
	case counted && p.state.Sent >= limit:
		p.fire(onNoAnswer)
	default:
		p.fire(timer)
	}
}

// Deadline says when Advance is next needed.
func (p *Participant) Deadline() (time.Time, bool) {
	a := p.state.Timers.next()
	return a.due, a.set()
}

func is(user flows.UserID) func(Talker) bool { return func(t Talker) bool { return t.User == user } }
