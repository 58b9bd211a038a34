package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

const (
	// The runs of a line lie at most so many scales apart, and off it by no more than this share of that.
	widestSpacing, offLine = 10 * noiseSpacing, 1e-3
	// They are about as far from the centre, so they are sought among this many that follow in that order.
	lineWindow = 24
)

// recordedLine returns the nearest line of runs that another solve, or a table, holds for estimating the noise. A first
// estimate may come from anywhere. A later one must be from near the centre, and not the one that it is to replace.
func (l *Learner) recordedLine() (longest []fit.Sample) {
	var known []fit.Sample
	own := map[string]bool{}
	for _, s := range l.Samples {
		own[record.Key(s.X)] = !s.Borrowed && s.Table == 0
	}
	for s := range l.offered() {
		if (s.Table == 0 || l.Tables[s.Table-1].Standing == exact) && (l.Estimate.At == nil || l.Region.Distance(s.X) <= firstLength) {
			known = append(known, s)
		}
	}
	known = l.Region.Nearest(known)
	for i := 0; i < len(known) && len(longest) <= mostNoiseRuns; i++ {
		around := known[max(0, i-lineWindow):min(len(known), i+lineWindow)]
		for _, second := range around {
			line := l.lineThrough(known[i], second, around)
			if len(line) > max(len(longest), fewestNoiseRuns) && !own[record.Key(line[2].X)] && !slices.Equal(line[0].Y, line[1].Y) &&
				!slices.ContainsFunc(line, func(s fit.Sample) bool { return slices.Equal(s.X, l.Estimate.At) }) {
				longest = line
			}
		}
	}
	return longest
}

// lineThrough returns the evenly spaced samples that begin with two close ones, or nil.
func (l *Learner) lineThrough(first, second fit.Sample, among []fit.Sample) []fit.Sample {
	spacing := 0.0
	for j, x := range first.X {
		if spacing = max(spacing, math.Abs(second.X[j]-x)/l.Region.Scale[j]); spacing > widestSpacing {
			return nil
		}
	}
	line, next := []fit.Sample{first}, fit.Sample{X: slices.Clone(first.X)}
	for step := floats.SubTo(make([]float64, len(first.X)), second.X, first.X); len(line) <= mostNoiseRuns; {
		floats.Add(next.X, step)
		i := slices.IndexFunc(among, func(s fit.Sample) bool { return l.between(next, s) < offLine*spacing })
		if i < 0 {
			break
		}
		line = append(line, among[i])
	}
	return line
}

// doubtsTable reports whether a line has rows of a table, and shows loud noise. A row may be
// mistyped, so the table counts as rough until the model shows as much noise for itself.
func (l *Learner) doubtsTable(line []fit.Sample, outputs [][]float64) bool {
	i := slices.IndexFunc(line, func(s fit.Sample) bool { return s.Table > 0 })
	if i < 0 {
		return false
	}
	loud := l.steepestSecants(l.Region.Centre)
	for k, y := range l.worked(l.Region.Centre) {
		loud[k] = loudNoise * max(math.Abs(y), loud[k])
	}
	if !isRough(outputs, loud) {
		return false
	}
	state := &l.Tables[line[i].Table-1]
	state.Standing, state.Misses = rough, make([]float64, len(loud))
	for k := range loud {
		state.Misses[k] = deviation(column(outputs, k), 2)
	}
	return true
}
