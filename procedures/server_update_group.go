package procedures

import (
	"maps"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// updateGroup carries out GroupUpdated. A deleted group is one with no members.
func (s *Server) updateGroup(id flows.GroupID) {
	t := Target{Group: id}
	own := s.groupCalls[t]
	g, cause := s.lookUpCalled(t)
	if cause.Status >= flows.StatusServerError || own != nil && own.Transient {
		return
	}
	deleted := cause.Refuses()
	if g.Host != "" {
		if own == nil || own.Urgency == Normal {
			s.closeTarget(t, nil, reasonGroupMoved)
		}
		s.confirmAtPeer(&g)
		return
	}
	affiliated := s.affiliatedTo(id, own.concerned())
	switch {
	case deleted:
		s.closeTarget(t, affiliated, reasonGroupDeleted)
		s.forgetGroup(id)
	case g.Disabled || g.PreconfiguredOnly:
		s.closeTarget(t, affiliated, reasonGroupDisabled)
	case own != nil:
		own.updateGroup(&g.Group)
	}
	for _, c := range s.followers.get(t) {
		if parent, cause := s.group(c.Target.Group); c.State != ended && c != own && !cause.Refuses() {
			c.updateGroup(&parent)
		}
	}
	faults := s.faults // After one, the rest is left to the next attempt.
	for _, user := range affiliated {
		if (deleted || !g.Members.users.has(user)) && s.faults == faults {
			s.changeAffiliation(id, user, false)
		}
	}
}

// affiliatedTo lists those who may be affiliated to a group, be they members or not.
func (s *Server) affiliatedTo(id flows.GroupID, inCall []flows.UserID) []flows.UserID {
	if s.config.Affiliations == nil {
		return nil
	}
	users, err := s.config.Affiliations.Affiliated(s.ctx, id)
	if err != nil {
		s.hostFailed("listing the affiliations to "+string(id), err)
	}
	return newOrderedSet(slices.Concat(users, inCall)).list
}

// usersAtPeer lists those of our users who may be affiliated to a peer's group.
func (s *Server) usersAtPeer(id flows.GroupID) []flows.UserID {
	users := slices.DeleteFunc(slices.Collect(maps.Keys(s.peerGroups)), func(user flows.UserID) bool { return !s.peerGroups[user][id] })
	slices.Sort(users)
	return users
}

// confirmAtPeer asks the peer that hosts a group again about the affiliations of
// which it would not notify us.
func (s *Server) confirmAtPeer(g *calledGroup) {
	for _, user := range s.usersAtPeer(g.ID) {
		if s.settingsOf(user).Groups[g.ID] && s.affiliationsAtPeers[user][g.ID] == nil && !s.isLeaving(user, g.ID) {
			s.affiliateAtPeer(g, user, flows.Affiliate)
		}
	}
}

// forgetGroup drops what our users have of a deleted group, which may have been a peer's.
func (s *Server) forgetGroup(id flows.GroupID) {
	s.unbind(func(_ flows.UserID, group flows.GroupID, _ flows.Alias) bool { return group == id })
	for _, user := range s.usersAtPeer(id) {
		s.touchUser(user)
		s.peerGroups.set(user, id, false)
		s.affiliationsAtPeers[user][id].end()
		s.noteAffiliation(user, id, false)
	}
}
