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
	user, cause := s.checkSender(in)
	queries := in.table == usageQuery || in.table == userQuery && slices.ContainsFunc(in.Users, not(user.ID))
	if cause = cmp.Or(cause, firstFailure(check{queries && user.Deny.Has(RightQueryAliases), causeNotAuthorised})); cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	if in.table == userQuery {
		s.queryUsers(in)
		return
	}
	r := s.newTransaction(managing, in.route, standaloneIn(in))
	if in.table == flows.TableFunctionalAliasTakeOverRequest && user.Deny.Has(RightTakeOver) {
		r.Failure = forbidden("take-over not authorised")
	} else {
		r.askControllers(in.Set)
	}
	r.finishIfDone()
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
func (r *transaction) askControllers(request elements.Set) {
	var controllers []flows.Party
	shares := map[flows.Party][]flows.Alias{}
	for _, a := range r.Request.Aliases {
		controller, cause := r.s.controller(a)
		if r.Failure = cmp.Or(r.Failure, cause); cause.Refuses() {
			continue
		}
		if shares[controller] == nil {
			controllers = append(controllers, controller)
		}
		shares[controller] = append(shares[controller], a)
	}
	for _, controller := range controllers {
		request.Aliases = shares[controller]
		r.ask(controller, r.s.build(r.Request.Table, &request))
	}
}

func (r *transaction) collect(in *input, cause flows.Cause) {
	if in != nil && in.validity().Refuses() {
		in, cause = nil, causeServerSilent
	}
	if r.Failure = cmp.Or(r.Failure, when(cause.Refuses(), cause)); in != nil {
		r.Statuses, r.Holders = append(r.Statuses, in.Statuses...), append(r.Holders, in.HoldersByAlias...)
	}
}

// answerManagement gives a status for each alias, in the order asked. An alias
// of which nothing was heard is rejected.
func (r *transaction) answerManagement() {
	s, j := r.s, &r.Request
	set := j.elements()
	if j.Table == usageQuery {
		if r.Failure.Refuses() {
			s.deny(r.Origin, flows.TableRejection, set, r.Failure)
			return
		}
		set.HoldersByAlias = slices.Clone(r.Holders)
		slices.SortStableFunc(set.HoldersByAlias, func(a, b flows.AliasHolders) int {
			return slices.Index(j.Aliases, a.Alias) - slices.Index(j.Aliases, b.Alias)
		})
		s.grant(r.Origin, j.Table, set)
		return
	}
	states := map[flows.Alias]flows.AliasState{}
	for _, status := range r.Statuses {
		states[status.Alias] = status.State
	}
	for _, a := range j.Aliases {
		set.Statuses = append(set.Statuses, flows.AliasStatus{Alias: a, State: cmp.Or(states[a], flows.AliasRejected)})
	}
	s.grant(r.Origin, j.Table, set).Cause = when(allRejected(set.Statuses), r.Failure)
	for _, status := range set.Statuses {
		s.vouch(j.User, status)
	}
}

func allRejected(statuses []flows.AliasStatus) bool {
	return !slices.ContainsFunc(statuses, func(s flows.AliasStatus) bool { return s.State != flows.AliasRejected })
}

// bind takes a request to bind aliases to groups or to unbind them (TS 23.280
// 10.13.2.17 to 20). It does all of it or nothing.
func (s *Server) bind(in *input) {
	user, cause := s.checkSender(in)
	cause = cmp.Or(cause, firstFailure(warnIf(user.Deny.Has(RightBindAlias), flows.WarningBindingNotAuthorised)))
	for _, b := range in.Bindings {
		if !cause.Refuses() {
			cause = s.checkBinding(user.ID, b)
		}
	}
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	for _, b := range in.Bindings {
		if s.bindings[user.ID] == nil {
			s.bindings[user.ID] = map[flows.GroupID]flows.Alias{}
		}
		s.bindings[user.ID][b.Group] = b.Alias
	}
	for _, group := range in.Groups {
		delete(s.bindings[user.ID], group)
	}
	if len(s.bindings[user.ID]) == 0 {
		delete(s.bindings, user.ID)
	}
	s.grant(in.route, in.table, &in.Set)
}

func (s *Server) checkBinding(user flows.UserID, b flows.Binding) flows.Cause {
	_, cause := s.group(b.Group)
	if cause.Warning == flows.WarningNoGroupDocument {
		return flows.WarningBindingTargetUnknown.Cause()
	}
	bound := s.bindings[user][b.Group]
	return cmp.Or(cause, firstFailure(warnIf(bound != "" && bound != b.Alias, flows.WarningBindingExists)))
}

// boundAlias is the alias that a user has bound to a group, while it is active.
func (s *Server) boundAlias(user flows.UserID, group flows.GroupID) flows.Alias {
	bound := s.bindings[user][group]
	return when(s.holds(user, bound), bound)
}
