package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
)

// checkSender makes the checks that every single request must pass.
func (s *Server) checkSender(in *input) (User, flows.Cause) {
	user, cause := s.senderProfile(in)
	if cause = cmp.Or(cause, in.validity()); cause.Refuses() {
		return user, cause
	}
	return user, cmp.Or(
		firstFailure(check{s.Profile == flows.Release18 && in.CalledAlias != "", causeNotPublished}),
		s.checkPresentedAlias(in),
	)
}

// checkMemberRequest checks a single request about a group or an alias. Of a
// peer's group, the peer checks the rest.
func (s *Server) checkMemberRequest(in *input) (user User, sc scope, cause flows.Cause) {
	if user, cause = s.checkSender(in); cause.Refuses() {
		return user, sc, cause
	}
	if c := s.groupCalls[in.target()]; c != nil && c.Transient {
		m := c.index[user.ID]
		return user, c.asScope(), firstFailure(warnIf(m == nil || m.Presence == dismissed, flows.WarningNotGroupMember))
	}
	if sc, cause = s.scopeOf(in.target()); cause.Refuses() || sc.Host != "" {
		return user, sc, cause
	}
	isMember, _, cause := s.standing(&sc, user.ID)
	return user, sc, cmp.Or(cause, firstFailure(
		warnIf(sc.Disabled, flows.WarningGroupDisabled),
		warnIf(!isMember, flows.WarningNotGroupMember),
	))
}

// asScope stands in for the group document that a call to a list lacks.
func (c *groupCall) asScope() scope { return scope{Group{Policy: c.Policy}, c.Target} }

// alert takes an emergency alert or its cancel (TS 23.280 10.10.1).
func (s *Server) alert(in *input) {
	var (
		user  User
		sc    scope
		cause flows.Cause
	)
	if in.Group == "" && in.CalledAlias == "" {
		user, cause = s.checkSender(in)
	} else {
		user, sc, cause = s.checkMemberRequest(in)
	}
	raises := in.table == flows.TableEmergencyAlertRequest
	anothers := in.AlertOwner != "" && in.AlertOwner != user.ID
	cause = cmp.Or(cause, firstFailure(
		warnIf(raises && sc.PreconfiguredOnly, flows.WarningAlertOnPreconfiguredGroup),
		check{raises && (user.Deny | sc.Policy.Deny).Has(RightAlert), forbidden("emergency alert not authorised")},
		check{anothers && user.Deny.Has(RightCancelAlert), causeNotAuthorised},
	))
	if sc.Host != "" {
		in.CancelGroupEmergency = in.CancelGroupEmergency && !user.Deny.Has(RightCancelEmergency)
		s.passRequest(in, &sc, cause)
		return
	}
	if !cause.Refuses() {
		cause = s.spreadAlert(in, &sc, raises)
	}
	if cause.Refuses() {
		s.refuse(in, cause)
		return
	}
	s.emit(AlertChanged{raises, cmp.Or(in.AlertOwner, user.ID), in.CallerAlias, in.alertTarget(), in.Location})
	if in.CancelGroupEmergency { // Decided apart from the alert (10.10.1.2.2.2).
		s.cancelWithAlert(in, &user)
	}
}

// spreadAlert tells whom the alert concerns, and answers its sender. An alert
// affiliates a member who is not affiliated.
func (s *Server) spreadAlert(in *input, sc *scope, raises bool) flows.Cause {
	j := standaloneIn(in)
	var users []flows.UserID
	switch c := s.groupCalls[sc.target]; {
	case in.Callee != "":
		if _, cause := s.profile(in.Callee); cause.Refuses() {
			return cmp.Or(when(cause == causeHostFailed, cause), causeNoCallee)
		}
		users = append(users, in.Callee)
	case c != nil && c.Transient:
		users = c.info().Participants
	default:
		if raises && sc.Members.users.has(j.User) {
			if cause := s.changeAffiliation(sc.ID, j.User, true); cause.Refuses() {
				return cause
			}
		}
		return s.announce(sc, in.route, j)
	}
	s.announceTo(&j, users)
	s.conclude(in.route, &j, true, flows.Cause{})
	return flows.Cause{}
}

func (s *Server) cancelWithAlert(in *input, user *User) {
	if in.Callee != "" && !user.Deny.Has(RightCancelEmergency) {
		s.clearState(s.pairState(user.ID, in.Callee), user.ID)
	} else if u := s.groupState(in.target()); u.urgency() == Emergency && !s.checkCancel(user, in.target(), Emergency).Refuses() {
		s.clearState(u, user.ID)
	}
}
