package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// apply judges again whatever depends on a name that the host has changed.
func (s *Server) apply(of Target) {
	switch {
	case of.Group != "":
		s.updateGroup(of.Group)
	case of.Alias != "":
		s.updateAlias(of.Alias)
	default:
		s.updateUser(of.User)
	}
}

// callsWhere lists the calls of one type that are concerned, oldest first.
func callsWhere[C serverCall](s *Server, concerned func(C) bool) (calls []C) {
	for _, call := range s.calls {
		if c, ok := call.(C); ok && concerned(c) {
			calls = append(calls, c)
		}
	}
	slices.SortFunc(calls, bySerial)
	return calls
}

// closeTarget ends the call of a group or an alias that takes no more requests. It
// ends the state too, which nobody could cancel, and tells the members of that.
func (s *Server) closeTarget(t Target, members []flows.UserID, reason flows.Reason) {
	c, u := s.groupCalls[t], s.groupState(t)
	told := newOrderedSet(slices.Concat(u.originators(), c.concerned(), members))
	if c != nil {
		c.release(because(reason))
	}
	if u = s.groupState(t); u == nil {
		return
	}
	s.forgetState(u, u.By)
	set := elements.Set{Caller: u.By}
	t.fill(&set)
	for _, user := range told.list {
		s.tell(flows.Client(user), urgentTables[u.Urgency].cancel, &set).Cause = because(reason)
	}
}

// unbind drops the bindings that are concerned.
func (s *Server) unbind(concerned func(flows.UserID, flows.GroupID, flows.Alias) bool) {
	for user, bound := range s.bindings {
		for group, a := range bound {
			if concerned(user, group, a) {
				s.dropBinding(user, group)
			}
		}
	}
}

func (s *Server) dropBinding(user flows.UserID, group flows.GroupID) {
	s.touchUser(user)
	if delete(s.bindings[user], group); len(s.bindings[user]) == 0 {
		delete(s.bindings, user)
	}
}
