package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// An transactionKind says what call control does with the responses to a transaction.
type transactionKind string

const (
	passing    transactionKind = "passing"    // relays the one response
	announcing transactionKind = "announcing" // sends the request to the holders that each names
	managing   transactionKind = "managing"   // merges the responses of several alias servers
)

// a transaction is a single request that call control cannot answer before other servers have.
type transaction struct {
	Serial serial          `json:"serial"`
	Kind   transactionKind `json:"kind"`
	// Origin is where the answer goes; it is zero if nobody waits for one.
	Origin  route      `json:"origin,omitzero"`
	Request standalone `json:"subject"`

	Told     orderedSet[flows.UserID] `json:"told,omitzero"`
	Statuses []flows.AliasStatus      `json:"statuses,omitempty"`
	Holders  []flows.AliasHolders     `json:"holders,omitempty"`
	Failure  flows.Cause              `json:"failure,omitzero"`

	s    *Server
	open int
}

func (s *Server) newTransaction(kind transactionKind, origin route, j standalone) *transaction {
	r := &transaction{Serial: s.nextSerial(), Kind: kind, Origin: origin, Request: j, s: s}
	s.transactions[r.Serial] = r
	return r
}

func (r *transaction) id() serial { return r.Serial }

func (r *transaction) ask(peer flows.Party, f flows.Flow) *flows.Message {
	r.open++
	// A peer may have to ask alias control in turn.
	_, m := r.s.ask(r, peer, f, r.s.Timers.outlasting(r.s.Timers.Response, when(peer.Role == flows.RoleServer, 1)))
	return m
}

func (r *transaction) answered(_ *request, in *input, cause flows.Cause) {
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

func (r *transaction) finishIfDone() {
	if r.open > 0 {
		return
	}
	delete(r.s.transactions, r.Serial)
	switch r.Kind {
	case announcing:
		r.s.conclude(r.Origin, &r.Request, slices.ContainsFunc(r.Told.list, not(r.Request.User)), r.Failure)
	case managing:
		r.answerManagement()
	}
}

func (r *transaction) passBack(in *input, cause flows.Cause) {
	switch {
	case r.Origin == route{}:
	case in == nil || in.validity().Refuses():
		r.s.deny(r.Origin, classes[r.Request.Table].response, r.Request.elements(), cmp.Or(when(cause.Refuses(), cause), causeServerSilent))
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
	s.newTransaction(passing, in.route, standaloneIn(in)).ask(host, s.build(in.table, &in.Set))
}

// announce sends the request to everyone in a scope, and then answers its
// origin. It does neither if it returns a cause.
func (s *Server) announce(sc *scope, origin route, j standalone) flows.Cause {
	if controller, ok := s.soleController(sc); ok {
		m := s.newTransaction(passing, origin, j).ask(controller, s.build(j.Table, j.elements()))
		m.Relay.Resolve, m.Cause = sc.toResolve(), j.cause()
		return flows.Cause{}
	}
	users, cause := s.affiliatedUsers(&sc.Group)
	if cause.Refuses() {
		return cause
	}
	r := s.newTransaction(announcing, origin, j)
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

func (r *transaction) announceTo(users []flows.UserID) {
	r.s.announceTo(&r.Request, newOrderedSet(users).without(r.Told))
	r.Told = newOrderedSet(slices.Concat(r.Told.list, users))
}
