package coordinator

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// term is a formula twice over: as text for the product, and as Go for the judge.
// Both take each variable in its natural unit, in which the action lies near 1.
type term struct {
	text  string
	value func(u []float64) float64
}

// randomProblem is bounded below, and feasible. It is written as careless users
// write: in mixed units, with bounds that are huge or absent, and starts that are absent or zero.
type randomProblem struct {
	random       *rand.Rand
	unit         []float64
	lower, upper []float64 // in natural units
	entries      []string  // of the variables
	worth        float64   // the objective's unit
	objectives   []term    // one for each element
	limits       []term    // each at most 0
}

func newRandomProblem(seed uint64) *randomProblem {
	r := rand.New(rand.NewPCG(seed, 12))
	p := &randomProblem{random: r, worth: math.Pow(10, 8*r.Float64()-4)}
	n := 1 + r.IntN(4)
	inside := make([]float64, n)
	for j := range n {
		inside[j] = 0.5 + r.Float64()
		p.addVariable()
	}
	for j := range n {
		p.objectives = append(p.objectives, p.well(j))
	}
	for range r.IntN(3) {
		p.objectives = append(p.objectives, p.coupling())
	}
	for range r.IntN(3) {
		g, slack := p.measure(), 0.05+r.Float64()
		limit := g.value(inside) + slack*math.Abs(g.value(inside))/2
		p.limits = append(p.limits, term{fmt.Sprintf("%s - (%v)", g.text, limit), func(u []float64) float64 { return g.value(u) - limit }})
	}
	return p
}

func (p *randomProblem) addVariable() {
	r := p.random
	unit := 1.0
	if r.IntN(2) == 0 {
		unit = math.Pow(10, 7*r.Float64()-3.5)
	}
	lower := []float64{0, 0, 0.1, -3, -1e9 / unit, math.Inf(-1)}[r.IntN(6)]
	upper := []float64{3, 100, 1e9 / unit, 1e20 / unit, math.Inf(1)}[r.IntN(5)]
	var keys []string
	if !math.IsInf(lower, 0) {
		keys = append(keys, fmt.Sprint("lower: ", lower*unit))
	}
	if !math.IsInf(upper, 0) {
		keys = append(keys, fmt.Sprint("upper: ", upper*unit))
	}
	if start := []float64{math.NaN(), math.NaN(), 0, 1, 2.5 * r.Float64(), 90}[r.IntN(6)]; start >= lower && start <= upper {
		keys = append(keys, fmt.Sprint("start: ", start*unit))
	}
	p.entries = append(p.entries, fmt.Sprintf("  x%d: {%s}\n", len(p.unit), strings.Join(keys, ", ")))
	p.unit, p.lower, p.upper = append(p.unit, unit), append(p.lower, lower), append(p.upper, upper)
}

// u is variable j in its natural unit.
func (p *randomProblem) u(j int) string { return fmt.Sprintf("(x%d/%v)", j, p.unit[j]) }

// well grows like the fourth power of variable j, which outweighs any coupling.
func (p *randomProblem) well(j int) term {
	a, x := 0.5+p.random.Float64(), p.u(j)
	kinds := []term{
		{fmt.Sprintf("(%s - %v)^2", x, a), func(u []float64) float64 { return (u[j] - a) * (u[j] - a) }},
		{fmt.Sprintf("-%v*%s^2", a, x), func(u []float64) float64 { return -a * u[j] * u[j] }},
		{fmt.Sprintf("%v*%s^3", a-1.2, x), func(u []float64) float64 { return (a - 1.2) * u[j] * u[j] * u[j] }},
		{"0", func([]float64) float64 { return 0 }},
	}
	if p.lower[j] >= 0 {
		kinds = append(kinds,
			term{fmt.Sprintf("%v/%s", a, x), func(u []float64) float64 { return a / u[j] }},
			term{fmt.Sprintf("%v/%s^3", a, x), func(u []float64) float64 { return a / (u[j] * u[j] * u[j]) }},
			term{fmt.Sprintf("-%v*sqrt%s", a, x), func(u []float64) float64 { return -a * math.Sqrt(u[j]) }})
	}
	t := kinds[p.random.IntN(len(kinds))]
	return term{fmt.Sprintf("%s + %s^4/4", t.text, x), func(u []float64) float64 { return t.value(u) + math.Pow(u[j], 4)/4 }}
}

func (p *randomProblem) pick() (i, j, k int) {
	n := len(p.unit)
	return p.random.IntN(n), p.random.IntN(n), p.random.IntN(n)
}

func (p *randomProblem) coupling() term {
	i, j, k := p.pick()
	a := 2*p.random.Float64() - 1
	return []term{
		{fmt.Sprintf("%v*%s*%s", a, p.u(i), p.u(j)), func(u []float64) float64 { return a * u[i] * u[j] }},
		{fmt.Sprintf("%v*%s*%s*%s", a, p.u(i), p.u(j), p.u(k)), func(u []float64) float64 { return a * u[i] * u[j] * u[k] }},
		{fmt.Sprintf("(%s - %s)^2", p.u(i), p.u(j)), func(u []float64) float64 { return (u[i] - u[j]) * (u[i] - u[j]) }},
	}[p.random.IntN(3)]
}

// measure is the left side of a limit.
func (p *randomProblem) measure() term {
	i, j, k := p.pick()
	return []term{
		{fmt.Sprintf("%s + 2*%s", p.u(i), p.u(j)), func(u []float64) float64 { return u[i] + 2*u[j] }},
		{fmt.Sprintf("-%s - %s", p.u(i), p.u(j)), func(u []float64) float64 { return -u[i] - u[j] }},
		{fmt.Sprintf("%s^2 + %s^2", p.u(i), p.u(j)), func(u []float64) float64 { return u[i]*u[i] + u[j]*u[j] }},
		{fmt.Sprintf("-%s^2*%s^2", p.u(i), p.u(k)), func(u []float64) float64 { return -u[i] * u[i] * u[k] * u[k] }},
	}[p.random.IntN(4)]
}

// source puts each term into an element of its own, as a formula.
func (p *randomProblem) source() string {
	text := "variables:\n" + strings.Join(p.entries, "") + "elements:\n  top: {}\n"
	for e, t := range p.objectives {
		text += fmt.Sprintf("  cost%d: {parent: top, minimize: '%v*(%s)'}\n", e, p.worth, t.text)
	}
	for e, t := range p.limits {
		text += fmt.Sprintf("  limit%d: {parent: top, constraints: ['%s <= 0']}\n", e, t.text)
	}
	return text
}

// blackBox puts all terms into one model that prints so many digits.
func (p *randomProblem) blackBox(digits int) (source string, model modelFunc) {
	inputs, outputs, constraints := make([]string, len(p.unit)), []string{"cost"}, make([]string, len(p.limits))
	for j := range inputs {
		inputs[j] = fmt.Sprint("x", j)
	}
	for k := range p.limits {
		outputs, constraints[k] = append(outputs, fmt.Sprint("g", k)), fmt.Sprintf("g%d <= 0", k)
	}
	source = fmt.Sprintf("variables:\n%selements:\n  all:\n    model: {inputs: [%s], outputs: [%s]}\n    minimize: cost\n    constraints: [%s]\n",
		strings.Join(p.entries, ""), strings.Join(inputs, ", "), strings.Join(outputs, ", "), strings.Join(constraints, ", "))
	return source, func(_ context.Context, x map[string]float64) (map[string]float64, error) {
		u := p.natural(x)
		y := map[string]float64{"cost": printed(p.worth*p.objective(u), digits)}
		for k, g := range p.limits {
			y[outputs[k+1]] = printed(g.value(u), digits)
		}
		return y, nil
	}
}

var variableName = regexp.MustCompile(`x\d`)

// inputs lists the variables that the term uses.
func (t term) inputs() string {
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(variableName.FindAllString(t.text, -1)))), ", ")
}

// splitBoxes puts each term into a model of its own. One function serves them all.
func (p *randomProblem) splitBoxes(digits int) (source string, model modelFunc) {
	source = "variables:\n" + strings.Join(p.entries, "") + "elements:\n  top: {}\n"
	for e, t := range p.objectives {
		source += fmt.Sprintf("  cost%d: {parent: top, model: {inputs: [%s], outputs: [c%[1]d]}, minimize: c%[1]d}\n", e, t.inputs())
	}
	for e, t := range p.limits {
		source += fmt.Sprintf("  limit%d: {parent: top, model: {inputs: [%s], outputs: [g%[1]d]}, constraints: ['g%[1]d <= 0']}\n", e, t.inputs())
	}
	return source, func(_ context.Context, x map[string]float64) (map[string]float64, error) {
		u, y := p.natural(x), map[string]float64{}
		for e, t := range p.objectives {
			y[fmt.Sprint("c", e)] = printed(p.worth*t.value(u), digits)
		}
		for e, t := range p.limits {
			y[fmt.Sprint("g", e)] = printed(t.value(u), digits)
		}
		return y, nil
	}
}

// natural puts a model's inputs into their natural units. Those that it lacks are zero.
func (p *randomProblem) natural(x map[string]float64) []float64 {
	u := make([]float64, len(p.unit))
	for j := range u {
		u[j] = x[fmt.Sprint("x", j)] / p.unit[j]
	}
	return u
}

func printed(y float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(y, 'g', digits, 64), 64)
	return rounded
}

func (p *randomProblem) objective(u []float64) (sum float64) {
	for _, t := range p.objectives {
		sum += t.value(u)
	}
	return sum
}

func (p *randomProblem) violation(u []float64) (worst float64) {
	for _, g := range p.limits {
		worst = max(worst, g.value(u))
	}
	for j, x := range u {
		worst = max(worst, p.lower[j]*(1-1e-12)-x, x-p.upper[j]*(1+1e-12))
	}
	return worst
}

// faultOf says what is wrong with a verdict, if anything. A design is no minimum
// if a walk of short feasible steps, each downhill, leads clearly lower.
func (p *randomProblem) faultOf(r *Result, clearly float64) string {
	u := make([]float64, len(p.unit))
	for j := range u {
		u[j] = float64(r.Variables[fmt.Sprint("x", j)]) / p.unit[j]
	}
	switch {
	case r.Status == Infeasible || r.Status == Unbounded:
		return "it is feasible and bounded"
	case r.Status != Converged:
		return ""
	case !(p.violation(u) <= clearly):
		return fmt.Sprintf("it violates a limit by %g at %v", p.violation(u), u)
	}
	const steps, longest = 3000, 0.02
	here, lowest, allowed := p.objective(u), p.objective(u), p.violation(u)
	walker, trial := append([]float64(nil), u...), make([]float64, len(u))
	for range steps {
		length := longest * math.Pow(10, -2*p.random.Float64())
		for j, x := range walker {
			trial[j] = min(max(x+length*(2*p.random.Float64()-1)*float64(p.random.IntN(4))/3, p.lower[j]), p.upper[j])
		}
		if f := p.objective(trial); f < lowest && p.violation(trial) <= allowed && !p.climbs(walker, trial) {
			lowest = f
			copy(walker, trial)
		}
	}
	if here-lowest > clearly*max(1, math.Abs(here)) {
		return fmt.Sprintf("the objective falls from %g at %v to %g at %v", here, u, lowest, walker)
	}
	return ""
}

// climbs reports whether a step begins uphill, and so leaves a true minimum.
func (p *randomProblem) climbs(from, to []float64) bool {
	const share, rounding = 0.1, 1e-9
	between, here := make([]float64, len(from)), p.objective(from)
	for j := range between {
		between[j] = from[j] + share*(to[j]-from[j])
	}
	return p.objective(between) > here+rounding*max(1, math.Abs(here))
}
