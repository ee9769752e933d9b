package procedures

import (
	"github.com/mcptt/mcptt/flows"
)

// A calledGroup is a group, or an alias taken as a group whose one member is itself.
type calledGroup struct {
	Group
	target Target
	// callers may call an alias; if there are none, anyone may.
	callers Members
	// recalled says that its call stands in for its document.
	recalled bool
}

// lookUpCalled finds what a request is addressed to. The group of a call to a
// list is that call's own, and no directory knows it.
func (s *Server) lookUpCalled(t Target) (calledGroup, flows.Cause) {
	if c := s.groupCalls[t]; c != nil && c.Transient {
		return calledGroup{Group: Group{Policy: c.Policy}, target: t}, flows.Cause{}
	}
	if t.Group == "" {
		profile, cause := s.aliasProfile(t.Alias)
		return calledGroup{Group{Members: Members{}.WithAliases(t.Alias), Policy: profile.Policy}, t, profile.Callers, false}, cause
	}
	group, cause := s.group(t.Group)
	if group.Host.Equal(flows.ServerID(s.self.ID)) {
		group.Host = ""
	}
	return calledGroup{Group: group, target: t}, cause
}

// calledBy is lookUpCalled for a request. An urgent one from a user who belongs in
// the ongoing call does without a directory that is down.
func (s *Server) calledBy(in *input, user flows.UserID) (calledGroup, flows.Cause) {
	g, cause := s.lookUpCalled(in.target())
	c := s.groupCalls[in.target()]
	if cause.Status < flows.StatusServerError || !in.urgent() || !c.belongs(user) {
		return g, cause
	}
	return c.recalledGroup(), flows.Cause{}
}

// recalledGroup is what the call knows of its group.
func (c *groupCall) recalledGroup() calledGroup {
	known := Group{ID: c.Target.Group, Members: Members{}.WithAliases(c.Aliases...), Chat: c.Kind == ChatCall, Policy: c.Policy}
	return calledGroup{Group: known, target: c.Target, recalled: true}
}

func (g *calledGroup) host() flows.Party { return flows.Server(g.Host.Canonical()) }

// checkPassable refuses to pass a peer's request on to another peer, so that two
// servers cannot hand one to and fro.
func checkPassable(in *input) flows.Cause {
	if !in.fromClient() {
		return flows.WarningControllingFunctionUnknown.Cause()
	}
	return flows.Cause{}
}

// soleController is the alias server to forward to, if forwarding reaches the
// whole group: that is, if its members are all aliases of one server (reading 15).
func (s *Server) soleController(g *calledGroup) (sole flows.Party, ok bool) {
	if s.config.Resolution != ResolveByForward || len(g.Members.users.list) > 0 {
		return sole, false
	}
	for _, a := range g.Members.aliases.list {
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
func (g *calledGroup) toResolve() []flows.Alias {
	if g.target.Group == "" {
		return nil
	}
	return g.Members.Aliases()
}
