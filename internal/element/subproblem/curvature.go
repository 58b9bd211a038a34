package subproblem

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// curvature returns a quasi-Newton estimate of the Hessian of Σ influence·output.
// The updates are replayed from the samples each time, so
// none is spoilt by multipliers that have changed since. They are SR1, not BFGS,
// because an element's own Lagrangian is often indefinite, and the coordinator
// needs it as it is.
func (m *differences) curvature(at sample, influence []float64) []float64 {
	p := len(m.inputs)
	if p == 0 {
		return nil
	}
	scale := m.gather(m.request.Scale)
	estimate := mat.NewSymDense(p, nil)
	here := newSecantEnd(at, influence, scale)
	var previous *secantEnd
	for _, s := range m.samples {
		end := newSecantEnd(s, influence, scale)
		if end.isFar(here) {
			continue
		}
		if previous != nil {
			update(estimate, previous, end)
		}
		previous = end
	}
	hessian := make([]float64, p*p)
	for a := range p {
		for b := range p {
			hessian[a*p+b] = estimate.At(a, b) / (scale[a] * scale[b])
		}
	}
	return hessian
}

// isFar reports whether curvature seen at e says little about here: e lies far
// off, or on much steeper ground, as beside a pole.
func (e *secantEnd) isFar(here *secantEnd) bool {
	const far, near, muchSteeper = 1.5, 0.1, 5 // the distances are in scales
	for i, x := range e.x {
		if math.Abs(x-here.x[i]) > far*max(1, math.Abs(here.x[i])) {
			return true
		}
	}
	return e.steepness > muchSteeper*here.steepness && floats.Distance(e.x, here.x, math.Inf(1)) > near
}

// secantEnd is a sample in scaled terms, with the outputs combined.
type secantEnd struct {
	x, gradient []float64
	steepness   float64 // of the outputs, before their slopes cancel
	uncertainty float64 // of the gradient
}

func newSecantEnd(s sample, influence, scale []float64) *secantEnd {
	p := len(scale)
	end := &secantEnd{x: floats.DivTo(make([]float64, p), s.inputs, scale), gradient: make([]float64, p)}
	row := make([]float64, p)
	for o, weight := range influence {
		floats.MulTo(row, s.jacobian[o*p:(o+1)*p], scale)
		floats.AddScaled(end.gradient, weight, row)
		end.steepness += math.Abs(weight) * floats.Norm(row, 2)
	}
	end.uncertainty = end.steepness * max(s.slopeError, s.noise)
	return end
}

// update makes the estimate agree with the change in gradient between two points.
func update(estimate *mat.SymDense, from, to *secantEnd) {
	const noStep, wellAngled = 1e-12, 0.1 // a length in scales, and a cosine
	p := len(to.x)
	step := mat.NewVecDense(p, floats.SubTo(make([]float64, p), to.x, from.x))
	miss := mat.NewVecDense(p, floats.SubTo(make([]float64, p), to.gradient, from.gradient))
	var predicted mat.VecDense
	predicted.MulVec(estimate, step)
	miss.SubVec(miss, &predicted)

	length, size, along := step.Norm(2), miss.Norm(2), mat.Dot(miss, step)
	switch {
	case length < noStep || size <= from.uncertainty+to.uncertainty: // nothing but noise to learn
	case math.Abs(along) >= wellAngled*length*size:
		estimate.SymRankOne(estimate, 1/along, miss)
	default: // SR1 would blow up; Powell's symmetric update is bounded
		square := length * length
		estimate.RankTwo(estimate, 1/square, miss, step)
		estimate.SymRankOne(estimate, -along/(square*square), step)
	}
}
