package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mcptt/mcptt/internal/tooltest"
)

const (
	asServer = "SIPSERVER_TEST_PROCESS"
	patience = 30 * time.Second
)

// The test binary is also the server, so that tests can run it as a process.
func TestMain(m *testing.M) {
	if os.Getenv(asServer) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

type process struct {
	t       testing.TB
	address string
	logFile string
	// stop ends it gracefully, and kill as a crash would.
	stop, kill func()
}

func (p process) log() string {
	data, _ := os.ReadFile(p.logFile) // It is there from the start.
	return string(data)
}

// awaitLog waits for a line of the log, and returns the pattern's last group.
func (p process) awaitLog(pattern string) string {
	p.t.Helper()
	line := regexp.MustCompile(pattern)
	require.Eventually(p.t, func() bool { return line.MatchString(p.log()) }, patience, 5*time.Millisecond, pattern)
	groups := line.FindStringSubmatch(p.log())
	return groups[len(groups)-1]
}

func startProcess(t testing.TB, args ...string) process {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(context.Background(), 4*patience)
	command := exec.CommandContext(ctx, os.Args[0], append([]string{"--config", "rail.yaml", "--listen", "127.0.0.1:0", "--log", "debug"}, args...)...)
	command.Env, command.Stderr = append(os.Environ(), asServer+"=1"), log
	require.NoError(t, errors.Join(command.Start(), log.Close()))
	p := process{t: t, logFile: log.Name()}
	var once sync.Once
	end := func(signal syscall.Signal) {
		once.Do(func() {
			defer cancel()
			_ = command.Process.Signal(signal) // Wait tells if it had ended.
			if err := command.Wait(); err != nil && signal != syscall.SIGKILL || t.Failed() {
				t.Errorf("the server ended with %v:\n%s", err, p.log())
			}
		})
	}
	p.stop, p.kill = func() { end(syscall.SIGTERM) }, func() { end(syscall.SIGKILL) }
	t.Cleanup(p.stop)
	p.address = p.awaitLog(`listening by TCP and UDP, .*?" address=(\S+) `)
	return p
}

// A phone is SIPp as one user, always on the same port.
type phone struct {
	t                     testing.TB
	user, port, transport string
	server                string
}

const overTCP, overUDP = "t1", "u1"

func freePort(t testing.TB) string {
	tcp, udp, err := listen("127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, errors.Join(tcp.Close(), udp.Close()))
	return fmt.Sprint(tcp.Addr().(*net.TCPAddr).Port)
}

func newPhone(t testing.TB, server, user, transport string) phone {
	return phone{t, user, freePort(t), transport, server}
}

func registeredPhone(t testing.TB, server, user, transport string) phone {
	p := newPhone(t, server, user, transport)
	p.play("register", "-au", user, "-ap", user+"-demo")
	return p
}

// begin starts a scenario in a folder. The function returned waits for it to pass.
func (p phone) begin(dir, scenario string, args ...string) (wait func()) {
	p.t.Helper()
	file, err := filepath.Abs(filepath.Join("testdata", scenario+".xml"))
	require.NoError(p.t, err)
	command := exec.CommandContext(p.t.Context(), tooltest.Path(p.t, "sipp"), append([]string{
		p.server, "-sf", file, "-t", p.transport, "-key", "user", p.user, "-p", p.port, "-i", "127.0.0.1", "-mi", "127.0.0.1", "-ci", "127.0.0.1",
		"-m", "1", "-r", "1000", "-nostdin", "-timeout", patience.String(), "-timeout_error", "-max_socket", "100",
	}, args...)...)
	var out strings.Builder
	command.Dir, command.Stderr = dir, &out
	require.NoError(p.t, command.Start())
	return func() {
		p.t.Helper()
		require.NoError(p.t, command.Wait(), "%s as %s: %s", scenario, p.user, &out)
	}
}

// start is begin for one call, and gives back every message that was received.
func (p phone) start(scenario string, args ...string) (wait func() string) {
	p.t.Helper()
	dir := p.t.TempDir()
	passed := p.begin(dir, scenario, append(args, "-trace_msg", "-message_file", "messages")...)
	return func() string {
		p.t.Helper()
		passed()
		log, err := os.ReadFile(filepath.Join(dir, "messages"))
		require.NoError(p.t, err)
		return strings.Join(regexp.MustCompile(`(?s)message received.*?(\n-{20}|$)`).FindAllString(string(log), -1), "\n")
	}
}

func (p phone) play(scenario string, args ...string) (received string) {
	p.t.Helper()
	return p.start(scenario, args...)()
}

// await is start for a scenario that waits to be called.
func (p phone) await(scenario string, args ...string) (wait func() string) {
	p.t.Helper()
	wait = p.start(scenario, args...)
	p.waitUntilListening()
	return wait
}

func (p phone) waitUntilListening() {
	require.Eventually(p.t, func() bool {
		if p.transport == overUDP { // The server will repeat its request.
			return true
		}
		c, err := net.Dial("tcp", "127.0.0.1:"+p.port)
		return err == nil && c.Close() == nil
	}, patience, 10*time.Millisecond)
}
