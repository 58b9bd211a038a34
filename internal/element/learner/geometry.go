package learner

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// signs returns seeded draws of ±1. The same stream always gives the same ones.
func signs(stream, count int) []float64 {
	random, draws := rand.New(rand.NewPCG(uint64(stream), 1)), make([]float64, count)
	for i := range draws {
		draws[i] = float64(2*random.IntN(2) - 1)
	}
	return draws
}

// SlopeErrors returns random errors of the gradient of Σ influence·output at the
// centre, or nil if the gradients are the model's own.
func (l *Learner) SlopeErrors(influence []float64, count int) [][]float64 {
	if l.usesGradients() {
		return nil
	}
	errors := make([][]float64, count)
	for d := range errors {
		errors[d] = make([]float64, len(l.Region.Centre))
		for k, weight := range influence {
			if f, ok := l.surfaces[k].(*fit.Regression); ok && weight != 0 {
				floats.AddScaled(errors[d], weight, f.SlopeError(signs(k*count+d, len(errors[d])+1)))
			}
		}
	}
	return errors
}

// leastSure returns the fit whose error along the moves matters the most.
func (l *Learner) leastSure(influence []float64, moves [][]float64) *fit.Regression {
	var worst *fit.Regression
	largest := 0.0
	for k, weight := range influence {
		f, ok := l.surfaces[k].(*fit.Regression)
		if !ok || weight == 0 {
			continue
		}
		if doubt := weight * weight * f.Variance(moves); doubt > largest {
			worst, largest = f, doubt
		}
	}
	return worst
}

// inputsPerPoint sets how many points one geometry step runs: a fit in many inputs learns little from one.
const inputsPerPoint = 5

// earlyLines limits the lines that are run only to warn of a kink before the end.
const earlyLines = 3

// ImproveGeometry proposes the points that best tell the slopes of Σ influence·output along the moves.
func (l *Learner) ImproveGeometry(influence []float64, moves [][]float64, radius float64) Sampler {
	return l.sampler(record.Geometry, func(l sampling) error { return l.improveGeometry(influence, moves, radius) })
}

func (l sampling) improveGeometry(influence []float64, moves [][]float64, radius float64) error {
	if l.Estimate.At == nil && l.scatters() {
		return l.estimateNoise()
	}
	if before := l.Runs; l.Kinks.Lines < earlyLines {
		if err := l.testBends(influence); err != nil || l.Runs > before {
			return err
		}
	}
	var scaled [][]float64
	for _, move := range moves {
		if u := floats.DivTo(make([]float64, len(move)), move, l.Region.Scale); floats.Norm(u, 2) > 0 {
			scaled = append(scaled, u)
		}
	}
	f := l.leastSure(influence, scaled)
	if f == nil {
		return nil
	}
	n := len(l.Region.Free())
	count := max(min(l.model.Concurrency, n), (n+inputsPerPoint-1)/inputsPerPoint)
	pending := l.pendingNearby()
	points := f.Informative(l.candidates(scaled, radius), pending, scaled, count)
	if l.model.Async && len(points) > 0 {
		var err error
		if points, err = l.firstOf(points, pending, (len(points)+1)/2); err != nil {
			return err
		}
	}
	_, err := l.propose(points...)
	return err
}

// longestGeometryStep, in scales, keeps geometry steps near enough for the model to work there.
const longestGeometryStep = 0.5

// candidates lie along the moves and the axes, both ways, at lengths from beyond the radius down.
func (l *Learner) candidates(moves [][]float64, radius float64) [][]float64 {
	var directions, points [][]float64
	for _, move := range moves {
		directions = append(directions, floats.ScaleTo(make([]float64, len(move)), 1/floats.Norm(move, math.Inf(1)), move))
	}
	for _, j := range l.Region.Free() {
		directions = append(directions, l.Region.Axis(j, 0))
	}
	const lengths, factor, leastFirst = 5, 4, firstLength / 3
	length := min(max(factor*radius, leastFirst), longestGeometryStep) * irregular(l.Runs) / irregular(0)
	for range lengths {
		for _, direction := range directions {
			for _, signed := range []float64{length, -length} {
				x := l.Region.Point(direction, signed)
				if beyond, _ := l.Beyond(x); beyond <= 0 && l.find(x) == nil {
					points = append(points, x)
				}
			}
		}
		length /= factor
	}
	return points
}

// sparePoints are the points that spare concurrency runs beside a trial: one along each
// input, near enough to vouch for the slopes there if the trial is the last.
func (l *Learner) sparePoints(trial []float64) [][]float64 {
	free := l.Region.Free()
	if !l.hasFit() || l.usesGradients() || l.model.Concurrency == 1 || len(free) == 0 {
		return nil
	}
	length, around := l.spareLength(trial), l.Region
	around.Centre = trial
	var points [][]float64
	for i := range min(l.model.Concurrency-1, len(free)) {
		j := free[(l.Runs+i)%len(free)]
		points = append(points, around.Point(around.Axis(j, length), length*irregular(j)))
	}
	return points
}

func (l *Learner) spareLength(trial []float64) float64 {
	const shareOfStep = 0.3
	l.Build()
	return min(max(shareOfStep*l.Region.Distance(trial), l.resolution(slices.Repeat([]float64{1}, len(l.surfaces)))), firstLength)
}
