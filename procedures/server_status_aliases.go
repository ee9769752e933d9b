package procedures

import (
	"context"
	"slices"
	"time"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// heldBy lists a user's aliases, sorted. Without Holdings, these are the ones that
// alias control last said.
func (s *Server) heldBy(user flows.UserID) (held []flows.Alias, cause flows.Cause) {
	if s.config.Holdings != nil {
		held, cause = s.activeAliases(user)
		return slices.Sorted(slices.Values(held)), cause
	}
	for a, sub := range s.subscriptions {
		if sub.Holders.has(user) {
			held = append(held, a)
		}
	}
	slices.Sort(held)
	return held, flows.Cause{}
}

func (sub *statusSubscription) readAliases() (statuses []flows.AliasStatus, _ flows.Cause) {
	held, cause := sub.s.heldBy(sub.User)
	if cause.Refuses() {
		return nil, cause
	}
	for _, a := range held {
		statuses = append(statuses, flows.AliasStatus{Alias: a, State: flows.AliasActivated})
		sub.Offered = remove(sub.Offered, a)
	}
	for _, a := range sub.Offered {
		statuses = append(statuses, flows.AliasStatus{Alias: a, State: flows.AliasTakeOverPossible})
	}
	if !sub.Last {
		sub.show(held)
	}
	return statuses, flows.Cause{}
}

// show has the server follow the aliases that a subscriber is told of, so that it
// learns of a loss whatever the cause.
func (sub *statusSubscription) show(held []flows.Alias) {
	s, before := sub.s, sub.Shown
	sub.Shown = held
	for _, a := range held {
		s.subscriptionsShowing.add(a, sub)
		s.subscription(a)
	}
	for _, a := range before {
		if !slices.Contains(held, a) {
			if s.subscriptionsShowing.remove(a, sub); s.subscriptions[a] != nil {
				s.subscriptions[a].endIfUnused()
			}
		}
	}
}

// offerTakeOver has the user's own subscriptions show what their latest request
// was offered (TS 24.379 9A.2.2.2.7).
func (s *Server) offerTakeOver(user flows.UserID, statuses []flows.AliasStatus) {
	for _, sub := range s.subscriptionsTo[aliasesOf(user)] {
		for _, status := range statuses {
			if sub.Offered = remove(sub.Offered, status.Alias); status.State == flows.AliasTakeOverPossible && sub.Subscriber == user {
				sub.Offered = append(sub.Offered, status.Alias)
			}
		}
	}
}

// aliasesChanged takes word that a user may have gained or lost an alias.
func (s *Server) aliasesChanged(user flows.UserID) {
	s.statusChanged(aliasesOf(user))
	for _, c := range s.observedCallsOf(user) {
		c.attendanceOf(user)
	}
}

// holdersRead takes who holds an alias, and who did as far as the server knew.
func (s *Server) holdersRead(a flows.Alias, holders, before orderedSet[flows.UserID]) {
	for _, user := range slices.Concat(holders.without(before), before.without(holders)) {
		s.aliasesChanged(user)
	}
	for _, sub := range s.subscriptionsShowing[a] {
		if !holders.has(sub.User) {
			sub.markStale()
		}
	}
}

// reviewHolders carries out HoldersChanged.
func (s *Server) reviewHolders(a flows.Alias) {
	switch {
	case len(s.statusSubscriptions) == 0:
	case a == "":
		for n, sub := range inOrder(s.statusSubscriptions) {
			if sub.Topic == flows.TopicAliases {
				sub.reviewInTurn(n)
			}
		}
	case s.subscriptions[a] == nil: // Otherwise alias control notifies.
		controller, _ := s.controller(a) // Failing that, the default one.
		t := s.newTransaction(discovering, route{}, standalone{Table: usageQuery, Aliases: []flows.Alias{a}})
		t.ask(controller, s.build(usageQuery, &elements.Set{Requester: flows.UserID(s.self.ID), Aliases: t.Request.Aliases}))
	}
}

// discoverAliases asks alias control what a user holds, if the server has no
// Holdings and so knows only what was activated through it.
func (s *Server) discoverAliases(j standalone) {
	if s.config.Holdings == nil {
		query := s.build(userQuery, &elements.Set{Requester: j.User, Users: []flows.UserID{j.User}})
		s.newTransaction(discovering, route{}, j).ask(flows.AliasServer(s.config.AliasServer.Canonical()), query)
	}
}

// discover takes the answer to either of those queries.
func (t *transaction) discover(in *input, cause flows.Cause) {
	s, j := t.s, &t.Request
	if cause.Refuses() || in.validity().Refuses() {
		return
	}
	for _, each := range in.HoldersByAlias {
		s.holdersRead(each.Alias, newOrderedSet(each.Users), orderedSet[flows.UserID]{})
	}
	for _, each := range in.AliasesByUser {
		if each.User != j.User {
			continue
		}
		unknown := slices.DeleteFunc(slices.Clone(each.Aliases), func(a flows.Alias) bool {
			return s.lastNotified(a).has(j.User) || slices.Contains(s.aliasesInQuestion(j.User), a)
		})
		for _, a := range unknown {
			s.noteActivation(j.User, a)
		}
		if j.Table == flows.TableStatusPublication {
			s.deactivate(j.User, newOrderedSet(unknown).without(newOrderedSet(j.Aliases)))
		}
	}
}

// aliasesInQuestion are those of a user's requests that alias control has yet to answer.
func (s *Server) aliasesInQuestion(user flows.UserID) (aliases []flows.Alias) {
	for _, t := range s.unsettled[aliasesOf(user)] {
		if t.Kind == managing {
			aliases = append(aliases, t.Request.Aliases...)
		}
	}
	return aliases
}

// aliasesChangedAt is an input of its own: alias control's word, within a Node, that
// a user has gained or lost an alias.
func (s *Server) aliasesChangedAt(ctx context.Context, now time.Time, user flows.UserID) Output {
	s.begin(ctx, now)
	s.aliasesChanged(user)
	return s.finish()
}
