package incumbent

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/evaluate"
	"github.com/cascade/cascade/internal/coordination/verify"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// A solve on fits nears its active constraints from either side, so where it is stopped, its design is seldom feasible.
// The restoration solves on the fits, and runs the models there. It then shifts each constraint by what the fits
// have missed, as a second-order correction does, backs off from the inequalities, and tries again nearby.

const (
	// The region begins at this many times the violation, in scales, and grows so while the fits see nothing feasible in it.
	growth, mostRadius = 2, 1.0
	// The fits are taken to miss each inequality by this share of the violation that a move removes.
	missedShare = 0.1
	// mostBackOff, in a constraint's scale, keeps the constraints from closing in on each other.
	mostBackOff = 1e-2
	// mostTries is for a restoration that has runs left for more than it usually needs.
	mostTries = 8
	// mostRounds ends a solve on the fits.
	mostRounds = 100
)

// Tries is how many designs a restoration should be able to run. A loop of computed variables closes only step by step.
func Tries(h *coordination.Hierarchy) int {
	const withoutLoop, withLoop = 3, 6
	if hasLoop(h) {
		return withLoop
	}
	return withoutLoop
}

func hasLoop(h *coordination.Hierarchy) bool {
	plan := h.NewSchedule(h.GivenByEqualities())
	return plan.FirstLoop < len(plan.Steps)
}

// Restoration seeks a feasible design beside that of a solve on fits. Its runs go to the record, where Search finds them.
type Restoration struct {
	Working *coordination.Course
	// OnFits makes calls that only ask the fits. Try returns the way to make those of one more design.
	OnFits coordination.Ask
	Try    func() coordination.Ask
}

// Run returns once a design is feasible, or with the error that has stopped it.
func (r Restoration) Run() error {
	w := r.Working
	if !w.Fitted() || !w.Surveyed() {
		return nil
	}
	at := w.Whole.Join(w.Design, w.Points, nil)
	shift, backOff := make([]float64, len(at.Constraints)), make([]float64, len(at.Constraints))
	for tries := 0; tries < mostTries && w.Violation(at) > w.Tolerance; tries++ {
		violation := w.Violation(at)
		for k, size := range w.Whole.RowSizes(at, w.Scales.Current) {
			if !w.Whole.Equality[k] {
				backOff[k] = max(backOff[k], min(max(at.Constraints[k], missedShare*violation*size), mostBackOff*size))
			}
		}
		end, err := r.propose(at.X, violation, shift, backOff, tries > 0 && hasLoop(w.Hierarchy))
		if err == nil {
			shift, err = r.try(end.Findings.Design(), at)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// propose returns a design nearby that is feasible on the fits. A move of any free variable brings new errors,
// so it is short, and with onlyLoop none is made unless the design needs it.
func (r Restoration) propose(from []float64, violation float64, shift, backOff []float64, onlyLoop bool) (end *coordination.Ending, err error) {
	if onlyLoop {
		if end, err = r.solveOnFits(from, 0, shift); err != nil || end.Feasible() {
			return end, err
		}
	}
	offsets := floats.AddTo(make([]float64, len(shift)), shift, backOff)
	for radius := min(growth*violation, mostRadius); ; radius *= growth {
		if end, err = r.solveOnFits(from, radius, offsets); err != nil || end.Feasible() || radius >= mostRadius {
			return end, err
		}
	}
}

// try runs the models at a design, moves the point there, and returns by how much the fits miss each constraint.
func (r Restoration) try(design []float64, at *sqp.Point) (misses []float64, err error) {
	w := r.Working
	c := coordination.NewCourse(w.With(coordination.Job{Start: design}), w.Settings, coordination.Job{})
	c.Memories = make([][]byte, len(c.Parts)) // without a fit, a model runs nothing but the design
	if err := evaluate.WorkOut(c, !hasLoop(c.Hierarchy), r.Try()); err != nil {
		return nil, err
	}
	at.X, at.Constraints = c.Design, w.Whole.Join(c.Design, c.Points, nil).Constraints
	onFits := w.EvaluationsAt(c.Design, nil, w.Tolerance)
	onFits.Free = true
	replies, err := r.OnFits(w.FillIn(onFits))
	misses = make([]float64, len(at.Constraints))
	if err != nil {
		return nil, err
	}
	if points := coordination.Ran(replies); points != nil {
		floats.SubTo(misses, at.Constraints, w.Whole.Join(c.Design, points, nil).Constraints)
		for _, part := range w.Parts {
			if rows := part.OwnRows(misses); part.Fitted {
				rows[len(rows)-1] = 0 // a run says nothing of where the model's edge lies
			}
		}
	}
	return misses, nil
}

// solveOnFits keeps the models' inputs within a radius. At 0, the computed ones are free.
func (r Restoration) solveOnFits(from []float64, radius float64, offsets []float64) (*coordination.Ending, error) {
	w := r.Working
	job := coordination.Job{
		Start: from, Lower: slices.Clone(w.Whole.Lower), Upper: slices.Clone(w.Whole.Upper), Sizes: w.Scales.Typical,
		Inner: true, Undecomposed: true, OnFits: true, MostRounds: mostRounds,
	}
	for _, part := range w.Parts {
		for _, position := range part.Inputs {
			v := w.CopyInfo[part.First+position].Variable
			x, reach := from[v], radius*w.Scales.Typical[v]
			job.Lower[v], job.Upper[v] = max(job.Lower[v], x-reach), min(job.Upper[v], x+reach)
		}
	}
	for _, s := range slices.Concat(w.NewSchedule(w.GivenByEqualities()).Steps...) {
		if v := s.Gives; radius == 0 {
			job.Lower[v], job.Upper[v] = w.Whole.Lower[v], w.Whole.Upper[v]
		}
	}
	settings := w.Settings
	settings.Tolerance /= coordination.Clearly // the runs must meet the tolerance with the fits' errors on top
	c := coordination.NewCourse(w.With(job), settings, job)
	c.Memories, c.Notes = slices.Clone(w.Memories), slices.Clone(w.Notes)
	return coordination.Drive(verify.New(c), func(tasks []coordination.Task) ([]*element.Reply, error) {
		replies, err := r.OnFits(tasks)
		if err != nil {
			return nil, err
		}
		for t, reply := range replies {
			backed, point := *reply, *reply.Point
			point.Constraints = floats.AddTo(make([]float64, len(point.Constraints)), point.Constraints, w.Parts[tasks[t].Element].OwnRows(offsets))
			backed.Point, replies[t] = &point, &backed
		}
		return replies, nil
	})
}
