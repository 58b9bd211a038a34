// Package command runs a program as a model: COMMAND INPUT_FILE OUTPUT_FILE, in a fresh folder.
package command

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cascade/cascade/internal/element/sim/model"
	"github.com/cascade/cascade/internal/element/sim/process"
	"github.com/cascade/cascade/internal/input/typed"
)

// protocol is the format of the two files.
type protocol interface {
	names() (input, output string)
	// invoke adds the two files to a command that runs in cmd.Dir.
	invoke(cmd *exec.Cmd)
	write(x []float64, id int64) ([]byte, error)
	read(data []byte) (model.Sample, error)
}

// Model is a program that computes one point in each run.
type Model struct {
	source     Source
	words      []word
	files      []file
	protocol   protocol
	layout     *model.Layout
	timeout    time.Duration
	element    string
	failureDir string
	calls      atomic.Int64
}

// Open finds the program and its files.
func (s Source) Open(setup model.Setup) (model.Model, error) {
	m, layout := setup.Spec, setup.Layout
	c := &Model{source: s, layout: layout, timeout: m.Timeout, element: setup.Element, failureDir: setup.FailureDir}
	gradients := m.PromisesGradients()
	switch s.Protocol {
	case "", "json":
		c.protocol = jsonProtocol{layout, gradients}
	case "dakota":
		c.protocol = dakota{layout, gradients}
	default:
		return nil, fmt.Errorf("unknown protocol %q; use json or dakota", s.Protocol)
	}
	dir, err := filepath.Abs(setup.Dir)
	if err != nil {
		return nil, err
	}
	if c.words, err = resolve(s.Words, dir); err != nil {
		return nil, err
	}
	input, output := c.protocol.names()
	if c.files, err = locate(m.Files, dir, input, output); err != nil {
		return nil, err
	}
	return c, nil
}

// Evaluate runs the program once.
func (c *Model) Evaluate(ctx context.Context, x []float64) (model.Sample, error) {
	folder, err := c.prepare(x)
	if err != nil {
		return model.Sample{}, fmt.Errorf("preparing a folder for the model: %w", err)
	}
	keep := false
	defer func() {
		if !keep {
			_ = os.RemoveAll(folder) // what cannot be removed must not cost the result
		}
	}()

	cmd := exec.Command(c.words[0].text)
	for _, w := range c.words[1:] {
		cmd.Args = append(cmd.Args, w.text)
	}
	cmd.Dir = folder
	c.protocol.invoke(cmd)
	limited, cancel := model.Limit(ctx, c.timeout)
	defer cancel()
	result, err := process.Run(limited, cmd)
	if err != nil {
		return model.Sample{}, fmt.Errorf("cannot start %s: %w; a script needs a valid #! line, or its interpreter first in the command", c, err)
	}

	var sample model.Sample
	if err = result.Err; err == nil {
		sample, err = c.collect(folder)
	}
	switch {
	case err == nil:
		return sample, nil
	case ctx.Err() != nil:
		return model.Sample{}, ctx.Err()
	}
	keep = true
	return model.Sample{}, c.failure(err, x, folder, result)
}

// collect reads the output file that the program left in folder.
func (c *Model) collect(folder string) (model.Sample, error) {
	_, name := c.protocol.names()
	path := filepath.Join(folder, name)
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return model.Sample{}, fmt.Errorf("the program did not write %s, the file named by its last argument", name)
	case err != nil:
		return model.Sample{}, err
	case !info.Mode().IsRegular():
		return model.Sample{}, fmt.Errorf("%s is not a plain file", name)
	case info.Size() > model.MaxOutput:
		return model.Sample{}, fmt.Errorf("%s has %d bytes; the limit is %d MiB", name, info.Size(), model.MaxOutput>>20)
	}
	f, err := os.Open(path)
	if err != nil {
		return model.Sample{}, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, model.MaxOutput))
	if err != nil {
		return model.Sample{}, err
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return model.Sample{}, fmt.Errorf("%s is empty", name)
	}
	sample, err := c.protocol.read(data)
	if err != nil {
		return model.Sample{}, fmt.Errorf("%s: %w", name, err)
	}
	return sample, c.layout.Check(sample)
}

func (c *Model) failure(cause error, x []float64, folder string, result process.Result) error {
	detail := fmt.Sprintf("%v\n  command: %s\n  inputs:  %s\n  folder:  %s", cause, c, c.layout.Describe(x), c.keep(folder, result))
	stream, printed := "stderr", result.Stderr
	if len(bytes.TrimSpace(printed)) == 0 {
		stream, printed = "stdout", result.Stdout
	}
	if len(bytes.TrimSpace(printed)) > 0 {
		text, err := typed.Decode(printed)
		if err != nil {
			text = string(printed)
		}
		detail += fmt.Sprintf("\n  the end of its %s:\n%s", stream, model.Excerpt(text))
	}
	return &model.Failure{Detail: detail}
}

// String is the command as the problem file has it.
func (c *Model) String() string {
	words := make([]string, len(c.source.Words))
	for i, w := range c.source.Words {
		if words[i] = w; w == "" || strings.ContainsAny(w, " \t\n\"'") {
			words[i] = strconv.Quote(w)
		}
	}
	return strings.Join(words, " ")
}
