package elements_test

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/flowtest"
	"github.com/mcptt/mcptt/internal/elements"
	"github.com/mcptt/mcptt/internal/tables"
)

func TestBuildUndoesRead(t *testing.T) {
	for _, p := range []flows.Profile{flows.Extended, flows.Release18} {
		fixtures, err := flowtest.Fixtures(flowtest.Config{Profile: p})
		require.NoError(t, err)
		var (
			set   elements.Set
			built flows.Flow
		)
		for _, f := range fixtures {
			if !f.Valid() {
				continue
			}
			flow := f.Message.Flow
			assert.Zero(t, testing.AllocsPerRun(2, func() { elements.Read(flow, &set); set.Canonicalise() }), f.Name)
			assert.Equal(t, 1, int(testing.AllocsPerRun(2, func() { built = elements.Build(flow.Table(), p, &set) })), f.Name)
			assert.Equal(t, flow, built, f.Name)
		}
	}
}

func TestBuildTakesWhatTheTableHasInTheProfile(t *testing.T) {
	set := elements.Set{Caller: "sip:a@x", CallerAlias: "sip:b@x", Talker: "sip:c@x"}
	const table = flows.TableInProgressEmergencyGroupStateCancelRequest
	assert.Equal(t, &flows.InProgressEmergencyGroupStateCancelRequest{Caller: "sip:a@x", CallerAlias: "sip:b@x"}, elements.Build(table, flows.Extended, &set))
	assert.Equal(t, &flows.InProgressEmergencyGroupStateCancelRequest{Caller: "sip:a@x"}, elements.Build(table, flows.Release18, &set))
	assert.Nil(t, elements.Build("10.6.2.2.3", flows.Extended, &set))
}

func TestNilFlowsHaveNoElements(t *testing.T) {
	for _, table := range flows.Catalogue() {
		flow, _ := reflect.Zero(reflect.TypeOf(flows.New(table.Table))).Interface().(flows.Flow)
		set := elements.Set{Caller: "sip:a@x"}
		elements.Read(flow, &set)
		assert.Zero(t, set)
	}
	assert.NotPanics(t, func() { elements.Read(nil, new(elements.Set)) })
}

func TestCanonicaliseCopiesBeforeItChanges(t *testing.T) {
	spelt := func(uri string) elements.Set {
		user, alias, group := flows.UserID(uri), flows.Alias(uri), flows.GroupID(uri)
		return elements.Set{
			Caller: user, CalledAlias: alias, Group: group, Users: []flows.UserID{"sip:b@x", user},
			Statuses:       []flows.AliasStatus{{Alias: alias, State: flows.AliasRejected}},
			Operations:     []flows.AliasOperation{{Alias: alias, Kind: flows.OperationTakeOver}},
			Bindings:       []flows.Binding{{Group: group, Alias: alias}},
			AliasesByUser:  []flows.UserAliases{{User: "sip:b@x", Aliases: []flows.Alias{alias}}, {User: user}},
			HoldersByAlias: []flows.AliasHolders{{Alias: "sip:b@x", Users: []flows.UserID{user}}, {Alias: alias}},
		}
	}
	given := spelt("SIP:a@X")
	set := given
	set.Canonicalise()
	assert.Equal(t, spelt("sip:a@x"), set)
	assert.Equal(t, spelt("SIP:a@X"), given)
}

func TestHasResult(t *testing.T) {
	assert.True(t, elements.HasResult(flows.TableGroupCallResponseToClient))
	assert.False(t, elements.HasResult(flows.TablePrivateCallResponseToClient))
	assert.False(t, elements.HasResult("10.6.2.2.3"))
}

func TestEveryResponseIsATableThatNothingAnswers(t *testing.T) {
	assert.Equal(t, flows.TableGroupCallResponseToClient, elements.ResponseTo(flows.TableGroupCallRequestFromClient))
	assert.Empty(t, elements.ResponseTo("10.6.2.2.3"))
	for _, table := range tables.All {
		if response := elements.ResponseTo(flows.Table(table.ID)); response != "" {
			require.NotNil(t, tables.Find(string(response)), table.ID)
			assert.Empty(t, elements.ResponseTo(response), table.ID)
		}
	}
}
