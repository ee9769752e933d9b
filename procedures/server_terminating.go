package procedures

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
)

// terminate takes what a peer that controls a group or a call has for one of our
// users (TS 24.379 10.1.1.3.2, 11.1.1.3.2, 12.1.2.2, 17.3.2.2).
func (s *Server) terminate(in *input) {
	to := flows.Client(in.details.Addressee)
	t, known := terminatingTables[in.table]
	invites := in.class.family != noCall && in.SDPOffer != ""
	switch cause := s.checkTerminating(in, invites); {
	case !known:
		s.refuse(in, causeUnsupported)
	case cause.Refuses():
		s.refuse(in, cause)
	case in.class.family == oneToOneCall:
		s.startPrivate(in)
	case invites:
		in.Addressee, in.Users, in.ImplicitFloorRequest = to.User(), nil, false
		s.bridge(in, to, t, false)
	default:
		annotate(s.newTransaction(passing, in.route, standaloneIn(in)).ask(to, s.build(t, &in.Set)), in.passedDetails()).Cause = in.message.Cause
	}
}

// terminatingTables are the requests that a peer may have for a user, each with
// the table that the client gets.
var terminatingTables = map[flows.Table]flows.Table{
	flows.TablePrivateCallRequestBetweenServers:               flows.TablePrivateCallRequestToClient,
	flows.TableGroupCallRequestBetweenServers:                 flows.TableGroupCallRequestToClient,
	flows.TableAdHocGroupCallRequestBetweenServers:            flows.TableAdHocGroupCallRequestToClient,
	flows.TableEmergencyGroupCallRequest:                      flows.TableEmergencyGroupCallRequest,
	flows.TableImminentPerilGroupCallRequest:                  flows.TableImminentPerilGroupCallRequest,
	flows.TableInProgressEmergencyGroupStateCancelRequest:     flows.TableInProgressEmergencyGroupStateCancelRequest,
	flows.TableInProgressImminentPerilGroupStateCancelRequest: flows.TableInProgressImminentPerilGroupStateCancelRequest,
	flows.TableEmergencyAlertRequest:                          flows.TableEmergencyAlertRequest,
	flows.TableEmergencyAlertCancelRequest:                    flows.TableEmergencyAlertCancelRequest,
}

func (s *Server) checkTerminating(in *input, invites bool) flows.Cause {
	if cause := in.validity(); cause.Refuses() {
		return cause
	}
	user, cause := s.calleeProfile(in.details.Addressee, in.urgent())
	switch {
	case cause.Refuses():
		return cause
	case !s.isHome(&user): // Two servers must not hand it to and fro.
		return causeNoCallee
	case in.class.family == oneToOneCall:
		return flows.Cause{}
	case s.Profile == flows.Release18 && in.CalledAlias != "":
		return causeNotPublished
	case s.controls(in.Group):
		return causeOwnGroup
	case !invites:
		return flows.Cause{}
	case in.class.family == adHocCall && user.Deny.Has(RightAdHocParticipation):
		return flows.WarningAdHocParticipationNotAllowed.Cause()
	}
	return cmp.Or(s.narrowOffer(in), s.checkCapacity(in.urgency()))
}

// isHome reports whether this is the server that serves a user.
func (s *Server) isHome(user *User) bool {
	return user.Server == "" || user.Server.Equal(flows.ServerID(s.self.ID))
}

// controls reports whether a group is known to be ours.
func (s *Server) controls(group flows.GroupID) bool {
	if group == "" {
		return false
	}
	g, cause := s.lookUpCalled(Target{Group: group})
	return !cause.Refuses() && g.Host == ""
}
