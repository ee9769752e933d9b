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
		s.spreadAlert(in, &g)
		s.emit(AlertChanged{in.table == flows.TableEmergencyAlertRequest, cmp.Or(in.AlertOwner, user.ID), in.CallerAlias, in.alertTarget(), location})
		if in.CancelGroupEmergency { // Decided apart from the alert (10.10.1.2.2.2).
			s.cancelWithAlert(in, &user, &g)
		}
	}
}

func (s *Server) checkAlert(in *input) (user User, g calledGroup, cause flows.Cause) {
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
	if in.Callee != "" {
		_, cause = s.calleeProfile(in.Callee, in.urgent())
	}
	return user, g, cause
}

// passAlert hands an alert or its cancel to the peer that hosts the group.
func (s *Server) passAlert(in *input, user *User, g *calledGroup) {
	if in.table == flows.TableEmergencyAlertRequest {
		s.peerGroups.set(user.ID, g.ID, true)
	}
	if _, cause := authorise(user, priorityRequest{cancels: Emergency}, priorityContext{}); cause.Refuses() {
		in.CancelGroupEmergency = false
	}
	s.passRequest(in, g)
}

// spreadAlert tells whom the alert concerns, and answers its sender. An alert
// affiliates a member who is not affiliated.
func (s *Server) spreadAlert(in *input, g *calledGroup) {
	j := standaloneIn(in)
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

func (s *Server) cancelWithAlert(in *input, user *User, g *calledGroup) {
	asked := priorityRequest{cancels: Emergency}
	u, at := s.groupState(g.target), s.priorityContext(g, user.ID, asked)
	if in.Callee != "" {
		u = s.pairState(user.ID, in.Callee)
	}
	if _, cause := authorise(user, asked, at); !cause.Refuses() && u.urgency() == Emergency {
		s.endState(u, cancellation{By: user.ID})
	}
}
