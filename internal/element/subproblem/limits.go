package subproblem

import "slices"

// limits returns, for each inequality whose value a run settles by itself, the outputs that it reads.
func (s *solve) limits() map[int][]int {
	pattern, n := s.source.Formulas.JacobianPattern(), len(s.variables)
	reads, open := map[int][]int{}, map[int]bool{}
	for e, row := range pattern.Rows {
		if column := pattern.Cols[e]; row == 0 || s.source.Constraints[row-1].Equality || column < n && !slices.Contains(s.inputs, column) {
			open[row] = true
		} else if column >= n {
			reads[row] = append(reads[row], column-n)
		}
	}
	for row := range open {
		delete(reads, row)
	}
	return reads
}

// breaks returns a function that lists the outputs of a run which are part of a broken limit.
func (s *solve) breaks() func(inputs, outputs []float64) []int {
	limits, values := s.limits(), make([]float64, s.source.Formulas.Outputs())
	return func(inputs, outputs []float64) (broken []int) {
		if len(limits) == 0 {
			return nil
		}
		s.evaluator.Values(slices.Concat(scatter(s.clamped(s.request.Start), inputs, s.inputs), outputs), values)
		for row, reads := range limits {
			if values[row] > 0 {
				broken = append(broken, reads...)
			}
		}
		slices.Sort(broken)
		return slices.Compact(broken)
	}
}
