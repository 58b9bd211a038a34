package reliability

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cascade/cascade/internal/numeric/scatter"
)

// A peak is a draw at which a limit is highest, among those at one distance from the means. At the distance that
// matches the reliability, it is the most probable point of inverse FORM. A limit may have several.
type peak struct {
	draw  []float64
	value float64
}

const (
	// usualRadius is for a limit without a reliability, and leastRadius for one whose reliability is near a half.
	usualRadius, leastRadius = 3.0, 0.5
	// farthestRadius has a chance of about 1e-12 beyond it.
	farthestRadius = 7.0
	// scanned is the number of directions, beside the axes, in which the search first looks.
	scanned = 64
	// mostWatched is how many limits have their peaks sought, beside those that are held already.
	mostWatched = 64
	// A draw that raises a limit by rivalShare of the most may lie below a peak of its own.
	rivalShare, mostStarts = 0.75, 48
	// Peaks closer than this, in standard deviations, are one.
	samePeak = 0.3
	// A peak counts if it is within this many e-folds of the highest.
	lowestPeak = 5
)

func (l *limit) radius() float64 {
	if l.allowed == 0 {
		return usualRadius
	}
	return max(-distuv.UnitNormal.Quantile(l.allowed), leastRadius)
}

// onSphere returns the draw at a radius in a direction, with only some inputs moved. It is nil if there is none.
func onSphere(direction []float64, inputs []int, radius float64) []float64 {
	u := make([]float64, len(direction))
	for _, i := range inputs {
		u[i] = direction[i]
	}
	length := floats.Norm(u, 2)
	if !(length > 0 && length < math.Inf(1)) {
		return nil
	}
	floats.Scale(radius/length, u)
	return u
}

// axes returns the draws at a radius along each input, up and then down.
func (s *System) axes(radius float64) (draws [][]float64) {
	for i := range 2 * len(s.inputs) {
		u := make([]float64, len(s.inputs))
		u[i/2], draws = radius*float64(1-i%2*2), append(draws, u)
	}
	return draws
}

func functionsOf(all []*standing) []function {
	wanted := make([]function, len(all))
	for k, l := range all {
		wanted[k] = l.function
	}
	return wanted
}

// scan gives each limit its value at the means, and the draws from which its peaks are sought.
func (w *work) scan(x []float64, all []*standing) error {
	radius := usualRadius
	for _, l := range all {
		radius = max(radius, l.radius())
	}
	draws := w.axes(radius)
	for _, u := range w.drawn(scanned, scanSeed) {
		draws = append(draws, onSphere(u, indices(len(u)), radius))
	}
	values, err := w.values(realizations(x, append(draws, nil)), functionsOf(all))
	for k := 0; k < len(all) && err == nil; k++ {
		all[k].takeScan(draws, func(i int) float64 { return values[i][k] }, radius)
	}
	return err
}

func (l *standing) takeScan(draws [][]float64, value func(i int) float64, radius float64) {
	l.atMeans = value(len(draws))
	slopes := make([]float64, len(draws[0]))
	for _, i := range l.inputs {
		if slopes[i] = (value(2*i) - value(2*i+1)) / 2; math.IsNaN(slopes[i] - slopes[i]) {
			slopes[i] = 0
		}
	}
	highest := func(counts func(u []float64) bool) (best peak) {
		best.value = math.Inf(-1)
		for i, u := range draws {
			if value(i) > best.value && counts(u) {
				best = peak{u, value(i)}
			}
		}
		return best
	}
	first := highest(func([]float64) bool { return true })
	second := highest(func(u []float64) bool { return floats.Dot(u, first.draw) <= 0 })
	l.effect = max(floats.Norm(slopes, 2), first.value-l.atMeans, 0) * l.radius() / radius
	l.starts = [][]float64{slopes, first.draw}
	if second.value > l.atMeans { // it rises on the other side too
		l.starts = append(l.starts, second.draw)
	}
	high := l.atMeans + rivalShare*l.effect*radius/l.radius()
	for i, u := range draws { // the largest of many values has a peak for each
		isBeside := func(start []float64) bool { return start != nil && floats.Dot(u, start) > radius*radius/2 }
		if value(i) > high && len(l.starts) < mostStarts && !slices.ContainsFunc(l.starts[1:], isBeside) {
			l.starts = append(l.starts, u)
		}
	}
}

// climber is one search for a peak.
type climber struct {
	*standing
	peak
	column int
}

// findPeaks climbs from each limit's starts, on the sphere of a radius, and returns its distinct peaks, the highest first.
func (w *work) findPeaks(x []float64, all []*standing, radius func(*standing) float64) (map[*standing][]peak, error) {
	const mostSteps = 15
	var climbers []*climber
	for k, l := range all {
		for _, start := range l.starts {
			if start == nil {
				continue
			}
			u := onSphere(start, l.inputs, radius(l))
			if u != nil && !slices.ContainsFunc(climbers, func(c *climber) bool { return c.standing == l && floats.Distance(c.draw, u, 2) < samePeak }) {
				climbers = append(climbers, &climber{l, peak{u, math.Inf(-1)}, k})
			}
		}
	}
	open := slices.Clone(climbers)
	for step := 0; step < mostSteps && len(open) > 0; step++ {
		var err error
		if open, err = w.climb(x, open, functionsOf(all)); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(climbers, func(a, b *climber) int { return cmp.Compare(b.value, a.value) })
	peaks := map[*standing][]peak{}
	for _, c := range climbers {
		found, r := peaks[c.standing], radius(c.standing)
		isLow := len(found) > 0 && c.value < found[0].value-lowestPeak*c.effect/c.radius()/r
		if !isLow && c.value > math.Inf(-1) && !slices.ContainsFunc(found, func(p peak) bool { return floats.Distance(p.draw, c.draw, 2) < samePeak }) {
			peaks[c.standing] = append(found, c.peak)
		}
	}
	return peaks, nil
}

// turns are the shares of the way to its gradient by which a climber may move along its sphere.
var turns = []float64{2, 1, 0.5, 0.25, 0.1, 0.03}

// climb takes one step of the advanced mean value method, with a search along the arc. It returns those that have moved.
func (w *work) climb(x []float64, climbers []*climber, wanted []function) (moved []*climber, err error) {
	const step, arrived = 1e-3, 0.01 // in standard deviations
	var draws [][]float64
	for _, c := range climbers {
		draws = append(draws, c.draw)
		for _, i := range c.inputs {
			draws = append(draws, slices.Clone(c.draw))
			draws[len(draws)-1][i] += step
		}
	}
	values, err := w.values(realizations(x, draws), wanted)
	if err != nil {
		return nil, err
	}
	draws = nil
	for _, c := range climbers {
		here, slopes, radius := values[0][c.column], make([]float64, len(c.draw)), floats.Norm(c.draw, 2)
		for k, i := range c.inputs {
			slopes[i] = values[1+k][c.column] - here
		}
		if values = values[1+len(c.inputs):]; here > c.value {
			c.value = here
		}
		goal := onSphere(slopes, c.inputs, radius)
		for _, turn := range turns {
			u := c.draw
			if goal != nil {
				u = floats.AddScaledTo(make([]float64, len(u)), u, turn, floats.SubTo(make([]float64, len(u)), goal, u))
			}
			draws = append(draws, onSphere(u, c.inputs, radius))
		}
	}
	if values, err = w.values(realizations(x, draws), wanted); err != nil {
		return nil, err
	}
	for n, c := range climbers {
		from := c.draw
		for i := n * len(turns); i < (n+1)*len(turns); i++ {
			if draws[i] != nil && values[i][c.column] > c.value && !math.IsInf(values[i][c.column], 0) {
				c.peak = peak{draws[i], values[i][c.column]}
			}
		}
		if floats.Distance(from, c.draw, 2) > arrived {
			moved = append(moved, c)
		}
	}
	return moved, nil
}

// crossings returns, for each limit that holds at the means, the peaks at the distance where it first fails (FORM).
func (w *work) crossings(x []float64, all []*standing) (map[*standing][]peak, error) {
	const steps = 28
	all = slices.DeleteFunc(slices.Clone(all), func(l *standing) bool { return len(l.peaks) == 0 || l.atMeans > 0 })
	var draws [][]float64
	for _, l := range all {
		for i := range steps {
			draws = append(draws, onSphere(l.peaks[0].draw, l.inputs, farthestRadius*float64(i+1)/steps))
		}
	}
	values, err := w.values(realizations(x, draws), functionsOf(all))
	if err != nil {
		return nil, err
	}
	radii := map[*standing]float64{}
	for k, l := range all {
		radii[l] = farthestRadius
		if i := slices.IndexFunc(values[k*steps:][:steps], func(v []float64) bool { return !(v[k] <= 0) }); i >= 0 {
			radii[l] = farthestRadius * (float64(i) + 0.5) / steps
		}
	}
	return w.findPeaks(x, all, func(l *standing) float64 { return radii[l] })
}

func indices(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// The streams of draws. A sample takes one for each replicate, from its seed up.
const (
	scanSeed = iota * replicates
	searchSeed
	reportSeed
	checkSeed
)

// drawn returns even draws, which it keeps.
func (w *work) drawn(count, seed int) [][]float64 {
	key := [2]int{count, seed}
	if w.draws[key] == nil {
		w.draws[key] = scatter.Draws(count, len(w.inputs), uint64(seed))
	}
	return w.draws[key]
}
