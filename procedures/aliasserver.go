package procedures

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
)

// An AliasServer is alias control: it changes who holds its aliases, says who
// does, and passes calls on to them. It takes requests from call control only,
// and the commands LoggedOff, HoldersChanged, RevokeAlias, GroupUpdated,
// UserUpdated and AliasUpdated.
type AliasServer struct {
	serverCore
	registry *alias.Registry
	choose   alias.Selector
	// storeFault is the one that the input in hand has met, if any.
	storeFault error
	aliasServerState
}

// aliasServerState is the part of an AliasServer that Restore replaces.
type aliasServerState struct {
	relays        map[serial]*relay
	relaysOf      index[flows.Alias, *relay]
	subscriptions map[route]*subscription
	subscribersOf index[flows.Alias, *subscription]
	expiries      map[flows.Alias]*expiry
	backlog       *backlog
}

func newAliasServerState() aliasServerState {
	return aliasServerState{
		map[serial]*relay{}, index[flows.Alias, *relay]{},
		map[route]*subscription{}, index[flows.Alias, *subscription]{}, map[flows.Alias]*expiry{}, nil,
	}
}

// NewAliasServer returns alias control, or what is wrong with the configuration.
// If the registry already has holders whose activations expire, follow it with
// a HoldersChanged for each such alias, so that they are notified in time.
func NewAliasServer(config AliasServerConfig) (*AliasServer, error) {
	if config.Registry == nil {
		return nil, errors.New("alias server configuration: no Registry")
	}
	if len(config.Peers) == 0 {
		config.Peers = []flows.ServerID{DefaultServer}
	}
	self := flows.AliasServer(cmp.Or(config.ID, DefaultAliasServer))
	core, err := newServerCore(self, config.Settings, config.Directory, config.Peers)
	if err != nil {
		return nil, fmt.Errorf("alias server configuration: %w", err)
	}
	core.answers.Limits = config.SDPLimits
	a := &AliasServer{serverCore: core, registry: config.Registry, choose: config.Select, aliasServerState: newAliasServerState()}
	if a.verifier, a.applyUpdate = a, a.apply; a.choose == nil {
		a.choose = alias.Earliest
	}
	return a, nil
}

// Party is the alias server as the sender of its messages.
func (a *AliasServer) Party() flows.Party { return a.self }

// Handle implements Machine.
func (a *AliasServer) Handle(ctx context.Context, now time.Time, m flows.Message) Output {
	a.begin(ctx, now)
	a.handle(m, a)
	return a.finish()
}

// Advance implements Machine.
func (a *AliasServer) Advance(ctx context.Context, now time.Time) Output {
	a.begin(ctx, now)
	if a.advance() {
		a.bridges, a.relays = map[serial]*bridge{}, map[serial]*relay{}
	}
	return a.finish()
}

// Deadline implements Machine.
func (a *AliasServer) Deadline() (time.Time, bool) { return a.deadline() }

// reread reads an alias again or, given none, every alias that anything here depends on.
func (a *AliasServer) reread(id flows.Alias) {
	aliases := []flows.Alias{id}
	if id == "" {
		a.catchUp() // The store may be back.
		aliases = slices.Concat(slices.Collect(maps.Keys(a.relaysOf)), slices.Collect(maps.Keys(a.subscribersOf)), slices.Collect(maps.Keys(a.expiries)))
		slices.Sort(aliases)
	}
	for i, each := range slices.Compact(aliases) {
		if i >= retryBatch {
			a.oweReview(each)
		} else if holders, cause := a.holders(each); cause != causeHostFailed {
			a.spread(each, holders)
		} else {
			a.oweReview(each)
		}
	}
}

// Stats counts what the alias server holds.
func (a *AliasServer) Stats() Stats {
	stats := a.stats()
	stats.Calls, stats.Subscriptions = len(a.relays)+len(a.bridges), len(a.subscriptions)
	return stats
}

func (a *AliasServer) admits(p flows.Party) bool { return a.isPeer(p) }

func (a *AliasServer) request(in *input) {
	if cause := in.validity(); cause.Refuses() {
		a.refuse(in, cause)
		return
	}
	if in.urgent() || a.Priorities.claimedBy(in.message.ResourcePriority) != Normal {
		a.ctx = alias.WithUrgency(a.ctx)
	}
	switch in.table {
	case flows.TableFunctionalAliasActivationRequest, flows.TableFunctionalAliasDeactivationRequest, flows.TableFunctionalAliasTakeOverRequest:
		a.change(in)
	case userQuery:
		a.answerUserQuery(in, ownHoldings{a})
	case usageQuery:
		a.answerUsageQuery(in)
	case flows.TableFunctionalAliasResolutionRequest:
		a.resolve(in)
	case flows.TableSubscribeFunctionalAliasRequest:
		a.subscribe(in)
	case flows.TablePrivateCallRequestBetweenServers:
		a.forwardPrivate(in)
	case flows.TableGroupCallRequestBetweenServers, flows.TableEmergencyGroupCallRequest, flows.TableImminentPerilGroupCallRequest:
		a.startRelay(in)
	case flows.TableEmergencyAlertRequest, flows.TableEmergencyAlertCancelRequest,
		flows.TableInProgressEmergencyGroupStateCancelRequest, flows.TableInProgressImminentPerilGroupStateCancelRequest:
		a.ctx = alias.WithUrgency(a.ctx) // A cancel goes to those who had the alert.
		a.announce(in)
	default:
		a.refuse(in, causeUnsupported)
	}
}

func (a *AliasServer) notice(in *input) {
	if in.table == flows.TableUnsubscribeFunctionalAliasRequest && a.isPeer(in.route.Peer) {
		a.unsubscribe(in)
	} else if !a.recent.has(in.route) {
		a.discard(in, ErrUnexpected)
	}
}

// holders reads who holds an alias, in order of activation. An unknown alias
// gives 403/145.
func (a *AliasServer) holders(id flows.Alias) ([]flows.UserID, flows.Cause) {
	holders, cause := a.storedHolders(id)
	if cause.Refuses() {
		return nil, cause
	}
	return a.noteHolders(id, holders), flows.Cause{}
}

func (a *AliasServer) storedHolders(id flows.Alias) ([]alias.Holder, flows.Cause) {
	if a.givenUp(a.ctx) {
		return nil, causeHostFailed
	}
	holders, err := a.registry.Holders(a.ctx, a.now, id)
	switch {
	case errors.Is(err, alias.ErrUnknown):
		return nil, flows.WarningCalledPartyUnknown.Cause()
	case err != nil:
		return nil, a.storeFailed("reading the holders of "+string(id), err)
	}
	return holders, flows.Cause{}
}

// verified implements aliasVerifier. It knows only the aliases that we control.
func (a *AliasServer) verified(user flows.UserID, id flows.Alias) flows.Alias {
	if id == "" {
		return ""
	}
	held, err := a.held(a.ctx, a.now, user)
	if err != nil {
		a.hostFailed("looking up the aliases of "+string(user), err)
	}
	if !slices.Contains(held, id) {
		return ""
	}
	return id
}

// holdersOfAll reads several aliases. It goes on without those that cannot be
// read, and returns a fault of the store beside what it has.
func (a *AliasServer) holdersOfAll(aliases []flows.Alias) (each [][]flows.UserID, fault flows.Cause) {
	for _, id := range aliases {
		holders, cause := a.holders(id)
		if each = append(each, holders); cause == causeHostFailed {
			fault = cause
		}
	}
	return each, fault
}
