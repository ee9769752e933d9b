package procedures

import (
	"github.com/mcptt/mcptt/flows"
)

// bind takes a request to bind aliases to groups or to unbind them (TS 23.280
// 10.13.2.17 to 20). It does all of it or nothing.
func (s *Server) bind(in *input) {
	user, cause := s.checkBindings(in)
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	s.touchUser(user.ID)
	for _, b := range in.Bindings {
		if s.bindings[user.ID] == nil {
			s.bindings[user.ID] = map[flows.GroupID]flows.Alias{}
		}
		s.bindings[user.ID][b.Group] = b.Alias
	}
	for _, group := range in.Groups {
		s.dropBinding(user.ID, group)
	}
	s.grant(in.route, in.table, &in.Set)
}

func (s *Server) checkBindings(in *input) (User, flows.Cause) {
	user, cause := s.checkSender(in)
	if cause.Refuses() {
		return user, cause
	}
	if user.Deny.Has(RightBindAlias) {
		return user, flows.WarningBindingNotAuthorised.Cause()
	}
	for _, b := range in.Bindings {
		_, cause := s.group(b.Group)
		switch bound := s.bindings[user.ID][b.Group]; {
		case cause.Warning == flows.WarningNoGroupDocument:
			return user, flows.WarningBindingTargetUnknown.Cause()
		case cause.Refuses():
			return user, cause
		case bound != "" && bound != b.Alias:
			return user, flows.WarningBindingExists.Cause()
		}
	}
	return user, flows.Cause{}
}

// boundAlias is the alias that a user has bound to a group, while it is active.
func (s *Server) boundAlias(user flows.UserID, group flows.GroupID) flows.Alias {
	return s.verified(user, s.bindings[user][group])
}
