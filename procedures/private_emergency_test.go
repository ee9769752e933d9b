package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

func pairInEmergency(by, with flows.UserID) []procedures.UrgentState {
	return []procedures.UrgentState{{Target: procedures.Target{User: with}, Urgency: procedures.Emergency, By: by}}
}

func bearers(w *world) (urgencies []procedures.Urgency) {
	for _, e := range eventsOf[procedures.BearerPriorityChanged](w, callControl) {
		urgencies = append(urgencies, e.Urgency)
	}
	return urgencies
}

// TS 24.379 11.1.1.4.2 steps 8 and 9, reading 22.
func TestAPairsEmergencyOutlivesItsCall(t *testing.T) {
	w := newWorld(t, setup{Ringing: users{bob}})
	w.do(alice, procedures.CallPrivate{To: bob, CallOptions: emergency})
	assert.Equal(t, pairInEmergency(alice, bob), w.server.UrgentStates())
	w.do(bob, procedures.Answer{})
	w.do(bob, procedures.HangUp{})
	assert.True(t, w.client(alice).InEmergency())
	assert.False(t, w.client(bob).InEmergency())

	w.forget()
	w.inject(configured(w.request(bob, procedures.CallPrivate{To: alice}), claimEmergencyPriority))
	w.requireOutcome(bob, "200")
	w.hangUpAll()
	assert.Empty(t, w.server.UrgentStates())
}

// Reading 13.
func TestAnEmergencyCallToAnAliasIsNeverRedirected(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		w := newWorld(t, setup{Holders: twoDrivers, Server: resolveBy(r)})
		w.do(alice, procedures.CallPrivate{Alias: driver, CallOptions: withAlert})
		assert.Len(t, flowsTo[*flows.EmergencyPrivateCallRequestFromClient](w, callControl), 1)
		assert.Equal(t, flows.Some(true), flowTo[*flows.EmergencyPrivateCallRequestToClient](w, bob).Alert)
		assert.Equal(t, pairInEmergency(alice, bob), w.server.UrgentStates())
		assert.Equal(t, []procedures.Urgency{procedures.Emergency}, bearers(w))
	})
}

func TestAnEmergencyFirstToAnswerCallCachesTheWinner(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	w.do(alice, procedures.CallFirstToAnswer{Alias: driver, CallOptions: emergency})
	assert.Equal(t, procedures.Emergency, eventAt[procedures.CallIncoming](w, bob).Urgency)
	assert.Empty(t, w.server.UrgentStates())
	w.do(carol, procedures.Answer{})
	assert.Equal(t, pairInEmergency(alice, carol), w.server.UrgentStates())
}

func TestFailedKeyAuthenticationClearsTheEmergency(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	w.do(alice, procedures.CallFirstToAnswer{Alias: driver, CallOptions: emergency})
	w.do(carol, procedures.Answer{})
	w.do(alice, procedures.HangUp{Reason: flows.ReasonKeyAuthenticationFailed})
	assert.Empty(t, w.server.UrgentStates())
	assert.Equal(t, flows.ReasonKeyAuthenticationFailed, w.releaseReason(carol))
}

// TS 24.379 6.3.3.1.18.
func TestARefusedAlertGives149AndThenANotice(t *testing.T) {
	for _, call := range []procedures.Command{
		procedures.CallPrivate{To: bob, CallOptions: withAlert},
		procedures.CallFirstToAnswer{Users: users{bob}, CallOptions: withAlert},
		procedures.CallGroup{Group: yard, CallOptions: withAlert},
	} {
		w := newWorld(t, setup{Users: denied(alice, procedures.RightAlert), Groups: plainYard(), Ringing: everyoneElse})
		w.do(alice, call)
		w.do(bob, procedures.Answer{})
		w.requireOutcome(alice, "200/149")
		assert.Equal(t, "server>alice priority-notice", w.trace()[len(w.sent)-1])
		assert.Equal(t, &flows.PriorityNotice{Addressee: alice, Emergency: true, Alert: flows.Some(false)}, flowTo[*flows.PriorityNotice](w, alice))
		assert.Empty(t, eventsOf[procedures.AlertChanged](w, flows.Client(bob)))
	}
}

// TS 23.379 10.7.2.4.
func TestAPrivateCallIsUpgradedAndCancelled(t *testing.T) {
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		w := newWorld(t, setup{Holders: twoDrivers, Users: denied(alice, procedures.RightCancelEmergency), Server: func(c *procedures.ServerConfig) {
			c.Resolution, c.Private.MaxDuration = r, time.Minute
		}})
		w.do(alice, callDriver)
		require.Equal(t, "200", code(w.ask(bob, procedures.Upgrade{Urgency: procedures.Emergency}).Cause))
		assert.Equal(t, pairInEmergency(bob, alice), w.server.UrgentStates())
		assert.Equal(t, procedures.Emergency, w.client(alice).Calls()[0].Urgency)
		w.wait(time.Hour) // The maximum duration spares an emergency.
		assert.Equal(t, "403", code(w.ask(alice, procedures.CancelEmergency{}).Cause))
		assert.Equal(t, "200", code(w.ask(bob, procedures.CancelEmergency{}).Cause))
		assert.Empty(t, w.server.UrgentStates())
		assert.Equal(t, procedures.Normal, w.client(alice).Calls()[0].Urgency)
		assert.Equal(t, []procedures.Urgency{procedures.Emergency, procedures.Normal}, bearers(w))
		w.requireNothingLeft()
	})
}

func TestAnUnauthorisedUpgradeLeavesTheCallAlone(t *testing.T) {
	for _, call := range []procedures.Command{callBob, callYard} {
		w := newWorld(t, setup{Groups: plainYard(), Users: denied(bob, procedures.RightEmergencyCall)})
		w.do(alice, call)
		assert.Equal(t, "403", code(w.ask(bob, procedures.Upgrade{Urgency: procedures.Emergency}).Cause))
		assert.Equal(t, procedures.Normal, only(w, w.server.Calls()).Urgency)
		assert.False(t, w.client(bob).InEmergency())
	}
}

func TestAPairsEmergencyTimesOut(t *testing.T) {
	w := newWorld(t, setup{Server: func(c *procedures.ServerConfig) { c.Private.EmergencyTimeout = time.Minute }})
	w.do(alice, procedures.CallPrivate{To: bob, CallOptions: emergency})
	w.wait(time.Minute)
	assert.Empty(t, w.server.UrgentStates())
	assert.Equal(t, procedures.Normal, only(w, w.client(bob).Calls()).Urgency)
}

func TestAFailedKeyClearsOnlyTheEmergencyOfTheCallThatItEnds(t *testing.T) {
	upgrade := procedures.Upgrade{Urgency: procedures.Emergency}
	for name, c := range map[string]struct {
		asked             options
		upgrades, hangsUp flows.UserID
	}{
		"the callee's upgrade":          {options{}, bob, alice},
		"the caller's upgrade":          {options{}, alice, alice},
		"the callee hangs up":           {emergency, "", bob},
		"the callee is in distress too": {emergency, bob, alice},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setup{Users: denied(c.hangsUp, procedures.RightCancelEmergency)})
			if w.do(alice, procedures.CallPrivate{To: bob, CallOptions: c.asked}); c.upgrades != "" {
				w.do(c.upgrades, upgrade)
			}
			w.do(c.hangsUp, procedures.HangUp{Reason: flows.ReasonKeyAuthenticationFailed})
			assert.Len(t, w.server.UrgentStates(), 1)
			assert.Equal(t, 1, w.server.Stats().States)
		})
	}
}

func TestWithdrawingACallLeavesTheOtherUsersEmergency(t *testing.T) {
	w := newWorld(t, setup{Ringing: everyoneElse})
	w.do(alice, procedures.CallPrivate{To: bob, CallOptions: emergency})
	w.do(bob, procedures.CallPrivate{To: alice, CallOptions: emergency})
	w.do(bob, procedures.HangUp{})
	require.Len(t, w.server.Calls(), 1)
	w.do(alice, procedures.HangUp{})
	assert.Len(t, w.server.UrgentStates(), 1)
}
