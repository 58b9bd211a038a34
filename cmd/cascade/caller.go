package main

import (
	"bufio"
	"bytes"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/problem"
)

// The Python package drives a command through its standard input. It sends the problem,
// if that is a dict, and then a NUL. Whatever follows asks the command to stop, and so does
// the end of the input. That needs no signal, which Windows lacks, and no run outlives a killed Python.
const (
	drivenVariable = "CASCADE_DRIVEN"
	sentProblem    = "<dict>" // in place of FILE
)

// driven is not passed on to workers and models, whose standard input is another.
var driven = os.Getenv(drivenVariable) != "" && os.Unsetenv(drivenVariable) == nil

var (
	fromCaller = bufio.NewReader(os.Stdin)
	sentSource = sync.OnceValues(func() ([]byte, error) { return fromCaller.ReadBytes(0) })
)

// loadProblem is problem.Load. The files of a problem that was sent lie in the working folder.
func loadProblem(path string, o problem.Options) (*problem.Problem, error) {
	if !driven || path != sentProblem {
		return problem.Load(path, o)
	}
	source, err := sentSource()
	if err != nil {
		return nil, fault.BadInput("the problem did not arrive whole: %w", err)
	}
	return problem.Parse(path, bytes.TrimSuffix(source, []byte{0}), o)
}

// stopWithCaller calls stop when the driver asks for that, or is gone.
func stopWithCaller(stop func()) {
	if !driven {
		return
	}
	// A line of the log that nobody reads must not end the program before its models.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	go func() {
		_, _ = sentSource()
		_, _ = fromCaller.ReadByte()
		stop()
	}()
}
