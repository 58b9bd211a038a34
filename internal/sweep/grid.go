package sweep

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/view/page"
)

// Grid solves every combination of the axes' values, the last axis fastest. If it is
// cancelled or meets a fault, it still writes and returns what it has, beside the error.
func Grid(ctx context.Context, p *spec.Problem, axes []Axis, o Options) (_ *Outcome, err error) {
	s, err := open(ctx, "sweep", p, o)
	if err != nil {
		return nil, err
	}
	defer func() { err = s.close(ctx, err) }()
	g := &grid{solver: s, outcome: s.newOutcome(axes)}
	for _, a := range axes {
		g.outcome.Total *= len(a.Values)
	}
	written := time.Now()
	for n := 0; n < g.outcome.Total && err == nil; n++ {
		if err = g.add(ctx, n); err == nil && time.Since(written) > rewriteAfter {
			err, written = g.outcome.write(), time.Now()
		}
	}
	return g.outcome.finish(err)
}

// rewriteAfter is how stale the table and the page may be while a sweep runs.
const rewriteAfter = 5 * time.Second

type grid struct {
	*solver
	outcome *Outcome
	places  [][]int  // of each row, on each axis
	points  []*point // of each row
}

// add solves point n.
func (g *grid) add(ctx context.Context, n int) error {
	axes := g.outcome.Axes
	place, values, where := make([]int, len(axes)), make([]float64, len(axes)), make([]string, len(axes))
	j := job{variant: spec.Variant{Set: map[string]float64{}}, fixed: map[string]float64{}}
	for k, a := range slices.Backward(axes) {
		place[k], n = n%len(a.Values), n/len(a.Values)
		values[k] = a.Values[place[k]]
		if where[k] = a.Name + "=" + page.Figure(7, values[k]); a.isVariable {
			j.fixed[a.Name] = values[k]
		} else {
			j.variant.Set[a.Name] = values[k]
		}
	}
	attempts := []job{j}
	if n := g.nearest(place); n >= 0 {
		j.from = g.points[n]
		attempts = slices.Insert(attempts, 0, j)
		if j.start = g.predict(place, n); j.start != nil {
			attempts = slices.Insert(attempts, 0, j)
		}
	}
	found, spent, err := g.firstAnswer(ctx, attempts)
	if err != nil {
		return err
	}
	row := newRow(found, values)
	row.Evaluations = spent
	g.places, g.points, g.outcome.Rows = append(g.places, place), append(g.points, found), append(g.outcome.Rows, row)
	g.tell(Step{Done: len(g.points), Total: g.outcome.Total, Where: strings.Join(where, " "), Objective: row.Objective}, found)
	return nil
}

// firstAnswer solves from each start in turn, for as long as the start may be at fault.
func (g *grid) firstAnswer(ctx context.Context, attempts []job) (found *point, evaluations int, err error) {
	for _, j := range attempts {
		p, err := g.solve(ctx, j)
		if err != nil {
			return nil, 0, err
		}
		if evaluations += p.Result.Evaluations; found == nil || p.Result.Status == coordinator.Converged || found.Result.Status == coordinator.Failed {
			found = p
		}
		if !g.deservesAnotherStart(p.Result.Status) {
			break
		}
	}
	return found, evaluations, nil
}

// deservesAnotherStart reports whether a start may have misled a solve. With
// models, a stretch of infeasible points would cost twice.
func (g *grid) deservesAnotherStart(status coordinator.Status) bool {
	return status == coordinator.Stalled || status == coordinator.Failed || status == coordinator.Infeasible && !g.simulated
}

// nearest returns the row of the optimum that is the fewest steps away, the latest among equals, or -1.
func (g *grid) nearest(place []int) int {
	best, least := -1, 0
	for n, p := range slices.Backward(g.points) {
		steps := 0
		for k, i := range g.places[n] {
			steps += max(i-place[k], place[k]-i)
		}
		if p.isOptimum() && (best < 0 || steps < least) {
			best, least = n, steps
		}
		if least == 1 {
			break
		}
	}
	return best
}
