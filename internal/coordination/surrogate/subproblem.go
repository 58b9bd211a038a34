package surrogate

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// subproblem is one solve of the whole problem on the fits, with each model input
// kept in the trusted region. It is solved by SQP, or by the relaxation strategy that was chosen (guide.go).
type subproblem struct {
	*Solve
	lower, upper []float64 // the trusted region, within the bounds
	largest      []float64 // of each variable's scales in the fits; 0 if it is no input

	guided bool   // that strategy is in charge
	guide  *guide // once it has begun

	from    *sqp.Point // the fits at the design
	pending []float64
	steps   int
	search  *sqp.Search
	verdict sqp.Verdict
	visits  []visit          // those to which the search may return
	points  []*element.Point // at the answer
}

type visit struct {
	x      []float64
	points []*element.Point
}

const (
	// exactly is the tolerance of a solve on the fits, far below what they can tell.
	exactly = 1e-9
	// A solve that is cut short by this limit still gives a step.
	mostSubproblemSteps = 100
)

func newSubproblem(f *Solve, guided bool) *subproblem {
	s := &subproblem{Solve: f, largest: f.largestScales(), guided: guided}
	s.setRegion()
	if f.boxed == nil {
		f.boxed = coordination.WholeProgram(f.Hierarchy)
	}
	copy(f.boxed.Lower, s.lower)
	copy(f.boxed.Upper, s.upper)
	return s
}

func (f *Solve) largestScales() []float64 {
	largest := make([]float64, len(f.Variables))
	for i, learnt := range f.learnt {
		if learnt == nil {
			continue
		}
		for j, size := range learnt.Scales {
			v := f.CopyInfo[f.Parts[i].First+j].Variable
			largest[v] = max(largest[v], size)
		}
	}
	return largest
}

func (s *subproblem) isInput(v int) bool { return s.largest[v] > 0 }

// setRegion sets the trusted region. An input that cannot change sign nears zero by
// factors, as models tend to have a pole there, until it is small beside its scale.
func (s *subproblem) setRegion() {
	const nearlyZero = 0.1
	s.lower, s.upper = slices.Clone(s.Whole.Lower), slices.Clone(s.Whole.Upper)
	for v, x := range s.Design {
		if !s.isInput(v) {
			continue
		}
		size := s.Scales.Typical[v]
		down, up := s.Radius*size, s.Radius*size
		toZero := max(math.Abs(x)*down/(math.Abs(x)+down), min(down, nearlyZero*(size-math.Abs(x))))
		if s.lower[v] >= 0 {
			down = toZero
		} else if s.upper[v] <= 0 {
			up = toZero
		}
		s.lower[v], s.upper[v] = max(s.lower[v], x-down), min(s.upper[v], x+up)
	}
}

// isLimited reports whether the trusted region, and not a bound, holds a variable of x.
func (s *subproblem) isLimited(x []float64) bool {
	const nearly = 1 - 1e-3
	for v, from := range s.Design {
		if s.lower[v] > s.Whole.Lower[v] && x[v]-from <= nearly*(s.lower[v]-from) ||
			s.upper[v] < s.Whole.Upper[v] && x[v]-from >= nearly*(s.upper[v]-from) {
			return true
		}
	}
	return false
}

func (s *subproblem) evaluate(x, multipliers []float64) coordination.Round {
	s.pending = x
	r := s.EvaluationsAt(x, multipliers, exactly)
	r.Free = true
	return r
}

// scales forgets the constraints' scales at the start, which say nothing of this region.
func (s *subproblem) scales() sqp.Scales {
	scales := s.Scales
	scales.Current, scales.Rows = slices.Clone(scales.Current), nil
	return scales
}

// advance takes the replies to its last round, and returns the next, unless it is done.
func (s *subproblem) advance(replies []*element.Reply) (next coordination.Round, done bool) {
	if s.guide != nil && s.guide.tasks != nil {
		s.guide.Absorb(s.guide.tasks, replies)
		return s.follow(), false
	}
	var point *sqp.Point
	points := coordination.Ran(replies)
	if points == nil && s.from == nil { // a formula has no value at the fit's outputs, though it has at the run's
		points = s.Points
	}
	if points != nil {
		point = s.Whole.Join(s.pending, points, nil)
		s.visits = append(s.visits, visit{point.X, points})
	}
	if s.from == nil {
		if s.from = point; s.Look.Aside != nil {
			return s.evaluate(s.start(), s.Guesses), false
		}
	}
	switch {
	case s.guide != nil:
		return s.checkGuide(point)
	case s.guided && point == nil:
		return s.takeOver(), false
	case s.guided:
		return s.beginGuide(point.X, points), false
	}
	return s.step(point)
}

// start is the design, unless the solve looks from a point aside.
func (s *subproblem) start() []float64 {
	if s.Look.Aside == nil {
		return s.Design
	}
	start := slices.Clone(s.Look.Aside)
	for v, x := range start {
		start[v] = s.boxed.Clamp(v, x)
	}
	return start
}

// step is one iteration of SQP. The point is nil if it could not be evaluated.
func (s *subproblem) step(point *sqp.Point) (next coordination.Round, done bool) {
	solver := s.boxed.Solver()
	if s.search == nil {
		if point == nil {
			point = s.from
		}
		s.search = solver.Begin(point, s.scales(), exactly)
		s.search.Blind = sqp.Largest(s.Guesses) == 0
	} else {
		solver.Judge(s.search, point)
	}
	s.visits = slices.DeleteFunc(s.visits, func(v visit) bool {
		return !slices.Equal(v.x, s.search.Base.X) && !slices.Equal(v.x, s.search.Best().X)
	})
	if s.steps++; s.steps > mostSubproblemSteps {
		s.search.Unwatch()
	}
	if s.verdict = solver.Propose(s.search); s.verdict == sqp.Searching && s.steps <= mostSubproblemSteps {
		return s.evaluate(s.search.Step.X, s.search.Step.Multipliers), false
	}
	s.points = s.visits[slices.IndexFunc(s.visits, func(v visit) bool { return slices.Equal(v.x, s.search.Base.X) })].points
	return coordination.Round{}, true
}

func (s *subproblem) multipliers() []float64 { return s.search.Step.Multipliers }
