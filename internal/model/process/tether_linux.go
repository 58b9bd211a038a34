package process

import (
	"fmt"
	"syscall"

	"golang.org/x/sys/unix"
)

// The parent-death signal reaches only the program itself. It covers the moment
// before the tether is made.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// tether has the kernel kill a process group when this process dies, however it
// dies. We hold both ends of a pipe, each set to signal the group when the other
// closes, with SIGKILL in place of SIGIO.
func tether(id int) (release func(), err error) {
	var ends [2]int
	if err := unix.Pipe2(ends[:], unix.O_CLOEXEC); err != nil {
		return nil, fmt.Errorf("making a pipe: %w", err)
	}
	for _, end := range ends {
		for _, setting := range [][2]int{{unix.F_SETOWN, -id}, {unix.F_SETSIG, int(unix.SIGKILL)}, {unix.F_SETFL, unix.O_ASYNC}} {
			if _, err := unix.FcntlInt(uintptr(end), setting[0], setting[1]); err != nil {
				break // the group has gone, or a sandbox forbids this: the program still runs
			}
		}
	}
	return func() {
		_ = unix.Close(ends[0])
		_ = unix.Close(ends[1])
	}, nil
}
