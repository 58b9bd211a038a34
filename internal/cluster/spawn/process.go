package spawn

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/fault"
)

const (
	startLimit = 5 * time.Minute // It reads the problem, and digests its model's files.
	stopLimit  = 8 * time.Second // more than a worker's own bound on its stop
)

// process is one life of a worker.
type process struct {
	command  *exec.Cmd
	lifeline io.WriteCloser
	stderr   *relay

	ready   chan struct{} // closed once the next three are set
	address string
	err     error
	killed  bool // by a signal from elsewhere, before its greeting

	done chan struct{} // closed when it has ended
}

func start(arguments []string, o order, logger *zap.Logger) (*process, error) {
	p := &process{
		command: exec.Command(arguments[0], arguments[1:]...),
		stderr:  &relay{logger: logger},
		ready:   make(chan struct{}),
		done:    make(chan struct{}),
	}
	p.command.SysProcAttr = ownGroup() // The terminal's Ctrl-C is for the coordinator alone.
	p.command.Stderr = p.stderr
	p.command.WaitDelay = time.Second
	var err error
	if p.lifeline, err = p.command.StdinPipe(); err != nil {
		return nil, err
	}
	stdout, err := p.command.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := p.command.Start(); err != nil {
		return nil, fmt.Errorf("cannot start a worker: %w", err)
	}
	go p.run(o, stdout)
	return p, nil
}

func (p *process) run(o order, stdout io.Reader) {
	limit := time.AfterFunc(startLimit, p.kill)
	// A child that cannot take its order gives no greeting either.
	_ = gob.NewEncoder(p.lifeline).Encode(o)
	var g greeting
	_ = gob.NewDecoder(stdout).Decode(&g)
	inTime := limit.Stop()
	if g.Address != "" {
		p.address = g.Address
		close(p.ready)
		_ = p.command.Wait() // The epitaph reads the outcome.
		close(p.done)
		return
	}

	go p.stop()
	_ = p.command.Wait()
	switch {
	case g.BadInput:
		p.err = fault.BadInput("%s", g.Error)
	case g.Error != "":
		p.err = errors.New("the worker did not start: " + g.Error)
	case !inTime:
		p.err = fmt.Errorf("%s did not start within %v", p.command.Path, startLimit)
	default:
		p.err = fmt.Errorf("%s did not start as a worker: %s", p.command.Path, p.epitaph())
		p.killed = p.command.ProcessState.ExitCode() < 0
	}
	close(p.done)
	close(p.ready)
}

func (p *process) ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// epitaph tells how the process ended.
func (p *process) epitaph() string {
	if words := p.stderr.other(); words != "" {
		return p.command.ProcessState.String() + ": " + words
	}
	return p.command.ProcessState.String()
}

// stop asks first, because a killed worker cannot end its simulations.
func (p *process) stop() {
	_ = p.lifeline.Close()
	resume(p.command.Process)
	force := time.AfterFunc(stopLimit, p.kill)
	defer force.Stop()
	<-p.done
}

// kill can fail only if the process has ended.
func (p *process) kill() { _ = p.command.Process.Kill() }
