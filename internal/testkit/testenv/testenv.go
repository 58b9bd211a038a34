// Package testenv decides what becomes of a test that needs more than Go.
package testenv

import (
	"os"
	"os/exec"
	"testing"
)

func wantsAll() bool { return os.Getenv("CASCADE_TEST_ALL") == "1" }

// OnRequest skips a test that compiles the program anew, unless CASCADE_TEST_ALL=1. That takes minutes on a busy machine.
func OnRequest(t testing.TB, what string) {
	t.Helper()
	if !wantsAll() {
		t.Skipf("this test %s; set CASCADE_TEST_ALL=1 to run it", what)
	}
}

// Lacks skips the test for want of something. With CASCADE_TEST_ALL=1, it fails it.
func Lacks(t testing.TB, what string) {
	t.Helper()
	if wantsAll() {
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
