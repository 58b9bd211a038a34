package reliability

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// sample is one importance sample for all limits. It is a mixture, in equal shares, of the scatter itself, of a wider
// one, and of the scatter moved to each peak (Hesterberg's defensive mixture). The wider one finds what the peaks miss.
type sample struct {
	draws   [][]float64 // replicate after replicate
	weights []float64   // by which they count towards a probability
	values  [][]float64 // of each limit that was sampled; +Inf where there is none
}

const (
	// The replicates of a sample are independent, so their spread gives its error.
	replicates = 8
	// A replicate has so many draws of each part of the mixture. Being even, they give a chance to about 2%, 0.7% and 0.3%.
	coarseSample, fineSample, finestSample = 128, 1024, 4096
	mostCentres                            = 200
	// mostNumbers keeps a sample to some hundred MB.
	mostNumbers = 1 << 24
)

func (w *work) takeSample(x []float64, all []*standing, centres [][]float64, seed int) (*sample, error) {
	s, n := new(sample), float64(len(w.inputs))
	radius := usualRadius
	for _, l := range all {
		radius = max(radius, l.radius())
	}
	widening := math.Sqrt(1 + radius*radius/n) // which takes the usual draw that much further out
	size := max(coarseSample, min(w.size, mostNumbers/(replicates*(2+len(centres))*(len(w.inputs)+len(all)))))
	for r := range replicates {
		for _, z := range w.drawn(size, seed+r) {
			s.draws = append(s.draws, z, floats.ScaleTo(make([]float64, len(z)), widening, z))
			for _, centre := range centres {
				s.draws = append(s.draws, about(centre, z))
			}
		}
	}
	for _, u := range s.draws {
		density := 1 + math.Exp(floats.Dot(u, u)*(1-1/widening/widening)/2-n*math.Log(widening)) // over that of the scatter
		for _, centre := range centres {
			density += math.Exp(floats.Dot(centre, u) - floats.Dot(centre, centre)/2)
		}
		s.weights = append(s.weights, 1/(density*float64(replicates*size)))
	}
	values, err := w.values(realizations(x, s.draws), functionsOf(all))
	for k := 0; k < len(all) && err == nil; k++ {
		column := make([]float64, len(values))
		for i := range column {
			if column[i] = values[i][k]; math.IsNaN(column[i]) {
				column[i] = math.Inf(1)
			}
		}
		s.values = append(s.values, column)
	}
	return s, err
}

// about moves a draw to a centre. A reflection first turns its most even coordinate towards that centre, as that is the one which decides.
func about(centre, z []float64) []float64 {
	normal := floats.ScaleTo(make([]float64, len(z)), math.Copysign(1, centre[0])/floats.Norm(centre, 2), centre)
	normal[0]++
	u := floats.AddScaledTo(make([]float64, len(z)), z, -2*floats.Dot(normal, z)/floats.Dot(normal, normal), normal)
	floats.Add(u, centre)
	return u
}

// withCentre adds a peak's draw, unless the mixture covers it already.
func withCentre(centres [][]float64, u []float64) [][]float64 {
	const covered = 1.0 // standard deviation
	if len(centres) == mostCentres || floats.Norm(u, 2) < covered || slices.ContainsFunc(centres, func(c []float64) bool { return floats.Distance(c, u, 2) < covered }) {
		return centres
	}
	return append(centres, u)
}

// chance returns the probability of an event, and its standard error.
func (s *sample) chance(happens func(draw int) bool) (p, standardError float64) {
	var yes, no [replicates]float64
	for i, weight := range s.weights {
		if r := i * replicates / len(s.weights); happens(i) {
			yes[r] += replicates * weight
		} else {
			no[r] += replicates * weight
		}
	}
	p, deviation := stat.MeanStdDev(yes[:], nil)
	if p > 0.5 { // the rarer side is the one that is known better
		p, deviation = stat.MeanStdDev(no[:], nil)
		p = max(1-p, 0)
	}
	return p, deviation / math.Sqrt(replicates)
}

// tail is one limit's values in a sample, the highest first.
type tail struct {
	order         []int
	values, above []float64 // the chance of each value or a higher one, with half of its own weight
}

func (s *sample) tail(k int) tail {
	t, values, sum := tail{order: indices(len(s.weights))}, s.values[k], 0.0
	slices.SortFunc(t.order, func(a, b int) int { return cmp.Or(cmp.Compare(values[b], values[a]), a-b) })
	for _, i := range t.order {
		t.values, t.above, sum = append(t.values, values[i]), append(t.above, sum+s.weights[i]/2), sum+s.weights[i]
	}
	return t
}

func (t tail) rank(p float64) int {
	i, _ := slices.BinarySearch(t.above, p)
	return min(i, len(t.above)-1)
}

// quantile returns the value that is exceeded with a chance.
func (t tail) quantile(p float64) float64 {
	i := t.rank(p)
	if i == 0 || t.above[i] <= p || math.IsInf(t.values[i-1], 0) || math.IsInf(t.values[i], 0) {
		return t.values[i]
	}
	return t.values[i] + (t.values[i-1]-t.values[i])*(t.above[i]-p)/(t.above[i]-t.above[i-1])
}

// band returns the chances that lie half an e-fold to either side of one, or less near 1.
func band(p float64) (low, high float64) {
	high = min(p*math.Sqrt(math.E), (1+p)/2)
	return p * p / high, high
}

// efold is the rise of the limit that would make a chance e times as large.
func (t tail) efold(p float64) float64 {
	low, high := band(p)
	return (t.quantile(low) - t.quantile(high)) / math.Log(high/low)
}

// border returns the draw at a share of the way through those in which the limit is at about its quantile.
// For even shares, they lie along the limit's surface as the failures do.
func (s *sample) border(t tail, p, share float64) []float64 {
	low, high := band(p)
	return s.draws[t.order[t.rank(low+share*(high-low))]]
}
