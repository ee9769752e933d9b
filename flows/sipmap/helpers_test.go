package sipmap_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

const (
	alice  flows.UserID  = "sip:alice@example.org"
	bob    flows.UserID  = "sip:bob@example.org"
	carol  flows.UserID  = "sip:carol@example.org"
	yard   flows.GroupID = "sip:yard@example.org"
	depot  flows.GroupID = "sip:depot@example.org"
	driver flows.Alias   = "sip:driver@example.org"
	guard  flows.Alias   = "sip:guard@example.org"

	offer flows.SDP = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n" +
		"m=audio 4000 RTP/AVP 97\r\ni=speech\r\na=rtpmap:97 AMR-WB/16000\r\nm=application 4002 udp MCPTT\r\n"
	answer flows.SDP = "v=0\r\no=- 2 2 IN IP4 192.0.2.2\r\ns=-\r\nc=IN IP4 192.0.2.2\r\nt=0 0\r\n" +
		"m=audio 5000 RTP/AVP 97\r\ni=speech\r\na=rtpmap:97 AMR-WB/16000\r\nm=application 5002 udp MCPTT\r\n"
)

var (
	server      = flows.Server("sip:server@example.org")
	aliasServer = flows.AliasServer("sip:aliases@example.org")
)

func marshal(t testing.TB, m *sipmap.Message) string {
	t.Helper()
	data, err := siptext.Marshal(m)
	require.NoError(t, err)
	return string(data)
}

func parse(t testing.TB, text string) *sipmap.Message {
	t.Helper()
	m, _, err := siptext.Parse([]byte(text), sipmap.Limits{})
	require.NoError(t, err)
	return m
}

// overWire writes a message as bytes and reads it back.
func overWire(t testing.TB, m *sipmap.Message) *sipmap.Message {
	t.Helper()
	again, findings, err := siptext.Parse([]byte(marshal(t, m)), sipmap.Limits{})
	require.NoError(t, err)
	require.Empty(t, findings)
	return again
}

// starts lists messages by method, or by status and method.
func starts(all []sipmap.Outgoing) []string {
	var lines []string
	for _, out := range all {
		fields := strings.Fields(out.Message.String())
		if lines = append(lines, fields[0]); !out.Message.IsRequest() {
			lines[len(lines)-1] += " " + string(out.Message.Transaction().Method)
		}
	}
	return lines
}
