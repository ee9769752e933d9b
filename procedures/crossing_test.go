package procedures_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// requireOnlyMemoriesLeft is requireNothingLeft with no help from a timer.
func (w *world) requireOnlyMemoriesLeft() {
	w.t.Helper()
	for _, m := range w.machines {
		stats := m.Stats()
		require.Equal(w.t, procedures.Stats{Remembered: stats.Remembered}, stats, "%v, after:\n%s", m.Party(), strings.Join(w.trace(), "\n"))
	}
}

func TestEndsThatCrossLeaveNothingForATimer(t *testing.T) {
	for name, cross := range map[string]func(*world){
		"withdrawal, confirmed": func(w *world) { w.do(alice, procedures.HangUp{}) },
		"withdrawal and refusal": func(w *world) {
			w.holdFrom(flows.Client(bob))
			w.do(bob, procedures.Decline{})
			w.do(alice, procedures.HangUp{})
			w.inject(w.held[0]) // and the confirmation is lost
		},
		"withdrawal and a release that overtakes its answer": func(w *world) {
			w.holdFrom(flows.Client(bob))
			w.do(bob, procedures.Answer{})
			w.do(bob, procedures.HangUp{})
			w.do(alice, procedures.HangUp{})
			release := w.held[1]
			w.hold = nil
			w.inject(release)
		},
		"a release that overtakes its answer": func(w *world) {
			w.request(bob, procedures.Answer{})
			w.do(bob, procedures.HangUp{})
		},
		"two releases": func(w *world) {
			w.do(bob, procedures.Answer{})
			w.hold = func(m flows.Message) bool { return m.From == callControl && m.To == flows.Client(bob) }
			w.do(alice, procedures.HangUp{})
			w.do(bob, procedures.HangUp{})
			assert.Zero(w.t, w.server.Stats().Legs)
			w.letGo()
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setup{Ringing: users{bob}})
			w.do(alice, callBob)
			cross(w)
			w.requireOnlyMemoriesLeft()
		})
	}
}

func TestAnUpgradeThatCrossesTheReleaseIsRefused(t *testing.T) {
	w := newWorld(t, setup{})
	w.do(alice, callBob)
	upgrade := w.request(bob, procedures.Upgrade{Urgency: procedures.Emergency})
	w.holdFrom(callControl)
	w.do(alice, procedures.HangUp{})
	w.inject(upgrade)
	assert.Equal(t, "481", w.refusalTo(flows.Client(bob)))
}

func TestAnInvitationThatCrossedOurRequestIsTakenIfThatFails(t *testing.T) {
	w := newWorld(t, setup{Groups: plainYard(), Users: denied(alice, procedures.RightGroupCall)})
	request := w.request(alice, callYard)
	w.do(bob, callYard)
	w.requireCall(bob, carol)
	w.inject(request)
	w.requireCall(alice, bob, carol)
}

// restartedIDs names the legs of a client that has lost its state.
type restartedIDs int

func (n *restartedIDs) NewID() string {
	*n++
	return fmt.Sprint("restarted.", *n)
}

func TestAUserWhoAsksAgainGetsANewLeg(t *testing.T) {
	for _, ringing := range []users{nil, {bob, carol}} {
		w := newWorld(t, setup{Groups: plainYard(), Ringing: ringing})
		w.do(alice, callYard)
		w.machines[2] = must(procedures.NewClient(procedures.ClientConfig{User: alice, Settings: procedures.Settings{IDs: new(restartedIDs)}}))(t)
		w.forget()
		w.do(alice, callYard)
		if ringing != nil {
			w.do(bob, procedures.Answer{})
			w.do(carol, procedures.Answer{})
		}
		w.requireCall(alice, bob, carol)
		assert.True(t, only(w, w.client(alice).Calls()).Established)
	}
}

func TestAClientRefusesWhatItCannotTake(t *testing.T) {
	for want, change := range map[string]func(*flows.PrivateCallRequestToClient){
		"488": func(f *flows.PrivateCallRequestToClient) {
			f.SDPOffer = flows.SDP(strings.ReplaceAll(string(f.SDPOffer), "AMR-WB", "G729"))
		},
		"404": func(f *flows.PrivateCallRequestToClient) { f.Callee = carol },
	} {
		w := newWorld(t, setup{})
		w.holdFrom(callControl)
		w.do(alice, callBob)
		change(w.held[0].Flow.(*flows.PrivateCallRequestToClient))
		w.letGo()
		w.requireOutcome(alice, want)
		assert.Empty(t, w.invited())
	}

	w := newWorld(t, setup{})
	w.do(alice, callBob)
	w.holdFrom(callControl)
	w.do(alice, procedures.Upgrade{Urgency: procedures.Emergency})
	notice := w.held[1].Flow.(*flows.EmergencyPrivateCallRequestToClient)
	notice.SDPOffer = flows.SDP(strings.ReplaceAll(string(notice.SDPOffer), "AMR-WB", "G729"))
	w.letGo()
	assert.Equal(t, "488", w.refusalTo(callControl))
}
