package main

import (
	"io"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/icholy/digest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

const ines, omar flows.UserID = "sip:ines@rail.example", "sip:omar@rail.example"

func tryStart(t testing.TB, args ...string) (*server, error) {
	o, err := parseOptions(append([]string{"--config", "rail.yaml", "--listen", "127.0.0.1:0"}, args...), io.Discard)
	if err != nil {
		return nil, err
	}
	return start(t.Context(), o, slog.New(slog.DiscardHandler))
}

func startHere(t testing.TB, args ...string) *server {
	s, err := tryStart(t, args...)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.stop()) })
	return s
}

// hop names a source for the gate to judge. Nothing is sent to it.
func hop(address string) sipgoadapter.Hop {
	return sipgoadapter.Hop{Transport: sipgoadapter.UDP, Address: netip.MustParseAddrPort(address)}
}

func request(method sipmap.Method, headers ...string) *sipmap.Message {
	m := &sipmap.Message{Method: method, RequestURI: "sip:rail.example"}
	for _, line := range append(headers, "From: <"+string(ines)+">;tag=1", "To: <"+string(ines)+">") {
		name, value, _ := strings.Cut(line, ": ")
		m.Add(name, value)
	}
	return m
}

func TestOnlyATrustedSourceMayAssertAnIdentity(t *testing.T) {
	g := startHere(t, "--trust", "192.0.2.0/30", "--trust", "192.0.2.9:5070").gate
	asserting := request(sipmap.MethodInvite, `P-Asserted-Identity: <tel:+12025550101>, "Omar" <sip:omar@RAIL.example>`)
	for source, trusted := range map[string]bool{"192.0.2.3:1": true, "192.0.2.4:1": false, "192.0.2.9:5070": true, "192.0.2.9:5071": false} {
		if verdict := g.Admit(asserting, hop(source)); trusted {
			assert.Equal(t, sipgoadapter.Admission{Sender: flows.Client(omar)}, verdict)
		} else {
			assert.Equal(t, statusUnauthorized, verdict.Status)
			assert.Zero(t, verdict.Sender)
		}
	}
	assert.Equal(t, statusUnauthorized, g.Admit(request(sipmap.MethodInvite), hop("192.0.2.3:1")).Status, "From counts for nothing")
}

func TestDigestAuthentication(t *testing.T) {
	g, here := startHere(t).gate, hop("192.0.2.1:5060")
	answer := func(name, password string) *sipmap.Message {
		challenge, err := digest.ParseChallenge(g.Admit(request(sipmap.MethodInvite), here).Headers[0].Value)
		require.NoError(t, err)
		credentials, err := digest.Digest(challenge, digest.Options{Method: "INVITE", URI: "sip:rail.example", Username: name, Password: password})
		require.NoError(t, err)
		return request(sipmap.MethodInvite, "Authorization: "+credentials.String())
	}
	for _, name := range []string{"omar", "omar@rail.example", string(omar)} {
		good := answer(name, "omar-demo")
		assert.Equal(t, statusUnauthorized, g.Admit(good, hop("192.0.2.2:5060")).Status, "from another host")
		assert.Equal(t, flows.Client(omar), g.Admit(good, here).Sender)
		assert.Equal(t, statusUnauthorized, g.Admit(good, here).Status, "replayed")
	}
	otherMethod := answer("omar", "omar-demo")
	otherMethod.Method = sipmap.MethodPublish
	for _, bad := range []*sipmap.Message{answer("omar", "ines-demo"), answer("nobody", ""), otherMethod} {
		assert.Equal(t, sipgoadapter.Admission{Status: flows.StatusForbidden}, g.Admit(bad, here))
	}
	assert.False(t, g.digests.isCurrent(g.digests.nonce(time.Now().Add(-nonceLifetime).UnixNano(), here), here))
}

func TestRegistration(t *testing.T) {
	g, here := startHere(t, trustLoopback...).gate, hop("127.0.0.1:5060")
	register := func(as flows.UserID, headers ...string) sipgoadapter.Admission {
		return g.Admit(request(methodRegister, append(headers, "P-Asserted-Identity: <"+string(as)+">")...), here)
	}
	const contact = "Contact: <sip:ines@127.0.0.1>"
	assert.Equal(t, flows.StatusForbidden, register(omar, contact).Status, "for someone else")
	assert.Equal(t, flows.StatusBadRequest, register(ines, contact, "Expires: soon").Status)
	assert.Equal(t, "<sip:ines@127.0.0.1>;expires=60", register(ines, contact+";expires=60", "Expires: 0").Headers[0].Value)
	at, _ := g.Locate(flows.Client(ines))
	assert.Equal(t, sipgoadapter.Location{Hop: here, Contact: "sip:ines@127.0.0.1", Identity: flows.Address(ines)}, at)
	assert.Empty(t, register(ines, "Contact: <sip:ines@127.0.0.1:9>;expires=0").Commands, "another device")
	assert.Equal(t, []procedures.Command{procedures.LoggedOff{User: ines}}, register(ines, "Contact: *", "Expires: 0").Commands)
	_, found := g.Locate(flows.Client(ines))
	assert.False(t, found)
}

func TestARegistrationThatRunsOutLogsItsUserOff(t *testing.T) {
	s := startHere(t, trustLoopback...)
	brief := request(methodRegister, "To: <"+string(omar)+">", "Contact: <sip:omar@127.0.0.1>;expires=1")
	s.gate.registrar.register(flows.Address(omar), brief, hop("127.0.0.1:9"), false)
	assert.Eventually(t, func() bool {
		held, err := s.holders.registry.Held(t.Context(), time.Now(), omar)
		return err == nil && len(held) == 0
	}, patience, 20*time.Millisecond)
}

// written is the path of a new file.
func written(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestABadStartNamesItsCause(t *testing.T) {
	for want, args := range map[string][]string{
		"not an IP address":             {"--trust", "anyone"},
		"have the same token":           {"--config", written(t, "users: {ines: {token: x}, omar: {token: x}}")},
		"needs --peer":                  {"--role", "call"},
		"file:2:":                       {"--config", written(t, "users: [a]\nalias: []\n")},
		"it is not a URL":               {"--redis", "redis://user:secret@127.0.0.1:port"},
		"damaged snapshot":              {"--state", written(t, `{"version": 1}`)},
		"no such file or directory":     {"--state", filepath.Join(t.TempDir(), "missing", "state")},
		"is a directory":                {"--state", t.TempDir()},
		"go together":                   {"--tls-cert", "cert.pem"},
		"needs --tls-cert":              {"--tls-listen", "127.0.0.1:0"},
		"--tls-cert and --tls-key: tls": {"--tls-cert", written(t, "x"), "--tls-key", written(t, "secret")},
		"no PEM certificate":            {"--tls-ca", written(t, "x")},
		"the algorithms are":            {"--digest", "SHA-1"},
		"--metrics: listen":             {"--metrics", "127.0.0.1"},
		"version 2":                     {"--state", written(t, `{"version": 2}`)},
	} {
		_, err := tryStart(t, args...)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "secret")
	}
}

// The file was written by the first release, with Omar registered and in a call with Ines. It never changes.
func TestAVersion1StateOpens(t *testing.T) {
	kept, err := os.ReadFile("testdata/state-v1.json")
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "state.json")
	require.NoError(t, os.WriteFile(path, kept, 0o600))
	s := startHere(t, "--state", path)
	var calls []procedures.CallInfo
	s.adapter.Inspect(func() { calls = s.calls.Calls() })
	require.Len(t, calls, 1)
	assert.Equal(t, []flows.UserID{ines, omar}, calls[0].Participants)
	dialogs, err := s.adapter.Snapshot()
	require.NoError(t, err)
	assert.Contains(t, string(dialogs), `"contact":"sip:omar@127.0.0.1:`)
	assert.Equal(t, 1, s.gate.registrar.count())
}

func TestTheConfigsAffiliationsAreMadeAtEachRegistration(t *testing.T) {
	const line flows.GroupID = "sip:line-7@rail.example"
	s := startHere(t, trustLoopback...)
	affiliatedAfter := func(contact string) bool {
		for _, command := range s.gate.admitClient(flows.Address(ines), request(methodRegister, "Contact: "+contact), hop("127.0.0.1:9")).Commands {
			require.NoError(t, s.adapter.Do(t.Context(), command))
		}
		affiliated, err := s.deployment.Directory.IsAffiliated(t.Context(), line, ines)
		require.NoError(t, err)
		return affiliated
	}
	const handset = "<sip:ines@127.0.0.1>"
	assert.True(t, affiliatedAfter(handset))
	assert.False(t, affiliatedAfter(handset+";expires=0"))
	assert.True(t, affiliatedAfter(handset))
	require.NoError(t, s.deployment.Directory.SetAffiliated(t.Context(), line, ines, false))
	assert.False(t, affiliatedAfter(handset), "a refresh")
	assert.True(t, affiliatedAfter("<sip:ines@127.0.0.1:9>"), "another device")
}
