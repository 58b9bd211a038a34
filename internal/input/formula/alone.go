package formula

// Alone returns the input that makes up the whole left side of output k, and the
// one on the right, if the output is a difference. Each is -1 where there is no
// such input, or where it occurs on the other side too.
func (p *Program) Alone(k int) (left, right int) {
	if p.outputs[k] < p.firstStep() {
		return -1, -1
	}
	last := p.steps[p.outputs[k]-p.firstStep()]
	alone := func(own, other slot) int {
		if last.op != opSub || own < p.firstInput() || own >= p.firstStep() || p.uses(other, own, map[slot]bool{}) {
			return -1
		}
		return int(own - p.firstInput())
	}
	return alone(last.a, last.b), alone(last.b, last.a)
}

func (p *Program) uses(s, input slot, seen map[slot]bool) bool {
	if s < p.firstStep() || seen[s] {
		return s == input
	}
	seen[s] = true
	st := p.steps[s-p.firstStep()]
	return p.uses(st.a, input, seen) || p.uses(st.b, input, seen)
}
