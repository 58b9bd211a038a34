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
	variable, kill := newMark()
	cmd.Env = append(cmd.Environ(), variable)
	return func() { kill(cmd.Process.Pid) }
}

// newMark returns a variable for a program that is about to start, and the function that takes its id.
func newMark() (variable string, killStrays func(id int)) {
	variable, began := "CASCADE_EVALUATION_"+rand.Text()+"=1", time.Now()
	return variable, func(id int) {
		first := 0
		if time.Since(began) < longRun {
			first = id // spares a quick model from reading the whole machine's processes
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
