package fit

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/qp"
)

// Edge is a plane that parts the nearby runs that failed from those that worked.
// The model should work where Normal·x ≤ Limit.
type Edge struct {
	Normal []float64
	Limit  float64
}

const (
	// fewestFailures keeps a failure by chance from passing for an edge.
	fewestFailures = 3
	// boldness places the edge between the runs that worked (0) and those that failed (1).
	// A run that works moves the design on, so it should be the likelier outcome.
	boldness = 0.35
)

// FindEdge returns the plane of widest margin, or nil. Where no plane fits, as for a
// curved edge, it leaves out the furthest samples.
func (r Region) FindEdge(samples []Sample) *Edge {
	near := r.sorted(samples, func(Sample) bool { return true })
	for near = near[:min(len(near), 2*MostPoints(len(r.Centre)))]; ; near = near[:len(near)*3/4] {
		failures := 0
		for _, s := range near {
			if s.Y == nil {
				failures++
			}
		}
		if failures < fewestFailures {
			return nil
		}
		if edge := r.separate(near); edge != nil {
			return edge
		}
	}
}

// separate maximizes t - |w|²/2, where w·u - b is at least t for failures, and at most -t for the rest.
func (r Region) separate(samples []Sample) *Edge {
	n, reach := len(r.Centre), r.Distance(samples[len(samples)-1].X)
	const box, penalty, leastMargin = 2, 10, 1e-5
	shape := qp.Shape{Variables: n + 2, Equality: make([]bool, len(samples))}
	p := qp.Problem{Gradient: make([]float64, n+2), Constraints: make([]float64, len(samples)), Penalty: penalty}
	p.Gradient[n+1] = -1
	for j := range n + 2 {
		p.Lower, p.Upper = append(p.Lower, -box), append(p.Upper, box)
		if j < n {
			shape.Hessian.Add(j, j)
			p.Hessian = append(p.Hessian, 1)
		}
	}
	for i, s := range samples {
		side := 1.0
		if s.Y == nil {
			side = -1
		}
		row := append(floats.ScaleTo(make([]float64, n), side/reach, r.Offset(s.X)), -side, 1)
		for j := range row {
			shape.Jacobian.Add(i, j)
		}
		p.Jacobian = append(p.Jacobian, row...)
	}
	w := qp.NewSolver(shape).Solve(&p, make([]float64, len(samples))).Step[:n]
	length := floats.Norm(w, 2)
	if !(length > 0) {
		return nil
	}
	floats.Scale(1/length, w)
	worked, failed := 0.0, reach
	for _, s := range samples {
		if height := floats.Dot(w, r.Offset(s.X)); s.Y == nil {
			failed = min(failed, height)
		} else {
			worked = max(worked, height)
		}
	}
	if failed-worked < leastMargin*reach {
		return nil
	}
	floats.Div(w, r.Scale)
	return &Edge{Normal: w, Limit: floats.Dot(w, r.Centre) + worked + boldness*(failed-worked)}
}
