package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
)

// alert takes an emergency alert or its cancel (TS 23.280 10.10.1).
func (s *Server) alert(in *input) {
	location := in.Location // The host is told even of one that others may not see.
	user, g, cause := s.checkAlert(in)
	switch {
	case cause.Refuses():
		s.refuse(in, cause)
	case g.Host != "":
		s.passAlert(in, &user, &g)
	default:
		j, u := standaloneIn(in), s.stateEndedWithAlert(in, &user, &g)
		if j.Relayed = in.details.Addressee != ""; in.CancelGroupEmergency { // TS 24.379 12.1.3.2 step 2j
			j.EmergencyStands = flows.Some(u == nil && s.alertedState(in, &g).urgency() == Emergency)
		}
		s.spreadAlert(in, j, &g)
		s.emit(AlertChanged{in.table == flows.TableEmergencyAlertRequest, cmp.Or(in.AlertOwner, user.ID), in.CallerAlias, in.alertTarget(), location})
		s.endState(u, cancellation{By: user.ID})
	}
}

func (s *Server) checkAlert(in *input) (user User, g calledGroup, cause flows.Cause) {
	if s.alertsUser(in) {
		in.Group, in.Callee, in.details.Addressee = "", flows.UserID(in.Group), flows.UserID(in.Group)
	}
	if in.Group == "" && in.CalledAlias == "" {
		user, cause = s.checkSender(in)
	} else {
		user, g, cause = s.checkMemberRequest(in)
	}
	if cause.Refuses() {
		return user, g, cause
	}
	if g.PreconfiguredOnly && g.Host == "" && in.table == flows.TableEmergencyAlertRequest {
		return user, g, flows.WarningAlertOnPreconfiguredGroup.Cause()
	}
	if _, cause = authoriseInput(in, &user, s.priorityContext(&g, user.ID, priorityIn(in))); cause.Refuses() {
		return user, g, cause
	}
	if in.Callee == "" {
		return user, g, flows.Cause{}
	}
	callee, cause := s.calleeProfile(in.Callee, in.urgent())
	if !cause.Refuses() && !in.fromClient() && !s.isHome(&callee) {
		cause = causeNoCallee // Two servers must not hand it to and fro.
	}
	return user, g, cause
}

// alertsUser reports whether what a peer's alert names as its group is a user. In
// SIP one element serves for both (TS 24.379 12.1.2.2).
func (s *Server) alertsUser(in *input) bool {
	if in.fromClient() || in.Group == "" || s.directory == nil {
		return false
	}
	if _, cause := s.lookUpCalled(in.target()); cause.Warning != flows.WarningNoGroupDocument {
		return false
	}
	_, cause := s.profile(flows.UserID(in.Group))
	return !cause.Refuses()
}

// passAlert hands an alert or its cancel to the peer that hosts the group.
func (s *Server) passAlert(in *input, user *User, g *calledGroup) {
	if in.table == flows.TableEmergencyAlertRequest {
		s.notePeerGroup(user.ID, g.ID)
	}
	if _, cause := authorise(user, priorityRequest{cancels: Emergency}, priorityContext{}); cause.Refuses() {
		in.CancelGroupEmergency = false
	}
	s.passRequest(in, g)
}

// spreadAlert tells whom the alert concerns, and answers its sender. An alert
// affiliates a member who is not affiliated.
func (s *Server) spreadAlert(in *input, j standalone, g *calledGroup) {
	s.groupState(g.target).noteAlert(&j)
	switch c := s.groupCalls[g.target]; {
	case in.Callee != "":
		s.announceTo(&j, []flows.UserID{in.Callee})
		s.conclude(in.route, &j, true, flows.Cause{})
	case c != nil && c.Transient:
		s.announceTo(&j, c.info().Participants)
		s.conclude(in.route, &j, true, flows.Cause{})
	default:
		if in.table == flows.TableEmergencyAlertRequest && g.Members.users.has(j.User) {
			s.changeAffiliation(g.ID, j.User, true)
		}
		s.announce(g, in.route, j, nil)
	}
}

// alertedState is that of the group, the alias or the pair that an alert is about.
func (s *Server) alertedState(in *input, g *calledGroup) *urgentState {
	if in.Callee != "" {
		return s.pairState(in.Caller, in.Callee)
	}
	return s.groupState(g.target)
}

// stateEndedWithAlert is the emergency that an alert's cancel ends too, or nil.
// That is decided apart from the alert (TS 23.280 10.10.1.2.2.2).
func (s *Server) stateEndedWithAlert(in *input, user *User, g *calledGroup) *urgentState {
	asked, u := priorityRequest{cancels: Emergency}, s.alertedState(in, g)
	if !in.CancelGroupEmergency || u.urgency() != Emergency {
		return nil
	}
	if _, cause := authorise(user, asked, s.priorityContext(g, user.ID, asked)); cause.Refuses() {
		return nil
	}
	return u
}
