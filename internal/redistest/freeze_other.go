//go:build !unix

package redistest

// Freeze skips the test, since this system cannot stop a process.
func (s *Server) Freeze() { s.t.Skip("cannot freeze a process") }

// Thaw is never reached.
func (s *Server) Thaw() {}
