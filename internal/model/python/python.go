// Package python calls a Python function as a model, in processes that last.
package python

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
	"github.com/cascade/cascade/internal/model/script"
)

const (
	defaultInterpreter = "python3"
	// importAllowance is added to a model's timeout for starting, since imports may take far longer than a point.
	importAllowance = time.Minute
)

// Model is a function and the processes that have loaded it.
type Model struct {
	source  Source
	setup   model.Setup
	file    string // absolute
	program string
	files   []folder.File
	loaded  atomic.Bool // in this run

	mutex sync.Mutex
	idle  []*interpreter
	fresh map[*interpreter]bool // all that run, and whether each has started in this run
}

// Open finds the interpreter and the files.
func (s Source) Open(setup model.Setup) (_ model.Model, err error) {
	if setup.Dir, err = filepath.Abs(setup.Dir); err != nil {
		return nil, err
	}
	m := &Model{source: s, setup: setup, file: folder.Within(setup.Dir, s.File), fresh: map[*interpreter]bool{}}
	if info, err := os.Stat(m.file); err != nil || !info.Mode().IsRegular() {
		hint := typed.Hint(filepath.Base(m.file), folder.List(filepath.Dir(m.file)), "looked for "+m.file)
		return nil, fmt.Errorf("cannot find the file %s%s", typed.Quote(s.File), hint)
	}
	program := s.Interpreter[0]
	if filepath.Base(program) != program {
		program = folder.Within(setup.Dir, program)
	}
	if m.program, err = s.Env.LookPath(program); err != nil && program == defaultInterpreter {
		m.program, err = s.Env.LookPath("python") // its only name on many Windows machines
	}
	if err != nil {
		return nil, fmt.Errorf("cannot find the interpreter %q; install it, or give its path as `interpreter`", program)
	}
	m.files, err = folder.Locate(setup.Spec.Files, setup.Dir)
	return m, err
}

// Identity lists the interpreter, the function's file, the scripts that it seems to import, and `files`.
func (m *Model) Identity() (model.Identity, error) {
	copies, err := folder.Parts(m.files)
	return model.Identity{
		Heading:  fmt.Sprintf("function %q words %q whole %v\n", m.source.Function, m.source.Interpreter[1:], m.setup.Layout.Whole),
		Protocol: "python",
		Parts:    slices.Concat([]model.Part{model.Labelled("interpreter", m.program)}, script.WithImports(m.file, map[string]bool{}), copies, m.source.Env.Parts()),
	}, err
}

// Evaluate calls the function in an idle process, or in a new one.
func (m *Model) Evaluate(ctx context.Context, x []float64) (model.Sample, error) {
	p, err := m.take(ctx, x)
	if err != nil {
		return model.Sample{}, err
	}
	defer m.release(p)
	layout := m.setup.Layout
	var request []byte
	for _, v := range layout.Fill(x) {
		request = append(strconv.AppendFloat(request, v, 'g', -1, 64), ' ')
	}
	numbers, err := p.ask(ctx, m.setup.Spec.Timeout, request)
	outputs, size := len(layout.Outputs), len(layout.Outputs)
	if m.setup.Spec.PromisesGradients() {
		size += outputs * len(x)
	}
	if err == nil && len(numbers) != size {
		err = fmt.Errorf("the reply has %d numbers, not %d", len(numbers), size)
	}
	if err != nil {
		return model.Sample{}, m.failure(ctx, err, x, p)
	}
	sample := model.Sample{Outputs: numbers[:outputs], Jacobian: numbers[outputs:]}
	if err := layout.Check(sample); err != nil {
		return model.Sample{}, m.failure(ctx, err, x, p)
	}
	return sample, nil
}

func (m *Model) failure(ctx context.Context, cause error, x []float64, p *interpreter) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	detail := fmt.Sprintf("%v\n  python:  %s\n  inputs:  %s%s", cause, m.source, m.setup.Layout.Describe(x), model.Printed("output", p.printed()))
	if r, ok := errors.AsType[raised](cause); ok && r.traceback != "" {
		const mostLines = 60
		detail += "\n  where it failed:\n" + model.LastLines(r.traceback, mostLines)
	}
	return &model.Failure{Detail: detail}
}

func (m *Model) take(ctx context.Context, x []float64) (*interpreter, error) {
	for p := m.pop(); p != nil; p = m.pop() {
		if !p.hasEnded() {
			return p, nil
		}
		m.discard(p)
	}
	dir, err := folder.Make(m.setup.Site.WorkDir, m.setup.Element, m.files)
	if err != nil {
		return nil, fmt.Errorf("preparing a folder for the model: %w", err)
	}
	limit := m.setup.Spec.Timeout
	if limit > 0 {
		limit += importAllowance
	}
	others := int(loading.Add(1)) - 1
	defer loading.Add(-1)
	p, err := launch{
		program: m.program, words: m.source.Interpreter[1:], env: m.source.Env, dir: dir, hasFiles: len(m.files) > 0,
		arguments: []string{m.file, m.source.Function, m.setup.Dir},
	}.start(ctx, limit, others)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	m.mutex.Lock()
	m.fresh[p] = true
	m.mutex.Unlock()
	if _, err = p.ask(ctx, limit, m.description()); err == nil {
		m.loaded.Store(true)
		return p, nil
	}
	defer m.discard(p)
	// What has never loaded will not at another point. What has may lack a licence for a while.
	if err = m.failure(ctx, err, x, p); model.IsFailure(err) && !m.loaded.Load() && !model.IsMidRun(ctx) {
		err = fmt.Errorf("cannot load %s: %s", m.source, err.Error())
	}
	return nil, err
}

// description is the first line for host.py.
func (m *Model) description() []byte {
	var line []byte
	field := func(f model.Field, traits ...string) {
		line = fmt.Appendf(line, "%x:%d:%d:%s ", f.Name, f.Offset, f.Size, strings.Join(traits, ":"))
	}
	layout := m.setup.Layout
	for _, f := range layout.InputFields {
		_, variable := slices.BinarySearch(layout.Variables, f.Offset)
		field(f, trait("variable", variable), trait("vector", f.Vector), trait("whole", layout.Whole[f.Offset]))
	}
	for _, f := range layout.OutputFields {
		field(f, "output", trait("gradients", m.setup.Spec.PromisesGradients()))
	}
	return line
}

func trait(name string, holds bool) string {
	if holds {
		return name
	}
	return ""
}

func (m *Model) pop() (p *interpreter) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if last := len(m.idle) - 1; last >= 0 {
		p, m.idle = m.idle[last], m.idle[:last]
	}
	return p
}

func (m *Model) release(p *interpreter) {
	m.mutex.Lock()
	fit := m.fresh[p] && !p.hasEnded()
	if fit {
		m.idle = append(m.idle, p)
	}
	m.mutex.Unlock()
	if !fit {
		m.discard(p)
	}
}

func (m *Model) discard(p *interpreter) {
	p.stop()
	m.mutex.Lock()
	defer m.mutex.Unlock()
	delete(m.fresh, p)
}

// Forget has a new run load the code and its data again. Processes that are at work finish their points.
func (m *Model) Forget() {
	m.mutex.Lock()
	idle := m.idle
	m.idle = nil
	for p := range m.fresh {
		m.fresh[p] = false
	}
	m.mutex.Unlock()
	m.loaded.Store(false)
	m.discardAll(idle)
}

// Close ends every process.
func (m *Model) Close() {
	m.mutex.Lock()
	all := slices.Collect(maps.Keys(m.fresh))
	m.idle = nil
	m.mutex.Unlock()
	m.discardAll(all)
}

func (m *Model) discardAll(all []*interpreter) {
	var group sync.WaitGroup
	for _, p := range all {
		group.Go(func() { m.discard(p) })
	}
	group.Wait()
}
