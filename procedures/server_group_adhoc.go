package procedures

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
	"github.com/mcptt/mcptt/internal/elements"
)

// checkAdHoc follows TS 24.379 17.4.2.2. A temporary call to a list needs the
// same rights (reading 40).
func (s *Server) checkAdHoc(in *input, a *admission) flows.Cause {
	limit, listed := s.config.AdHoc.MaxParticipants, len(in.Users) > 0
	switch _, cause := authorise(&a.user, priorityIn(in), priorityContext{}); {
	case cause.Refuses():
		return cause
	case a.user.Deny.Has(RightAdHocCall):
		return flows.WarningAdHocInitiateNotAuthorised.Cause()
	case s.config.NoAdHocCalls:
		return flows.WarningAdHocUnsupported.Cause()
	case a.kind != AdHocCall:
	case limit > 0 && len(in.Users) >= limit:
		return flows.WarningTooManyAdHocParticipants.Cause()
	case listed == (in.Criteria != ""), !listed && s.config.Matcher == nil:
		return flows.WarningAdHocParticipantsUnknown.Cause()
	}
	return flows.Cause{}
}

// listedInvitees are those whom a call to a list or to criteria invites.
func (s *Server) listedInvitees(in *input, a *admission) (users []flows.UserID, cause flows.Cause) {
	if in.Criteria != "" {
		users, cause = s.match(in.Criteria, in.urgent())
	} else {
		users, cause = s.participating(in.Users, in.urgent())
	}
	switch {
	case cause.Refuses() || slices.ContainsFunc(users, not(a.user.ID)):
		return users, cause
	case a.kind == AdHocCall:
		return nil, flows.WarningAdHocParticipantsUnknown.Cause()
	}
	return nil, flows.WarningCalledPartyUnknown.Cause()
}

// participating keeps those of users whom the directory knows, and who may take
// part in a call to a list.
func (s *Server) participating(users []flows.UserID, urgent bool) (kept []flows.UserID, _ flows.Cause) {
	for _, id := range users {
		user, cause := s.calleeProfile(id, urgent)
		if cause == causeHostFailed {
			return nil, cause
		}
		if !cause.Refuses() && !user.Deny.Has(RightAdHocParticipation) {
			kept = append(kept, id)
		}
	}
	return kept, flows.Cause{}
}

func (s *Server) match(criteria flows.Criteria, urgent bool) ([]flows.UserID, flows.Cause) {
	users, err := s.config.Matcher.Match(s.ctx, criteria)
	if err != nil {
		return nil, s.hostFailed("matching criteria", err)
	}
	return s.participating(validUsers(users), urgent)
}

// assignGroupID names the group of a call to a list: as the caller proposed, if
// no other group has that name.
func (s *Server) assignGroupID(c *groupCall, proposed flows.GroupID) flows.GroupID {
	if proposed != "" && s.groupCalls[Target{Group: proposed}] == nil {
		if _, cause := s.group(proposed); cause.Warning == flows.WarningNoGroupDocument {
			return proposed
		}
	}
	host := string(s.self.ID)
	if _, afterUser, ok := strings.Cut(host, "@"); ok {
		host = afterUser
	} else {
		_, host, _ = strings.Cut(host, ":")
	}
	id := flows.GroupID(fmt.Sprintf("sip:%s.%s@%s", c.Kind, c.ID, host)).Canonical()
	for s.groupCalls[Target{Group: id}] != nil {
		id = "sip:x" + id[len("sip:"):]
	}
	return id
}

// modify adds and removes participants of an ad hoc call (TS 23.379 10.19.3.1.5).
func (c *groupCall) modify(p *participant, l *leg, in *input, user *User) flows.Cause {
	if c.Kind != AdHocCall || c.Criteria != "" || user.Deny.Has(RightModifyAdHocCall) {
		return flows.WarningAdHocModifyNotAuthorised.Cause()
	}
	allowed, cause := c.s.participating(in.Add, false)
	if cause.Refuses() {
		return cause
	}
	leaving := slices.DeleteFunc(slices.Clone(in.Remove), func(id flows.UserID) bool { return c.index[id] == nil })
	adding := c.seatable(allowed, leaving)
	set := elements.Set{Requester: user.ID, RequesterAlias: l.MemberAlias, Group: c.Target.Group}
	set.Users = newOrderedSet(in.Add).without(newOrderedSet(adding))
	if len(adding)+len(leaving) > 0 {
		c.grant(p, l, in, &set, media.AnswerOptions{MaxFloorPriority: user.MaxFloorPriority}, 0)
		c.replace(leaving, adding, true)
		return flows.Cause{}
	}
	if cause = flows.WarningAdHocParticipantsUnknown.Cause(); len(allowed) > 0 {
		cause = flows.WarningTooManyAdHocParticipants.Cause()
	}
	c.s.reportRefused(cause)
	c.s.deny(l.route, in.class.response, &set, cause).Call = c.ID
	return flows.Cause{}
}

// seatable keeps those of users who are present already, or for whom there is
// room once leaving have left.
func (c *groupCall) seatable(users, leaving []flows.UserID) []flows.UserID {
	present := func(id flows.UserID) bool { return c.index[id] != nil && c.index[id].present() }
	free := c.Policy.MaxParticipants - c.seatsTaken()
	for _, id := range leaving {
		if present(id) {
			free++
		}
	}
	return slices.DeleteFunc(slices.Clone(users), func(id flows.UserID) bool {
		if present(id) || c.Policy.MaxParticipants == 0 {
			return false
		}
		free--
		return free < 0
	})
}

// replace asks some to leave and invites others. Those who are added by name
// are invited even if they had opted out.
func (c *groupCall) replace(leaving, adding []flows.UserID, byName bool) {
	for _, id := range leaving {
		if c.State != ended {
			c.takeOut(c.index[id], onRemove, reasonRemoved)
		}
	}
	for _, id := range adding {
		if c.invitable(id) || byName && c.stepParticipant(c.index[id], onRecall) {
			c.enter(id, false)
		}
	}
	c.review()
}

// rematch follows the criteria of an ad hoc call (TS 23.379 10.19.3.1.6). It
// keeps the initiator, and anyone whose emergency the call carries.
func (c *groupCall) rematch() {
	users, cause := c.s.match(c.Criteria, false)
	if cause.Refuses() {
		return
	}
	matching := newOrderedSet(users)
	var leaving []flows.UserID
	for _, p := range c.Participants[1:] {
		if !matching.has(p.User) && !c.s.groupState(c.Target).raisedBy(p.User) {
			leaving = append(leaving, p.User)
		}
	}
	c.replace(leaving, users, false)
}
