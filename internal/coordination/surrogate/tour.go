package surrogate

import (
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
)

// Where the models have tables of earlier runs, the search first tours these: each trial is answered by a fit around
// the row that is nearest to it, and costs no run. Once the steps are short, or anything but a trial is due, the models run at the design.

// tour is the state of that.
type tour struct {
	Open      bool
	Estimated bool // the design's points are not all runs

	// The last design whose points are, while it is not the present one.
	Design []float64
	Points []*element.Point
}

// shortStep, in scales, is one that an estimate's own error would spoil.
const shortStep = 1e-2

func (f *Solve) beginTour() {
	f.Tour.Open = !f.Job.Inner && !f.GoesOn() && f.Iterations == 0 && slices.ContainsFunc(f.replies, func(r *element.Reply) bool { return r.Learnt.TableRows > 0 })
}

// tourGoesOn reports whether the next step is a long trial. Any other ends the tour.
func (f *Solve) tourGoesOn(o *assessment) bool {
	return o.worthwhile && !o.misled && o.runaway == nil && o.length > shortStep && f.Idle < mostIdle/2
}

// mayEstimate lets the models answer a trial from their tables.
func (f *Solve) mayEstimate(trial coordination.Round) coordination.Round {
	for t, task := range trial.Tasks {
		if f.Parts[task.Element].Fitted {
			trial.Tasks[t].Request.Lesson = &element.Lesson{Action: element.Try, MayEstimate: true}
		}
	}
	return trial
}

// noteEstimates comes before the design moves to the last trial.
func (f *Solve) noteEstimates() {
	if !f.Tour.Estimated {
		f.Tour.Design, f.Tour.Points = f.Design, f.Points
	}
	if f.Tour.Estimated = slices.ContainsFunc(f.replies, func(r *element.Reply) bool { return r.Learnt != nil && r.Learnt.Estimated }); !f.Tour.Estimated {
		f.Tour = tour{Open: f.Tour.Open}
	}
}

// endTour runs the models at the design.
func (f *Solve) endTour() coordination.Round {
	f.note(endsTour, "")
	f.Stage = landing
	return f.runAt(f.Design)
}

// land takes those runs. If one has failed, the search goes back to the last design that was run.
func (f *Solve) land() coordination.Round {
	back, points := f.Tour, coordination.Ran(f.replies)
	if f.Tour = (tour{}); points == nil {
		f.move(back.Design, back.Points)
		return f.sample()
	}
	f.move(f.Design, f.withSlopes(points, f.Points))
	f.Milestones, f.Radius, f.Content = nil, max(f.Radius, wideRadius), false
	f.regainPatience()
	return f.study(reviewing, element.Review, f.Lambda)
}

// lastRun reports the last design at which all models ran.
func (f *Solve) lastRun() *coordination.Findings {
	if !f.Tour.Estimated {
		return f.report("")
	}
	design, points := f.Design, f.Points
	defer func() { f.Design, f.Copies, f.Points = design, coordination.Spread(f.Hierarchy, design), points }()
	f.Design, f.Copies, f.Points = f.Tour.Design, coordination.Spread(f.Hierarchy, f.Tour.Design), f.Tour.Points
	return f.report("")
}
