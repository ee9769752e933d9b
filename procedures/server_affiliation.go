package procedures

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// affiliate takes a request to affiliate or de-affiliate. The response goes
// before any invitation or request to leave.
func (s *Server) affiliate(in *input) {
	s.notePublishing(in, flows.TopicAffiliations)
	user, g, cause := s.checkMemberRequest(in)
	wanted, changed := in.Affiliation == flows.Affiliate, false
	switch {
	case cause.Refuses():
	case g.Host != "":
		if wanted {
			s.notePeerGroup(user.ID, g.ID)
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
	if s.verdictDue(affiliationsOf(user.ID), in.route.Peer); changed {
		s.tellCalls(g.ID, user.ID, wanted)
	}
}

// logOn makes a user's implicit affiliations (TS 24.379 9.2.2.2.15).
func (s *Server) logOn(user flows.UserID, client flows.ClientID, groups []flows.GroupID) error {
	if err := user.Validate(); err != nil {
		return invalid(err)
	}
	for _, id := range newOrderedSet(groups).list {
		switch g, cause := s.lookUpCalled(Target{Group: id}); {
		case cause.Refuses():
		case g.Host != "":
			s.notePeerGroup(user, id)
			s.served[user].ClientID = cmp.Or(client, s.served[user].ClientID)
			s.affiliateAtPeer(&g, user, flows.Affiliate)
		case g.Members.users.has(user) && !g.Disabled:
			s.changeAffiliation(id, user, true)
		}
	}
	return nil
}

// logOff ends a user's bindings, subscriptions, calls and affiliations (TS 23.280 5.2.5).
func (s *Server) logOff(user flows.UserID) {
	s.touchUser(user)
	delete(s.bindings, user)
	for _, sub := range s.subscriptionsBy.get(user) {
		if sub.Peer.Role == flows.RoleClient {
			sub.terminate(reasonLoggedOff)
		}
	}
	s.closeLegsOf(user, reasonLoggedOff)
	s.leaveAllGroups(user)
	delete(s.peerGroups, user)
	delete(s.served, user)
}

// leaveGroupsBut ends every affiliation that the user may have, but for those to keep.
func (s *Server) leaveGroupsBut(user flows.UserID, keep orderedSet[flows.GroupID]) {
	s.leaveGroups(user, nil, keep) // The host has been told of a failure.
}

// leaveGroups is leaveGroupsBut, for a user who may be in further groups. Once
// Affiliations has failed it is not asked again: the groups that remain are
// returned, with the one that failed last.
func (s *Server) leaveGroups(user flows.UserID, further []flows.GroupID, keep orderedSet[flows.GroupID]) (remaining []flows.GroupID, done bool) {
	affiliated, cause := s.affiliatedGroups(user)
	groups := slices.Concat(s.peerGroups.sorted(user), affiliated)
	slices.Sort(groups)
	var failed []flows.GroupID
	for _, id := range newOrderedSet(slices.Concat(further, groups)).without(keep) {
		if s.isLeaving(user, id) {
			continue
		}
		switch g, _ := s.lookUpCalled(Target{Group: id}); {
		case g.Host != "":
			s.touchUser(user)
			s.peerGroups.set(user, id, false)
			s.affiliateAtPeer(&g, user, flows.Deaffiliate)
		case cause.Refuses():
			remaining = append(remaining, id)
		default:
			if cause = s.changeAffiliation(id, user, false); cause.Refuses() {
				failed = append(failed, id)
			}
		}
	}
	return append(remaining, failed...), !cause.Refuses()
}

// isLeaving reports whether the latest request that a peer has yet to answer ends an affiliation.
func (s *Server) isLeaving(user flows.UserID, group flows.GroupID) (leaving bool) {
	for _, t := range s.unsettled.get(affiliationsOf(user)) {
		if t.Request.Target.Group == group {
			leaving = t.Request.Affiliation == flows.Deaffiliate
		}
	}
	return leaving
}

// affiliatedGroups lists a user's groups, sorted: those that Affiliations lists, as
// far as the server does not know better.
func (s *Server) affiliatedGroups(user flows.UserID) (groups []flows.GroupID, cause flows.Cause) {
	if lister, ok := s.config.Affiliations.(AffiliationLister); ok {
		var err error
		if groups, err = lister.AffiliatedGroups(s.ctx, user); err != nil {
			cause = s.hostFailed("listing the affiliations of "+string(user), err)
		}
	}
	groups = newOrderedSet(groups).list // A canonical copy of the host's list.
	if u := s.served[user]; u != nil {
		groups = slices.AppendSeq(groups, maps.Keys(u.Groups))
		groups = slices.DeleteFunc(groups, func(id flows.GroupID) bool {
			affiliated, known := u.Groups[id]
			return known && !affiliated
		})
	}
	slices.Sort(groups)
	return slices.Compact(groups), cause
}

// confirmedGroups is affiliatedGroups, less those of a peer that has yet to confirm
// them (TS 24.379 9.2.2.2.7). It has the server ask.
func (s *Server) confirmedGroups(user flows.UserID) ([]flows.GroupID, flows.Cause) {
	groups, cause := s.affiliatedGroups(user)
	return slices.DeleteFunc(groups, func(id flows.GroupID) bool {
		unconfirmed := !s.settingsOf(user).Groups[id] && s.isPeerGroup(id)
		if unconfirmed {
			s.servedUser(user)
			s.peerGroups.set(user, id, true)
		}
		return unconfirmed
	}), cause
}

// noteAffiliation keeps an affiliation that Affiliations cannot list.
func (s *Server) noteAffiliation(user flows.UserID, group flows.GroupID, affiliated bool) {
	u := s.servedUser(user)
	if u.Groups == nil {
		u.Groups = map[flows.GroupID]bool{}
	}
	u.Groups[group] = affiliated
	s.statusChanged(affiliationsOf(user))
}

// notePeerGroup notes that a request which may affiliate the user goes to a peer.
func (s *Server) notePeerGroup(user flows.UserID, group flows.GroupID) {
	s.missed.spare(user, group)
	s.servedUser(user)
	s.peerGroups.set(user, group, true)
	s.statusChanged(affiliationsOf(user))
}

// peerAnswered takes a peer's answer to a change of affiliation (TS 24.379 9.2.2.2.6).
func (s *Server) peerAnswered(j *standalone, cause flows.Cause) {
	wanted := j.Affiliation == flows.Affiliate
	if s.served[j.User] != nil {
		s.noteAffiliation(j.User, j.Target.Group, wanted && !cause.Refuses())
	}
	if sub := s.affiliationsAtPeers[j.User][j.Target.Group]; sub != nil && sub.Over && wanted && !cause.Refuses() {
		sub.end() // It is worth another try.
	}
}

// affiliateAtPeer changes an affiliation on the user's behalf.
func (s *Server) affiliateAtPeer(g *calledGroup, user flows.UserID, change flows.Affiliation) {
	j := standalone{Table: flows.TableAffiliationRequest, User: user, Target: g.target, Affiliation: change}
	j.ClientID = s.servedUser(user).ClientID
	annotate(s.newTransaction(passing, route{}, j).ask(g.host(), s.build(j.Table, j.elements())), j.details())
}

// changeAffiliation records an affiliation and lets the group's calls act on it.
// The host has been told of a failure.
func (s *Server) changeAffiliation(group flows.GroupID, user flows.UserID, wanted bool) flows.Cause {
	changed, cause := s.recordAffiliation(group, user, wanted)
	if changed {
		s.tellCalls(group, user, wanted)
	}
	return cause
}

func (s *Server) recordAffiliation(group flows.GroupID, user flows.UserID, wanted bool) (changed bool, _ flows.Cause) {
	if wanted {
		s.missed.spare(user, group)
	}
	affiliated, cause := s.isAffiliated(group, user)
	if cause.Refuses() {
		return false, cause
	}
	if affiliated != wanted {
		if err := s.config.Affiliations.SetAffiliated(s.ctx, group, user, wanted); err != nil {
			return false, s.hostFailed("recording an affiliation to "+string(group), err)
		}
		s.statusChanged(affiliationsOf(user))
	}
	if _, lists := s.config.Affiliations.(AffiliationLister); !lists {
		s.noteAffiliation(user, group, wanted)
	}
	return affiliated != wanted, flows.Cause{}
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
