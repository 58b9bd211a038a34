package learner

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// Under Model.Async a proposal offers more points than its rule needs, and the rule goes on with those that end
// first. The others reach a later fit through the record. No rule concludes anything from a run that has not ended.

// runsPerSlot is about how many runs a slot ends before the slowest of a step's trials does.
const runsPerSlot = 2

// offer proposes the points that are new. It returns once each need has a run; see Proposal.Needs.
func (l sampling) offer(points [][]float64, needs []int) error {
	met := map[int]bool{}
	for i, x := range points {
		met[needs[i]] = met[needs[i]] || needs[i] > 0 && l.recall(x)
	}
	fresh, waits := Proposal{Gradients: l.Gradients != absent}, false
	for i, x := range points {
		if met[needs[i]] || slices.ContainsFunc(fresh.Points, func(y []float64) bool { return slices.Equal(x, y) }) {
			continue
		}
		purpose := l.purpose
		if waits = waits || needs[i] > 0; needs[i] == 0 && l.hasFit() {
			purpose = record.Spare
		} else if needs[i] == 0 {
			purpose = record.InitialDesign
		}
		fresh.Points, fresh.Purposes, fresh.Needs = append(fresh.Points, slices.Clone(x)), append(fresh.Purposes, purpose), append(fresh.Needs, needs[i])
	}
	if !waits {
		return nil
	} else if !l.yield(fresh) {
		return errStopped
	}
	const keptSteps = 4 // after which nearly every run has ended
	l.Offered = append(l.Offered, fresh.Points...)
	l.Offered = l.Offered[max(0, len(l.Offered)-keptSteps*runsPerSlot*l.model.Concurrency):]
	return nil
}

// hasOffered tells this solve's late runs, which may refute its verdict, from those of other solves.
func (l *Learner) hasOffered(x []float64) bool {
	return slices.ContainsFunc(l.Offered, func(y []float64) bool { return slices.Equal(x, y) })
}

// runTrial runs x, and has spare slots run beside it.
func (l sampling) runTrial(x []float64) error {
	if !l.model.Async {
		return l.run(append([][]float64{x}, l.sparePoints(x)...), l.purpose, record.Spare)
	}
	points := [][]float64{x}
	if l.hasFit() && !l.usesGradients() {
		around := l.Region
		around.Centre = x
		length, finest := l.spareLength(x), l.spareLength(l.Region.Centre)
		points = append(points, l.stencil(around, length, true)...)
		if length > stillNear*finest { // these vouch for the slopes, should this step be the last
			points = append(points, l.stencil(around, finest, false)...)
		}
	} else if s := l.model.Start; s != nil && !l.hasFit() && len(l.record) == 0 && len(l.model.Tables) == 0 {
		points = append(points, l.stencil(fit.Region{Centre: x, Scale: s.Typical, Lower: s.Lower, Upper: s.Upper}, firstLength, false)...)
	}
	needs := make([]int, len(points))
	needs[0] = 1
	return l.offer(points, needs)
}

// stencil returns points about a centre, the most useful first: a move along each input for the slopes, then
// the opposite moves, and then those of each pair, which complete a quadratic. It leaves out what a run covers, even one that is under way.
func (l *Learner) stencil(r fit.Region, length float64, pairs bool) (points [][]float64) {
	taken := slices.Concat(l.model.Pending, [][]float64{r.Centre})
	for _, s := range l.Samples {
		taken = append(taken, s.X)
	}
	add := func(direction []float64, length float64) {
		near := r
		near.Centre = r.Point(direction, length)
		covered := slices.ContainsFunc(taken, func(x []float64) bool { return near.Distance(x) < wellPoised*max(length, -length) })
		if beyond, _ := l.Beyond(near.Centre); !covered && beyond <= 0 && l.model.MayRun(near.Centre) {
			points = append(points, near.Centre)
		}
	}
	free, most := r.Free(), runsPerSlot*(l.model.Concurrency-1)
	for _, sign := range []float64{1, -1} {
		for i := 0; i < len(free) && len(points) < most; i++ {
			j := free[(l.Runs+i)%len(free)]
			add(r.Axis(j, length*irregular(j)), sign*length*irregular(j))
		}
	}
	for apart := 1; pairs && apart < len(free); apart++ {
		for i := 0; i+apart < len(free) && len(points) < most; i++ {
			direction := r.Axis(free[i], length)
			floats.Add(direction, r.Axis(free[i+apart], length))
			add(direction, length)
		}
	}
	return points
}

// runFirst runs each point beside others that would serve as well, and moves it to the first of those to end, if that suits.
func (l sampling) runFirst(points [][]float64, others func(i int) [][]float64, suits func(outputs []float64) bool) error {
	var all [][]float64
	var needs []int
	for i, x := range points {
		for _, y := range append([][]float64{x}, others(i)...) {
			if l.Region.Distance(y) >= l.Region.Distance(x)/2 { // or else a bound is in the way
				all, needs = append(all, y), append(needs, i+1)
			}
		}
	}
	err := l.offer(all, needs)
	for k, y := range all {
		if i, outputs := needs[k]-1, l.worked(y); l.find(points[i]) == nil && outputs != nil && l.isFitted(outputs) && suits(outputs) {
			points[i] = y
		}
	}
	return err
}

// eitherSide is runFirst for moves that are to show a slope.
func (l sampling) eitherSide(points, opposites [][]float64) error {
	return l.runFirst(points, func(i int) [][]float64 { return opposites[i : i+1] }, l.answers)
}

// aboutAsFar is runFirst for moves whose lengths are only guesses. One that reaches a bound is meant to.
func (l sampling) aboutAsFar(points [][]float64) error {
	const shorter = 0.8
	return l.runFirst(points, func(i int) (others [][]float64) {
		x, centre := points[i], l.Region.Centre
		for j := range x {
			if x[j] != centre[j] && l.Region.AtBound(x, j) {
				return nil
			}
		}
		for _, share := range []float64{shorter, shorter * shorter} {
			others = append(others, floats.AddScaledTo(make([]float64, len(x)), centre, share, floats.SubTo(make([]float64, len(x)), x, centre)))
		}
		return others
	}, func([]float64) bool { return true })
}

// pendingNearby lists the runs under way that will tell about the slopes at the centre.
func (l *Learner) pendingNearby() [][]float64 {
	return slices.DeleteFunc(slices.Clone(l.model.Pending), func(x []float64) bool {
		return l.Region.Distance(x) > longestGeometryStep || !l.Region.Holds(x) || l.find(x) != nil
	})
}

// firstOf runs the points beside those that are pending, and returns those that have ended when some of them have.
func (l sampling) firstOf(points, pending [][]float64, some int) ([][]float64, error) {
	all := slices.Concat(points, pending)
	needs := make([]int, len(all))
	for i := range needs {
		needs[i] = 1 + i%some
	}
	err := l.offer(all, needs)
	return slices.DeleteFunc(all, func(x []float64) bool { return l.find(x) == nil }), err
}
