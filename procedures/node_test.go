package procedures_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
)

func newNode(t *testing.T) *procedures.Node {
	return must(procedures.NewNode(procedures.NodeConfig{Aliases: []alias.Definition{{Alias: driver}}}))(t)
}

// askNode has a user call the driver, and returns the one message that leaves the node.
func askNode(t *testing.T, n *procedures.Node, caller flows.UserID) flows.Message {
	out := n.Handle(t.Context(), epoch, flows.Message{From: flows.Client(caller), To: n.Party(), Leg: "call", Flow: &flows.PrivateCallRequestFromClient{
		Caller: caller, CalledAlias: driver, UseFloorControl: flows.Some(true), SDPOffer: benchOffer,
	}})
	require.Len(t, out.Messages, 1)
	return out.Messages[0]
}

// ringingNode has Bob hold the driver, and Alice call it.
func ringingNode(t *testing.T) *procedures.Node {
	n := newNode(t)
	n.Handle(t.Context(), epoch, flows.Message{
		From: flows.Client(bob), To: n.Party(), Leg: "activation", Flow: &flows.FunctionalAliasActivationRequest{Requester: bob, Aliases: aliases{driver}},
	})
	require.Equal(t, flows.Client(bob), askNode(t, n, alice).To)
	return n
}

func TestANodeRunsTheTimersOfBothRolesAfterARestore(t *testing.T) {
	n := newNode(t)
	require.NoError(t, n.Restore(must(ringingNode(t).Snapshot())(t)))
	var told []flows.Party
	for due, ok := n.Deadline(); ok; due, ok = n.Deadline() {
		for _, m := range n.Advance(t.Context(), due).Messages {
			if m.Cause.Refuses() {
				assert.Equal(t, epoch.Add(30*time.Second), due)
				told = append(told, m.To)
			}
		}
	}
	assert.Equal(t, []flows.Party{flows.Client(alice)}, told)
	assert.Zero(t, n.Stats())
}

func TestANodeGivesACommandToTheRolesThatTakeIt(t *testing.T) {
	n := ringingNode(t)
	out := must(n.Do(t.Context(), epoch, procedures.LoggedOff{User: bob}))(t)
	assert.Contains(t, out.Events, procedures.AliasChanged{Alias: driver, User: bob})
	assert.Empty(t, n.Server().Calls())
	assert.Equal(t, "403/145", code(askNode(t, n, carol).Cause))

	_, err := n.Do(t.Context(), epoch, procedures.ReleaseCall{Call: "none"})
	assert.ErrorIs(t, err, procedures.ErrNoSuchCall)
	_, err = n.Do(t.Context(), epoch, procedures.HangUp{})
	assert.ErrorIs(t, err, procedures.ErrWrongMachine)
}
