package procedures_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// lastBetween is the latest message of a table from one party to another.
func (w *world) lastBetween(from, to flows.Party, table flows.Table) flows.Message {
	w.t.Helper()
	for _, m := range slices.Backward(w.sent) {
		if m.From == from && m.To == to && m.Flow.Table() == table {
			return m
		}
	}
	require.FailNow(w.t, "no such message", "%s, after:\n%s", table, strings.Join(w.trace(), "\n"))
	return flows.Message{}
}

func TestAliasControlCannotUpgradeForSomeoneWhoIsNotOnItsLeg(t *testing.T) {
	for _, c := range []struct {
		call    procedures.Command
		opening flows.Table
		update  flows.Flow
	}{
		{procedures.CallGroup{Alias: driver}, flows.TableGroupCallRequestBetweenServers, &flows.EmergencyGroupCallRequest{Caller: alice, CalledAlias: driver}},
		{callDriver, flows.TablePrivateCallRequestBetweenServers, &flows.PrivateCallRequestBetweenServers{
			Caller: dave, Callee: alice, Emergency: true, UseFloorControl: flows.Some(true), SDPOffer: benchOffer,
		}},
	} {
		w := newWorld(t, setup{Holders: twoDrivers})
		w.do(alice, c.call)
		w.inject(flows.Message{From: aliasServer, To: callControl, Leg: w.lastBetween(callControl, aliasServer, c.opening).Leg, Sequence: 9, Flow: c.update})
		assert.Equal(t, "403", w.refusalTo(aliasServer))
		assert.Empty(t, w.server.UrgentStates())
	}
}

func TestAliasControlPassesOnNoInvalidUpgrade(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	w.do(alice, procedures.CallGroup{Alias: driver})
	upgrade := w.request(bob, procedures.Upgrade{Urgency: procedures.Emergency})
	upgrade.Flow.(*flows.EmergencyGroupCallRequest).CallerAlias = "no alias"
	w.forget()
	w.inject(upgrade)
	assert.Equal(t, "400", code(only(w, w.sent).Cause))
}

func TestOnlyTheSubscriptionsLatestNotificationCounts(t *testing.T) {
	for name, change := range map[string]func(*flows.Message){
		"stale":            func(*flows.Message) {},
		"from another leg": func(m *flows.Message) { m.Leg, m.Sequence = "other", 9 },
		"from a stranger":  func(m *flows.Message) { m.From, m.Sequence = flows.AliasServer("sip:rogue@example.org"), 9 },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setup{Holders: holders{driver: {bob, carol, dave}}, Server: resolveBy(procedures.ResolveByQuery)})
			w.do(alice, procedures.CallGroup{Alias: driver})
			old := w.lastBetween(aliasServer, callControl, flows.TableNotifyFunctionalAliasRequest)
			w.do(carol, procedures.Deactivate{Aliases: aliases{driver}})
			w.inject(configured(old, change))
			w.requireCall(alice, bob, dave)
		})
	}
}

func TestOnlyAPeerEndsASubscription(t *testing.T) {
	w := newWorld(t, setup{})
	w.inject(flows.Message{From: flows.Client(alice), To: aliasServer, Leg: "any", Flow: &flows.UnsubscribeFunctionalAliasRequest{Alias: driver}})
	assert.ErrorIs(t, only(w, eventsOf[procedures.MessageDiscarded](w, aliasServer)).Why, procedures.ErrUnexpected)
}

func TestAliasControlRefusesASubscriptionToNoAlias(t *testing.T) {
	w := newWorld(t, setup{})
	w.inject(flows.Message{From: callControl, To: aliasServer, Leg: "any", Flow: &flows.SubscribeFunctionalAliasRequest{
		Alias: "sip:cook@example.org", Subscription: flows.SubscribeContinuously,
	}})
	assert.Equal(t, "403/145", w.refusalTo(callControl))
	w.requireNothingLeft()
}

func TestAliasControlActivatesNothingForAProfileItCannotRead(t *testing.T) {
	w := newWorld(t, setup{AliasServer: func(c *procedures.AliasServerConfig) {
		c.Directory = spottyDirectory{c.Directory, flows.Address(alice)}
	}})
	assert.Equal(t, "500", code(w.ask(alice, procedures.Activate{Aliases: aliases{driver}}).Cause))
	assert.Empty(t, must(w.registry.Held(t.Context(), w.now, alice))(t))
}

func TestAliasControlRelaysAGroupsCallWithoutADirectory(t *testing.T) {
	w := newWorld(t, setup{
		Groups: yardOf(procedures.Group{Members: procedures.Members{}.WithAliases(driver)}), Holders: twoDrivers,
		AliasServer: func(c *procedures.AliasServerConfig) { c.Directory = nil },
	})
	w.do(bob, callYard)
	w.requireCall(bob, carol)
}

// Reading 17.
func TestAForeignAliasServersNotFoundIsAnAliasThatNobodyHolds(t *testing.T) {
	w := newWorld(t, setup{Server: resolveBy(procedures.ResolveByQuery)})
	w.holdFrom(aliasServer)
	w.do(alice, callDriver)
	w.held[0].Cause = flows.Cause{Status: flows.StatusNotFound}
	w.letGo()
	w.requireOutcome(alice, "403/145")
}

func TestALateDuplicateOfAnAcceptanceBringsNobodyBack(t *testing.T) {
	w := newWorld(t, setup{Holders: holders{driver: {bob, carol, dave}}})
	w.do(alice, procedures.CallGroup{Alias: driver})
	reports := slices.DeleteFunc(slices.Clone(w.sent), func(m flows.Message) bool { return m.From != aliasServer || m.To != callControl })
	w.do(bob, procedures.HangUp{})
	w.do(carol, procedures.HangUp{})
	w.inject(reports...)
	w.requireCall(alice, dave)
}
