package session

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/cascade/cascade/internal/cluster/terms"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
)

// knowsVariants is the first element.Revision that does.
const knowsVariants = 2

// Varied is an element of a variant, served by the worker of its base.
type Varied struct {
	element.Element
	problem *spec.Problem
	index   int
	variant *element.Variant // nil if it is the same in both
}

// Vary returns element i of the variant p, given that of its base.
func Vary(hosted element.Element, p *spec.Problem, i int) Varied {
	v, source := Varied{Element: hosted, problem: p, index: i}, &p.Elements[i]
	if Differs(p.Base, p, i) {
		v.variant = &element.Variant{Variant: p.Variant, Definition: source.Definition}
		v.variant.Expose = slices.DeleteFunc(slices.Clone(p.Variant.Expose), func(e spec.Exposure) bool { return e.Element != source.Name })
	}
	return v
}

// Differs reports whether a worker would host another element i for p than for q.
func Differs(p, q *spec.Problem, i int) bool {
	a, b := &p.Elements[i], &q.Elements[i]
	return !a.Private && (a.Definition != b.Definition || !spec.SameModel(a, b) ||
		!slices.EqualFunc(a.Variables, b.Variables, func(v, w int) bool {
			x, y := &p.Variables[v], &q.Variables[w]
			return x.Lower == y.Lower && x.Upper == y.Upper && reflect.DeepEqual(x.Allowed, y.Allowed)
		}))
}

// Describe first makes sure that the worker has the base, and knows variants.
func (v Varied) Describe(ctx context.Context, want element.Expectation) (*element.Description, error) {
	want.Shared, want.Definition = v.problem.Base.Shared(v.index), v.problem.Base.Elements[v.index].Definition
	base, err := v.Element.Describe(ctx, want)
	if err != nil || v.variant == nil {
		return base, err
	}
	return v.DescribeAfter(ctx, want, base.Revision)
}

// DescribeAfter is Describe for a worker that has described itself already.
func (v Varied) DescribeAfter(ctx context.Context, want element.Expectation, revision int) (*element.Description, error) {
	if v.variant != nil && revision < knowsVariants {
		return nil, fmt.Errorf("%w: it is too old to change its parameters or formulas for a coordinator; update it", element.ErrMismatch)
	}
	want.Shared, want.Definition, want.Variant = v.problem.Base.Shared(v.index), v.problem.Base.Elements[v.index].Definition, v.variant
	d, err := v.Element.Describe(ctx, want)
	if err != nil || v.variant == nil {
		return d, err
	}
	if difference := terms.Difference(v.problem, v.index, d.Variables, nil); difference != "" {
		return nil, fmt.Errorf("%w: %s", element.ErrMismatch, difference)
	}
	return d, nil
}

// Solve implements element.Element.
func (v Varied) Solve(ctx context.Context, request *element.Request) (*element.Reply, error) {
	changed := *request
	changed.Variant = v.variant
	return v.Element.Solve(ctx, &changed)
}
