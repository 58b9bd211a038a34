// Package sim runs the simulations behind elements, each point at most once.
package sim

import (
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/function"
)

// Func is a model written in Go.
type Func = function.Func

// Failure is an evaluation that gave no usable answer. A solver may try elsewhere.
type Failure = model.Failure

// Tally counts the calls that were really made. Cached points do not count.
type Tally struct {
	Evaluations int
	Failures    int
	LastFailure string
}

func (t *Tally) add(other Tally) {
	t.Evaluations += other.Evaluations
	t.Failures += other.Failures
	if other.LastFailure != "" {
		t.LastFailure = other.LastFailure
	}
}
