package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// eachAcknowledgedCall starts a call that requires Bob and Carol, of whom only
// Bob answers by himself: to a group, and to an alias by each resolution.
func eachAcknowledgedCall(t *testing.T, policy procedures.GroupPolicy, test func(*testing.T, *world)) {
	policy.AckTimeout = 3 * time.Second
	run := func(t *testing.T, s setup, call procedures.Command) {
		s.Ringing = users{carol}
		w := newWorld(t, s)
		w.do(alice, call)
		assert.True(t, flowTo[*flows.GroupCallRequestToClient](w, carol).AcknowledgementRequired)
		assert.Empty(t, w.outcomes(alice))
		test(t, w)
		w.hangUpAll()
	}
	t.Run("group", func(t *testing.T) {
		policy.Required = procedures.NewMembers(bob, carol)
		run(t, setup{Groups: yardWith(policy)}, callYard)
	})
	eachResolution(t, func(t *testing.T, r procedures.Resolution) {
		policy.Required = procedures.NewMembers().WithAliases(driver)
		profiles := []procedures.AliasProfile{{ID: driver, Policy: policy}}
		run(t, setup{Holders: twoDrivers, Profiles: profiles, Server: resolveBy(r)}, procedures.CallGroup{Alias: driver})
	})
}

func missing(w *world) (lists []users) {
	for _, e := range eventsOf[procedures.MembersMissing](w, flows.Client(alice)) {
		lists = append(lists, e.Users)
	}
	return lists
}

func TestTheCallerWaitsForTheRequired(t *testing.T) {
	eachAcknowledgedCall(t, procedures.GroupPolicy{}, func(t *testing.T, w *world) {
		w.do(carol, procedures.Answer{})
		w.requireOutcome(alice, "200")
		assert.Empty(t, missing(w))
	})
}

// 10.6.2.3.1.1.2 step 7, and the second step 7 of 10.6.2.x.2.
func TestAtTheTimeoutTheCallProceedsAndSaysWhoIsMissing(t *testing.T) {
	eachAcknowledgedCall(t, procedures.GroupPolicy{}, func(t *testing.T, w *world) {
		w.wait(3*time.Second - 1)
		assert.Empty(t, w.outcomes(alice))
		w.wait(1)
		w.requireOutcome(alice, "200/111")
		w.do(carol, procedures.Answer{})
		w.do(bob, procedures.HangUp{})
		assert.Equal(t, []users{{carol}, nil, {bob}}, missing(w))
	})
}

func TestAtTheTimeoutTheCallIsAbandoned(t *testing.T) {
	eachAcknowledgedCall(t, procedures.GroupPolicy{Abandon: true}, func(t *testing.T, w *world) {
		w.wait(3 * time.Second)
		w.requireOutcome(alice, "480/112")
		assert.Empty(t, w.client(bob).Calls())
		assert.Empty(t, w.client(carol).Calls())
	})
}

// TS 24.379 6.3.3.3.
func TestARequiredMemberDeclines(t *testing.T) {
	for want, abandon := range map[string]bool{"486/112": true, "200/111": false} {
		eachAcknowledgedCall(t, procedures.GroupPolicy{Abandon: abandon}, func(_ *testing.T, w *world) {
			w.do(carol, procedures.Decline{Cause: flows.Cause{Status: flows.StatusBusyHere}})
			w.requireOutcome(alice, want)
		})
	}
}

func TestTheCallerWaitsForTheMinimum(t *testing.T) {
	for want, last := range map[string]procedures.Command{"200": procedures.Answer{}, "480/112": procedures.Decline{}} {
		w := newWorld(t, setup{Groups: yardWith(procedures.GroupPolicy{MinimumAccepted: 2}), Ringing: users{carol}})
		w.do(alice, callYard)
		assert.Empty(t, w.outcomes(alice))
		w.do(carol, last)
		w.requireOutcome(alice, want)
	}
}

func TestWhoIsMissingIsToldOnlyWithTheRightAndAfterARejoinToo(t *testing.T) {
	for deny, want := range map[procedures.Rights][]users{0: {{carol}, {carol}, {carol}}, procedures.RightMissingMembers: nil} {
		w := newWorld(t, setup{
			Groups:  yardOf(procedures.Group{Members: allFour, Policy: procedures.GroupPolicy{Required: procedures.NewMembers(carol)}}),
			Ringing: users{carol}, Users: denied(alice, deny),
		})
		w.do(alice, callYard)
		w.do(carol, procedures.Decline{})
		w.do(alice, procedures.HangUp{})
		w.do(alice, procedures.Rejoin{Group: yard})
		w.do(dave, procedures.HangUp{})
		assert.Equal(t, want, missing(w))
	}
}

func TestTheHostIsToldOfAMemberWhoLeavesDuringSetUp(t *testing.T) {
	w := newWorld(t, setup{Groups: yardWith(procedures.GroupPolicy{Required: procedures.NewMembers(carol)}), Ringing: users{carol}})
	w.do(alice, callYard)
	w.do(bob, procedures.HangUp{})
	assert.Equal(t, bob, only(w, eventsOf[procedures.MediaToDisconnect](w, callControl)).User)
}
