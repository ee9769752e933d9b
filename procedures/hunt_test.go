package procedures_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

var unreachable = procedures.Decline{Cause: flows.Cause{Status: flows.StatusTemporarilyUnavailable}}

func TestTheCallerAndTheHostAreToldWhichHolderAnswered(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		for _, o := range []options{{}, emergency} {
			w := newWorld(t, setup{Holders: twoDrivers, Ringing: users{bob}, Server: resolveBy(r)})
			w.do(alice, procedures.CallPrivate{Alias: driver, CallOptions: o})
			w.do(bob, unreachable)
			answerer := target{Alias: driver, User: carol}
			assert.Equal(t, answerer, eventAt[procedures.CallEstablished](w, alice).Target)
			assert.Equal(t, answerer, only(w, eventsOf[procedures.CallEstablished](w, callControl)).Target)
			if o.Urgency == procedures.Emergency {
				assert.Equal(t, target{User: carol}, only(w, w.server.UrgentStates()).Target)
			}
			w.hangUpAll()
		}
	})
}

func TestACallThatReachesNoHolderFailsOnce(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		for _, o := range []options{{}, emergency} {
			w := newWorld(t, setup{Holders: twoDrivers, Ringing: users{bob, carol}, Server: resolveBy(r)})
			w.do(alice, procedures.CallPrivate{Alias: driver, CallOptions: o})
			w.do(bob, unreachable)
			w.do(carol, procedures.Decline{Cause: flows.Cause{Status: flows.StatusNotFound}})
			w.requireOutcome(alice, "404")
			assert.Equal(t, users{bob, carol}, w.invited())
			w.requireNothingLeft()
		}
	})
}

func TestTheNextHolderHasTheAlertAsItNowStands(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		w := newWorld(t, setup{Holders: holders{driver: {bob, carol, dave}}, Ringing: users{bob, carol}, Server: resolveBy(r)})
		w.do(alice, procedures.CallPrivate{Alias: driver, CallOptions: options{Urgency: procedures.Emergency, Alert: true, Location: bern}})
		w.do(bob, unreachable)
		assert.Equal(t, bern, eventAt[procedures.AlertChanged](w, carol).Location)
		w.putUser(procedures.User{ID: alice, Deny: procedures.RightShareLocation})
		w.do(carol, unreachable)
		assert.Zero(t, eventAt[procedures.AlertChanged](w, dave).Location)
		w.requireCall(alice, dave)
	})
}
