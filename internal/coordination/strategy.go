package coordination

import (
	"github.com/cascade/cascade/internal/numeric/sqp"
	"github.com/cascade/cascade/internal/record"
)

// Strategy decides what the elements solve next. Its exported fields are its whole state, and start as zero.
type Strategy interface {
	// Next sees the last round's replies in the board's position.
	Next() Round
}

// Round is the tasks that a solve needs next, or else a claim that it is over.
type Round struct {
	Tasks []Task
	Claim *Claim
	Free  bool // the tasks only ask the fits, and run no model
	// Purpose is that of the models' runs. Without one, they are the start's or a trial's.
	Purpose record.Purpose
}

// Claim is a strategy's view of Position.Design. A claim of Converged is checked
// before it is believed.
type Claim struct {
	Status    Status
	Reason    string
	Conflicts []string
}

// Status tells why a solve ended. Its words are those of the result.
type Status string

// The ways in which a solve ends by itself.
const (
	Converged  Status = "converged"
	Settled    Status = "settled"
	Stalled    Status = "stalled"
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
	Failed     Status = "failed" // only a spare solve

	// noProgress is claimed by a strategy that cannot tell why. It never ends a solve.
	noProgress Status = "no progress"
)

// Stuck is the claim of a strategy that makes no progress and cannot tell why.
func Stuck() *Claim { return &Claim{Status: noProgress} }

// IsStuck reports whether the claim, which may be nil, comes from Stuck.
func (c *Claim) IsStuck() bool { return c != nil && c.Status == noProgress }

// Finite reports whether the penalties are still numbers that an element can work with.
func (r Round) Finite() bool {
	for _, t := range r.Tasks {
		for _, p := range t.Request.Penalties {
			if !sqp.Finite(p.Center*p.Center, p.Linear*p.Linear, p.Quadratic*p.Quadratic, p.Up, p.Down, p.Rate) {
				return false
			}
		}
	}
	return true
}

// For gives the round a purpose.
func (r Round) For(p record.Purpose) Round {
	r.Purpose = p
	return r
}
