package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
)

// checkSubscription says who may see what (TS 24.379 7.3.6.1, 9.2.2.2.4, 9.2.2.3.4,
// 9A.2.2.2.4), and completes the subscription. It names the peer that must serve it, if one must.
func (s *Server) checkSubscription(in *input, sub *statusSubscription) (controller flows.Party, _ flows.Cause) {
	user, cause := s.senderProfile(in)
	if cause.Refuses() {
		return controller, cause
	}
	if sub.Topic == flows.TopicConference {
		return s.checkConference(in, &user, sub)
	}
	sub.User = cmp.Or(in.Member, user.ID)
	switch own := sub.User == user.ID; {
	case own && in.fromClient():
	case own && sub.Topic == flows.TopicAffiliations:
		sub.Target.Group = in.Group
		cause = s.checkListed(in.Group, user.ID)
	case sub.Topic != flows.TopicAliases || user.Deny.Has(RightQueryAliases):
		cause = causeNotAuthorised
	default:
		_, cause = s.calleeProfile(sub.User, false)
	}
	return controller, cause
}

// checkListed refuses a user whom no group of ours by that name lists.
func (s *Server) checkListed(group flows.GroupID, user flows.UserID) flows.Cause {
	g, cause := s.group(group)
	switch {
	case cause.Status >= flows.StatusServerError:
		return cause
	case !s.controls(group) || !g.Members.users.has(user):
		return flows.WarningNotGroupMember.Cause()
	}
	return flows.Cause{}
}

// checkConference follows TS 24.379 10.1.3.3 and 10.1.3.4.1.
func (s *Server) checkConference(in *input, user *User, sub *statusSubscription) (controller flows.Party, _ flows.Cause) {
	sub.Call = in.details.Session
	c, ours := s.calls[sub.Call].(*groupCall)
	session, atPeer := s.peerSession(in.route.Peer.User(), sub.Call)
	switch {
	case !ours && (!atPeer || !s.isBridged(user.ID, sub.Call)):
		return controller, flows.WarningNoSuchGroupCall.Cause()
	case user.Deny.Has(RightConferenceState):
		return controller, flows.WarningConferenceEventsNotAllowed.Cause()
	case !ours:
		sub.Target = session.Target
		return flows.Server(session.Peer), flows.Cause{}
	case !c.hasJoined(user.ID):
		return controller, flows.WarningConferenceEventsNotAllowed.Cause()
	case c.isBroadcast():
		return controller, flows.WarningSubscriptionInBroadcast.Cause()
	case c.Policy.Deny.Has(RightConferenceState):
		return controller, flows.WarningConferenceEventsNotAllowed.Cause()
	}
	sub.Target = c.Target
	return controller, flows.Cause{}
}
