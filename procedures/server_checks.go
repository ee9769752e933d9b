package procedures

import (
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/media"
)

// serves reports whether the request's service identity is allocated for this
// kind of call (TS 24.379 6.3.7.1, reading 35).
func (s *Server) serves(in *input, kind CallKind) bool {
	return len(s.config.Services) == 0 || slices.ContainsFunc(s.config.Services, func(service Service) bool {
		return service.ID.Equal(in.message.Service) && (len(service.Kinds) == 0 || slices.Contains(service.Kinds, kind))
	})
}

// checkPresentedAlias refuses a client's request under an alias that is not
// active for its user (reading 18). A peer has checked its own users. An
// emergency does not wait for a store that is down: it goes on without the alias.
func (s *Server) checkPresentedAlias(in *input) flows.Cause {
	presented := in.senderAlias()
	if presented == "" || !in.fromClient() {
		return flows.Cause{}
	}
	active, cause := s.holdsAny(in.route.Peer.User(), orderedSet[flows.Alias]{list: []flows.Alias{presented}})
	switch {
	case cause.Refuses() && (in.urgency() == Emergency || in.table == flows.TableEmergencyAlertRequest):
		in.CallerAlias = ""
		return flows.Cause{}
	case !active && !cause.Refuses():
		return causeAliasInactive
	}
	return cause
}

// holds reports whether the alias is known to be active for the user.
func (s *Server) holds(user flows.UserID, a flows.Alias) bool {
	if a == "" {
		return false
	}
	active, _ := s.holdsAny(user, orderedSet[flows.Alias]{list: []flows.Alias{a}})
	return active
}

// holdsAny reports whether one of the aliases is active for the user.
func (s *Server) holdsAny(user flows.UserID, aliases orderedSet[flows.Alias]) (bool, flows.Cause) {
	if len(aliases.list) == 0 {
		return false, flows.Cause{}
	}
	if s.config.Holdings == nil {
		return slices.ContainsFunc(aliases.list, func(a flows.Alias) bool {
			w := s.watches[a]
			return w != nil && w.Holders.has(user)
		}), flows.Cause{}
	}
	active, err := s.config.Holdings.Held(s.ctx, s.now, user)
	if err != nil {
		return false, s.hostFailed("looking up the aliases of "+string(user), err)
	}
	return slices.ContainsFunc(active, func(a flows.Alias) bool { return a == aliases.list[0] || aliases.has(a) }), flows.Cause{}
}

// narrowOffer replaces the request's offer with the part that we accept.
func (s *Server) narrowOffer(in *input) flows.Cause {
	onward, err := s.config.Media.Narrow(in.SDPOffer)
	if err != nil {
		return causeNoMedia
	}
	in.onward = onward
	return flows.Cause{}
}

// answer answers the offer on a leg, with the codec that the far party chose
// where there is one. The offer has been checked.
func (s *Server) answer(offer flows.SDP, o media.AnswerOptions) flows.SDP {
	answer, err := s.config.Media.Answer(offer, o)
	if err != nil {
		o.Within = ""
		answer, _ = s.config.Media.Answer(offer, o)
	}
	return answer
}

// badIndicators applies TS 24.379 6.3.3.1.17 (reading 24).
func (s *Server) badIndicators(in *input) bool {
	d := in.message.Defects
	slip := d.Has(flows.DefectAlertIndicatorMissing) || d.Has(flows.DefectPerilWithAlertFalse)
	return d.Has(flows.DefectIndicatorCombination) || slip && !s.config.TolerateIndicatorSlips ||
		in.Emergency && in.ImminentPeril
}

// checkCapacity refuses a new call beyond the host's limit.
func (s *Server) checkCapacity(u Urgency) flows.Cause {
	limit := s.config.MaxCalls
	return firstFailure(check{limit > 0 && u != Emergency && len(s.calls)+len(s.bridges) >= limit, causeFull})
}
