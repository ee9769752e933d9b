package main

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mcptt/mcptt/internal/redistest"
)

var trustLoopback = []string{"--trust", "127.0.0.1"}

// asking gives call.xml and its like their mcptt-info parameters, list entries and Resource-Priority.
func asking(params, entries, priority string) []string {
	return []string{"-key", "params", params, "-key", "entries", entries, "-key", "priority", priority}
}

func toAlias(sessionType, alias string) []string {
	return asking(
		"<session-type>"+sessionType+"</session-type><anyExt><call-to-functional-alias-ind>true</call-to-functional-alias-ind></anyExt>",
		`<entry uri="sip:`+alias+`@rail.example"/>`, "mcpttp.0")
}

const toLine7 = `<session-type>prearranged</session-type><mcptt-request-uri type="Normal"><mcpttURI>sip:line-7@rail.example</mcpttURI></mcptt-request-uri>`

var wantingDriver = []string{"-key", "wanted", `<fa:functionalAlias functionalAliasID="sip:driver-42@rail.example"/>`}

func TestSIPpActivatesAnAliasAndCallsIt(t *testing.T) {
	for _, transport := range []string{overTCP, overUDP} {
		t.Run(transport, func(t *testing.T) {
			s := startProcess(t, trustLoopback...)
			omar := registeredPhone(t, s.address, "omar", transport)
			omar.play("publish", wantingDriver...)
			assert.Regexp(t, `functionalAliasID="sip:driver-42@rail.example" status="activated"`, omar.play("subscribe"))

			callee := omar.await("answer")
			caller := newPhone(t, s.address, "ines", transport).play("call", toAlias("private", "driver-42")...)
			assert.Contains(t, caller, "sip:omar@rail.example")
			assert.Contains(t, caller, "m=audio 5000 RTP/AVP 97")
			assert.Regexp(t, `(?s)<mcptt-calling-user-id.*sip:ines@.*<called-functional-alias-URI.*sip:driver-42@`, callee())
			assert.NotRegexp(t, "-demo|response=|m=audio", s.log())
		})
	}
}

func TestSIPpFirstToAnswer(t *testing.T) {
	for loser, sees := range map[string]string{
		"cancelled": "CANCEL sip:petra@127.0.0.1", "crossing": "<release-reason>not selected for call</release-reason>",
	} {
		t.Run(loser, func(t *testing.T) {
			s := startProcess(t, trustLoopback...)
			omar, petra := registeredPhone(t, s.address, "omar", overUDP), registeredPhone(t, s.address, "petra", overTCP)
			won, lost := omar.await("answer", "-d", "100"), petra.await(loser)
			assert.Contains(t, newPhone(t, s.address, "ines", overTCP).play("call", toAlias("first-to-answer", "dispatcher")...), "SIP/2.0 183")
			assert.Contains(t, won(), "Priv-Answer-Mode: Manual")
			assert.Contains(t, lost(), sees)
		})
	}
}

func TestSIPpGroupCalls(t *testing.T) {
	const emergency = `<emergency-ind type="Normal"><mcpttBoolean>true</mcpttBoolean></emergency-ind>`
	for name, c := range map[string]struct{ params, priority, sees string }{
		"ordinary": {toLine7, "mcpttp.0", `<mcptt-calling-group-id.*sip:line-7@`},
		"emergency": {
			toLine7 + emergency + `<alert-ind type="Normal"><mcpttBoolean>false</mcpttBoolean></alert-ind>`, "mcpttp.15",
			`(?s)Resource-Priority: mcpttp.15.*<emergency-ind[^>]*><mcpttBoolean>true`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := startProcess(t, trustLoopback...)
			omar, petra := registeredPhone(t, s.address, "omar", overTCP), registeredPhone(t, s.address, "petra", overTCP)
			first, second := omar.await("answer"), petra.await("answer")
			caller := newPhone(t, s.address, "ines", overTCP).start("call", append(asking(c.params, "", c.priority), "-d", "1000")...)
			assert.Contains(t, caller(), "m=audio")
			s.awaitLog(`(?s)(msg=joined.*){3}`)
			s.stop() // The two are still in the call, and a graceful stop releases them.
			assert.Regexp(t, c.sees, first())
			assert.Contains(t, second(), "administrator-action")
		})
	}
}

func TestSIPpCallsAnAliasThatNobodyHolds(t *testing.T) {
	s := startProcess(t, trustLoopback...)
	assert.Regexp(t, `Warning: 399 \S+ "145 unable to determine called party"`,
		newPhone(t, s.address, "ines", overUDP).play("refused", toAlias("private", "driver-42")...))
}

func TestSIPpAcrossTwoProcesses(t *testing.T) {
	aliases := startProcess(t, append(trustLoopback, "--role", "alias")...)
	calls := startProcess(t, append(trustLoopback, "--role", "call", "--peer", aliases.address)...)
	omar := registeredPhone(t, calls.address, "omar", overTCP)
	omar.play("publish", wantingDriver...)
	callee := omar.await("answer")
	assert.Contains(t, newPhone(t, calls.address, "ines", overTCP).play("call", toAlias("first-to-answer", "driver-42")...), "sip:omar@rail.example")
	callee()

	// What passed between the two, with SIPp in the place of call control.
	question := toAlias("first-to-answer", "dispatcher")
	question[2] = `<mcptt-calling-user-id type="Normal"><mcpttURI>sip:ines@rail.example</mcpttURI></mcptt-calling-user-id>` + question[2]
	assert.Contains(t, newPhone(t, aliases.address, "server", overTCP).play("resolve", question...), "Contact: <sip:petra@rail.example>;q=1.0",
		"Omar's PUBLISH left the alias out")
}

func TestSIPpCallsAnAliasThatWasActivatedAtAnotherServer(t *testing.T) {
	shared := append([]string{"--redis", redistest.Start(t).URL()}, trustLoopback...)
	east, west := startProcess(t, shared...), startProcess(t, shared...)
	newPhone(t, east.address, "omar", overTCP).play("publish", wantingDriver...)
	callee := registeredPhone(t, west.address, "omar", overTCP).await("answer")
	assert.Contains(t, newPhone(t, west.address, "ines", overTCP).play("call", toAlias("private", "driver-42")...), "sip:omar@rail.example")
	callee()
}

// stopDuringACall stops a server while Ines is in a call with Omar, as driver-42.
func stopDuringACall(t *testing.T, s process) (omar phone, caller, callee func() string) {
	omar = registeredPhone(t, s.address, "omar", overUDP)
	omar.play("publish", wantingDriver...)
	callee = omar.await("answer")
	caller = newPhone(t, s.address, "ines", overUDP).start("call", append(toAlias("private", "driver-42"), "-d", "2000")...)
	s.awaitLog("call established")
	s.stop()
	return omar, caller, callee
}

func TestSIPpCallSurvivesARestart(t *testing.T) {
	args := append([]string{"--state", filepath.Join(t.TempDir(), "state.json"), "--listen", "127.0.0.1:" + freePort(t)}, trustLoopback...)
	omar, caller, callee := stopDuringACall(t, startProcess(t, args...))
	startProcess(t, args...)
	caller()
	assert.Contains(t, callee(), "BYE sip:omar@")
	assert.Contains(t, omar.play("subscribe"), `status="activated"`)
}
