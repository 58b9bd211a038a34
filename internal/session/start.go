package session

import (
	"context"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/evaluate"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/input/spec"
)

// ModelStart returns a value for each variable, such that the models' inputs are those at which a solve would
// begin. It works in this process, and runs only the models that those inputs are computed from.
// What comes from an element that fails, or that cannot be hosted here, keeps its start.
func ModelStart(ctx context.Context, p *spec.Problem) ([]float64, error) {
	elements, descriptions := make([]element.Element, len(p.Elements)), make([]*element.Description, len(p.Elements))
	for i := range p.Elements {
		elements[i], descriptions[i] = hostHere(ctx, p, i)
		if closer, ok := elements[i].(interface{ Close() }); ok {
			defer closer.Close()
		}
	}
	computeOnlyInputs(p, descriptions)
	h, err := coordination.NewHierarchy(p, descriptions)
	if err != nil {
		return nil, err
	}
	const tolerance = 1e-6 // a request needs one, though computing a variable does not use it
	return evaluate.Start(h, coordination.Settings{Tolerance: tolerance, Fits: true}, func(tasks []coordination.Task) ([]*element.Reply, error) {
		replies := make([]*element.Reply, len(tasks))
		for t, task := range tasks {
			var err error
			if replies[t], err = elements[task.Element].Solve(ctx, &task.Request); err != nil {
				replies[t] = &element.Reply{Point: &element.Point{X: task.Request.Start}}
			}
		}
		return replies, ctx.Err()
	})
}

// hostHere returns element i. If that cannot be had, it returns nil, and a description that computes nothing.
func hostHere(ctx context.Context, p *spec.Problem, i int) (element.Element, *element.Description) {
	source := &p.Elements[i]
	if e, err := subproblem.New(p, i, subproblem.Options{}); err == nil {
		want := element.Expectation{Name: source.Name, Shared: p.Shared(i), Definition: source.Definition, Fits: true}
		if d, err := e.Describe(ctx, want); err == nil {
			return e, d
		}
	}
	d := &element.Description{Name: source.Name}
	for _, v := range source.Variables {
		d.Variables = append(d.Variables, p.Variables[v])
	}
	return nil, d
}

// computeOnlyInputs takes out of the descriptions the equalities on which no model's input depends.
func computeOnlyInputs(p *spec.Problem, descriptions []*element.Description) {
	type equality struct{ element, row int }
	givers, needs := map[int][]equality{}, map[equality][]int{}
	var wanted []int // variables
	for i, e := range p.Elements {
		for _, c := range descriptions[i].Computed {
			v, by := e.Variables[c.Variable], equality{i, c.Row}
			givers[v] = append(givers[v], by)
			for _, j := range c.Needs {
				needs[by] = append(needs[by], e.Variables[j])
			}
		}
		if e.Model == nil {
			continue
		}
		for _, input := range e.Model.Inputs {
			for _, j := range input.Variables {
				wanted = append(wanted, e.Variables[j])
			}
		}
	}
	kept := map[equality]bool{}
	for k := 0; k < len(wanted); k++ {
		for _, by := range givers[wanted[k]] {
			if !kept[by] {
				kept[by], wanted = true, append(wanted, needs[by]...)
			}
		}
	}
	for i, d := range descriptions {
		d.Computed = slices.DeleteFunc(d.Computed, func(c element.Computed) bool { return !kept[equality{i, c.Row}] })
	}
}
