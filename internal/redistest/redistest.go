// Package redistest runs a real redis-server on loopback for a test.
package redistest

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mcptt/mcptt/internal/tooltest"
)

const (
	startTimeout = 20 * time.Second
	// portAttempts allows for another process taking a port that was just free.
	portAttempts = 3
)

// Server is a redis-server that a test owns. Its data outlives a restart.
type Server struct {
	t         testing.TB
	program   string
	dir       string
	port      string
	arguments []string
	process   *os.Process
	exited    chan struct{}
	// sentinelConfig is the file of a server that is a Sentinel.
	sentinelConfig string
}

// Start runs a server until the test ends, with any further command-line
// arguments. It skips the test if redis-server is not installed.
func Start(t testing.TB, arguments ...string) *Server {
	t.Helper()
	return start(t, &Server{arguments: arguments})
}

func start(t testing.TB, s *Server) *Server {
	t.Helper()
	var err error
	s.t, s.program, s.dir = t, tooltest.Path(t, "redis-server"), t.TempDir()
	t.Cleanup(s.Stop)
	for range portAttempts {
		s.port = FreePort(t)
		if err = s.run(); err == nil {
			return s
		}
	}
	t.Fatal(err)
	return nil
}

// FreePort returns a TCP port on loopback that was free a moment ago.
func FreePort(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	port := listener.Addr().(*net.TCPAddr).Port
	if err := listener.Close(); err != nil {
		t.Fatal(err)
	}
	return strconv.Itoa(port)
}

// Addr returns the server's host and port, which a restart does not change.
func (s *Server) Addr() string { return "127.0.0.1:" + s.port }

// URL returns the server's address as a redis:// URL.
func (s *Server) URL() string { return "redis://" + s.Addr() }

// Stop kills the server, as a crash would. It does nothing if it is stopped.
func (s *Server) Stop() {
	if s.process != nil {
		_ = s.process.Kill() // fails only if it has exited already
		<-s.exited
		s.process = nil
	}
}

// RestartEmpty is Restart with the data lost.
func (s *Server) RestartEmpty() {
	s.t.Helper()
	s.Stop()
	s.dir = s.t.TempDir()
	s.Restart()
}

// Restart stops the server if it is running, and starts it again with its data.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	if err := s.run(); err != nil {
		s.t.Fatal(err)
	}
}

// run waits on the server's log, so as never to talk to another owner of the port.
func (s *Server) run() error {
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }()
	arguments, ready := []string{"--save", "", "--appendonly", "yes", "--appendfsync", "no"}, "Ready to accept connections"
	if s.sentinelConfig != "" {
		arguments, ready = []string{s.sentinelConfig, "--sentinel"}, "+monitor"
	}
	arguments = append(arguments, "--bind", "127.0.0.1", "--port", s.port, "--dir", s.dir)
	command := exec.Command(s.program, append(arguments, s.arguments...)...)
	command.Stdout, command.Stderr = log, log
	if err := command.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.process, s.exited = command.Process, exited
	go func() {
		_ = command.Wait()
		close(exited)
	}()
	for deadline, running := time.Now().Add(startTimeout), true; ; {
		text, err := os.ReadFile(log.Name())
		if err == nil && running && strings.Contains(string(text), ready) {
			return nil
		}
		if err != nil || !running || time.Now().After(deadline) {
			s.Stop()
			return errors.Join(err, errors.New("redis-server did not start:\n"+string(text)))
		}
		select {
		case <-exited:
			running = false
		case <-time.After(5 * time.Millisecond):
		}
	}
}
