package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// An output may stop rising beyond its limit, as where a table ends, or may only say pass or fail. A run there
// marks a region, and gives no slope. So the output's fit leaves it out, and no step may enter the region, as under an extreme barrier.

// plateau is a value at which an output stays, and breaks a limit.
type plateau struct {
	Output  int
	Value   float64
	Side    float64 // 1 if it is the output's greatest value, and -1 if its least
	IsCheck bool    // the output has only one other value
}

// findPlateaus looks at each output that has broken a limit.
func (l *Learner) findPlateaus() {
	if l.model.Breaks == nil || !l.hasFit() {
		return
	}
	l.searched = l.Runs
	breaking := map[int][]float64{}
	samples := slices.DeleteFunc(l.Region.Nearest(l.Samples), func(s fit.Sample) bool { return !l.isFitted(s.Y) })
	for _, s := range samples {
		for _, k := range l.model.Breaks(s.X, s.Y) {
			breaking[k] = append(breaking[k], s.Y[k])
		}
	}
	var found []plateau
	for k := range l.model.Outputs {
		if breaking[k] == nil || l.isScreened(k) {
			continue
		}
		if p, ok := l.findPlateau(k, samples, breaking[k]); ok {
			found = append(found, p)
		}
	}
	if !slices.Equal(found, l.Plateaus) {
		l.Plateaus, l.surfaces = found, nil
		for _, p := range found {
			l.Tuned[p.Output] = 0
		}
	}
}

func (l *Learner) findPlateau(k int, samples []fit.Sample, breaking []float64) (plateau, bool) {
	values := make([]float64, len(samples))
	for i, s := range samples {
		values[i] = s.Y[k]
	}
	least, most := slices.Min(values), slices.Max(values)
	for _, p := range []plateau{{Output: k, Value: most, Side: 1}, {Output: k, Value: least, Side: -1}} {
		count, other := floats.Count(func(y float64) bool { return y == p.Value }, values), least
		if p.Side < 0 {
			other = most
		}
		if least == most || floats.Count(func(y float64) bool { return y == p.Value }, breaking) < count {
			continue
		}
		p.IsCheck = count == len(breaking) && !slices.ContainsFunc(values, func(y float64) bool { return y != least && y != most })
		if count > 1 && l.staysAt(k, p.Value, samples) || p.IsCheck && l.staysAt(k, other, samples) {
			return p, true
		}
	}
	return plateau{}, false
}

// staysAt reports whether output k keeps a value over moves of some inputs, which elsewhere do change it.
func (l *Learner) staysAt(k int, value float64, samples []fit.Sample) bool {
	level := slices.DeleteFunc(slices.Clone(samples), func(s fit.Sample) bool { return s.Y[k] != value })
	var unmoved []int
	for j, x := range level[0].X {
		if !slices.ContainsFunc(level, func(s fit.Sample) bool { return math.Abs(s.X[j]-x) > finest*l.Region.Scale[j] }) {
			unmoved = append(unmoved, j)
		}
	}
	for i, a := range samples {
		for _, b := range samples[:i] {
			if a.Y[k] != b.Y[k] && !slices.ContainsFunc(unmoved, func(j int) bool { return a.X[j] != b.X[j] }) {
				return true
			}
		}
	}
	return false
}

// barring returns a plateau that some outputs lie on and the centre's do not, or nil.
func (l *Learner) barring(outputs []float64) *plateau {
	for i, p := range l.Plateaus {
		if outputs != nil && outputs[p.Output] == p.Value && l.worked(l.Region.Centre)[p.Output] != p.Value {
			return &l.Plateaus[i]
		}
	}
	return nil
}

// Bars names an output that keeps a step from going to x, where the model has worked. It is empty if there is none.
func (l *Learner) Bars(x []float64) string {
	if l.searched != l.Runs {
		l.findPlateaus()
	}
	if p := l.barring(l.worked(x)); p != nil {
		return l.model.Outputs[p.Output]
	}
	return ""
}

func (l *Learner) plateauOf(k int) *plateau {
	if i := slices.IndexFunc(l.Plateaus, func(p plateau) bool { return p.Output == k }); i >= 0 && !l.usesGradients() {
		return &l.Plateaus[i]
	}
	return nil
}

// uncensored returns the samples that give output k's slopes.
func (l *Learner) uncensored(k int, neighbours []fit.Sample) []fit.Sample {
	p := l.plateauOf(k)
	if p == nil || neighbours[0].Y[k] == p.Value {
		return neighbours
	}
	return slices.DeleteFunc(slices.Clone(neighbours), func(s fit.Sample) bool { return s.Y[k] == p.Value })
}

// OffPlateau returns the nearest run that lies on no plateau, if the centre lies on one.
func (l *Learner) OffPlateau() *fit.Sample {
	runs := slices.DeleteFunc(l.Region.Nearest(l.Samples), func(s fit.Sample) bool { return !l.Region.Holds(s.X) })
	i := slices.IndexFunc(runs, func(s fit.Sample) bool {
		return !slices.ContainsFunc(l.Plateaus, func(p plateau) bool { return s.Y[p.Output] == p.Value })
	})
	if i <= 0 {
		return nil
	}
	return &runs[i]
}

// Culprit names the output that has a kink at the centre, or else the check that the nearest run beyond the edge has failed.
func (l *Learner) Culprit(influence []float64) (output string, kinked bool) {
	if k := l.kinkedOutput(influence); k >= 0 {
		return l.model.Outputs[k], true
	}
	failures := l.Region.Failures(l.Samples)
	for _, s := range l.Region.Nearest(l.Samples) {
		if p := l.barring(s.Y); p != nil && p.IsCheck && (len(failures) == 0 || l.Region.Distance(s.X) < l.Region.Distance(failures[0].X)) {
			return l.model.Outputs[p.Output], false
		}
	}
	return "", false
}
