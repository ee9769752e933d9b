package floor

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// queueOrder puts pre-emptive requests at the head, and the rest by rank.
func (s *Server) queueOrder(a, b *seat) int {
	switch {
	case a.Ask.PreEmpting == b.Ask.PreEmpting:
		return cmp.Compare(b.rank(), a.rank())
	case a.Ask.PreEmpting:
		return -1
	}
	return 1
}

// enqueue inserts a request, or moves it, behind all that rank as high.
func (p *seat) enqueue() {
	s := p.s
	s.queue = without(s.queue, p)
	at := len(s.queue)
	for at > 0 && s.queueOrder(p, s.queue[at-1]) < 0 {
		at--
	}
	s.queue, p.Position = slices.Insert(s.queue, at, p), 0
	if p.Timers.stop(maxWait); !p.Ask.PreEmpting && s.state.State != initialising {
		p.start(maxWait, s.config.Timers.MaxWait)
	}
}

// dequeue forgets a request that will not be granted.
func (p *seat) dequeue() {
	p.s.queue, p.Ask, p.Position = without(p.s.queue, p), ask{}, 0
	p.Timers.stop(maxWait)
}

func (p *seat) giveUpWaiting() {
	p.dequeue()
	p.send(&flows.FloorRequestCancelNotify{Requester: p.User})
}

// serveQueue grants requests for as long as there is room.
func (s *Server) serveQueue() {
	for at := slices.IndexFunc(s.queue, s.hasRoomFor); at >= 0; at = slices.IndexFunc(s.queue, s.hasRoomFor) {
		s.queue[at].fire(onGrant)
	}
}

func positionAt(index int) flows.QueuePosition {
	switch {
	case index < 0:
		return flows.NotQueued
	case index+1 >= int(flows.NotQueued):
		return flows.PositionUnknown
	}
	return flows.QueuePosition(index + 1)
}

// tellPositions tells those whose place has changed. A pre-emptor without queueing
// is told nothing until the grant (6.3.4.4.7).
func (s *Server) tellPositions() {
	for i, p := range s.queue {
		if p.Queueing && p.Position != positionAt(i) {
			p.sendPosition(positionAt(i))
		}
	}
}

func (p *seat) confirmPosition() { p.Position = 0 }

func (p *seat) tellPosition() { p.sendPosition(positionAt(slices.Index(p.s.queue, p))) }

func (p *seat) sendPosition(position flows.QueuePosition) {
	if p.s.state.State == initialising {
		return
	}
	if p.State == Queued {
		p.Position = position
	}
	p.send(&flows.QueuePositionInfo{
		Requester: p.User, QueuePosition: flows.Some(position), FloorPriority: flows.Some(p.Ask.Priority), FloorIndicator: p.indicator(),
	})
}

// cancel removes the queued requests of some users or, given none, of all (6.3.4.4.13).
// Those of users in distress stay.
func (p *seat) cancel(users []flows.UserID) flows.CancelResult {
	s := p.s
	switch {
	case !p.Dispatcher:
		return flows.CancelNotAuthorised
	case len(s.queue) == 0:
		return flows.CancelQueueEmpty
	}
	listed := func(q *seat) bool { return len(users) == 0 || slices.ContainsFunc(users, q.User.Equal) }
	cancelled := only(s.queue, func(q *seat) bool { return listed(q) && !q.urgent() })
	for _, q := range cancelled {
		q.fire(onUnqueue)
		q.send(&flows.FloorRequestCancelNotify{Requester: p.User, RequesterAlias: p.shownAlias()})
	}
	switch {
	case slices.ContainsFunc(s.queue, listed):
		return flows.CancelSomeNotRemoved
	case len(cancelled) == 0:
		return flows.CancelNoneQueued
	case len(cancelled) < len(users):
		return flows.CancelSomeNotQueued
	}
	return flows.CancelRemoved
}
