package coordination

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// takeOrigin applies the problem's Origin, now that every variable has its name and its bounds.
func (h *Hierarchy) takeOrigin() error {
	o := h.Spec.Origin
	if len(o.From) > 0 {
		h.startFrom(o)
	}
	if len(o.Fixed) > 0 {
		return h.fix(o)
	}
	return nil
}

func (h *Hierarchy) startFrom(o spec.Origin) {
	left := maps.Clone(o.From)
	h.standIns = map[int]float64{}
	var lacking, moved, unlike []string
	for i := range h.Variables {
		v := &h.Variables[i]
		guess, found := left[v.Name]
		delete(left, v.Name)
		key := typed.Key(v.Name)
		c, err := units.Between(guess.Unit, v.Unit)
		size := cmp.Or(guess.Size*c.Factor(), sqp.RoughSize(v.Start, v.Lower, v.Upper))
		switch {
		case o.Started[key] || o.Started[spec.VectorOf(key)] || !v.IsListed():
		case !found:
			lacking = append(lacking, v.Name)
		case err != nil:
			unlike = append(unlike, fmt.Sprintf("%s (%s, now %s)", v.Name, guess.Unit, v.Unit))
		case v.SetStart(c.Apply(guess.Value)) != "":
			moved = append(moved, v.Name)
		}
		if found && math.Abs(v.Start) < allButZero*size {
			h.standIns[i] = size
		}
	}
	for _, w := range []struct {
		text  string
		names []string
	}{
		{"the earlier design has variables that this problem lacks", slices.Sorted(maps.Keys(left))},
		{"these are not in the earlier design, and keep their starts", lacking},
		{"these had a unit that cannot be converted, and keep their starts", unlike},
		{"these lie outside their bounds now, and start on them", moved},
	} {
		if len(w.names) > 0 && !o.Quiet {
			h.warnings = append(h.warnings, fmt.Sprintf("--from: %s: %s", w.text, Summarize(w.names)))
		}
	}
}

func (h *Hierarchy) fix(o spec.Origin) error {
	for _, name := range slices.Sorted(maps.Keys(o.Fixed)) {
		one := spec.Origin{Fixed: map[string]float64{name: 0}}
		if !slices.ContainsFunc(h.Variables, func(v spec.Variable) bool { _, named := one.Fixes(v.Name); return named }) {
			return fault.BadInput("cannot fix %s: neither the file nor a worker has such a variable", typed.Quote(name))
		}
	}
	for i := range h.Variables {
		v := &h.Variables[i]
		x, fixed := o.Fixes(v.Name)
		if fixed && (!sqp.Finite(x) || x < v.Lower || x > v.Upper) {
			return fault.BadInput("cannot fix %s at %g: its bounds are %g to %g; choose a value between them, or widen them", typed.Quote(v.Name), x, v.Lower, v.Upper)
		} else if fixed && v.Nearest(x) != x {
			return fault.BadInput("cannot fix %s at %g: that is not an allowed value; the nearest is %g", typed.Quote(v.Name), x, v.Nearest(x))
		} else if fixed {
			v.Lower, v.Upper, v.Start, v.HasStart = x, x, x, true
		}
	}
	return nil
}
