package reliability

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/coordination/solves"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/input/spec"
)

// optimum is the end of a solve with the scenarios.
type optimum struct {
	coordination.Ending
	x           []float64
	multipliers []float64 // of the hierarchy's own constraints, at the means
	reported    []float64 // with those of each limit's scenarios added
	prices      map[function]float64
}

// oneJob is the plan of one solve.
type oneJob struct {
	solves.Single
	job coordination.Job
}

func (p oneJob) Next(ended []coordination.Solve) []coordination.Job {
	if len(ended) > 0 {
		return nil
	}
	return []coordination.Job{p.job}
}

// solveWith solves the hierarchy with the element of the scenarios, by the run's strategy. It runs no model.
func (w *work) solveWith(e *estimate, within region) (*optimum, error) {
	s, err := w.newScenarios(e)
	if err != nil {
		return nil, err
	}
	variables, rows := make([]spec.Variable, len(s.variables)), make([]spec.Constraint, len(s.rows))
	for j, v := range s.variables {
		variables[j] = w.free.Variables[v]
	}
	for k, r := range s.rows {
		rows[k] = r.Constraint
	}
	own, description := subproblem.NewGiven(ownName, variables, rows, s.constraints)
	job := coordination.Job{Start: e.x, Lower: within.lower, Upper: within.upper, Sizes: s.sizes, MostRounds: method.Of(w.settings).MaxRounds}
	run := solves.New(w.free.Extended(description, s.variables), w.settings, oneJob{job: job})
	end, err := coordination.Drive(run, func(tasks []coordination.Task) ([]*element.Reply, error) { return w.askWith(own, tasks) })
	updates, takeovers := run.Effort()
	w.effort = Effort{w.effort.Updates + updates, w.effort.Takeovers + takeovers}
	if errors.Is(err, element.ErrStart) {
		end, err = &coordination.Ending{Findings: run.Leader().State().Unknown(), Claim: coordination.Claim{
			Status: coordination.Stalled, Reason: "the formulas have no value in some of the realizations that the reliability covers; keep the design clear of them with bounds",
		}}, nil
	}
	if err != nil {
		return nil, err
	}
	return s.optimumAt(*end), nil
}

// askWith makes the calls of a solve in which the last element is Cascade's own.
func (w *work) askWith(own element.Element, tasks []coordination.Task) ([]*element.Reply, error) {
	isOwn := func(t coordination.Task) bool { return t.Element == len(w.Parts) }
	replies, err := w.predict(slices.DeleteFunc(slices.Clone(tasks), isOwn))
	for t := 0; t < len(tasks) && err == nil; t++ {
		if isOwn(tasks[t]) {
			var reply *element.Reply
			reply, err = own.Solve(context.Background(), &tasks[t].Request) // its own calls end with the run
			replies = slices.Insert(replies, t, reply)
		}
	}
	return replies, err
}

func (s *scenarios) optimumAt(end coordination.Ending) *optimum {
	rows := len(s.noise) - 1
	o := &optimum{Ending: end, x: end.Findings.Design(), multipliers: make([]float64, rows), reported: make([]float64, rows), prices: map[function]float64{}}
	for _, c := range end.Findings.Constraints {
		switch {
		case math.IsNaN(c.Multiplier):
		case c.Row < rows:
			o.multipliers[c.Row], o.reported[c.Row] = c.Multiplier, c.Multiplier
		case s.rows[c.Row-rows].limit == nil:
			o.prices[s.rows[c.Row-rows].moment.function] = c.Multiplier
		default:
			r := s.rows[c.Row-rows]
			o.prices[r.limit.function] += c.Multiplier
			o.reported[s.Parts[r.limit.part].RowOf(r.limit.First-1+r.piece)] += c.Multiplier
		}
	}
	if end.Claim.Status == coordination.Infeasible {
		o.Claim.Conflicts = conflictsOf(end.Claim.Conflicts)
		o.Claim.Reason = "no design near here meets all of: " + coordination.Summarize(o.Claim.Conflicts)
	}
	return o
}

// conflictsOf puts those of a solve with the scenarios into the user's words.
func conflictsOf(inner []string) (conflicts []string) {
	for _, conflict := range inner {
		if name, isOwn := strings.CutSuffix(conflict, " of "+ownName); isOwn {
			conflict = "the reliability of " + name
		}
		if !strings.Contains(conflict, ownName) && !strings.Contains(conflict, ".(moment ") && !slices.Contains(conflicts, conflict) {
			conflicts = append(conflicts, conflict)
		}
	}
	return conflicts
}

// isOptimal allows for the differences and the fits, whose last digits may keep a solve from the tolerance.
func (o *optimum) isOptimal() bool {
	const nearly = 1e-4
	return o.Claim.Status == coordination.Converged || o.Claim.Status == coordination.Stalled && max(o.Findings.Violation, o.Findings.Optimality) <= nearly
}
