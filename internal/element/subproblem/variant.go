package subproblem

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/sim"
)

// keptVariants is how many stay open. A sweep uses one at a time, and each may hold a model's processes.
const keptVariants = 2

// variants are the element as its file gives it with other parameters. Any can be
// made again from a request, so a restarted worker is as good as the old one.
type variants struct {
	problem *spec.Problem
	options Options

	mutex sync.Mutex
	open  []*variant // the one that was used last comes last
}

type variant struct {
	*hosted
	asked element.Variant
	users int
}

func (h *hosted) describeVariant(want element.Expectation) (*element.Description, error) {
	if want.Definition == "" {
		return nil, fmt.Errorf("%w: only a coordinator whose file defines the element can change it", element.ErrMismatch)
	}
	v, err := h.takeVariant(want.Variant)
	if err != nil {
		return nil, err
	}
	defer h.returnVariant(v)
	if v.runner != h.runner {
		v.runner.NextRun() // the base has seen to the processes that they share
	}
	return v.describe(want), nil
}

func (h *hosted) solveVariant(ctx context.Context, r *element.Request) (*element.Reply, error) {
	v, err := h.takeVariant(r.Variant)
	if err != nil {
		return nil, err
	}
	defer h.returnVariant(v)
	plain := *r
	plain.Variant = nil
	return v.Solve(ctx, &plain)
}

func (h *hosted) takeVariant(asked *element.Variant) (*variant, error) {
	all := &h.variants
	all.mutex.Lock()
	defer all.mutex.Unlock()
	var v *variant
	if i := slices.IndexFunc(all.open, func(v *variant) bool {
		return v.asked.Definition == asked.Definition && maps.Equal(v.asked.Set, asked.Set) && slices.Equal(v.asked.Expose, asked.Expose)
	}); i >= 0 {
		v = all.open[i]
		all.open = slices.Delete(all.open, i, i+1)
	} else {
		opened, err := h.openVariant(asked)
		if err != nil {
			return nil, err
		}
		v = &variant{hosted: opened, asked: *asked}
	}
	v.users++
	all.open = append(all.open, v)
	return v, nil
}

func (h *hosted) openVariant(asked *element.Variant) (*hosted, error) {
	change := spec.Variant{Set: asked.Set, Expose: slices.Clone(asked.Expose)}
	for i := range change.Expose {
		change.Expose[i].Element = h.source.Name
	}
	p, err := h.variants.problem.Vary(change, nil)
	if err != nil {
		return nil, fmt.Errorf("%w: its file does not take the change: %v", element.ErrMismatch, err.Error())
	}
	index := slices.IndexFunc(p.Elements, func(e spec.Element) bool { return e.Name == h.source.Name })
	if index < 0 || p.Elements[index].Definition != asked.Definition {
		return nil, fmt.Errorf("%w: its formulas use the changed parameters in another way than the coordinator's; give both the same file", element.ErrMismatch)
	}
	var runner *sim.Runner
	if spec.SameModel(&p.Elements[index], h.source) {
		runner = h.runner // with its processes and its cache
	}
	return newHosted(p, index, h.variants.options, runner)
}

func (h *hosted) returnVariant(v *variant) {
	h.variants.mutex.Lock()
	v.users--
	h.variants.mutex.Unlock()
	h.dropVariants(keptVariants)
}

// dropVariants closes those that are idle, except for the latest.
func (h *hosted) dropVariants(keep int) {
	all := &h.variants
	all.mutex.Lock()
	defer all.mutex.Unlock()
	for i := len(all.open) - keep - 1; i >= 0; i-- {
		if v := all.open[i]; v.users == 0 {
			if v.runner != h.runner {
				v.runner.Close()
			}
			all.open = slices.Delete(all.open, i, i+1)
		}
	}
}
