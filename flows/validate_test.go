package flows_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/flowtest"
)

func TestWordingOfViolations(t *testing.T) {
	aliases := []flows.Alias{guard}
	for _, c := range []struct {
		flow flows.Flow
		want string
	}{
		{&flows.GroupCallNotify{Caller: ines, Addressee: omar}, "exactly one of called alias and group ID must be present; neither is"},
		{&flows.GroupCallRequestFromClient{Caller: ines, SDPOffer: sdp, Temporary: true},
			"with the temporary group indicator, exactly one of ID list and called alias must be present; neither is"},
		{&flows.GroupCallResponseToClient{Caller: ines, Group: yard, Result: flows.Success}, "SDP answer must be present on success"},
		{&flows.EmergencyAlertRequest{Caller: ines}, "exactly one of called alias, group ID and callee must be present; none is"},
		{&flows.EmergencyAlertRequest{Caller: ines, Group: yard, Callee: omar},
			"exactly one of called alias, group ID and callee must be present; group ID and callee are"},
		{&flows.GroupInterrogateRequest{Group: "yard"}, `group ID "yard" is not a URI: it has no scheme, such as "sip:"`},
		{&flows.GroupInterrogateResponse{Group: yard, Users: []flows.UserID{ines, ""}}, `ID list entry 2 "" is not a URI: it is empty`},
		{&flows.GroupInterrogateResponse{Group: yard, Users: []flows.UserID{ines, omar, "SIP:%69nes@Example.org"}},
			`ID list entry 3 repeats "SIP:%69nes@Example.org"`},
		{&flows.SubscribeFunctionalAliasResponse{Alias: guard, Result: "Success"},
			`result must be success or failure, not "Success"; did you mean "success"?`},
		{&flows.FloorTaken{Talker: ines, Location: flows.Some(flows.Location{Latitude: math.NaN()})}, "latitude must lie between -90 and 90; it is NaN"},
		{&flows.FloorTaken{Talker: ines, Location: flows.Some(flows.Location{Latitude: -90, Longitude: math.Inf(1)})},
			"longitude must lie between -180 and 180; it is +Inf"},
		{&flows.FunctionalAliasTakeOverResponse{Requester: ines, Aliases: aliases, Statuses: []flows.AliasStatus{{Alias: guard, State: flows.AliasTakeOverPossible}}},
			`statuses entry 1: state must be activated or rejected, not "take-over-possible"`},
		{&flows.FunctionalAliasActivationResponse{Requester: ines, Aliases: []flows.Alias{guard, driver}, Statuses: []flows.AliasStatus{{Alias: guard, State: flows.AliasRejected}}},
			`statuses must have an entry for "sip:driver@example.org"`},
		{&flows.FunctionalAliasToGroupBindingRequest{Requester: ines, Bindings: []flows.Binding{{Group: yard, Alias: guard}, {Group: yard, Alias: driver}}},
			`bindings entry 2 repeats "sip:yard@example.org"`},
		{&flows.FunctionalAliasToGroupBindingRequest{Requester: ines, Bindings: []flows.Binding{{Group: yard}}},
			`bindings entry 1: alias "" is not a URI: it is empty`},
		{&flows.ActiveFunctionalAliasInformationUsageQueryResponse{Requester: ines, Aliases: aliases, HoldersByAlias: []flows.AliasHolders{{Alias: guard, Users: []flows.UserID{omar, omar}}}},
			`query result entry 1: holder 2 repeats "sip:omar@example.org"`},
		{&flows.ActiveFunctionalAliasInformationUserQueryResponse{Requester: ines, Users: []flows.UserID{omar}, AliasesByUser: []flows.UserAliases{{User: omar, Aliases: []flows.Alias{"sip:a b"}}}},
			`query result entry 1: alias 1 "sip:a b" is not a URI: it holds a space`},
	} {
		var all flows.Violations
		require.ErrorAs(t, c.flow.Validate(), &all, c.want)
		assert.Len(t, all, 1, c.want)
		assert.Equal(t, c.want, all[0].Text)
	}
}

func TestErrorsAsFindsTheFirstViolation(t *testing.T) {
	var v *flows.Violation
	require.ErrorAs(t, fmt.Errorf("wrapped: %w", new(flows.GroupInterrogateResponse).Validate()), &v)
	assert.Equal(t, &flows.Violation{Table: "10.6.2.2.25", Elements: []string{"group"}, Rule: flows.RuleMandatory, Text: "group ID must be present"}, v)
}

func TestNilFlowsAndUnknownProfiles(t *testing.T) {
	var request *flows.GroupCallRequestFromClient
	assert.EqualError(t, request.Validate(), "group call request (10.6.2.2.7): the flow is nil")
	assert.EqualError(t, flows.Message{}.Validate(), "the flow is nil\nsender must be present\nreceiver must be present")
	assert.EqualError(t, new(flows.Rejection).ValidateFor(2), "unknown profile 2")
	assert.Nil(t, flows.New("10.6.2.2.3"))
}

func TestEveryConstantIsAKnownValue(t *testing.T) {
	aliases := []flows.Alias{guard}
	all := []flows.Flow{
		&flows.SubscribeFunctionalAliasRequest{Alias: guard, Subscription: flows.SubscribeContinuously},
		&flows.AffiliationRequest{Member: ines, Group: yard, Affiliation: flows.Deaffiliate},
		&flows.FunctionalAliasActivationResponse{Requester: ines, Aliases: aliases, Statuses: []flows.AliasStatus{{Alias: guard, State: flows.AliasTakeOverPossible}}},
		&flows.FunctionalAliasDeactivationResponse{Requester: ines, Aliases: aliases, Statuses: []flows.AliasStatus{{Alias: guard, State: flows.AliasDeactivated}}},
		&flows.FunctionalAliasStatusNotification{Requester: ines, Aliases: aliases, Operations: []flows.AliasOperation{{Alias: guard, Kind: flows.OperationTakeOver}}},
		&flows.NotifyFunctionalAliasRequest{Alias: guard},
	}
	for _, f := range all {
		assert.NoError(t, f.ValidateFor(flows.Release18))
	}
}

var (
	client      = flows.Client(ines)
	server      = flows.Server("sip:mcptt.example.org")
	aliasServer = flows.AliasServer("sip:mcptt.example.org")
)

func TestEnvelope(t *testing.T) {
	floor := &flows.EmergencyGroupCallRequest{Caller: ines, Group: yard, Emergency: true, ImplicitFloorRequest: true}
	query := &flows.GroupInterrogateRequest{Group: yard}
	for name, c := range map[string]struct {
		message flows.Message
		want    string
	}{
		"floor request from a client":  {flows.Message{From: client, To: server, Flow: floor}, ""},
		"floor request to a client":    {flows.Message{From: aliasServer, To: client, Flow: floor}, "forbidden:implicit_floor_request"},
		"alias control is a server":    {flows.Message{From: server, To: aliasServer, Flow: query}, ""},
		"closed hop":                   {flows.Message{From: client, To: server, Flow: query}, "hop:from,to"},
		"between clients":              {flows.Message{From: client, To: flows.Client(omar), Flow: floor}, "hop:from,to"},
		"no role, no URI":              {flows.Message{From: flows.Party{ID: "sip:x"}, To: flows.Server("x"), Flow: query}, "value:from uri:to"},
		"no flow":                      {flows.Message{From: client, To: server}, "mandatory:"},
		"rejection":                    {flows.Message{From: server, To: client, Flow: &flows.Rejection{}, Cause: flows.Cause{Status: 400}}, ""},
		"rejection that refuses not":   {flows.Message{From: server, To: client, Flow: &flows.Rejection{}, Cause: flows.Cause{Status: 300}}, "required:cause"},
		"codes out of range":           {flows.Message{From: server, To: server, Flow: query, Cause: flows.Cause{Status: 700, Warning: 99}}, "value:cause value:cause"},
		"line breaks":                  {flows.Message{From: server, To: server, Flow: query, Leg: "a\n", Call: "\xff", ResourcePriority: "a\rb"}, "value:leg value:call value:resource_priority"},
		"service":                      {flows.Message{From: server, To: server, Flow: query, Service: "mcptt"}, "uri:service"},
		"defects are not violations":   {flows.Message{From: client, To: server, Flow: floor, Defects: flows.DefectFeatureTagsMissing}, ""},
		"unknown defects":              {flows.Message{From: client, To: server, Flow: floor, Defects: 1 << 20}, "value:defects"},
		"relay from a client":          {flows.Message{From: client, To: server, Flow: floor, Relay: flows.Relay{Pending: 1}}, "forbidden:relay"},
		"relay that is wrong in parts": {flows.Message{From: server, To: aliasServer, Flow: floor, Relay: flows.Relay{Resolve: []flows.Alias{guard, guard}, Invited: []flows.UserID{""}, Pending: -1}}, "distinct:relay uri:relay value:relay"},
	} {
		assert.Equal(t, c.want, broken(c.message.Validate()), name)
	}
}

func longList(n int) *flows.GroupInterrogateResponse {
	f := &flows.GroupInterrogateResponse{Group: yard, Users: make([]flows.UserID, n)}
	for i := range f.Users {
		f.Users[i] = flows.UserID(fmt.Sprintf("sip:user%d@example.org", i))
	}
	return f
}

func TestARepeatIsFoundInAListOfAnyLength(t *testing.T) {
	for _, n := range []int{20000, 1, 31, 32, 33, 64, 1000} {
		f := longList(n)
		assert.NoError(t, f.Validate(), n)
		f.Users = append(f.Users, "sip:user0@EXAMPLE.org")
		assert.Equal(t, "distinct:users", broken(f.Validate()), n)
	}
}

func TestValidationAllocatesNothing(t *testing.T) {
	fixtures, err := flowtest.Fixtures(flowtest.Config{Callee: "SIP:%6Fmar@Example.org"})
	require.NoError(t, err)
	for _, f := range fixtures {
		if f.Valid() {
			assert.Zero(t, testing.AllocsPerRun(2, func() { err = f.Message.Validate() }), f.Name)
		}
	}
	assert.Zero(t, testing.AllocsPerRun(2, func() {
		err = (&flows.PrivateCallCancelResponse{Callee: omar}).Validate()
	}), "a flow on the stack")

	// Under the race detector a pool drops a quarter of what it is given, which
	// the average, rounded down, hides.
	long := longList(200)
	assert.Zero(t, testing.AllocsPerRun(100, func() { err = long.Validate() }), "a long list")
	assert.NoError(t, err)
}

func BenchmarkValidate(b *testing.B) {
	request := &flows.PrivateCallRequestFromClient{
		Caller: ines, CallerAlias: guard, CalledAlias: driver, UseFloorControl: yes, SDPOffer: sdp, Location: here,
	}
	for _, c := range []struct {
		name  string
		value interface{ Validate() error }
	}{
		{"private call request", request},
		{"message", flows.Message{From: client, To: server, Leg: "leg-1", Call: "call-1", Flow: request}},
		{"2000 users", longList(2000)},
		{"20000 users", longList(20000)},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := c.value.Validate(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
