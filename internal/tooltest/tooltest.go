// Package tooltest finds the outside programs that some tests need.
package tooltest

import (
	"os/exec"
	"testing"
)

// Path returns where a program is, or skips the test.
func Path(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		t.Skipf("%s is not installed; .ci/run installs it", program)
	}
	return path
}
