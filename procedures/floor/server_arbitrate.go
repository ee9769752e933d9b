package floor

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// arbitrate decides on the request of someone who does not talk (6.3.4.3.3, 6.3.5.4.4).
func (p *seat) arbitrate() {
	s := p.s
	switch {
	case s.state.State == initialising:
		p.fire(onQueue)
	case p.ReceiveOnly, s.state.Call.Kind.Has(flows.FloorBroadcast) && p.User != s.state.Call.Initiator:
		p.deny(flows.RejectedReceiveOnly)
	case len(s.state.Seats) == 1 && !p.Ask.Implicit && !p.urgent():
		p.deny(flows.RejectedOnlyParticipant)
	case s.hasRoomFor(p):
		p.fire(onGrant)
	case (!p.Ask.Joining || p.urgent()) && p.preEmpt():
	case !p.Queueing:
		p.deny(flows.RejectedFloorTaken)
	case p.State != Queued && len(s.queue) >= cmp.Or(s.config.Policy.QueueDepth, defaultQueueDepth) && !p.urgent():
		p.deny(flows.RejectedQueueFull)
	default:
		p.fire(onQueue)
	}
}

// hasRoomFor reports whether a request can be granted with no further revoke.
func (s *Server) hasRoomFor(p *seat) bool {
	switch policy := &s.config.Policy; {
	case len(s.talkers) == 0:
		return true
	case policy.multiTalker():
		return len(s.talkers) < policy.MaxTalkers && (p.MultiTalker || p.Ask.PreEmpting)
	default:
		return policy.dual() && len(s.talkers) == 1 && p.Ask.PreEmpting
	}
}

// outranks reports whether a request pre-empts another's claim.
func (p *seat) outranks(other *seat) bool {
	if p.s.config.Policy.AudioCutIn {
		return p.claim().urgency() >= other.claim().urgency()
	}
	return p.s.config.Rule.preEmpts(p.claim(), other.claim())
}

// preEmpt makes way for a request if the rule allows, and reports whether it has
// (6.3.4.4.7, 6.3.6.2.2). Each talker is revoked once, for one request.
func (p *seat) preEmpt() bool {
	s, talkers := p.s, p.s.talkers
	if overrider := s.overrider(); overrider != nil {
		talkers = []*seat{overrider} // There is no third talker.
	}
	revoked := func(t *seat) bool { return t.State == PendingRevoke }
	rivals := only(s.queue, func(q *seat) bool { return q.Ask.PreEmpting && q != p })
	leaving, staying := only(talkers, revoked), only(talkers, func(t *seat) bool { return !revoked(t) })
	var victim *seat
	switch {
	case s.config.Policy.dual() && len(s.talkers) == 1 && p.outranks(talkers[0]):
		p.Ask.PreEmpting = true
		return p.fire(onGrant)
	case len(leaving) > len(rivals) && p.weakestOf(leaving) != nil:
	case p.weakestOf(staying) != nil:
		victim = p.weakestOf(staying)
	case p.weakestOf(rivals) != nil:
		p.weakestOf(rivals).giveWay()
	default:
		return false
	}
	p.Ask.PreEmpting = true
	if p.fire(onQueue); victim != nil {
		victim.fire(onPreEmpt)
	}
	return true
}

// weakestOf is the lowest in rank of those whom the request pre-empts, or nil. Of
// equals it is the first.
func (p *seat) weakestOf(others []*seat) *seat {
	if others = only(others, p.outranks); len(others) == 0 {
		return nil
	}
	return slices.MinFunc(others, func(a, b *seat) int { return cmp.Compare(a.rank(), b.rank()) })
}

func (p *seat) rank() int { return p.s.config.Rule.rank(p.claim()) }

// giveWay makes an ordinary request of one that a stronger has overtaken.
func (p *seat) giveWay() {
	if p.Ask.PreEmpting = false; p.Queueing {
		p.fire(onQueue)
	} else {
		p.deny(flows.RejectedFloorTaken)
	}
}

func (p *seat) deny(cause flows.RejectionCause) {
	p.denial = cause
	p.fire(onDeny)
}

// sendDeny is silent to a joiner, whom the answer to their offer tells (6.3.5.2.2).
func (p *seat) sendDeny() {
	if !p.Ask.Joining {
		p.send(&flows.FloorRejected{Requester: p.User, RejectionCause: p.denial, FloorIndicator: p.indicator()})
	}
	p.dequeue()
}

// serveWaiting decides on what was asked during set-up: the urgent first, then the
// initiator. Those requests have been accepted, so each is answered.
func (s *Server) serveWaiting() {
	precedence := func(p *seat) int {
		if p.User == s.state.Call.Initiator {
			return 2*p.claim().urgency() + 1
		}
		return 2 * p.claim().urgency()
	}
	waiting := slices.SortedStableFunc(slices.Values(s.queue), func(a, b *seat) int { return precedence(b) - precedence(a) })
	asks := make([]ask, len(waiting))
	for i, p := range waiting {
		asks[i] = p.Ask
		p.fire(onUnqueue)
	}
	for i, p := range waiting {
		p.Ask, p.Ask.Joining = asks[i], false
		p.fire(onRequest)
	}
	if s.state.State == idle {
		s.announceIdle(everyone, 0)
		s.state.Timers.start(t4, s.now, s.config.Timers.T4)
	}
}

func only(seats []*seat, keep func(*seat) bool) []*seat {
	return slices.DeleteFunc(slices.Clone(seats), func(p *seat) bool { return !keep(p) })
}

func without(seats []*seat, p *seat) []*seat {
	return slices.DeleteFunc(seats, func(each *seat) bool { return each == p })
}
