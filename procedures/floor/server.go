package floor

import (
	"hash/fnv"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// A Server is the floor control server of one call. Until Start it only notes who
// joins and what they ask for.
type Server struct {
	config ServerConfig
	// These are the tables, whose actions could not name them directly.
	general *table[*Server]
	perSeat *table[*seat]

	state  serverState
	seatOf map[flows.UserID]*seat
	ssrcs  map[uint32]bool
	// talkers are in the order granted. timed are the seats with a running timer.
	talkers, queue, timed []*seat

	// These hold for one input.
	now time.Time
	out ServerOutput
}

type serverState struct {
	State State   `json:"state"`
	Call  Call    `json:"call,omitzero"`
	Seats []*seat `json:"participants,omitempty"`
	// Sequence is the number of the latest announcement, and Idles is C7.
	Sequence uint16    `json:"sequence,omitempty"`
	Idles    int       `json:"idles,omitempty"`
	Timers   deadlines `json:"timers,omitempty"`
}

// A Message is a flow for one participant. Messages may share a flow.
type Message struct {
	To   flows.UserID
	Flow flows.Flow
}

// ServerOutput is the work that a Server leaves to its host. Act on the changes
// before sending the messages, so that a talker's first words are heard.
type ServerOutput struct {
	Messages []Message
	// Granted are those who have just been given the floor.
	Granted []Talker
	// TalkersChanged says that [Server.Talkers] has.
	TalkersChanged bool
	// HearingChanged is a participant who has stopped or resumed their media.
	HearingChanged flows.UserID
	// Inactive says that T4 has expired. It starts again, and the host may release the call.
	Inactive bool
}

// NewServer returns the server of a call that nobody has joined.
func NewServer(config ServerConfig) (*Server, error) {
	if err := config.Timers.Validate(); err != nil {
		return nil, err
	}
	config.Timers = config.Timers.withDefaults()
	return emptyServer(config), nil
}

func emptyServer(config ServerConfig) *Server {
	return &Server{
		config: config, general: &generalTable, perSeat: &seatTable, state: serverState{State: initialising},
		seatOf: map[flows.UserID]*seat{}, ssrcs: map[uint32]bool{},
	}
}

func (s *Server) fire(on input) { s.general.fire(s, &s.state.State, on) }

func (s *Server) finish() ServerOutput {
	s.tellPositions()
	s.timed = slices.DeleteFunc(s.timed, func(p *seat) bool {
		p.listed = len(p.Timers) > 0
		return !p.listed
	})
	out := s.out
	s.out = ServerOutput{}
	return out
}

// SetCall says what kind of call it is now. That takes the floor from nobody.
func (s *Server) SetCall(now time.Time, c Call) ServerOutput {
	s.now, s.state.Call = now, c
	s.state.Call.Kind, s.state.Call.Originators = c.Kind.Known(), slices.Clone(c.Originators)
	slices.SortStableFunc(s.queue, s.queueOrder)
	return s.finish()
}

// Start begins arbitration, once the call is set up (6.3.4.2.2). It serves the
// requests made so far, and tells everyone how the floor stands.
func (s *Server) Start(now time.Time) ServerOutput {
	s.now = now
	s.fire(onStart)
	return s.finish()
}

// Join adds a participant, or starts one afresh, and tells them how the floor
// stands (6.3.5.2.2). Their request, unless nil, is granted, queued or passed over.
// It pre-empts only if they have raised the call's urgency.
func (s *Server) Join(now time.Time, m Member, request *ImplicitRequest) ServerOutput {
	s.now = now
	s.leave(m.User)
	p := &seat{State: NoPermission}
	m.SSRC = s.freeSSRC(m)
	p.set(m, &s.config.Policy)
	s.add(p)
	if request != nil {
		p.request(ask{Priority: p.MaxPriority, Location: request.Location, Implicit: true, Joining: true})
	}
	if s.tellPositions(); p.State != HasPermission || len(s.talkers) > 1 && !p.Overriding {
		p.tellFloor()
	}
	return s.finish()
}

// Update takes what a participant has negotiated anew. Their SSRC stays.
func (s *Server) Update(m Member) {
	if p := s.seatOf[m.User]; p != nil {
		m.SSRC = p.SSRC
		p.set(m, &s.config.Policy)
	}
}

// Upgrade takes the implicit request that comes with an upgrade of the call
// (6.3.5.4.8). Give SetCall first.
func (s *Server) Upgrade(now time.Time, user flows.UserID, request ImplicitRequest) ServerOutput {
	if s.now = now; s.seatOf[user] != nil {
		p := s.seatOf[user]
		p.request(ask{Priority: p.MaxPriority, Location: request.Location, Implicit: true})
	}
	return s.finish()
}

// Leave takes a participant out, with their turn or their place in the queue.
func (s *Server) Leave(now time.Time, user flows.UserID) ServerOutput {
	s.now = now
	s.leave(user)
	return s.finish()
}

// Handle takes a flow from the participant on whose channel it came, whomever it
// names. One from anybody else is dropped.
func (s *Server) Handle(now time.Time, from flows.UserID, f flows.Flow) ServerOutput {
	if s.now = now; s.seatOf[from] != nil && f != nil {
		s.seatOf[from].receive(f)
	}
	return s.finish()
}

// Speech reports that RTP with a payload has come from a participant. Report the
// first packet after a grant, and then several times in each T1.
func (s *Server) Speech(now time.Time, from flows.UserID) ServerOutput {
	if s.now = now; s.seatOf[from] != nil {
		s.seatOf[from].fire(onSpeech)
	}
	return s.finish()
}

// Advance fires the timers that are due at now.
func (s *Server) Advance(now time.Time) ServerOutput {
	s.now = now
	for a, p := s.nextAlarm(); a.ringsBy(now); a, p = s.nextAlarm() {
		if p != nil {
			p.expire(a.timer)
		} else {
			s.state.Timers.stop(a.timer)
			s.fire(a.timer)
		}
	}
	return s.finish()
}

// Deadline says when Advance is next needed.
func (s *Server) Deadline() (time.Time, bool) {
	a, _ := s.nextAlarm()
	return a.due, a.set()
}

// nextAlarm gives no seat with a timer of the server's own.
func (s *Server) nextAlarm() (first alarm, owner *seat) {
	first = s.state.Timers.next()
	for _, p := range s.timed {
		a := p.Timers.next()
		if a.before(first) || a.set() && !first.before(a) && owner != nil && p.User < owner.User {
			first, owner = a, p
		}
	}
	return first, owner
}

// Talkers lists those whose speech is to be forwarded, in the order granted. A
// revoked talker is among them until their turn ends (6.3.4.5.1).
func (s *Server) Talkers() []Talker {
	var talkers []Talker
	for _, p := range s.talkers {
		talkers = append(talkers, p.talker())
	}
	return markOverridden(talkers)
}

// TalkingUsers names the same talkers, without a call of [ServerConfig.Holds].
func (s *Server) TalkingUsers() []flows.UserID { return usersOf(s.talkers) }

// Status is where one participant stands.
type Status struct {
	// State is empty for someone who has not joined.
	State State
	// Member has the SSRC for their speech.
	Member Member
	// Hears is the member's own, unless they have stopped their media.
	Hears Hearing
}

// Status says where a participant stands.
func (s *Server) Status(user flows.UserID) Status {
	switch p := s.seatOf[user]; {
	case p == nil:
		return Status{Hears: HearsNobody}
	case p.Stopped:
		return Status{p.State, p.Member, HearsNobody}
	default:
		return Status{p.State, p.Member, p.Hears}
	}
}

func (s *Server) add(p *seat) {
	p.s, p.at = s, len(s.state.Seats)
	s.state.Seats, s.seatOf[p.User], s.ssrcs[p.SSRC] = append(s.state.Seats, p), p, true
}

func (s *Server) leave(user flows.UserID) {
	p := s.seatOf[user]
	if p == nil {
		return
	}
	last := s.state.Seats[len(s.state.Seats)-1]
	last.at, s.state.Seats[p.at] = p.at, last
	s.state.Seats = slices.Delete(s.state.Seats, len(s.state.Seats)-1, len(s.state.Seats))
	delete(s.seatOf, user)
	delete(s.ssrcs, p.SSRC)
	p.fire(onLeave)
	p.Timers = nil
}

func (s *Server) freeSSRC(m Member) uint32 {
	hash := fnv.New32a()
	for m.SSRC == 0 || s.ssrcs[m.SSRC] {
		hash.Write([]byte(s.config.Seed + " " + string(m.User)))
		m.SSRC = hash.Sum32()
	}
	return m.SSRC
}
