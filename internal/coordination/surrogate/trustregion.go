package surrogate

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/element"
)

// Solve leads a solve whose models are known by fits. It is a trust-region
// method: the whole problem is solved on the fits, for free (subproblem.go). The
// answer is weighed against the fits' errors (assessment.go). Then the models run,
// either at that answer, or where the fits are too unsure to give one.
//
// Position.Design is always the accepted design, and Position.Points its real runs.
// No checkpoint falls between a review and the runs that it leads to, so the unexported fields need not be stored.
type Solve struct {
	*coordination.Course
	replies []*element.Reply // to the pending tasks

	learnt     []*element.Learnt     // by part, from the last review
	boxed      *coordination.Program // the whole problem, within the trusted region
	subproblem *subproblem
	assessment *assessment

	Stage          stage
	Radius         float64   // of the trusted region, in scales
	Lambda         []float64 `stored:"Forces"` // the constraints' multipliers, as last found
	Guesses        []float64 // those from which a solve on the fits begins
	MeritWeights   []float64 `stored:"Worth"`   // the multipliers' magnitudes, which fall by no more than half in a step
	Milestones     []*merits `stored:"Records"` // the last designs that were clearly better than all before
	Idle           int       // trials since then
	GeometrySteps  int       `stored:"Probes"` // geometry steps since then
	FirstObjective float64   `stored:"Outset"` // the magnitude of the objective at the start, by its runs

	// Content says that a step has failed within the tolerance, so that no more than that is sought.
	Content            bool
	GeometrySpent      bool      `stored:"ProbesSpent"` // a geometry step has found nothing to run
	Inherits           bool      // it stands where an earlier solve has converged; see inherit.go
	Retreats, Searches int       // so far; see rough.go
	Refuge             []float64 // the design that a pending retreat goes back to
	WasFeasible        bool
	Trial              trial
	Look               secondLook
	Verdict            pendingVerdict
	Tour               tour
	Restarts           restarts `stored:"Search"`
}

// stage is what the pending tasks do. It is stored as its number.
type stage int

const (
	beginning stage = iota
	sampling
	reviewing
	predicting
	assessing
	trying
	improvingGeometry
	confirming
	restarting
	looking
	tryingCandidate
	landing
	retreating
	searching
)

// Radii are in scales.
const (
	// firstRadius is as far as the slopes of most physical laws hold.
	firstRadius, mostRadius = 0.3, 10.0
	// wideRadius is how far the fits must show no gain before a verdict.
	wideRadius = 0.1
	// The region is about this many times as wide as the steps, and changes by no more in a round.
	widening = 4

	// A step is tried once the regret expected from the fits' errors is below this
	// share of its gain. A refused step teaches about as much as a geometry step.
	tolerableRegret = 0.8
	// An element takes a geometry step if it causes this share of the regret that the worst one does.
	blameShare = 0.3
	// After this many trials, or geometry steps, without a clear gain, more are futile.
	mostIdle, mostGeometrySteps = 10, 20
	// The merit's weights change, so steps can go round in a circle and each gain on the last. So many designs must be beaten.
	keptMilestones = 8
)

func (f *Solve) next() coordination.Round {
	switch f.Stage {
	case beginning:
		f.FirstObjective = math.Abs(f.Whole.Join(f.Design, f.Points, nil).Objective)
		return f.begin()
	case sampling:
		f.takePoints()
		f.Scales = f.FirstScales()
		f.beginTour()
	case reviewing:
		f.takeReview()
		if x := f.offPlateau(); x != nil {
			return f.retreat(x)
		}
		return f.predict()
	case predicting:
		if next, done := f.subproblem.advance(f.replies); !done {
			return next
		}
		return f.study(assessing, element.Review, f.subproblem.multipliers())
	case assessing:
		f.takeReview()
		return f.decide()
	case trying:
		return f.endTrial()
	case improvingGeometry:
		if f.nothingRan() {
			f.GeometrySpent = true
		}
	case confirming:
		if f.nothingRan() {
			return f.conclude()
		}
		f.Idle = min(f.Idle, mostIdle-1) // its runs may have mended a fit
	case looking: // the runs are in the fits
	case tryingCandidate:
		if f.Verdict.Ending != nil { // an earlier release did not store it, so it is worked out again
			return f.judgeCandidate()
		}
	case retreating:
		f.endRetreat()
	case searching:
		f.takeCandidates()
		return f.nextCandidate()
	case landing:
		return f.land()
	case restarting:
		return f.beginRestart()
	}
	return f.study(reviewing, element.Review, f.Lambda)
}

func (f *Solve) nothingRan() bool {
	return !slices.ContainsFunc(f.replies, func(r *element.Reply) bool { return !r.Learnt.Complete })
}

func (f *Solve) method() method.Method { return method.Of(f.Settings) }

func (f *Solve) regainPatience() { f.Idle, f.GeometrySteps, f.GeometrySpent = 0, 0, false }

func (f *Solve) sample() coordination.Round {
	f.Radius, f.Lambda, f.Milestones = firstRadius, make([]float64, len(f.Whole.Equality)), nil
	f.regainPatience()
	f.Guesses, f.MeritWeights = f.Lambda, make([]float64, len(f.Lambda))
	return f.study(sampling, element.Begin, f.Lambda)
}

// study asks each fitted element for an action at the design.
func (f *Solve) study(next stage, action element.Action, multipliers []float64) coordination.Round {
	f.Stage = next
	r := f.EvaluationsAt(f.Design, multipliers, f.Tolerance)
	r.Tasks = slices.DeleteFunc(r.Tasks, func(t coordination.Task) bool { return !f.Parts[t.Element].Fitted })
	for t := range r.Tasks {
		r.Tasks[t].Request.Lesson = &element.Lesson{Action: action, Radius: f.Radius}
	}
	r.Free = action == element.Review
	return r
}

func (f *Solve) takePoints() {
	for t, reply := range f.replies {
		f.Points[f.Pending.Tasks[t].Element] = reply.Point
	}
}

// takeReview notes how sure each fit is, and measures each model input by the least of its scales.
func (f *Solve) takeReview() {
	f.takePoints()
	f.learnt = make([]*element.Learnt, len(f.Parts))
	sizes := make([]float64, len(f.Variables))
	for t, reply := range f.replies {
		i := f.Pending.Tasks[t].Element
		f.learnt[i] = reply.Learnt
		for j, size := range reply.Learnt.Scales {
			if v := f.CopyInfo[f.Parts[i].First+j].Variable; size > 0 && (sizes[v] == 0 || size < sizes[v]) {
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
func (f *Solve) predict() coordination.Round {
	f.TakenOverBy = ""
	f.Stage, f.subproblem = predicting, newSubproblem(f, !f.method().SteersBySlopes)
	return f.subproblem.evaluate(f.Design, f.Guesses)
}

// decide chooses what the models run next.
func (f *Solve) decide() coordination.Round {
	o := assess(f)
	if f.Inherits {
		return f.weighInheritance(o)
	}
	if f.Look.Aside != nil {
		if f.Look.Aside = nil; !o.worthwhile || !o.reachable || o.misled {
			f.Radius = wideRadius
			return f.predict()
		}
	}
	f.adopt(o)
	if f.Tour.Open && f.tourGoesOn(o) {
		return f.mayEstimate(f.try())
	} else if f.Tour.Open = false; f.Tour.Estimated {
		return f.endTour()
	}
	canProbe, smaller := f.GeometrySteps < mostGeometrySteps && !f.GeometrySpent, f.smallerScales()
	switch {
	case o.runaway != nil:
		return f.end(f.ending(*o.runaway))
	case smaller != nil && (!o.worthwhile || f.Idle >= mostIdle/2 || o.limited && f.Radius < narrowRadius):
		return f.rescale(smaller)
	case o.misled && f.subproblem.guided:
		f.Stage = predicting
		return f.subproblem.takeOver()
	case o.misled && f.Idle < mostIdle:
		f.note(shrinksRegion, "")
		f.Radius, f.Idle = min(f.Radius, o.length)/2, f.Idle+1
		return f.predict()
	case o.worthwhile && o.regret > tolerableRegret*o.predicted && o.regret > o.negligible && canProbe:
		return f.improveGeometry("the fits are too unsure of the step")
	case o.worthwhile && f.Idle < mostIdle:
		return f.try()
	case o.worthwhile && f.Searches > 0 && f.claim().Status == coordination.Stalled: // a confirmation has failed to mend such fits before
		return f.conclude()
	case o.worthwhile:
	case o.regret > o.negligible && canProbe:
		return f.improveGeometry("the fits' errors could hide a gain")
	case f.isSteep() && f.Idle < mostIdle && !f.Content:
		return f.try()
	case o.fenced && f.Radius < wideRadius:
		f.Radius = min(widening*f.Radius, wideRadius)
		return f.predict()
	}
	if x := f.aside(); x != nil {
		return f.look(x)
	}
	return f.confirm()
}

func (f *Solve) adopt(o *assessment) {
	f.assessment, f.Lambda, f.Optimality = o, o.multipliers, o.optimality()
	f.Multipliers = f.LinkForces(f.subproblem.points, o.multipliers)
	if o.reachable && !o.redundant { // or else they are penalties, which would grow from each solve to the next
		f.Guesses = o.multipliers
	}
	f.WasFeasible = f.WasFeasible || o.feasible && !f.Tour.Estimated
}

func (f *Solve) improveGeometry(why string) coordination.Round {
	f.note(improvesGeometry, why)
	f.GeometrySteps++
	o, r := f.assessment, f.study(improvingGeometry, element.ImproveGeometry, f.Lambda)
	r.Tasks = slices.DeleteFunc(r.Tasks, func(t coordination.Task) bool { return o.blame[t.Element] < blameShare*slices.Max(o.blame) })
	for _, t := range r.Tasks {
		for _, move := range o.moves {
			t.Request.Lesson.Moves = append(t.Request.Lesson.Moves, f.OfPart(t.Element, move))
		}
	}
	return r
}
