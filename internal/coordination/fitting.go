package coordination

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// fitting leads a solve whose models are known by fits. It is a trust-region
// method: the whole problem is solved on the fits, for free (surrogate.go). The
// answer is weighed against the fits' errors (outlook.go). Then the models run,
// either at that answer, or where the fits are too unsure to give one.
//
// Position.Design is always the accepted design, and Position.Points its real runs.
// A checkpoint falls only before scouting or reviewing, so the rest need not be stored.
type fitting struct {
	*board
	machine *Machine
	replies []*element.Reply // to the pending tasks

	learnt    []*element.Learnt // by part, from the last review
	boxed     *program          // the whole problem, within the trusted region
	surrogate *surrogate
	outlook   *outlook
	contest   contest

	Stage   stage
	Radius  float64   // of the trusted region, in sizes
	Forces  []float64 // the constraints' multipliers, as last found
	Guesses []float64 // those from which a solve on the fits begins
	Worth   []float64 // the multipliers' magnitudes, which fall by no more than half in a step
	Records []*merits // the last designs that were clearly better than all before
	Idle    int       // trials since then
	Probes  int       // rounds of probes since then
	Outset  float64   // the magnitude of the objective at the start, by its runs

	// Content says that a step has failed within the tolerance, so that no more than that is sought.
	Content     bool
	WasFeasible bool
	Look        secondLook
	Search      excursions
}

// stage is what the pending tasks do. It is stored as its number.
type stage int

const (
	beginning stage = iota
	scouting
	reviewing
	predicting
	gauging
	trying
	probing
	confirming
	leaving
	looking
	contesting
)

// Radii are in sizes.
const (
	// firstRadius is as far as the slopes of most physical laws hold.
	firstRadius, mostRadius = 0.3, 10.0
	// wideRadius is how far the fits must show no gain before a verdict.
	wideRadius = 0.1
	// The region is about this many times as wide as the steps, and changes by no more in a round.
	widening = 4

	// A step is tried once the regret expected from the fits' errors is below this
	// share of its gain. A refused step teaches about as much as a probe.
	tolerableDoubt = 0.8
	// An element probes if it causes this share of the doubt that the worst one does.
	blameShare = 0.3
	// After this many trials, or rounds of probes, without a clear gain, more are futile.
	mostIdle, mostProbes = 10, 20
	// The merit's weights change, so steps can go round in a circle and each gain on the last. So many designs must be beaten.
	keptRecords = 8
)

func (f *fitting) next() round {
	switch f.Stage {
	case beginning:
		f.Outset = math.Abs(f.whole.join(f.Design, f.Points, nil).Objective)
		return f.scout()
	case scouting:
		f.takePoints()
		f.Scales = f.machine.firstScales()
	case reviewing:
		f.takeReview()
		return f.predict(f.method().make)
	case predicting:
		if next, done := f.surrogate.advance(f.replies); !done {
			return next
		}
		return f.study(gauging, element.Review, f.surrogate.multipliers())
	case gauging:
		f.takeReview()
		return f.decide()
	case trying:
		f.judge()
	case probing:
		if f.nothingRan() {
			f.Probes = mostProbes
		}
	case confirming:
		if f.nothingRan() {
			return f.conclude()
		}
		f.Idle = min(f.Idle, mostIdle-1) // its runs may have mended a fit
	case looking: // the runs are in the fits
	case contesting:
		return f.judgeRival()
	case leaving:
		return f.arrive()
	}
	return f.study(reviewing, element.Review, f.Forces)
}

func (f *fitting) nothingRan() bool {
	return !slices.ContainsFunc(f.replies, func(r *element.Reply) bool { return !r.Learnt.Complete })
}

func (f *fitting) method() Method { return f.machine.method }

func (f *fitting) scout() round {
	f.Radius, f.Forces, f.Records, f.Idle, f.Probes = firstRadius, make([]float64, len(f.whole.Equality)), nil, 0, 0
	f.Guesses, f.Worth = f.Forces, make([]float64, len(f.Forces))
	return f.study(scouting, element.Scout, f.Forces)
}

// study asks each fitted element for an action at the design.
func (f *fitting) study(next stage, action element.Action, multipliers []float64) round {
	f.Stage = next
	r := f.evaluations(spread(f.hierarchy, f.Design), spread(f.hierarchy, f.Scales.Current), multipliers, f.Tolerance)
	r.Tasks = slices.DeleteFunc(r.Tasks, func(t Task) bool { return !f.parts[t.Element].Fitted })
	for t := range r.Tasks {
		r.Tasks[t].Request.Lesson = &element.Lesson{Action: action, Radius: f.Radius}
	}
	r.Free = action == element.Review
	return r
}

func (f *fitting) takePoints() {
	for t, reply := range f.replies {
		f.Points[f.machine.Pending.Tasks[t].Element] = reply.Point
	}
}

// takeReview notes how sure each fit is, and measures each model input by the least of its sizes.
func (f *fitting) takeReview() {
	f.takePoints()
	f.learnt = make([]*element.Learnt, len(f.parts))
	sizes := make([]float64, len(f.variables))
	for t, reply := range f.replies {
		i := f.machine.Pending.Tasks[t].Element
		f.learnt[i] = reply.Learnt
		for j, size := range reply.Learnt.Sizes {
			if v := f.copies[f.parts[i].first+j].variable; size > 0 && (sizes[v] == 0 || size < sizes[v]) {
				sizes[v] = size
			}
		}
	}
	for v, size := range sizes {
		if size > 0 {
			f.Scales.Typical[v], f.Scales.Current[v], f.Scales.Given[v] = size, size, true
		}
	}
}

// predict begins a solve on the fits.
func (f *fitting) predict(guide func(*board) strategy) round {
	if f.method().steersBySlopes || f.Look.Aside != nil {
		guide = nil
	}
	f.Stage, f.surrogate = predicting, newSurrogate(f, guide)
	return f.surrogate.evaluate(f.Design, f.Guesses)
}

// decide chooses what the models run next.
func (f *fitting) decide() round {
	o := newOutlook(f)
	if f.Look.Aside != nil {
		if f.Look.Aside = nil; !o.worthwhile || !o.reachable || o.misled {
			f.Radius = wideRadius
			return f.predict(nil)
		}
	}
	f.outlook, f.Forces, f.Optimality = o, o.multipliers, o.optimality()
	f.Multipliers = f.linkForces(f.surrogate.points, o.multipliers)
	if o.reachable && !o.redundant { // or else they are penalties, which would grow from each solve to the next
		f.Guesses = o.multipliers
	}
	f.WasFeasible = f.WasFeasible || o.feasible
	canProbe, smaller := f.Probes < mostProbes, f.smallerSizes()
	switch {
	case o.runaway != nil:
		return f.end(*o.runaway)
	case smaller != nil && (!o.worthwhile || f.Idle >= mostIdle/2 || o.limited && f.Radius < narrowRadius):
		return f.rescout(smaller)
	case o.misled && f.surrogate.guided:
		return f.predict(nil)
	case o.misled && f.Idle < mostIdle:
		f.explain("shrinks the region, as the solve on the fits went astray")
		f.Radius, f.Idle = min(f.Radius, o.length)/2, f.Idle+1
		return f.predict(nil)
	case o.worthwhile && o.doubt > tolerableDoubt*o.predicted && o.doubt > o.negligible && canProbe:
		return f.probe("the fits are too unsure of the step")
	case o.worthwhile && f.Idle < mostIdle:
		return f.try()
	case o.worthwhile:
	case o.doubt > o.negligible && canProbe:
		return f.probe("the fits' errors could hide a gain")
	case o.fenced && f.Radius < wideRadius:
		f.Radius = min(widening*f.Radius, wideRadius)
		return f.predict(nil)
	}
	if x := f.aside(); x != nil {
		return f.look(x)
	}
	return f.confirm()
}

func (f *fitting) probe(why string) round {
	f.explain("probes, as %s", why)
	f.Probes++
	o, r := f.outlook, f.study(probing, element.Probe, f.Forces)
	r.Tasks = slices.DeleteFunc(r.Tasks, func(t Task) bool { return o.blame[t.Element] < blameShare*slices.Max(o.blame) })
	for _, t := range r.Tasks {
		for _, move := range o.moves {
			t.Request.Lesson.Moves = append(t.Request.Lesson.Moves, f.ofPart(t.Element, move))
		}
	}
	return r
}

func (f *fitting) try() round {
	f.Stage = trying
	return f.evaluations(spread(f.hierarchy, f.outlook.to.X), spread(f.hierarchy, f.Scales.Current), f.Forces, f.Tolerance)
}

// ran returns the points of a round in which every element ran, or nil if one could not.
func ran(replies []*element.Reply) []*element.Point {
	points := make([]*element.Point, len(replies))
	for i, reply := range replies {
		if points[i] = reply.Point; reply.Outcome == element.Unusable {
			return nil
		}
	}
	return points
}

// The shares of the predicted gain at which a step is accepted, is poor, and is good.
const acceptable, poor, good = 1e-2, 0.2, 0.7

// judge weighs the trial's real values against the design's.
func (f *fitting) judge() {
	o, points := f.outlook, ran(f.replies)
	f.Iterations++
	f.Idle++
	if points == nil {
		f.Radius = o.length / 2
		if o.atEdge { // the failure has taught where the edge lies
			f.Radius = max(f.Radius, min(o.length, wideRadius))
		}
		f.explain("refuses a step at which an element fails")
		return
	}
	before, after := meritsOf(o.real), meritsOf(f.whole.join(o.to.X, points, nil))
	ratio := (o.merit(before) - o.merit(after) + o.slack) / (o.predicted + o.slack)
	f.Content = f.Content || !(ratio >= poor) && o.feasible && !o.limited && o.gain <= f.Tolerance*o.magnitude
	switch {
	case !(ratio >= poor):
		f.Radius = o.length / 2
	case ratio > good && o.limited:
		f.Radius = min(2*f.Radius, mostRadius)
	default: // the doubt is measured over the region, so that follows the steps down
		f.Radius = min(f.Radius, max(widening*o.length, f.Radius/widening))
	}
	if !(ratio >= acceptable) {
		f.explain("refuses a step that made %.2g of its predicted gain", ratio)
		return
	}
	f.explain("takes a step that made %.2g of its predicted gain", ratio)
	if o.reachable && !o.redundant {
		for k, multiplier := range o.multipliers {
			f.Worth[k] = max(math.Abs(multiplier), (math.Abs(multiplier)+f.Worth[k])/2)
		}
	}
	if f.Records == nil {
		f.Records = []*merits{before}
	}
	if !slices.ContainsFunc(f.Records, func(record *merits) bool { return o.merit(record)-o.merit(after) <= o.clear }) {
		f.Records, f.Idle, f.Probes = append(f.Records[max(0, len(f.Records)+1-keptRecords):], after), 0, 0
		if o.length > wideRadius {
			f.Look.Sides = 0
		}
	}
	for i, point := range points {
		if f.parts[i].Fitted { // its run has no slopes
			sloped := *f.surrogate.points[i]
			sloped.Objective, sloped.Constraints, sloped.Memory = point.Objective, point.Constraints, point.Memory
			sloped.Outputs = point.Outputs
			points[i] = &sloped
		}
	}
	f.move(o.to.X, points)
}

func (f *fitting) move(design []float64, points []*element.Point) {
	f.Design, f.Copies, f.Points = design, spread(f.hierarchy, design), points
	f.Scales = f.Scales.Follow(&f.whole.Problem, design)
}

// merits is what the merit function needs of a point.
type merits struct {
	Objective   float64
	Constraints []float64
}

func meritsOf(p *sqp.Point) *merits { return &merits{p.Objective, p.Constraints} }
