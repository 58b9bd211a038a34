package sim

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/element/sim/model"
)

// function is a model written in Go.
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
	return model.Sample{}, &Failure{Detail: fmt.Sprintf("%v\n  inputs:  %s", err, f.layout.Describe(x))}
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
