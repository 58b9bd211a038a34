package python

import (
	"context"
	_ "embed"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"time"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/process"
)

//go:embed host.py
var host string

// launch says how to start one host.py.
type launch struct {
	program   string
	words     []string // for the interpreter
	env       model.Environment
	dir       string
	hasFiles  bool     // in dir
	arguments []string // for host.py
}

// supervisor runs a process on these streams, until it exits or ctx ends.
type supervisor func(ctx context.Context, stdin, stdout *os.File, stderr io.Writer) error

// start is told how many others are loading.
func (l launch) start(ctx context.Context, limit time.Duration, others int) (*interpreter, error) {
	if others >= runtime.GOMAXPROCS(0)-1 && l.mayShare() {
		return l.startShared(ctx, limit)
	}
	return connect(l.dir, running(l.command(host)))
}

// command runs the first text, with any others before the arguments.
func (l launch) command(texts ...string) *exec.Cmd {
	// -u keeps prints in order, and -B keeps bytecode out of the user's folders.
	cmd := exec.Command(l.program, slices.Concat(l.words, []string{"-u", "-B", "-c"}, texts, l.arguments)...)
	cmd.Dir = l.dir
	l.env.AddTo(cmd)
	cmd.Env = append(cmd.Environ(), "PYTHONIOENCODING=utf-8:backslashreplace")
	return cmd
}

func running(cmd *exec.Cmd) supervisor {
	return func(ctx context.Context, stdin, stdout *os.File, stderr io.Writer) error {
		cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, stdout, stderr
		return process.Run(ctx, cmd)
	}
}
