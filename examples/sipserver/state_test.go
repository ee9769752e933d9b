package main

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
)

func TestWhatOutlivesCallsSurvivesAKill(t *testing.T) {
	t.Parallel()
	state := filepath.Join(t.TempDir(), "state")
	args := append([]string{"--state", state, "--listen", "127.0.0.1:" + freePort(t)}, trustLoopback...)
	s := startProcess(t, args...)
	caller, driver := dialCab(t, "udp", s.address, "ines").settle(t, 600), dialCab(t, "udp", s.address, "omar").settle(t, 600, "driver-42")
	gone := dialCab(t, "udp", s.address, "petra").settle(t, 600)
	require.Equal(t, flows.StatusOK, gone.register(0))
	require.True(t, caller.reaches(destination{group: "line-7", emergency: true}))
	<-driver.invited
	time.Sleep(time.Second) // That much may be lost.

	for range 2 { // The second start has only what the first has kept.
		s.kill()
		s = startProcess(t, args...)
	}
	assert.True(t, caller.reaches(destination{group: "line-7"}))
	assert.Equal(t, "mcpttp.15", (<-driver.invited).Get("Resource-Priority"), "the group is still in its emergency")
	assert.True(t, caller.reaches(destination{alias: "driver-42"}))
	assert.False(t, caller.reaches(destination{user: "petra"}))
	assert.Equal(t, flows.StatusForbidden, caller.call(destination{alias: "dispatcher"}).Status, "the config's holders have given it up")
	s.stop()
	affiliated, err := startHere(t, "--state", state).deployment.Directory.Affiliated(t.Context(), "sip:line-7@rail.example")
	require.NoError(t, err)
	assert.ElementsMatch(t, []flows.UserID{ines, omar}, affiliated)
}

// copyOf is the path of a new file with another's content, as it is at this moment.
func copyOf(t *testing.T, path string) string { return written(t, string(must(os.ReadFile(path)))) }

func TestAVersion1FileBecomesADatabase(t *testing.T) {
	state := copyOf(t, "testdata/state-v1.json")
	first := must(tryStart(t, "--state", state))
	afterACrash := copyOf(t, state)
	require.NoError(t, first.stop())
	assert.True(t, must(isDatabase(state)))
	assert.Len(t, startHere(t, "--state", state).listCalls(), 1)

	s := startHere(t, "--state", afterACrash)
	assert.Empty(t, s.listCalls(), "it may have ended since")
	assert.Equal(t, []flows.Alias{"sip:dispatcher@rail.example"}, must(s.holders.registry.Held(t.Context(), time.Now(), "sip:petra@rail.example")))
}

func TestAFailedStartLeavesTheStateAlone(t *testing.T) {
	state := copyOf(t, "testdata/state-v1.json")
	_, err := tryStart(t, "--state", state, "--metrics", "nowhere")
	require.Error(t, err)
	assert.Equal(t, must(os.ReadFile("testdata/state-v1.json")), must(os.ReadFile(state)))
	assert.NoFileExists(t, state+".new")
}

func TestAStateFileThatCannotBeUsedIsRefused(t *testing.T) {
	t.Parallel()
	state := filepath.Join(t.TempDir(), "state")
	startHere(t, "--state", state)
	whole, page := must(os.ReadFile(state)), os.Getpagesize()
	changed := func(old, with string) string {
		return written(t, string(bytes.ReplaceAll(whole, []byte(old), []byte(with))))
	}
	for want, args := range map[string][]string{
		"another server is using it": {state},
		"damaged":                    {written(t, string(whole[:2*page]))},
		"is damaged":                 {written(t, string(whole[:2*page])+string(bytes.Repeat([]byte{0xff}, len(whole)-2*page)))},
		"version 3":                  {changed("version2", "version3")},
		"not a state file":           {changed("version2", "edition2")},
		"among the holders":          {changed(`[{"user"`, `[["user"`)},
		"--redis would pass over":    {copyOf(t, state), "--redis", "redis://127.0.0.1:" + freePort(t)},
	} {
		_, err := tryStart(t, append([]string{"--state"}, args...)...)
		assert.ErrorContains(t, err, want)
	}
}

func TestAChangeIsKeptUntilItCanBeWritten(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state")
	s := must(tryStart(t, "--state", state))
	require.NoError(t, s.halt())
	s.gate.authoriser.bind(omar, "sip:cab@rail.example")
	s.journal.file.close()
	require.Error(t, s.writeJournal())
	_, err := s.journal.file.open()
	require.NoError(t, errors.Join(err, s.writeJournal()))
	s.close()
	assert.Equal(t, omar, startHere(t, "--state", state).gate.authoriser.userOf("sip:cab@rail.example"))
}

func TestALifetimeFromBeforeACrashRunsOut(t *testing.T) {
	t.Parallel()
	config := written(t, "domain: rail.example\nusers: [omar]\naliases: {guard: {lifetime: 3s}}\n")
	args := append([]string{"--config", config, "--state", filepath.Join(t.TempDir(), "state")}, trustLoopback...)
	s := startProcess(t, args...)
	dialCab(t, "udp", s.address, "omar").settle(t, 600, "guard")
	time.Sleep(time.Second)
	s.kill()
	startProcess(t, args...).awaitLog(`alias changed.*active=false`)
}

func TestAnEmergencyReachesAnAliasAfterAStartDuringAnOutage(t *testing.T) {
	store, args := onRedis(t)
	args = append(args, "--listen", "127.0.0.1:"+freePort(t), "--state", filepath.Join(t.TempDir(), "state"))
	s := startProcess(t, args...)
	dialCab(t, "udp", s.address, "omar").settle(t, 600, "driver-42")
	time.Sleep(time.Second)
	store.Stop()
	for range 2 {
		s.kill()
		s = startProcess(t, args...)
	}
	caller := dialCab(t, "udp", s.address, "ines")
	assert.Equal(t, flows.StatusServerError, caller.call(destination{alias: "driver-42"}).Status)
	assert.True(t, caller.reaches(destination{alias: "driver-42", emergency: true}))

	fresh := startProcess(t, append(trustLoopback, "--redis", store.URL())...)
	dialCab(t, "udp", fresh.address, "omar").settle(t, 600)
	assert.True(t, dialCab(t, "udp", fresh.address, "ines").reaches(destination{alias: "dispatcher", emergency: true}), "by the config's holders")

	fresh.kill()
	store.RestartEmpty()
	eventually(t, func() bool { return caller.reaches(destination{alias: "driver-42"}) }, "the holders are put back")
}

func TestAHolderWhomTheConfigNoLongerAdmitsIsNotRestored(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state")
	require.NoError(t, must(tryStart(t, "--state", state)).stop())
	s := startHere(t, "--state", state, "--config", written(t, "domain: rail.example\nusers: [omar, petra]\naliases: {dispatcher: {may-activate: [petra]}}\n"))
	assert.Empty(t, must(s.holders.registry.Held(t.Context(), time.Now(), omar)))
	assert.Len(t, must(s.holders.registry.Held(t.Context(), time.Now(), "sip:petra@rail.example")), 1)
}
