package sweep

import (
	"context"
	"math"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/view/review"
)

// A line of points that start from each other follows one branch of local optima, even where
// another has become better. So the grid is checked from its other end.

const (
	// A variable jumps if it moves by jumpRatio times as much as in the steps before and after,
	// and by leastJump of its size. Along one branch, neighbouring steps are much alike.
	jumpRatio, leastJump = 3, 0.1
	// clearly is the number of uncertainties, or of tolerances, by which two objectives must differ to be told apart.
	clearly = 3
	// Objectives within this share of the sweep's largest are the same, even if both are all but zero.
	roundOff = 1e-9
)

// recheck solves the far corners from the file's start, and then goes back over the rows.
// It ends, because a row is only replaced by a clearly better design, or once by a converged one.
func (g *grid) recheck(ctx context.Context) error {
	for n, row := range g.outcome.Rows {
		if g.points[n].isOptimum() {
			g.largest = max(g.largest, math.Abs(row.Objective))
		}
	}
	for n, place := range slices.Backward(g.places) {
		if !g.isCorner(place) {
			continue
		}
		if err := g.challenge(ctx, n, fileStart); err != nil {
			return err
		}
		// Where the corner has no optimum, the branch ends before it.
		if end := g.nearest(place); !g.points[n].isOptimum() && end >= 0 {
			if err := g.challenge(ctx, end, fileStart); err != nil {
				return err
			}
		}
	}
	for n := range slices.Backward(g.places) {
		routine := !g.simulated // formulas are cheap enough to be swept back in full
		for axis := range slices.Backward(g.outcome.Axes) {
			next := g.beside(n, axis, 1)
			if next < 0 || !g.points[next].isOptimum() {
				continue
			}
			if routine || !g.points[n].isOptimum() || g.jumps(n, next, axis) {
				if err := g.challenge(ctx, n, next); err != nil {
					return err
				}
			}
			routine = false
		}
	}
	return nil
}

func (g *grid) isCorner(place []int) bool {
	for k, i := range place {
		if i != 0 && i != len(g.outcome.Axes[k].Values)-1 {
			return false
		}
	}
	return true
}

// beside returns the row that is some steps from row n along an axis, or -1.
func (g *grid) beside(n, axis, steps int) int {
	axes := g.outcome.Axes
	if i := g.places[n][axis] + steps; i < 0 || i >= len(axes[axis].Values) {
		return -1
	}
	for _, faster := range axes[axis+1:] {
		steps *= len(faster.Values)
	}
	return n + steps
}

// fileStart stands for a row, where a solve starts from none.
const fileStart = -1

// challenge solves row n from another row's design. A better answer takes its place, and challenges its neighbours in turn.
func (g *grid) challenge(ctx context.Context, n, from int) error {
	j := g.job(g.places[n])
	j.oneStart = true // any others have been tried
	if from == fileStart {
		j.where += ", from the file's start"
	} else {
		j.from, j.where = g.points[from], j.where+", from a neighbour"
	}
	holder := g.points[n]
	if holder.problem == nil || g.tried[attempt{n, j.from}] { // the file refuses its values, or that has been done
		return nil
	}
	g.tried[attempt{n, j.from}] = true
	found, err := g.solve(ctx, j)
	if err != nil {
		return err
	}
	row := &g.outcome.Rows[n]
	spent, wins := row.plus(found.cost()), g.beats(found, holder)
	if wins {
		g.points[n], *row = found, newRow(found, row.Values)
	}
	if row.Cost = spent; wins || g.simulated && !found.recalled {
		g.tell(Step{Done: len(g.points), Total: g.outcome.Total, Where: j.where, Objective: newRow(found, nil).Objective}, found)
	}
	if err := g.refresh(found); err != nil || !wins {
		return err
	}
	for axis := range slices.Backward(g.outcome.Axes) {
		for _, steps := range []int{-1, 1} {
			if m := g.beside(n, axis, steps); m >= 0 && m != from {
				if err := g.challenge(ctx, m, n); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// beats reports whether a point should take the place of another at the same values.
func (g *grid) beats(p, holder *point) bool {
	a, b := p.Result, holder.Result
	if !p.isOptimum() || b.Status == coordinator.Unbounded {
		return false
	} else if !holder.isOptimum() {
		return true
	}
	gain, margin := float64(b.Objective-a.Objective), roundOff*g.largest
	if a.Maximized {
		gain = -gain
	}
	for _, r := range []*coordinator.Result{a, b} {
		margin = max(margin, clearly*float64(r.Tolerance)*math.Abs(float64(r.Objective)))
		if u := float64(r.ObjectiveUncertainty); u > 0 {
			margin = max(margin, clearly*u)
		}
	}
	return gain > margin || gain >= -margin && a.Status == coordinator.Converged && b.Status != coordinator.Converged
}

// jumps reports whether the design changes abruptly between two rows, as when a branch ends. The
// next branch may have been the better one for some rows already. Discrete designs always move
// in jumps, and their search does not stay near its start.
func (g *grid) jumps(n, next, axis int) bool {
	if slices.ContainsFunc(g.problem.Variables, spec.IsDiscrete) {
		return false
	}
	rows, design := g.outcome.Rows, g.points[n].design()
	slope := func(name string, a, b int) float64 {
		if a < 0 || b < 0 {
			return math.NaN()
		}
		return math.Abs((rows[b].Variable(name) - rows[a].Variable(name)) / (rows[b].Values[axis] - rows[a].Values[axis]))
	}
	return slices.ContainsFunc(rows[n].Variables, func(v review.Quantity) bool {
		x, usual, least := rows[next].Variable(v.Name), 0.0, largestMove // with no other step to go by
		for _, other := range []float64{slope(v.Name, g.beside(n, axis, -1), n), slope(v.Name, next, g.beside(next, axis, 1))} {
			if !math.IsNaN(other) {
				usual, least = max(usual, other), leastJump
			}
		}
		size := max(math.Abs(v.Value), math.Abs(x), design[v.Name].Size)
		return v.Kind == review.Chosen && math.Abs(x-v.Value) > least*size && slope(v.Name, n, next) > jumpRatio*usual
	})
}
