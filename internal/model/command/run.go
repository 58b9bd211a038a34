package command

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
	"github.com/cascade/cascade/internal/model/process"
	"github.com/cascade/cascade/internal/model/srun"
)

// keptOutput is how much of the end of each stream goes into a kept folder.
const keptOutput = 1 << 20

// run is what the commands of one evaluation left behind.
type run struct {
	dir            string
	command        string // the last that ran
	err            error  // how that ended
	stdout, stderr process.Tail
}

// run runs the commands in turn until one fails. The error is for one that could not be started.
func (c *Model) run(ctx context.Context, dir string) (*run, error) {
	r := &run{dir: dir}
	r.stdout.Limit, r.stderr.Limit = keptOutput, keptOutput
	if c.source.Decks != nil { // outputs may be anywhere in them
		r.stdout.Limit, r.stderr.Limit = model.MaxOutput, model.MaxOutput
	}
	launch, release := c.launcher(ctx)
	defer release()
	for i, words := range c.commands {
		cmd := newCommand(words, dir)
		c.source.Env.From(c.setup.Dir).AddTo(cmd)
		c.exchange.invoke(cmd)
		stdout, stderr := &watcher{sought: c.source.FailOn}, &watcher{sought: c.source.FailOn}
		cmd.Stdout, cmd.Stderr = io.MultiWriter(&r.stdout, stdout), io.MultiWriter(&r.stderr, stderr)
		r.command, r.err = asTyped(c.source.Commands[i]), c.feed(cmd, i, launch)
		if srun.Broke(r.err) {
			return nil, r.err
		}
		// A program that an earlier command should have made may be missing for this point only.
		if errors.As(r.err, new(process.StartError)) && (i == 0 || !words[0].inFolder) {
			return nil, fmt.Errorf("cannot start %s: %w; a script needs a valid #! line, or its interpreter first in the command", r.command, r.err)
		}
		if found := cmp.Or(stdout.found(), stderr.found()); found != "" {
			r.err = fmt.Errorf("it printed a text of fail_on:\n%s", model.Excerpt(found))
		}
		if r.err != nil {
			break
		}
	}
	return r, nil
}

func newCommand(words []word, dir string) *exec.Cmd {
	program := words[0].text
	if words[0].inFolder {
		program = filepath.Join(dir, program)
	}
	cmd := exec.Command(program)
	for _, w := range words[1:] {
		cmd.Args = append(cmd.Args, w.text)
	}
	cmd.Dir = dir
	return cmd
}

// asTyped is a command as the problem file has it.
func asTyped(command []string) string {
	words := slices.Clone(command)
	for i, w := range words {
		if w == "" || strings.ContainsAny(w, " \t\n\"'") {
			words[i] = strconv.Quote(w)
		}
	}
	return strings.Join(words, " ")
}

// read returns a file that the program wrote.
func (r *run) read(name string) ([]byte, error) {
	path := filepath.Join(r.dir, name)
	info, err := folder.Stat(r.dir, name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, notWritten(name)
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a plain file", name)
	case info.Size() > model.MaxOutput:
		return nil, fmt.Errorf("%s has %d bytes; the limit is %d MiB", name, info.Size(), model.MaxOutput>>20)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, model.MaxOutput))
}

// notWritten is the name of a missing file.
type notWritten string

func (name notWritten) Error() string { return "the program did not write " + string(name) }

// watcher looks for the texts of fail_on in a stream of any length.
type watcher struct {
	sought []string
	window []byte // what may be the start of one; once it is found, all from there on
	seen   bool
}

// shownAfter is how much is shown from a found text on, as the cause tends to follow it.
const shownAfter = 300

func (w *watcher) Write(p []byte) (int, error) {
	if len(w.sought) == 0 || w.seen && len(w.window) >= shownAfter {
		return len(p), nil
	}
	w.window = append(w.window, p...)
	longest := 0
	for _, text := range w.sought {
		if i := bytes.Index(w.window, []byte(text)); i >= 0 && !w.seen {
			w.window, w.seen = w.window[i:], true
		}
		longest = max(longest, len(text))
	}
	if !w.seen {
		w.window = w.window[max(0, len(w.window)-longest):]
	}
	return len(p), nil
}

// found returns the paragraph that begins with a sought text, or "".
func (w *watcher) found() string {
	if !w.seen {
		return ""
	}
	const mostLines = 4
	lines := strings.SplitN(string(w.window[:min(len(w.window), shownAfter)]), "\n", mostLines+1)
	paragraph, _, _ := strings.Cut(strings.Join(lines[:min(len(lines), mostLines)], "\n"), "\n\n")
	return cmp.Or(paragraph, w.sought[0])
}
