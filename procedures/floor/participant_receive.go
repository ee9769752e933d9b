package floor

import (
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// Handle takes a flow from the floor control server.
func (p *Participant) Handle(now time.Time, f flows.Flow) ParticipantOutput {
	if p.begin(now); f != nil {
		elements.Read(f, &p.in)
		p.in.Canonicalise()
		p.receive(f.Table())
	}
	return p.finish()
}

var acknowledgedByParticipant = map[flows.Table]flows.FloorMessageType{
	flows.TableFloorGranted:               flows.FloorMessageGranted,
	flows.TableFloorTaken:                 flows.FloorMessageTaken,
	flows.TableMultiTalkerFloorTaken:      flows.FloorMessageTaken,
	flows.TableFloorRejected:              flows.FloorMessageDeny,
	flows.TableFloorIdle:                  flows.FloorMessageIdle,
	flows.TableQueuePositionInfo:          flows.FloorMessageQueuePositionInfo,
	flows.TableFloorRequestCancelResponse: flows.FloorMessageQueuedRequests,
	flows.TableFloorRequestCancelNotify:   flows.FloorMessageQueuedRequests,
}

func (p *Participant) receive(t flows.Table) {
	s := &p.state
	if acknowledged, asks := acknowledgedByParticipant[t]; asks && p.in.AcknowledgementRequired {
		p.send(&flows.FloorAcknowledgement{Member: p.config.User, Acknowledges: acknowledged})
	}
	awaited := s.Wants || s.State == HasPermission
	switch {
	case p.predatesGrant():
	case t == flows.TableFloorGranted && !awaited:
		p.fire(onUnwanted)
	case t == flows.TableFloorGranted:
		if !s.Request.Confirm || !p.fire(onOffered) {
			p.fire(onGranted)
		}
	case t == flows.TableFloorRejected && awaited:
		p.fire(onDenied)
	case t == flows.TableFloorRequestCancelNotify, p.in.QueuePosition == flows.Some(flows.NotQueued):
		p.fire(onCancelled)
	case t == flows.TableQueuePositionInfo && awaited:
		p.fire(onQueued)
	case t == flows.TableFloorRevoked:
		p.fire(onRevoked)
	case t == flows.TableFloorRequestCancelResponse && s.Timers.running(t134):
		s.Timers.stop(t134)
		p.tell(NoticeCancelAnswered)
	default:
		p.takeAnnouncement(t)
	}
}

// predatesGrant notes the number of an announcement, and reports whether it comes
// to a talker who has seen it before. Nothing else is filtered by it.
func (p *Participant) predatesGrant() bool {
	n, numbered := p.in.SequenceNumber.Get()
	last, known := p.state.Sequence.Get()
	old := numbered && known && int16(n-last) <= 0
	if numbered && !old {
		p.state.Sequence = flows.Some(n)
	}
	return old && (p.state.State == HasPermission || p.state.State == Offered)
}

func (p *Participant) takeAnnouncement(t flows.Table) {
	switch t {
	case flows.TableFloorIdle:
		p.takeIdle()
	case flows.TableFloorTaken:
		p.takeTaken()
	case flows.TableMultiTalkerFloorTaken:
		p.takeTalkers()
	case flows.TableMultiTalkerFloorRelease:
		if p.setOthers(slices.DeleteFunc(p.state.Others, is(p.in.Talker))); p.in.Talker == p.config.User {
			p.fire(onLost)
		}
	}
}

// takeIdle ends all talking or, on a dual floor, that of one of the two: with the
// indicator the overriding talker's, and otherwise the other's (6.2.4.5.7).
func (p *Participant) takeIdle() {
	s := &p.state
	talks := s.Own.User != ""
	switch overriding := slices.IndexFunc(s.Others, isOverriding); {
	case p.in.FloorIndicator.Has(flows.FloorDual):
		if p.setOthers(slices.DeleteFunc(s.Others, isOverriding)); !talks || s.Own.Overriding {
			p.fire(onLost)
		}
		return
	case s.Own.Overriding && s.State != PendingRelease:
		s.Own.Overriding = false
		p.setOthers(nil)
		return
	case overriding >= 0 && (talks || len(s.Others) > 1):
		s.Others[overriding].Overriding = false
		p.setOthers(s.Others[overriding : overriding+1])
		p.fire(onLost)
		return
	}
	p.setOthers(nil)
	if !p.fire(onIdle) {
		p.fire(onLost)
	}
}

func (p *Participant) takeTaken() {
	s, indicator := &p.state, p.in.FloorIndicator
	ssrc, _ := p.in.SSRC.Get()
	t := Talker{User: p.in.Talker, Alias: p.in.TalkerAlias, SSRC: ssrc, Location: p.in.Location, Overriding: indicator.Has(flows.FloorDual)}
	switch {
	case t.User == p.config.User:
		return
	case t.Overriding:
		p.setOthers(append(slices.DeleteFunc(s.Others, func(each Talker) bool { return each.Overriding || each.User == t.User }), t))
	case s.State == HasPermission && indicator.Has(flows.FloorMultiTalker):
		p.setOthers(append(slices.DeleteFunc(s.Others, is(t.User)), t))
	default:
		p.setOthers([]Talker{t})
	}
	beside := indicator.Has(flows.FloorDual | flows.FloorMultiTalker)
	if !beside || s.State == PendingRelease && s.Own.User == "" {
		p.fire(onLost)
	}
	if !p.mayPreEmpt() && !indicator.Has(flows.FloorMultiTalker) {
		p.fire(onTaken)
	}
}

func (p *Participant) takeTalkers() {
	var others []Talker
	for _, user := range p.in.Users {
		if user != p.config.User {
			others = append(others, p.listedTalker(user))
		}
	}
	if p.setOthers(others); len(others) == len(p.in.Users) {
		p.fire(onLost)
	}
}

func (p *Participant) listedTalker(user flows.UserID) Talker {
	t := Talker{User: user}
	for _, each := range p.in.AliasesByUser {
		if each.User == user && len(each.Aliases) > 0 {
			t.Alias = each.Aliases[0]
		}
	}
	for _, each := range p.in.SSRCs {
		if each.User == user {
			t.SSRC = each.SSRC
		}
	}
	for _, each := range p.in.Locations {
		if each.User == user {
			t.Location = flows.Some(each.Location)
		}
	}
	return t
}

// setOthers takes who else talks, and stops T103 for those who have ended.
func (p *Participant) setOthers(others []Talker) {
	for _, t := range p.before {
		if !slices.ContainsFunc(others, is(t.User)) {
			p.state.Timers.stop(t103 + input(t.User))
		}
	}
	p.state.Others = others
}
