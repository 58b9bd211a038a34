package process

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// CanAdopt tells whether the kernel lets us wait for another's child, as it does from Linux 5.3.
var CanAdopt = sync.OnceValue(func() bool {
	handle, err := unix.PidfdOpen(os.Getpid(), 0)
	return err == nil && unix.Close(handle) == nil
})

// Adopt is Run for a process that the parent forks.
func Adopt(ctx context.Context, parent Parent, stderr io.Writer) error {
	finish, err := capture(&stderr)
	if err != nil {
		return StartError{err}
	}
	defer finish()
	file, _ := stderr.(*os.File) // as capture has left it
	variable, killStrays := newMark()
	id, err := parent.Fork(file, variable)
	if err != nil {
		return StartError{err}
	}
	defer killStrays(id)
	g := &group{id: id}
	handle, err := unix.PidfdOpen(id, 0)
	if err == nil {
		defer func() { _ = unix.Close(handle) }()
		g.release, err = tether(id)
	}
	if err != nil {
		g.kill()
		return fmt.Errorf("watching the process: %w", err)
	}
	return wait(ctx, g, func() error {
		for err := error(unix.EINTR); errors.Is(err, unix.EINTR); {
			_, err = unix.Poll([]unix.PollFd{{Fd: int32(handle), Events: unix.POLLIN}}, -1)
		}
		status, err := parent.Reap(id)
		if err == nil && status != 0 {
			return exit(status)
		}
		return err
	})
}

// exit is a wait status, which reads as an exec.ExitError does.
type exit syscall.WaitStatus

func (e exit) Sys() any { return syscall.WaitStatus(e) }

func (e exit) Error() string {
	status := syscall.WaitStatus(e)
	if status.Signaled() {
		return "signal: " + status.Signal().String()
	}
	return fmt.Sprint("exit status ", status.ExitStatus())
}
