package solves

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/input/spec"
)

// Multistart is the plan that solves from the problem's own start and from others, side by side.
type Multistart struct {
	hierarchy  *coordination.Hierarchy
	count      int
	seed       int64
	mostRounds int
}

// NewMultistart plans count solves in all, each of at most mostRounds.
func NewMultistart(h *coordination.Hierarchy, count int, seed int64, mostRounds int) *Multistart {
	return &Multistart{h, count, seed, mostRounds}
}

// mostDraws times the count is how many starts are drawn in all, where many cannot be evaluated.
const mostDraws = 4

// Next implements Plan. A start that cannot be evaluated is replaced. If the best
// design at last lacks a verdict, it is solved once more from there.
func (p *Multistart) Next(ended []coordination.Solve) (jobs []coordination.Job) {
	wanted := p.count
	for _, m := range ended {
		if m.State().Job.Again {
			return nil
		} else if m.State().Pending.Claim.Status != coordination.Failed {
			wanted--
		}
	}
	if len(ended) == 0 {
		jobs, wanted = []coordination.Job{{Spare: true, MostRounds: p.mostRounds}}, wanted-1
	}
	for _, start := range p.starts(min(wanted, mostDraws*p.count-len(ended)), uint64(len(ended))) {
		jobs = append(jobs, coordination.Job{Start: start, Spare: true, MostRounds: p.mostRounds})
	}
	if jobs != nil {
		return jobs
	} else if best := p.Leader(ended).State().Ending(); best.Claim.Status == coordination.Stalled && best.Feasible() {
		return []coordination.Job{{Start: best.Findings.Design(), Spare: true, MostRounds: p.mostRounds, Again: true}}
	}
	return nil
}

// spreading is a way to turn a share of a variable's range into a value.
type spreading int

// The starts take these in turn, as no one suits every problem.
const (
	evenly    spreading = iota
	byFactors           // small values are as likely as large ones, which suits a range of many decades
	nearEnds            // optima lie at corners, and even starts in many variables all look like the middle
	spreadings
)

// starts is a Latin hypercube: each variable takes one value from each of as many equal strata as there are starts.
func (p *Multistart) starts(count int, stream uint64) [][]float64 {
	h, random := p.hierarchy, rand.New(rand.NewPCG(uint64(p.seed), stream))
	starts := make([][]float64, count)
	for s := range starts {
		starts[s] = make([]float64, len(h.Variables))
	}
	for v, variable := range h.Variables {
		for s, stratum := range random.Perm(count) {
			starts[s][v] = scatter(variable, (float64(stratum)+random.Float64())/float64(count), spreading(s)%spreadings)
			if h.Top[v] < 0 { // nothing depends on it
				starts[s][v] = variable.Start
			}
		}
	}
	return starts
}

const (
	// farthest is how many times its size a start may lie from the file's, where a bound is absent.
	farthest = 10.0
	// A bound further off than this many sizes stands for none.
	noBound = 1e6
	// decades is the part of a range, from its end nearest to zero, within which values are spread evenly even by factors.
	decades = 1e-3
)

// scatter returns the value at a share of the way through a variable's range.
func scatter(v spec.Variable, share float64, how spreading) float64 {
	size := cmp.Or(v.Scale, max(math.Abs(v.Start), min(1, v.Upper-v.Lower)), 1)
	lower, upper := v.Lower, v.Upper
	if v.Start-lower > noBound*size {
		if lower = v.Start - farthest*size; how != evenly && v.Start > 0 { // it may well have to stay positive
			lower = 0
		}
	}
	if upper-v.Start > noBound*size {
		if upper = v.Start + farthest*size; how != evenly && v.Start < 0 {
			upper = 0
		}
	}
	switch {
	case lower == upper:
		return lower
	case how == byFactors: // asinh is a logarithm that is linear within this unit of zero
		unit := max(lower, -upper, decades*(upper-lower))
		from, to := math.Asinh(lower/unit), math.Asinh(upper/unit)
		return min(max(unit*math.Sinh(from+share*(to-from)), lower), upper)
	case how == nearEnds:
		rest := 1 - share
		share = share * share * share / (share*share*share + rest*rest*rest)
	}
	return min(lower+share*(upper-lower), upper)
}

// Leader implements Plan.
func (p *Multistart) Leader(solves []coordination.Solve) coordination.Solve {
	standing := func(m coordination.Solve) coordination.Ending {
		if m.State().Ended() {
			return m.State().Ending()
		}
		return coordination.Ending{Findings: &coordination.Findings{Figures: m.Progress(), Tolerance: m.State().Tolerance, Maximized: p.hierarchy.Sign() < 0}}
	}
	// The figures of a solve under way are those of copies that still differ, unless it only reports designs that were run.
	measured := func(m coordination.Solve) bool {
		return m.State().Ended() || p.hierarchy.Fitted() || p.hierarchy.HasChoices
	}
	leader, best := solves[0], standing(solves[0])
	for _, m := range solves[1:] {
		if now := standing(m); now.Outranks(best) && (measured(m) || !measured(leader) || !best.Feasible()) ||
			measured(m) && !measured(leader) && now.Feasible() {
			leader, best = m, now
		}
	}
	return leader
}

// Optimum is a design at which some solves converged.
type Optimum struct {
	*coordination.Findings
	Starts int
}

// Optima returns the distinct ones so far, the best first.
func (r *Run) Optima() []Optimum {
	found := slices.DeleteFunc(slices.Clone(r.solves), func(m coordination.Solve) bool {
		return !m.State().Ended() || m.State().Pending.Claim.Status != coordination.Converged
	})
	sign := r.hierarchy.Sign()
	slices.SortStableFunc(found, func(a, b coordination.Solve) int {
		return cmp.Compare(sign*a.Best().Objective, sign*b.Best().Objective)
	})
	var optima []Optimum
	for _, m := range found {
		if i := slices.IndexFunc(optima, func(o Optimum) bool { return sameOptimum(o.Findings, m.Best()) }); i >= 0 {
			optima[i].Starts++
		} else {
			optima = append(optima, Optimum{m.Best(), 1})
		}
	}
	return optima
}

// sameOptimum allows for flat minima, where a design's error is the root of the objective's.
func sameOptimum(a, b *coordination.Findings) bool {
	const (
		generous = 10
		nearZero = 0.1 // of a variable's size
	)
	within := min(generous*math.Sqrt(max(a.Tolerance, b.Tolerance)), 0.2)
	for v, x := range a.Variables {
		y := b.Variables[v]
		size := max(math.Abs(x.Value), math.Abs(y.Value), nearZero*cmp.Or(x.Scale, min(max(math.Abs(x.Start), math.Abs(y.Start)), x.Upper-x.Lower)))
		if spec.IsDiscrete(x.Variable) && x.Value != y.Value || math.Abs(x.Value-y.Value) > within*min(size, x.Upper-x.Lower) {
			return false
		}
	}
	return true
}
