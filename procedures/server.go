package procedures

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/mcptt/mcptt/flows"
)

// A Server is call control: the participating and controlling functions of
// TS 24.379 in one. It takes TalkerStarted, TalkerStopped, SpeechReceived, ReleaseCall,
// InviteMember, RemoveParticipant, MatchesChanged, HoldersChanged, GroupUpdated,
// UserUpdated, AliasUpdated, LoggedOn and LoggedOff.
type Server struct {
	serverCore
	config ServerConfig
	serverState
	// lookup is the latest answer of Holdings, and holds for one input.
	lookup holdingsLookup
	// asserted is a peer's word, in the input at hand, for an alias that we cannot verify.
	asserted holding
}

// NewServer returns call control with no calls, or what is wrong with the configuration.
func NewServer(config ServerConfig) (*Server, error) {
	if err := config.complete(); err != nil {
		return nil, fmt.Errorf("server configuration: %w", err)
	}
	core, err := newServerCore(flows.Server(config.ID), config.Settings, config.Directory, config.Peers)
	if err != nil {
		return nil, fmt.Errorf("server configuration: %w", err)
	}
	core.answers.Limits, core.ports, core.maxFloorPriority = config.Media.Limits, config.Ports, config.Media.MaxFloorPriority
	s := &Server{serverCore: core, config: config, serverState: newServerState()}
	s.verifier, s.answerMode, s.bridgeChanged = s, s.answerModeOf, s.noteBridge
	s.applyUpdate, s.policy = s.apply, s.applyPolicy
	return s, nil
}

// Party is the server as the sender of its messages.
func (s *Server) Party() flows.Party { return s.self }

func (s *Server) begin(ctx context.Context, now time.Time) {
	s.engine.begin(ctx, now)
	s.lookup, s.asserted = holdingsLookup{}, holding{}
	for _, sub := range s.unscheduled {
		s.start(&sub.Refresh, time.Nanosecond)
	}
	s.unscheduled = nil
}

func (s *Server) finish() Output {
	s.notifyChanges()
	return s.engine.finish()
}

// Handle implements Machine.
func (s *Server) Handle(ctx context.Context, now time.Time, m flows.Message) Output {
	s.begin(ctx, now)
	s.handle(m, s)
	return s.finish()
}

// Advance implements Machine.
func (s *Server) Advance(ctx context.Context, now time.Time) Output {
	s.begin(ctx, now)
	if s.advance() && len(s.calls) == 0 {
		s.calls, s.groupCalls, s.bridges = map[flows.CallID]serverCall{}, map[Target]*groupCall{}, map[serial]*bridge{}
	}
	return s.finish()
}

// Deadline implements Machine.
func (s *Server) Deadline() (time.Time, bool) { return s.deadline() }

// Do implements Machine.
func (s *Server) Do(ctx context.Context, now time.Time, command Command) (Output, error) {
	s.begin(ctx, now)
	err := s.do(command)
	s.notifyChanges()
	return s.finishCommand(command, err)
}

func (s *Server) do(command Command) error {
	switch c := command.(type) {
	case TalkerStarted:
		return s.talk(c.Call, c.User, true)
	case TalkerStopped:
		return s.talk(c.Call, c.User, false)
	case SpeechReceived:
		return s.takeSpeech(c.Call, c.User.Canonical())
	case ReleaseCall:
		if s.calls[c.Call] == nil {
			return ErrNoSuchCall
		}
		if err := checkReason(c.Reason); err != nil {
			return err
		}
		s.calls[c.Call].release(because(cmp.Or(c.Reason, flows.ReasonAdministratorAction)))
	case InviteMember:
		call, ok := s.calls[c.Call].(*groupCall)
		if !ok {
			return ErrNoSuchCall
		}
		return call.inviteMember(c.User.Canonical())
	case RemoveParticipant:
		return s.removeParticipant(c)
	case GroupUpdated, UserUpdated, AliasUpdated:
		return s.takeUpdate(c)
	case MatchesChanged:
		call, ok := s.calls[c.Call].(*groupCall)
		if !ok || call.Criteria == "" {
			return fmt.Errorf("%w: not an ad hoc call by criteria", ErrNoSuchCall)
		}
		call.rematch()
	case HoldersChanged:
		s.expectNotification(c.Alias.Canonical())
		s.reviewHolders(c.Alias.Canonical())
	case LoggedOn:
		return s.logOn(c.User.Canonical(), c.ClientID, c.Groups)
	case LoggedOff:
		s.logOff(c.User.Canonical())
	default:
		return ErrWrongMachine
	}
	return nil
}

func (s *Server) talk(id flows.CallID, user flows.UserID, talking bool) error {
	if s.calls[id] == nil {
		return ErrNoSuchCall
	}
	if s.calls[id].arbiter() != nil {
		return fmt.Errorf("%w: the server itself controls the floor of this call", ErrInvalidCommand)
	}
	if !s.calls[id].talk(user.Canonical(), talking) {
		return fmt.Errorf("%w: %s is not in the call", ErrInvalidCommand, user)
	}
	return nil
}

func (s *Server) admits(p flows.Party) bool { return p.Role == flows.RoleClient || s.isPeer(p) }

func (s *Server) request(in *input) {
	s.noteUrgency(in)
	if in.details.Addressee != "" {
		s.terminate(in)
		return
	}
	switch in.table {
	case flows.TablePrivateCallRequestFromClient, flows.TablePrivateCallRequestBetweenServers,
		flows.TableEmergencyPrivateCallRequestFromClient, flows.TableFirstToAnswerCallRequestFromClient:
		s.startPrivate(in)
	case flows.TableGroupCallRequestFromClient, flows.TableGroupCallRequestBetweenServers,
		flows.TableEmergencyGroupCallRequest, flows.TableImminentPerilGroupCallRequest,
		flows.TableGroupBroadcastGroupCallRequestFromClient, flows.TableAdHocGroupCallRequestFromClient,
		flows.TableAdHocGroupCallRequestBetweenServers, flows.TableGroupJoinRequest, flows.TableGroupCallRejoinRequest:
		s.startGroup(in)
	case flows.TableInProgressEmergencyGroupStateCancelRequest, flows.TableInProgressImminentPerilGroupStateCancelRequest:
		s.cancelOutsideCall(in)
	case flows.TableEmergencyAlertRequest, flows.TableEmergencyAlertCancelRequest:
		s.alert(in)
	case flows.TableAffiliationRequest:
		s.affiliate(in)
	case flows.TableFunctionalAliasActivationRequest, flows.TableFunctionalAliasDeactivationRequest,
		flows.TableFunctionalAliasTakeOverRequest, userQuery, usageQuery:
		s.manageAliases(in)
	case flows.TableFunctionalAliasToGroupBindingRequest, flows.TableFunctionalAliasToGroupUnbindingRequest:
		s.bind(in)
	case flows.TableSettingsRequest:
		s.takeSettings(in)
	case flows.TableStatusPublication:
		s.takePublication(in)
	default:
		s.refuse(in, causeUnsupported)
	}
}

func (s *Server) notice(in *input) {
	switch {
	case in.table == flows.TableNotifyFunctionalAliasRequest && in.route.Peer.Role == flows.RoleAliasServer:
		s.takeHolders(in)
	case in.class.floor && s.FloorControl:
		s.takeFloor(in)
	case in.table == flows.TableStatusSubscription:
		s.subscribeToStatus(in)
	case in.table == flows.TableStatusNotification && s.atPeers[in.route] != nil:
		s.atPeers[in.route].notified(in)
	case !s.recent.has(in.route):
		s.discard(in, ErrUnexpected)
	}
}

// Calls lists the calls that the server controls, oldest first. Those that it
// passes to a peer are the peer's to list.
func (s *Server) Calls() []CallInfo {
	var calls []CallInfo
	for _, c := range inOrder(s.calls) {
		calls = append(calls, c.info())
	}
	return calls
}

// UrgentStates lists the groups, aliases and pairs of users that are in the
// emergency or imminent peril state, oldest first.
func (s *Server) UrgentStates() []UrgentState {
	var states []UrgentState
	for _, u := range inOrder(s.states) {
		states = append(states, u.UrgentState)
	}
	return states
}

// Stats counts what the server holds.
func (s *Server) Stats() Stats {
	stats := s.stats()
	stats.Calls, stats.Subscriptions, stats.States = len(s.calls)+len(s.bridges), len(s.subscriptions), len(s.states)
	stats.Subscriptions += len(s.statusSubscriptions) + len(s.atPeers)
	return stats
}
