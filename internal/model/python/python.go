// Package python calls a Python function as a model, in processes that last.
package python

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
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
	fields  string // see Fields

	*pool
	borrows bool // the pool is that of its kin
}

// Open finds the interpreter and the files.
func (s Source) Open(setup model.Setup) (_ model.Model, err error) {
	if setup.Dir, err = filepath.Abs(setup.Dir); err != nil {
		return nil, err
	}
	m := &Model{source: s, setup: setup, file: folder.Within(setup.Dir, s.File), pool: &pool{fresh: map[*interpreter]bool{}}}
	if info, err := os.Stat(m.file); err != nil || !info.Mode().IsRegular() {
		hint := typed.Hint(filepath.Base(m.file), folder.List(filepath.Dir(m.file)), "looked for "+m.file)
		return nil, fmt.Errorf("cannot find the file %s%s", typed.Quote(s.File), hint)
	}
	if m.program, err = s.findInterpreter(setup.Dir); err != nil {
		return nil, err
	}
	m.fields = Fields(setup)
	if kin, ok := setup.Kin.(*Model); ok && reflect.DeepEqual(kin.source, s) && slices.Equal(kin.setup.Spec.Files, setup.Spec.Files) {
		m.pool, m.borrows = kin.pool, true
	}
	m.files, err = folder.Locate(setup.Spec.Files, setup.Dir)
	return m, err
}

// Identity lists the interpreter, the function's file, the scripts that it seems to import, its package, `files` and `env`.
func (m *Model) Identity() (model.Identity, error) {
	copies, err := folder.Parts(m.files)
	return model.Identity{
		Heading:  fmt.Sprintf("function %q words %q whole %v\n", m.source.Function, m.source.Interpreter[1:], m.setup.Layout.Whole),
		Protocol: "python",
		Parts: slices.Concat([]model.Part{model.Labelled("interpreter", m.program)}, script.WithImports(m.file, map[string]bool{}),
			locate(m.file, m.setup.Dir).parts(), copies, m.source.Env.Parts()),
	}, err
}

// Evaluate calls the function in an idle process, or in a new one.
func (m *Model) Evaluate(ctx context.Context, x []float64) (_ model.Sample, err error) {
	p, err := m.take(ctx, x)
	if err != nil {
		return model.Sample{}, err
	}
	defer func() { m.release(p, err != nil) }()
	var request []byte
	if p.fields != m.fields {
		request, p.fields = []byte(m.fields+"\n"), m.fields
	}
	var sample model.Sample
	numbers, err := p.ask(ctx, m.setup.Spec.Timeout, AppendPoint(request, m.setup.Layout, x))
	if err == nil {
		sample, err = SampleOf(m.setup, numbers)
	}
	if err != nil {
		return model.Sample{}, m.failure(ctx, err, x, p)
	}
	return sample, nil
}

func (m *Model) failure(ctx context.Context, cause error, x []float64, p *interpreter) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	detail := fmt.Sprintf("%v\n  python:  %s\n  inputs:  %s%s", cause, m.source, m.setup.Layout.Describe(x), model.Printed("output", p.printed()))
	return &model.Failure{Detail: detail + Traceback(cause)}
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
	loaded := locate(m.file, m.setup.Dir)
	p, err := launch{
		program: m.program, words: m.source.Interpreter[1:], env: m.source.Env.From(m.setup.Dir), home: m.setup.Dir, dir: dir,
		arguments: []string{m.file, m.source.Function, m.setup.Dir, loaded.root, loaded.name()},
	}.start()
	if err != nil {
		return nil, errors.Join(err, folder.Remove(dir))
	}
	m.add(p)
	if _, err = p.ask(ctx, limit, []byte("load")); err == nil {
		m.loaded.Store(true)
		return p, nil
	}
	defer m.discard(p)
	if _, version, old := strings.Cut(string(p.printed()), tooOld); old {
		return nil, fmt.Errorf("%s is Python %s, and Cascade needs %s or later; name a newer one as `interpreter`", m.program, strings.TrimSpace(version), oldestPython)
	}
	// What has never loaded will not at another point. What has may lack a licence for a while.
	if err = m.failure(ctx, err, x, p); model.IsFailure(err) && !m.loaded.Load() && !model.IsMidRun(ctx) {
		err = fmt.Errorf("cannot load %s: %s", m.source, err.Error())
	}
	return nil, err
}

// Close ends every process, unless they are another model's.
func (m *Model) Close() {
	if !m.borrows {
		m.close()
	}
}
