package sweep

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/view/page"
)

// front finds the Pareto front of f, the sum to minimize, against a formula g. Each
// inner point minimizes f subject to g <= limit, which also reaches where the front
// is not convex. The limits are chosen for equal steps along it (curve.go).
type front struct {
	*solver
	outcome *Outcome
	formula string
	expose  []spec.Exposure
	sign    float64 // from f to the objective as it is reported

	curve  curve
	missed []*trade // solves that gave no design
	spent  []*trade // all solves
}

// trade is a solve with both its objectives.
type trade struct {
	*point
	f, g float64
}

const (
	// A point is in place within this share of a step. Closer costs more solves, which models cannot spare.
	formulaSlack, modelSlack = 0.02, 0.1
	// A stalled design with a violation below this marks where the front lies. A model that
	// prints four digits leaves about so much.
	nearlyFeasible = 1e-3
)

// CheckFront returns the error that Front would give for its formula and its number of points.
func CheckFront(p *spec.Problem, formula string, points int) error {
	if _, _, err := readAgainst(p, formula); err != nil {
		return err
	}
	return checkPoints(points)
}

func checkPoints(points int) error {
	if points < 2 || points > mostPoints {
		return fault.BadInput("--points is %d; it must be from 2 to %d", points, mostPoints)
	}
	return nil
}

// Front solves for so many points of the front between the objective and a formula. If it
// is cancelled or meets a fault, it still writes and returns what it has, beside the error.
func Front(ctx context.Context, p *spec.Problem, formula string, points int, o Options) (_ *Outcome, err error) {
	axis, expose, err := readAgainst(p, formula)
	if err != nil {
		return nil, err
	}
	if err := checkPoints(points); err != nil {
		return nil, err
	}
	s, err := open(ctx, "tradeoff", p, o)
	if err != nil {
		return nil, err
	}
	defer func() { err = s.close(ctx, err) }()
	f := &front{solver: s, outcome: s.newOutcome([]Axis{axis}), formula: formula, expose: expose, sign: 1}
	f.outcome.Against, f.outcome.Total = formula, points
	f.curve = curve{points: points, slack: formulaSlack}
	if s.simulated {
		f.curve.slack = modelSlack
	}
	conflict, err := f.findEnds(ctx)
	if conflict && err == nil {
		err = f.fillIn(ctx)
	}
	err = s.conclude(ctx, err)
	if f.collect(); err == nil {
		f.outcome.Total = len(f.outcome.Rows)
	}
	return f.outcome.finish(err)
}

func (f *front) trade(ctx context.Context, where string, against spec.Against, from *trade) (*trade, error) {
	against.Formula = f.formula
	j := job{where: where, variant: spec.Variant{Expose: f.expose}, against: &against}
	if from != nil {
		j.from = from.point
	}
	if err := f.refresh(); err != nil {
		return nil, err
	}
	p, err := f.solve(ctx, j)
	if err != nil && !isCutShort(p, err) {
		return nil, err
	}
	r := p.Result
	t := &trade{point: p, f: float64(r.Objective), g: math.NaN()}
	if g, known := r.Elements[spec.AgainstElement].Definitions[spec.AgainstName]; known {
		t.g = float64(g)
	}
	switch {
	case against.Weight > 0: // the run's objective has both in it
		t.f = 0
		for _, e := range f.problem.Elements {
			if share := r.Elements[e.Name].Objective; share != nil {
				t.f += float64(*share)
			}
		}
	case r.Maximized:
		t.f, f.sign = -t.f, -1
	}
	f.spent = append(f.spent, t)
	f.tell(Step{Done: f.curve.inPlace(), Total: f.curve.points, Where: where, Objective: f.sign * t.f}, p)
	if err != nil && t.measured() {
		f.missed = append(f.missed, t)
	}
	return t, err
}

func (t *trade) measured() bool { return page.Finite(t.f) && page.Finite(t.g) }

func (t *trade) converged() bool { return t.Result.Status == coordinator.Converged }

// usable reports whether the design has a place on the front.
func (t *trade) usable() bool {
	return t.measured() && (t.isOptimum() || t.Result.Status == coordinator.Stalled && t.Result.MaxViolation <= nearlyFeasible)
}

// persist solves, and once more from where that stalled. The second solve has the
// runs of the first, and new scales and step sizes.
func (f *front) persist(ctx context.Context, where string, against spec.Against, from *trade) (*trade, error) {
	t, err := f.trade(ctx, where, against, from)
	if err != nil || t.Result.Status != coordinator.Stalled || !t.measured() {
		return t, err
	}
	again, err := f.trade(ctx, where+", once more", against, t)
	if err != nil || again.converged() || again.usable() && !t.usable() {
		return again, err
	}
	return t, nil
}

// keep reports whether a solve gave a design.
func (f *front) keep(t *trade) bool {
	if t.usable() {
		f.curve.add(t)
	} else {
		f.missed = append(f.missed, t)
	}
	return t.usable()
}

func (f *front) fillIn(ctx context.Context) error {
	// Placing the points takes one or two solves each, and closing in on a break a few more.
	for range 4*f.curve.points + 20 {
		limit, near, far, ok := f.curve.next()
		if !ok {
			break
		}
		found, missed, err := f.underLimit(ctx, limit, near, far)
		if err != nil {
			return err
		}
		if found != nil {
			f.curve.cover(limit, found)
		} else {
			missed[0].g, f.missed = limit, append(f.missed, missed[0])
			f.curve.shunned = append(f.curve.shunned, limit)
		}
	}
	return nil
}

// refresh writes the files before a solve with models, which may take hours.
func (f *front) refresh() error {
	if !f.simulated || len(f.spent) == 0 || f.spent[len(f.spent)-1].recalled { // a recalled point has yet to be audited
		return nil
	}
	f.collect()
	return f.outcome.write()
}

// underLimit solves from the nearer design beside a limit, and perhaps from the other, and adds what it finds to the curve.
func (f *front) underLimit(ctx context.Context, limit float64, near, far *trade) (found, missed []*trade, err error) {
	where, against := typed.Quote(f.formula)+" <= "+page.Figure(7, limit), spec.Against{Limit: &limit}
	// Discrete designs are seldom at the limit, and their search does not stay near its start.
	discrete := slices.ContainsFunc(f.problem.Variables, spec.IsDiscrete)
	for _, from := range []*trade{near, far} { // From the other side, a solve may get past what held the first.
		t, err := f.trade(ctx, where, against, from)
		if err != nil {
			return nil, nil, err
		}
		if !t.usable() {
			missed = append(missed, t)
			continue
		}
		// The two sides may be on different branches, and both reach the limit. Formulas are cheap enough to ask.
		if from == near && f.curve.reaches(t, limit) && !discrete && (!f.simulated || !t.converged()) {
			other, err := f.trade(ctx, where, against, far)
			if err != nil {
				return nil, nil, err
			}
			height, _ := f.curve.ranges()
			if gain := (t.f - other.f) / height; other.usable() && (gain > distinct || gain > -distinct && other.converged() && !t.converged()) {
				t = other
			}
			f.curve.add(t)
			return []*trade{t}, nil, nil
		}
		if found = append(found, t); f.curve.add(t) && f.curve.reaches(t, limit) || discrete {
			break
		}
	}
	return found, missed, nil
}

// collect makes the rows, from the best objective to the least g. Solves that
// are no row count with the nearest one, so that the costs add up.
func (f *front) collect() {
	chosen := f.curve.choose()
	chosen = append(chosen, f.missed[:min(len(f.missed), f.curve.points-len(chosen))]...)
	slices.SortStableFunc(chosen, func(a, b *trade) int { return cmp.Compare(b.g, a.g) })
	f.outcome.Rows = make([]Row, len(chosen))
	for i, t := range chosen {
		row := newRow(t.point, []float64{t.g})
		if row.Cost = (Cost{}); row.HasDesign {
			row.Objective = f.sign * t.f
		} else if t.Result.Status == coordinator.Unbounded {
			row.Values[0] = math.NaN()
		}
		if t.problem != nil && t.problem.Elements[len(t.problem.Elements)-1].Sense != spec.NoObjective {
			row.Uncertainty = math.NaN() // it is that of g
		}
		row.AfterBreak = i+1 < len(chosen) && f.curve.breaksBetween(chosen[i+1].g, t.g)
		f.outcome.Rows[i] = row
	}
	for _, t := range f.spent {
		nearest := 0
		for i, row := range chosen {
			if row == t || chosen[nearest] != t && math.Abs(row.g-t.g) < math.Abs(chosen[nearest].g-t.g) {
				nearest = i
			}
		}
		if len(chosen) > 0 {
			f.outcome.Rows[nearest].Cost = f.outcome.Rows[nearest].plus(t.cost())
		}
	}
	if len(f.spent) > 0 {
		f.outcome.name(f.spent[0].Result)
	}
}
