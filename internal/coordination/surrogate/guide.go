package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// guide is a relaxation strategy at work on a subproblem: the elements solve on their fits, and it
// updates the multipliers. Its claim is checked as on formulas. SQP takes over only where it fails.
type guide struct {
	*coordination.Board
	strategy            coordination.Strategy
	tasks               []coordination.Task // under way; nil during a check
	rounds, stiffenings int
	claim               *coordination.Claim // under check
}

const (
	// guideShare of the tolerance is asked of the strategy, so that its errors are worth less than a negligible gain.
	guideShare = goalShare / coordination.Clearly
	// mostGuideRounds is a few times what a strategy usually takes, each time that it begins.
	mostGuideRounds = 1000
	// mostGuideRefutations tightens the strategy's own test as far as rounding allows.
	mostGuideRefutations = 4
	// A fit need not be convex, and weights that are too light for it make the copies leap. So a strategy
	// that is stuck begins again, with its weights held at least so many times higher.
	stiffening, mostStiffenings = 2, 2

	takesOver coordination.Decision = "lets SQP take over the solve on the fits"
)

// beginGuide sets the strategy out from x, where the fits have these points.
func (s *subproblem) beginGuide(x []float64, points []*element.Point) coordination.Round {
	s.guide = &guide{Board: &coordination.Board{
		Hierarchy: s.With(coordination.Job{Lower: s.lower, Upper: s.upper}), Settings: s.Settings, Whole: s.boxed,
		Position: &coordination.Position{
			Points: slices.Clone(points), Outcomes: make([]element.Outcome, len(points)), Design: x, Copies: coordination.Spread(s.Hierarchy, x),
			Scales: s.scales(), Multipliers: slices.Clone(s.Multipliers), Weights: make([]float64, len(s.Links)),
		},
	}}
	s.guide.Tolerance, s.guide.strategy = max(guideShare*s.Tolerance, exactly), s.method().New(s.guide.Board)
	return s.follow()
}

// follow lets the strategy take one more round, or else evaluates its answer.
func (s *subproblem) follow() coordination.Round {
	g := s.guide
	before := g.Iterations
	next := g.strategy.Next()
	if g.Refuted, g.rounds = false, g.rounds+1; len(s.Links) > 0 {
		s.Updates += g.Iterations - before
	}
	if g.claim, g.tasks = next.Claim, nil; g.claim != nil || !next.Finite() || g.rounds > mostGuideRounds {
		if !sqp.Finite(g.Design...) {
			return s.takeOver()
		}
		return s.evaluate(s.ontoBounds(g.Design), g.rowMultipliers())
	}
	for t, task := range next.Tasks {
		request, part := &next.Tasks[t].Request, &g.Parts[task.Element]
		request.Lower, request.Upper, request.Last = part.Lower, part.Upper, g.Points[task.Element]
	}
	g.tasks, next.Free = append([]coordination.Task{}, next.Tasks...), true
	return next
}

// ontoBounds moves a variable onto a bound at which only some of its copies have arrived.
func (s *subproblem) ontoBounds(x []float64) []float64 {
	x = slices.Clone(x)
	for v := range x {
		for _, bound := range []float64{s.lower[v], s.upper[v]} {
			if math.Abs(x[v]-bound) <= s.guide.Tolerance*s.Scales.Current[v] {
				x[v] = bound
			}
		}
	}
	return x
}

func (g *guide) rowMultipliers() []float64 {
	return g.Whole.Join(g.Design, g.Points, nil).Multipliers
}

// checkGuide measures the strategy's answer on the joined fits, and takes no step. The point is nil if it could not be evaluated.
func (s *subproblem) checkGuide(point *sqp.Point) (next coordination.Round, done bool) {
	g, solver := s.guide, s.boxed.Solver()
	if point == nil {
		return s.takeOver(), false
	}
	search := solver.Begin(point, s.scales(), coordination.Clearly*g.Tolerance)
	if solver.Propose(search) == sqp.Optimal {
		s.search, s.verdict, s.points, s.Weights = search, sqp.Optimal, s.visits[len(s.visits)-1].points, g.Weights
		return coordination.Round{}, true
	}
	switch {
	case g.claim.IsStuck() && g.stiffenings < mostStiffenings && !slices.Contains(g.Outcomes, element.Infeasible):
		g.LeastWeights = floats.ScaleTo(make([]float64, len(g.Weights)), stiffening, g.Weights)
		g.Multipliers, g.strategy = slices.Clone(s.Multipliers), s.method().New(g.Board)
		g.rounds, g.stiffenings = 0, g.stiffenings+1
	case g.claim != nil && g.claim.Status == coordination.Converged && g.Refutations < mostGuideRefutations:
		g.Refutations, g.Refuted = g.Refutations+1, true
	default:
		return s.takeOver(), false
	}
	return s.follow(), false
}

// takeOver begins the subproblem again, by SQP. That also finds the least violation where the region has no feasible design, as no relaxation can.
func (s *subproblem) takeOver() coordination.Round {
	s.Trace.Note(takesOver, "")
	s.guided, s.guide, s.search = false, nil, nil
	s.TakenOverBy, s.Takeovers = coordination.BySQP, s.Takeovers+1
	return s.evaluate(s.start(), s.Guesses)
}
