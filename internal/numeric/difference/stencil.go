package difference

import (
	"fmt"
	"math"
	"slices"
)

const (
	// The second and third derivatives that are assumed, relative to the
	// variation. They suit the powers, such as 1/t³, that structures are made of.
	typicalSecond = 4
	typicalThird  = 12

	maxStep     = 1.0 / 16 // of a length
	maxFailures = 6        // for each input; a failure may cost a whole timeout
)

// plan is a scheme and its step, in lengths.
type plan struct {
	scheme Scheme
	step   float64
}

// newPlan balances truncation against noise.
func newPlan(scheme Scheme, noise, accuracy float64) plan {
	forward := plan{Forward, min(maxStep, math.Sqrt(2*math.Sqrt2*noise/typicalSecond))}
	central := plan{Central, min(maxStep, math.Cbrt(3*noise/math.Sqrt2/typicalThird))}
	if scheme == Forward || scheme == Either && forward.error(noise) <= accuracy {
		return forward
	}
	return central
}

func (p plan) error(noise float64) float64 {
	if p.scheme == Forward {
		return typicalSecond*p.step/2 + math.Sqrt2*noise/p.step
	}
	return typicalThird*p.step*p.step/6 + noise/math.Sqrt2/p.step
}

// stencil gathers the points for one input.
type stencil struct {
	untried  []float64 // values of the input, the best first
	offsets  []float64 // from X, of the points that succeeded
	values   [][]float64
	failures int
	failure  error
	cramped  bool // the bounds allow only a sliver of the planned step
}

func (d *Differencer) newStencil(i int, p plan) *stencil {
	x, planned := d.X[i], p.step*d.length(i)
	below, above := x-d.Lower[i], d.Upper[i]-x
	step := min(planned, max(min(below, above), max(below, above)/float64(p.scheme)))
	s := &stencil{cramped: step < planned/16}
	for _, multiple := range []float64{1, -1, 2, -2, 0.5, -0.5, 3, -3, 0.25, -0.25, 1.5, -1.5, 0.75, -0.75} {
		offset := multiple * step
		to := d.clamp(i, x+offset)
		if -below <= offset && offset <= above && to != x && finite(to) && !slices.Contains(s.untried, to) {
			s.untried = append(s.untried, to)
		}
	}
	return s
}

// gather evaluates in waves: all first choices, then replacements for those that failed.
func (d *Differencer) gather(p plan) ([]*stencil, error) {
	stencils := make([]*stencil, len(d.X))
	for i := range stencils {
		stencils[i] = d.newStencil(i, p)
	}
	for {
		var points [][]float64
		var inputs []int
		for i, s := range stencils {
			count := min(int(p.scheme)-len(s.offsets), len(s.untried))
			if s.failures >= maxFailures {
				count = 0
			}
			if count == 0 && len(s.offsets) == 0 && s.failure != nil {
				return nil, &NoSlope{Detail: fmt.Sprintf("no slope along %q, as the model failed at all %d points tried beside %v. The last: %v",
					d.Names[i], s.failures, d.X[i], s.failure)}
			}
			for _, to := range s.untried[:count] {
				points, inputs = append(points, d.moved(i, to)), append(inputs, i)
			}
			s.untried = s.untried[count:]
		}
		if len(points) == 0 {
			return stencils, nil
		}
		answers, err := d.Evaluate(points)
		if err != nil {
			return nil, err
		}
		for j, answer := range answers {
			i := inputs[j]
			s := stencils[i]
			if answer.Failure != nil {
				s.failures, s.failure = s.failures+1, answer.Failure
				continue
			}
			s.offsets, s.values = append(s.offsets, points[j][i]-d.X[i]), append(s.values, answer.Values)
			d.notice(answer.Values)
		}
	}
}

// notice learns from outputs at a point other than X.
func (d *Differencer) notice(values []float64) {
	for k, v := range values {
		d.outputs[k].observe(v)
		d.outputs[k].varies = d.outputs[k].varies || v != d.values[k]
	}
}

// take carries out a plan.
func (d *Differencer) take(p plan) (*Result, error) {
	stencils, err := d.gather(p)
	if err != nil {
		return nil, err
	}
	n := len(d.X)
	jacobian := make([]float64, d.Outputs*n)
	var curvatures []float64
	if p.scheme == Central {
		curvatures = make([]float64, len(jacobian))
	}
	for k, v := range d.values {
		for i, s := range stencils {
			slope, curvature := s.fit(k, v, d.outputs[k].noise(v))
			if !finite(slope) || !finite(curvature) {
				return nil, &NoSlope{Detail: fmt.Sprintf("the slope of output %d along %q overflows at %v", k+1, d.Names[i], d.X[i])}
			}
			jacobian[k*n+i] = slope
			if curvatures != nil {
				curvatures[k*n+i] = curvature
			}
		}
	}
	d.learn(jacobian, curvatures)

	r := d.result(jacobian)
	r.Uncertainty = make([]float64, len(jacobian))
	for k, o := range d.outputs {
		variation := o.variation(d.values[k])
		for i, s := range stencils {
			if len(s.offsets) == 0 || variation == 0 {
				continue
			}
			truncation, gain := s.errors(d.length(i))
			r.Uncertainty[k*n+i] = truncation*variation/d.length(i) + gain*o.noise(d.values[k])
			r.Error = max(r.Error, fraction(r.Uncertainty[k*n+i]*d.span(i)/variation))
		}
	}
	return r, nil
}

// fit returns the slope and curvature of output k, whose value at X is base.
// A curvature that the noise could explain is 0.
func (s *stencil) fit(k int, base, noise float64) (slope, curvature float64) {
	if len(s.offsets) == 0 {
		return 0, 0 // the input is fixed
	}
	a, rise := s.offsets[0], s.values[0][k]-base
	slope = rise / a
	if len(s.offsets) == 2 {
		b := s.offsets[1]
		curvature = 2 * ((s.values[1][k]-base)/b - slope) / (b - a)
		slope -= curvature * a / 2
		if math.Abs(curvature*a*b) < 16*noise {
			curvature = 0
		}
	}
	if s.cramped && math.Abs(slope*a) <= 4*noise {
		return 0, 0 // noise over a tiny step would pass for a huge slope
	}
	return slope, curvature
}

// errors returns the relative truncation error of the slope, and the factor by
// which noise in the values enters it.
func (s *stencil) errors(length float64) (truncation, gain float64) {
	a := s.offsets[0] / length
	if len(s.offsets) == 1 {
		return typicalSecond * math.Abs(a) / 2, math.Sqrt2 / math.Abs(a) / length
	}
	b := s.offsets[1] / length
	weightA, weightB := b/(a*(b-a)), -a/(b*(b-a))
	return typicalThird * math.Abs(a*b) / 6, math.Hypot(math.Hypot(weightA, weightB), weightA+weightB) / length
}
