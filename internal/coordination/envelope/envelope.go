// Package envelope gives the sensitivities of an optimum.
package envelope

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/qp"
)

// Envelope tells how the optimal objective follows a small change of the problem,
// without solving it again. By the envelope theorem, that is the change of the
// Lagrangian f + λᵀc at the same design, which only follows the bounds that it rests on.
//
// Where more constraints are active than the design needs, λ is one choice of many,
// and each direction of the change has its own. A linear program then finds it.
type Envelope struct {
	*coordination.Course
	*coordination.Findings
	sizes, rowSizes []float64
	force           []float64 // the objective's gradient as λ and the bounds balance it, per size
	rows            []int     // the active ones
	solver          *qp.Solver
	jacobian        []float64 // of those, in sizes
}

// Of returns the envelope of an ended solve, or nil if its findings lack the slopes.
func Of(s coordination.Solve) *Envelope {
	if s.State().Final.Optimum == nil {
		return nil
	}
	m := s.Optimum()
	at := m.Final.Optimum
	e := &Envelope{Course: m, Findings: m.Final, sizes: m.Scales.ForTests(&m.Whole.Problem, at.X), force: make([]float64, len(at.X))}
	e.rowSizes = m.Whole.RowSizes(at, e.sizes)
	shape, place := qp.Shape{Variables: len(at.X)}, map[int]int{}
	for _, c := range e.Constraints {
		if c.Active {
			place[c.Row], e.rows, shape.Equality = len(e.rows), append(e.rows, c.Row), append(shape.Equality, c.Equality)
		}
	}
	for entry, row := range m.Whole.Jacobian.Rows {
		v := m.Whole.Jacobian.Cols[entry]
		if k, active := place[row]; active {
			shape.Jacobian.Add(k, v)
			e.jacobian = append(e.jacobian, at.Jacobian[entry]*e.sizes[v]/e.rowSizes[row])
			e.force[v] -= at.Multipliers[row] * at.Jacobian[entry] * e.sizes[v]
		}
	}
	onBounds := m.BoundForces(at, at.Multipliers)
	for v, variable := range e.Variables {
		if variable.AtLower && onBounds[v] > 0 || variable.AtUpper && onBounds[v] < 0 {
			e.force[v] += onBounds[v] * e.sizes[v]
		}
	}
	e.solver = qp.NewSolver(shape)
	return e
}

// Change is the design under slightly other parameters.
type Change struct {
	Design       []float64
	lower, upper []float64
}

// Follow moves the design with the bounds of a changed problem. It is nil where they leave no room.
func (e *Envelope) Follow(changed *spec.Problem) *Change {
	c := &Change{slices.Clone(e.Final.Optimum.X), slices.Clone(e.Whole.Lower), slices.Clone(e.Whole.Upper)}
	for v, now := range changed.Variables {
		was, found := e.Spec.Variables[v], e.Variables[v]
		if x := c.Design[v]; spec.IsDiscrete(now) && now.Nearest(x) != x { // its listed value moves, or it must jump
			k := slices.Index(was.Allowed.Values, x)
			if k < 0 || len(now.Allowed.Values) != len(was.Allowed.Values) {
				return nil
			}
			if x = now.Allowed.Values[k]; now.Nearest(x) != x {
				return nil
			}
			c.Design[v], c.lower[v], c.upper[v] = x, x, x
			continue
		}
		if found.Lower == found.Upper && was.Lower < was.Upper { // it is held by other means
			if c.Design[v] < now.Lower || c.Design[v] > now.Upper {
				return nil
			}
			continue
		}
		if found.Lower == was.Lower {
			c.lower[v] = now.Lower
		}
		if found.Upper == was.Upper {
			c.upper[v] = now.Upper
		}
		if found.AtLower && c.lower[v] != found.Lower {
			c.Design[v] = c.lower[v] + (c.Design[v] - found.Lower)
		} else if found.AtUpper && c.upper[v] != found.Upper {
			c.Design[v] = c.upper[v] + (c.Design[v] - found.Upper)
		}
		c.Design[v] = min(max(c.Design[v], c.lower[v]), c.upper[v])
	}
	return c
}

// Hold moves one fixed variable.
func (e *Envelope) Hold(v int, x float64) *Change {
	c := &Change{slices.Clone(e.Final.Optimum.X), slices.Clone(e.Whole.Lower), slices.Clone(e.Whole.Upper)}
	c.Design[v], c.lower[v], c.upper[v] = x, x, x
	return c
}

// Task asks an element for its values under a change, and says whether the change moves its variables.
func (e *Envelope) Task(i int, c *Change) (t coordination.Task, moved bool) {
	t = e.ValueTasks(c.Design, []int{i})[0]
	t.Request.Lower, t.Request.Upper, t.Request.Last = e.OfPart(i, c.lower), e.OfPart(i, c.upper), nil
	if t.Request.Lesson != nil {
		t.Request.Lesson.Memory = nil
	}
	return t, !slices.Equal(t.Request.Start, e.OfPart(i, e.Final.Optimum.X))
}

// Rise is what a change does to the optimal objective, with the user's sign.
type Rise struct {
	Plain float64 // by the solve's own multipliers
	Extra float64 // what other multipliers add in this direction; NaN if no design is left
	Terms float64 // the sum of the magnitudes in Plain
}

// Rise takes the points under a change. Those of elements that it does not concern are nil.
func (e *Envelope) Rise(c *Change, points []*element.Point) Rise {
	var r Rise
	shifts := make([]float64, len(e.rowSizes))
	for i, point := range points {
		if point == nil {
			continue
		}
		shift := point.Objective - e.Elements[i].Objective
		r.Plain, r.Terms = r.Plain+shift, r.Terms+math.Abs(shift)
		floats.SubTo(e.Parts[i].OwnRows(shifts), point.Constraints, e.Parts[i].OwnRows(e.Final.Optimum.Constraints))
	}
	priced := 0.0
	for _, row := range e.rows {
		term := e.Final.Optimum.Multipliers[row] * shifts[row]
		priced, r.Terms = priced+term, r.Terms+math.Abs(term)
	}
	r.Plain, r.Extra = e.Sign()*(r.Plain+priced), e.Sign()*(e.cheapestRepair(c, shifts, priced)-priced)
	return r
}

const (
	// A repair may move variables this many times further than the constraints have shifted, in sizes.
	furthestRepair = 1e4
	// A constraint may cost this many times the objective's slope before it counts as impossible to meet.
	dearestRepair = 1e6
	// unrepaired is the share of the shift that may be left, since fitted slopes of repeated constraints differ a little.
	unrepaired = 1e-3
	// steadying keeps the repair from drifting along directions that cost nothing.
	steadying = 1e-9
	inexact   = 1e-5
)

// cheapestRepair is the least that the objective rises, to first order, by a move which restores the
// active constraints. It returns priced where the two differ by no more than the program's own error.
func (e *Envelope) cheapestRepair(c *Change, shifts []float64, priced float64) float64 {
	n := len(e.sizes)
	p := &qp.Problem{Jacobian: e.jacobian, Lower: make([]float64, n), Upper: make([]float64, n), Penalty: dearestRepair, Damping: steadying}
	guess := make([]float64, len(e.rows))
	unit := floats.Norm(e.force, math.Inf(1))
	if unit == 0 {
		unit = 1
	}
	for k, row := range e.rows {
		p.Constraints, guess[k] = append(p.Constraints, shifts[row]/e.rowSizes[row]), e.Final.Optimum.Multipliers[row]*e.rowSizes[row]/unit
	}
	length := floats.Norm(p.Constraints, math.Inf(1))
	for v, x := range c.Design {
		if e.Variables[v].AtLower || e.Variables[v].AtUpper {
			length = max(length, math.Abs(x-e.Final.Optimum.X[v])/e.sizes[v], finiteSize(c.lower[v]-e.Whole.Lower[v])/e.sizes[v], finiteSize(c.upper[v]-e.Whole.Upper[v])/e.sizes[v])
		}
	}
	if length == 0 {
		return 0
	}
	floats.Scale(1/length, p.Constraints)
	p.Gradient = floats.ScaleTo(make([]float64, n), 1/unit, e.force)
	for v, x := range c.Design {
		p.Lower[v], p.Upper[v] = -furthestRepair, furthestRepair
		// What was all but on its bound counts as on it.
		if found := e.Variables[v]; found.AtLower {
			p.Lower[v] = min(0, ((c.lower[v]-x)-(found.Lower-found.Value))/e.sizes[v]/length)
		}
		if found := e.Variables[v]; found.AtUpper {
			p.Upper[v] = max(0, ((c.upper[v]-x)-(found.Upper-found.Value))/e.sizes[v]/length)
		}
		p.Lower[v], p.Upper[v] = max(p.Lower[v], -furthestRepair), min(p.Upper[v], furthestRepair)
	}
	move := e.solver.Solve(p, guess).Step
	if e.solver.Violation(p, move) > unrepaired {
		return math.NaN()
	}
	if cost := floats.Dot(e.force, move) * length; math.Abs(cost-priced) > inexact*unit*length {
		return cost
	}
	return priced
}

func finiteSize(x float64) float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return 0
	}
	return math.Abs(x)
}
