//go:build unix

package spawn

import (
	"os"
	"syscall"
)

func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// resume lets a process that was stopped by SIGSTOP see that it should end.
func resume(p *os.Process) { _ = p.Signal(syscall.SIGCONT) }
