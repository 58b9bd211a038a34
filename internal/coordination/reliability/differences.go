package reliability

import "slices"

// differenceStep, in sizes, suits second differences of values that have about 11 digits, as those of a fit or a loop do.
const differenceStep = 2e-4

// stencil returns two moves of a variable that keep within its bounds.
func (w *work) stencil(x, sizes []float64, v int) (first, second float64) {
	variable := w.free.Variables[v]
	switch step := differenceStep * sizes[v]; {
	case x[v]+step > variable.Upper:
		return -step, -2 * step
	case x[v]-step < variable.Lower:
		return step, 2 * step
	default:
		return step, -step
	}
}

// move is a design beside the centre. It counts the stencil's moves from 1, two for each column; 0 is none.
type move [2]int

// table holds the wanted functions for each draw and move that was evaluated.
type table struct {
	*scenarios
	centre []float64
	steps  []float64 // by a move's count
	places map[[3]int]int
	asked  []realization
	found  [][]float64
}

func (t *table) design(m move) []float64 {
	x := slices.Clone(t.centre)
	for _, n := range m {
		if n > 0 {
			x[t.variables[(n-1)/2]] += t.steps[n]
		}
	}
	return x
}

// key drops the moves that cannot reach a draw, so that a sparse hierarchy needs few points.
func (t *table) key(draw int, m move) [3]int {
	key, kept := [3]int{2: draw}, 0
	for _, n := range m {
		if n == 0 {
			continue
		} else if _, reaches := slices.BinarySearch(t.draws[draw].variables, t.variables[(n-1)/2]); reaches {
			key[kept], kept = n, kept+1
		}
	}
	return key
}

func (t *table) ask(draws []int, m move) {
	for _, draw := range draws {
		if key := t.key(draw, m); t.places[key] == 0 {
			t.asked = append(t.asked, realization{design: t.design(move(key[:2])), draw: t.draws[draw].draw})
			t.places[key] = len(t.asked)
		}
	}
}

// rowsAt returns the values of some rows after a move.
func (t *table) rowsAt(rows []int, m move) []float64 {
	x, values, known := t.design(m), make([]float64, len(rows)), make([][]float64, len(t.draws))
	at := func(draw int) []float64 {
		if known[draw] == nil {
			known[draw] = t.found[t.places[t.key(draw, m)]-1]
		}
		return known[draw]
	}
	for i, k := range rows {
		values[i] = t.rows[k].value(x, at)
	}
	return values
}

// constraints is the element's subproblem.Constraints. Only the rows with a multiplier need mixed differences.
func (s *scenarios) constraints(own, multipliers []float64) (values, slopes, hessian []float64, err error) {
	n, t := len(own), &table{scenarios: s, centre: slices.Clone(s.from), steps: []float64{0}, places: map[[3]int]int{}}
	for j, v := range s.variables {
		t.centre[v] = own[j]
		first, second := s.stencil(t.centre, s.sizes, v)
		t.steps = append(t.steps, first, second)
	}
	var active, activeDraws []int
	for k, multiplier := range multipliers {
		if multiplier != 0 {
			active, activeDraws = append(active, k), distinct(append(activeDraws, s.rows[k].reads...))
		}
	}
	for step := range t.steps {
		t.ask(indices(len(s.draws)), move{step})
	}
	for j := range n {
		for i := range j {
			t.ask(activeDraws, move{1 + 2*i, 1 + 2*j})
		}
	}
	if t.found, err = s.values(t.asked, s.wanted); err != nil {
		return nil, nil, nil, err
	}
	all := indices(len(s.rows))
	values, slopes, hessian = t.rowsAt(all, move{}), make([]float64, len(all)*n), make([]float64, n*n)
	rises := make([]float64, n) // of the weighted sum, over each column's first move
	for j := range n {
		a, b, atA, atB := t.steps[1+2*j], t.steps[2+2*j], t.rowsAt(all, move{1 + 2*j}), t.rowsAt(all, move{2 + 2*j})
		for k, here := range values {
			curvature := 2 * ((atA[k]-here)/a - (atB[k]-here)/b) / (a - b)
			slopes[k*n+j] = (atA[k]-here)/a - curvature*a/2
			hessian[j*n+j], rises[j] = hessian[j*n+j]+multipliers[k]*curvature, rises[j]+multipliers[k]*(atA[k]-here)
		}
		for i := 0; i < j && len(active) > 0; i++ {
			mixed := -rises[i] - rises[j]
			for r, there := range t.rowsAt(active, move{1 + 2*i, 1 + 2*j}) {
				mixed += multipliers[active[r]] * (there - values[active[r]])
			}
			hessian[j*n+i] = mixed / (a * t.steps[1+2*i])
			hessian[i*n+j] = hessian[j*n+i]
		}
	}
	return values, slopes, hessian, nil
}
