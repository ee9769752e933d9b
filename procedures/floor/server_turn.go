package floor

import (
	"math"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// beginTurn grants the floor (6.3.4.4.2, 6.3.6.3.2).
func (p *seat) beginTurn() {
	s := p.s
	queued := slices.Contains(s.queue, p)
	p.stopObjecting()
	p.Timers.stop(maxWait)
	p.Overriding, p.HasTalked, p.Position = s.config.Policy.dual() && len(s.talkers) > 0, true, 0
	p.Ask = ask{Priority: p.Ask.Priority, Alias: p.Ask.Alias, Location: p.Ask.Location}
	s.queue, s.talkers = without(s.queue, p), append(s.talkers, p)
	s.fire(onGrant)
	s.out.Granted, s.out.TalkersChanged = append(s.out.Granted, p.talker()), true

	p.sendGranted()
	if queued || s.config.Policy.AcknowledgeGrants {
		p.Grants = 1
		p.start(t20, s.config.Timers.T20)
	}
	p.awaitSilence()
	if p.Overriding {
		s.announceOverride(p)
	} else {
		s.announceTaken(s.talkers, func(other *seat) bool { return other != p })
	}
}

// limits are T1 and T2, or their like for an overriding talker.
func (p *seat) limits() (silence, burst time.Duration) {
	t := &p.s.config.Timers
	if p.Overriding {
		return t.T11, t.T12
	}
	return t.T1, t.T2
}

// sendGranted gives the time that is left, rounded up.
func (p *seat) sendGranted() {
	_, left := p.limits()
	if p.Timers.running(t2) {
		left = p.Timers[t2].Sub(p.s.now)
	}
	p.send(&flows.FloorGranted{
		Talker: p.User, TalkerAlias: p.shownAlias(), Duration: flows.Some(uint16(min(max(math.Ceil(left.Seconds()), 1), math.MaxUint16))),
		SSRC: flows.Some(p.SSRC), AcknowledgementRequired: p.s.config.Policy.AcknowledgeGrants,
		FloorPriority: flows.Some(p.Ask.Priority), FloorIndicator: p.turnIndicator(),
	})
}

func (p *seat) turnIndicator() flows.FloorIndicator {
	if p.Overriding {
		return p.indicator() | flows.FloorDual
	}
	return p.indicator()
}

func (p *seat) repeatGranted() {
	if p.Grants >= p.s.config.Timers.C20 {
		p.stopRepeating()
		return
	}
	p.Grants++
	p.sendGranted()
	p.start(t20, p.s.config.Timers.T20)
}

func (p *seat) stopRepeating() {
	p.Grants = 0
	p.Timers.stop(t20)
}

// keepTurn takes the talker's speech (6.3.4.4.5).
func (p *seat) keepTurn() {
	if _, burst := p.limits(); !p.Timers.running(t2) {
		p.start(t2, burst)
	}
	p.stopRepeating()
	p.awaitSilence()
}

func (p *seat) awaitSilence() {
	silence, _ := p.limits()
	p.start(t1, silence)
}

func (p *seat) revokePreEmpted() { p.revoke(flows.RevokedPreEmpted) }

func (p *seat) revokeTooLong() { p.revoke(flows.RevokedTalkedTooLong) }

// revoke leaves the talker a time of grace, except with audio cut-in (6.3.4.5.2).
func (p *seat) revoke(cause flows.RevocationCause) {
	p.Timers, p.Grants, p.Revoked = nil, 0, cause
	if p.sendRevoke(); p.s.config.Policy.AudioCutIn {
		p.fire(t3)
	} else {
		p.start(t3, p.s.config.Timers.T3)
	}
}

func (p *seat) sendRevoke() {
	p.send(&flows.FloorRevoked{Talker: p.User, RevocationCause: p.Revoked, FloorIndicator: p.turnIndicator()})
	p.start(t8, p.s.config.Timers.T8)
}

// endLongOverride gives no grace (6.3.6.3.4).
func (p *seat) endLongOverride() {
	p.Revoked = flows.RevokedTalkedTooLong
	p.sendRevoke()
	p.endTurn()
}

// endTurn stops the talker's speech, and gives the floor to whoever waits (6.3.4.3.2).
func (p *seat) endTurn() {
	s, overrider := p.s, p.s.overrider()
	p.Timers, p.Ask, p.Grants, p.Revoked, p.Overriding = nil, ask{}, 0, "", false
	s.talkers, s.out.TalkersChanged = without(s.talkers, p), true
	switch {
	case overrider == p:
		s.announceOverrideOver(p)
	case overrider != nil:
		overrider.Overriding = false
		s.announceOverriddenGone(p)
	case s.config.Policy.multiTalker():
		s.announce(everyone, func(i flows.FloorIndicator) flows.Flow {
			return &flows.MultiTalkerFloorRelease{Talker: p.User, FloorIndicator: i}
		})
	}
	p.askAgain()
	if s.serveQueue(); len(s.talkers) == 0 {
		s.fire(onFree)
	}
}

// askAgain serves a request that has waited for the turn to end. Whoever the turn
// was ended for must then compete with it.
func (p *seat) askAgain() {
	a, waits := p.Next.Get()
	if p.Next = (flows.Optional[ask]{}); !waits || p.s.seatOf[p.User] != p {
		return
	}
	rivals := only(p.s.queue, func(q *seat) bool { return q.Ask.PreEmpting })
	for _, q := range rivals {
		q.Ask.PreEmpting = false
	}
	p.request(a)
	for _, q := range rivals {
		q.fire(onRequest)
	}
}

// overrider is nil unless the floor is dual now.
func (s *Server) overrider() *seat {
	if at := slices.IndexFunc(s.talkers, func(p *seat) bool { return p.Overriding }); at >= 0 {
		return s.talkers[at]
	}
	return nil
}

func (s *Server) beginIdling() {
	s.state.Idles = 0
	s.repeatIdle()
	s.state.Timers.start(t4, s.now, s.config.Timers.T4)
}

func (s *Server) repeatIdle() {
	s.announceIdle(everyone, 0)
	if s.state.Idles++; s.state.Idles < s.config.Timers.C7 {
		s.state.Timers.start(t7, s.now, s.config.Timers.T7)
	}
}

func (s *Server) stopIdling() { s.state.Idles, s.state.Timers = 0, nil }

func (s *Server) reportInactivity() {
	s.out.Inactive = true
	s.state.Timers.start(t4, s.now, s.config.Timers.T4)
}
