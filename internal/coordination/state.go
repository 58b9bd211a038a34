package coordination

import (
	"errors"

	"github.com/cascade/cascade/internal/checkpoint"
)

// ErrMisfit says that a stored solve has not the hierarchy's shape.
var ErrMisfit = errors.New("it does not fit the problem")

// StoreCourse returns the solve as a checkpoint holds it, with the gob of its method's own state.
func (c *Course) StoreCourse(method []byte) (checkpoint.Solve, error) {
	s := checkpoint.Solve{Strategy: method}
	return s, errors.Join(checkpoint.Store(&s.Job, &c.Job), checkpoint.Store(&s.Position, c.Position), checkpoint.Store(&s.Course, c))
}

// JobOf returns the job of a stored solve.
func (h *Hierarchy) JobOf(s checkpoint.Solve) (job Job, err error) {
	err = checkpoint.Load(&job, &s.Job)
	job.Spare = job.Spare || job.MostRounds > 0 // an earlier release had one field for both
	for _, list := range [][]float64{job.Start, job.Lower, job.Upper} {
		if list != nil && len(list) != len(h.Variables) {
			return job, ErrMisfit
		}
	}
	return job, err
}

// RestoreCourse is the inverse of StoreCourse, for a course that was made for the stored job.
func (c *Course) RestoreCourse(s checkpoint.Solve) error {
	err := errors.Join(checkpoint.Load(c.Position, &s.Position), checkpoint.Load(c, &s.Course))
	if err == nil && !c.wellFormed() {
		return ErrMisfit
	}
	return err
}

// wellFormed reports whether a restored position has the hierarchy's shape.
func (c *Course) wellFormed() bool {
	variables, links := len(c.Variables), len(c.Links)
	ok := len(c.Design) == variables && len(c.Copies) == len(c.CopyInfo) && len(c.Outcomes) == len(c.Parts) &&
		len(c.Scales.Typical) == variables && len(c.Scales.Current) == variables && len(c.Scales.Given) == variables &&
		(len(c.Scales.Rows) == 0 || len(c.Scales.Rows) == len(c.Whole.Equality)) &&
		len(c.Multipliers) == links && len(c.Weights) == links && (c.Phase != Checking && !c.Ended() || c.Pending.Claim != nil) &&
		(len(c.Points) == len(c.Parts) || len(c.Points) == 0 && (c.Phase == Surveying || c.Phase == ComputingStart)) &&
		(!c.Fitted() || len(c.Memories) == len(c.Parts) && len(c.Notes) == len(c.Parts)) &&
		(c.Phase != ComputingStart || c.Computing.Step < len(c.schedule().Steps))
	for i, point := range c.Points {
		ok = ok && c.Parts[i].fits(point)
	}
	for _, t := range c.Pending.Tasks {
		ok = ok && t.Element >= 0 && t.Element < len(c.Parts)
	}
	return ok
}
