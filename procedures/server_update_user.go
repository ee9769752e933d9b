package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// updateUser carries out UserUpdated.
func (s *Server) updateUser(id flows.UserID) {
	user, cause := s.profile(id)
	if cause.Warning == flows.WarningUserUnknown {
		s.emit(SettingsChanged{User: id, ClientID: s.settingsOf(id).ClientID, LoggedOff: true})
		s.logOff(id)
	}
	if cause.Refuses() {
		return
	}
	s.updateSubscriber(&user)
	if user.Deny.Has(RightBindAlias) {
		for group := range s.bindings[id] {
			s.dropBinding(id, group)
		}
	}
	for _, u := range s.states {
		if o := u.originator(id); o != nil {
			o.applyPrivacy(&user)
		}
	}
	for _, l := range s.clientLegs(id) {
		if cause := checkGroupLeg(l, &user); cause.Refuses() {
			l.abort(cause)
		}
	}
	for _, c := range callsWhere(s, func(c *groupCall) bool { return c.index[id] != nil }) {
		c.updateUser(&user)
	}
	for _, c := range callsWhere(s, func(c *privateCall) bool { return c.Request.Caller == id || c.legTo(id) != nil }) {
		c.updateUser(&user)
	}
}

// updateSubscriber ends the subscriptions that a user no longer has the right to.
func (s *Server) updateSubscriber(user *User) {
	for _, sub := range s.subscriptionsBy.get(user.ID) {
		if sub.Topic == flows.TopicConference && user.Deny.Has(RightConferenceState) ||
			sub.Topic == flows.TopicAliases && sub.User != user.ID && user.Deny.Has(RightQueryAliases) {
			sub.terminate(causeNotAuthorised.Reason)
		}
	}
}

// checkGroupLeg judges by their profile how a user has come into an ordinary group
// call, be it ours or a peer's.
func checkGroupLeg(l *leg, user *User) flows.Cause {
	var kind CallKind
	var toList bool
	switch c := l.owner.(type) {
	case *groupCall:
		if kind, toList = c.Kind, c.Transient; c.Urgency != Normal {
			return flows.Cause{}
		}
	case *bridge:
		if kind, toList = c.Kind, c.Kind == AdHocCall; c.Urgency != Normal {
			return flows.Cause{}
		}
	default:
		return flows.Cause{}
	}
	initiates := !l.Outgoing && l.Opening != flows.TableGroupCallRejoinRequest
	switch {
	case !l.Outgoing && kind != AdHocCall && user.Deny.Has(RightGroupCall):
		return flows.WarningPrearrangedCallNotAuthorised.Cause()
	case toList && initiates && user.Deny.Has(RightAdHocCall):
		return flows.WarningAdHocInitiateNotAuthorised.Cause()
	case toList && !initiates && user.Deny.Has(RightAdHocParticipation):
		return flows.WarningAdHocParticipationNotAllowed.Cause()
	}
	return flows.Cause{}
}

func (c *groupCall) updateUser(user *User) {
	if c.Request.applyPrivacy(user); user.ID == c.Request.Caller {
		c.Request.MaxFloorPriority = user.MaxFloorPriority
		c.TellMissing = c.TellMissing && !user.Deny.Has(RightMissingMembers)
	}
	if c.Talker == user.ID && user.Deny.Has(RightShareLocation) {
		c.TalkerLocation = flows.Optional[flows.Location]{}
	}
	c.Floor.updateProfile(user.ID)
	c.s.offerPriority(c.legOf(user.ID), c.Urgency)
}

func (c *privateCall) updateUser(user *User) {
	if c.Request.applyPrivacy(user); user.ID == c.Request.Caller {
		c.Request.MaxFloorPriority = user.MaxFloorPriority
	}
	if c.Urgency == Normal {
		c.applyRights(user)
	}
	if c.State == established && c.Floor != nil {
		c.Floor.updateProfile(user.ID)
		c.s.offerPriority(c.legOf(user.ID), c.Urgency)
	}
}

// applyRights ends the call, or those of its invitations, that the user's profile no longer allows.
func (c *privateCall) applyRights(user *User) {
	if user.ID != c.Request.Caller {
		if _, cause := c.s.checkCallee(c.attempt(!c.ByID), user.ID); cause.Status == flows.StatusForbidden {
			c.legTo(user.ID).abort(cause)
		}
		return
	}
	switch cause := checkPrivateRight(user, c.Kind); {
	case cause.Refuses():
		c.release(cause)
	case c.Target.Alias != "" && !allows(user.aliasRule(c.Request.CallerAlias).MayCall, c.Target.Alias):
		c.release(flows.WarningCalledAliasNotAllowed.Cause())
	}
	for _, l := range slices.Clone(c.callees) {
		if c.ByID && !allows(user.MayCall, l.Member) {
			l.abort(flows.WarningCalleeNotAllowed.Cause())
		}
	}
}

// legTo is the open leg to a callee, or nil.
func (c *privateCall) legTo(user flows.UserID) *leg {
	for _, l := range c.callees {
		if l.owner != nil && l.Callee == user {
			return l
		}
	}
	return nil
}
