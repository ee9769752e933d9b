package flows_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
)

func TestCause(t *testing.T) {
	for cause, want := range map[flows.Cause]string{
		{}:                                  "",
		{Status: 499}:                       "499",
		{Status: flows.StatusBusyHere}:      "486 Busy Here",
		{Reason: flows.ReasonNotSelected}:   "not selected for call",
		{Status: 200, Warning: 123}:         "200 OK, warning 123: MCPTT session already exists",
		{Status: 500, Reason: "two\nlines"}: `500 Server Internal Error: "two\nlines"`,
		flows.WarningDeclined.Cause():       "480 Temporarily Unavailable, warning 110: user declined the call invitation",
		flows.Warning(301).Cause():          "403 Forbidden, warning 301",
	} {
		assert.Equal(t, want, cause.String())
	}
	assert.True(t, flows.Cause{Status: 400}.Refuses())
	assert.False(t, flows.WarningSessionExists.Cause().Refuses())
}

func TestResourcePriority(t *testing.T) {
	header := flows.ResourcePriority("ets.0, MCPTTP.15")
	assert.True(t, header.Includes("mcpttp.15"))
	assert.False(t, header.Includes("mcpttp.1"))
	assert.False(t, flows.ResourcePriority("").Includes(""))
}

func TestProfileNames(t *testing.T) {
	var p flows.Profile
	require.NoError(t, p.UnmarshalText([]byte("release-18")))
	assert.Equal(t, flows.Release18, p)
	assert.EqualError(t, p.UnmarshalText([]byte("release18")), `unknown profile "release18"; did you mean "release-18"?`)
	assert.EqualError(t, p.UnmarshalText(nil), `unknown profile ""; the choices are extended, release-18`)
}

func TestDescribe(t *testing.T) {
	for want, m := range map[string]flows.Message{
		"no flow": {Flow: (*flows.Rejection)(nil)},
		`private call request (10.7.2.1.1) caller="x\ny" use_floor_control=false sdp_offer=(5 bytes) implicit_floor_request ` +
			`location=59.3,18.1 requested_priority=0 leg="a b" defects=several-callees,feature-tags-missing pending=2`: {
			Flow: &flows.PrivateCallRequestFromClient{
				Caller: "x\ny", UseFloorControl: no, SDPOffer: sdp, ImplicitFloorRequest: true, Location: here, RequestedPriority: priority,
			},
			Leg: "a b", Defects: flows.DefectSeveralCallees | flows.DefectFeatureTagsMissing, Relay: flows.Relay{Pending: 2},
		},
		"functional alias activation response (23.280/10.13.2.4) statuses=[{alias=sip:guard@example.org state=rejected}]": {
			Flow: &flows.FunctionalAliasActivationResponse{Statuses: []flows.AliasStatus{{Alias: guard, State: flows.AliasRejected}}},
		},
	} {
		assert.Equal(t, want, flows.Describe(m))
	}
	line := flows.Describe(flows.Message{Flow: longList(1000)})
	assert.True(t, strings.HasSuffix(line, " sip:user4@example.org and 995 more]"), line)
}
