package discrete

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// A neighbouring choice can be dropped after two runs, where a solve would take many. One is at its best design
// by the fits, and tests their values. The other is beside it, and tests their slopes, which they
// have only learnt at other choices. A unit that was switched off has shown none at all.

// forecast is a choice's best design by the fits.
type forecast struct {
	Point    *sqp.Point // with nothing but X if the fits have no value there
	Beside   []float64
	Feasible bool
	Sizes    []float64 // of the constraints
}

const (
	// The choice's true optimum is sought within this many sizes.
	searchedSizes = 4
	// besideShare of that way is short enough to show a slope, and long enough to outweigh rounding.
	besideShare = 0.01
	// lever turns the miss over that share into one over the whole way, along which a slope falls to zero.
	lever = 0.5 / besideShare
)

func (c *Search) foresee(m *coordination.Course) {
	e := &c.Exchange
	if e.Stage != foreseeing {
		return
	}
	f := forecast{Point: &sqp.Point{X: m.Design}, Beside: m.Design}
	if o := m.Ending(); m.Surveyed() {
		f.Point, f.Feasible = m.Whole.Join(m.Design, m.Points, nil), o.Feasible()
		f.Sizes = m.Whole.RowSizes(f.Point, m.Scales.Current)
		ways := make([]float64, len(m.Design))
		for _, l := range e.Trusted {
			if v := c.Variables[l.Variable]; !spec.IsDiscrete(v) {
				ways[l.Variable] = min(searchedSizes*c.Scales.Current[l.Variable], v.Upper-v.Lower)
			}
		}
		f.Beside = m.Whole.Aside(m.Design, ways, besideShare, 0)
	}
	e.Foreseen = append(e.Foreseen, f)
}

// test sets a forecast against the real runs at its design and beside it, which are nil if one failed.
// The choice is left open unless the fits' misses are small beside what speaks against it.
func (c *Search) test(f forecast, there, beside []*element.Point) {
	candidate := c.candidateAt(f.Point.X)
	if candidate.Bound = math.Inf(-1); there == nil || beside == nil || f.Sizes == nil {
		return
	}
	fits, real, next := f.Point, c.Whole.Join(f.Point.X, there, nil), c.Whole.Join(f.Beside, beside, nil)
	move := floats.SubTo(make([]float64, len(fits.X)), f.Beside, fits.X)
	rises, bends := make([]float64, len(fits.Constraints)), make([]float64, len(move))
	c.Whole.Jacobian.AddProduct(rises, fits.Jacobian, move)
	c.Whole.Hessian.AddSymmetricProduct(bends, fits.Hessian, move)

	// The miss in the Lagrangian's slope leaves out what the constraints take up.
	miss, slopeMiss := math.Abs(real.Objective-fits.Objective), next.Objective-real.Objective-floats.Dot(fits.Gradient, move)-floats.Dot(bends, move)/2
	violation, worstMiss := 0.0, 0.0
	for k, value := range real.Constraints {
		off, slopeOff := math.Abs(value-fits.Constraints[k]), next.Constraints[k]-value-rises[k]
		miss, slopeMiss = miss+math.Abs(fits.Multipliers[k])*off, slopeMiss+fits.Multipliers[k]*slopeOff
		if excess := qp.Excess(fits.Constraints[k], c.Whole.Equality[k]); excess > 0 || fits.Multipliers[k] != 0 {
			violation, worstMiss = max(violation, excess/f.Sizes[k]), max(worstMiss, (off+lever*math.Abs(slopeOff))/f.Sizes[k])
		}
	}
	switch {
	case f.Feasible:
		candidate.Bound = fits.Objective - caution*(miss+lever*math.Abs(slopeMiss))
	case violation > caution*worstMiss && !c.isFenced(fits.X):
		candidate.Bound = math.Inf(1)
	}
	c.Trace.Note(boundsChoice, c.choices.describe(fits.X), coordination.Given("bound", c.Sign()*candidate.Bound))
}

// isFenced reports whether a continuous variable of x is held by the reach of the fits.
func (c *Search) isFenced(x []float64) bool {
	return slices.ContainsFunc(c.Exchange.Trusted, func(l limit) bool {
		v := c.Variables[l.Variable]
		return !spec.IsDiscrete(v) && (x[l.Variable] <= l.Lower && l.Lower > v.Lower || x[l.Variable] >= l.Upper && l.Upper < v.Upper)
	})
}
