package problemfile

import (
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/numeric/scatter"
)

// scatteredParameter returns the variables that stand for a parameter which scatters. Their bounds hold them at its value.
func (r *reader) scatteredParameter(s *symbol) []spec.Variable {
	r.builder.Reset()
	r.where = s.where()
	entries := make([]spec.Variable, len(s.values))
	for i, x := range s.values {
		entries[i] = spec.Variable{Name: entryName(r.prefix+s.name, s.vector, i), Role: spec.Scattered, Lower: x, Upper: x, Start: x, HasStart: true, Unit: s.unit}
	}
	r.scatter(s, s.fields, entries)
	for i, v := range entries {
		entries[i].Scale = max(math.Abs(v.Start), v.Scatter.Spread*v.Scatter.Unit(v.Start)) // a mean of 0 says nothing of the size
	}
	return entries
}

// scatter reads that key of a declaration into its entries.
func (r *reader) scatter(s *symbol, f fields, entries []spec.Variable) {
	n := f.get("scatter")
	if n == nil || len(entries) == 0 {
		return
	}
	before := len(r.mistakes)
	if n.Kind != yaml.MappingNode || len(n.Content) != 2 {
		r.fail(n, "scatter must name one distribution, as in {normal: 0.1}, {uniform: 0.2} or {lognormal: {cov: 0.1}}")
		return
	}
	named := r.fields(n, scatter.Names)
	if len(r.mistakes) > before {
		return
	}
	law, written := scatter.Law{Kind: scatter.Kind(slices.Index(scatter.Names, named[0].name))}, named.get(named[0].name)
	if law.Relative = written != nil && written.Kind == yaml.MappingNode; law.Relative {
		written = r.fields(written, []string{"cov"}).get("cov")
	}
	switch {
	case len(r.mistakes) > before:
		return
	case law.Kind == scatter.Uniform && (law.Relative || written == nil):
		r.fail(named[0].key, "uniform takes the half width, as in {uniform: 0.4}")
		return
	case written == nil || !law.Relative && law.Kind > scatter.Uniform:
		r.fail(named[0].key, "%s takes the standard deviation as a share of the mean, as in {%[1]s: {cov: 0.1}}", named[0].name)
		return
	}
	var spreads numbers
	if law.Relative {
		spreads = r.share(written, "scatter")
	} else {
		spreads = r.quantities(written, "scatter", measure{declared: true, unit: s.unit, difference: true})
	}
	if spreads.values == nil || !r.fits(spreads, "scatter", len(entries), s.vector) {
		return
	}
	for i := range entries {
		if law.Spread = spreads.at(i, 0); !r.suits(law, entries[i], spreads.place(i), written) {
			return
		}
		entries[i].Scatter = law
	}
}

// suits refuses a law that makes no sense for a variable. A spread of 0 may come from a formula or a list, as in a sweep.
func (r *reader) suits(law scatter.Law, v spec.Variable, at, written *yaml.Node) bool {
	name := scatter.Names[law.Kind]
	_, err := typed.Number(written.Value)
	switch {
	case law.Spread < 0 || math.IsInf(law.Spread, 0) || law.Spread == 0 && err == nil:
		r.fail(at, "the scatter is %g; it must be positive and finite", law.Spread)
	case law.Relative && law.Spread > scatter.MostRelative:
		r.fail(at, "cov is %g; it is a share of the mean, such as 0.1 for 10%%, and at most %g", law.Spread, scatter.MostRelative)
	case law.Relative && v.Lower == 0 && v.Upper == 0:
		r.fail(at, "cov is a share of the mean, which is 0; give the standard deviation itself, as in {normal: 0.1}")
	case (law.Kind == scatter.Lognormal || law.Kind == scatter.Weibull) && v.Lower == v.Upper && v.Lower < 0:
		r.fail(at, "a %s value is positive, and this one is %g; change the sign here and in the formulas", name, v.Lower)
	case (law.Kind == scatter.Lognormal || law.Kind == scatter.Weibull) && v.Lower < 0:
		r.fail(at, "a %s value is positive; give the variable a lower bound of 0 or more", name)
	default:
		return true
	}
	return false
}

// share is numbers for what has no unit, and may be written as a percentage.
func (r *reader) share(n *yaml.Node, key string) numbers {
	if n.Kind == yaml.MappingNode {
		r.scalar(n, key)
		return numbers{}
	}
	if digits, isPercentage := strings.CutSuffix(n.Value, "%"); isPercentage {
		if x, err := typed.Number(strings.TrimSpace(digits)); err == nil {
			return numbers{values: []float64{x / 100}, node: n}
		}
	}
	return r.numbers(n, key)
}

// correlations reads those of one file, and checks them together with those before.
func (r *reader) correlations() {
	n := r.correlated
	r.where = where{}
	if n == nil || r.failed() {
		return
	}
	const example = "write each as [name, name, coefficient], as in correlations: [[load, side_load, 0.5]]"
	for _, item := range items(n) {
		if n.Kind != yaml.SequenceNode || item.Kind != yaml.SequenceNode || len(item.Content) != 3 {
			r.fail(item, "this is no correlation; "+example)
			return
		}
		r.builder.Reset()
		a, b, coefficient := r.scatteredEntry(item.Content[0]), r.scatteredEntry(item.Content[1]), r.numbers(item.Content[2], "correlations")
		c := scatter.Correlation{A: min(a, b), B: max(a, b), Coefficient: coefficient.at(0, 0)}
		switch {
		case r.failed():
		case a == b:
			r.fail(item, "a correlation joins two different names")
		case coefficient.vector || !(math.Abs(c.Coefficient) < 1):
			r.fail(item.Content[2], "a correlation is one number above -1 and below 1; for values that always move together, compute one from the other")
		case slices.ContainsFunc(r.problem.Correlations, func(o scatter.Correlation) bool { return o.A == c.A && o.B == c.B }):
			r.fail(item, "these two have a correlation already; remove one")
		default:
			r.problem.Correlations = append(r.problem.Correlations, c)
		}
	}
	if _, hold := scatter.NewCopula(r.problem.Correlations); !hold && !r.failed() {
		r.fail(n, "these correlations cannot hold together, as their matrix is not positive definite; a pair that is not listed counts as 0, so add it, or weaken the others")
	}
}

// scatteredEntry returns the variable that a correlation names.
func (r *reader) scatteredEntry(n *yaml.Node) int {
	s := r.reference(n, "correlations", anySymbol)
	switch {
	case s == nil:
		return 0
	case s.size > 1:
		r.fail(n, "correlations: %s is a vector; name one entry, in quotes, as in \"%s[0]\"", typed.Quote(s.name), s.name)
	case !s.variable || !s.scatters && !r.problem.Variables[s.first].Scatter.Scatters():
		r.fail(n, "correlations: %s has no scatter; give it one, or remove this correlation", typed.Quote(s.name))
	}
	return s.first
}
