//go:build unix && !linux

package process

import "syscall"

func attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// tether does nothing here: only Linux can end a group when its starter is killed.
func tether(int) (release func(), err error) { return func() {}, nil }
