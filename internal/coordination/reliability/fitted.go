package reliability

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/record"
)

// With models, the cycles settle on the wide fits, within a trust region. The models then run at the means of the
// answer, and a merit function accepts or refuses it. Once the steps are short, the checks of checks.go follow.

const (
	// Radii are in sizes. The fits must show no gain over wideRadius.
	firstRadius, wideRadius, mostRadius = 0.15, 0.03, 1.0
	// fittedShare of the objective is not worth further runs, and marginShare is what the margins may cost without them.
	fittedShare, marginShare = 3e-4, 1e-3
	// After mostIdle steps that have brought no clear gain, contentShare is not worth them either.
	mostIdle, contentShare = 3, 2e-3
	mostSteps              = 50
)

// search is the state of that.
type search struct {
	*work
	design []float64        // the accepted one
	ran    []*element.Point // there
	radius float64
	idle   int
}

// outlook is the design, and the optimum of the fits about it.
type outlook struct {
	here    *estimate
	next    settled
	length  float64 // from one to the other
	limited bool    // by the region
}

func (w *work) solveFitted(x []float64) (*Outcome, error) {
	f := &search{work: w, radius: firstRadius}
	if err := f.begin(x); err != nil {
		return nil, err
	}
	for step := 1; ; step++ {
		o, err := f.look()
		if err != nil {
			return nil, err
		}
		switch due := f.due(settled{o.here, o.next.optimum, true}); {
		case step >= mostSteps || o.next.Claim.Status == coordination.Unbounded || math.IsNaN(o.next.Findings.Objective):
			return w.verdict(settled{o.here, o.next.optimum, false}, f.ran)
		case !f.leavesLittle(o):
			err = f.try(o)
		case len(due) > 0:
			err = f.check(f.design, due)
		case !f.holds(o):
			err = f.correct(o)
		default:
			if outcome, err := f.conclude(o); outcome != nil || err != nil {
				return outcome, err
			}
		}
		if err != nil {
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
func (f *search) look() (o outlook, err error) {
	if err = f.refit(f.design); err != nil {
		return o, err
	}
	if o.here, err = f.estimateAt(f.design, false); err != nil {
		return o, err
	}
	if len(f.moments) > 0 { // the formulas' values follow the moments, and the models' inputs seldom do
		if f.ran, err = f.runAt(o.here.x); err != nil {
			return o, err
		}
	}
	within := f.region()
	if o.next, err = f.settle(o.here, within); err != nil {
		return o, err
	}
	o.length, o.limited = f.distance(f.design, o.next.estimate.x), within.holds(o.next.estimate.x, f.Variables)
	return o, f.show(settled{o.here, o.next.optimum, false}, f.ran)
}

// negligible is a gain that is not worth a run.
func (f *search) negligible(s settled) float64 {
	noise, share := f.noise[0], fittedShare
	for k, multiplier := range s.reported {
		noise = math.Hypot(noise, multiplier*f.noise[1+k])
	}
	if f.idle >= mostIdle {
		share = contentShare
	}
	return max(share*f.magnitude(s), noise)
}

// leavesLittle reports whether the design is near the fits' optimum, and as good. Where they see no feasible one, it must be as near to that.
func (f *search) leavesLittle(o outlook) bool {
	if !o.next.isOptimal() {
		return !o.limited && o.length < nearby
	}
	gain := o.here.whole.Objective - o.next.whole.Objective
	if o.limited {
		gain *= max(1, wideRadius/f.radius)
	}
	return gain <= f.negligible(o.next) && f.excess(o.here) <= 1
}

// holds reports whether the design meets its limits and its constraints, unless none can.
func (f *search) holds(o outlook) bool {
	return !o.next.isOptimal() || f.excess(o.here) <= heldEfolds && f.violation(o.here, f.ran) <= f.tolerance(o.here, f.ran)
}

// correct moves the design to where it holds. On flat ground the fits' optimum may lie far off, and the checks would be lost.
func (f *search) correct(o outlook) error {
	near, err := f.settle(o.here, f.regionOfChecks())
	if err != nil {
		return err
	} else if !near.isOptimal() {
		return f.try(o)
	}
	points, err := f.runAt(near.estimate.x)
	if errors.Is(err, errFailsAtMeans) {
		return f.try(o)
	} else if err == nil {
		f.note(correctsDesign, "")
		f.idle++
		f.moveTo(near.estimate, points)
	}
	return err
}

func (f *search) moveTo(e *estimate, points []*element.Point) {
	f.design, f.ran = e.x, points
	f.noteMissesAtMeans(e, points)
}

// check makes the runs that a verdict needs.
func (f *search) check(x []float64, due []subject) error {
	if _, err := f.span(x, true); err != nil {
		return err
	}
	return f.runChecks(x, due)
}

// conclude gives the verdict, unless it first needs further runs or a finer sample.
func (f *search) conclude(o outlook) (*Outcome, error) {
	if ran, err := f.span(f.design, true); ran || err != nil {
		return nil, err
	}
	if o.next.Claim.Status == coordination.Infeasible && f.radius < firstRadius {
		f.radius = firstRadius
		return nil, nil
	}
	if f.size < fineSample {
		f.growSample()
		return nil, nil
	}
	outcome, err := f.verdict(settled{o.here, o.next.optimum, o.next.still}, f.ran)
	if err == nil && f.size < finestSample && (outcome.unsampled || outcome.Claim.Status == coordination.Converged && !f.isSharp(outcome.settled)) {
		f.growSample()
		return nil, nil
	}
	return outcome, err
}
