package procedures_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// 10.6.2.x.1: every kind of call reaches Bob and Carol however they are named.
func TestEveryKindByEveryTargetAndResolution(t *testing.T) {
	targets := map[string]struct {
		members   procedures.Members
		forwarded bool
	}{
		"group ID":          {procedures.NewMembers(alice, bob, carol), false},
		"alias":             {procedures.Members{}, true},
		"group of aliases":  {procedures.NewMembers().WithAliases(driver, guard), true},
		"users and aliases": {procedures.NewMembers(alice, bob).WithAliases(driver), false},
	}
	kinds := map[string]procedures.CallGroup{
		"ordinary": {}, "emergency": {CallOptions: emergency}, "imminent peril": {CallOptions: peril},
		"broadcast": {Broadcast: true}, "temporary": {Temporary: true}, "alert": {},
	}
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		for name, target := range targets {
			for kind, call := range kinds {
				if call.Group = yard; name == "alias" {
					call.Group, call.Alias = "", driver
				} else if call.Temporary {
					continue // A temporary call has no group ID (reading 2).
				}
				t.Run(fmt.Sprintf("%s to %s", kind, name), func(t *testing.T) {
					w := newWorld(t, setup{
						Groups: yardOf(procedures.Group{Members: target.members}), Server: resolveBy(r),
						Holders: holders{driver: {bob, carol}, guard: {alice, carol}},
					})
					if call.As = guard; kind == "alert" {
						testAlert(t, w, procedures.Target{Group: call.Group, Alias: call.Alias})
					} else {
						testCall(t, w, call, target.forwarded && r == procedures.ResolveByForward)
					}
					w.hangUpAll()
				})
			}
		}
	})
}

func testCall(t *testing.T, w *world, call procedures.CallGroup, forwarded bool) {
	w.do(alice, call)
	w.requireOutcome(alice, "200")
	w.requireCall(alice, bob, carol)
	assert.Equal(t, users{bob, carol}, w.invited())
	incoming := eventAt[procedures.CallIncoming](w, carol)
	assert.Equal(t, procedures.Target{Group: call.Group, Alias: call.Alias}, incoming.Target)
	assert.Equal(t, call.Urgency, incoming.Urgency)
	assert.Equal(t, call.Broadcast, incoming.Broadcast)
	assert.Equal(t, guard, incoming.CallerAlias)
	assert.Equal(t, forwarded, w.aliases.Stats().Calls == 1)
	assert.Equal(t, call.Urgency != procedures.Normal, len(w.server.UrgentStates()) == 1)
}

// TS 23.280 10.10.1.
func testAlert(t *testing.T, w *world, to procedures.Target) {
	require.Equal(t, "200", code(w.ask(alice, procedures.RaiseAlert{Group: to.Group, Alias: to.Alias, As: guard, Location: bern}).Cause))
	for _, user := range (users{bob, carol}) {
		assert.Equal(t, procedures.AlertChanged{Raised: true, User: alice, Alias: guard, Target: to, Location: bern}, eventAt[procedures.AlertChanged](w, user))
	}
	assert.True(t, w.client(alice).InEmergency())
	assert.Empty(t, w.server.UrgentStates())
	w.forget()
	w.do(alice, procedures.CancelAlert{Group: to.Group, Alias: to.Alias})
	assert.False(t, eventAt[procedures.AlertChanged](w, carol).Raised)
	assert.False(t, w.client(alice).InEmergency())
}

// 10.6.2.x.2 steps 7 to 9.
func TestResponsesNameTheAliasOnEveryHop(t *testing.T) {
	w := newWorld(t, setup{Holders: holders{driver: {bob}}})
	w.do(alice, procedures.CallGroup{Alias: driver})
	fromClient := only(w, flowsTo[*flows.GroupCallResponseFromClient](w, aliasServer))
	between := only(w, flowsTo[*flows.GroupCallResponseBetweenServers](w, callControl))
	assert.Equal(t, users{bob, bob}, users{fromClient.Member, between.Member})
	assert.Equal(t, aliases{driver, driver, driver},
		aliases{fromClient.CalledAlias, between.CalledAlias, flowTo[*flows.GroupCallResponseToClient](w, alice).CalledAlias})
}

// Reading 19.
func TestACallFollowsTheHoldersOfItsAlias(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		for keep, want := range map[bool]users{false: {alice, carol}, true: {alice, bob, carol}} {
			w := newWorld(t, setup{
				Aliases: []alias.Definition{{Alias: driver, Limit: 1, TakeOver: true}}, Holders: holders{driver: {bob}}, Server: resolveBy(r),
				Profiles: []procedures.AliasProfile{{ID: driver, Policy: procedures.GroupPolicy{KeepOnAliasLoss: keep}}},
			})
			w.do(alice, procedures.CallGroup{Alias: driver})
			w.do(carol, procedures.TakeOver{Aliases: aliases{driver}})
			if w.requireCall(want...); !keep {
				assert.Equal(t, flows.ReasonAliasLost, w.releaseReason(bob))
			}
			w.hangUpAll()
		}
	})
}

// Reading 15.
func TestAGroupsAliasesMayHaveSeveralServers(t *testing.T) {
	const second flows.ServerID = "sip:aliases-2@example.org"
	w := newWorld(t, setup{
		Groups: yardOf(procedures.Group{Members: procedures.NewMembers().WithAliases(driver, guard)}), Holders: holders{driver: {alice, bob}},
		Profiles: []procedures.AliasProfile{{ID: guard, Controller: second}},
	})
	registry := must(alias.NewRegistry(alias.Config{Definitions: alias.Define(alias.Definition{Alias: guard})}))(t)
	w.machines = append(w.machines, must(procedures.NewAliasServer(procedures.AliasServerConfig{ID: second, Registry: registry}))(t))
	w.do(bob, procedures.Activate{Aliases: aliases{guard, driver}})
	w.do(carol, procedures.Activate{Aliases: aliases{guard}})
	assert.Empty(t, w.holders(guard))
	w.do(alice, callYard)
	assert.Equal(t, users{bob, carol}, w.invited())
	w.do(dave, procedures.Activate{Aliases: aliases{guard}})
	w.do(bob, procedures.Deactivate{Aliases: aliases{guard}})
	w.requireCall(alice, bob, carol, dave) // Bob is still a driver.
	w.hangUpAll()
}

func TestAChangeInASharedStoreReachesTheCall(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		w := newWorld(t, setup{Holders: twoDrivers, Server: resolveBy(r)})
		w.do(alice, procedures.CallGroup{Alias: driver})
		must(w.registry.Activate(t.Context(), w.now, alias.Request{User: dave, Alias: driver}))(t)
		w.command(aliasServer, procedures.HoldersChanged{})
		w.requireCall(alice, bob, carol, dave)
	})
}

func TestTheHostIsToldOfNoAliasThatAResponderLacks(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Holders: holders{guard: {carol}}, Ringing: users{bob}})
	w.do(carol, procedures.Bind{Alias: guard, Groups: []flows.GroupID{yard}})
	w.do(carol, procedures.Deactivate{Aliases: aliases{guard}})
	w.do(alice, callYard)
	w.do(bob, procedures.Answer{As: driver})
	connected := eventsOf[procedures.MediaToConnect](w, callControl)
	require.Len(t, connected, 3)
	for _, each := range connected {
		assert.Empty(t, each.Alias, each.User)
	}
}

func TestTheHostIsToldOfNoLostAliasWithAnAlert(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Holders: holders{guard: {alice}}})
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: options{As: guard}})
	w.do(alice, procedures.Deactivate{Aliases: aliases{guard}})
	w.do(alice, procedures.Upgrade{Urgency: procedures.Emergency, Alert: true})
	assert.Empty(t, only(w, eventsOf[procedures.AlertChanged](w, callControl)).Alias)
}
