package problemfile

import (
	"cmp"
	"math"
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// noBound is the magnitude from which a bound counts as absent, as in other optimizers.
const noBound = 1e20

var variableKeys = []string{"lower", "upper", "start", "scale", "unit", "size"}

func (r *reader) variables(all []pair) {
	r.problem.Variables = make([]spec.Variable, 0, min(len(all), maxScalars))
	// All are declared first, so that a bound that names a later one is told apart from a slip.
	symbols := make([]*symbol, len(all))
	for i, p := range all {
		symbols[i] = r.declare(p, true)
	}
	for i, s := range symbols {
		if s != nil && !r.done() {
			r.builder.Reset()
			r.where = where{kind: s.kind(), name: s.name}
			r.variable(s, all[i].value)
		}
	}
}

func (r *reader) variable(s *symbol, n *yaml.Node) {
	f := r.fields(n, variableKeys)
	size := 1
	if n := f.get("size"); n != nil {
		size, s.vector = r.count(n, "size", maxVectorSize), true
	}
	if size == 0 || !r.reserve(s, size) {
		return
	}
	s.size, s.first = size, len(r.problem.Variables)

	read := func(key string) numbers {
		if v := r.numbers(f.get(key), key); r.fits(v, key, size, s.vector) {
			return v
		}
		return numbers{}
	}
	lower, upper, start, scale := read("lower"), read("upper"), read("start"), read("scale")
	valid := r.finite(start, "start")
	unit := ""
	if n := f.get("unit"); n != nil && (n.Kind != yaml.ScalarNode || n.Value != "") {
		unit, _ = r.label(n, "the unit")
	}
	_, quiet := r.options.Start[s.name]
	for i := range size {
		v := spec.Variable{
			Name:  entryName(s.name, s.vector, i),
			Lower: lower.at(i, math.Inf(-1)), Upper: upper.at(i, math.Inf(1)),
			Scale: scale.at(i, 0), Unit: unit,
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
			valid = false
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
		if start.values == nil {
			v.Start = defaultStart(v)
		} else if warning := v.SetStart(start.at(i, 0)); warning != "" && !quiet {
			r.warn(start.place(i), "%s", warning)
			quiet = true
		}
		r.problem.Variables = append(r.problem.Variables, v)
	}
}

// defaultStart is midway between two bounds. Otherwise it is the variable's scale,
// or 1, kept clear of the bound: formulas often have a pole or no slope at 0.
func defaultStart(v spec.Variable) float64 {
	const far = 1e15 // such a bound stands for none, and says nothing about the size
	x := cmp.Or(v.Scale, 1)
	switch hasLower, hasUpper := v.Lower > -far, v.Upper < far; {
	case hasLower && hasUpper:
		x = v.Lower + (v.Upper-v.Lower)/2
	case hasLower:
		x = max(x, 2*v.Lower)
	case hasUpper && v.Upper > 0:
		x = min(x, v.Upper/2)
	case hasUpper:
		x = min(-x, 2*v.Upper)
	}
	return max(v.Lower, min(x, v.Upper))
}

// warnOfUnused takes the number of elements that use each variable.
func (r *reader) warnOfUnused(users []int) {
	for _, s := range r.declared {
		if !s.variable {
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
