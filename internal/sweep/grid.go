package sweep

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/view/page"
)

// Grid solves every combination of the axes' values, the last axis fastest, and checks them from the
// other end. If it is cancelled or meets a fault, it still writes and returns what it has, beside the error.
func Grid(ctx context.Context, p *spec.Problem, axes []Axis, o Options) (_ *Outcome, err error) {
	s, err := open(ctx, "sweep", p, o)
	if err != nil {
		return nil, err
	}
	defer func() { err = s.close(ctx, err) }()
	g := &grid{solver: s, outcome: s.newOutcome(axes), tried: map[attempt]bool{}}
	if !s.simulated {
		g.due = time.Now().Add(rewriteAfter)
	}
	for _, a := range axes {
		g.outcome.Total *= len(a.Values)
	}
	for n := 0; n < g.outcome.Total && err == nil; n++ {
		err = g.add(ctx, n)
	}
	if err == nil {
		err = g.recheck(ctx)
	}
	return g.outcome.finish(s.conclude(ctx, err))
}

const (
	// rewriteAfter is how stale the table and the page may be while a sweep of formulas runs.
	rewriteAfter = 5 * time.Second
	// With models the next point may take hours, so each is written at once, unless that takes more than this share of the time.
	writingShare = 0.1
)

type grid struct {
	*solver
	outcome *Outcome
	places  [][]int  // of each row, on each axis
	points  []*point // of each row
	tried   map[attempt]bool
	largest float64   // magnitude of an objective, on the way out
	due     time.Time // when the files are next written
}

// attempt is a row, and the point from which it was solved; nil for the file's start.
type attempt struct {
	row  int
	from *point
}

// refresh follows a solve, and writes the files if they are stale.
func (g *grid) refresh(p *point) error {
	if p.recalled || time.Now().Before(g.due) { // a recalled point has yet to be audited
		return nil
	}
	began := time.Now()
	err := g.outcome.write()
	if g.due = began.Add(rewriteAfter); g.simulated {
		g.due = began.Add(time.Duration(float64(time.Since(began)) / writingShare))
	}
	return err
}

func (g *grid) values(place []int) []float64 {
	values := make([]float64, len(place))
	for k, a := range g.outcome.Axes {
		values[k] = a.Values[place[k]]
	}
	return values
}

// job returns the solve at a place from the file's start.
func (g *grid) job(place []int) job {
	j := job{variant: spec.Variant{Set: map[string]float64{}}, fixed: map[string]float64{}}
	var where []string
	for k, x := range g.values(place) {
		a := g.outcome.Axes[k]
		if where = append(where, a.Name+"="+page.Figure(7, x)); a.isVariable {
			j.fixed[a.Name] = x
		} else {
			j.variant.Set[a.Name] = x
		}
	}
	j.where = strings.Join(where, " ")
	return j
}

// add solves point n.
func (g *grid) add(ctx context.Context, n int) error {
	place := make([]int, len(g.outcome.Axes))
	for k, a := range slices.Backward(g.outcome.Axes) {
		place[k], n = n%len(a.Values), n/len(a.Values)
	}
	j := g.job(place)
	attempts := []job{j}
	if n := g.nearest(place); n >= 0 {
		j.from = g.points[n]
		attempts = slices.Insert(attempts, 0, j)
		if j.start = g.predict(place, n); j.start != nil {
			attempts = slices.Insert(attempts, 0, j)
		}
	}
	found, spent, err := g.firstAnswer(ctx, attempts)
	if found == nil {
		return err
	}
	row := newRow(found, g.values(place))
	row.Cost = spent
	g.places, g.points, g.outcome.Rows = append(g.places, place), append(g.points, found), append(g.outcome.Rows, row)
	g.tell(Step{Done: len(g.points), Total: g.outcome.Total, Where: j.where, Objective: row.Objective}, found)
	return errors.Join(err, g.refresh(found))
}

// firstAnswer solves from each start in turn, for as long as the start may be at fault.
// Beside an error, it returns a point only if the cap of runs has cut that short.
func (g *grid) firstAnswer(ctx context.Context, attempts []job) (found *point, spent Cost, err error) {
	for _, j := range attempts {
		g.tried[attempt{len(g.points), j.from}] = true
		p, err := g.solve(ctx, j)
		if isCutShort(p, err) {
			return p, spent.plus(p.cost()), err
		} else if err != nil {
			return nil, spent, err
		}
		if spent = spent.plus(p.cost()); found == nil || p.Result.Status == coordinator.Converged || found.Result.Status == coordinator.Failed {
			found = p
		}
		if !g.deservesAnotherStart(p.Result.Status) {
			break
		}
	}
	return found, spent, nil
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
