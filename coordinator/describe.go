package coordinator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// agree settles how the models are known. A solve on fits would call a worker
// of the first release at every step, so with one of those all take differences.
func (d *driver) agree(ctx context.Context) ([]*element.Description, error) {
	descriptions, err := d.describe(ctx)
	if err == nil {
		err = d.allowWorkers(descriptions)
	}
	if err != nil || !d.settings.Fits {
		return descriptions, err
	}
	anyFitted := slices.ContainsFunc(descriptions, func(e *element.Description) bool { return e.Fitted })
	for i, e := range d.problem.Elements {
		if descriptions[i].Revision > 0 || e.Model == nil && (!e.Private || !anyFitted) {
			continue
		}
		if d.stored != nil {
			return nil, fmt.Errorf("the worker of element %q is older than the one that this run began with", e.Name)
		}
		d.settings.Fits = false
		descriptions, err = d.describe(ctx)
		d.warnings = append(d.warnings, fmt.Sprintf("the worker of element %q is too old to fit models, "+
			"so all take differences, which needs several times the runs", e.Name))
		break
	}
	return descriptions, err
}

// describe asks every element for its shape, which also tests that it is the right one.
func (d *driver) describe(ctx context.Context) ([]*element.Description, error) {
	descriptions := make([]*element.Description, len(d.elements))
	err := d.inParallel(ctx, len(d.elements), func(ctx context.Context, i int) error {
		got, err := d.elements[i].Describe(ctx, d.expectation(i))
		if err == nil && !wellFormed(got) {
			err = errors.New("its worker sent a malformed description")
		}
		if err != nil {
			return d.blame(i, err)
		}
		descriptions[i] = got
		return nil
	})
	d.warnings = nil
	for _, got := range descriptions {
		if got != nil {
			d.warnings = append(d.warnings, got.Warnings...)
		}
	}
	return descriptions, err
}

func (d *driver) expectation(i int) element.Expectation {
	source := &d.problem.Elements[i]
	return element.Expectation{
		Name: source.Name, Shared: d.problem.Shared(i), Definition: source.Definition, Derivatives: d.settings.Derivatives, Fits: d.settings.Fits,
		Again: d.again,
	}
}

func wellFormed(d *element.Description) bool {
	within := func(p sparse.Pattern, rows, cols int) bool {
		return len(p.Rows) == len(p.Cols) &&
			!slices.ContainsFunc(p.Rows, func(i int) bool { return i < 0 || i >= rows }) &&
			!slices.ContainsFunc(p.Cols, func(j int) bool { return j < 0 || j >= cols })
	}
	for _, v := range d.Variables {
		if !(v.Lower <= v.Upper && v.Scale >= 0 && sqp.Finite(v.Start, v.Scale)) {
			return false
		}
		if !v.Scatter.IsSound() || v.Role < spec.Declared || v.Role > spec.Deviation {
			return false
		}
		if a := v.Allowed; a != nil && (!sqp.Finite(a.Values...) || a.Rows != nil && len(a.Rows) != len(a.Values) || a.Values == nil && !a.Whole) {
			return false
		}
	}
	n := len(d.Variables)
	outside := func(j int) bool { return j < 0 || j >= n }
	for _, c := range slices.Concat(d.Computed, d.Chance.Circular) {
		if outside(c.Variable) || slices.ContainsFunc(c.Needs, outside) || c.Row < 0 || c.Row >= len(d.Constraints) {
			return false
		}
	}
	if !within(d.Chance.Reads, math.MaxInt, math.MaxInt) || !d.Chance.Suits(n) {
		return false
	}
	return !slices.ContainsFunc(d.Inputs, outside) && (!d.Fitted || len(d.Constraints) > 0) && within(d.Jacobian, len(d.Constraints), n) && within(d.Hessian, n, n)
}
