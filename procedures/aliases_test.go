package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

var activateDriver = procedures.Activate{Aliases: aliases{driver}}

func (w *world) holders(a flows.Alias) (all users) {
	for _, h := range must(w.registry.Holders(w.t.Context(), w.now, a))(w.t) {
		all = append(all, h.User)
	}
	return all
}

func (w *world) activate(user flows.UserID, wanted ...flows.Alias) (states []flows.AliasState) {
	w.t.Helper()
	for _, s := range w.ask(user, procedures.Activate{Aliases: wanted}).Response.(*flows.FunctionalAliasActivationResponse).Statuses {
		states = append(states, s.State)
	}
	return states
}

// TS 23.280 10.13.4.
func TestActivationGivesAStatusForEachAlias(t *testing.T) {
	const full, open, unknown flows.Alias = "sip:full@example.org", "sip:open@example.org", "sip:unknown@example.org"
	w := newWorld(t, setup{
		Aliases: []alias.Definition{{Alias: driver, Limit: 2}, {Alias: guard, Users: users{bob}}, {Alias: full, Limit: 1}, {Alias: open, Limit: 1, TakeOver: true}},
		Holders: holders{driver: {bob}, full: {carol}, open: {carol}},
	})
	assert.Equal(t,
		[]flows.AliasState{flows.AliasActivated, flows.AliasRejected, flows.AliasRejected, flows.AliasTakeOverPossible, flows.AliasRejected},
		w.activate(alice, driver, guard, full, open, unknown))
	assert.Equal(t, aliases{driver}, w.client(alice).Aliases())
	assert.Equal(t, procedures.AliasChanged{Alias: driver, User: alice, Active: true}, eventAt[procedures.AliasChanged](w, bob))
	assert.Empty(t, w.events[flows.Client(carol)])
	assert.Equal(t, "403", code(w.ask(dave, activateDriver).Cause))
	assert.Equal(t, users{bob, alice}, w.holders(driver))
	w.requireNothingLeft()
}

// TS 23.280 10.13.5.
func TestDeactivationTellsTheOtherHolders(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	assert.Equal(t, "403", code(w.ask(alice, procedures.Deactivate{Aliases: aliases{driver}}).Cause))
	assert.Equal(t, "200", code(w.ask(bob, procedures.Deactivate{Aliases: aliases{driver}}).Cause))
	assert.Equal(t, procedures.AliasChanged{Alias: driver, User: bob}, eventAt[procedures.AliasChanged](w, carol))
	assert.Equal(t, users{carol}, w.holders(driver))
}

// TS 23.280 10.13.6.
func TestTakeOverRevokesBeforeItAnswers(t *testing.T) {
	w := newWorld(t, setup{
		Aliases: []alias.Definition{{Alias: driver, Limit: 2, TakeOver: true}}, Holders: twoDrivers, Users: denied(dave, procedures.RightTakeOver),
	})
	assert.Equal(t, []flows.AliasState{flows.AliasRejected}, w.activate(dave, driver))
	assert.Equal(t, "403", code(w.ask(dave, procedures.TakeOver{Aliases: aliases{driver}}).Cause))
	w.forget()
	w.do(alice, procedures.TakeOver{Aliases: aliases{driver}})
	assert.Equal(t, []string{
		"alice>server 23.280/10.13.2.8", "server>alias-server 23.280/10.13.2.8", "alias-server>bob 23.280/10.13.2.10",
		"alias-server>server 23.280/10.13.2.9", "alias-server>carol 23.280/10.13.2.7", "server>alice 23.280/10.13.2.9",
	}, w.trace())
	assert.Equal(t, users{carol, alice}, w.holders(driver))
}

func TestAnActivationExpiresUnlessRenewed(t *testing.T) {
	w := newWorld(t, setup{Aliases: []alias.Definition{{Alias: driver, Lifetime: time.Minute}}})
	w.do(alice, activateDriver)
	w.do(bob, activateDriver)
	w.wait(30 * time.Second)
	w.do(bob, activateDriver)
	w.forget()
	w.wait(30 * time.Second)
	assert.Empty(t, w.client(alice).Aliases())
	assert.Equal(t, procedures.AliasChanged{Alias: driver, User: alice}, eventAt[procedures.AliasChanged](w, bob))
	assert.Equal(t, users{bob}, w.holders(driver))
	w.requireNothingLeft()
}

func TestLoggingOffGivesUpEveryAlias(t *testing.T) {
	w := newWorld(t, setup{Holders: holders{driver: {bob, carol}, guard: {bob}}})
	w.command(aliasServer, procedures.LoggedOff{User: bob})
	assert.Empty(t, w.holders(guard))
	assert.Equal(t, procedures.AliasChanged{Alias: driver, User: bob}, eventAt[procedures.AliasChanged](w, carol))
}

// TS 23.280 10.13.3.
func TestQueriesByUserAndByAlias(t *testing.T) {
	for _, holdings := range []bool{true, false} {
		w := newWorld(t, setup{Holders: twoDrivers, Users: denied(bob, procedures.RightQueryAliases), Server: func(c *procedures.ServerConfig) {
			if !holdings {
				c.Holdings = nil
			}
		}})
		byUser := w.ask(alice, procedures.QueryAliases{Users: users{bob, dave}}).Response.(*flows.ActiveFunctionalAliasInformationUserQueryResponse)
		assert.Equal(t, []flows.UserAliases{{User: bob, Aliases: aliases{driver}}, {User: dave}}, byUser.AliasesByUser)
		byAlias := w.ask(alice, procedures.QueryHolders{Aliases: aliases{driver}}).Response.(*flows.ActiveFunctionalAliasInformationUsageQueryResponse)
		assert.Equal(t, []flows.AliasHolders{{Alias: driver, Users: users{bob, carol}}}, byAlias.HoldersByAlias)
		assert.Equal(t, "403", code(w.ask(bob, procedures.QueryHolders{Aliases: aliases{driver}}).Cause))
		assert.Equal(t, "200", code(w.ask(bob, procedures.QueryAliases{Users: users{bob}}).Cause))
	}
}

// TS 23.280 10.13.2.11 to 16.
func TestSubscriptions(t *testing.T) {
	peer := flows.Server("sip:peer@example.org")
	for kind, want := range map[flows.SubscriptionType][]users{
		flows.SubscribeOnce: {{bob, carol}}, flows.SubscribeContinuously: {{bob, carol}, {bob, carol, dave}},
	} {
		w := newWorld(t, setup{Holders: twoDrivers, AliasServer: func(c *procedures.AliasServerConfig) {
			c.Peers = []flows.ServerID{procedures.DefaultServer, flows.ServerID(peer.ID)}
		}})
		send := func(f flows.Flow) { w.inject(flows.Message{From: peer, To: aliasServer, Leg: "watch", Flow: f}) }
		send(&flows.SubscribeFunctionalAliasRequest{Alias: driver, Subscription: kind})
		w.do(dave, activateDriver)
		send(&flows.UnsubscribeFunctionalAliasRequest{Alias: driver})
		w.do(alice, activateDriver)
		var got []users
		for _, notification := range flowsTo[*flows.NotifyFunctionalAliasRequest](w, peer) {
			got = append(got, notification.Users)
		}
		assert.Equal(t, want, got)
		w.requireNothingLeft()
	}
}

func TestWithoutHoldingsCallControlSubscribesToVerifyAliases(t *testing.T) {
	w := newWorld(t, setup{Aliases: []alias.Definition{{Alias: driver, Limit: 1, TakeOver: true}}, Server: func(c *procedures.ServerConfig) { c.Holdings = nil }})
	asDriver := procedures.CallPrivate{To: bob, CallOptions: options{As: driver}}
	w.do(alice, activateDriver)
	w.do(alice, asDriver)
	w.do(carol, procedures.TakeOver{Aliases: aliases{driver}})
	w.do(alice, asDriver)
	assert.Equal(t, []string{"200", "403"}, w.outcomes(alice))
	w.do(carol, procedures.Deactivate{Aliases: aliases{driver}})
	w.hangUpAll()
}

// TS 23.280 10.13.2.17 to 20.
func TestABoundAliasIsPresentedOnItsGroup(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Holders: holders{driver: {alice}, guard: {alice}}, Users: denied(bob, procedures.RightBindAlias)})
	bind := func(user flows.UserID, a flows.Alias, group flows.GroupID) string {
		return code(w.ask(user, procedures.Bind{Alias: a, Groups: []flows.GroupID{group}}).Cause)
	}
	presented := func() flows.Alias {
		w.forget()
		w.do(alice, callYard)
		w.hangUpAll()
		return eventAt[procedures.CallIncoming](w, bob).CallerAlias
	}
	require.Equal(t, "200", bind(alice, driver, yard))
	assert.Equal(t, "403/176", bind(bob, driver, yard))
	assert.Equal(t, "403/177", bind(alice, driver, "sip:nowhere@example.org"))
	assert.Equal(t, "403/178", bind(alice, guard, yard))
	assert.Equal(t, driver, presented())
	w.do(alice, procedures.Unbind{Groups: []flows.GroupID{yard}})
	assert.Empty(t, presented())
}
