package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// manageAliases passes a request about aliases to the servers that control them
// (TS 23.280 10.13).
func (s *Server) manageAliases(in *input) {
	s.notePublishing(in, flows.TopicAliases)
	user, cause := s.checkSender(in)
	aboutOthers := in.table == usageQuery || in.table == userQuery && slices.ContainsFunc(in.Users, not(user.ID))
	switch {
	case cause.Refuses():
		s.refuse(in, cause)
	case aboutOthers && user.Deny.Has(RightQueryAliases):
		s.refuse(in, causeNotAuthorised)
	case in.table == userQuery:
		s.queryUsers(in)
	default:
		t := s.newTransaction(managing, in.route, standaloneIn(in))
		if in.table == flows.TableFunctionalAliasTakeOverRequest && user.Deny.Has(RightTakeOver) {
			t.Failure = forbidden("take-over not authorised")
		} else {
			t.askControllers(in.Set)
		}
		t.finishIfDone()
	}
}

// queryUsers answers from Holdings, which span all alias servers, or else asks the default one.
func (s *Server) queryUsers(in *input) {
	if s.config.Holdings == nil {
		s.newTransaction(passing, in.route, standaloneIn(in)).ask(flows.AliasServer(s.config.AliasServer.Canonical()), s.build(in.table, &in.Set))
		return
	}
	s.answerUserQuery(in, s.config.Holdings)
}

// askControllers sends each alias server the request for its own aliases.
func (t *transaction) askControllers(request elements.Set) {
	var controllers []flows.Party
	shares := map[flows.Party][]flows.Alias{}
	for _, a := range t.Request.Aliases {
		controller, cause := t.s.controller(a)
		if t.Failure = cmp.Or(t.Failure, cause); cause.Refuses() {
			continue
		}
		if shares[controller] == nil {
			controllers = append(controllers, controller)
		}
		shares[controller] = append(shares[controller], a)
	}
	for _, controller := range controllers {
		request.Aliases = shares[controller]
		t.ask(controller, t.s.build(t.Request.Table, &request))
	}
}

func (t *transaction) collect(in *input, cause flows.Cause) {
	if in != nil && in.validity().Refuses() {
		in, cause = nil, causeServerSilent
	}
	if cause.Refuses() {
		t.Failure = cmp.Or(t.Failure, cause)
	}
	if in != nil {
		t.Statuses, t.Holders = append(t.Statuses, in.Statuses...), append(t.Holders, in.HoldersByAlias...)
	}
}

// answerManagement gives a status for each alias, in the order asked. An alias
// of which nothing was heard is rejected.
func (t *transaction) answerManagement() {
	s, j := t.s, &t.Request
	set := j.elements()
	if j.Table == usageQuery {
		if t.Failure.Refuses() {
			s.denyLate(t.Origin, j.Table, flows.TableRejection, set, t.Failure)
			return
		}
		set.HoldersByAlias = slices.Clone(t.Holders)
		slices.SortStableFunc(set.HoldersByAlias, func(a, b flows.AliasHolders) int {
			return slices.Index(j.Aliases, a.Alias) - slices.Index(j.Aliases, b.Alias)
		})
		s.grant(t.Origin, j.Table, set)
		return
	}
	states := map[flows.Alias]flows.AliasState{}
	for _, status := range t.Statuses {
		states[status.Alias] = status.State
	}
	for _, a := range j.Aliases {
		set.Statuses = append(set.Statuses, flows.AliasStatus{Alias: a, State: cmp.Or(states[a], flows.AliasRejected)})
	}
	if t.Origin != (route{}) {
		s.answerStatuses(t.Origin, j.Table, set, t.Failure)
	}
	for _, status := range set.Statuses {
		s.noteStatus(j.User, status)
	}
	s.offerTakeOver(j.User, set.Statuses)
	s.aliasesChanged(j.User)
}
