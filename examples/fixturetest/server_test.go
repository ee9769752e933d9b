package fixturetest

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/alias"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/flowtest"
	"github.com/mcptt/mcptt/procedures"
)

const (
	subscriber flows.UserID   = "sip:ines@rail.example"
	role       flows.Alias    = "sip:driver-42@rail.example"
	server     flows.ServerID = "sip:mcptt@rail.example"
)

// submit gives one request to the implementation under test, and returns the status of its refusal, if any.
func submit(t *testing.T, request flows.Message) flows.Status {
	node, err := procedures.NewNode(procedures.NodeConfig{
		ServerConfig: procedures.ServerConfig{ID: server}, Aliases: []alias.Definition{{Alias: role}},
	})
	require.NoError(t, err)
	replies := node.Handle(t.Context(), time.Now(), request).Messages
	if len(replies) == 0 {
		return 0
	}
	return replies[0].Cause.Status
}

func TestTheServerTakesValidActivationsAndNoOthers(t *testing.T) {
	fixtures, err := flowtest.Fixtures(
		flowtest.Config{Caller: subscriber, CallerAlias: role, Server: server}, flows.TableFunctionalAliasActivationRequest)
	require.NoError(t, err)
	for _, f := range fixtures {
		if f.NeedsEnvelope {
			continue // Its fault is the hop that it takes, and this test has only one.
		}
		t.Run(f.Name, func(t *testing.T) {
			assert.NoError(t, f.Check(f.Message.ValidateFor(f.Profile)))
			assert.Equal(t, !f.Valid(), submit(t, f.Message) >= flows.StatusBadRequest, flows.Describe(f.Message))
		})
	}
}
