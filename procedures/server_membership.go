package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// A scope is a group, or an alias taken as a group whose one member is itself.
type scope struct {
	Group
	target Target
}

func (s *Server) scopeOf(t Target) (scope, flows.Cause) {
	if t.Group != "" {
		group, cause := s.group(t.Group)
		if group.Host.Equal(flows.ServerID(s.self.ID)) {
			group.Host = ""
		}
		return scope{group, t}, cause
	}
	profile, cause := s.aliasProfile(t.Alias)
	return scope{Group{Members: Members{}.WithAliases(t.Alias), Policy: profile.Policy}, t}, cause
}

// hostParty is the peer to pass a client's request on to. A peer's own request
// is not passed on, so that two servers cannot hand one to and fro.
func (sc *scope) hostParty(in *input) (flows.Party, flows.Cause) {
	return flows.Server(sc.Host.Canonical()), firstFailure(warnIf(!in.fromClient(), flows.WarningControllingFunctionUnknown))
}

// standing says whether a user is a member of the scope, and is affiliated. An
// alias is open to all; holding a member alias counts as both (reading 15).
func (s *Server) standing(sc *scope, user flows.UserID) (isMember, affiliated bool, cause flows.Cause) {
	if sc.target.Group == "" {
		return true, true, cause
	}
	if isMember = sc.Members.users.has(user); isMember {
		if affiliated, cause = s.isAffiliated(sc.ID, user); affiliated || cause.Refuses() {
			return true, affiliated, cause
		}
	}
	affiliated, cause = s.holdsAny(user, sc.Members.aliases)
	return isMember || affiliated, affiliated, cause
}

func (s *Server) isAffiliated(group flows.GroupID, user flows.UserID) (bool, flows.Cause) {
	affiliated, err := s.config.Affiliations.IsAffiliated(s.ctx, group, user)
	if err != nil {
		return false, s.hostFailed("looking up an affiliation to "+string(group), err)
	}
	return affiliated, flows.Cause{}
}

// affiliatedUsers lists the users of a group who are affiliated to it.
func (s *Server) affiliatedUsers(g *Group) ([]flows.UserID, flows.Cause) {
	if len(g.Members.users.list) == 0 {
		return nil, flows.Cause{}
	}
	users, err := s.config.Affiliations.Affiliated(s.ctx, g.ID)
	if err != nil {
		return nil, s.hostFailed("listing the affiliations to "+string(g.ID), err)
	}
	return slices.DeleteFunc(slices.Clone(users), func(user flows.UserID) bool { return !g.Members.users.has(user) }), flows.Cause{}
}

// controller is the alias server of an alias.
func (s *Server) controller(a flows.Alias) (flows.Party, flows.Cause) {
	profile, cause := s.aliasProfile(a)
	return flows.AliasServer(cmp.Or(profile.Controller, s.config.AliasServer).Canonical()), cause
}

// soleController is the alias server to forward to, if forwarding reaches the
// whole scope: that is, if its members are all aliases of one server (reading 15).
func (s *Server) soleController(sc *scope) (sole flows.Party, ok bool) {
	if s.config.Resolution != ResolveByForward || len(sc.Members.users.list) > 0 {
		return sole, false
	}
	for _, a := range sc.Members.aliases.list {
		controller, cause := s.controller(a)
		if cause.Refuses() || ok && controller != sole {
			return sole, false
		}
		sole, ok = controller, true
	}
	return sole, ok
}

// toResolve names the aliases for the envelope of a forwarded request. A called
// alias is in the flow itself.
func (sc *scope) toResolve() []flows.Alias {
	return when(sc.target.Group != "", sc.Members.Aliases())
}
