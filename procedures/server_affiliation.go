package procedures

import "github.com/mcptt/mcptt/flows"

// affiliate takes a request to affiliate or de-affiliate. The response goes
// before any invitation or request to leave.
func (s *Server) affiliate(in *input) {
	user, sc, cause := s.checkMemberRequest(in)
	if sc.Host != "" {
		s.passRequest(in, &sc, cause)
		return
	}
	wanted, changes := in.Affiliation == flows.Affiliate, false
	if !cause.Refuses() && sc.Members.users.has(user.ID) {
		changes, cause = s.recordAffiliation(sc.ID, user.ID, wanted)
	}
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	s.grant(in.route, in.table, &in.Set)
	if changes {
		s.tellCalls(sc.ID, user.ID, wanted)
	}
}

// changeAffiliation records an affiliation and lets the group's calls act on it.
func (s *Server) changeAffiliation(group flows.GroupID, user flows.UserID, wanted bool) flows.Cause {
	changes, cause := s.recordAffiliation(group, user, wanted)
	if changes {
		s.tellCalls(group, user, wanted)
	}
	return cause
}

func (s *Server) recordAffiliation(group flows.GroupID, user flows.UserID, wanted bool) (changed bool, _ flows.Cause) {
	affiliated, cause := s.isAffiliated(group, user)
	if cause.Refuses() || affiliated == wanted {
		return false, cause
	}
	cause = s.setAffiliated(group, user, wanted)
	return !cause.Refuses(), cause
}

func (s *Server) setAffiliated(group flows.GroupID, user flows.UserID, affiliated bool) flows.Cause {
	if err := s.config.Affiliations.SetAffiliated(s.ctx, group, user, affiliated); err != nil {
		return s.hostFailed("recording an affiliation to "+string(group), err)
	}
	return flows.Cause{}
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
