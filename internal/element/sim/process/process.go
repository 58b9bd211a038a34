// Package process runs a program so that neither it nor its children outlive the call.
package process

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"time"
)

const (
	// grace lets mpirun, a container client or a licence client clean up.
	grace = 2 * time.Second
	// kept is how much of the end of each stream is returned.
	kept = 1 << 20
)

// Result tells how a program ended.
type Result struct {
	Err            error // its exit status, or the context's cause; nil for success
	Stdout, Stderr []byte
}

// Run runs cmd until it exits or ctx ends, then kills whatever it left running.
// The error is for a program that could not be started.
func Run(ctx context.Context, cmd *exec.Cmd) (Result, error) {
	// Linux ties the parent-death signal to the thread that started the child.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	stdout, err := newCapture()
	if err != nil {
		return Result{}, err
	}
	stderr, err := newCapture()
	if err != nil {
		stdout.finish()
		return Result{}, err
	}
	cmd.Stdout, cmd.Stderr = stdout.writer, stderr.writer
	var result Result
	g, err := start(cmd)
	if err == nil {
		result.Err = wait(ctx, cmd, g)
	}
	result.Stdout, result.Stderr = stdout.finish(), stderr.finish()
	return result, err
}

func wait(ctx context.Context, cmd *exec.Cmd, g *group) error {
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
		return err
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

// capture keeps the end of a stream. It owns its pipe, because exec.Cmd would
// wait for every grandchild that holds the other end.
type capture struct {
	reader, writer *os.File
	done           chan struct{}
	tail           []byte
}

func newCapture() (*capture, error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, fmt.Errorf("making a pipe: %w", err)
	}
	c := &capture{reader: reader, writer: writer, done: make(chan struct{})}
	go func() {
		defer close(c.done)
		_, _ = io.Copy(c, reader) // an error only cuts the excerpt short
	}()
	return c, nil
}

func (c *capture) Write(p []byte) (int, error) {
	c.tail = append(c.tail, p...)
	if len(c.tail) > 2*kept {
		c.tail = append(c.tail[:0], c.tail[len(c.tail)-kept:]...)
	}
	return len(p), nil
}

func (c *capture) finish() []byte {
	_ = c.writer.Close()
	select {
	case <-c.done:
	case <-time.After(time.Second): // a daemon left the group and holds the pipe
	}
	_ = c.reader.Close()
	<-c.done
	return c.tail[max(0, len(c.tail)-kept):]
}
