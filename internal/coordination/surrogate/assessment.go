package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// assessment is what a solve on the fits promises, and how far that can be believed.
// Its gains and errors are in the objective's unit.
type assessment struct {
	real, from, to *sqp.Point // the design's runs, the fits there, and the fits at their answer
	multipliers    []float64
	meritFunction

	inputs    int     // of all the models
	length    float64 // of the step, in scales
	limited   bool    // by the trusted region
	fenced    bool    // that, or one of the moves is
	atEdge    bool    // it is held by the edge at which a model fails
	solved    bool    // the answer is a minimum of the fits
	reachable bool    // it meets the constraints
	misled    bool    // it is worse than the design
	redundant bool    // its constraints nearly repeat each other
	runaway   *coordination.Claim

	violation float64 // of the design, free of units
	feasible  bool    // within the tolerance, or the noise

	variation  float64 // V: what a move of one scale does to the objective
	magnitude  float64 // S: against which gains are small or large
	gain       float64 // G: in the objective, with the design's violations paid for
	predicted  float64 // the gain in merit
	noise      float64 // σ: of the objective, with what the constraints' noise is worth
	regret     float64 // D: the gain that the fits' errors are expected to hide
	negligible float64 // T: a gain that is not worth a run
	clear      float64 // a gain in merit that counts as progress
	slack      float64 // by which noise can move a difference of merits
	worthwhile bool    // the answer should be tried

	moves [][]float64 // where the answer would go, were the fits wrong by their errors
	blame []float64   // each part's share of the regret
}

const (
	// goalShare times the tolerance is the relative gain that is left at the end.
	// The design's error is about the root of that.
	goalShare = 1e-2
	// Each input's error adds to the gain, so beyond this many the goal grows with their number.
	fewInputs = 4
	// A constraint holds if it is within this many standard deviations.
	noisyViolation = 3
	// Steps that gain less than this share of the objective are creeping, and so are not progress.
	// Along a kink, the steps would creep for ever.
	creeping, creepingAtKink = 1e-6, 1e-3
	// A violation is at its minimum when less than this share of it can be removed.
	flatViolation = 1e-3
	// The edge at which a model fails is found by halving, so it is located only to this share of the objective.
	roughEdge = 1e-4
)

func assess(f *Solve) *assessment {
	s := f.subproblem
	o := &assessment{
		real: f.Whole.Join(f.Design, f.Points, nil), from: s.from, to: s.search.Base, multipliers: s.multipliers(),
		meritFunction: meritFunction{equality: f.Whole.Equality},
	}
	for v, x := range o.to.X {
		if s.isInput(v) {
			o.inputs++
			o.length = max(o.length, math.Abs(x-f.Design[v])/f.Scales.Typical[v])
		}
	}
	if o.length == 0 {
		o.length = f.Radius
	}
	const nearlyOptimal = 1e-4
	o.limited = s.isLimited(o.to.X)
	o.reachable = s.search.Violation <= max(f.Tolerance/coordination.Clearly, exactly)
	o.solved = s.verdict == sqp.Optimal || s.verdict == sqp.Infeasible || s.search.Optimality < nearlyOptimal
	o.measureVariation(f)
	noise := f.rowNoise()
	o.weigh(f)
	o.checkFeasible(f, noise[1:])
	o.measureGain(f, noise)
	o.measureRegret(f)
	o.runaway = f.runaway(o)
	return o
}

// runaway claims that the problem is unbounded, if a variable has left every sensible
// range: an input in the runs, or any other in the solve on the fits.
func (f *Solve) runaway(o *assessment) *coordination.Claim {
	const beyondSense = 1e15 // times its start, or 1
	for v, start := range f.StartingDesign() {
		x := o.to.X[v]
		if f.subproblem.isInput(v) {
			x = f.Design[v]
		} else if f.subproblem.verdict != sqp.Unbounded {
			continue
		}
		if math.Abs(x) > beyondSense*max(math.Abs(start), 1) && o.reachable && o.gain > 0 && f.Whole.Lower[v] < x && x < f.Whole.Upper[v] {
			return f.Unbounded(v, x)
		}
	}
	return nil
}

// Constraints whose forces exceed the objective's by this factor mostly cancel each other.
const cancelling = 1e3

// measureVariation takes the objective's slope, or its curvature where slopes
// vanish. The curvature is the Lagrangian's, so it counts only if the constraints
// cannot account for it.
func (o *assessment) measureVariation(f *Solve) {
	slope, curvature := f.Whole.ObjectiveSizes(o.to, f.Scales.Current)
	force := 0.0
	for k, size := range f.Whole.RowSizes(o.to, f.Scales.Current) {
		force = max(force, size*math.Abs(o.to.Multipliers[k]), size*math.Abs(o.multipliers[k]))
	}
	if curvature < cancelling*force {
		curvature = min(curvature, coordination.Clearly*slope)
	}
	if o.variation = max(slope, curvature); o.variation == 0 { // there is no objective, and any unit will do
		o.variation = max(force, 1)
	}
	o.redundant = force > cancelling*o.variation
}

// rowNoise returns the standard deviation of the objective, and then of each constraint.
func (f *Solve) rowNoise() []float64 {
	noise := make([]float64, 1+len(f.Whole.Equality))
	for i, learnt := range f.learnt {
		if learnt != nil {
			noise[0] = math.Hypot(noise[0], learnt.Noise[0])
			copy(f.Parts[i].OwnRows(noise[1:]), learnt.Noise[1:])
		}
	}
	return noise
}

// weigh keeps each weight just above its multiplier, with a floor that keeps the inactive
// constraints in view, and raises all until the step gains. A weight falls only slowly,
// or one bad fit that sees no force in a constraint could break it for free.
func (o *assessment) weigh(f *Solve) {
	sizes := f.Whole.RowSizes(o.from, f.Scales.Current)
	o.weights = make([]float64, len(sizes))
	for k, size := range sizes {
		o.weights[k] = max(2*math.Abs(o.multipliers[k]), f.MeritWeights[k], sqp.LeastWeight(len(sizes))*o.variation/size)
	}
	rise := o.to.Objective - o.from.Objective
	repair := o.merit(o.from) - o.merit(o.to) + rise
	if repair > 0 && rise > repair/2 && sqp.Largest(f.Whole.Violations(o.from, f.Scales)) > f.Tolerance {
		floats.Scale(2*rise/repair, o.weights)
	}
	o.predicted = o.merit(o.from) - o.merit(o.to)
}

func (o *assessment) checkFeasible(f *Solve, noise []float64) {
	o.feasible = true
	for _, at := range []*sqp.Point{o.from, o.real} {
		violations := f.Whole.Violations(at, f.Scales)
		for k, c := range at.Constraints {
			o.feasible = o.feasible && (violations[k] <= f.Tolerance || qp.Excess(c, o.equality[k]) <= noisyViolation*noise[k])
		}
		o.violation = sqp.Largest(violations)
	}
	if o.feasible || o.reachable {
		return
	}
	// Noise sets redundant constraints at odds, and the misfit may all fall on the quietest.
	misfit, allowed := o.merit(o.real)-o.real.Objective, 0.0
	for k, multiplier := range o.multipliers {
		allowed += noisyViolation * math.Abs(multiplier) * noise[k]
	}
	o.feasible = misfit <= 2*allowed && o.violation <= usefulAccuracy
}

func (o *assessment) measureGain(f *Solve, noise []float64) {
	o.gain, o.noise, o.slack = o.from.Objective-o.to.Objective, noise[0], noise[0]
	for k, c := range o.from.Constraints {
		if !o.equality[k] {
			c = max(c, 0)
		}
		o.gain += o.multipliers[k] * c
		o.noise = math.Hypot(o.noise, o.multipliers[k]*noise[k+1])
		if o.equality[k] || o.to.Constraints[k] > -noisyViolation*noise[k+1] {
			o.slack += o.weights[k] * noise[k+1]
		}
	}
	o.slack = 2*o.slack + coordination.Rounding*math.Abs(o.from.Objective)
	o.atEdge = f.edgeOf(o.multipliers, o.variation) >= 0

	goal := min(goalShare*max(1, float64(o.inputs)/fewInputs), 1)
	if f.Content {
		goal = 1
	}
	o.magnitude = min(o.variation, max(math.Abs(o.to.Objective), coordination.LeastMagnitude*o.variation))
	o.negligible = max(goal*f.Tolerance*o.magnitude, o.noise, coordination.Clearly*coordination.Rounding*math.Abs(o.to.Objective))
	if o.atEdge {
		o.negligible = max(o.negligible, roughEdge*o.magnitude)
	}
	o.worthwhile = o.gain > o.negligible || !o.feasible
	if !o.reachable && !o.feasible {
		o.magnitude = o.merit(o.from) - o.from.Objective
		o.gain, o.negligible = o.predicted, max(flatViolation*min(f.Radius, 1)*o.magnitude, o.noise)
		if o.limited { // the slopes may steepen further on, as those of x² do
			o.negligible = max(exactly*o.magnitude, noisyViolation*o.noise)
		}
		o.worthwhile = o.gain > o.negligible
	}
	o.solved = o.solved || f.subproblem.search.Step.Consistent && math.Abs(f.subproblem.search.Step.Change) < o.negligible/coordination.Clearly
	o.clear = max(o.negligible, creeping*o.magnitude)
	if f.Searches > 0 || slices.ContainsFunc(f.learnt, func(l *element.Learnt) bool { return l != nil && l.Kinked }) {
		o.clear = max(o.clear, creepingAtKink*o.magnitude)
	}
	o.misled = o.predicted < -o.clear-o.slack || !o.worthwhile && (!o.solved || o.feasible && f.subproblem.search.Violation > coordination.Clearly*max(o.violation, f.Tolerance))
	o.predicted = max(o.predicted, 0)
}

// edgeOf returns the part whose edge holds the design back, or -1.
func (f *Solve) edgeOf(multipliers []float64, variation float64) int {
	const noticeable = 1e-6
	return slices.IndexFunc(f.Parts, func(p coordination.Part) bool {
		return p.Fitted && p.OwnRows(multipliers)[len(p.Constraints)-1] > noticeable*variation
	})
}

// measureRegret adds each random error of the slopes to the objective, and sees what could then be gained.
func (o *assessment) measureRegret(f *Solve) {
	s := f.subproblem
	o.fenced, o.blame = o.limited, make([]float64, len(f.Parts))
	if !slices.ContainsFunc(f.learnt, func(l *element.Learnt) bool { return l != nil && l.SlopeErrors != nil }) {
		return
	}
	for draw := range element.Draws {
		errors := make([]float64, len(f.Variables))
		f.eachError(draw, func(_, v int, e float64) { errors[v] += e })
		x, regret := f.boxed.Solver().Tilt(s.search, errors)
		move := floats.SubTo(make([]float64, len(x)), x, o.to.X)
		o.regret += regret / element.Draws
		o.moves, o.fenced = append(o.moves, move), o.fenced || s.isLimited(x)
		shares := make([]float64, len(f.Parts))
		f.eachError(draw, func(i, v int, e float64) { shares[i] += e * move[v] })
		for i, share := range shares {
			o.blame[i] += math.Abs(share)
		}
	}
}

func (f *Solve) eachError(draw int, visit func(part, variable int, e float64)) {
	for i, learnt := range f.learnt {
		if learnt != nil && learnt.SlopeErrors != nil {
			for j, e := range learnt.SlopeErrors[draw] {
				visit(i, f.CopyInfo[f.Parts[i].First+j].Variable, e)
			}
		}
	}
}

// isSteep reports whether only the curvature makes the gain negligible. A fit to gradients guesses that in the directions that no step has
// taken, so its slope must be small too. Under a curvature of the objective's own size, the gain would be the square of the slope.
func (f *Solve) isSteep() bool {
	o, size := f.assessment, f.assessment.magnitude
	if o.feasible {
		size = min(size, math.Abs(o.to.Objective))
	}
	return slices.ContainsFunc(f.learnt, func(l *element.Learnt) bool { return l != nil && l.SlopeErrors == nil }) &&
		o.gain > coordination.Clearly*max(o.regret, coordination.Rounding*o.magnitude) && o.gain/o.length > math.Sqrt(goalShare*f.Tolerance)*size
}

// uncertainty is how far the design's objective may be from the optimum's.
func (o *assessment) uncertainty() float64 {
	const deviations = 2
	return math.Abs(o.real.Objective-o.to.Objective) + o.regret + deviations*o.noise
}

// optimality is the gain that may be left, as a share of the objective's variation.
func (o *assessment) optimality() float64 { return min(max(o.gain, o.regret, o.noise)/o.variation, 1) }
