// Package process runs a program so that neither it nor its children outlive the call.
package process

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

// grace lets mpirun, a container client or a licence client clean up.
const grace = 2 * time.Second

// StartError is the error of a program that could not be started.
type StartError struct{ error }

func (e StartError) Unwrap() error { return e.error }

// Run runs cmd until it exits or ctx ends, then kills whatever it left running.
// The error is a StartError, the exit status or the context's cause. cmd.Stdout
// and cmd.Stderr must be set, and are not written to after Run has returned.
func Run(ctx context.Context, cmd *exec.Cmd) error {
	// Linux ties the parent-death signal to the thread that started the child.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	for _, stream := range []*io.Writer{&cmd.Stdout, &cmd.Stderr} {
		finish, err := capture(stream)
		if err != nil {
			return StartError{err}
		}
		defer finish()
	}
	killStrays := mark(cmd)
	g, err := start(cmd)
	if err != nil {
		return StartError{err}
	}
	defer killStrays()
	return wait(ctx, g, cmd)
}

func wait(ctx context.Context, g *group, cmd *exec.Cmd) error {
	defer g.release()
	var err error
	exited := make(chan struct{})
	go func() {
		defer close(exited)
		err = cmd.Wait()
	}()
	select {
	case <-exited:
		g.kill()
		if !terminated(err) {
			return err
		}
		// A scheduler signals all of a job's processes, and may reach this one a moment later.
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(grace):
			return err
		}
	case <-ctx.Done():
	}
	g.interrupt()
	select {
	case <-exited:
	case <-time.After(grace):
	}
	g.kill()
	<-exited
	return context.Cause(ctx)
}

// terminated tells whether a program ended by SIGTERM, or a shell says that its child did.
func terminated(err error) bool {
	const shellSignalled = 128
	var state *exec.ExitError
	if !errors.As(err, &state) {
		return false
	}
	status, ok := state.Sys().(syscall.WaitStatus)
	return ok && (status.Signaled() && status.Signal() == syscall.SIGTERM || status.ExitStatus() == shellSignalled+int(syscall.SIGTERM))
}

// capture puts a pipe before a stream that is not a file. The pipe is ours, because
// exec.Cmd would wait for every grandchild that holds the other end.
func capture(stream *io.Writer) (finish func(), err error) {
	target := *stream
	if _, isFile := target.(*os.File); isFile {
		return func() {}, nil
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, fmt.Errorf("making a pipe: %w", err)
	}
	*stream = writer
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = io.Copy(target, reader) // only finish can break it off
	}()
	return func() {
		_ = writer.Close()
		select {
		case <-done:
		case <-time.After(time.Second): // a daemon left the group and holds the pipe
		}
		_ = reader.Close()
		<-done
	}, nil
}
