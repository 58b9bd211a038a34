// Package translate lets a private element's worker keep its own names and units.
// It stands on the coordinator's side, so the worker needs to know nothing of it.
package translate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/units"
)

// Translator serves the private elements of one problem.
type Translator struct {
	problem *spec.Problem

	mutex  sync.Mutex
	claims map[int]claim // for the variables to which the problem gives no unit
}

// claim is a worker's unit for a variable.
type claim struct{ element, unit string }

// New returns the Translator of p.
func New(p *spec.Problem) *Translator { return &Translator{problem: p, claims: map[int]claim{}} }

// Wrap returns element i of the problem in the problem's terms. Its Describe must come before its Solve.
func (t *Translator) Wrap(i int, worker element.Element) element.Element {
	if !t.problem.Elements[i].Private {
		return worker
	}
	return &translated{Translator: t, source: &t.problem.Elements[i], worker: worker}
}

type translated struct {
	*Translator
	source *spec.Element
	worker element.Element
	frame  atomic.Pointer[frame] // nil while no unit differs
}

// shared is one variable that the problem lists for the element.
type shared struct {
	index int
	spec.Share
}

// Describe implements element.Element.
func (e *translated) Describe(ctx context.Context, want element.Expectation) (*element.Description, error) {
	listed, theirs := map[string]shared{}, map[string]string{} // by the worker's name, and by the problem's
	for _, share := range e.source.Remote.Shares {
		for v := share.First; v < share.First+share.Size; v++ {
			listed[share.NameOf(v)], theirs[e.problem.Variables[v].Name] = shared{v, share}, share.NameOf(v)
		}
	}
	want.Name, want.Shared = e.source.Remote.Name, renamed(want.Shared, theirs)
	own, err := e.worker.Describe(ctx, want)
	if err != nil {
		return nil, err
	}

	d := *own
	d.Name, d.Variables = e.source.Name, slices.Clone(own.Variables)
	f := &frame{own: own, convert: make([]units.Conversion, len(d.Variables)), discrete: make([]bool, len(d.Variables))}
	for j := range d.Variables {
		v := &d.Variables[j]
		if s, ok := listed[v.Name]; ok {
			delete(listed, v.Name)
			if f.convert[j], err = e.conversion(s, v.Unit, &d.Warnings); err != nil {
				return nil, fmt.Errorf("%w: %s: %w", element.ErrMismatch, s.NameOf(s.index), err)
			}
			if v.Allowed, err = v.Allowed.Undo(f.convert[j]); err != nil {
				return nil, fmt.Errorf("%w: %s: %w", element.ErrMismatch, s.NameOf(s.index), err)
			}
			f.discrete[j] = spec.IsDiscrete(*v) || spec.IsDiscrete(e.problem.Variables[s.index])
			*v = restate(*v, e.problem.Variables[s.index], f.convert[j])
		} else if theirs[v.Name] != "" || d.Name != own.Name {
			v.Name = d.Name + "." + v.Name // lest it pass for a shared one, or for another part's
		}
	}
	if len(listed) > 0 {
		return nil, fmt.Errorf("its worker has no variable %s", slices.Min(slices.Collect(maps.Keys(listed))))
	}
	if !slices.ContainsFunc(f.convert, func(c units.Conversion) bool { return !c.IsNone() }) {
		f = nil
	} else if !slices.ContainsFunc(d.Inputs, func(j int) bool { return j < 0 || j >= len(f.convert) }) {
		for _, j := range d.Inputs {
			d.InputUnits = append(d.InputUnits, f.convert[j])
		}
	}
	e.frame.Store(f)
	return &d, nil
}

func renamed(names []string, to map[string]string) []string {
	names = slices.Clone(names)
	for i, name := range names {
		names[i] = to[name]
	}
	return names
}

// conversion leads from the problem's unit of a variable to the worker's.
func (e *translated) conversion(s shared, theirs string, warnings *[]string) (units.Conversion, error) {
	ours := cmp.Or(s.Unit, e.problem.Variables[s.index].Unit)
	var c units.Conversion
	var err error
	if ours == "" {
		err = e.agree(s.index, claim{e.source.Name, theirs})
	} else if c, err = units.Between(ours, theirs); err != nil {
		err = fmt.Errorf("it is in %s here and in %s in the worker's file: %w", ours, theirs, err)
	}
	if !errors.Is(err, units.ErrUnknown) {
		return s.Convert.Then(c), err
	}
	if warning := fmt.Sprintf("element %q: %s is not converted: %v", e.source.Name, s.Name, err); !slices.Contains(*warnings, warning) {
		*warnings = append(*warnings, warning)
	}
	return s.Convert, nil
}

// agree refuses workers whose units differ for a variable that has none in the
// problem, since nothing says which of them the problem's own formulas mean.
func (t *Translator) agree(variable int, mine claim) error {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	first, claimed := t.claims[variable]
	if mine.unit == "" {
		return nil
	} else if !claimed || first.element == mine.element {
		t.claims[variable] = mine
		return nil
	}
	c, err := units.Between(first.unit, mine.unit)
	if err == nil && !c.IsNone() {
		err = fmt.Errorf("give %s a unit in the coordinator's file, and both are converted", t.problem.Variables[variable].Name)
	}
	if err != nil {
		return fmt.Errorf("it is in %s for this worker, and in %s for %q: %w", mine.unit, first.unit, first.element, err)
	}
	return nil
}

// restate puts a worker's variable into the name and unit of the problem's.
func restate(v, ours spec.Variable, c units.Conversion) spec.Variable {
	v.Name, v.Unit = ours.Name, cmp.Or(ours.Unit, v.Unit)
	if c.IsNone() {
		return v
	}
	if !v.Scatter.Relative {
		v.Scatter.Spread /= c.Factor()
	}
	v.Lower, v.Upper = c.UndoBounds(v.Lower, v.Upper)
	if spec.IsDiscrete(v) { // as its values are
		v.Lower, v.Upper = units.Tidy(v.Lower), units.Tidy(v.Upper)
	}
	if low, high, ok := c.Overlap(ours.Lower, ours.Upper, v.Lower, v.Upper); ok && low == high {
		v.Lower, v.Upper = low, high
	}
	v.Start, v.Scale = min(max(c.Undo(v.Start), v.Lower), v.Upper), v.Scale/c.Factor()
	return v
}

// Solve implements element.Element.
func (e *translated) Solve(ctx context.Context, request *element.Request) (*element.Reply, error) {
	f := e.frame.Load()
	if f == nil || request.Order != nil { // a run is in the worker's units
		return e.worker.Solve(ctx, request)
	}
	sent := f.request(request)
	reply, err := e.worker.Solve(ctx, sent)
	if err != nil {
		return nil, err
	}
	ours := *reply
	ours.Point, ours.Learnt = f.answer(reply.Point, request, sent), f.learnt(reply.Learnt)
	ours.Values = f.values(reply.Values, request.Realizations)
	return &ours, nil
}
