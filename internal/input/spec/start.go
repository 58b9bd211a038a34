package spec

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
)

// WithStart returns a copy of p with other starts. A vector's name sets all its
// entries, except those that are named too. A start outside its bounds is moved
// inside, with a warning. Errors match fault.ErrBadInput.
func (p *Problem) WithStart(starts map[string]float64) (*Problem, error) {
	q := *p
	if len(starts) == 0 {
		return &q, nil
	}
	named := make([]bool, len(p.Variables))
	q.Variables, q.Warnings = slices.Clone(p.Variables), slices.Clone(p.Warnings)

	type override struct {
		value        float64
		used, warned bool
	}
	names := slices.Sorted(maps.Keys(starts))
	overrides := make(map[string]*override, len(starts))
	for _, name := range names {
		v := starts[name]
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fault.BadInput("the start of %s is %v; it must be finite", typed.Quote(name), v)
		}
		overrides[typed.Key(name)] = &override{value: v}
	}
	for i := range q.Variables {
		v := &q.Variables[i]
		if v.Role != Declared {
			continue
		}
		key := typed.Key(v.Name)
		o := overrides[VectorOf(key)]
		if o != nil {
			o.used = true
		}
		if entry := overrides[key]; entry != nil {
			o, entry.used = entry, true
		}
		if o == nil {
			continue
		}
		named[i] = true
		if warning := v.SetStart(o.value); warning != "" && !o.warned {
			q.Warnings, o.warned = append(q.Warnings, warning), true
		}
	}
	for _, name := range names {
		if !overrides[typed.Key(name)].used {
			return nil, fault.BadInput("cannot set the start of %s: %s", typed.Quote(name), p.noVariable(name))
		}
	}
	if err := StartOnRows(q.Variables, func(v int) bool { return named[v] }); err != nil {
		return nil, fault.BadInput("%w", err)
	}
	return &q, nil
}

// SetStart starts v at x. If it cannot take x it takes the nearest value, and returns a warning.
func (v *Variable) SetStart(x float64) (warning string) {
	v.Start, v.HasStart = v.Nearest(x), true
	if v.Start == x {
		return ""
	} else if x > v.Lower && x < v.Upper {
		return fmt.Sprintf("the start %g of %s is not an allowed value; it is moved to %g", x, typed.Quote(v.Name), v.Start)
	}
	return fmt.Sprintf("the start %g of %s is outside its bounds; it is moved to %g", x, typed.Quote(v.Name), v.Start)
}

func (p *Problem) noVariable(name string) string {
	var names []string
	for _, v := range slices.Backward(p.Variables) {
		vector := VectorOf(v.Name)
		switch {
		case v.Role != Declared:
		case vector == VectorOf(name) && vector != v.Name:
			return fmt.Sprintf("the entries are %s[0] to %s", vector, v.Name)
		case len(names) == 0 || names[len(names)-1] != vector:
			names = append(names, vector)
		}
	}
	slices.Reverse(names)
	return "there is no such variable" + typed.Hint(name, names, "use a name from the file's variables")
}

// VectorOf returns t for t[3], and a scalar's name as it is.
func VectorOf(name string) string {
	vector, _, _ := strings.Cut(name, "[")
	return vector
}
