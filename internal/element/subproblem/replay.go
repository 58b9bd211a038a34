package subproblem

import (
	"context"
	"time"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// NewFormulas hosts only the formulas of element index, and returns the fingerprint that requests must have.
// If the element has a model, they must also give its Outputs.
func NewFormulas(p *spec.Problem, index int) (element.Element, string) {
	h := newFormulas(p, index)
	return h, h.fingerprint()
}

// replayed takes the outputs of an earlier run for the model's, whatever the point.
type replayed struct{ *solve }

func (r replayed) outputs(context.Context, []float64) ([]float64, error) {
	return r.request.Outputs, nil
}
func (replayed) store(*element.Reply) error { return nil }

func (r replayed) at(_ context.Context, x, multipliers []float64) (*sqp.Point, error) {
	outputs := r.request.Outputs
	point := r.chained(x, multipliers, outputs, make([]float64, len(outputs)*len(r.inputs)), nil)
	if r.way == byFit {
		r.addEdge(point, -1, nil)
	}
	return point, nil
}

// repeat answers the action Repeat.
func (s *solve) repeat(ctx context.Context, began time.Time) (*element.Reply, error) {
	same, err := s.runner.Repeats(ctx, s.request.Lesson.Runs[0], &s.tally)
	if err != nil {
		return nil, err
	}
	reply := s.reply(s.emptyPoint(), element.Solved, began)
	reply.Learnt = &element.Learnt{Complete: same}
	return reply, nil
}
