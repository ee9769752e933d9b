package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/flows/sipmap"
	"github.com/mcptt/mcptt/flows/sipmap/siptext"
	"github.com/mcptt/mcptt/mcpttinfo"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sipgoadapter"
)

// A handset makes requests of a gate that trusts it, under an IMS identity.
type handset struct {
	*server
	identity string
}

func tokenConfig(t *testing.T) []string {
	path := filepath.Join(t.TempDir(), "tokens.yaml")
	const config = "domain: rail.example\nservers: [west]\nusers: {ines: {token: ines-token}, omar: {token: omar-token}, petra: {}, wes: {server: west}}\n"
	require.NoError(t, os.WriteFile(path, []byte(config), 0o600))
	return append([]string{"--config", path, "--peer", "west=127.0.0.1:9"}, trustLoopback...)
}

func (h handset) message(method sipmap.Method, token string, headers ...string) *sipmap.Message {
	m := request(method, append(headers, "P-Asserted-Identity: <"+h.identity+">")...)
	if m.Set("To", "<"+h.identity+">"); token != "" {
		m.Add("Content-Type", mcpttinfo.MediaType)
		m.Body = []byte(`<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><mcptt-access-token><mcpttString>` + token +
			`</mcpttString></mcptt-access-token></mcptt-Params></mcpttinfo>`)
	}
	return m
}

// send gives the sender that the gate takes a request for, or its answer.
func (h handset) send(method sipmap.Method, token string, headers ...string) string {
	verdict := h.gate.Admit(h.message(method, token, headers...), hop("127.0.0.1:9"))
	switch {
	case verdict.Status == 0:
		return string(verdict.Sender.ID)
	case verdict.Status == flows.StatusOK || verdict.Headers == nil:
		return fmt.Sprint(verdict.Status)
	}
	return fmt.Sprint(verdict.Status, " ", regexp.MustCompile(`"\d*`).FindString(verdict.Headers[0].Value)[1:])
}

func (s *server) isCallable(user flows.UserID) bool {
	_, ok := s.gate.Locate(flows.Client(user))
	return ok
}

const contact, settingsEvent = "Contact: <sip:handset@127.0.0.1>", "Event: poc-settings"

// TS 24.379 7.3.2 and 7.3.3.
func TestATokenBindsAnIdentityToItsUser(t *testing.T) {
	s := startHere(t, tokenConfig(t)...)
	cab := handset{s, "sip:+12025550101@ims.example"}
	assert.Equal(t, "403 101", cab.send(methodRegister, "guessed", contact))
	assert.Equal(t, "200", cab.send(methodRegister, "", contact))
	assert.Equal(t, "404 141", cab.send(sipmap.MethodInvite, "ines-token"))
	assert.False(t, s.isCallable(ines))

	assert.Equal(t, "403 101", cab.send(sipmap.MethodPublish, "guessed", settingsEvent))
	assert.Equal(t, string(ines), cab.send(sipmap.MethodPublish, "ines-token", settingsEvent))
	assert.Equal(t, string(ines), cab.send(sipmap.MethodInvite, ""))
	assert.True(t, s.isCallable(ines))

	change := s.gate.Admit(cab.message(methodRegister, "omar-token", contact), hop("127.0.0.1:9"))
	assert.Equal(t, []procedures.Command{procedures.LoggedOff{User: ines}}, change.Commands, "the next driver takes the cab")
	assert.Equal(t, []bool{false, true}, []bool{s.isCallable(ines), s.isCallable(omar)})
	assert.Equal(t, "200", cab.send(methodRegister, "", contact, "Expires: 0"))
	assert.Equal(t, "404 141", cab.send(sipmap.MethodInvite, ""))
}

func TestAUserWithATokenMustPresentIt(t *testing.T) {
	s := startHere(t, tokenConfig(t)...)
	own := handset{s, string(ines)}
	assert.Equal(t, "200", own.send(methodRegister, "", contact))
	assert.Equal(t, "404 141", own.send(sipmap.MethodInvite, ""))
	assert.False(t, s.isCallable(ines))
	assert.Equal(t, "400", own.send(methodRegister, "<", contact))
}

func TestALogOffLastsUntilTheNextSettings(t *testing.T) {
	const petra flows.UserID = "sip:petra@rail.example"
	s := startHere(t, tokenConfig(t)...)
	own := handset{s, string(petra)}
	own.send(methodRegister, "any", contact)
	s.report(procedures.SettingsChanged{User: petra, LoggedOff: true})
	own.send(methodRegister, "", contact)
	assert.False(t, s.isCallable(petra))
	assert.Equal(t, "404 141", own.send(sipmap.MethodInvite, ""))
	alert, err := sipmap.Encode(flows.Message{Flow: &flows.EmergencyAlertRequest{Caller: petra, Group: "sip:yard@rail.example"}})
	require.NoError(t, err)
	assert.Equal(t, flows.Client(petra), s.gate.admitClient(flows.Address(petra), alert, hop("127.0.0.1:9")).Sender, "an alert is not stopped")
	own.send(sipmap.MethodPublish, "any", settingsEvent)
	assert.True(t, s.isCallable(petra))
}

func TestAnIMSCoreRegistersAUser(t *testing.T) {
	s := startHere(t, tokenConfig(t)...)
	cab := handset{s, "sip:+12025550101@ims.example"}
	core := cab.message(methodRegister, "", "Contact: <sip:core@127.0.0.1>", "Content-Type: message/sip")
	core.Set("P-Asserted-Identity", "<sip:core@ims.example>")
	var err error
	core.Body, err = siptext.Marshal(cab.message(methodRegister, "ines-token"))
	require.NoError(t, err)
	assert.Equal(t, statusUnauthorized, s.gate.Admit(core, hop("192.0.2.1:9")).Status, "from a source that is not trusted")
	assert.Equal(t, flows.StatusOK, s.gate.Admit(core, hop("127.0.0.1:9")).Status)
	at, _ := s.gate.Locate(flows.Client(ines))
	assert.Equal(t, cab.identity, at.Contact)

	core.Body = nil
	core.Add("Expires", "0")
	assert.Equal(t, []procedures.Command{procedures.LoggedOff{User: ines}}, s.gate.Admit(core, hop("127.0.0.1:9")).Commands)
}

func TestABindingSurvivesARestart(t *testing.T) {
	args := append(tokenConfig(t), "--state", filepath.Join(t.TempDir(), "state"))
	first, err := tryStart(t, args...)
	require.NoError(t, err)
	cab := handset{first, "sip:+12025550101@ims.example"}
	cab.send(methodRegister, "ines-token", contact)
	require.NoError(t, first.stop())
	cab.server = startHere(t, args...)
	assert.Equal(t, string(ines), cab.send(sipmap.MethodInvite, ""))
}

func TestAPeersUserIsReachedThroughThePeer(t *testing.T) {
	at, ok := startHere(t, tokenConfig(t)...).gate.Locate(flows.Client("sip:wes@rail.example"))
	require.True(t, ok)
	assert.Equal(t, sipgoadapter.Location{
		Hop: sipgoadapter.Hop{Transport: sipgoadapter.TCP, Address: hop("127.0.0.1:9").Address}, Contact: "sip:west@rail.example", Server: "sip:west@rail.example",
	}, at)
}

func TestAUserWhoMovesIsLoggedOffAtTheOldDevice(t *testing.T) {
	s := startHere(t, tokenConfig(t)...)
	cab, desk := handset{s, "sip:+12025550101@ims.example"}, handset{s, "sip:+12025550102@ims.example"}
	cab.send(methodRegister, "ines-token", contact)
	assert.Equal(t, "412", desk.send(sipmap.MethodPublish, "ines-token", settingsEvent, "SIP-If-Match: stale"))
	assert.Equal(t, string(ines), cab.send(sipmap.MethodInvite, ""))

	moved := s.gate.Admit(desk.message(methodRegister, "ines-token", contact), hop("127.0.0.1:9"))
	assert.Equal(t, []procedures.Command{procedures.LoggedOff{User: ines}}, moved.Commands)
	assert.Equal(t, "404 141", cab.send(sipmap.MethodInvite, ""))
}
