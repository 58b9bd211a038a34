package srun

import (
	"os/exec"
	"runtime"
	"syscall"
)

// runTethered has the kernel ask srun to stop if this process dies, however it dies.
func runTethered(cmd *exec.Cmd) error {
	// The signal is tied to the thread that started the child.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
	return cmd.Run()
}
