// Package delegatetest helps tests that need other programs.
package delegatetest

import (
	"os"
	"os/exec"
	"testing"
)

// Need skips a test if a program is missing, or fails it under DEBLUR_NEEDS_CONVERTERS=1.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, name := range programs {
		if _, err := exec.LookPath(name); err != nil && os.Getenv("DEBLUR_NEEDS_CONVERTERS") != "" {
			t.Fatal(err)
		} else if err != nil {
			t.Skip(name, "is not installed")
		}
	}
}

// Run runs a program that the test needs, and returns its output.
func Run(t testing.TB, program string, args ...string) []byte {
	t.Helper()
	Need(t, program)
	output, err := exec.CommandContext(t.Context(), program, args...).Output()
	if failure, ok := err.(*exec.ExitError); ok {
		t.Fatalf("%s: %v\n%s%s", program, err, output, failure.Stderr)
	} else if err != nil {
		t.Fatal(err)
	}
	return output
}
