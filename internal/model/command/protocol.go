package command

import (
	"bytes"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
)

// protocol is the format of the two files in COMMAND INPUT_FILE OUTPUT_FILE.
type protocol interface {
	names() (input, output string)
	// invoke adds the two files to a command that runs in cmd.Dir.
	invoke(cmd *exec.Cmd)
	write(x []float64, id int64) ([]byte, error)
	read(data []byte) (model.Sample, error)
}

// protocols are the values of the key `protocol`.
var protocols = []string{"json", "dakota", "dakota-aprepro", "dakota-json"}

// twoFiles is the exchange of a program that speaks a protocol.
type twoFiles struct {
	protocol
	logger *zap.Logger
	calls  atomic.Int64
	warned sync.Once
}

func (c *Model) openProtocol() (err error) {
	layout, gradients := c.setup.Layout, c.setup.Spec.PromisesGradients()
	e := &twoFiles{protocol: jsonProtocol{layout, gradients}, logger: c.setup.Logger}
	dialect, isDakota := strings.CutPrefix(c.source.Protocol, "dakota")
	if isDakota {
		for _, name := range slices.Concat(layout.Inputs, layout.Outputs) {
			if strings.ContainsAny(name, " \t") {
				return fmt.Errorf("the name %q has a blank, which Dakota's files cannot hold; change its `as`", name)
			}
		}
		e.protocol = dakota{layout: layout, gradients: gradients, dialect: dialect, home: c.setup.Dir}
	}
	input, output := e.names()
	if c.files, err = folder.Locate(c.setup.Spec.Files, c.setup.Dir, input, output); err != nil {
		return err
	}
	command := c.source.Commands[0]
	words := resolveWords(command, c.setup.Dir)
	if err = findProgram(words, c.setup.Dir, c.source.Env); err != nil && isDakota && holds(c.files, command[0]) {
		words[0], err = word{text: command[0], inFolder: true}, nil // Dakota has the work folder on its PATH
	}
	c.exchange, c.commands = e, [][]word{words}
	if err != nil || c.source.Stdin == input {
		return err
	}
	return c.placeStdin(nil)
}

func (e *twoFiles) inputs(x []float64) ([]folder.File, map[string][]byte, error) {
	name, _ := e.names()
	content, err := e.write(x, e.calls.Add(1))
	return nil, map[string][]byte{name: content}, err
}

func (e *twoFiles) products() []string { return nil } // no copied file may have its name

func (e *twoFiles) identity() ([]model.Part, error) { return nil, nil }

func (e *twoFiles) collect(r *run) (model.Sample, error) {
	if _, isDakota := e.protocol.(dakota); r.err != nil && (!isDakota || !dakotaIgnores(r.err)) {
		return model.Sample{}, r.err
	}
	sample, err := e.readOutput(r)
	switch {
	case r.err == nil:
	case err != nil:
		err = fmt.Errorf("%w, and %w", r.err, err)
	default:
		e.warned.Do(func() {
			e.logger.Warn("the driver's results are used although its exit code is not 0, as Dakota would; "+
				"to fail an evaluation, write FAIL into the results or exit with 255", zap.Error(r.err))
		})
	}
	return sample, err
}

func (e *twoFiles) readOutput(r *run) (model.Sample, error) {
	_, name := e.names()
	data, err := r.read(name)
	switch {
	case errors.As(err, new(notWritten)):
		return model.Sample{}, fmt.Errorf("%w, the file named by its last argument", err)
	case err != nil:
		return model.Sample{}, err
	case len(bytes.TrimSpace(data)) == 0:
		return model.Sample{}, fmt.Errorf("%s is empty", name)
	}
	sample, err := e.read(data)
	if err != nil {
		return model.Sample{}, fmt.Errorf("%s: %w", name, err)
	}
	return sample, nil
}
