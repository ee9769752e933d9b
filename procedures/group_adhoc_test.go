package procedures_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

// TS 23.379 10.19.3.1.1.
func TestAnAdHocCallIsReturnedBeforeAnyoneIsInvited(t *testing.T) {
	w := newWorld(t, setup{Users: denied(carol, procedures.RightAdHocParticipation)})
	w.do(alice, procedures.CallAdHoc{Users: users{bob, carol}, CallOptions: emergency})
	assert.Equal(t, []string{
		"alice>server 10.19.2.1", "server>alice 10.19.2.2", "server>bob 10.19.2.4", "bob>server 10.19.2.7", "server>alice 10.19.2.5",
	}, w.trace())
	assert.Equal(t, flowTo[*flows.AdHocGroupCallRequestReturn](w, alice).Group, only(w, w.server.UrgentStates()).Target.Group)
	w.hangUpAll()
	assert.Empty(t, w.server.UrgentStates()) // It ends with the call.
}

func TestAnAdHocCallWaitsForThoseWhoMustAcknowledge(t *testing.T) {
	w := newWorld(t, setup{Ringing: users{carol}})
	w.do(alice, procedures.CallAdHoc{Users: users{bob, carol}, Required: users{carol}})
	assert.Empty(t, w.outcomes(alice))
	w.do(carol, procedures.Decline{})
	w.requireOutcome(alice, "200/111")
	assert.Equal(t, []users{{carol}}, missing(w))
}

// TS 23.379 10.19.3.1.5.
func TestAdHocParticipantsAreAddedAndRemoved(t *testing.T) {
	w := newWorld(t, setup{Users: denied(bob, procedures.RightModifyAdHocCall), Server: func(c *procedures.ServerConfig) { c.AdHoc.MaxParticipants = 3 }})
	w.do(alice, procedures.CallAdHoc{Users: users{bob}})
	assert.Equal(t, "403/190", code(w.ask(bob, procedures.ModifyParticipants{Add: users{carol}}).Cause))
	response := w.ask(alice, procedures.ModifyParticipants{Add: users{carol, dave}}).Response
	assert.Equal(t, users{dave}, response.(*flows.ModifyAdHocGroupCallParticipantsResponse).Users)
	assert.Equal(t, "403/189", code(w.ask(alice, procedures.ModifyParticipants{Add: users{dave}}).Cause))
	w.do(alice, procedures.ModifyParticipants{Add: users{dave}, Remove: users{bob}})
	assert.Equal(t, bob, flowTo[*flows.AdHocGroupCallLeaveRequest](w, bob).Member)
	w.requireCall(alice, carol, dave)
	w.hangUpAll()
}

type matches map[flows.Criteria]users

func (m matches) Match(_ context.Context, criteria flows.Criteria) (users, error) {
	return m[criteria], nil
}

// TS 23.379 10.19.3.1.6.
func TestAnAdHocCallFollowsItsCriteria(t *testing.T) {
	matching := matches{"near": {alice, bob, carol}}
	w := newWorld(t, setup{Server: func(c *procedures.ServerConfig) { c.Matcher = matching }})
	w.do(dave, procedures.CallAdHoc{Criteria: "far"})
	w.requireOutcome(dave, "403/187")
	w.do(alice, procedures.CallAdHoc{Criteria: "near"})
	w.requireCall(alice, bob, carol)
	matching["near"] = users{carol, dave}
	w.host(func(id flows.CallID) procedures.Command { return procedures.MatchesChanged{Call: id} })
	w.requireCall(alice, carol, dave)
	w.hangUpAll()
}
