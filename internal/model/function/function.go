// Package function runs a model that is written in Go.
package function

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/model"
)

// Func computes outputs from inputs. A vector's entries are named t[0], t[1], ...
type Func func(ctx context.Context, inputs map[string]float64) (map[string]float64, error)

// Source is a function that the hosting program supplies.
type Source struct{ Func Func }

// Summary implements model.Source.
func (Source) Summary() string { return "needs a model from a Go program" }

// Needs implements model.Source. The user's own program holds all of it.
func (Source) Needs(string) model.Needs { return model.Needs{} }

// Terms implements model.Source.
func (Source) Terms(string) map[string]string { return map[string]string{"kind": "a Go function"} }

// Open implements model.Source.
func (s Source) Open(setup model.Setup) (model.Model, error) {
	if setup.Spec.PromisesGradients() {
		return nil, errors.New("a Go function gives no gradients; remove `gradients: true`")
	}
	return function{s.Func, setup.Layout, setup.Spec.Timeout}, nil
}

type function struct {
	call    Func
	layout  *model.Layout
	timeout time.Duration
}

// Evaluate waits for the function even past its timeout: a goroutine cannot be
// killed, and an abandoned one would break the promise of `concurrency`.
func (f function) Evaluate(ctx context.Context, x []float64) (model.Sample, error) {
	limited, cancel := model.Limit(ctx, f.timeout)
	defer cancel()
	sample, err := f.run(limited, x)
	switch {
	case err == nil:
		return sample, nil
	case ctx.Err() != nil:
		return model.Sample{}, ctx.Err()
	case limited.Err() != nil:
		err = context.Cause(limited)
	}
	return model.Sample{}, &model.Failure{Detail: fmt.Sprintf("%v\n  inputs:  %s", err, f.layout.Describe(x))}
}

func (f function) run(ctx context.Context, x []float64) (sample model.Sample, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the Go function panicked: %v%s", cause, panicSite())
		}
	}()
	inputs := make(map[string]float64, len(f.layout.Inputs))
	for i, v := range f.layout.Fill(x) {
		inputs[f.layout.Inputs[i]] = v
	}
	outputs, err := f.call(ctx, inputs)
	if err != nil {
		return sample, err
	}
	for _, name := range f.layout.Outputs {
		v, ok := outputs[name]
		if !ok {
			return sample, fmt.Errorf("the Go function returned no output %q", name)
		}
		sample.Outputs = append(sample.Outputs, v)
	}
	return sample, f.layout.Check(sample)
}

// panicSite names the line that panicked. It is called by the deferred function.
func panicSite() string {
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers)])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "internal/") {
			return fmt.Sprintf(" (%s:%d)", filepath.Base(frame.File), frame.Line)
		}
	}
	return ""
}
