package sim

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/process"
	"github.com/cascade/cascade/internal/model/python"
	"github.com/cascade/cascade/internal/record"
)

const together = 4

// openWrapped opens a function behind a wrapper that is slow to start, on one core, and counts the wrapper's starts.
func openWrapped(t *testing.T, name, call, code string) (r *Runner, starts func() int) {
	t.Helper()
	if !process.CanAdopt() {
		t.Skip("this kernel has no pidfd")
	}
	cores := runtime.GOMAXPROCS(1)
	t.Cleanup(func() { runtime.GOMAXPROCS(cores) })
	wrapper := filepath.Join(t.TempDir(), name)
	script := "#!/bin/sh\necho >>\"$0.log\"; echo a banner; sleep 0.5\n" + call + " python3 \"$@\"\nexit $?\n"
	if err := os.WriteFile(wrapper, []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	r, _ = openPython(t, code, func(m *spec.Model) {
		m.Source = python.Source{File: "wing.py", Function: "f", Interpreter: []string{wrapper}}
		m.Concurrency, m.Timeout = together, 3*time.Second
	})
	return r, func() int {
		log, _ := os.ReadFile(wrapper + ".log")
		return len(log)
	}
}

// meeting has all processes leave a file in one folder. Each then starts a daemon, and returns its id.
func meeting(dir string) string {
	return fmt.Sprintf(`import os, subprocess, time
unclosed = open(os.path.join(%q, os.path.basename(os.getcwd())), "w")
unclosed.write(str(os.getpid()))
def f(a, k, b):
    assert os.getpgrp() != os.getpgid(%d) and os.path.samefile(os.environ["PWD"], ".")
    while len(os.listdir(%[1]q)) < %[3]d:
        time.sleep(0.01)
    return {"f": subprocess.Popen(["sleep", "60"], start_new_session=True).pid}
`, dir, os.Getpid(), together)
}

func isRunning(id any) bool {
	command, _ := os.ReadFile(fmt.Sprintf("/proc/%v/cmdline", id))
	return len(command) > 0
}

func TestPythonsThatStartTogetherAreForkedWhereThatIsSafe(t *testing.T) {
	for _, c := range []struct {
		name, call string
		starts     int
	}{{"python3", "exec", 1}, {"python3", "", together}, {"on-a-node", "exec", together}} {
		dir := t.TempDir()
		r, starts := openWrapped(t, c.name, c.call, meeting(dir))
		daemons, err := r.Batch(t.Context(), [][]float64{{1, 1}, {2, 1}, {3, 1}, {4, 1}}, make([]record.Purpose, 4), new(Tally))
		if r.Close(); err != nil || starts() != c.starts {
			t.Fatalf("%v: %d starts, %v", c, starts(), err)
		}
		files, _ := filepath.Glob(filepath.Join(dir, "*"))
		for i, file := range files {
			if id, _ := os.ReadFile(file); len(id) == 0 || isRunning(string(id)) {
				t.Errorf("%v: the process %q has not flushed its file and gone", c, id)
			}
			for daemon, until := int(daemons[i].Values[0]), time.Now().Add(10*time.Second); isRunning(daemon); time.Sleep(10 * time.Millisecond) {
				if time.Now().After(until) {
					t.Fatalf("%v: a daemon was left, and is now killed: %v", c, syscall.Kill(daemon, syscall.SIGKILL))
				}
			}
		}
	}
}

func TestAForkedPythonFailsAsAnyOther(t *testing.T) {
	r, starts := openWrapped(t, "python3", "exec", unruly)
	causes := map[float64][]string{
		1: {"ZeroDivisionError", "working on µ 1.0", "Traceback (most recent call last):\n      File \"/"},
		3: {"the Python process has ended: exit status 7", "working on µ 3.0"},
		4: {"the Python process has ended: signal: aborted", "line 14 in f"},
		5: {"timed out after 3s", "line 15 in f"},
	}
	var group sync.WaitGroup
	for a, parts := range causes {
		group.Go(func() {
			_, err := r.Values(t.Context(), []float64{a, 1}, new(Tally))
			for _, part := range parts {
				if !strings.Contains(fmt.Sprint(err), part) {
					t.Errorf("%v lacks %q", err, part)
				}
			}
		})
	}
	if group.Wait(); starts() != 1 {
		t.Errorf("Python was started %d times", starts())
	}
	wantValue(t, r, []float64{100, 0.5}, 500, new(Tally))
}
