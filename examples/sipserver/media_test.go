package main

import (
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/procedures/rtprelay"
)

func TestTheMediaFlagHasAnAddressAndMayHavePorts(t *testing.T) {
	v4, v6 := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("2001:db8::1")
	for value, want := range map[string]rtprelay.Config{
		"192.0.2.1":                 {Address: v4},
		"[2001:db8::1]":             {Address: v6},
		"192.0.2.1:20000-20999":     {Address: v4, FirstPort: 20000, LastPort: 20999},
		"[2001:db8::1]:20000-20999": {Address: v6, FirstPort: 20000, LastPort: 20999},
	} {
		o, err := parseOptions([]string{"--config", "rail.yaml", "--media", value}, io.Discard)
		require.NoError(t, err)
		assert.Equal(t, want, o.media)
	}
}

func TestAStartWithBadMediaNamesItsCause(t *testing.T) {
	copied := func(from string) string {
		data, err := os.ReadFile(from)
		require.NoError(t, err)
		return written(t, string(data))
	}
	for want, args := range map[string][]string{
		"a range of ports":         {"--media", "127.0.0.1:20000"},
		"too few":                  {"--media", "127.0.0.1:20000-20003"},
		"--latch needs --media":    {"--latch"},
		"carries no speech":        {"--media", "127.0.0.1", "--role", "alias"},
		"the address to advertise": {"--media", "0.0.0.0"},
		"floor-control needs":      {"--config", written(t, "users: [ines]\nfloor-control: true\n")},
		"goes around the server":   {"--media", "127.0.0.1", "--state", copied("testdata/state-v1.json")},
	} {
		_, err := tryStart(t, args...)
		assert.ErrorContains(t, err, want)
	}
}

func TestSIPpCallKeepsItsPortsOverARestart(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state.json")
	args := append([]string{"--state", state, "--listen", "127.0.0.1:" + freePort(t), "--media", "127.0.0.1:25000-25999"}, trustLoopback...)
	_, caller, callee := stopDuringACall(t, startProcess(t, args...))
	_, err := tryStart(t, "--state", state)
	require.ErrorContains(t, err, "need --media")
	s := startProcess(t, args...)

	port := regexp.MustCompile(`m=audio (25\d{3}) `)
	toCaller, toCallee := port.FindString(caller()), port.FindString(callee())
	assert.NotContains(t, []string{"", toCallee}, toCaller)
	assert.NotEmpty(t, toCallee)
	s.stop()
	startHere(t, "--state", state) // The ports are free again, so it needs no --media.
}
