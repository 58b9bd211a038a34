package process

import (
	"bytes"
	"crypto/rand"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"time"
)

// A process that calls setsid leaves its group. It is found by a variable that it has inherited.

// longRun is the time after which process numbers may have wrapped around since the program began.
const longRun = time.Second

// mark returns the function that kills what cmd has started, in whichever group.
func mark(cmd *exec.Cmd) (killStrays func()) {
	variable, began := "CASCADE_EVALUATION_"+rand.Text()+"=1", time.Now()
	cmd.Env = append(cmd.Environ(), variable)
	return func() {
		first := 0
		if time.Since(began) < longRun {
			first = cmd.Process.Pid // spares a quick model from reading the whole machine's processes
		}
		const mostSweeps = 10 // a stray may start others meanwhile
		for range mostSweeps {
			if !killMarked([]byte(variable+"\x00"), first) {
				return
			}
		}
	}
}

// killMarked reports whether it has found any.
func killMarked(variable []byte, first int) (found bool) {
	proc, err := os.Open("/proc")
	if err != nil {
		return false
	}
	names, _ := proc.Readdirnames(0) // those before an error will do
	_ = proc.Close()
	for _, name := range names {
		id, err := strconv.Atoi(name)
		if err != nil || id <= first {
			continue
		}
		// It cannot be read for another user's process, and is empty for one that has ended.
		if environment, _ := os.ReadFile("/proc/" + name + "/environ"); bytes.Contains(environment, variable) {
			_ = syscall.Kill(id, syscall.SIGKILL)
			found = true
		}
	}
	return found
}
