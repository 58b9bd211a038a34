package coordination

// alad is the alternating direction method: one round of the odd levels, one of
// the even, and then the multipliers move.
type alad struct {
	Relaxation relaxation
	Turn       alternation
	Gaps       []float64 // after the last iteration
}

func newALAD(b *board) strategy { return &alad{Relaxation: relaxation{board: b}} }

func (s *alad) next() round {
	r := &s.Relaxation
	r.begin()
	if s.Turn.complete(r.hierarchy) {
		gaps := r.gaps(r.Copies)
		change := gapChange(gaps, s.Gaps)
		s.Gaps = gaps
		if claim := r.iterate(gaps, change); claim != nil {
			return round{Claim: claim}
		}
	}
	return r.solve(s.Turn.take(), r.Copies, r.augmented)
}

// alternation counts the rounds of one pass over the odd and the even levels.
type alternation int

// complete reports, once, that the pass is over.
func (a *alternation) complete(h *hierarchy) bool {
	if int(*a) < min(2, h.levels) {
		return false
	}
	*a = 0
	return true
}

func (a *alternation) take() func(level int) bool {
	if *a++; *a == 1 {
		return oddLevels
	}
	return evenLevels
}
