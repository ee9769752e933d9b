package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A holdingsLookup is an answer of Holdings. One input may need it many times,
// and must wait no more than once for a store that is down.
type holdingsLookup struct {
	user    flows.UserID
	aliases []flows.Alias
	failure flows.Cause
}

type holding struct {
	user  flows.UserID
	alias flows.Alias
}

// activeAliases asks Holdings, which the server must have.
func (s *Server) activeAliases(user flows.UserID) ([]flows.Alias, flows.Cause) {
	if s.lookup.user != user && !s.lookup.failure.Refuses() {
		aliases, err := s.config.Holdings.Held(s.ctx, s.now, user)
		if s.lookup = (holdingsLookup{user: user, aliases: aliases}); err != nil {
			s.lookup = holdingsLookup{failure: s.hostFailed("looking up the aliases of "+string(user), err)}
		}
	}
	return s.lookup.aliases, s.lookup.failure
}

// holds reports whether the alias is active for the user. With a cause, the
// server could not find out.
func (s *Server) holds(user flows.UserID, a flows.Alias) (bool, flows.Cause) {
	if s.config.Holdings != nil {
		active, cause := s.activeAliases(user)
		return slices.Contains(active, a), cause
	}
	switch sub := s.subscriptions[a]; {
	case sub == nil || !sub.Holders.has(user):
		return false, flows.Cause{}
	case sub.Stale:
		return false, causeServerSilent
	}
	return true, flows.Cause{}
}

func (s *Server) canVerify(a flows.Alias) bool {
	return s.config.Holdings != nil || s.subscriptions[a] != nil
}

// verified implements aliasVerifier.
func (s *Server) verified(user flows.UserID, a flows.Alias) flows.Alias {
	if a == "" {
		return ""
	}
	if active, _ := s.holds(user, a); !active {
		return ""
	}
	return a
}

// shownAlias is what may still be shown of an alias that a user took for a call.
// One that the server could never verify stands on the other server's word.
func (s *Server) shownAlias(user flows.UserID, a flows.Alias, asserted bool) flows.Alias {
	if asserted {
		return a
	}
	return s.verified(user, a)
}

// isOwnAlias reports whether Holdings is sure to know an alias, as it need not a
// partner system's: the directory has it, at our own alias server.
func (s *Server) isOwnAlias(a flows.Alias) bool {
	if s.config.Holdings == nil {
		return false
	}
	profile, _ := s.aliasProfile(a)
	return profile.ID != "" && cmp.Or(profile.Controller, s.config.AliasServer).Equal(s.config.AliasServer)
}

// heldAmong lists those of the aliases that are active for the user. If there
// are none and a cause, the server could not find out.
func (s *Server) heldAmong(user flows.UserID, aliases orderedSet[flows.Alias]) (held []flows.Alias, doubt flows.Cause) {
	if s.asserted.user == user && aliases.has(s.asserted.alias) {
		return []flows.Alias{s.asserted.alias}, flows.Cause{}
	}
	candidates := aliases.list
	if s.config.Holdings != nil && len(candidates) > 1 {
		candidates, doubt = s.activeAliases(user) // A user has few, and a group may have many.
	}
	for _, a := range candidates {
		active, cause := s.holds(user, a)
		if active && aliases.has(a) {
			held = append(held, a)
		}
		doubt = cmp.Or(doubt, cause)
	}
	if len(held) > 0 {
		return held, flows.Cause{}
	}
	return nil, doubt
}

// isAmong reports whether a set has the user, by ID or as a holder (reading 39).
func (s *Server) isAmong(user flows.UserID, set Members) (bool, flows.Cause) {
	if set.users.has(user) {
		return true, flows.Cause{}
	}
	held, doubt := s.heldAmong(user, set.aliases)
	return len(held) > 0, doubt
}

// lastNotified is who held an alias when alias control last said. It is what an
// emergency falls back on.
func (s *Server) lastNotified(a flows.Alias) orderedSet[flows.UserID] {
	if sub := s.subscriptions[a]; sub != nil {
		return sub.Holders
	}
	return orderedSet[flows.UserID]{}
}

// lastHeld finds the first of the aliases whose last notification had the user.
func (s *Server) lastHeld(user flows.UserID, aliases orderedSet[flows.Alias]) (flows.Alias, bool) {
	for _, a := range aliases.list {
		if s.lastNotified(a).has(user) {
			return a, true
		}
	}
	return "", false
}

// controller is the alias server of an alias.
func (s *Server) controller(a flows.Alias) (flows.Party, flows.Cause) {
	profile, cause := s.aliasProfile(a)
	return flows.AliasServer(cmp.Or(profile.Controller, s.config.AliasServer).Canonical()), cause
}

// askForHolders queries alias control: by a resolution request, or under
// Release 18 by a one-time subscription (reading 14).
func (s *Server) askForHolders(owner requestOwner, controller flows.Party, a flows.Alias, by *callRequest) *request {
	var f flows.Flow = &flows.FunctionalAliasResolutionRequest{Caller: by.Caller, CallerAlias: by.CallerAlias, CalledAlias: a}
	if s.Profile == flows.Release18 {
		f = &flows.SubscribeFunctionalAliasRequest{Alias: a, Subscription: flows.SubscribeOnce}
	}
	r, m := s.ask(owner, controller, f, s.Timers.Response)
	m.ResourcePriority = s.queryPriority(owner)
	if r.About.Alias = a; s.Profile == flows.Release18 {
		r.Expect = flows.TableNotifyFunctionalAliasRequest
	}
	return r
}

// holdersIn reads the outcome of askForHolders. To the caller, an alias that
// alias control does not know is one that nobody holds (reading 17).
func (s *Server) holdersIn(in *input, cause flows.Cause) ([]flows.UserID, flows.Cause) {
	switch {
	case deniesAlias(cause):
		return nil, flows.WarningCalledPartyUnknown.Cause()
	case cause.Refuses():
		return nil, cause
	case in.table == flows.TableNotifyFunctionalAliasRequest:
		s.send(in.route, in.class.response, &in.Set)
	case len(in.Users) == 0:
		return validUsers([]flows.UserID{in.Callee}), flows.Cause{}
	}
	return validUsers(in.Users), flows.Cause{}
}

// deniesAlias reports whether alias control's refusal says that there is no such alias.
func deniesAlias(cause flows.Cause) bool {
	return cause.Status == flows.StatusForbidden && cause != causeUntrusted || cause.Status == flows.StatusNotFound
}
