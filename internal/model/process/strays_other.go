//go:build !linux

package process

import "os/exec"

// mark does nothing here. Nothing leaves a job object of Windows, and on macOS a process that calls setsid is left.
func mark(*exec.Cmd) (killStrays func()) { return func() {} }
