package subproblem

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
	"github.com/cascade/cascade/internal/record"
)

// check refuses a request that the solver could not safely take.
func (h *hosted) check(r *element.Request) error {
	if r == nil {
		return fmt.Errorf("%w: it is empty", element.ErrMalformed)
	}
	if r.Fingerprint == "" {
		return fmt.Errorf("%w: it lacks the fingerprint that Describe gave", element.ErrMalformed)
	}
	if r.Fingerprint != h.fingerprint() {
		return fmt.Errorf("%w: element %q has changed since the run began", element.ErrMismatch, h.source.Name)
	}
	if flaw := h.flaw(r); flaw != "" {
		return fmt.Errorf("%w: %s", element.ErrMalformed, flaw)
	}
	return nil
}

func (h *hosted) flaw(r *element.Request) string {
	if r.Order != nil {
		if h.runner == nil || len(r.Order.Inputs) != len(h.inputs) || len(r.Order.Worked) > 0 && len(r.Order.Worked) != len(h.inputs) {
			return "the order is not for this model"
		}
		return ""
	}
	n, m := len(h.source.Variables), h.rows(h.wayFor(r.Derivatives, r.Lesson != nil))
	switch {
	case len(r.Start) != n || len(r.Lower) != n || len(r.Upper) != n || len(r.Scale) != n:
		return fmt.Sprintf("start, lower, upper and scale need %d values each", n)
	case !sqp.Finite(r.Start...):
		return "the start must be finite"
	case !sqp.Finite(r.Scale...) || slices.ContainsFunc(r.Scale, func(s float64) bool { return s <= 0 }):
		return "the scales must be positive and finite"
	case len(r.Multipliers) != 0 && len(r.Multipliers) != m || !sqp.Finite(r.Multipliers...):
		return fmt.Sprintf("there must be %d finite multipliers, or none", m)
	case r.Last != nil && (len(r.Last.X) != n || !sqp.Finite(r.Last.X...) || !sqp.Finite(r.Last.Memory...)):
		return fmt.Sprintf("the last point needs %d finite values, and a finite memory", n)
	case !(r.Tolerance > 0) || r.MaxIterations < 0:
		return "the tolerance must be positive, and the iteration limit at least 0"
	case r.Derivatives < element.Exact || r.Derivatives > element.Central:
		return "unknown kind of derivatives"
	}
	for j, v := range h.variables {
		if r.Realizations != nil && v.IsMoment() {
			v.Lower, v.Upper = r.Lower[j], r.Upper[j]
		}
		if !(max(r.Lower[j], v.Lower) <= min(r.Upper[j], v.Upper)) || !sqp.Finite(max(r.Lower[j], 0), min(r.Upper[j], 0)) {
			return fmt.Sprintf("the bounds of %s leave no room", v.Name)
		}
	}
	for _, p := range r.Penalties {
		if p.Variable < 0 || p.Variable >= n || !sqp.Finite(p.Center, p.Linear, p.Quadratic, p.Up, p.Down, p.Rate) {
			return "a penalty must name a variable, and be finite"
		}
	}
	computed := r.Compute
	if r.Realizations != nil {
		computed = slices.Concat(computed, r.Realizations.Compute)
	}
	for _, c := range computed {
		if c.Variable < 0 || c.Variable >= n || c.Row < 0 || c.Row >= len(h.source.Constraints) {
			return "a variable can only be computed from one of the element's constraints"
		}
	}
	return cmp.Or(lessonFlaw(r, n), h.runsFlaw(r), h.realizationsFlaw(r))
}

func lessonFlaw(r *element.Request, n int) string {
	switch l := r.Lesson; {
	case l == nil:
	case l.Action < element.Predict || l.Action > element.Search:
		return "unknown action for the fit"
	case l.Action != element.Predict && r.MaxIterations > 0:
		return "only a prediction can minimize"
	case l.Action != element.Try && len(r.Compute) > 0:
		return "only a run can compute variables"
	case !sqp.Finite(l.Radius) || slices.ContainsFunc(slices.Concat(l.Moves, l.Points), func(move []float64) bool { return len(move) != n || !sqp.Finite(move...) }):
		return fmt.Sprintf("the radius must be finite, and each move and point needs %d finite values", n)
	}
	return ""
}

func (h *hosted) runsFlaw(r *element.Request) string {
	inputs, outputs := len(h.inputs), h.source.Formulas.Inputs()-len(h.source.Variables)
	sized := func(x []float64, size int) bool { return len(x) == 0 || len(x) == size && sqp.Finite(x...) }
	foreign := func(run record.Run) bool {
		return len(run.Inputs) != inputs || !sized(run.Inputs, inputs) || !sized(run.Outputs, outputs) || !sized(run.Jacobian, inputs*outputs)
	}
	switch l, d := r.Lesson, r.Delegation; {
	case !sized(r.Outputs, outputs):
		return fmt.Sprintf("there must be %d finite outputs, or none", outputs)
	case d != nil && (d.Slots < 1 || slices.ContainsFunc(d.Answers, foreign) || slices.ContainsFunc(d.Pending, func(x []float64) bool { return foreign(record.Run{Inputs: x}) })):
		return "a delegation needs a slot, and runs of this model"
	case l == nil:
	case slices.ContainsFunc(l.Runs, foreign):
		return "a run of the record is not this model's"
	case l.Action == element.Repeat && (h.runner == nil || len(l.Runs) == 0 || len(l.Runs[0].Outputs) == 0):
		return "only a run that worked can be repeated"
	}
	return ""
}
