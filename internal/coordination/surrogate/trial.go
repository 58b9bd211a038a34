package surrogate

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
)

// trial is a step that the models are running, with all that it takes to judge it. See assessment for the figures.
type trial struct {
	X       []float64
	Fits    []*element.Point // there
	Retries int

	Weights, Multipliers            []float64 // the latter are nil if they are only penalties
	Length, Predicted, Slack, Clear float64
	AtEdge, Limited                 bool
	IsSlight                        bool // it would gain less than the tolerance
}

const (
	// The shares of the predicted gain at which a step is accepted, is poor, and is good.
	acceptable, poor, good = 1e-2, 0.2, 0.7
	// mostRetries lets five models that each fail one run in five all work together, nine times in ten.
	mostRetries = 5
)

func (f *Solve) try() coordination.Round {
	o := f.assessment
	f.Stage, f.Trial = trying, trial{
		X: o.to.X, Fits: f.subproblem.points, Weights: o.weights, Length: o.length, Predicted: o.predicted, Slack: o.slack, Clear: o.clear,
		AtEdge: o.atEdge, Limited: o.limited, IsSlight: o.feasible && !o.limited && o.gain <= f.Tolerance*o.magnitude,
	}
	if o.reachable && !o.redundant {
		f.Trial.Multipliers = o.multipliers
	}
	return f.runAt(f.Trial.X)
}

func (f *Solve) runAt(design []float64) coordination.Round {
	r := f.EvaluationsAt(design, f.Lambda, f.Tolerance)
	if f.Tour.Estimated { // an element that fails falls back on its last point, which must be one that has run
		for t, task := range r.Tasks {
			r.Tasks[t].Request.Last = f.Tour.Points[task.Element]
		}
	}
	return r
}

// besideFailure returns a design, moved to where each model that has just failed at it works. It is nil if none has
// failed, or one does so for good. A failure by chance says nothing of a design, and only the models that it moves run again.
func (f *Solve) besideFailure(design []float64) (x []float64) {
	for t, reply := range f.replies {
		if reply.Outcome != element.Unusable {
			continue
		} else if reply.Learnt == nil || len(reply.Learnt.Candidate) == 0 {
			return nil
		} else if x == nil {
			x = slices.Clone(design)
		}
		for j, value := range reply.Learnt.Candidate {
			if v := f.CopyInfo[f.Parts[f.Pending.Tasks[t].Element].First+j].Variable; x[v] == design[v] {
				x[v] = f.Whole.Clamp(v, value)
			}
		}
	}
	return x
}

func (f *Solve) endTrial() coordination.Round {
	if x := f.besideFailure(f.Trial.X); x != nil && f.Trial.Retries < mostRetries {
		f.Trace.Note(retriesStep, "")
		f.Trial.X, f.Trial.Retries = x, f.Trial.Retries+1
		return f.runAt(x)
	}
	f.judge(f.Trial)
	f.Trial = trial{}
	return f.study(reviewing, element.Review, f.Lambda)
}

// judge weighs the trial's real values against the design's.
func (f *Solve) judge(t trial) {
	points := coordination.Ran(f.replies)
	f.Iterations++
	f.Idle++
	if points == nil {
		f.Radius = t.Length / 2
		if t.AtEdge { // the failure has taught where the edge lies
			f.Radius = max(f.Radius, min(t.Length, wideRadius))
		}
		f.note(meetsFailure, "")
		return
	}
	merit := meritFunction{t.Weights, f.Whole.Equality}.of
	before, after := meritsOf(f.Whole.Join(f.Design, f.Points, nil)), meritsOf(f.Whole.Join(t.X, points, nil))
	ratio := (merit(before) - merit(after) + t.Slack) / (t.Predicted + t.Slack)
	f.Content = f.Content || !(ratio >= poor) && t.IsSlight
	switch {
	case !(ratio >= poor):
		f.Radius = t.Length / 2
	case ratio > good && t.Limited:
		f.Radius = min(2*f.Radius, mostRadius)
	default: // the regret is measured over the region, so that follows the steps down
		f.Radius = min(f.Radius, max(widening*t.Length, f.Radius/widening))
	}
	if !(ratio >= acceptable) {
		f.note(refusesStep, "", coordination.Given("ratio", ratio))
		return
	}
	f.note(takesStep, "", coordination.Given("ratio", ratio))
	for k, multiplier := range t.Multipliers {
		f.MeritWeights[k] = max(math.Abs(multiplier), (math.Abs(multiplier)+f.MeritWeights[k])/2)
	}
	if f.Milestones == nil {
		f.Milestones = []*merits{before}
	}
	if !slices.ContainsFunc(f.Milestones, func(record *merits) bool { return merit(record)-merit(after) <= t.Clear }) {
		f.Milestones = append(f.Milestones[max(0, len(f.Milestones)+1-keptMilestones):], after)
		f.regainPatience()
		if t.Length > wideRadius {
			f.Look.Sides = 0
		}
	}
	f.noteEstimates()
	f.move(t.X, f.withSlopes(points, t.Fits))
}

// withSlopes gives the models' runs the slopes of their fits.
func (f *Solve) withSlopes(runs, fits []*element.Point) []*element.Point {
	points := slices.Clone(runs)
	for i, part := range f.Parts {
		if part.Fitted {
			points[i] = coordination.WithSlopes(runs[i], fits[i])
		}
	}
	return points
}

func (f *Solve) move(design []float64, points []*element.Point) {
	f.Design, f.Copies, f.Points = design, coordination.Spread(f.Hierarchy, design), points
	f.Scales = f.Scales.Follow(&f.Whole.Problem, design)
}
