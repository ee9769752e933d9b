package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A transactionKind says what call control does with the responses to a transaction.
type transactionKind string

const (
	passing     transactionKind = "passing"     // relays the one response
	announcing  transactionKind = "announcing"  // sends the request to the holders that each names
	managing    transactionKind = "managing"    // merges the responses of several alias servers
	confirming  transactionKind = "confirming"  // learns whether an alias still exists
	discovering transactionKind = "discovering" // learns who holds what, for the status subscriptions
)

// A transaction is a stand-alone request that call control cannot answer before other servers have.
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
	t := &transaction{Serial: s.nextSerial(), Kind: kind, Origin: origin, Request: j}
	s.adoptTransaction(t)
	return t
}

func (s *Server) adoptTransaction(t *transaction) {
	t.s, s.transactions[t.Serial] = s, t
	if key, changes := t.statusKey(); changes {
		s.unsettled.add(key, t)
	}
}

// statusKey is the status that the transaction may change, if any.
func (t *transaction) statusKey() (statusKey, bool) {
	if t.Request.Table == flows.TableAffiliationRequest {
		return affiliationsOf(t.Request.User), true
	}
	return aliasesOf(t.Request.User), t.Kind == managing && t.Request.Table != usageQuery || t.Kind == discovering && t.Request.User != ""
}

func (t *transaction) id() serial { return t.Serial }

func (t *transaction) ask(peer flows.Party, f flows.Flow) *flows.Message {
	t.open++
	wait := t.s.Timers.Response
	if peer.Role == flows.RoleServer {
		wait = t.s.Timers.outlasting(wait, 1) // It may have to ask alias control in turn.
	}
	_, m := t.s.ask(t, peer, f, wait)
	return m
}

func (t *transaction) answered(asked *request, in *input, cause flows.Cause) {
	switch t.Kind {
	case passing:
		if t.passBack(in, cause); t.Request.Table == flows.TableAffiliationRequest {
			t.s.peerAnswered(&t.Request, cause)
		}
	case discovering:
		t.discover(in, cause)
	case confirming:
		t.confirm(in, cause)
	case announcing:
		holders, failure := t.s.holdersIn(in, cause)
		if failure.Status >= flows.StatusServerError {
			holders = t.s.lastNotified(asked.About.Alias).list
		}
		t.Failure = cmp.Or(t.Failure, failure)
		t.announceTo(holders)
	case managing:
		t.collect(in, cause)
	}
	t.open--
	t.finishIfDone()
}

func (t *transaction) finishIfDone() {
	if t.open > 0 {
		return
	}
	delete(t.s.transactions, t.Serial)
	if key, changes := t.statusKey(); changes {
		t.s.unsettled.remove(key, t)
		t.s.statusChanged(key)
	}
	switch t.Kind {
	case announcing:
		t.s.conclude(t.Origin, &t.Request, slices.ContainsFunc(t.Told.list, not(t.Request.User)), t.Failure)
	case managing:
		t.answerManagement()
	}
}

func (t *transaction) passBack(in *input, cause flows.Cause) {
	switch {
	case t.Origin == route{}:
	case in == nil || in.validity().Refuses():
		if !cause.Refuses() {
			cause = causeServerSilent
		}
		t.s.denyLate(t.Origin, t.Request.Table, classes[t.Request.Table].response, t.Request.elements(), cause)
	default:
		if cause.Refuses() {
			t.s.reportRefusal(describeRequest(t.Origin, t.Request.Table, t.Request.elements()), cause)
		}
		verdict := flows.Details{Emergency: cmp.Or(t.Request.EmergencyStands, in.details.Emergency), Alert: in.details.Alert}
		verdict.Relayed = in.route.Peer.Role == flows.RoleServer && t.Request.Table != flows.TableAffiliationRequest
		annotate(t.s.send(t.Origin, in.table, &in.Set), verdict).Cause = cause
	}
}

// passRequest hands a stand-alone request about a peer's group to that peer.
func (s *Server) passRequest(in *input, g *calledGroup) {
	annotate(s.newTransaction(passing, in.route, standaloneIn(in)).ask(g.host(), s.build(in.table, &in.Set)), in.passedDetails())
}

// announce sends an alert or a cancel to everyone in a group or its call, but for
// those already told, and then answers its origin. It goes the way that the call
// went, if there is one.
func (s *Server) announce(g *calledGroup, origin route, j standalone, told []flows.UserID) {
	c := s.groupCalls[g.target]
	if controller, ok := s.soleController(g); ok && (c == nil || c.relayLeg != nil) {
		s.announceTo(&j, slices.DeleteFunc(c.concerned(), c.isToldByRelay))
		m := annotate(s.newTransaction(passing, origin, j).ask(controller, s.build(j.Table, j.elements())), j.details())
		m.Relay.Resolve, m.Cause = g.toResolve(), j.cause()
		return
	}
	users, _ := s.affiliatedUsers(&g.Group, true)
	t := s.newTransaction(announcing, origin, j)
	t.Told = newOrderedSet(told)
	t.announceTo(slices.Concat(users, c.concerned()))
	for _, a := range g.Members.aliases.list {
		controller, cause := s.controller(a)
		if t.Failure = cmp.Or(t.Failure, cause); !cause.Refuses() {
			t.open++
			s.askForHolders(t, controller, a, &callRequest{Caller: j.User, CallerAlias: j.As})
		}
	}
	t.finishIfDone()
}

func (t *transaction) announceTo(users []flows.UserID) {
	t.s.announceTo(&t.Request, newOrderedSet(users).without(t.Told))
	t.Told = newOrderedSet(slices.Concat(t.Told.list, users))
}
