package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// A subject is a single request, as far as it is needed to answer it or to pass it on.
type subject struct {
	Table  flows.Table  `json:"table"`
	User   flows.UserID `json:"user"`
	As     flows.Alias  `json:"as,omitempty"`
	Target Target       `json:"target,omitzero"`

	Aliases     []flows.Alias     `json:"aliases,omitempty"`
	Affiliation flows.Affiliation `json:"affiliation,omitempty"`

	Alert        bool                           `json:"alert,omitempty"`
	Location     flows.Optional[flows.Location] `json:"location,omitzero"`
	Organization flows.Organization             `json:"organization,omitempty"`
	AlertOwner   flows.UserID                   `json:"alert_owner,omitempty"`
	TimedOut     bool                           `json:"timed_out,omitempty"`
}

func subjectOf(in *input) subject {
	return subject{
		Table: in.table, User: in.sender(), As: in.senderAlias(), Target: in.alertTarget(),
		Aliases: in.Aliases, Affiliation: in.Affiliation,
		Alert: in.alerts(), Location: in.Location, Organization: in.Organization, AlertOwner: in.AlertOwner,
		TimedOut: in.message.Cause.Reason == reasonStateTimeout,
	}
}

func (j *subject) elements() *elements.Set {
	s := &elements.Set{
		Caller: j.User, Requester: j.User, CallerAlias: j.As, Aliases: j.Aliases, Affiliation: j.Affiliation,
		Alert: when(j.Alert, flows.Some(true)), Location: j.Location, Organization: j.Organization, AlertOwner: j.AlertOwner,
	}
	j.Target.fill(s)
	s.Member = when(j.Table == flows.TableAffiliationRequest, j.User)
	return s
}

func (j *subject) cause() flows.Cause { return stateChange{TimedOut: j.TimedOut}.cause() }

// announceTo sends the subject to each of users but its own sender, and returns
// how many that was.
func (e *engine) announceTo(j *subject, users []flows.UserID) (told int) {
	set := j.elements()
	for _, user := range users {
		if user != j.User || j.TimedOut {
			e.tell(flows.Client(user), j.Table, set).Cause = j.cause()
			told++
		}
	}
	return told
}

// conclude answers an announcement. An alert to an alias that reached nobody has failed.
func (e *engine) conclude(origin route, j *subject, reached bool, failure flows.Cause) {
	switch {
	case origin == route{}:
	case !reached && j.Table == flows.TableEmergencyAlertRequest && (j.Target.Alias != "" || failure.Status >= flows.StatusServerError):
		e.deny(origin, flows.TableRejection, j.elements(), cmp.Or(failure, flows.WarningCalledPartyUnknown.Cause()))
	default:
		e.grant(origin, j.Table, j.elements())
	}
}

// An errandKind says what call control does with the responses to an errand.
type errandKind string

const (
	passing    errandKind = "passing"    // relays the one response
	announcing errandKind = "announcing" // sends the subject to the holders that each names
	managing   errandKind = "managing"   // merges the responses of several alias servers
)

// An errand is a single request that call control cannot answer before other servers have.
type errand struct {
	Serial serial     `json:"serial"`
	Kind   errandKind `json:"kind"`
	// Origin is where the answer goes; it is zero if nobody waits for one.
	Origin  route   `json:"origin,omitzero"`
	Subject subject `json:"subject"`

	Told     orderedSet[flows.UserID] `json:"told,omitzero"`
	Statuses []flows.AliasStatus      `json:"statuses,omitempty"`
	Holders  []flows.AliasHolders     `json:"holders,omitempty"`
	Failure  flows.Cause              `json:"failure,omitzero"`

	s    *Server
	open int
}

func (s *Server) newErrand(kind errandKind, origin route, j subject) *errand {
	r := &errand{Serial: s.nextSerial(), Kind: kind, Origin: origin, Subject: j, s: s}
	s.errands[r.Serial] = r
	return r
}

func (r *errand) id() serial { return r.Serial }

func (r *errand) ask(peer flows.Party, f flows.Flow) *flows.Message {
	r.open++
	// A peer may have to ask alias control in turn.
	_, m := r.s.ask(r, peer, f, r.s.Timers.outlasting(r.s.Timers.Response, when(peer.Role == flows.RoleServer, 1)))
	return m
}

func (r *errand) answered(_ *request, in *input, cause flows.Cause) {
	switch r.Kind {
	case passing:
		r.passBack(in, cause)
	case announcing:
		holders, failure := r.s.holdersIn(in, cause)
		r.Failure = cmp.Or(r.Failure, failure)
		r.announceTo(holders)
	case managing:
		r.collect(in, cause)
	}
	r.open--
	r.finishIfDone()
}

func (r *errand) finishIfDone() {
	if r.open > 0 {
		return
	}
	delete(r.s.errands, r.Serial)
	switch r.Kind {
	case announcing:
		r.s.conclude(r.Origin, &r.Subject, slices.ContainsFunc(r.Told.list, not(r.Subject.User)), r.Failure)
	case managing:
		r.answerManagement()
	}
}

func (r *errand) passBack(in *input, cause flows.Cause) {
	switch {
	case r.Origin == route{}:
	case in == nil || in.validity().Refuses():
		r.s.deny(r.Origin, traits[r.Subject.Table].response, r.Subject.elements(), cmp.Or(when(cause.Refuses(), cause), causeServerSilent))
	default:
		r.s.send(r.Origin, in.table, &in.Set).Cause = cause
	}
}

// passRequest hands a single request about a peer's group to that peer, unless
// our own checks have given a cause to refuse it.
func (s *Server) passRequest(in *input, sc *scope, cause flows.Cause) {
	host, loop := sc.hostParty(in)
	if cause = cmp.Or(cause, loop); cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	s.newErrand(passing, in.route, subjectOf(in)).ask(host, s.build(in.table, &in.Set))
}

// announce sends the subject to everyone in a scope, and then answers its
// origin. It does neither if it returns a cause.
func (s *Server) announce(sc *scope, origin route, j subject) flows.Cause {
	if controller, ok := s.soleController(sc); ok {
		m := s.newErrand(passing, origin, j).ask(controller, s.build(j.Table, j.elements()))
		m.Relay.Resolve, m.Cause = sc.toResolve(), j.cause()
		return flows.Cause{}
	}
	users, cause := s.affiliatedUsers(&sc.Group)
	if cause.Refuses() {
		return cause
	}
	r := s.newErrand(announcing, origin, j)
	r.announceTo(users)
	for _, a := range sc.Members.aliases.list {
		controller, cause := s.controller(a)
		if r.Failure = cmp.Or(r.Failure, cause); !cause.Refuses() {
			r.open++
			s.askForHolders(r, controller, a, &callRequest{Caller: j.User, CallerAlias: j.As})
		}
	}
	r.finishIfDone()
	return flows.Cause{}
}

func (r *errand) announceTo(users []flows.UserID) {
	r.s.announceTo(&r.Subject, newOrderedSet(users).without(r.Told))
	r.Told = newOrderedSet(slices.Concat(r.Told.list, users))
}
