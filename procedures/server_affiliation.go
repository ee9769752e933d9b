package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// affiliate takes a request to affiliate or de-affiliate. The response goes
// before any invitation or request to leave.
func (s *Server) affiliate(in *input) {
	user, g, cause := s.checkMemberRequest(in)
	wanted, changed := in.Affiliation == flows.Affiliate, false
	switch {
	case cause.Refuses():
	case g.Host != "":
		if wanted {
			s.peerGroups.set(user.ID, g.ID, true)
		}
		s.passRequest(in, &g)
		return
	case g.Members.users.has(user.ID):
		changed, cause = s.recordAffiliation(g.ID, user.ID, wanted)
	}
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	s.grant(in.route, in.table, &in.Set)
	if changed {
		s.tellCalls(g.ID, user.ID, wanted)
	}
}

// logOn makes a user's implicit affiliations (TS 24.379 9.2.2.2.15).
func (s *Server) logOn(user flows.UserID, groups []flows.GroupID) error {
	if err := user.Validate(); err != nil {
		return invalid(err)
	}
	for _, id := range newOrderedSet(groups).list {
		switch g, cause := s.lookUpCalled(Target{Group: id}); {
		case cause.Refuses():
		case g.Host != "":
			s.peerGroups.set(user, id, true)
			s.affiliateAtPeer(&g, user, flows.Affiliate)
		case g.Members.users.has(user) && !g.Disabled:
			s.changeAffiliation(id, user, true)
		}
	}
	return nil
}

// logOff ends a user's bindings, calls and affiliations (TS 23.280 5.2.5).
func (s *Server) logOff(user flows.UserID) {
	delete(s.bindings, user)
	s.closeLegsOf(user, reasonLoggedOff)
	groups := slices.Concat(s.peerGroups.sorted(user), s.affiliatedGroups(user))
	delete(s.peerGroups, user)
	slices.Sort(groups)
	for _, id := range newOrderedSet(groups).list {
		if g, _ := s.lookUpCalled(Target{Group: id}); g.Host != "" {
			s.affiliateAtPeer(&g, user, flows.Deaffiliate)
		} else {
			s.changeAffiliation(id, user, false)
		}
	}
}

func (s *Server) affiliatedGroups(user flows.UserID) []flows.GroupID {
	lister, ok := s.config.Affiliations.(AffiliationLister)
	if !ok {
		return nil
	}
	groups, err := lister.AffiliatedGroups(s.ctx, user)
	if err != nil {
		s.hostFailed("listing the affiliations of "+string(user), err)
	}
	return groups
}

// affiliateAtPeer changes an affiliation on the user's behalf.
func (s *Server) affiliateAtPeer(g *calledGroup, user flows.UserID, change flows.Affiliation) {
	j := standalone{Table: flows.TableAffiliationRequest, User: user, Target: g.target, Affiliation: change}
	s.newTransaction(passing, route{}, j).ask(g.host(), s.build(j.Table, j.elements()))
}

// changeAffiliation records an affiliation and lets the group's calls act on it.
// Nobody waits for it, so a failure is only reported to the host.
func (s *Server) changeAffiliation(group flows.GroupID, user flows.UserID, wanted bool) {
	if changed, _ := s.recordAffiliation(group, user, wanted); changed {
		s.tellCalls(group, user, wanted)
	}
}

func (s *Server) recordAffiliation(group flows.GroupID, user flows.UserID, wanted bool) (changed bool, _ flows.Cause) {
	affiliated, cause := s.isAffiliated(group, user)
	if cause.Refuses() {
		return false, cause
	}
	if affiliated == wanted {
		return false, flows.Cause{}
	}
	if err := s.config.Affiliations.SetAffiliated(s.ctx, group, user, wanted); err != nil {
		return false, s.hostFailed("recording an affiliation to "+string(group), err)
	}
	return true, flows.Cause{}
}

func (s *Server) tellCalls(group flows.GroupID, user flows.UserID, affiliated bool) {
	t := Target{Group: group}
	if c := s.groupCalls[t]; c != nil {
		c.affiliationChanged(user, affiliated)
	}
	for _, c := range s.followers.get(t) {
		if c.State != ended && c.Target != t {
			c.affiliationChanged(user, affiliated)
		}
	}
}

func (s *Server) isAffiliated(group flows.GroupID, user flows.UserID) (bool, flows.Cause) {
	affiliated, err := s.config.Affiliations.IsAffiliated(s.ctx, group, user)
	if err != nil {
		return false, s.hostFailed("looking up an affiliation to "+string(group), err)
	}
	return affiliated, flows.Cause{}
}

// affiliatedUsers lists the users of a group who are affiliated to it. If that
// cannot be found out, something urgent goes to all of its users.
func (s *Server) affiliatedUsers(g *Group, urgent bool) ([]flows.UserID, flows.Cause) {
	if len(g.Members.users.list) == 0 {
		return nil, flows.Cause{}
	}
	users, err := s.config.Affiliations.Affiliated(s.ctx, g.ID)
	if err != nil {
		cause := s.hostFailed("listing the affiliations to "+string(g.ID), err)
		if urgent {
			return g.Members.Users(), flows.Cause{}
		}
		return nil, cause
	}
	return slices.DeleteFunc(slices.Clone(users), func(user flows.UserID) bool { return !g.Members.users.has(user) }), flows.Cause{}
}
