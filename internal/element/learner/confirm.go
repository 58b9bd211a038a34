package learner

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A fit's own error bars rest on its prior. Before a verdict, runs close to the
// centre must back its slopes in every direction.

const (
	// wellPoised is the share of its length by which a point must leave the span of the others.
	wellPoised = 0.2
	// finest is the distance of those runs, in scales, for a model without noise.
	finest = 3e-3
	// stillNear is the factor by which older runs may lie further off, and still count.
	stillNear = 5
)

// Confirmation is what Confirm has found.
type Confirmation struct {
	Leads [][]float64 // points beyond a flat spot, where Σ influence·output is lower
	Dead  bool        // no input has moved any output
}

// resolution is the distance at which a slope is best measured: noise blurs shorter moves, and curvature longer ones.
func (l *Learner) resolution(influence []float64) float64 {
	noise, change := 0.0, 0.0
	for k, weight := range influence {
		if f, ok := l.surfaces[k].(*fit.Regression); ok {
			noise, change = math.Hypot(noise, weight*f.Noise()), math.Hypot(change, weight*f.Variation())
		}
	}
	if noise == 0 {
		return finest
	}
	return min(max(2*math.Sqrt(noise/change), finest), firstLength)
}

// Confirm proposes what is still needed to vouch for the slopes of Σ influence·output at the centre.
// A gain in that sum below leastGain means nothing to the whole problem.
func (l *Learner) Confirm(influence []float64, leastGain float64, found *Confirmation) Sampler {
	return l.sampler(record.Confirmation, func(l sampling) (err error) {
		*found, err = l.confirm(influence, leastGain)
		return err
	})
}

func (l sampling) confirm(influence []float64, leastGain float64) (Confirmation, error) {
	var c Confirmation
	before := l.Runs
	var err error
	switch {
	case len(l.Region.Free()) == 0 || floats.Norm(influence, 1) == 0:
		return c, nil
	case l.usesGradients():
		err = l.confirmGradients()
	default:
		length := l.resolution(influence)
		for _, look := range []func() error{
			func() error { return l.repeatOutliers() }, l.retireRoughTables, func() error { return l.checkTables(firstLength) }, l.dropFailedRows,
			func() error { return l.checkDigits(influence) }, l.estimateNoiseHere,
			func() error { return l.insistOnCentre(influence) },
			func() error { return l.bracket(influence) },
			func() error { return l.surround(length) }, func() error { return l.testStiffness(influence) },
			func() error { return l.pollIdleInputs(influence, leastGain) },
			func() error { return l.checkRowSlopes(influence, length) },
		} {
			if err = look(); err != nil || l.Runs > before {
				break // the rest rely on a fit that these runs have outdated
			}
		}
	}
	if err == nil && l.Runs == before {
		err = l.testBends(influence)
	}
	if err == nil {
		c.Leads, err = l.lookBeyond(influence)
	}
	if err == nil {
		err = l.checkEdge(true)
	}
	if l.Runs == before {
		c.Dead = !slices.ContainsFunc(l.Samples, func(s fit.Sample) bool {
			return s.Y != nil && !slices.Equal(s.Y, l.worked(l.Region.Centre))
		})
	}
	return c, err
}

// telling returns the runs that can vouch for a slope.
func (l *Learner) telling() []fit.Sample {
	return slices.DeleteFunc(l.Region.Nearest(l.Samples), func(s fit.Sample) bool {
		return !l.isFitted(s.Y) || slices.Equal(s.Y, l.worked(l.Region.Centre))
	})
}

// surround runs a point in each direction that has none at about this distance.
func (l sampling) surround(length float64) error {
	inputs := l.Region.Unexplored(l.telling(), length/stillNear/2, length*stillNear, wellPoised)
	reached, err := l.explore(inputs, length)
	if err != nil {
		return err
	}
	var more [][]float64
	for i, j := range inputs {
		l.Inert[j] = l.Inert[j] && reached[i].flat
	}
	if slices.ContainsFunc(reached, func(r reach) bool { return r.flat || r.oneSided }) {
		more = l.diagonals(length)
	}
	_, err = l.propose(more...)
	return err
}

// lookBeyond runs distant points if an output that matters is the same at the nearest ones, in every direction.
func (l sampling) lookBeyond(influence []float64) (leads [][]float64, err error) {
	centre, near := l.worked(l.Region.Centre), l.Region.Nearest(l.Samples)
	flat := make([]float64, len(influence)) // the influence of the flat outputs alone
	for k, weight := range influence {
		level := near
		if i := slices.IndexFunc(near, func(s fit.Sample) bool { return s.Y[k] != centre[k] }); i >= 0 {
			level = near[:i]
		}
		const shortest = finest / stillNear / 2 // rounding hides a shorter move
		if weight != 0 && (len(level) == len(near) || len(l.Region.Unexplored(level, shortest, math.Inf(1), fit.NewDirection)) == 0) {
			flat[k] = weight
		}
	}
	if floats.Norm(flat, 1) == 0 {
		return nil, nil
	}
	if _, err := l.propose(slices.Concat(l.diagonals(widest/widening), l.diagonals(widest))...); err != nil {
		return nil, err
	}
	const mostLeads = 2
	for _, s := range l.Region.Nearest(l.Samples) {
		lower := floats.Dot(flat, s.Y) < floats.Dot(flat, centre) && floats.Dot(influence, s.Y) < floats.Dot(influence, centre)
		if lower && len(leads) < mostLeads && l.answers(s.Y) {
			leads = append(leads, s.X)
		}
	}
	return leads, nil
}

// Remarks returns what the user should know of the model.
func (l *Learner) Remarks() []string {
	if !l.hasFit() {
		return l.Notes
	}
	var inert, constant []string
	for j, name := range l.model.Inputs {
		if l.Inert[j] && l.movesNothing(j) {
			inert = append(inert, name)
		}
	}
	for k, name := range l.model.Outputs {
		if !fit.Varies(l.Samples, k) && len(l.Region.Nearest(l.Samples)) > 2 {
			constant = append(constant, name)
		}
	}
	remarks := slices.Concat(l.Notes, l.tableNotes())
	if inert != nil {
		remarks = append(remarks, "no output of its model changes with "+strings.Join(inert, ", "))
	}
	if constant != nil {
		remarks = append(remarks, "its model returned the same "+strings.Join(constant, ", ")+" in every run")
	}
	return remarks
}

// movesNothing reports whether there are runs that differ in input j alone, and all those agree.
func (l *Learner) movesNothing(j int) bool {
	pairs := 0
	for i, a := range l.Samples {
		for _, b := range l.Samples[:i] {
			if a.Y != nil && b.Y != nil && slices.Equal(a.X[:j], b.X[:j]) && slices.Equal(a.X[j+1:], b.X[j+1:]) {
				if pairs++; !slices.Equal(a.Y, b.Y) {
					return false
				}
			}
		}
	}
	return pairs > 0
}
