package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

func TestAnEmergencyAsksForTheLastKnownHolders(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		outage := func() *world {
			w, store := frozenWorld(t, setup{
				Groups:  yardOf(procedures.Group{Members: procedures.NewMembers(alice, dave).WithAliases(driver, guard)}),
				Holders: holders{driver: {bob}, guard: {carol}}, Server: resolveBy(r),
			})
			store.frozen, store.remembers = true, true
			return w
		}
		for _, call := range []procedures.Command{
			procedures.CallPrivate{Alias: driver, CallOptions: emergency}, procedures.CallGroup{Alias: driver, CallOptions: peril},
		} {
			w := outage()
			w.do(alice, callDriver)
			w.do(alice, call)
			assert.Equal(t, []string{"500", "200"}, w.outcomes(alice))
			w.requireCall(alice, bob)
		}

		w := outage()
		w.do(bob, procedures.CallGroup{Group: yard, CallOptions: emergency}) // He is a member only as the driver.
		w.requireCall(alice, bob, carol, dave)

		w = outage()
		w.do(alice, callYard)
		w.requireCall(alice, dave)
		w.do(alice, procedures.Upgrade{Urgency: procedures.Emergency})
		w.wait(time.Millisecond)
		w.requireCall(alice, bob, carol, dave)

		w = outage()
		w.do(alice, procedures.RaiseAlert{Alias: driver})
		w.do(alice, procedures.CancelAlert{Alias: driver})
		assert.Len(t, eventsOf[procedures.AlertChanged](w, flows.Client(bob)), 2)
	})
}

func TestLateEntrySurvivesACrashOfAliasControl(t *testing.T) {
	for name, activate := range map[string]func(*world){
		"through call control": func(w *world) { w.do(carol, procedures.Activate{Aliases: aliases{driver}}) },
		"elsewhere": func(w *world) {
			must(w.registry.Activate(t.Context(), w.now, alias.Request{User: carol, Alias: driver}))(t)
			w.command(callControl, procedures.HoldersChanged{Alias: driver})
			w.command(aliasServer, procedures.HoldersChanged{Alias: driver})
		},
	} {
		for crashes, renewals := range map[bool]int{true: 1, false: 0} {
			w := newWorld(t, setup{Holders: holders{driver: {bob}}, Server: resolveBy(procedures.ResolveByQuery)})
			fresh := must(w.aliases.Snapshot())(t)
			w.do(alice, procedures.CallGroup{Alias: driver})
			if w.forget(); crashes {
				assert.NoError(t, w.aliases.Restore(fresh))
			}
			activate(w)
			w.wait(2 * time.Second)
			w.requireCall(alice, bob, carol)
			assert.Len(t, flowsTo[*flows.SubscribeFunctionalAliasRequest](w, aliasServer), renewals, name)
		}
	}
}

func TestEverythingIsReadAgainInBatches(t *testing.T) {
	definitions, posts := manyPosts(100, 0)
	s := setup{Aliases: definitions, Holders: holders{}}
	for _, post := range posts {
		s.Users, s.Holders[post] = append(s.Users, procedures.User{ID: flows.UserID(post + ".user")}), users{flows.UserID(post + ".user")}
	}
	w, store := frozenWorld(t, s)
	for _, user := range s.Users {
		w.subscribe(user.ID, flows.TopicAliases, "")
	}
	for _, role := range []flows.Party{callControl, aliasServer} {
		store.reads = 0
		w.command(role, procedures.HoldersChanged{})
		assert.Equal(t, 64, store.reads, role)
		w.wait(time.Second)
		assert.Equal(t, 100, store.reads, role)
	}
}
