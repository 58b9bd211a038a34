package subproblem

import (
	"context"
	"slices"
	"time"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
	"github.com/cascade/cascade/internal/record"
)

// values answers a request that is ValuesOnly.
func (s *solve) values(ctx context.Context, began time.Time) (*element.Reply, error) {
	point := s.emptyPoint()
	usable, err := s.fillIn(ctx, point)
	if err != nil {
		return nil, err
	}
	reply := s.reply(point, element.Solved, began)
	if !usable {
		reply.Outcome = element.Unusable
	}
	if s.request.Lesson != nil {
		reply.Learnt = &element.Learnt{Memory: s.request.Lesson.Memory}
	}
	return reply, nil
}

func (s *solve) fillIn(ctx context.Context, point *sqp.Point) (usable bool, err error) {
	if s.runner == nil {
		s.tally.Evaluations += min(len(point.X), 1)
	} else if point.Outputs, err = s.valuesAt(ctx, gather(point.X, s.inputs)); isFailure(err) {
		s.tally.LastFailure = err.Error()
		return false, nil
	} else if err != nil {
		return false, err
	}
	p := s.partials(point.X, point.Outputs)
	if flaw := s.flawOf(&sqp.Point{X: point.X, Objective: p.results[0], Constraints: p.results[1:]}); flaw != "" {
		s.tally.Failures, s.tally.LastFailure = s.tally.Failures+1, flaw
		return false, nil
	}
	point.Objective = p.results[0]
	copy(point.Constraints, p.results[1:])
	slopes := map[[2]int]float64{}
	for e, slope := range p.values {
		if sqp.Finite(slope) {
			slopes[[2]int{p.pattern.Rows[e] - 1, p.pattern.Cols[e]}] = slope
		}
	}
	for j := range point.Gradient {
		point.Gradient[j] = slopes[[2]int{-1, j}]
	}
	for e, row := range s.solver.Jacobian.Rows {
		point.Jacobian[e] = slopes[[2]int{row, s.solver.Jacobian.Cols[e]}]
	}
	return true, nil
}

// valuesAt runs the model, unless the run comes with the request.
func (s *solve) valuesAt(ctx context.Context, inputs []float64) ([]float64, error) {
	if l := s.request.Lesson; l != nil && s.request.Realizations != nil {
		if i := slices.IndexFunc(l.Runs, func(run record.Run) bool { return run.Outputs != nil && slices.Equal(run.Inputs, inputs) }); i >= 0 {
			return l.Runs[i].Outputs, nil
		}
	}
	return s.runner.Values(ctx, inputs, &s.tally)
}
