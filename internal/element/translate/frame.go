package translate

import (
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/units"
)

// frame converts messages between the problem's units and a worker's.
//
// Converting there and back may change the last bit, which would lift a variable
// off its bound, or cost a simulation of what is all but a known point. So a value
// that comes back as it was sent keeps its bits, and a point's Memory ends with
// the worker's own X.
type frame struct {
	own      *element.Description // as the worker gave it
	convert  []units.Conversion   // to the worker's unit, for each variable
	discrete []bool
}

// value converts variable j. A bound keeps its bits, and a listed value gets no stray digits.
func (f *frame) value(j int, x float64) float64 {
	c, v := f.convert[j], f.own.Variables[j]
	switch lower, upper := c.UndoBounds(v.Lower, v.Upper); {
	case v.IsMoment():
		return x
	case x <= lower:
		return v.Lower
	case x >= upper:
		return v.Upper
	case f.discrete[j] && !c.IsNone():
		return units.Tidy(c.Apply(x))
	}
	return c.Apply(x)
}

func (f *frame) request(r *element.Request) *element.Request {
	sent := *r
	n := len(f.convert)
	sent.Start, sent.Lower, sent.Upper, sent.Scale = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	if r.Last != nil && len(r.Last.Memory) >= n {
		sent.Last = f.rescaled(r.Last, func(j int) float64 { return 1 / f.convert[j].Factor() })
		end := len(r.Last.Memory) - n
		sent.Last.Memory, sent.Last.X = r.Last.Memory[:end:end], r.Last.Memory[end:]
	}
	for j, c := range f.convert {
		sent.Start[j], sent.Lower[j], sent.Upper[j], sent.Scale[j] = f.value(j, r.Start[j]), f.value(j, r.Lower[j]), f.value(j, r.Upper[j]), r.Scale[j]*c.Factor()
		if r.Last != nil && r.Start[j] == r.Last.X[j] {
			sent.Start[j] = sent.Last.X[j]
		}
	}
	sent.Penalties = slices.Clone(r.Penalties)
	for i := range sent.Penalties {
		p := &sent.Penalties[i]
		c := f.convert[p.Variable]
		k := c.Factor()
		p.Center, p.Linear, p.Quadratic = c.Apply(p.Center), p.Linear/k, p.Quadratic/(k*k)
		p.Up, p.Down, p.Rate = p.Up/k, p.Down/k, p.Rate/k
	}
	if r.Realizations != nil {
		sent.Realizations = new(*r.Realizations)
		sent.Realizations.Points = slices.Clone(r.Realizations.Points)
		for i, x := range r.Realizations.Points {
			if sent.Realizations.Points[i] = f.convert[i%n].Apply(x); x == r.Start[i%n] {
				sent.Realizations.Points[i] = sent.Start[i%n]
			}
		}
	}
	if r.Lesson != nil {
		lesson := *r.Lesson
		lesson.Moves, sent.Lesson = f.restated(lesson.Moves, func(c units.Conversion, move float64) float64 { return move * c.Factor() }), &lesson
		lesson.Points = nil
		for _, x := range r.Lesson.Points {
			point := make([]float64, n)
			for j := range point {
				if point[j] = f.value(j, x[j]); x[j] == r.Start[j] {
					point[j] = sent.Start[j]
				}
			}
			lesson.Points = append(lesson.Points, point)
		}
	}
	return &sent
}

// values converts the computed variables among those at some realizations.
func (f *frame) values(theirs []float64, r *element.Realizations) []float64 {
	ours := slices.Clone(theirs)
	for i, x := range theirs {
		if r != nil && i%r.Width() < len(r.Compute) {
			ours[i] = f.convert[r.Compute[i%r.Width()].Variable].Undo(x)
		}
	}
	return ours
}

// learnt converts what a fit says of the variables. Its memory stays in the worker's units.
func (f *frame) learnt(theirs *element.Learnt) *element.Learnt {
	if theirs == nil {
		return nil
	}
	ours := *theirs
	ours.Scales = f.restated([][]float64{theirs.Scales}, func(c units.Conversion, size float64) float64 { return size / c.Factor() })[0]
	ours.SlopeErrors = f.restated(theirs.SlopeErrors, func(c units.Conversion, slope float64) float64 { return slope * c.Factor() })
	ours.Candidate = f.restated([][]float64{theirs.Candidate}, units.Conversion.Undo)[0]
	return &ours
}

// restated converts lists that have a number for each variable.
func (f *frame) restated(lists [][]float64, convert func(units.Conversion, float64) float64) [][]float64 {
	lists = slices.Clone(lists)
	for i, list := range lists {
		lists[i] = slices.Clone(list)
		for j := range min(len(list), len(f.convert)) {
			lists[i][j] = convert(f.convert[j], list[j])
		}
	}
	return lists
}

// answer converts the point that came back for the request r, which was sent as sent.
// A malformed one passes, for the coordinator to refuse.
func (f *frame) answer(theirs *element.Point, r, sent *element.Request) *element.Point {
	if theirs == nil || len(theirs.X) != len(f.convert) {
		return theirs
	}
	point := f.rescaled(theirs, func(j int) float64 { return f.convert[j].Factor() })
	point.X, point.Memory = slices.Clone(theirs.X), slices.Concat(theirs.Memory, theirs.X)
	for j, y := range theirs.X {
		if f.convert[j].IsNone() {
			continue
		}
		x := f.convert[j].Undo(y)
		switch {
		case y == sent.Start[j]:
			x = r.Start[j]
		case y == sent.Lower[j]:
			x = r.Lower[j]
		case y == sent.Upper[j]:
			x = r.Upper[j]
		case r.Last != nil && y == sent.Last.X[j]:
			x = r.Last.X[j]
		}
		point.X[j] = min(max(x, r.Lower[j]), r.Upper[j])
	}
	return point
}

// rescaled returns p with each derivative by variable j multiplied by factor(j).
func (f *frame) rescaled(p *element.Point, factor func(j int) float64) *element.Point {
	q := *p
	q.Gradient, q.Jacobian, q.Hessian = slices.Clone(p.Gradient), slices.Clone(p.Jacobian), slices.Clone(p.Hessian)
	for j := range min(len(q.Gradient), len(f.convert)) {
		q.Gradient[j] *= factor(j)
	}
	for e := range min(len(q.Jacobian), f.own.Jacobian.Len()) {
		q.Jacobian[e] *= factor(f.own.Jacobian.Cols[e])
	}
	for e := range min(len(q.Hessian), f.own.Hessian.Len()) {
		q.Hessian[e] *= factor(f.own.Hessian.Rows[e]) * factor(f.own.Hessian.Cols[e])
	}
	return &q
}
