package sim

import (
	"cmp"
	"context"
	"slices"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/elements"
	"github.com/mcptt/mcptt/procedures"
)

// The checks in this file hold the servers to the directory and the stores.

// A holding is one user's hold on one alias.
type holding struct {
	alias flows.Alias
	user  flows.UserID
}

// holds reads the stores themselves, which never fail. An activation counts until
// it has been removed.
func (h *hostState) holds(ctx context.Context, user flows.UserID, among func(flows.Alias) bool) bool {
	return slices.ContainsFunc(h.Stores, func(store *alias.MemoryStore) bool {
		held, _ := store.Holdings(ctx, user)
		return slices.ContainsFunc(held, func(each alias.Holding) bool { return among(each.Alias) })
	})
}

func (h *hostState) isAmong(ctx context.Context, user flows.UserID, set procedures.Members) bool {
	return set.HasUser(user) || h.holds(ctx, user, set.HasAlias)
}

func (h *hostState) denies(ctx context.Context, id flows.UserID, right procedures.Rights) bool {
	user, _ := h.Directory.User(ctx, id) // One who is unknown is denied nothing.
	return user.Deny.Has(right)
}

// checkDisclosure holds a server's message to PrivateLocation, and notes the
// aliases in it that are not held. Alias control may tell call control anything.
func (a *action) checkDisclosure(m *flows.Message) {
	var s elements.Set
	elements.Read(m.Flow, &s)
	s.Canonicalise()
	inward := m.From.Role == flows.RoleAliasServer && m.To.Role == flows.RoleServer
	locates := !s.Location.IsZero() || m.Details != nil && (!m.Details.Location.IsZero() || m.Details.LocationReport != "")
	if locates {
		s.Locations = append(slices.Clip(s.Locations), flows.UserLocation{User: cmp.Or(s.Talker, s.Caller, s.Requester)})
	}
	for _, l := range s.Locations {
		if !inward && a.host.denies(a.ctx, l.User, procedures.RightShareLocation) {
			a.violatef(PrivateLocation, "%s tells %s where %s is", title(m.Flow.Table()), nameOf(a.names, m.To.ID), nameOf(a.names, l.User))
		}
	}
	// Without Holdings, a server has only another's word for the aliases of a peer's
	// users and of those who are called. A release repeats what its leg began with.
	if m.To.Role != flows.RoleClient || a.scenario.NoHoldings && len(a.servers) > 1 || repeatsLeg(m.Flow.Table()) {
		return
	}
	shown := []holding{{s.CallerAlias, s.Caller}, {s.TalkerAlias, s.Talker}}
	if s.SDPAnswer != "" && !a.scenario.NoHoldings {
		shown = append(shown, holding{s.CalledAlias, s.Callee})
	}
	for i := 0; m.Flow.Table() == flows.TableMultiTalkerFloorTaken && i < len(s.AliasesByUser); i++ {
		for _, each := range s.AliasesByUser[i].Aliases {
			shown = append(shown, holding{each, s.AliasesByUser[i].User})
		}
	}
	for _, h := range shown {
		if h.alias != "" && h.user != "" && h.user != m.To.User().Canonical() && !a.host.holds(a.ctx, h.user, h.alias.Equal) {
			a.unheld = append(a.unheld, h)
		}
	}
}

func repeatsLeg(t flows.Table) bool {
	switch t {
	case flows.TablePrivateCallCancelRequest, flows.TablePrivateCallCancelResponse,
		flows.TableFirstToAnswerCallCancelRequest, flows.TableFirstToAnswerCallCancelResponse:
		return true
	}
	return false
}

// checkShown holds a party's effect to HeldAliases. Word of a loss takes time to
// spread, so an alias may be shown that has lapsed since all was last quiet.
func (p *plan) checkShown(party int, e *effect, lapsed func(holding) bool) (violations []Violation) {
	for _, h := range e.unheld {
		if !lapsed(h) {
			violations = append(violations,
				p.violation(HeldAliases, party, "shows %s as %s, which they do not hold", nameOf(p.names, h.user), nameOf(p.names, h.alias)))
		}
	}
	return violations
}

// noteCaller remembers whom a request for a call lets in: a user who may call an
// alias, and those on a list.
func (a *action) noteCaller(m *flows.Message) {
	if a.self().Role != flows.RoleServer {
		return
	}
	var s elements.Set
	switch m.Flow.Table() {
	case flows.TableGroupCallRequestFromClient, flows.TableGroupCallRequestBetweenServers, flows.TableEmergencyGroupCallRequest,
		flows.TableImminentPerilGroupCallRequest, flows.TableGroupBroadcastGroupCallRequestFromClient,
		flows.TableGroupCallRejoinRequest, flows.TableAdHocGroupCallRequestFromClient, flows.TableModifyAdHocGroupCallParticipantsRequest:
		elements.Read(m.Flow, &s)
		s.Canonicalise()
	default:
		return
	}
	if s.CalledAlias != "" && m.Sequence == 0 {
		profile, _ := a.host.Directory.Alias(a.ctx, s.CalledAlias)
		user, open := cmp.Or(s.Caller, s.Member), profile.Callers.IsZero() && m.Flow.Table() != flows.TableGroupCallRejoinRequest
		if open || a.host.isAmong(a.ctx, user, profile.Callers) {
			a.admit(s.CalledAlias, user)
		}
	}
	a.admit("", slices.Concat(s.Users, s.Add)...)
}

func (m *memory) admit(to flows.Alias, users ...flows.UserID) {
	if len(users) > 0 {
		all := slices.Concat(m.Admitted[to], users)
		slices.Sort(all)
		put(&m.Admitted, to, slices.Compact(all))
	}
}

// checkBelonging holds the calls of a quiet system to Belonging. Once a part of
// the host has failed, the servers may have had to go by what they last knew.
func (sys *system) checkBelonging(views []view, host *hostState) (violations []Violation) {
	if host.HasFailed {
		return nil
	}
	for party := range sys.servers {
		for _, call := range views[party].serverCalls {
			for _, user := range call.Participants {
				if !sys.belongs(host, &call, user, views[party].admitted) {
					violations = append(violations,
						sys.violation(Belonging, party, "has %s in a %v call where they do not belong", nameOf(sys.names, user), call.Kind))
				}
			}
		}
	}
	return violations
}

func (sys *system) belongs(host *hostState, call *procedures.CallInfo, user flows.UserID, admitted map[flows.Alias][]flows.UserID) bool {
	if call.Kind == procedures.PrivateCall || call.Kind == procedures.FirstToAnswerCall {
		return user == call.Caller || !host.denies(sys.ctx, user, procedures.RightReceivePrivateCall)
	}
	_, wasAdmitted := slices.BinarySearch(admitted[call.Target.Alias], user)
	if a := call.Target.Alias; a != "" {
		profile, _ := host.Directory.Alias(sys.ctx, a)
		return wasAdmitted || profile.Policy.KeepOnAliasLoss || host.holds(sys.ctx, user, a.Equal)
	}
	group, err := host.Directory.Group(sys.ctx, call.Target.Group)
	switch {
	case err == nil && call.Kind == procedures.GroupBroadcastCall:
		return group.Policy.KeepOnAliasLoss || sys.isMember(host, &group, user, len(sys.groups))
	case err == nil:
		return group.Policy.KeepOnAliasLoss || sys.isMember(host, &group, user, 0)
	case user == call.Caller:
		return !host.denies(sys.ctx, user, procedures.RightAdHocCall)
	}
	return (wasAdmitted || sys.matches != nil) && !host.denies(sys.ctx, user, procedures.RightAdHocParticipation)
}

// isMember reports whether a user is affiliated to a group or holds one of its
// aliases, or does so in a subgroup no deeper than depth.
func (sys *system) isMember(host *hostState, g *procedures.Group, user flows.UserID, depth int) bool {
	if affiliated, _ := host.Directory.IsAffiliated(sys.ctx, g.ID, user); affiliated && g.Members.HasUser(user) || host.holds(sys.ctx, user, g.Members.HasAlias) {
		return true
	}
	return depth > 0 && slices.ContainsFunc(g.Subgroups, func(id flows.GroupID) bool {
		subgroup, _ := host.Directory.Group(sys.ctx, id)
		return sys.isMember(host, &subgroup, user, depth-1)
	})
}

// strayState returns a state that no one will ever end: of a group or an alias
// that does not exist, or of a pair after its default time.
func (p *plan) strayState(party int, states []procedures.UrgentState) (procedures.UrgentState, bool) {
	for _, s := range states {
		t := s.Target
		switch {
		case t.User != "" && p.servers[party].Private.EmergencyTimeout != 0:
		case t.Group != "" && p.names.byURI[flows.Address(t.Group)].kind&kindGroup != 0:
		case t.Alias != "" && p.names.byURI[flows.Address(t.Alias)].kind&kindAlias != 0:
		default:
			return s, true
		}
	}
	return procedures.UrgentState{}, false
}
