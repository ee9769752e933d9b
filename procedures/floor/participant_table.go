package floor

import (
	"math"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// The inputs of a Participant.
const (
	onPress           input = "press"
	onLetGo           input = "let go"
	onAskPosition     input = "ask the position"
	onAccepted        input = "implicit request accepted"
	onGrantedInAnswer input = "mc_granted"
	onGranted         input = "Floor Granted"
	onOffered         input = "Floor Granted, to confirm"
	onUnwanted        input = "unwanted grant"
	onDenied          input = "Floor Deny"
	onQueued          input = "Queue Position Info"
	onCancelled       input = "no longer queued"
	onTaken           input = "Floor Taken"
	onIdle            input = "Floor Idle"
	onRevoked         input = "Floor Revoke"
	onLost            input = "announced as not talking"
	onNoAnswer        input = "repeats used up"

	t100, t101, t104, t132, t134 input = "T100", "T101", "T104", "T132", "T134"
	t103                         input = "T103 " // and the talker
	timeUp                       input = "duration long past"
)

// participantTable is 6.2.4. The rows with a comment are not there: without them a
// lost or late message would leave the two ends at odds.
var participantTable = table[*Participant]{"Floor participant", []row[*Participant]{
	{NoPermission, onPress, PendingRequest, (*Participant).request},
	{NoPermission, onAccepted, PendingRequest, (*Participant).awaitAnswer},
	{NoPermission, onGranted, HasPermission, (*Participant).takeFloor}, // A Floor Taken crossed the request.
	{NoPermission, onQueued, Queued, (*Participant).wait},              // likewise
	{NoPermission, onDenied, NoPermission, (*Participant).denied},      // likewise
	{NoPermission, onLetGo, PendingRelease, (*Participant).release},    // likewise
	{NoPermission, onUnwanted, PendingRelease, (*Participant).release}, // The request was given up.

	{PendingRequest, onGranted, HasPermission, (*Participant).takeFloor},
	{PendingRequest, onGrantedInAnswer, HasPermission, (*Participant).takeFloor},
	{PendingRequest, onDenied, NoPermission, (*Participant).denied},
	{PendingRequest, onQueued, Queued, (*Participant).wait},
	{PendingRequest, onTaken, NoPermission, (*Participant).overtaken},
	{PendingRequest, t101, PendingRequest, (*Participant).sendRequest},
	{PendingRequest, onNoAnswer, NoPermission, (*Participant).timedOut},
	{PendingRequest, onLetGo, PendingRelease, (*Participant).release},

	{Queued, onGranted, HasPermission, (*Participant).takeFloor},
	{Queued, onOffered, Offered, (*Participant).offer},
	{Queued, onQueued, Queued, (*Participant).wait},
	{Queued, onDenied, NoPermission, (*Participant).denied},
	{Queued, onIdle, NoPermission, (*Participant).cancelled},
	{Queued, onCancelled, NoPermission, (*Participant).cancelled},
	{Queued, onLetGo, PendingRelease, (*Participant).release},
	{Queued, onAskPosition, Queued, (*Participant).askPosition},
	{Queued, t104, Queued, (*Participant).sendPositionRequest},
	{Queued, onNoAnswer, PendingRelease, (*Participant).giveUp},
	{Queued, onPress, PendingRequest, (*Participant).request},   // at another priority
	{Queued, onRevoked, PendingRelease, (*Participant).revoked}, // The grant was lost.

	{Offered, onPress, HasPermission, (*Participant).beginTalking},
	{Offered, t132, NoPermission, (*Participant).declineOffer},
	{Offered, onLetGo, PendingRelease, (*Participant).release},
	{Offered, onDenied, NoPermission, (*Participant).denied},
	{Offered, onLost, NoPermission, (*Participant).cancelled},
	{Offered, onRevoked, PendingRelease, (*Participant).revoked},

	{HasPermission, onLetGo, PendingRelease, (*Participant).release},
	{HasPermission, onRevoked, PendingRelease, (*Participant).revoked},
	{HasPermission, onGranted, HasPermission, (*Participant).noteGrant},
	{HasPermission, onLost, NoPermission, (*Participant).lost},        // after T1, or a revoke that was lost
	{HasPermission, timeUp, PendingRelease, (*Participant).giveUp},    // The server has gone silent.
	{HasPermission, onDenied, PendingRequest, (*Participant).request}, // This or the grant is an old duplicate.
	{HasPermission, onQueued, PendingRequest, (*Participant).request}, // likewise

	{PendingRelease, onIdle, NoPermission, (*Participant).releasedToIdle},
	{PendingRelease, onLost, NoPermission, (*Participant).released},
	{PendingRelease, t100, PendingRelease, (*Participant).sendRelease},
	{PendingRelease, onNoAnswer, NoPermission, (*Participant).released},
	{PendingRelease, onPress, PendingRequest, (*Participant).request},        // The user does not wait.
	{PendingRelease, onAccepted, PendingRequest, (*Participant).awaitAnswer}, // likewise
}}

// stopTimers stops those of the state that has been left.
func (p *Participant) stopTimers() {
	p.state.Timers.stop(t100, t101, t104, t132, timeUp)
	p.state.Sent, p.state.Unechoed = 0, false
}

// overtaken still expects an answer, unless the request may have been passed over.
func (p *Participant) overtaken() {
	if p.state.Unechoed {
		p.denied()
	}
	p.stopTimers()
}

// settle ends the user's request, and any turn that it led to.
func (p *Participant) settle(n Notice) {
	p.released()
	p.state.Wants = false
	p.tell(n)
}

func (p *Participant) denied()    { p.settle(NoticeDenied) }
func (p *Participant) cancelled() { p.settle(NoticeCancelled) }
func (p *Participant) timedOut()  { p.settle(NoticeTimedOut) }
func (p *Participant) lost()      { p.settle(NoticeRevoked) }

func (p *Participant) request() {
	p.released()
	p.state.Wants = true
	p.sendRequest()
}

func (p *Participant) sendRequest() {
	r := &p.state.Request
	p.send(&flows.FloorRequest{
		Requester: p.config.User, RequesterAlias: r.Alias, FloorPriority: flows.Some(r.Priority), Location: r.Location, FloorIndicator: p.indicator(),
	})
	p.state.Unechoed = false
	p.countRequest()
}

func (p *Participant) awaitAnswer() {
	p.released()
	p.countRequest()
}

// countRequest starts T101. A pre-emptor may hear nothing while the talker has
// grace (6.3.4.4.7), so their last wait outlasts that.
func (p *Participant) countRequest() {
	t := &p.config.Timers
	if p.state.Sent++; p.state.Sent >= t.C101 && p.mayPreEmpt() {
		p.start(t101, sum(t.T101, t.T3))
	} else {
		p.start(t101, t.T101)
	}
}

func (p *Participant) mayPreEmpt() bool {
	r := &p.state.Request
	return r.Priority > 0 || r.Kind.Has(flows.FloorEmergency|flows.FloorImminentPeril)
}

func (p *Participant) indicator() flows.FloorIndicator {
	i := p.state.Request.Kind
	if i&^flows.FloorTemporaryGroup == 0 {
		i |= flows.FloorNormal
	}
	if p.state.Own.Overriding {
		i |= flows.FloorDual
	}
	return i
}

func (p *Participant) wait() {
	p.stopTimers()
	p.tell(NoticeQueued)
}

func (p *Participant) askPosition() {
	p.stopTimers()
	p.sendPositionRequest()
}

func (p *Participant) sendPositionRequest() {
	p.send(&flows.QueuePositionRequest{Requester: p.config.User})
	p.state.Sent++
	p.start(t104, p.config.Timers.T104)
}

func (p *Participant) offer() {
	p.stopTimers()
	p.noteGrant()
	p.start(t132, p.config.Timers.T132)
	p.tell(NoticeOffered)
}

func (p *Participant) declineOffer() {
	p.send(p.releaseFlow())
	p.timedOut()
}

func (p *Participant) takeFloor() {
	p.stopTimers()
	p.noteGrant()
	p.beginTalking()
}

func (p *Participant) beginTalking() {
	p.state.Timers.stop(t132)
	p.state.Wants = false
	p.tell(NoticeGranted)
}

// noteGrant takes the details of a grant. The server counts the duration from the
// first speech, and revokes by itself, so timeUp allows for T1 and T3.
func (p *Participant) noteGrant() {
	s, t, indicator := &p.state, &p.config.Timers, p.in.FloorIndicator
	if ssrc, given := p.in.SSRC.Get(); given {
		s.Own.SSRC = ssrc
	}
	if s.Own.User == "" {
		s.Own.User, s.Own.Alias, s.Own.Overriding = p.config.User, s.Request.Alias, indicator.Has(flows.FloorDual)
		if !indicator.Has(flows.FloorDual | flows.FloorMultiTalker) {
			p.setOthers(nil)
		}
	}
	if seconds, given := p.in.Duration.Get(); given && seconds < math.MaxUint16 {
		p.start(timeUp, sum(time.Duration(seconds)*time.Second, t.T1, t.T3))
	}
}

func (p *Participant) revoked() {
	p.state.Own.Overriding = p.in.FloorIndicator.Has(flows.FloorDual)
	p.release()
	p.tell(NoticeRevoked)
}

func (p *Participant) giveUp() {
	p.release()
	p.tell(NoticeTimedOut)
}

func (p *Participant) release() {
	p.stopTimers()
	p.state.Wants = false
	p.sendRelease()
}

func (p *Participant) sendRelease() {
	p.send(p.releaseFlow())
	p.state.Sent++
	p.start(t100, p.config.Timers.T100)
}

func (p *Participant) releaseFlow() flows.Flow {
	return &flows.FloorRelease{Talker: p.config.User, FloorIndicator: p.indicator()}
}

func (p *Participant) released() {
	p.stopTimers()
	p.state.Own = Talker{}
}

func (p *Participant) releasedToIdle() {
	if p.state.Own.User != "" && p.in.FloorIndicator.Has(flows.FloorBroadcast) {
		p.tell(NoticeBroadcastOver)
	}
	p.released()
}
