package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const maxInteriorIterations = 80

// path is the state of Mehrotra's predictor-corrector method. Variables and
// multipliers are treated alike, as nodes. Node v has two complementary pairs:
// pair 2v for the lower end of its range and 2v+1 for the upper. A pair's gap is
// the distance to that end. Its price is a bound's multiplier, or a row's slack
// or violation.
type path struct {
	*Solver
	p   *Problem
	sol Solution

	gap, price       []float64
	priceStep        []float64 // holds the target for gap·price while a step is solved for
	weight, residual []float64 // for each node
	step             []float64 // for each node; its lower gap grows by that, and its upper shrinks
	pairs            float64
}

// interior solves p with at least the given shift, and guesses the active set.
func (s *Solver) interior(p *Problem, shift float64) (Solution, activeSet) {
	w := s.startPath(p, shift)
	for range maxInteriorIterations {
		mean := floats.Dot(w.gap, w.price) / w.pairs
		infeasibility := w.measure()
		if wanted := w.tolerance(); mean < wanted && (infeasibility < 1e3*wanted || mean < wanted/1e3) {
			break
		}
		var ok bool
		if w.sol.Shift, ok = s.kkt.convexify(w.weight, w.sol.Shift); !ok {
			break
		}
		if w.sol.Shift != shift {
			shift = w.sol.Shift
			w.measure()
		}
		if !w.advance(mean) {
			break
		}
	}
	s.clamp(p, w.sol)
	return w.sol, w.activeSet()
}

// tolerance is the mean of gap·price at which to stop. In a large problem the last
// iterations are dear, and a long step is too far from the solution to need them.
func (w *path) tolerance() float64 {
	const exact = 1e-13
	if w.Variables < large {
		return exact
	}
	length := min(largest(w.sol.Step), 1)
	return exact + 1e-9*length*length
}

func (s *Solver) startPath(p *Problem, shift float64) *path {
	n, nodes := s.Variables, len(s.kkt.frozen)
	if s.block == nil {
		s.block = make([]float64, 9*nodes)
	}
	block := s.block
	clear(block)
	take := func(size int) (part []float64) {
		part, block = block[:size:size], block[size:]
		return part
	}
	w := &path{
		Solver: s, p: p,
		sol: Solution{Step: make([]float64, n), Multipliers: make([]float64, nodes-n), Shift: shift},
		gap: take(2 * nodes), price: take(2 * nodes), priceStep: take(2 * nodes),
		weight: take(nodes), residual: take(nodes), step: take(nodes),
	}
	clear(s.kkt.frozen)
	place := func(v int, value, lower, upper float64) {
		w.gap[2*v], w.gap[2*v+1] = value-lower, upper-value
		w.price[2*v], w.price[2*v+1] = 1/w.gap[2*v], 1/w.gap[2*v+1]
		w.pairs += 2
	}
	for j := range n {
		lower, upper := p.Lower[j], p.Upper[j]
		if upper-lower < 1e-14 {
			s.kkt.frozen[j] = true
			w.gap[2*j], w.gap[2*j+1] = 1, 1
			continue
		}
		margin := min((upper-lower)/4, 0.5)
		w.sol.Step[j] = min(max(0, lower+margin), upper-margin)
		place(j, w.sol.Step[j], lower, upper)
	}
	for k, value := range s.rowValues(p, w.sol.Step) {
		if !s.Equality[k] {
			w.sol.Multipliers[k] = min(p.Penalty/2, 1/max(1, -value))
		}
		place(n+k, w.sol.Multipliers[k], s.leastMultiplier(p, k), p.Penalty)
	}
	w.pairs = max(w.pairs, 1)
	s.kkt.load(p)
	return w
}

// measure computes each node's weight and its residual without the prices. It
// returns the largest residual with them.
func (w *path) measure() float64 {
	copy(w.residual, w.Forces(w.p, w.sol))
	floats.ScaleTo(w.residual[w.Variables:], -1, w.rowValues(w.p, w.sol.Step))
	worst := 0.0
	for v, residual := range w.residual {
		if w.kkt.frozen[v] {
			continue
		}
		lower, upper := w.price[2*v], w.price[2*v+1]
		w.weight[v] = lower/w.gap[2*v] + upper/w.gap[2*v+1]
		if r := math.Abs(residual-lower+upper) / (1 + lower + upper); r > worst {
			worst = r
		}
	}
	return worst
}

// advance takes one predictor-corrector step, and reports whether it could.
func (w *path) advance(mean float64) bool {
	length, predicted := min(w.direction(0, 0), 1), 0.0
	gaps, prices, priceSteps := w.gap, w.price, w.priceStep
	for v, step := range w.step {
		predicted += (gaps[2*v] + length*step) * (prices[2*v] + length*priceSteps[2*v])
		predicted += (gaps[2*v+1] - length*step) * (prices[2*v+1] + length*priceSteps[2*v+1])
	}
	ratio := min(predicted/w.pairs/mean, 1)
	// After a short predictor, its second-order term is mostly error.
	trust := min(1, 4*length*length)
	corrected := min(0.995*w.direction(ratio*ratio*ratio*mean, trust), 1)
	if !(corrected > 1e-12) || math.IsNaN(floats.Sum(w.step)) {
		return false
	}
	for v, step := range w.step {
		move := float64(corrected * step)
		gaps[2*v], gaps[2*v+1] = gaps[2*v]+move, gaps[2*v+1]-move
	}
	floats.AddScaled(prices, corrected, priceSteps)
	floats.AddScaled(w.sol.Step, corrected, w.step[:w.Variables])
	floats.AddScaled(w.sol.Multipliers, corrected, w.step[w.Variables:])
	return true
}

// direction solves for the Newton step on which gap·price becomes the centre, less a share of the
// last step's second-order term. It returns the longest multiple that keeps every gap and price positive.
func (w *path) direction(centre, share float64) float64 {
	gaps, targets, steps := w.gap, w.priceStep, w.step
	predictor := centre == 0 && share == 0
	if predictor {
		clear(targets)
	}
	for v, last := range steps {
		if w.kkt.frozen[v] {
			steps[v] = 0
			continue
		}
		rhs := -w.residual[v]
		if !predictor {
			lower, upper := centre-share*last*targets[2*v], centre+share*last*targets[2*v+1]
			targets[2*v], targets[2*v+1] = lower, upper
			rhs += lower/gaps[2*v] - upper/gaps[2*v+1]
		}
		if v >= w.Variables {
			rhs = -rhs
		}
		steps[v] = rhs
	}
	w.kkt.ldl.Solve(steps)
	return w.stepPairs()
}

// stepPairs finds how the pairs follow their nodes' steps, and how far they can.
func (w *path) stepPairs() float64 {
	gaps, prices, priceSteps := w.gap, w.price, w.priceStep
	longest := math.Inf(1)
	follow := func(i int, step float64) {
		gap, price := gaps[i], prices[i]
		priceStep := (priceSteps[i]-price*step)/gap - price
		priceSteps[i] = priceStep
		if gap+longest*step < 0 {
			longest = -gap / step
		}
		if price+longest*priceStep < 0 {
			longest = -price / priceStep
		}
	}
	for v, step := range w.step {
		if !w.kkt.frozen[v] {
			follow(2*v, step)
			follow(2*v+1, -step)
		}
	}
	return longest
}

// activeSet holds each node whose gap is smaller than its price.
func (w *path) activeSet() activeSet {
	active := make(activeSet, len(w.step))
	for v := range active {
		lower, upper := w.price[2*v]/w.gap[2*v], w.price[2*v+1]/w.gap[2*v+1]
		switch {
		case w.kkt.frozen[v], lower > max(1, upper):
			active[v] = atLower
		case upper > 1:
			active[v] = atUpper
		}
	}
	return active
}
