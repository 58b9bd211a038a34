package reliability

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/record"
)

// With models, the cycles settle on the wide fits, within a trust region. The models then run at the answer, and
// at the draws that decide its limits. Once the steps are short, those runs become the checks of checks.go.

const (
	// Radii are in sizes.
	firstRadius, leastTrust, mostTrust = 0.4, 0.05, 1.0
	// A step's misses, as a share of what so long a step may change, at which the region shrinks, and at which it may grow.
	poorStep, goodStep = 0.3, 0.1
	// fittedShare of the objective is not worth further runs, and marginShare is what the margins may cost without them.
	fittedShare, marginShare = 3e-4, 1e-3
	mostSteps                = 40
)

// search is the state of that.
type search struct {
	*work
	design []float64        // the last that the models have run
	ran    []*element.Point // there
	radius float64
}

func (w *work) solveFitted(x []float64) (*Outcome, error) {
	f := &search{work: w, radius: firstRadius}
	if err := f.begin(x); err != nil {
		return nil, err
	}
	for step := 1; ; step++ {
		here, next, within, err := f.look()
		if err != nil {
			return nil, err
		}
		limited := within.holds(next.estimate.x, w.Variables)
		due := f.due(settled{here, next.optimum, true})
		if !limited && len(due) == 0 && f.isFinal(here, next) {
			if o, err := f.conclude(here, next); o != nil || err != nil {
				return o, err
			}
			continue
		} else if step >= mostSteps || next.Claim.Status == coordination.Unbounded || math.IsNaN(next.Findings.Objective) {
			return w.verdict(settled{here, next.optimum, false}, f.ran)
		}
		if err := f.move(next, limited); err != nil {
			return nil, err
		}
	}
}

var errFailsAtMeans = errors.New("cannot be evaluated at the design")

// begin runs the models at the start, and across its scatter. A computed input shows its scatter only once the models before it have.
func (f *search) begin(x []float64) (err error) {
	if f.ran, err = f.runAt(x); err != nil {
		return err
	}
	f.design = x
	for pass, ran := 0, true; ran && pass <= len(f.Parts); pass++ {
		if err = f.refit(x); err == nil {
			ran, err = f.span(x, pass == 0 && f.Shapes())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// runAt runs the models at the means of a design.
func (w *work) runAt(x []float64) ([]*element.Point, error) {
	tasks, sizes := make([]coordination.Task, len(w.Parts)), w.sizes(x)
	for i := range tasks {
		tasks[i] = w.task(i, x, sizes)
		tasks[i].Request.ValuesOnly = true
	}
	replies, err := w.run(tasks, record.Means)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(replies, func(r *element.Reply) bool { return r.Outcome == element.Unusable }); i >= 0 {
		return nil, fmt.Errorf("element %q %w: %s", w.Parts[i].Name, errFailsAtMeans, replies[i].LastFailure)
	}
	return coordination.Ran(replies), nil
}

// look fits anew, measures the design, and settles on the fits.
func (f *search) look() (here *estimate, next settled, within region, err error) {
	if err = f.refit(f.design); err != nil {
		return nil, next, within, err
	}
	if here, err = f.estimateAt(f.design, false); err != nil {
		return nil, next, within, err
	}
	if len(f.moments) > 0 { // the formulas' values follow the moments, and the models' inputs seldom do
		if f.ran, err = f.runAt(here.x); err != nil {
			return nil, next, within, err
		}
	}
	within = f.region()
	if next, err = f.settle(here, within); err == nil {
		err = f.show(settled{here, next.optimum, false}, f.ran)
	}
	return here, next, within, err
}

func (f *search) region() region {
	r, sizes := region{make([]float64, len(f.design)), make([]float64, len(f.design))}, f.sizes(f.design)
	for v := range f.design {
		r.lower[v], r.upper[v] = math.Inf(-1), math.Inf(1)
	}
	for i, reads := range f.reads {
		whole := function{i, element.Span{Count: len(reads)}}
		for _, v := range f.dependenceOf(whole, func(int) bool { return true }).variables {
			if !f.Parts[i].Fitted || !f.feeds(v, i) {
				continue
			}
			x, reach, variable := f.design[v], f.radius*sizes[v], f.Variables[v]
			r.lower[v], r.upper[v] = x-reach, x+reach
			if variable.Lower >= 0 { // models tend to have a pole at zero
				r.lower[v] = min(x*x/(x+reach), x-reach/coordination.Clearly)
			}
			if spec.IsDiscrete(variable) {
				r.lower[v], r.upper[v] = math.Inf(-1), math.Inf(1)
			}
		}
	}
	return r
}

// feeds reports whether a variable is an input of a part's model, or may lead to one.
func (s *System) feeds(v, part int) bool {
	return slices.ContainsFunc(s.Parts[part].Inputs, func(j int) bool {
		input := s.VariableOf(part, j)
		source, computed := s.sources[input]
		return input == v || computed && slices.Contains(s.dependenceOf(rowOf(source.Part(), source.Row), func(int) bool { return true }).variables, v)
	})
}

// due returns the checks that a verdict on a design still lacks.
func (w *work) due(s settled) []subject {
	costly := w.doubtWorth(s) > marginShare*w.magnitude(s)
	return slices.DeleteFunc(w.subjectsOf(s.estimate, true), func(subject subject) bool {
		c := w.checks[subject.function]
		switch {
		case !w.isCurrent(c, s.estimate.x), subject.thorough && !c.thorough:
			return false
		case !subject.thorough || len(c.misses)+c.failures >= mostChecks:
			return true
		}
		return len(c.misses) >= checkRuns && (!costly || s.prices[subject.function] == 0 || c.bound(subject.efold) <= freeEfolds*subject.efold)
	})
}

// doubtWorth is what the margins cost, with what the fits' errors in the moments may.
func (w *work) doubtWorth(s settled) (worth float64) {
	for _, l := range s.limits {
		worth += s.prices[l.function] * w.margin(l)
	}
	for _, m := range s.moments {
		worth += math.Abs(s.prices[m.function]) * w.checks[m.function].bound(m.spread)
	}
	return worth
}

// isFinal reports whether the design that has been run is as good as the fits' optimum, or as near to feasible.
func (f *search) isFinal(here *estimate, next settled) bool {
	if !next.isOptimal() {
		return f.distance(here.x, next.estimate.x) < nearby
	}
	noise := f.noise[0]
	for k, multiplier := range next.reported {
		noise = math.Hypot(noise, multiplier*f.noise[1+k])
	}
	gain := here.whole.Objective - next.whole.Objective
	return gain <= max(fittedShare*f.magnitude(next), noise) && f.excess(here) <= heldEfolds && f.violation(here, f.ran) <= f.tolerance(here, f.ran)
}

// conclude gives the verdict, unless it first needs further runs or a finer sample.
func (f *search) conclude(here *estimate, next settled) (*Outcome, error) {
	if ran, err := f.span(f.design, true); ran || err != nil {
		return nil, err
	}
	if f.size < fineSample {
		f.growSample()
		return nil, nil
	}
	s := settled{here, next.optimum, next.still}
	o, err := f.verdict(s, f.ran)
	if err == nil && next.isOptimal() && f.size < finestSample && o.unsampled {
		f.growSample()
		return nil, nil
	}
	return o, err
}

// move runs the models at the fits' optimum, and then for its checks.
func (f *search) move(next settled, limited bool) error {
	x, length := next.estimate.x, f.distance(f.design, next.estimate.x)
	points, err := f.runAt(x)
	if errors.Is(err, errFailsAtMeans) {
		f.note(refusesDesign, err.Error())
		f.radius = min(f.radius, length) / 2
		return nil
	} else if err != nil {
		return err
	}
	poorness := f.poorness(next, points) / max(length, nearby)
	f.note(movesDesign, "", coordination.Given("objective", f.Sign()*next.whole.Objective), coordination.Given("step", length), coordination.Given("misses", poorness))
	if poorness > poorStep {
		f.radius = max(length/2, leastTrust)
	} else if poorness < goodStep {
		f.radius = min(max(2*length, f.radius, leastTrust), mostTrust)
	}
	f.design, f.ran = x, points
	f.noteMissesAtMeans(next.estimate, points)
	if limited || length > poisedReach/2 {
		subjects := f.subjectsOf(next.estimate, false)
		if _, err := f.span(x, false); err != nil || len(subjects) == 0 {
			return err
		}
		return f.runChecks(x, subjects)
	}
	if f.size < fineSample {
		f.growSample()
	}
	if _, err := f.span(x, true); err != nil {
		return err
	}
	return f.runChecks(x, f.due(next))
}

// poorness is the largest miss of the fits at the means, in sizes.
func (f *search) poorness(s settled, points []*element.Point) float64 {
	const noisy = 3 // standard deviations
	whole := coordination.WholeProgram(f.free)
	found := whole.Join(s.estimate.x, points, nil)
	worst := (math.Abs(found.Objective-s.whole.Objective) - noisy*f.noise[0]) / max(s.variation(f.sizes(s.estimate.x)), f.magnitude(s))
	for k, value := range found.Constraints {
		if s.reported[k] != 0 || value > 0 {
			worst = max(worst, (math.Abs(value-s.whole.Constraints[k])-noisy*f.noise[1+k])/s.rowSizes[k])
		}
	}
	if math.IsNaN(worst) { // there is no objective
		return 0
	}
	return worst
}

// noteMissesAtMeans lets the run at a new design speak against a check that was made beside it.
func (f *search) noteMissesAtMeans(e *estimate, points []*element.Point) {
	for _, l := range e.limits {
		miss := slices.Max(points[l.part].Constraints[l.First-1:][:l.Count]) - l.atMeans
		if c := f.checks[l.function]; c != nil && math.Abs(miss) > 2*c.rms() {
			c.misses = append(c.misses, miss)
		}
	}
}
