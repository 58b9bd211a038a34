// Package testenv decides what becomes of a test that needs more than Go.
package testenv

import (
	"os"
	"os/exec"
	"testing"
)

// Lacks skips the test for want of something. With CASCADE_TEST_ALL=1, it fails it.
func Lacks(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CASCADE_TEST_ALL") == "1" {
		t.Fatalf("CASCADE_TEST_ALL is set, and this test needs %s", what)
	}
	t.Skipf("this test needs %s", what)
}

// NeedPrograms calls Lacks for a program that is not on the PATH.
func NeedPrograms(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			Lacks(t, program)
		}
	}
}
