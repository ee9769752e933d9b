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
			if !strings.HasPrefix(info.Struct, "Preconfigured") {
				none = append(none, string(info.Table))
			}
		} else {
			assert.NoError(t, err, info.Table)
		}
	}
	assert.Equal(t, []string{
		"10.6.2.2.24", "10.6.2.2.25", "10.16.2.1", "10.16.2.2", "10.19.2.18", "10.19.2.19", "floor-granted", "floor-taken",
	}, none)
}
