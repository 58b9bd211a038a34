package reliability

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// scenarios is the element that stands for the scatter in a solve. It holds each limit at a few fixed draws, with
// the offset that makes the highest of them the sampled quantile. It also holds each moment's variable to its value.
// The workers evaluate every draw through the whole hierarchy, and the derivatives are differences.
type scenarios struct {
	*work
	sample    *sample
	from      []float64 // the design at which the offsets were found
	sizes     []float64
	variables []int
	draws     []scenario
	wanted    []function
	rows      []row
}

type scenario struct {
	draw      []float64
	variables []int // on which the rows that read it depend
}

// row is a constraint of the element.
type row struct {
	spec.Constraint
	limit  *standing // or else
	moment *sampled
	piece  int   // of the limit
	reads  []int // draws
	value  func(x []float64, at func(draw int) []float64) float64
}

// ownName is one that no file can give an element.
const ownName = "(scatter)"

// mostScenarios of one limit are kept from earlier designs. They keep the designs from swinging between two peaks.
const mostScenarios = 6

// keep adds the peaks of each limit to its scenarios, in the place of those that are much the same.
func (w *work) keep(e *estimate) {
	var fresh [][]float64
	for _, l := range e.limits {
		kept := w.kept[l.limit]
		for _, p := range slices.Backward(l.peaks) {
			u := p.draw
			if i := slices.IndexFunc(fresh, func(other []float64) bool { return floats.Distance(other, u, 2) < samePeak/coarseShare }); i >= 0 {
				u = fresh[i] // the entries of a vector often fail alike
			}
			isOld := func(old []float64) bool { return floats.Distance(old, u, 2) < 2*samePeak }
			kept, fresh = slices.Insert(slices.DeleteFunc(kept, isOld), 0, u), append(fresh, u)
		}
		if kept != nil && l.allowed > 0 {
			w.kept[l.limit] = kept[:min(len(kept), max(mostScenarios, len(l.peaks)))]
		}
	}
}

// coarseShare makes two limits share a draw only if that turns their gradients by about a degree.
const coarseShare = 5

func (w *work) newScenarios(e *estimate) (*scenarios, error) {
	w.keep(e)
	s := &scenarios{work: w, sample: e.sample, from: e.x, sizes: w.sizes(e.x)}
	for _, l := range e.limits {
		if err := s.addLimit(l); err != nil {
			return nil, err
		}
	}
	if err := w.tiltMoments(e.x, e.moments); err != nil {
		return nil, err
	}
	for _, m := range e.moments {
		s.addMoment(m)
	}
	s.variables = distinct(s.variables)
	return s, nil
}

// use returns the place of a draw.
func (s *scenarios) use(u []float64, variables []int) int {
	i := slices.IndexFunc(s.draws, func(d scenario) bool { return slices.Equal(d.draw, u) })
	if i < 0 {
		i, s.draws = len(s.draws), append(s.draws, scenario{draw: u})
	}
	s.draws[i].variables, s.variables = distinct(append(s.draws[i].variables, variables...)), distinct(append(s.variables, variables...))
	return i
}

func (s *scenarios) addLimit(l *standing) error {
	kept := s.kept[l.limit]
	values, err := s.values(realizations(s.from, kept), []function{l.function})
	if err != nil || len(kept) == 0 {
		return err
	}
	highest, offset := math.Inf(-1), s.margin(l)
	for _, value := range values {
		if sqp.Finite(value[0]) {
			highest = max(highest, value[0])
		}
	}
	if l.column >= 0 && sqp.Finite(l.quantile-highest) {
		offset += l.quantile - highest
	}
	tilt, err := s.tiltOf(l)
	if err != nil {
		return err
	}
	first := len(s.wanted)
	for piece := range l.Count {
		s.wanted = append(s.wanted, function{l.part, element.Span{First: l.First + piece, Count: 1}})
	}
	for n, u := range kept {
		for piece := 0; piece < l.Count && sqp.Finite(values[n][0]); piece++ {
			draw := s.use(u, l.variables)
			s.rows = append(s.rows, row{
				Constraint: spec.Constraint{Name: s.nameOf(l.limit)}, limit: l, piece: piece, reads: []int{draw},
				value: func(x []float64, at func(int) []float64) float64 {
					return at(draw)[first+piece] + offset + s.tilted(x, l.variables, tilt)
				},
			})
		}
	}
	return nil
}

func (s *scenarios) addMoment(m *sampled) {
	column, centre, axes := len(s.wanted), s.use(nil, m.variables), s.axes(sigmaRadius)
	s.wanted, s.variables = append(s.wanted, m.function), append(s.variables, m.variable)
	r, places := row{Constraint: spec.Constraint{Name: s.Variables[m.variable].Name, Equality: true}, moment: m, reads: []int{centre}}, map[int]int{}
	for _, i := range m.inputs {
		for _, side := range []int{2 * i, 2*i + 1} {
			places[side] = s.use(axes[side], m.variables)
			r.reads = append(r.reads, places[side])
		}
	}
	r.value = func(x []float64, at func(int) []float64) float64 {
		value := m.offset + m.by(m.parabolasOf(at(centre)[column], func(i int) float64 { return at(places[i])[column] }))
		return value + s.tilted(x, m.variables, m.tilt) - x[m.variable]
	}
	s.rows = append(s.rows, r)
}

func (s *scenarios) tilted(x []float64, variables []int, tilt []float64) (rise float64) {
	for j, slope := range tilt {
		rise += slope * (x[variables[j]] - s.from[variables[j]])
	}
	return rise
}

// tiltOf returns the slopes of a limit's offset. Its quantile's gradient is its mean gradient along the border, where FORM takes
// that at a peak. Among several pieces, the scenarios' own rows settle which ones count.
func (s *scenarios) tiltOf(l *standing) ([]float64, error) {
	if l.Count > 1 || len(l.peaks) == 0 || !s.isTight(l) || !sqp.Finite(l.quantile) {
		return nil, nil
	}
	kept, draws := s.kept[l.limit][:min(len(l.peaks), len(s.kept[l.limit]))], s.borderOf(s.sample, l)
	count, nearest := len(draws), make([]int, len(draws))
	for i := range draws {
		for n, u := range kept {
			if floats.Dot(u, draws[i]) > floats.Dot(kept[nearest[i]], draws[i]) {
				nearest[i] = n
			}
		}
	}
	all, steps := realizations(s.from, slices.Concat(draws, kept)), make([]float64, len(l.variables))
	for j, v := range l.variables {
		moved := slices.Clone(s.from)
		steps[j], _ = s.stencil(moved, s.sizes, v)
		moved[v] += steps[j]
		all = append(all, realizations(moved, slices.Concat(draws, kept))...)
	}
	values, err := s.values(all, []function{l.function})
	if err != nil {
		return nil, err
	}
	gap := func(block int) (mean float64) {
		at := values[block*(count+len(kept)):]
		for i, n := range nearest {
			mean += (at[i][0] - at[count+n][0]) / float64(count)
		}
		return mean
	}
	for j, step := range steps {
		steps[j] = (gap(1+j) - gap(0)) / step
	}
	if !sqp.Finite(steps...) {
		return nil, nil
	}
	return steps, nil
}
