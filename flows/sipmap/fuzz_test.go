package sipmap_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
)

func addSeeds(f *testing.F) {
	valid, _ := fixtures(f)
	for _, each := range valid {
		if each.Profile == flows.Extended && strings.HasSuffix(each.Name, "-full") {
			f.Add([]byte(marshal(f, must(sipmap.Encode(each.Message)))))
		}
	}
	f.Add([]byte(foreign("INVITE", 1, "", "Subject: folded\n over two lines\n", list(bob), info(private+inDanger), sdpPart)))
	f.Add([]byte(foreign("BYE", 2, ";tag=b", "Reason: SIP;text=\"why\"\nl: 7\n")))
}

// A message that is read can be written, and is read again the same.
func FuzzText(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		m, _, err := siptext.Parse(data, sipmap.Limits{})
		if err != nil {
			return
		}
		again, _, err := siptext.Parse([]byte(marshal(t, m)), sipmap.Limits{})
		require.NoError(t, err)
		require.Empty(t, cmp.Diff(m, again, cmpopts.EquateEmpty()))
	})
}

// A valid flow that is read can be written, and is read again the same.
func FuzzDecode(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = sipmap.ParseBody(data, sipmap.Limits{})
		m, _, err := siptext.Parse(data, sipmap.Limits{})
		if err != nil {
			return
		}
		all, _ := sipmap.Decode(m, sipmap.Limits{})
		for _, each := range all {
			if each.Flow.Validate() != nil {
				continue
			}
			written, err := sipmap.Encode(flows.Message{Flow: each.Flow})
			require.NoError(t, err)
			again, err := sipmap.Decode(overWire(t, written), sipmap.Limits{})
			require.NoError(t, err)
			require.Empty(t, cmp.Diff(each.Flow, again[0].Flow, cmpopts.EquateEmpty()))
		}
	})
}

// Whatever a server's Endpoint is sent, its replies can be written and its state saved.
func FuzzEndpoint(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		m, _, err := siptext.Parse(data, sipmap.Limits{})
		if err != nil {
			return
		}
		c := newConversation(t)
		c.establish("", flows.Cause{})
		for _, from := range []flows.Party{flows.Client(alice), aliasServer, flows.Client(alice)} {
			decoded, _ := c.endpoint.Decode(from, m)
			for _, reply := range decoded.Replies {
				marshal(t, reply.Message)
			}
		}
		require.NoError(t, c.endpoint.Restore(must(c.endpoint.Snapshot())))
	})
}
