package pcap_test

import (
	"bytes"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/examples/scenarios"
	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/internal/tooltest"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/sim"
	"github.com/mcptt/mcptt/procedures/sim/pcap"
)

func run(t *testing.T, name string, wire bool) *sim.Trace {
	t.Helper()
	source, _ := scenarios.Source(name)
	s, err := sim.Parse(name, source, nil)
	require.NoError(t, err)
	s.Wire = wire
	trace, err := sim.Run(t.Context(), s)
	require.NoError(t, err)
	return trace
}

// dissect returns a line of fields for each frame that tshark's filter keeps.
func dissect(t *testing.T, trace *sim.Trace, filter string, fields ...string) (lines []string) {
	t.Helper()
	args := []string{"-n", "-r", "-", "-o", "tcp.check_checksum:TRUE", "-Y", filter, "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	var capture bytes.Buffer
	require.NoError(t, pcap.Write(&capture, trace))
	command := exec.CommandContext(t.Context(), tooltest.Path(t, "tshark"), args...)
	command.Stdin = &capture
	out, err := command.Output()
	require.NoError(t, err)
	for line := range strings.Lines(string(out)) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return lines
}

const anyFault = `_ws.malformed || _ws.expert.severity >= "Warning"`

func TestTsharkFollowsAFirstToAnswerCall(t *testing.T) {
	assert.Equal(t, []string{
		"INVITE 1 INVITE", "INVITE 1 INVITE", "300 1 INVITE", "ACK 1 ACK", "INVITE 1 INVITE", "INVITE 1 INVITE",
		"180 1 INVITE", "180 1 INVITE", "183 1 INVITE",
		"200 1 INVITE", "ACK 1 ACK", "200 1 INVITE", "CANCEL 1 CANCEL", "ACK 1 ACK", "200 1 CANCEL", "487 1 INVITE", "ACK 1 ACK",
	}, dissect(t, run(t, "first-to-answer", true), "sip", "sip.Method", "sip.Status-Code", "sip.CSeq"))
}

func TestTsharkFollowsTheFloor(t *testing.T) {
	const ines, omar, petra = "sip:ines@example.org", "sip:omar@example.org", "sip:petra@example.org"
	// Subtypes of TS 24.380 8.2.2.1, then the talker, the queue position or the cause of a revoke.
	assert.Equal(t, []string{
		"1", "2 " + ines, "2 " + ines, "0", "9 1", "0", "6 4", "9 1", "9 2", "4", "1", "2 " + petra, "2 " + petra, "9 1",
		"4", "1", "2 " + omar, "2 " + omar, "4", "5", "5", "5",
	}, dissect(t, run(t, "floor", true), "rtcp", "rtcp.app.subtype", "rtcp.mcptt.granted_partys_id",
		"rtcp.app_data.mcptt.queue_pos_inf", "rtcp.app_data.mcptt.rej_cause.floor_revoke"))
}

func TestTsharkReadsEveryProcedure(t *testing.T) {
	var all sim.Trace
	for _, name := range scenarios.Names() {
		for _, p := range run(t, name, true).Packets {
			p.From, p.To = p.From+sim.Name(name), p.To+sim.Name(name) // Each run has hosts of its own.
			all.Packets = append(all.Packets, p)
		}
	}
	assert.Len(t, dissect(t, &all, "sip || rtcp.app.name == MCPT", "frame.number"), len(all.Packets))
	assert.Empty(t, dissect(t, &all, anyFault, "frame.number", "_ws.expert.message"))

	// Each request has one final response, and each of those to an INVITE its ACK.
	assert.ElementsMatch(t,
		dissect(t, &all, "sip.Method != ACK", "ip.src", "sip.Call-ID", "sip.from.tag", "sip.CSeq", "sip.Via.branch"),
		dissect(t, &all, "sip.Status-Code >= 200", "ip.dst", "sip.Call-ID", "sip.from.tag", "sip.CSeq", "sip.Via.branch"))
	assert.ElementsMatch(t,
		dissect(t, &all, "sip.Method == ACK", "ip.src", "sip.Call-ID", "sip.to.tag", "sip.CSeq.seq"),
		dissect(t, &all, "sip.Status-Code >= 200 && sip.CSeq.method == INVITE", "ip.dst", "sip.Call-ID", "sip.to.tag", "sip.CSeq.seq"))
}

func TestALongMessageSpansSegments(t *testing.T) {
	call := procedures.CallFirstToAnswer{}
	for i := range 3000 {
		call.Users = append(call.Users, flows.UserID(fmt.Sprintf("sip:stranger-%d@example.org", i)))
	}
	trace, err := sim.Run(t.Context(), &sim.Scenario{Wire: true, Users: []sim.User{{ID: "ines"}}, Steps: []sim.Step{{User: "ines", Do: call}}})
	require.NoError(t, err)
	require.Greater(t, len(trace.Packets[0].Data), 1<<16)
	assert.Len(t, dissect(t, trace, "sip", "frame.number"), len(trace.Packets))
	assert.Empty(t, dissect(t, trace, anyFault, "frame.number", "_ws.expert.message"))
}

func TestATraceOffTheWireIsRefused(t *testing.T) {
	assert.ErrorIs(t, pcap.Write(io.Discard, run(t, "private", false)), pcap.ErrNotOnWire)
}
