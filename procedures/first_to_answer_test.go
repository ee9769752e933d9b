package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// TS 24.379 9A.2.2.2.x and 9A.2.2.3.x.
func TestAliasControlNamesEveryHolder(t *testing.T) {
	w := newWorld(t, setup{Holders: holders{driver: {carol, alice, bob}}})
	w.do(alice, ringDrivers)
	assert.Equal(t, driver, only(w, flowsTo[*flows.FunctionalAliasResolutionRequest](w, aliasServer)).CalledAlias)
	assert.Equal(t, users{carol, bob}, only(w, flowsTo[*flows.FunctionalAliasResolutionResponseBetweenServers](w, callControl)).Users)
	assert.Equal(t, users{bob, carol}, w.invited())
	assert.Equal(t, driver, flowTo[*flows.FirstToAnswerCallRequestToClient](w, bob).CalledAlias)
}

// Reading 6, and TS 24.379 11.1.1.3.1.1.
func TestAListRoutesBeforeAnAliasAndKeepsToWhomTheCallerMayCall(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers, Users: []procedures.User{{ID: alice, MayCall: users{bob, dave}}}})
	w.do(alice, procedures.CallFirstToAnswer{Users: users{carol, dave}, Alias: driver})
	assert.Equal(t, users{dave}, w.invited())
}

func TestTheFirstRingingBecomesOneProgressIndication(t *testing.T) {
	w := newWorld(t, setup{})
	w.do(alice, procedures.CallFirstToAnswer{Users: everyoneElse, CallOptions: options{Priority: flows.Some[flows.Priority](7)}})
	assert.Len(t, flowsTo[*flows.Ringing](w, callControl), 3)
	assert.Len(t, flowsTo[*flows.ProgressIndication](w, flows.Client(alice)), 1)
	assert.Empty(t, flowsTo[*flows.Ringing](w, flows.Client(alice)))
	assert.Equal(t, flows.Some[flows.Priority](7), eventAt[procedures.CallIncoming](w, dave).Priority)
}

func TestAnAnswerThatCrossesTheCancelIsReleased(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	w.do(alice, ringDrivers)
	w.begin(flows.Client(carol), procedures.Answer{})
	w.do(bob, procedures.Answer{})
	w.requireOutcome(alice, "200")
	w.requireCall(alice, carol)
	assert.Equal(t, flows.ReasonNotSelected, w.releaseReason(bob))
	w.hangUpAll()
}

func TestAnUnconfirmedCancelBecomesABoundedRelease(t *testing.T) {
	w := newWorld(t, setup{Holders: twoDrivers})
	w.do(alice, ringDrivers)
	w.holdFrom(flows.Client(bob))
	w.do(carol, procedures.Answer{})
	releases := func() []*flows.PrivateCallEndRequest {
		return flowsTo[*flows.PrivateCallEndRequest](w, flows.Client(bob))
	}
	w.wait(2*time.Second - 1)
	assert.Empty(t, releases())
	w.wait(1)
	assert.Equal(t, flows.ReasonNotSelected, only(w, releases()).Reason)
	w.wait(time.Hour)
	assert.Len(t, releases(), 3)
	w.requireCall(alice, carol)
	w.hangUpAll()
}

// Reading 23.
func TestTheCallerFailsOnceWhenNobodyAnswers(t *testing.T) {
	for want, last := range map[string]func(*world){
		"480/110": func(w *world) { w.do(carol, procedures.Decline{}) },
		"480":     func(w *world) { w.wait(30 * time.Second) },
	} {
		w := newWorld(t, setup{Holders: twoDrivers})
		w.do(alice, ringDrivers)
		w.do(bob, procedures.Decline{})
		assert.Empty(t, w.outcomes(alice))
		last(w)
		w.requireOutcome(alice, want)
		w.requireNothingLeft()
	}
}
