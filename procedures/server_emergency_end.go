package procedures

import (
	"github.com/mcptt/mcptt/flows"
)

// cancelOutsideCall takes a request to end a group's state that comes on a leg of its own.
func (s *Server) cancelOutsideCall(in *input) {
	user, g, cause := s.checkMemberRequest(in)
	if !cause.Refuses() {
		_, cause = authoriseInput(in, &user, s.priorityContext(&g, user.ID, priorityIn(in)))
	}
	switch {
	case cause.Refuses():
		s.refuse(in, cause)
	case g.Host != "":
		s.passRequest(in, &g)
	default:
		how := cancellationIn(in, user.ID, in.CallerAlias)
		s.grant(in.route, in.table, how.elements(g.target)).Call = in.message.Call
		s.cancelState(g.target, how)
	}
}

// cancelState ends a group's state at a user's request (TS 23.379 10.6.2.6.1.3 and 10.6.2.6.2.3).
func (s *Server) cancelState(t Target, how cancellation) {
	switch {
	case how.Alert && how.AlertOwner != "":
		s.emit(AlertChanged{User: how.AlertOwner, Target: t})
	case how.Alert:
		s.emit(AlertChanged{User: how.By, Alias: how.As, Target: t})
	}
	s.endState(s.groupState(t), how)
}

// forgetState ends a state, if there is one, and tells only the host.
func (s *Server) forgetState(u *urgentState, by flows.UserID) {
	if u == nil {
		return
	}
	if u.query != nil {
		u.query.abandon()
	}
	s.timers.stop(&u.Timeout)
	delete(s.states, u.key())
	s.emit(UrgencyChanged{u.Target, Normal, by})
}

// endState ends a state, if there is one, and tells all whom it concerns.
func (s *Server) endState(u *urgentState, how cancellation) {
	if u == nil {
		return
	}
	s.forgetState(u, how.By)
	if u.Target.User != "" {
		u.downgradeCalls()
		return
	}
	c := s.groupCalls[u.Target]
	if c == nil || c.Kind == ChatCall { // A chat call knows only those who have come to it.
		j := standalone{Table: urgentTables[u.Urgency].cancel, User: how.By, As: how.As, Target: u.Target}
		j.Alert, j.AlertOwner, j.TimedOut = how.Alert, how.AlertOwner, how.TimedOut
		if g, cause := s.lookUpCalled(u.Target); !cause.Refuses() {
			s.announce(&g, route{}, j, c.concerned())
		}
	}
	if c != nil {
		c.downgrade(how)
	}
}

// reviewUnheard takes back a state whose call has ended without finding anyone to
// invite. Anyone can make up an alias, so one keeps its state only if it has holders.
func (s *Server) reviewUnheard(u *urgentState, cause flows.Cause) {
	switch {
	case u == nil || !u.Unheard || u.query != nil:
	case cause.Warning == flows.WarningCalledPartyUnknown:
		s.forgetState(u, u.By)
	case u.Target.Alias == "":
		u.Unheard = false
	default:
		controller, _ := s.controller(u.Target.Alias) // Failing that, the default one.
		u.query = s.askForHolders(u, controller, u.Target.Alias, &callRequest{Caller: u.By})
	}
}

// answered takes the outcome of that query. If it failed, an alias that the
// directory knows keeps its state. A newer call asks again when it ends.
func (u *urgentState) answered(_ *request, in *input, cause flows.Cause) {
	u.query = nil
	holders, cause := u.s.holdersIn(in, cause)
	exists := len(holders) > 0
	if cause.Status >= flows.StatusServerError {
		profile, _ := u.s.aliasProfile(u.Target.Alias)
		exists = profile.ID != ""
	}
	if exists {
		u.Unheard = false
	} else if u.Unheard && u.s.groupCalls[u.Target] == nil {
		u.s.forgetState(u, u.By)
	}
}

// expire is TNG2 (TS 24.379 6.3.3.1.16), or its like for imminent peril and for a pair.
func (u *urgentState) expire(*timer) {
	s := u.s
	if u.Target.User != "" && s.config.Private.EmergencyTimeout == 0 && len(u.liveCalls()) > 0 {
		s.start(&u.Timeout, pairStateLinger)
		return
	}
	s.endState(u, cancellation{By: u.By, TimedOut: true})
}
