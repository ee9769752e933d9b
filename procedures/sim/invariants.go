package sim

import (
	"bytes"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// The checks in the first half of this file watch one party's inputs and
// outputs. Those in the second half look at the whole system when it is quiet.

func (p *plan) profile(party int) flows.Profile { return p.settings(party).Profile }

// checkMessage holds a message to ValidMessages, and reports whether it can be
// sent at all. A client may be commanded to step outside the profile.
func (a *action) checkMessage(m *flows.Message, commanded bool) bool {
	if m.Flow == nil || reflect.ValueOf(m.Flow).IsNil() {
		a.violatef(ValidMessages, "a message to %s has no flow", nameOf(a.names, m.To.ID))
		return false
	}
	if m.From.Canonical() != a.self().Party {
		a.violatef(ValidMessages, "%s claims to come from %v", title(m.Flow.Table()), m.From)
		m.From = a.self().Party
	}
	err := m.ValidateFor(a.profile(a.party))
	switch {
	case err == nil:
	case a.self().Role == flows.RoleClient && (commanded || a.Strayed) && m.Validate() == nil:
		a.Strayed = true
		a.notef("sends what %v does not have: %s", a.profile(a.party), oneLine(err))
	default:
		a.violatef(ValidMessages, "%s", oneLine(err))
	}
	return true
}

func oneLine(err error) string { return strings.ReplaceAll(err.Error(), "\n", "; ") }

// opensCall reports whether a client's message asks for a call.
func opensCall(m *flows.Message) bool {
	switch m.Flow.Table() {
	case flows.TableGroupCallRequestFromClient, flows.TableEmergencyGroupCallRequest, flows.TableImminentPerilGroupCallRequest,
		flows.TableGroupBroadcastGroupCallRequestFromClient, flows.TableGroupJoinRequest, flows.TableGroupCallRejoinRequest,
		flows.TableAdHocGroupCallRequestFromClient, flows.TablePrivateCallRequestFromClient,
		flows.TableEmergencyPrivateCallRequestFromClient, flows.TableFirstToAnswerCallRequestFromClient:
		return true
	}
	return false
}

// isFinalResponse reports whether a server's message settles a client's request
// for a call. A 481 answers something that came after the end.
func isFinalResponse(m *flows.Message) bool {
	switch m.Flow.Table() {
	case flows.TableGroupCallResponseToClient, flows.TableEmergencyGroupCallResponse, flows.TableImminentPerilGroupCallResponse,
		flows.TableGroupBroadcastGroupCallResponseToClient, flows.TableGroupJoinResponse, flows.TableGroupCallRejoinResponse,
		flows.TableAdHocGroupCallResponseToClient, flows.TablePrivateCallResponseToClient, flows.TableFirstToAnswerCallResponseToClient:
		return m.Cause.Status != flows.StatusNoSuchLeg
	}
	return m.Cause.Status >= flows.StatusMultipleChoices && m.Cause.Status != flows.StatusNoSuchLeg
}

func legKey(client flows.Party, leg flows.LegID) string {
	return string(client.ID.Canonical()) + " " + string(leg)
}

// watchRequest allows a server one final response for each request on a
// caller's leg, be it the first, a duplicate or a later one such as an upgrade.
func (a *action) watchRequest(m *flows.Message) {
	if m.From.Role != flows.RoleClient {
		return
	}
	if m.Sequence == 0 && !opensCall(m) {
		return
	}
	key := legKey(m.From, m.Leg)
	if _, known := a.Responses[key]; known || m.Sequence == 0 {
		put(&a.Responses, key, a.Responses[key]+1)
	}
}

func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

func (a *action) watchResponse(m *flows.Message) {
	if m.To.Role != flows.RoleClient || !isFinalResponse(m) {
		return
	}
	key := legKey(m.To, m.Leg)
	switch left, known := a.Responses[key]; {
	case left > 0:
		a.Responses[key]--
	case known:
		a.violatef(OneOutcome, "%s is a second final response to %s", title(m.Flow.Table()), nameOf(a.names, m.To.ID))
	}
}

// awaitingOutcome returns the call that a client reports an outcome for, or nil
// if it has had one.
func (a *action) awaitingOutcome(id flows.CallID) *userCall {
	call := a.call(id)
	if call == nil || call.Established {
		a.violatef(OneOutcome, "reports an outcome for call %s, which has had one or was never announced", id)
		return nil
	}
	return call
}

// watchMessages watches what a server sends. What takes the floor or an alias
// away counts before what gives it, in whichever order they are sent.
func (a *action) watchMessages(messages []flows.Message) {
	for i := range messages {
		m := &messages[i]
		a.watchResponse(m)
		a.checkDisclosure(m)
		switch f := m.Flow.(type) {
		case *flows.FloorTaken:
			a.stopTalker(m.Call, m.To.User())
		case *flows.FunctionalAliasRevokeNotification:
			a.setHolder(a.node, f.Alias.Canonical(), m.To.User().Canonical(), false)
		case *flows.FunctionalAliasDeactivationResponse:
			a.watchStatuses(f.Requester, f.Statuses)
		}
	}
	for i := range messages {
		switch f := messages[i].Flow.(type) {
		case *flows.FloorGranted:
			a.grantFloor(messages[i].Call, f.Talker.Canonical())
		case *flows.FunctionalAliasActivationResponse:
			a.watchStatuses(f.Requester, f.Statuses)
		case *flows.FunctionalAliasTakeOverResponse:
			a.watchStatuses(f.Requester, f.Statuses)
		}
	}
}

func (a *action) watchServerEvent(event procedures.Event) {
	switch e := event.(type) {
	case procedures.TalkersChanged:
		a.checkTalkers(e)
	case procedures.MediaToDisconnect:
		a.stopTalker(e.Call, e.User)
	case procedures.CallReleased:
		delete(a.Talkers, e.Call)
	case procedures.CallFailed:
		delete(a.Talkers, e.Call)
	case procedures.AliasChanged:
		if !e.Active {
			a.setHolder(a.node, e.Alias, e.User, false)
		}
	}
}

// watchDepartures takes the floor from one who is granted it and put out by the same input.
func (a *action) watchDepartures(events []procedures.Event) {
	for _, event := range events {
		if e, ok := event.(procedures.MediaToDisconnect); ok {
			a.stopTalker(e.Call, e.User)
		}
	}
}

// watchCommand follows the floor as the media plane moves it.
func (a *action) watchCommand(c procedures.Command) {
	switch c := c.(type) {
	case procedures.TalkerStarted:
		put(&a.Talkers, c.Call, c.User)
	case procedures.TalkerStopped:
		a.stopTalker(c.Call, c.User)
	}
}

func (a *action) stopTalker(call flows.CallID, user flows.UserID) {
	if a.Talkers[call] == user.Canonical() {
		delete(a.Talkers, call)
	}
}

func (a *action) grantFloor(call flows.CallID, user flows.UserID) {
	if a.settings(a.party).FloorControl {
		return // Its events say who talks.
	}
	if talker, held := a.Talkers[call]; held && talker != user {
		a.violatef(OneTalker, "grants the floor to %s while %s has it", nameOf(a.names, user), nameOf(a.names, talker))
	}
	put(&a.Talkers, call, user)
}

func (a *action) watchStatuses(user flows.UserID, statuses []flows.AliasStatus) {
	if a.self().Role != flows.RoleAliasServer {
		return
	}
	for _, s := range statuses {
		id := s.Alias.Canonical()
		if s.State == flows.AliasActivated || s.State == flows.AliasDeactivated {
			a.setHolder(a.node, id, user.Canonical(), s.State == flows.AliasActivated)
		}
		if holders := a.Holders[id]; s.State == flows.AliasActivated && len(holders) > a.limits[id] {
			a.violatef(AliasLimit, "%s has a limit of %d, but is held by %v", nameOf(a.names, id), a.limits[id], namesOf(a.names, holders))
		}
	}
}

func (p *plan) setHolder(n *node, id flows.Alias, user flows.UserID, holds bool) {
	if p.limits[id] == 0 {
		return
	}
	switch i, held := slices.BinarySearch(n.Holders[id], user); {
	case holds && !held:
		put(&n.Holders, id, slices.Insert(n.Holders[id], i, user))
	case !holds && held:
		n.Holders[id] = slices.Delete(n.Holders[id], i, i+1)
	}
}

// A view is what the checks of a quiet system need to know of one party.
type view struct {
	calls []userCall
	// listed says that the party is a server that has listed these calls.
	listed      bool
	serverCalls []procedures.CallInfo
	states      []procedures.UrgentState
	admitted    map[flows.Alias][]flows.UserID
	stats       procedures.Stats
}

func (sys *system) view(party int) view {
	n := &sys.nodes[party]
	v := view{calls: n.Calls, admitted: maps.Clone(n.Admitted)}
	if server, ok := n.machine.(callLister); ok && party < len(sys.servers) {
		v.listed, v.serverCalls = true, server.Calls()
	}
	if server, ok := n.machine.(stateLister); ok && party < len(sys.servers) {
		v.states = server.UrgentStates()
	}
	if m, ok := n.machine.(counter); ok {
		v.stats = m.Stats()
	}
	return v
}

func (p *plan) violation(invariant Invariant, party int, format string, args ...any) Violation {
	return Violation{Invariant: invariant, Party: p.parties[party].Name, Detail: fmt.Sprintf(format, args...)}
}

// checkQuiet holds a system to OneWinner, Agreement and Belonging. No message is
// on its way, and none that was lost is still to be repeated.
func (sys *system) checkQuiet(views []view, host *hostState) []Violation {
	if violations := sys.checkWinners(views); len(violations) > 0 {
		return violations
	}
	return append(sys.checkAgreement(views), sys.checkBelonging(views, host)...)
}

func (p *plan) checkWinners(views []view) (violations []Violation) {
	var winners map[flows.UserID][]Name
	for party := range views {
		for _, c := range views[party].calls {
			if c.FirstToAnswer != "" && !c.Outgoing {
				put(&winners, c.FirstToAnswer, append(winners[c.FirstToAnswer], p.parties[party].Name))
			}
		}
	}
	for party := range views {
		if won := winners[p.parties[party].User()]; len(won) > 1 && len(won) > count(views[party].calls, func(c userCall) bool { return c.Outgoing }) {
			violations = append(violations, p.violation(OneWinner, party, "%v have all won the first-to-answer call", won))
		}
	}
	return violations
}

func count[T any](list []T, counts func(T) bool) (n int) {
	for _, each := range list {
		if counts(each) {
			n++
		}
	}
	return n
}

// checkAgreement compares how many calls each user is in. One who has joined a
// call that is still being set up may or may not have been answered.
func (p *plan) checkAgreement(views []view) (violations []Violation) {
	least, most := make([]int, len(views)), make([]int, len(views))
	for _, server := range views[:len(p.servers)] {
		if !server.listed {
			return nil
		}
		for _, call := range server.serverCalls {
			for _, user := range call.Participants {
				if party := p.find(flows.Client(user)); party != nobody {
					if most[party]++; call.Established {
						least[party]++
					}
				}
			}
		}
	}
	for party := p.firstUser(); party < len(views); party++ {
		calls := views[party].calls
		own := count(calls, func(c userCall) bool { return c.Established && !c.Sent })
		sent := count(calls, func(c userCall) bool { return c.Sent })
		if own+sent < least[party] || own > most[party] {
			violations = append(violations, p.violation(Agreement, party, "is in %d calls by the client's account and in %d by the servers'", own, least[party]))
		}
	}
	return violations
}

// checkEnd holds a system to OneOutcome and NothingLeft. Everyone has hung up,
// and no message or timer is left.
func (p *plan) checkEnd(views []view) (violations []Violation) {
	subscribes := slices.ContainsFunc(p.steps, func(s plannedStep) bool {
		send, _ := s.Incident.(Send)
		return p.isHandset(s.actor) || bytes.HasPrefix(send.SIP, []byte("SUBSCRIBE "))
	})
	for party := range views {
		s := views[party].stats
		if p.scenario.NoHoldings || subscribes {
			s.Subscriptions = 0 // They last as long as the activations, or until log-off.
		}
		if slices.ContainsFunc(views[party].calls, func(c userCall) bool { return c.Outgoing && !c.Established && !c.Sent }) {
			violations = append(violations, p.violation(OneOutcome, party, "never gets an outcome for a call"))
		} else if s.Calls+s.Legs+s.Requests+s.Subscriptions > 0 {
			violations = append(violations, p.violation(NothingLeft, party,
				"keeps calls: %d, legs: %d, requests: %d, subscriptions: %d", s.Calls, s.Legs, s.Requests, s.Subscriptions))
		} else if state, found := p.strayState(party, views[party].states); found {
			violations = append(violations, p.violation(NothingLeft, party, "keeps the %v state of %v", state.Urgency, state.Target))
		}
	}
	return violations
}
