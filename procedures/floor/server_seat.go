package floor

import (
	"math"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A seat is the server's state of one participant.
type seat struct {
	Member
	State  State     `json:"state"`
	Timers deadlines `json:"timers,omitempty"`
	// Stopped says that they want no media.
	Stopped bool `json:"stopped,omitempty"`
	// Ask is the request that is queued, or was granted.
	Ask ask `json:"request,omitzero"`
	// Next is the urgent request of a revoked talker, which waits for their turn to end.
	Next flows.Optional[ask] `json:"next,omitzero"`
	// Position is the place in the queue that they were last told of.
	Position flows.QueuePosition `json:"position,omitempty"`
	// Overriding marks the second talker of a dual floor, and Grants is C20.
	Overriding bool `json:"overriding,omitempty"`
	Grants     int  `json:"grants,omitempty"`
	// Revoked is the cause that T8 repeats.
	Revoked flows.RevocationCause `json:"revoked,omitempty"`
	// HasTalked says that they have had the floor, and Persists that speech has come
	// since the last revoke for want of permission.
	HasTalked bool `json:"has_talked,omitempty"`
	Persists  bool `json:"persists,omitempty"`

	s      *Server
	at     int  // in s.state.Seats
	listed bool // in s.timed
	// denial is why the request in hand is denied.
	denial flows.RejectionCause
}

// An ask is a request for the floor.
type ask struct {
	Priority uint8                          `json:"priority,omitempty"`
	Alias    flows.Alias                    `json:"alias,omitempty"`
	Location flows.Optional[flows.Location] `json:"location,omitzero"`
	Implicit bool                           `json:"implicit,omitempty"`
	// Joining marks the request of someone who enters the call.
	Joining bool `json:"joining,omitempty"`
	// PreEmpting says that a talker has been revoked to make way for it.
	PreEmpting bool `json:"pre_empting,omitempty"`
}

func (p *seat) set(m Member, policy *Policy) {
	if p.Member = m; policy.AudioCutIn { // 14.1
		p.MaxPriority, p.Queueing = 0, false
	}
	if !m.ShareLocation {
		p.Ask.Location = flows.Optional[flows.Location]{}
	}
}

func (p *seat) fire(on input) bool { return p.s.perSeat.fire(p, &p.State, on) }

func (p *seat) start(timer input, after time.Duration) {
	p.Timers.start(timer, p.s.now, after)
	p.list()
}

func (p *seat) list() {
	if !p.listed && len(p.Timers) > 0 {
		p.listed, p.s.timed = true, append(p.s.timed, p)
	}
}

func (p *seat) expire(timer input) {
	if p.Timers.stop(timer); timer == t2 && p.Overriding {
		timer = t12
	}
	p.fire(timer)
}

func (p *seat) send(f flows.Flow) { p.s.out.Messages = append(p.s.out.Messages, Message{p.User, f}) }

func (p *seat) receive(f flows.Flow) {
	var in elements.Set
	elements.Read(f, &in)
	if t, asks := acknowledgedByServer[f.Table()]; asks && in.AcknowledgementRequired {
		p.send(&flows.FloorAcknowledgement{Member: p.User, Acknowledges: t})
	}
	switch f.Table() {
	case flows.TableFloorRequest:
		priority, _ := in.FloorPriority.Get()
		p.request(ask{Priority: min(priority, p.MaxPriority), Alias: in.RequesterAlias.Canonical(), Location: in.Location})
	case flows.TableFloorRelease:
		p.fire(onRelease)
	case flows.TableQueuePositionRequest:
		p.fire(onPosition)
	case flows.TableFloorAcknowledgement:
		if in.Acknowledges == flows.FloorMessageGranted {
			p.fire(onAck)
		}
	case flows.TableFloorRequestCancel:
		p.send(&flows.FloorRequestCancelResponse{Requester: p.User, CancelResult: p.cancel(in.Users)})
	case flows.TableUnicastMediaStopRequest, flows.TableUnicastMediaResumeRequest:
		if stop := f.Table() == flows.TableUnicastMediaStopRequest; stop != p.Stopped {
			p.Stopped, p.s.out.HearingChanged = stop, p.User
		}
	}
}

var acknowledgedByServer = map[flows.Table]flows.FloorMessageType{
	flows.TableFloorRelease:              flows.FloorMessageRelease,
	flows.TableFloorRequestCancel:        flows.FloorMessageQueuedRequests,
	flows.TableUnicastMediaStopRequest:   flows.FloorMessageMediaFlowControl,
	flows.TableUnicastMediaResumeRequest: flows.FloorMessageMediaFlowControl,
}

// request takes a request, explicit or implicit. A talker's changes nothing, unless
// it comes with an upgrade that has crossed their revoke.
func (p *seat) request(a ask) {
	if p.State == PendingRevoke && a.Implicit && p.urgent() {
		p.Next = flows.Some(a)
	}
	if p.State == HasPermission || p.State == PendingRevoke {
		p.fire(onRequest)
		return
	}
	p.stopObjecting()
	same := a.Priority == p.Ask.Priority && (p.Ask.PreEmpting || !p.urgent())
	if same && p.fire(onRepeat) {
		return
	}
	if at, _ := a.Location.Get(); !p.ShareLocation || !(math.Abs(at.Latitude) <= 90 && math.Abs(at.Longitude) <= 180) {
		a.Location = flows.Optional[flows.Location]{}
	}
	if p.Alias != "" || p.s.config.Holds == nil || a.Alias.Validate() != nil {
		a.Alias = ""
	}
	p.Ask = a
	p.fire(onRequest)
}

func (p *seat) claim() Claim {
	call := &p.s.state.Call
	raised := slices.Contains(call.Originators, p.User)
	return Claim{p.User, p.Ask.Priority, raised && call.Kind.Has(flows.FloorEmergency), raised && call.Kind.Has(flows.FloorImminentPeril)}
}

func (p *seat) urgent() bool { return p.claim().urgency() > 0 }

// withdraw takes the Release of someone who does not talk (6.3.5.3.7, 6.3.5.4.5).
func (p *seat) withdraw() {
	p.stopObjecting()
	p.dequeue()
	p.tellFloor()
}

// objectToSpeech revokes speech that has no permission (6.3.5.4.6). On an idle floor
// it does so only for someone who may believe that they still have it (6.3.5.3.8).
func (p *seat) objectToSpeech() {
	switch {
	case p.Timers.running(t8):
		p.Persists = true
	case p.s.state.State == taken || p.HasTalked:
		p.Revoked = flows.RevokedNoPermission
		p.sendRevoke()
	}
}

// objectAgain repeats that for as long as the speech goes on.
func (p *seat) objectAgain() {
	if !p.Persists {
		p.stopObjecting()
		return
	}
	p.Persists = false
	p.sendRevoke()
}

func (p *seat) stopObjecting() {
	p.Timers.stop(t8)
	p.Revoked, p.Persists = "", false
}
