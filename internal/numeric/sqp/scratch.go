package sqp

// scratch lends the vectors that one measurement of a point needs. A solve
// makes many, and allocating them anew would cost as much as the arithmetic.
type scratch struct {
	block []float64
	lent  int // since the last reclaim; more than the block, if that was too small
}

// take returns zeros, which are valid until reclaim.
func (s *scratch) take(size int) []float64 {
	from := s.lent
	if s.lent += size; s.lent > len(s.block) {
		return make([]float64, size)
	}
	part := s.block[from:s.lent:s.lent]
	clear(part)
	return part
}

func (s *scratch) reclaim() {
	if s.lent > len(s.block) {
		s.block = make([]float64, s.lent)
	}
	s.lent = 0
}

// rowSizes is RowSizes, in scratch space.
func (s *Solver) rowSizes(at *Point, scale []float64) []float64 {
	return s.fillRowSizes(s.scratch.take(len(s.Equality)), at, scale)
}
