package atc

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// safeguard scales and adapts a relaxation's weights, and watches its progress.
type safeguard struct {
	Force    float64 // the objective's change when a variable moves by its scale
	Accuracy float64 // asked of the elements

	Gaps, Moves []float64 // each link's largest in this window
	Before      []float64 // the larger of the two in the window before

	Best       float64 // the lowest residual so far
	SinceBest  int     // iterations
	Infeasible int     // iterations in a row in which an element could not meet its own constraints
}

const (
	// window is the number of iterations over which residuals are compared. They
	// swing from one to the next.
	window = 4
	// patience is the number of iterations without progress that counts as stuck.
	patience = 100
	// classicAccuracy is as good as exact for the published rules.
	classicAccuracy = 1e-8
	// The elements solve this many times more finely than the residuals, as far as rounding lets them.
	finer, finestAccuracy = 100, 1e-13
	// A residual improves when it falls to this share of its best.
	improved = 0.9
)

func (g *safeguard) begin(b *coordination.Board) {
	links := len(b.Links)
	g.Gaps, g.Moves, g.Before = make([]float64, links), make([]float64, links), make([]float64, links)
	g.Accuracy, g.Best, g.Force = coordination.RoughAccuracy, math.Inf(1), 1
	if slope, curvature := b.Whole.ObjectiveSizes(b.Whole.Join(b.Design, b.Points, nil), b.Scales.Current); slope+curvature > 0 {
		g.Force = max(slope, curvature)
	}
	for k, l := range b.Links {
		b.Weights[k] = b.Weight
		if !b.Classic {
			b.Weights[k] *= math.Sqrt(g.Force/2) / b.Scales.Current[l.Variable]
		}
	}
	raiseWeights(b)
	if b.Classic {
		g.Accuracy = min(classicAccuracy, b.Tolerance/finer)
	}
}

// balance adapts the weights of the links that make slow progress. One whose gap
// is larger than the moves of its copies is too weak. One whose copies creep along
// together is too stiff. This is the residual balancing of ADMM, link by link.
func (g *safeguard) balance(b *coordination.Board, res residuals) {
	const (
		forcePerMove = 5
		// A link is left alone if it is within this share of the worst one.
		farAhead = 1e-2
		// Over a window, a link's residual falls fast below the first share, and slowly above the second.
		fast, slow = 0.5, 0.95
		// One residual exceeds the other by these factors.
		unbalanced, farUnbalanced = 2, 100
	)
	for k := range res.primal {
		// A large force out of balance counts as a move, for it may have been too stiff to make one.
		g.Gaps[k], g.Moves[k] = max(g.Gaps[k], res.primal[k]), max(g.Moves[k], res.move[k], res.dual[k]/forcePerMove)
	}
	if (b.Iterations+1)%window != 0 {
		return
	}
	matters := farAhead * max(sqp.Largest(g.Gaps), sqp.Largest(g.Moves))
	for k, gap := range g.Gaps {
		size := max(gap, g.Moves[k])
		switch {
		case size <= matters || size < fast*g.Before[k]:
		case g.Moves[k] > unbalanced*gap:
			b.Weights[k] /= b.Beta
		case gap > farUnbalanced*g.Moves[k]:
			b.Weights[k] *= b.Beta * b.Beta
		case gap > unbalanced*g.Moves[k] || size > slow*g.Before[k]:
			b.Weights[k] *= b.Beta
		}
		g.Before[k] = size
	}
	raiseWeights(b)
	clear(g.Gaps)
	clear(g.Moves)
}

func raiseWeights(b *coordination.Board) {
	for k, least := range b.LeastWeights {
		b.Weights[k] = max(b.Weights[k], least)
	}
}

const endsIteration coordination.Decision = "ends an iteration"

// review ends an iteration. It claims convergence when the residuals are small,
// and more so after each refuted claim.
func (g *safeguard) review(b *coordination.Board, res residuals) *coordination.Claim {
	b.Iterations++
	b.Design, b.Optimality = b.Agreed(b.Copies), sqp.Largest(res.dual)
	b.Scales = b.Scales.Follow(&b.Whole.Problem, b.Design)
	g.followForce(b)

	residual := max(sqp.Largest(res.primal), sqp.Largest(res.dual))
	g.Accuracy = max(min(max(sqp.Largest(res.primal), sqp.Largest(res.move))/finer, coordination.RoughAccuracy), finestAccuracy)
	if g.SinceBest++; residual < improved*g.Best {
		g.Best, g.SinceBest = residual, 0
	}
	if g.Infeasible++; !slices.Contains(b.Outcomes, element.Infeasible) {
		g.Infeasible = 0
	}
	b.Trace.Note(endsIteration, "", coordination.Given("gap", sqp.Largest(res.primal)), coordination.Given("imbalance", sqp.Largest(res.dual)))
	switch {
	case slices.Contains(b.Outcomes, element.Unbounded), g.SinceBest > patience, g.Infeasible > window:
		return coordination.Stuck()
	case b.Inconsistency() <= reachable(b) && residual <= strictness(b)*reachable(b):
		return &coordination.Claim{Status: coordination.Converged}
	default:
		return nil
	}
}

// strictness tightens the strategy's own test after each refuted claim.
func strictness(b *coordination.Board) float64 {
	const each = 0.25
	return math.Pow(each, float64(b.Refutations))
}

// followForce keeps Force at the size of the objective where the design is now.
func (g *safeguard) followForce(b *coordination.Board) {
	force := 0.0
	for i, point := range b.Points {
		for j, slope := range point.Gradient {
			force = max(force, math.Abs(slope)*b.Scales.Current[b.CopyInfo[b.Parts[i].First+j].Variable])
		}
	}
	// At an unconstrained optimum all slopes vanish, but the curvature does not.
	_, curvature := b.Whole.ObjectiveSizes(b.Whole.Join(b.Design, b.Points, nil), b.Scales.Current)
	if force = max(force, min(curvature, g.Force)); force > 0 {
		g.Force = force
	}
}

// reachable is the tolerance, or what the models' noise allows. Noise in the slopes
// makes the copies jitter, so it limits the gaps too.
func reachable(b *coordination.Board) float64 {
	tolerance := b.Tolerance
	for _, point := range b.Points {
		tolerance = max(tolerance, sqp.NoiseMargin*point.Noise, sqp.NoiseMargin*point.GradientError)
	}
	return tolerance
}
