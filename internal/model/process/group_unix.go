//go:build unix

package process

import (
	"os/exec"
	"syscall"
)

// group is a program and all that it starts.
type group struct {
	id      int
	release func()
}

func start(cmd *exec.Cmd) (*group, error) {
	cmd.SysProcAttr = attributes()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	g := &group{id: cmd.Process.Pid}
	var err error
	if g.release, err = tether(g.id); err != nil {
		g.kill()
		_ = cmd.Wait()
		return nil, err
	}
	return g, nil
}

// Signals fail only where the group has already gone.
func (g *group) interrupt() { _ = syscall.Kill(-g.id, syscall.SIGTERM) }
func (g *group) kill()      { _ = syscall.Kill(-g.id, syscall.SIGKILL) }
