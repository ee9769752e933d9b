package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
)

// A membership is the ground on which a user belongs to a called group.
type membership struct {
	// listed says that the group has the user by ID, so that they can affiliate.
	listed bool
	// unaffiliated says that they are a member, and must affiliate to take part.
	unaffiliated bool
	// viaAlias says that they belong only while they hold an alias (reading 39).
	// aliases are those that they are known to hold.
	viaAlias bool
	aliases  []flows.Alias
}

// checkMembership refuses a request from a user who does not belong to the group
// or its ongoing call.
func (s *Server) checkMembership(in *input, g *calledGroup, user flows.UserID) (m membership, cause flows.Cause) {
	c := s.groupCalls[g.target]
	switch {
	case g.Disabled:
		return m, flows.WarningGroupDisabled.Cause()
	case c != nil && c.Transient && c.belongs(user), s.groupState(g.target).isOwnedBy(user, priorityIn(in)):
		return m, flows.Cause{}
	case g.recalled:
		return membership{viaAlias: c.belongsViaAlias(user)}, flows.Cause{}
	case g.target.Group == "":
		return s.checkAliasCaller(in, g, c, user)
	case g.Members.users.has(user) && !needsAffiliation(in):
		return membership{listed: true}, flows.Cause{}
	}
	m, cause = s.membershipOf(&g.Group, c, user)
	if c != nil && (cause.Refuses() || m.unaffiliated) {
		if inSubgroup, found := s.subgroupMembership(c, user); found {
			return inSubgroup, flows.Cause{}
		}
	}
	if cause.Status >= flows.StatusServerError && in.urgent() {
		return s.lastKnownMembership(g, c, user, cause)
	}
	return m, cause
}

// needsAffiliation reports whether a request is only for the affiliated. The
// other requests for a call affiliate their sender (TS 24.379 9.2.2.3.6).
func needsAffiliation(in *input) bool {
	return in.class.family != noCall && in.urgency() == Normal && in.table != flows.TableGroupJoinRequest
}

// membershipOf reads one group's document. Holding a member alias counts as
// affiliation (reading 15).
func (s *Server) membershipOf(g *Group, c *groupCall, user flows.UserID) (membership, flows.Cause) {
	listed := g.Members.users.has(user)
	if listed {
		if affiliated, cause := s.isAffiliated(g.ID, user); affiliated || cause.Refuses() {
			return membership{listed: true}, cause
		}
	}
	m, cause := s.membershipByAlias(g.Members.aliases, c, user)
	switch {
	case m.viaAlias || cause.Refuses():
		return m, cause
	case listed:
		return membership{listed: true, unaffiliated: true}, flows.Cause{}
	}
	return m, flows.WarningNotGroupMember.Cause()
}

// membershipByAlias asks whether the user holds one of the aliases. A server
// without Holdings also takes the word of alias control, which invited them.
func (s *Server) membershipByAlias(aliases orderedSet[flows.Alias], c *groupCall, user flows.UserID) (membership, flows.Cause) {
	held, doubt := s.heldAmong(user, aliases)
	if len(held) > 0 || s.config.Holdings == nil && c.belongsViaAlias(user) && !c.mayHaveLapsed(user) {
		return membership{viaAlias: true, aliases: held}, flows.Cause{}
	}
	return membership{}, doubt
}

// subgroupMembership finds a user in the groups that a group-broadcast call reaches.
func (s *Server) subgroupMembership(c *groupCall, user flows.UserID) (membership, bool) {
	for _, id := range c.Subgroups {
		group, cause := s.group(id)
		if cause.Refuses() {
			continue
		}
		if m, cause := s.membershipOf(&group, c, user); !cause.Refuses() && !m.unaffiliated {
			m.listed = false
			return m, true
		}
	}
	return membership{}, false
}

// lastKnownMembership goes by what the server last knew of the user, which is
// enough for an urgent request while a store is down.
func (s *Server) lastKnownMembership(g *calledGroup, c *groupCall, user flows.UserID, failure flows.Cause) (membership, flows.Cause) {
	if c.belongs(user) {
		return membership{viaAlias: c.belongsViaAlias(user)}, flows.Cause{}
	}
	if a, found := s.lastHeld(user, g.Members.aliases); found {
		return membership{viaAlias: true, aliases: []flows.Alias{a}}, flows.Cause{}
	}
	return membership{}, failure
}

// checkAliasCaller says who may call or alert an alias, and who may rejoin its
// call (reading 36). Who may cancel is for authorise to say.
func (s *Server) checkAliasCaller(in *input, g *calledGroup, c *groupCall, user flows.UserID) (membership, flows.Cause) {
	rejoins := in.table == flows.TableGroupCallRejoinRequest
	cancels := in.class.cancels != Normal || in.table == flows.TableEmergencyAlertCancelRequest
	if cancels || rejoins && c == nil || c.belongs(user) && !c.belongsViaAlias(user) {
		return membership{}, flows.Cause{}
	}
	listed, doubt := s.isListedCaller(user, g.callers, in.urgent())
	if listed {
		return membership{}, flows.Cause{}
	}
	mayCall := g.callers.IsZero() && !rejoins
	if c != nil && (!mayCall || c.belongsViaAlias(user)) {
		m, cause := s.membershipByAlias(g.Members.aliases, c, user)
		if m.viaAlias {
			return m, flows.Cause{}
		}
		if cause.Refuses() && (in.urgent() || mayCall) {
			return s.lastKnownMembership(g, c, user, cause)
		}
		doubt = cmp.Or(doubt, cause)
	}
	if !mayCall {
		return membership{}, cmp.Or(doubt, causeCallerNotListed)
	}
	return membership{}, flows.Cause{}
}

// isListedCaller is isAmong, except that an urgent request may go by who last held
// the listed aliases.
func (s *Server) isListedCaller(user flows.UserID, callers Members, urgent bool) (bool, flows.Cause) {
	listed, doubt := s.isAmong(user, callers)
	if doubt.Refuses() && urgent {
		_, listed = s.lastHeld(user, callers.aliases)
	}
	return listed, doubt
}

// checkCallers refuses a private or first-to-answer call to an alias that lists
// its callers and not this one.
func (s *Server) checkCallers(a flows.Alias, user flows.UserID, urgent bool) flows.Cause {
	profile, cause := s.aliasProfile(a)
	if cause.Refuses() {
		return cause
	}
	if listed, doubt := s.isListedCaller(user, profile.Callers, urgent); !listed && !profile.Callers.IsZero() {
		return cmp.Or(doubt, causeCallerNotListed)
	}
	return flows.Cause{}
}

// checkNotBarred refuses a user whom a group bars from something. Only an urgent
// request has the benefit of a doubt.
func (s *Server) checkNotBarred(in *input, user flows.UserID, barred Members, w flows.Warning) flows.Cause {
	isBarred, doubt := s.isAmong(user, barred)
	switch {
	case isBarred:
		return w.Cause()
	case in.urgent():
		return flows.Cause{}
	}
	return doubt
}

// checkMemberRequest checks a stand-alone request about a group or an alias. Of
// a peer's group, the peer checks the rest.
func (s *Server) checkMemberRequest(in *input) (user User, g calledGroup, cause flows.Cause) {
	if user, cause = s.checkSender(in); cause.Refuses() {
		return user, g, cause
	}
	if g, cause = s.calledBy(in, user.ID); cause.Refuses() {
		return user, g, cause
	}
	if g.Host != "" {
		return user, g, checkPassable(in)
	}
	_, cause = s.checkMembership(in, &g, user.ID)
	return user, g, cause
}
