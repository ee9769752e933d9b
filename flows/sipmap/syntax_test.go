package sipmap_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

func TestAParameterOfRoutingDoesNotChangeTheCallee(t *testing.T) {
	for written, want := range map[flows.UserID]flows.UserID{
		"sip:bob@example.org;transport=TCP;cpc=ordinary":    "sip:bob@example.org",
		"sip:bob@example.org;user=phone":                    "sip:bob@example.org",
		"sip:+12025550101@example.org;user=phone;oli=0":     "sip:+12025550101@example.org;user=phone",
		"sip:bob;transport=x@example.org;lr;department=ops": "sip:bob;transport=x@example.org;department=ops",
	} {
		m, err := sipmap.Encode(flows.Message{Flow: &flows.PrivateCallRequestFromClient{
			Caller: "sip:alice@example.org", Callee: "sip:callee@example.org", UseFloorControl: flows.Some(false), SDPOffer: "v=0\r\n",
		}})
		require.NoError(t, err)
		m.Body = []byte(strings.ReplaceAll(string(m.Body), "sip:callee@example.org", string(written)))
		read, err := sipmap.Decode(m, sipmap.Limits{})
		require.NoError(t, err)
		assert.Equal(t, want, read[0].Flow.(*flows.PrivateCallRequestFromClient).Callee)
	}
}

// RFC 3261 25.1: a token may have a backtick, and a quoted pair any byte but a line end.
func TestRareButLegalCharactersAreRead(t *testing.T) {
	m, _, err := siptext.Parse([]byte("A`B sip:a SIP/2.0\r\nTo: \"bell \\\a nul \\\x00\" <sip:a>\r\n\r\n"), sipmap.Limits{})
	require.NoError(t, err)
	assert.Equal(t, sipmap.Method("A`B"), m.Method)
	for _, to := range []string{"\"bell \a\" <sip:a>", "bell \\\a <sip:a>", "\"a\\\nEvil: 1\" <sip:a>", "\"a\\\\\a\" <sip:a>"} {
		m.Set("To", to)
		assert.Error(t, m.Validate(), "%q", to)
	}
}
