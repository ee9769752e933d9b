package procedures

import (
	"cmp"
	"slices"

	"github.com/mcptt/mcptt/flows"
)

// serves reports whether the request's service identity is allocated for this
// kind of call (TS 24.379 6.3.7.1, reading 35).
func (s *Server) serves(in *input, kind CallKind) bool {
	return len(s.config.Services) == 0 || slices.ContainsFunc(s.config.Services, func(service Service) bool {
		return service.ID.Equal(in.message.Service) && (len(service.Kinds) == 0 || slices.Contains(service.Kinds, kind))
	})
}

// checkSender makes the checks that every stand-alone request must pass.
func (s *Server) checkSender(in *input) (User, flows.Cause) {
	user, cause := s.senderProfile(in)
	if cause.Refuses() {
		return user, cause
	}
	if cause = in.validity(); cause.Refuses() {
		return user, cause
	}
	if s.Profile == flows.Release18 && in.CalledAlias != "" {
		return user, causeNotPublished
	}
	return user, s.checkPresentedAlias(in)
}

// checkPresentedAlias refuses a client's request under an alias that is not known
// to be active for its user. An urgent one goes on without the alias (reading 18,
// TS 24.379 12.1.2.1 step 8a). A peer has checked its own users.
func (s *Server) checkPresentedAlias(in *input) flows.Cause {
	if in.senderAlias() == "" {
		return flows.Cause{}
	}
	if !in.fromClient() {
		if !s.isOwnAlias(in.senderAlias()) {
			s.asserted = holding{in.sender(), in.senderAlias()}
		}
		return flows.Cause{}
	}
	active, cause := s.holds(in.route.Peer.User(), in.senderAlias())
	switch {
	case active:
		return flows.Cause{}
	case in.urgent():
		in.CallerAlias = ""
		return flows.Cause{}
	}
	return cmp.Or(cause, causeAliasInactive)
}

// checkPriority checks the indicators of a request for a call or an upgrade, and
// returns what is granted of it.
func (s *Server) checkPriority(in *input, user *User, at priorityContext) (callRequest, flows.Cause) {
	if s.badIndicators(in) {
		return callRequest{}, flows.WarningInvalidCombination.Cause()
	}
	granted, cause := authoriseInput(in, user, at)
	if in.route.Peer.Role == flows.RoleServer {
		granted.AliasAsserted = granted.CallerAlias != s.verified(user.ID, granted.CallerAlias) && !s.isOwnAlias(granted.CallerAlias)
	}
	return granted, cause
}

// badIndicators applies TS 24.379 6.3.3.1.17 (reading 24).
func (s *Server) badIndicators(in *input) bool {
	d := in.message.Defects
	switch {
	case d.Has(flows.DefectIndicatorCombination), in.Emergency && in.ImminentPeril:
		return true
	case s.config.TolerateIndicatorSlips:
		return false
	}
	return d.Has(flows.DefectPerilWithAlertFalse) || d.Has(flows.DefectAlertIndicatorMissing) && s.config.RequireAlertIndicator
}

// checkResourcePriority refuses a priority above the urgency that the request,
// or the state of its target, warrants.
func (s *Server) checkResourcePriority(in *input, state Urgency) flows.Cause {
	if s.Priorities.claimedBy(in.message.ResourcePriority) > max(in.urgency(), state) {
		return causeResourcePriority
	}
	return flows.Cause{}
}

// checkCapacity refuses a new call beyond the host's limit.
func (s *Server) checkCapacity(u Urgency) flows.Cause {
	if limit := s.config.MaxCalls; limit > 0 && u != Emergency && len(s.calls)+len(s.bridges) >= limit {
		return causeFull
	}
	return flows.Cause{}
}
