package coordinator

import (
	"context"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/incumbent"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/record"
)

// challenger returns the best design that was run in every model, if it beats the reported one. The formulas
// in the coordinator's file are evaluated here, so this works when the workers are gone. A private element's worker is asked under ctx.
func (d *driver) challenger(ctx context.Context, reported *coordination.Findings) *incumbent.Challenger {
	runs, anyRuns := make([][]record.Entry, len(d.described)), false
	for i, described := range d.described {
		if d.settings.Classic || d.simulates(i) && described.Revision < element.RecordsRuns {
			return nil
		} else if described.Model != "" {
			runs[i], anyRuns = d.book.Until(i, described.Model, d.now()), true
		}
	}
	if !anyRuns {
		return nil
	}
	own, fingerprints := make([]element.Element, len(runs)), make([]string, len(runs))
	for i, e := range d.problem.Elements {
		if !e.Private {
			own[i], fingerprints[i] = subproblem.NewFormulas(d.problem, i)
		}
	}
	ask := func(tasks []coordination.Task) (replies []*element.Reply, err error) {
		replies = make([]*element.Reply, len(tasks))
		for t, task := range tasks {
			if i := task.Element; own[i] != nil {
				task.Request.Fingerprint = fingerprints[i]
				replies[t], err = own[i].Solve(context.WithoutCancel(ctx), &task.Request)
			} else {
				replies[t], err = d.call(ctx, task, callTerms{round: d.ledger.Rounds, free: true})
			}
			if err != nil {
				return nil, err
			}
		}
		return replies, nil
	}
	return incumbent.Search{Working: d.solves.Leader().Working(), Reported: reported, Runs: runs, Ask: ask}.Best(d.hierarchy)
}

// settle holds a verdict against the runs. It returns nil if a design refutes it, and the run goes on from there.
func (d *driver) settle(ctx context.Context, end coordination.Ending) *coordination.Ending {
	better := d.challenger(ctx, end.Findings)
	if better == nil {
		return &end
	}
	switch status := end.Claim.Status; {
	case status == coordination.Converged && better.Confirms:
	case (status == coordination.Converged || status == coordination.Infeasible || status == coordination.Stalled && better.IsFarBetter) && d.solves.GoOnFrom(better.Findings):
		return nil
	case status == coordination.Converged || status == coordination.Infeasible || status == coordination.Failed:
		end.Claim = coordination.Claim{Status: coordination.Stalled, Reason: "a design that was run beats each end of the search, and is reported in its place"}
	default:
		better.Warnings = append(better.Warnings, bestOfRuns)
	}
	return &coordination.Ending{Claim: end.Claim, Findings: better.Findings}
}

const bestOfRuns = "the design is the best feasible one that was run, and not the one at which the search stood"

// bestSoFar is the design to report of a run that has been cut short.
func (d *driver) bestSoFar(ctx context.Context, measured *coordination.Findings) *coordination.Findings {
	if better := d.challenger(ctx, measured); better != nil {
		return better.Findings
	}
	return measured
}
