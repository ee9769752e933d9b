package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

func (w *world) urgencyAt(user flows.UserID) procedures.Urgency {
	w.t.Helper()
	return only(w, w.client(user).Calls()).Urgency
}

// eachGroupCall has Alice in a call with Bob and Carol: on a group, and on an alias by each resolution.
func eachGroupCall(t *testing.T, policy procedures.GroupPolicy, test func(*testing.T, *world)) {
	run := func(t *testing.T, r procedures.Resolution, call procedures.Command) {
		w := newWorld(t, setup{
			Groups: yardWith(policy), Holders: twoDrivers,
			Profiles: []procedures.AliasProfile{{ID: driver, Callers: procedures.NewMembers(alice), Policy: policy}},
			Users:    denied(carol, procedures.RightCancelEmergency|procedures.RightCancelImminentPeril), Server: resolveBy(r),
		})
		w.do(alice, call)
		w.forget()
		test(t, w)
		w.hangUpAll()
	}
	t.Run("group", func(t *testing.T) { run(t, procedures.ResolveByForward, callYard) })
	eachResolution(t, func(t *testing.T, r procedures.Resolution) { run(t, r, procedures.CallGroup{Alias: driver}) })
}

// Change request D, steps 1 to 9.
func TestAnEmergencyCallVerifiesAndKeepsAliases(t *testing.T) {
	w := newWorld(t, setup{
		Groups:  yardWith(procedures.GroupPolicy{MinimumAccepted: 2}),
		Holders: holders{guard: {alice}, driver: {alice, bob}}, Ringing: everyoneElse,
	})
	w.do(alice, procedures.Deaffiliate{Group: yard})
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: options{Urgency: procedures.Emergency, As: guard}})
	assert.True(t, must(w.directory.IsAffiliated(t.Context(), yard, alice))(t))
	assert.Equal(t, []procedures.Urgency{procedures.Emergency}, bearers(w))
	assert.Equal(t, flows.ResourcePriority("mcpttp.15"), w.sent[len(w.sent)-1].ResourcePriority)
	assert.Equal(t, guard, eventAt[procedures.CallIncoming](w, bob).CallerAlias)
	w.do(bob, procedures.Answer{As: driver})
	w.do(carol, procedures.Answer{As: guard}) // which she does not hold
	w.requireCall(alice, bob, carol)
	assert.Equal(t, aliases{driver}, flowTo[*flows.EmergencyGroupCallResponse](w, alice).MemberAliases)

	w.do(alice, procedures.CancelEmergency{As: driver})
	assert.Equal(t, guard, flowTo[*flows.InProgressEmergencyGroupStateCancelRequest](w, bob).CallerAlias)
	assert.Equal(t, guard, flowTo[*flows.InProgressEmergencyGroupStateCancelResponse](w, alice).CallerAlias)
}

// TS 23.379 10.6.2.6.1.2 and 3, and 10.6.2.6.2.2 and 3.
func TestAGroupCallIsUpgradedAndCancelled(t *testing.T) {
	for _, u := range []procedures.Urgency{procedures.ImminentPeril, procedures.Emergency} {
		eachGroupCall(t, procedures.GroupPolicy{}, func(t *testing.T, w *world) {
			require.Equal(t, "200", code(w.ask(bob, procedures.Upgrade{Urgency: u}).Cause))
			assert.Equal(t, []procedures.Urgency{u, u, u}, []procedures.Urgency{w.urgencyAt(alice), w.urgencyAt(bob), w.urgencyAt(carol)})
			assert.Equal(t, u == procedures.Emergency, w.client(bob).InEmergency())
			assert.Equal(t, "403", code(w.ask(carol, procedures.CancelEmergency{}).Cause))
			assert.Equal(t, "200", code(w.ask(bob, procedures.CancelEmergency{}).Cause))
			assert.Equal(t, procedures.Normal, w.urgencyAt(carol))
			assert.False(t, w.client(bob).InEmergency())
			assert.Equal(t, []procedures.Urgency{u, procedures.Normal}, bearers(w))
			w.requireCall(alice, bob, carol)
		})
	}
}

func TestAnEmergencyOverridesImminentPeril(t *testing.T) {
	eachGroupCall(t, procedures.GroupPolicy{}, func(t *testing.T, w *world) {
		w.do(alice, procedures.Upgrade{Urgency: procedures.ImminentPeril})
		w.begin(flows.Client(alice), procedures.Upgrade{Urgency: procedures.Emergency})
		assert.Equal(t, "200/149", code(w.ask(bob, procedures.Upgrade{Urgency: procedures.ImminentPeril}).Cause))
		assert.Equal(t, procedures.Emergency, only(w, w.server.UrgentStates()).Urgency)
		assert.Equal(t, procedures.Emergency, w.urgencyAt(bob))
	})
}

func TestAnEmergencyIsNotCancelledWhileItsCallerTalks(t *testing.T) {
	eachGroupCall(t, procedures.GroupPolicy{}, func(t *testing.T, w *world) {
		w.do(bob, procedures.Upgrade{Urgency: procedures.Emergency})
		w.talk(bob)
		assert.Equal(t, "403", code(w.ask(alice, procedures.CancelEmergency{}).Cause))
		w.stopTalking(bob)
		assert.Equal(t, "200", code(w.ask(alice, procedures.CancelEmergency{}).Cause))
		assert.True(t, w.client(bob).InEmergency()) // Only he can end his own state.
	})
}

// TS 24.379 6.3.3.1.16: TNG2 replaces TNG3, which then starts afresh.
func TestAnEmergencyTimesOutAndTheCallGoesOn(t *testing.T) {
	eachGroupCall(t, procedures.GroupPolicy{EmergencyTimeout: time.Hour, MaxDuration: time.Minute}, func(t *testing.T, w *world) {
		w.do(bob, procedures.Upgrade{Urgency: procedures.Emergency})
		w.wait(time.Hour + time.Minute - 1)
		assert.Empty(t, w.server.UrgentStates())
		assert.Equal(t, []procedures.Urgency{procedures.Normal, procedures.Normal}, []procedures.Urgency{w.urgencyAt(alice), w.urgencyAt(bob)})
		w.wait(1)
		assert.Empty(t, w.calls())
	})
}

// TS 23.379 10.6.2.6.1.1.
func TestBothEmergencyStatesOutliveTheCall(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard()})
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: emergency})
	w.hangUpAll()
	w.forget()
	w.do(bob, callYard)
	assert.Equal(t, procedures.Emergency, eventAt[procedures.CallIncoming](w, carol).Urgency)
	assert.Equal(t, procedures.Emergency, w.urgencyAt(bob))
	w.do(alice, procedures.CallPrivate{To: dave})
	assert.Equal(t, procedures.Emergency, w.urgencyAt(dave))
	w.hangUpAll()

	w.forget()
	w.do(alice, procedures.CancelEmergency{Group: yard})
	assert.Empty(t, w.server.UrgentStates())
	assert.Equal(t, procedures.Normal, eventAt[procedures.UrgencyChanged](w, carol).Urgency)
}

// TS 23.280 10.10.1.2.
func TestAlertsNeedTheirRights(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Users: denied(bob, procedures.RightAlert|procedures.RightCancelAlert)})
	assert.Equal(t, "403", code(w.ask(bob, procedures.RaiseAlert{Group: yard}).Cause))
	assert.False(t, w.client(bob).InEmergency())
	assert.Equal(t, "403/116", code(w.ask(dave, procedures.RaiseAlert{Group: yard}).Cause))
	w.do(alice, procedures.CallGroup{Group: yard, CallOptions: withAlert})
	assert.Equal(t, "403", code(w.ask(bob, procedures.CancelAlert{Group: yard, Owner: alice}).Cause))
	assert.Equal(t, "200", code(w.ask(carol, procedures.CancelAlert{Group: yard, Owner: alice, EndEmergency: true}).Cause))
	assert.Empty(t, w.server.UrgentStates())
}

func TestAnAlertMayGoToOneUser(t *testing.T) {
	w := newWorld(t, setup{})
	w.do(alice, procedures.RaiseAlert{User: bob, Location: bern})
	assert.Equal(t, bern, eventAt[procedures.AlertChanged](w, bob).Location)
	assert.Equal(t, "404", code(w.ask(alice, procedures.RaiseAlert{User: "sip:nobody@example.org"}).Cause))
	w.requireNothingLeft()
}
