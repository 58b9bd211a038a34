package problemfile

import (
	"math"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
)

// allowed reads the keys integer and values. It returns nil for a continuous variable.
func (r *reader) allowed(s *symbol, f fields) *spec.Allowed {
	a := new(spec.Allowed)
	if n := f.get("integer"); n != nil {
		whole := r.yesOrNo(n, "integer")
		a.Whole = whole != nil && *whole
	}
	if p, listed := f.find("values"); listed && isNull(p.value) {
		r.fail(p.key, "values is empty; list the allowed ones, as in values: [0.8, 1, 1.2]")
	} else if v := r.quantities(p.value, "values", measure{declared: true, unit: s.unit}); v.values != nil && r.finite(v, "a value") {
		if i := slices.IndexFunc(v.values, func(x float64) bool { return a.Whole && x != math.Trunc(x) }); i >= 0 {
			r.fail(v.place(i), "%g is not a whole number; remove it, or integer", v.values[i])
		}
		a.Values = slices.Compact(slices.Sorted(slices.Values(v.values)))
		s.counts = areCounts(a.Values, p.value)
	}
	if !a.Whole && a.Values == nil {
		return nil
	}
	return a
}

// restrict reports whether the bounds leave v an allowed value.
func (r *reader) restrict(v *spec.Variable, a *spec.Allowed, at *yaml.Node) bool {
	err := v.Restrict(a)
	if err != nil {
		r.fail(at, "%v", err)
	}
	return err == nil
}

// joinAllowed lets v take only what the part's own declaration allows too.
func (t *tie) joinAllowed(v *spec.Variable, own spec.Variable, s *symbol) bool {
	allowed, err := own.Allowed.Undo(s.convert)
	if err == nil {
		err = v.Restrict(allowed)
	}
	if err != nil {
		t.fail("%v", err)
	}
	return err == nil
}
