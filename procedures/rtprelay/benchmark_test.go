package rtprelay_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/flows"
	"github.com/mcptt/mcptt/procedures"
	"github.com/mcptt/mcptt/procedures/floor"
	"github.com/mcptt/mcptt/procedures/rtprelay"
)

// Each forwarder is a process of its own, so that its CPU time holds nothing else.
// The test binary is two of them, chosen by this variable.
const asForwarder = "RTPRELAY_BENCHMARK_FORWARDER"

func TestMain(m *testing.M) {
	forward := map[string]func(ports []uint16) uint16{"bare": forwardBare, "relay": forwardByRelay}[os.Getenv(asForwarder)]
	if forward == nil {
		os.Exit(m.Run())
	}
	var ports []uint16 // the talker's, then the listeners'
	for _, arg := range os.Args[1:] {
		ports = append(ports, uint16(orExit(strconv.Atoi(arg))))
	}
	fmt.Println(forward(ports))
	orExit(io.Copy(io.Discard, os.Stdin))
}

func orExit[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// forwardBare is the baseline: one socket, which sends on what it reads without a look.
func forwardBare(ports []uint16) uint16 {
	conn := orExit(bind(0))
	go func() {
		for buffer := make([]byte, 1500); ; {
			n, _, _ := conn.ReadFromUDPAddrPort(buffer)
			for _, port := range ports[1:] {
				_, _ = conn.WriteToUDPAddrPort(buffer[:n], netip.AddrPortFrom(loopback, port))
			}
		}
	}()
	return portOf(conn)
}

var pcmu = phone{codec: "PCMU/8000"}

func forwardByRelay(ports []uint16) (talkTo uint16) {
	r := orExit(rtprelay.New(rtprelay.Config{Address: loopback, FirstPort: firstPort}))
	for i, port := range ports {
		user, at := flows.UserID(fmt.Sprintf("sip:%d@example.org", i)), orExit(r.Allocate(context.Background(), procedures.PortRequest{}))
		r.Apply(procedures.MediaToConnect{Call: call, User: user, Local: pcmu.describe(at.SpeechPort, at.FloorPort), Remote: pcmu.describe(port, 9)})
		if i == 0 {
			talkTo = at.SpeechPort
			r.Apply(procedures.TalkersChanged{Call: call, Talkers: []floor.Talker{{User: user, SSRC: 7}}})
		}
	}
	return talkTo
}

// A forwarder is a process that sends a talker's packets to the listeners.
type forwarder struct {
	name   string
	pid    int
	talkTo uint16
}

func startChild(b *testing.B, command *exec.Cmd) {
	require.NoError(b, command.Start())
	b.Cleanup(func() { _ = command.Wait() }) // The benchmark's context ends it.
}

func startOwn(b *testing.B, name string, ports []uint16) forwarder {
	command := exec.CommandContext(b.Context(), os.Args[0], strings.Fields(strings.Trim(fmt.Sprint(ports), "[]"))...)
	command.Env = append(os.Environ(), asForwarder+"="+name)
	orExit(command.StdinPipe())
	out := orExit(command.StdoutPipe())
	startChild(b, command)
	f := forwarder{name: name, pid: command.Process.Pid}
	_, err := fmt.Fscanln(bufio.NewReader(out), &f.talkTo)
	require.NoError(b, err)
	return f
}

// startRTPEngine runs it without its kernel module. The talker publishes, and each listener subscribes.
func startRTPEngine(b *testing.B, ports []uint16) forwarder {
	free := listen(b)
	control := netip.AddrPortFrom(loopback, portOf(free))
	require.NoError(b, free.Close())
	command := exec.CommandContext(b.Context(), "rtpengine", "--config-file=none", "--foreground", "--table=-1", "--log-stderr", "--log-level=0",
		"--interface=127.0.0.1", "--listen-ng="+control.String(), "--port-min=24000", "--port-max=24999", "--num-threads=1")
	startChild(b, command)

	ng := ngClient{b, listen(b), control, 0}
	description := func(port uint16, direction string) string {
		speech, _, _ := strings.Cut(string(pcmu.describe(port, 9)), "m=application")
		return speech + "a=" + direction + "\r\n"
	}
	published := ng.ask("publish", "from-tag", "talker", "sdp", description(ports[0], "sendonly"))
	for _, port := range ports[1:] {
		ng.ask("subscribe request", "from-tag", "talker", "to-tag", fmt.Sprint(port))
		ng.ask("subscribe answer", "from-tag", "talker", "to-tag", fmt.Sprint(port), "sdp", description(port, "recvonly"))
	}
	talkTo := regexp.MustCompile(`m=audio (\d+)`).FindStringSubmatch(published)
	return forwarder{"rtpengine", command.Process.Pid, uint16(orExit(strconv.Atoi(talkTo[1])))}
}

// An ngClient speaks rtpengine's control protocol: a cookie, and a bencoded dictionary.
type ngClient struct {
	b      *testing.B
	conn   *net.UDPConn
	to     netip.AddrPort
	cookie int
}

func (c *ngClient) ask(command string, pairs ...string) string {
	c.cookie++
	request, reply := fmt.Sprint(c.cookie, " d"), make([]byte, 4096)
	for _, text := range append([]string{"command", command, "call-id", "call"}, pairs...) {
		request += fmt.Sprintf("%d:%s", len(text), text)
	}
	for range 100 { // It may not listen yet.
		orExit(c.conn.WriteToUDPAddrPort([]byte(request+"e"), c.to))
		require.NoError(c.b, c.conn.SetReadDeadline(time.Now().Add(patience/100)))
		if n, err := c.conn.Read(reply); err == nil && strings.HasPrefix(string(reply), fmt.Sprint(c.cookie, " ")) {
			require.Contains(c.b, string(reply[:n]), "6:result2:ok")
			return string(reply[:n])
		}
	}
	c.b.Fatal("rtpengine does not answer")
	return ""
}

// cpu is the process's user and system time, which Linux counts in hundredths of a second.
func (f forwarder) cpu(b *testing.B) time.Duration {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", f.pid))
	if err != nil {
		b.Skip("the CPU time of a process is read from /proc")
	}
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')'):]))
	return time.Duration(orExit(strconv.Atoi(fields[12]))+orExit(strconv.Atoi(fields[13]))) * 10 * time.Millisecond
}

// BenchmarkForward gives each forwarder a burst in turn, and checks that all of it
// arrives. It reports CPU time for each packet sent. Give it ten seconds or more.
func BenchmarkForward(b *testing.B) {
	for _, listeners := range []int{1, 10, 100} {
		b.Run(fmt.Sprint(listeners, "-listeners"), func(b *testing.B) { benchmarkForward(b, listeners) })
	}
}

func benchmarkForward(b *testing.B, listeners int) {
	const burst = 32
	var (
		conns []*net.UDPConn
		ports []uint16
	)
	for i := range listeners + 1 {
		conns = append(conns, listen(b))
		ports = append(ports, portOf(conns[i]))
	}
	forwarders := []forwarder{startOwn(b, "relay", ports), startOwn(b, "bare", ports)}
	if _, err := exec.LookPath("rtpengine"); err == nil {
		forwarders = append(forwarders, startRTPEngine(b, ports))
	}
	spent := make([]time.Duration, len(forwarders))
	for i, f := range forwarders {
		spent[i] = -f.cpu(b)
	}
	talker := phone{tb: b}
	packet := talker.packet(strings.Repeat("x", 160)) // 20 ms
	for sequence := 0; b.Loop(); sequence += burst {
		for _, f := range forwarders {
			for i := sequence; i < sequence+burst; i++ {
				packet[2], packet[3] = byte(i>>8), byte(i)
				talker.write(conns[0], f.talkTo, packet)
			}
			drain(b, conns[1:], burst)
		}
	}
	for i, f := range forwarders {
		spent[i] += f.cpu(b)
		if b.ReportMetric(float64(spent[i])/float64(b.N*burst*listeners), f.name+"-ns/packet"); i > 0 && spent[i] > 0 {
			b.ReportMetric(float64(spent[0])/float64(spent[i]), "relay/"+f.name)
		}
	}
}

func drain(b *testing.B, conns []*net.UDPConn, packets int) {
	buffer := make([]byte, 1500)
	for _, conn := range conns {
		require.NoError(b, conn.SetReadDeadline(time.Now().Add(patience)))
		for range packets {
			if _, err := conn.Read(buffer); err != nil {
				b.Fatal(err)
			}
		}
	}
}
