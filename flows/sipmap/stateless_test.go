package sipmap_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/flowtest"
	"github.com/mcptt/mcptt/flows/sipmap"
)

// fixtures returns those of both profiles whose table has a SIP form.
func fixtures(t testing.TB) (valid, invalid []flowtest.Fixture) {
	for _, profile := range []flows.Profile{flows.Extended, flows.Release18} {
		all, err := flowtest.Fixtures(flowtest.Config{Profile: profile})
		require.NoError(t, err)
		for _, f := range all {
			if _, err := sipmap.Encode(f.Message); errors.As(err, new(*sipmap.NoFormError)) {
				continue
			}
			if f.Valid() {
				valid = append(valid, f)
			} else {
				invalid = append(invalid, f)
			}
		}
	}
	return valid, invalid
}

func TestValidFlowsSurviveEncoding(t *testing.T) {
	valid, _ := fixtures(t)
	require.Greater(t, len(valid), 300)
	for _, f := range valid {
		for _, m := range []flows.Message{f.Message, {Flow: f.Message.Flow}} {
			encoded, err := sipmap.Encode(m)
			require.NoError(t, err, f.Name)
			got, err := sipmap.Decode(overWire(t, encoded), sipmap.Limits{})
			if assert.NoError(t, err, f.Name) && assert.Len(t, got, 1, f.Name) {
				assert.Empty(t, cmp.Diff(m.Flow, got[0].Flow), f.Name)
			}
			body, err := sipmap.ReadBody(encoded, sipmap.Limits{})
			require.NoError(t, err, f.Name)
			if body.Info == nil || len(body.Info.RequestURIs) < 2 { // reading 14
				assert.Empty(t, body.Findings, f.Name)
			}
		}
	}
}

// A test author needs a bad flow to be as bad in SIP.
func TestInvalidFlowsStayInvalid(t *testing.T) {
	_, invalid := fixtures(t)
	written := 0
	for _, f := range invalid {
		encoded, err := sipmap.Encode(f.Message)
		if f.NeedsEnvelope || err != nil {
			continue
		}
		written++
		if got, err := sipmap.Decode(overWire(t, encoded), sipmap.Limits{}); err == nil {
			assert.Error(t, got[0].Flow.ValidateFor(f.Profile), f.Name)
		}
	}
	assert.Greater(t, written, len(invalid)*3/4)
}

func TestTablesWithNoForm(t *testing.T) {
	var none []string
	for _, info := range flows.Catalogue() {
		var noForm *sipmap.NoFormError
		if _, err := sipmap.Encode(flows.Message{Flow: flows.New(info.Table)}); errors.As(err, &noForm) {
			assert.Equal(t, info.Table, noForm.Table)
			if !strings.HasPrefix(info.Struct, "Preconfigured") && !info.Table.IsFloorControl() {
				none = append(none, string(info.Table))
			}
		} else {
			assert.NoError(t, err, info.Table)
			assert.False(t, info.Table.IsFloorControl(), info.Table)
		}
	}
	assert.Equal(t, []string{
		"10.6.2.2.24", "10.6.2.2.25", "10.16.2.1", "10.16.2.2", "10.19.2.18", "10.19.2.19", "status-publication",
	}, none)
}

func TestAWarningIsReadHoweverItIsWritten(t *testing.T) {
	coded := flows.Cause{Status: flows.StatusForbidden, Warning: 145, Reason: "nobody there"}
	for warning, want := range map[string]flows.Cause{
		`399 example.org "145 nobody there"`:             coded,
		`399 example.org "145 nobody there" (trunk 2)`:   coded,
		`399 example.org "145 nobody there`:              coded,
		`399 example.org 145 nobody there`:               coded,
		"399\u00a0example.org \"145\u00a0nobody there\"": coded,
		`399 example.org "say \"no\"" twice`:             {Status: flows.StatusForbidden, Reason: `say "no"`},
		`399 example.org "1450 lines down"`:              {Status: flows.StatusForbidden, Reason: "1450 lines down"},
		`399`:                                            {Status: flows.StatusForbidden},
	} {
		refusal := parse(t, "SIP/2.0 403 Forbidden\r\nFrom: <sip:ines@example.org>;tag=1\r\nTo: <sip:mcptt@example.org>\r\n"+
			"Call-ID: 1\r\nCSeq: 1 INVITE\r\nWarning: "+warning+"\r\nContent-Length: 0\r\n\r\n")
		read, err := sipmap.Decode(refusal, sipmap.Limits{})
		require.NoError(t, err, warning)
		assert.Equal(t, want, read[0].Cause, warning)
	}
}
