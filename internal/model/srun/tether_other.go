//go:build !linux

package srun

import "os/exec"

func runTethered(cmd *exec.Cmd) error { return cmd.Run() }
