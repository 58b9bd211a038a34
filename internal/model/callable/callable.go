package callable

import (
	"context"
	"errors"
	"fmt"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
	"github.com/cascade/cascade/internal/model/python"
)

// Model is one of the caller's functions.
type Model struct {
	source Source
	setup  model.Setup
	caller *caller
	files  []folder.File // only watched: the function reads them where they lie
	fields string
}

// Open implements model.Source.
func (s Source) Open(setup model.Setup) (_ model.Model, err error) {
	m := &Model{source: s, setup: setup, caller: ownCaller(), fields: python.Fields(setup)}
	if m.caller == nil {
		return nil, errors.New("a callable runs only in the Python process that gave it to cascade_mdo")
	}
	m.files, err = folder.Locate(setup.Spec.Files, setup.Dir)
	return m, err
}

// Identity lists the function's digest and `files`.
func (m *Model) Identity() (model.Identity, error) {
	parts, err := folder.Parts(m.files)
	return model.Identity{Heading: fmt.Sprintf("callable %q whole %v\n", m.source.Digest, m.setup.Layout.Whole), Protocol: "python", Parts: parts}, err
}

// Evaluate sends one line: the function's number, its fields and the point, with tabs between them.
func (m *Model) Evaluate(ctx context.Context, x []float64) (model.Sample, error) {
	request := fmt.Appendf(nil, "%d\t%s\t", m.source.Number, m.fields)
	reply, err := m.caller.ask(ctx, append(python.AppendPoint(request, m.setup.Layout, x), '\n'))
	if err != nil {
		return model.Sample{}, err
	}
	var sample model.Sample
	numbers, err := python.ReadReply(reply)
	if err == nil {
		sample, err = python.SampleOf(m.setup, numbers)
	}
	if err != nil {
		detail := fmt.Sprintf("%v\n  python:  %s\n  inputs:  %s%s", err, m.source.Name, m.setup.Layout.Describe(x), python.Traceback(err))
		return model.Sample{}, &model.Failure{Detail: detail}
	}
	return sample, nil
}
