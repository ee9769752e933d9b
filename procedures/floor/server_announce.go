package floor

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// indicator is that of every message to the participant (8.2.3.15).
func (p *seat) indicator() flows.FloorIndicator {
	const special = flows.FloorBroadcast | flows.FloorSystem | flows.FloorEmergency | flows.FloorImminentPeril
	i := p.s.state.Call.Kind
	if !i.Has(special) {
		i |= flows.FloorNormal
	}
	if p.Queueing {
		i |= flows.FloorQueueing
	}
	if p.s.config.Policy.multiTalker() {
		i |= flows.FloorMultiTalker
	}
	return i
}

func (p *seat) shownAlias() flows.Alias {
	alias, holds := cmp.Or(p.Alias, p.Ask.Alias), p.s.config.Holds
	if alias != "" && holds != nil && !holds(p.User, alias) {
		return ""
	}
	return alias
}

func (p *seat) talker() Talker {
	return Talker{User: p.User, Alias: p.shownAlias(), SSRC: p.SSRC, Location: p.Ask.Location, Overriding: p.Overriding}
}

// An announcement makes a flow with a listener's indicator.
type announcement func(flows.FloorIndicator) flows.Flow

func everyone(*seat) bool { return true }

// announce makes one flow for all listeners who have the same indicator.
func (s *Server) announce(to func(*seat) bool, a announcement) {
	var plain, queueing flows.Flow
	s.out.Messages = slices.Grow(s.out.Messages, len(s.state.Seats))
	for _, p := range s.state.Seats {
		if !to(p) {
			continue
		}
		f := &plain
		if p.Queueing {
			f = &queueing
		}
		if *f == nil {
			*f = a(p.indicator())
		}
		p.send(*f)
	}
}

func (s *Server) announceIdle(to func(*seat) bool, more flows.FloorIndicator) {
	s.announce(to, s.idle(more))
}

func (s *Server) announceTaken(talkers []*seat, to func(*seat) bool) {
	s.announce(to, s.taken(talkers))
}

func (s *Server) nextSequence() flows.Optional[uint16] {
	s.state.Sequence++
	return flows.Some(s.state.Sequence)
}

func (s *Server) idle(more flows.FloorIndicator) announcement {
	sequence := s.nextSequence()
	return func(i flows.FloorIndicator) flows.Flow {
		return &flows.FloorIdle{SequenceNumber: sequence, FloorIndicator: i | more}
	}
}

func (s *Server) taken(talkers []*seat) announcement {
	sequence, mayRequest := s.nextSequence(), flows.Some(!s.state.Call.Kind.Has(flows.FloorBroadcast))
	if len(talkers) > 1 {
		return multiTalkerTaken(talkers, flows.MultiTalkerFloorTaken{MayRequestFloor: mayRequest, SequenceNumber: sequence})
	}
	t := talkers[0].talker()
	return func(i flows.FloorIndicator) flows.Flow {
		if t.Overriding {
			i |= flows.FloorDual
		}
		return &flows.FloorTaken{
			Talker: t.User, TalkerAlias: t.Alias, SSRC: flows.Some(t.SSRC), MayRequestFloor: mayRequest, Location: t.Location,
			SequenceNumber: sequence, FloorIndicator: i,
		}
	}
}

func multiTalkerTaken(talkers []*seat, all flows.MultiTalkerFloorTaken) announcement {
	for _, p := range talkers {
		t := p.talker()
		all.Users, all.SSRCs = append(all.Users, t.User), append(all.SSRCs, flows.UserSSRC{User: t.User, SSRC: t.SSRC})
		if t.Alias != "" {
			all.AliasesByUser = append(all.AliasesByUser, flows.UserAliases{User: t.User, Aliases: []flows.Alias{t.Alias}})
		}
		if at, shown := t.Location.Get(); shown {
			all.Locations = append(all.Locations, flows.UserLocation{User: t.User, Location: at})
		}
	}
	return func(i flows.FloorIndicator) flows.Flow {
		f := all
		f.FloorIndicator = i
		return &f
	}
}

// tellFloor tells one participant who talks, of those whom they would hear.
func (p *seat) tellFloor() {
	switch s := p.s; {
	case s.state.State == initialising:
	case s.state.State == idle:
		p.send(s.idle(0)(p.indicator()))
	case s.overrider() == nil:
		p.send(s.taken(s.talkers)(p.indicator()))
	default:
		for _, t := range s.talkers {
			if t != p && p.Hears.Includes(Talker{Overriding: t.Overriding, Overridden: !t.Overriding}) {
				p.send(s.taken([]*seat{t})(p.indicator()))
			}
		}
	}
}

// The rest is for a dual floor. Its two talkers are always told of one another.

// announceOverride follows 6.3.6.3.2.
func (s *Server) announceOverride(overrider *seat) {
	listens := func(p *seat) bool { return !slices.Contains(s.talkers, p) }
	s.announceIdle(func(p *seat) bool { return listens(p) && p.Hears == HearsOverriding }, 0)
	s.announceTaken([]*seat{overrider}, func(p *seat) bool { return p != overrider && (!listens(p) || p.Hears != HearsOverridden) })
}

// announceOverrideOver follows 6.3.6.3.6.
func (s *Server) announceOverrideOver(overrider *seat) {
	talker := s.talkers[0]
	s.announceIdle(func(p *seat) bool { return p == overrider || p == talker || p.Hears != HearsOverridden }, flows.FloorDual)
	s.announceTaken(s.talkers, func(p *seat) bool { return p != talker && p.Hears == HearsOverriding })
}

// announceOverriddenGone follows 6.3.4.3.2, when the first of the two ends.
func (s *Server) announceOverriddenGone(first *seat) {
	talker := s.talkers[0]
	s.announceIdle(func(p *seat) bool { return p == first || p == talker || p.Hears != HearsOverriding }, 0)
	s.announceTaken(s.talkers, func(p *seat) bool { return p != talker && p.Hears == HearsOverridden })
}
