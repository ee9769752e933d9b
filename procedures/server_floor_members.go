package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/procedures/floor"
)

// An entry is what follows from a participant's joining the floor. It is carried
// out after the answer to their offer, which depends on it.
type entry struct {
	outputs []floor.ServerOutput
	// accepted says that their implicit request will be answered.
	accepted bool
}

// join takes a participant with the description that they sent, and their request if they made one.
func (a *arbiter) join(user flows.UserID, alias flows.Alias, remote flows.SDP, r *callRequest) (e entry) {
	if a == nil {
		return e
	}
	m, before := a.member(user, alias, remote), a.floor().Status(user)
	switch {
	case a.isAmong(user, a.policy.HearOverriding):
		m.Hears = floor.HearsOverriding
	case a.isAmong(user, a.policy.HearOverridden):
		m.Hears = floor.HearsOverridden
	}
	stream, _ := liveMedia(remote)
	m.SSRC, _ = stream.SSRC.Get()
	out := a.floor().Join(a.s.now, m, implicitRequest(r))
	if m.Hears != floor.HearsAll || before.State != "" && before.Hears != floor.HearsAll {
		out.HearingChanged = user
	}
	return entry{[]floor.ServerOutput{out}, a.floor().Status(user).State != floor.NoPermission}
}

// start adds the beginning of arbitration to an entry, unless it has begun.
func (a *arbiter) start(e entry) entry {
	if a != nil {
		e.outputs = append(e.outputs, a.floor().Start(a.s.now))
	}
	return e
}

func (a *arbiter) enter(e entry) {
	for _, out := range e.outputs {
		a.carryOut(out)
	}
}

// member is a participant with what they have negotiated (TS 24.380 14.3.2, 14.3.3).
func (a *arbiter) member(user flows.UserID, alias flows.Alias, remote flows.SDP) floor.Member {
	profile := a.s.floorProfile(user)
	p, _ := media.FloorParametersOf(remote)
	priority, _ := p.Priority.Get()
	return a.withRights(floor.Member{
		User: user, Alias: alias, MaxPriority: min(priority, profile.MaxFloorPriority), Queueing: p.Queueing && a.s.config.Media.Queueing,
		ShareLocation: !profile.Deny.Has(RightShareLocation),
	})
}

// withRights applies the group's lists. A doubt whether a user holds a receive-only
// alias keeps the floor from them, unless they have raised the call's urgency.
func (a *arbiter) withRights(m floor.Member) floor.Member {
	listed, doubt := a.s.isAmong(m.User, a.policy.ReceiveOnly)
	m.ReceiveOnly = listed || doubt.Refuses() && !a.s.groupState(a.header.Target).raisedBy(m.User)
	m.MultiTalker, m.Dispatcher = a.isAmong(m.User, a.policy.MultiTalkers), a.isAmong(m.User, a.policy.Dispatchers)
	return m
}

func (a *arbiter) isAmong(user flows.UserID, set Members) bool {
	listed, _ := a.s.isAmong(user, set)
	return listed
}

// reviewRights goes before a request, since rights can come and go with an alias.
func (a *arbiter) reviewRights(user flows.UserID) {
	a.floor().Update(a.withRights(a.floor().Status(user).Member))
}

// updateRights applies changed lists. Whoever may now only listen starts afresh, and
// so loses their turn or their place in the queue.
func (a *arbiter) updateRights(user flows.UserID) {
	if a == nil || a.floor().Status(user).State == "" {
		return
	}
	a.reviewRights(user)
	if now := a.floor().Status(user); now.Member.ReceiveOnly && now.State != floor.NoPermission {
		a.carryOut(a.floor().Join(a.s.now, now.Member, nil))
	}
}

// updateProfile applies a changed profile. A higher priority has yet to be negotiated.
func (a *arbiter) updateProfile(user flows.UserID) {
	if a != nil {
		m, profile := a.floor().Status(user).Member, a.s.floorProfile(user)
		m.MaxPriority, m.ShareLocation = min(m.MaxPriority, profile.MaxFloorPriority), !profile.Deny.Has(RightShareLocation)
		a.floor().Update(m)
	}
}

// renegotiate takes a participant's new offer or answer.
func (a *arbiter) renegotiate(user flows.UserID, remote flows.SDP) {
	if a != nil {
		before := a.floor().Status(user).Member
		m := a.member(user, before.Alias, remote)
		m.Hears = before.Hears
		a.floor().Update(m)
	}
}

// An implicit says what an answer is to make of an implicit request.
type implicit uint8

const (
	passedOver implicit = iota
	acceptedInCall
	// acceptedAtSetUp may be granted in the answer itself (TS 24.380 14.3.4).
	acceptedAtSetUp
)

func acceptedIf(accepted bool, how implicit) implicit {
	if accepted {
		return how
	}
	return passedOver
}

// answer gives the answer to a participant's offer its floor parameters (TS 24.380 14.3).
func (a *arbiter) answer(user flows.UserID, offer, answer flows.SDP, request implicit) flows.SDP {
	if a == nil {
		return answer
	}
	offered, _ := media.FloorParametersOf(offer)
	status := a.floor().Status(user)
	return media.EditFloorParameters(answer, func(p media.FloorParameters) media.FloorParameters {
		p = media.FloorParameters{Queueing: status.Member.Queueing, FloorSSRC: p.FloorSSRC}
		if !offered.Priority.IsZero() && !status.Member.ReceiveOnly && !a.policy.AudioCutIn {
			p.Priority = flows.Some(status.Member.MaxPriority)
		}
		if request != passedOver && offered.ImplicitRequest {
			p.ImplicitRequest, p.TalkerSSRC = true, flows.Some(status.Member.SSRC)
			alone := slices.Equal(a.floor().TalkingUsers(), []flows.UserID{user}) // SDP has no floor indicator.
			p.Granted = offered.Granted && request == acceptedAtSetUp && alone && a.header.Kind != TemporaryCall
		}
		return p
	})
}

// floorOffer makes the caller's offer the server's own: what it says of queueing
// does not depend on the caller (TS 24.380 14.2.2).
func (s *Server) floorOffer(onward flows.SDP) flows.SDP {
	return media.EditFloorParameters(onward, func(p media.FloorParameters) media.FloorParameters {
		return media.FloorParameters{Queueing: s.config.Media.Queueing, NoFloorControl: p.NoFloorControl, FloorSSRC: p.FloorSSRC}
	})
}
