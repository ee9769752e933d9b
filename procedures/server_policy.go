package procedures

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
)

// applyPolicy carries out the host's verdict on the request in hand, which has come
// on an established leg unless l is nil. One that is not valid is left to be refused.
func (s *Server) applyPolicy(in *input, l *leg) flows.Cause {
	if s.config.Policy == nil || in.table == mediaUpdate || in.LogOff || in.validity().Refuses() {
		return flows.Cause{}
	}
	verdict, err := s.config.Policy(s.ctx, PolicyRequest{in.describe(l), slices.Clone(in.Users), in.Location, in.message.Flow})
	if err == nil {
		err = verdict.check()
	}
	if err == nil && verdict.Reroute != (Target{}) && l == nil && isReroutable(in) {
		err = s.reroute(in, verdict.Reroute)
	}
	if err == nil {
		return verdict.Refusal
	}
	if cause := s.hostFailed("applying the policy", err); !in.urgent() {
		return cause
	}
	return flows.Cause{}
}

func isReroutable(in *input) bool {
	switch {
	case !in.fromClient():
		return in.class.family == oneToOneCall && in.details.Addressee != ""
	case in.class.family == noCall:
		return in.class.cancels != Normal || in.table == flows.TableEmergencyAlertRequest || in.table == flows.TableEmergencyAlertCancelRequest
	case in.class.family == oneToOneCall:
		return true
	}
	joinsSession := in.table == flows.TableGroupCallRejoinRequest || in.details.Session != ""
	return in.class.family != adHocCall && in.target() != Target{} && !joinsSession
}

// reroute makes the request in hand one for another target. After an error it is as it was.
func (s *Server) reroute(in *input, to Target) error {
	to = Target{to.Group.Canonical(), to.Alias.Canonical(), to.User.Canonical()}
	set, m := in.Set, in.message
	to.fill(&set)
	if set.Users = nil; in.table == flows.TableFirstToAnswerCallRequestFromClient && to.User != "" {
		set.Callee, set.Users = "", []flows.UserID{to.User}
	}
	m.Flow = elements.Build(in.table, flows.Extended, &set)
	if err := m.Validate(); err != nil {
		return fmt.Errorf("rerouting to %v: %w", to, err)
	}
	if !in.fromClient() {
		if to.User == "" {
			return errors.New("a peer's call can be rerouted only to a user")
		}
		in.details.Addressee = to.User
	}
	in.Set, in.message, in.rerouted, s.receipt.reroutedTo = set, m, true, to
	return nil
}
