package formula

import "math"

// Alone returns the input that makes up the whole left side of output k, and the
// one on the right, if the output is a difference. Each is -1 where there is no
// such input, or where it occurs on the other side too. A conversion of its unit does not count.
func (p *Program) Alone(k int) (left, right int) {
	if p.outputs[k] < p.firstStep() {
		return -1, -1
	}
	last := p.steps[p.outputs[k]-p.firstStep()]
	alone := func(own, other slot) int {
		own, _ = p.unconverted(own)
		if last.op != opSub || own < p.firstInput() || own >= p.firstStep() || p.uses(other, own, map[slot]bool{}) {
			return -1
		}
		return int(own - p.firstInput())
	}
	return alone(last.a, last.b), alone(last.b, last.a)
}

// Slope returns the derivative of output k by an input that Alone has returned.
func (p *Program) Slope(k, input int) float64 {
	if p.outputs[k] < p.firstStep() {
		return math.NaN()
	}
	last := p.steps[p.outputs[k]-p.firstStep()]
	if left, factor := p.unconverted(last.a); left == p.firstInput()+slot(input) {
		return factor
	}
	_, factor := p.unconverted(last.b)
	return -factor
}

// unconverted returns what s holds in another unit, and the factor from there.
func (p *Program) unconverted(s slot) (slot, float64) {
	factor := 1.0
	for s >= p.firstStep() && p.steps[s-p.firstStep()].converts {
		if st := p.steps[s-p.firstStep()]; st.op == opMul {
			s, factor = st.b, factor*p.constants[st.a]
		} else {
			s = st.a
		}
	}
	return s, factor
}

func (p *Program) uses(s, input slot, seen map[slot]bool) bool {
	if s < p.firstStep() || seen[s] {
		return s == input
	}
	seen[s] = true
	st := p.steps[s-p.firstStep()]
	return p.uses(st.a, input, seen) || p.uses(st.b, input, seen)
}
