package learner

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/numeric/golden"
	"github.com/cascade/cascade/internal/record"
)

// Where the fits do not explain the runs, a direct search needs none. It only compares runs, so it crosses steps,
// plateaus and bands that fail. It is a generating set search: it polls along the
// inputs, and then along an orthogonal basis that turns from poll to poll, as OrthoMADS does.

// Standing ranks a run: first by its violation, and then by its gain.
type Standing struct{ Violation, Gain float64 }

const (
	// A poll's length, in spans, begins at the first and ends below the second. Finer steps are the fits' work.
	longestPoll, shortestPoll = 0.5, 2e-3
	// It doubles after a success, and shrinks by this factor after a failure.
	contraction = 3
	// runsPerInput ends a search, so that the fits get another turn.
	runsPerInput = 10
	// Bounds that are within this many scales of each other mean something, and half of their width is a span.
	tightBounds = 100
)

// Search looks for a better run than the best so far, and stores it in found. A gain counts from leastGain.
func (l *Learner) Search(rank func(fit.Sample) Standing, leastGain float64, found *fit.Sample) Sampler {
	return l.sampler(record.DirectSearch, func(l sampling) error {
		s := search{sampling: l, rank: rank, best: found}
		*found = *l.find(l.Region.Centre)
		s.standing = rank(*found)
		for _, run := range l.Contenders() {
			if l.Region.Holds(run.X) {
				s.offer(run)
			}
		}
		s.leastGain = leastGain
		return s.descend()
	})
}

type search struct {
	sampling
	rank      func(fit.Sample) Standing
	leastGain float64
	best      *fit.Sample
	standing  Standing  // of the best
	lastMove  []float64 // the direction of the last success
}

// offer makes a run the best, if it beats that.
func (s *search) offer(run fit.Sample) bool {
	if run.Y == nil {
		return false
	}
	const sufficient = 0.99
	a, b := s.rank(run), s.standing
	wins := a.Violation < sufficient*b.Violation || a.Violation == 0 && b.Violation == 0 && a.Gain > b.Gain+s.leastGain
	if wins {
		*s.best, s.standing = run, a
	}
	return wins
}

func (s *search) descend() error {
	free := s.Region.Free()
	for length, polls, last := longestPoll, 0, s.Runs+runsPerInput*len(free); length > shortestPoll && s.Runs < last && free != nil; polls++ {
		moved, err := s.poll(s.axes(free), length)
		if !moved && err == nil && len(free) > 1 && polls%2 == 1 {
			moved, err = s.poll(s.turned(free, s.Runs), length)
		}
		if err != nil {
			return err
		} else if moved {
			length = min(2*length, longestPoll)
		} else {
			length /= contraction
		}
	}
	return nil
}

func (s *search) axes(free []int) (basis [][]float64) {
	for _, j := range free {
		basis = append(basis, s.Region.Axis(j, 0))
	}
	return basis
}

// turned returns the axes after a Householder reflection, which differs with the seed.
func (s *search) turned(free []int, seed int) [][]float64 {
	normal, basis := make([]float64, len(s.best.X)), s.axes(free)
	for _, j := range free {
		normal[j] = golden.Number((j+1)*(seed+1)) - 0.5
	}
	for _, axis := range basis {
		floats.AddScaled(axis, -2*floats.Dot(axis, normal)/floats.Dot(normal, normal), normal)
	}
	return basis
}

// poll tries each line of a basis both ways, the likelier first, and moves on with each success.
func (s *search) poll(basis [][]float64, length float64) (moved bool, err error) {
	for lines := range slices.Chunk(basis, max(1, s.model.Concurrency)) {
		for _, sign := range []float64{1, -1} {
			points := make([][]float64, len(lines))
			for i, line := range lines {
				if s.lastMove != nil && sign > 0 && floats.Dot(line, s.lastMove) < 0 {
					floats.Scale(-1, line)
				}
				points[i] = s.point(line, sign*length)
			}
			won, err := s.tryAll(points)
			if moved = moved || won; err != nil {
				return moved, err
			} else if won {
				break
			}
		}
	}
	return moved, nil
}

func (s *search) tryAll(points [][]float64) (won bool, err error) {
	from := s.best.X
	if err := s.run(points, s.purpose); err != nil {
		return false, err
	}
	for _, x := range points {
		won = s.offer(*s.find(x)) || won
	}
	if won {
		if s.lastMove == nil {
			s.lastMove = make([]float64, len(from))
		}
		for j, x := range s.best.X {
			s.lastMove[j] = cmp.Or((x-from[j])/s.span(j), s.lastMove[j])
		}
	}
	return won, nil
}

func (s *search) span(j int) float64 {
	r := s.Region
	if width := r.Upper[j] - r.Lower[j]; !s.Given[j] && width <= tightBounds*r.Scale[j] {
		return math.Max(width/2, r.Scale[j])
	}
	return r.Scale[j]
}

func (s *search) point(direction []float64, length float64) []float64 {
	x := slices.Clone(s.best.X)
	for j, d := range direction {
		x[j] += length * d * s.span(j)
	}
	return s.Region.Clamp(x)
}
