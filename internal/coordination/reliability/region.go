package reliability

import (
	"math"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/input/spec"
)

// region holds the variables that the models read, near the design at which they were fitted. Its zero value holds none.
type region struct{ lower, upper []float64 }

// holds reports whether the region, and not a bound, holds a variable of x.
func (r region) holds(x []float64, variables []spec.Variable) bool {
	const near = 1e-3 // of its width
	for v := range r.lower {
		if gap := near * (r.upper[v] - r.lower[v]); !spec.IsDiscrete(variables[v]) &&
			(r.lower[v] > variables[v].Lower && x[v] < r.lower[v]+gap || r.upper[v] < variables[v].Upper && x[v] > r.upper[v]-gap) {
			return true
		}
	}
	return false
}

func (f *search) region() region {
	r, sizes := region{make([]float64, len(f.design)), make([]float64, len(f.design))}, f.sizes(f.design)
	for v := range f.design {
		r.lower[v], r.upper[v] = math.Inf(-1), math.Inf(1)
	}
	for _, v := range f.feeds {
		x, reach, variable := f.design[v], f.radius*sizes[v], &f.Variables[v]
		if r.lower[v], r.upper[v] = x-reach, x+reach; variable.Lower >= 0 { // models tend to have a pole at zero
			r.lower[v] = min(x*x/(x+reach), x-reach/coordination.Clearly)
		}
		if spec.IsDiscrete(*variable) { // the runs at the other choices keep its fit honest
			r.lower[v], r.upper[v] = math.Inf(-1), math.Inf(1)
		}
	}
	return r
}

// regionOfChecks is that in which the checks that speak for the design go on doing so.
func (f *search) regionOfChecks() region {
	const inside = 0.99
	r := f.region()
	for _, c := range f.checks {
		if !f.isCurrent(c, f.design) {
			continue
		}
		reach := f.reachOfChecks(c.at)
		for _, v := range f.feeds {
			r.lower[v] = min(f.design[v], max(r.lower[v], c.at[v]-inside*reach[v]))
			r.upper[v] = max(f.design[v], min(r.upper[v], c.at[v]+inside*reach[v]))
		}
	}
	return r
}

// feeding returns the chosen variables that a model reads, itself or through computed ones.
func (s *System) feeding() (variables []int) {
	for i, part := range s.Parts {
		for _, j := range part.Inputs {
			if source, computed := s.sources[s.VariableOf(i, j)]; computed {
				variables = append(variables, s.dependenceOf(rowOf(source.Part(), source.Row), func(int) bool { return true }).variables...)
			} else {
				variables = append(variables, s.VariableOf(i, j))
			}
		}
	}
	return distinct(variables)
}
