package problemfile

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// noBound is the magnitude from which a bound counts as absent, as in other optimizers.
const noBound = 1e20

var variableKeys = []string{"lower", "upper", "start", "scale", "unit", "size", "integer", "values", "choose", "scatter"}

// variables adds those to the problem that are not tied to another.
func (r *reader) variables() {
	for _, s := range r.declared {
		if !s.variable || s.isAlias() || r.done() {
			continue
		}
		var entries []spec.Variable
		if s.scatters {
			entries = r.scatteredParameter(s)
		} else if entries = r.variable(s); s.tie != nil {
			s.tie.hold(s, entries)
		}
		s.first, r.problem.Variables = len(r.problem.Variables), append(r.problem.Variables, entries...)
	}
}

// variable reads a declaration, and returns the entries.
func (r *reader) variable(s *symbol) []spec.Variable {
	r.builder.Reset()
	r.where, s.read = s.where(), true
	if s.column != nil && r.reserve(s, 1) {
		s.size = 1
		return []spec.Variable{s.column.variable(r.prefix+s.name, s.unit)}
	}
	f := s.fields
	s.fields = nil
	size := 1
	if n := f.get("size"); n != nil {
		size, s.vector = r.count(n, "size", maxVectorSize), true
	}
	if size == 0 || !r.reserve(s, size) {
		return nil
	}
	s.size = size

	read := func(key string) numbers {
		m := measure{declared: true, unit: s.unit, difference: key == "scale", bound: key == "lower" || key == "upper"}
		if v := r.quantities(f.get(key), key, m); r.fits(v, key, size, s.vector) {
			return v
		}
		return numbers{}
	}
	lower, upper, start, scale := read("lower"), read("upper"), read("start"), read("scale")
	valid, allowed := r.finite(start, "start"), r.allowed(s, f)
	_, quiet := r.options.Start[r.prefix+s.name]
	entries := make([]spec.Variable, size)
	for i := range size {
		v := spec.Variable{
			Name:  entryName(r.prefix+s.name, s.vector, i),
			Lower: lower.at(i, math.Inf(-1)), Upper: upper.at(i, math.Inf(1)),
			Scale: scale.at(i, 0), Unit: s.unit,
		}
		switch {
		case !valid: // one mistake is enough for all entries
		case v.Lower >= noBound:
			valid = false
			r.fail(lower.place(i), "lower is %g, which no value can exceed; for no bound, leave it out", v.Lower)
		case v.Upper <= -noBound:
			valid = false
			r.fail(upper.place(i), "upper is %g, which no value can stay below; for no bound, leave it out", v.Upper)
		case v.Lower > v.Upper:
			valid, r.crossed = false, true
			r.fail(lower.place(i), "the bounds are crossed: lower %g is above upper %g; swap or change them", v.Lower, v.Upper)
		case scale.values != nil && (v.Scale <= 0 || math.IsInf(v.Scale, 0)):
			valid = false
			r.fail(scale.place(i), "scale is %g; it must be positive and finite, like the variable's typical size", v.Scale)
		}
		if v.Lower <= -noBound {
			v.Lower = math.Inf(-1)
		}
		if v.Upper >= noBound {
			v.Upper = math.Inf(1)
		}
		valid = valid && r.restrict(&v, allowed, s.key)
		if start.values == nil {
			v.Start = v.DefaultStart()
		} else if warning := v.SetStart(start.at(i, 0)); warning != "" && !quiet {
			r.warn(start.place(i), "%s", warning)
			quiet = true
		}
		entries[i] = v
	}
	if valid {
		r.scatter(s, f, entries)
	}
	return entries
}

// warnOfUnused takes the number of elements that use each variable.
func (r *reader) warnOfUnused(users []int) {
	for _, s := range r.declared {
		if s.column != nil {
			r.warnOfUnusedCatalogue(s, users)
		}
		if !s.variable || s.scatters || s.isAlias() || s.column != nil {
			continue
		}
		counts := users[s.first : s.first+s.size]
		if i := slices.Index(counts, 0); i >= 0 {
			name := s.name
			if slices.Max(counts) > 0 {
				name = entryName(name, true, i)
			}
			r.warn(s.key, "no objective, constraint or model uses the variable %s; it stays at its start", typed.Quote(name))
		}
	}
}
