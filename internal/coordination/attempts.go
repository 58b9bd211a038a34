package coordination

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// A verdict rests on derivatives at one point, and on sizes that the path there has
// left behind. Where either could mislead, the solve makes further attempts, each
// with fresh sizes and weights, and reports the best end of them all.

// attempts is their state.
type attempts struct {
	Count int
	Began int // the iteration at which the last one did

	Claim *Claim // the best end so far
	Best  *Findings
	Doubt doubt
	Tried int // attempts that have set out from it

	First    float64   // the objective's magnitude at the start
	Sizes    []float64 // by which to move a variable that lies near zero
	Flat     []float64 // a move along the ground there, if that is flat
	Sounding *sounding
	Lead     []float64 // a lower point that it found
}

// doubt is why an end may not be the last word. It is stored as its number.
type doubt int

const (
	beyondDoubt doubt = iota
	staleSizes        // it passes the check only by sizes that the start suggested
	notFirm           // it is stationary, but flat in some direction
	notOptimal        // it is feasible, and has stalled
	notFeasible
)

var doubts = map[doubt]string{
	beyondDoubt: "has lower ground beside it", staleSizes: "may owe that to its start's sizes", notFirm: "lies on flat ground", notOptimal: "is no optimum", notFeasible: "is not feasible",
}

// departure is where an attempt begins.
type departure struct {
	fromStart bool    // and not from the best design
	reach     float64 // of an irregular move from there, in sizes
}

// departures lists the attempts that each doubt calls for. The furthest are for a start
// that is far too small. A clearly better end begins its own list.
var departures = map[doubt][]departure{
	staleSizes:  {{}},
	notFirm:     {{reach: 0.1}, {reach: 0.1}},
	notOptimal:  {{}, {reach: 0.03}, {reach: 0.3}},
	notFeasible: {{}, {fromStart: true}, {reach: 0.9}, {reach: 0.9}, {fromStart: true, reach: 0.9}, {fromStart: true, reach: 30}, {fromStart: true, reach: 3000}},
}

const (
	// These keep the attempts within the default limit of rounds.
	mostAttempts, mostAttemptedIterations = 12, 700
	// slightForce, as a share of the variation, moves a variable only where the ground is flat.
	slightForce = 1e-6
	// SQP that has not ended after this many iterations is creeping, and does better afresh.
	longestAttempt = 150
	// clearly is the factor by which a figure must exceed another, or a tolerance, to leave no doubt.
	clearly = 10
)

// mayAttempt is false of a classic run, which must stay as published, and of a solve that only guides a search.
func (m *Machine) mayAttempt() bool {
	return !m.Classic && !m.fitted() && !m.hasty && m.Attempts.Count < mostAttempts &&
		(m.Iterations < mostAttemptedIterations || m.Attempts.Count == 0 && !m.method.steersBySlopes)
}

func (m *Machine) isCreeping() bool {
	return m.mayAttempt() && (m.method.steersBySlopes || m.Attempts.Count > 0) && m.Iterations-m.Attempts.Began >= longestAttempt
}

// isBack reports whether an attempt lingers where an earlier one has ended, and so will end no better.
func (m *Machine) isBack() bool {
	const fewestIterations, near = 8, 1e-2
	best := m.Attempts.Best
	if best == nil || m.Iterations-m.Attempts.Began < fewestIterations {
		return false
	}
	for v, x := range m.Design {
		if math.Abs(x-best.Variables[v].Value) > near*m.Scales.Current[v] {
			return false
		}
	}
	now := m.Progress()
	if best.Violation > best.Tolerance {
		return now.Violation > best.Violation/2
	}
	return m.sign()*(best.Objective-now.Objective) <= m.Tolerance*math.Abs(best.Objective) && !(now.Optimality < best.Optimality/clearly)
}

// conclude takes the end of an attempt. It begins the next, or gives the solve its verdict.
func (m *Machine) conclude(claim *Claim, a assessment) {
	all := &m.Attempts
	if all.Count > 0 && !a.estimated {
		m.Multipliers = m.linkForces(a.points, a.multipliers)
	}
	if all.Sizes == nil {
		all.First = m.Scales.Objective
		for v, variable := range m.variables {
			all.Sizes = append(all.Sizes, cmp.Or(variable.Scale, min(m.Scales.Typical[v], sqp.RoughSize(0, variable.Lower, variable.Upper))))
		}
	}
	found := m.findings(a)
	slope, curvature := m.whole.ObjectiveSizes(a.point, m.freshScales(a.point).Current)
	variation := max(slope, min(curvature, math.Abs(a.point.Objective)))
	switch order := m.compare(claim, found, variation); {
	case order == clearlyBetter, order == better && claim.Status == Converged:
		if all.Best != nil && !m.method.steersBySlopes && !m.Diagnosed && (order == clearlyBetter || all.Claim.Status != Converged) {
			m.Warnings = append(m.Warnings, fmt.Sprintf("%s stopped short of a minimum, so SQP went on from there", m.Strategy))
			found.Warnings = append(found.Warnings, m.Warnings[len(m.Warnings)-1])
		}
		var loose []int
		all.Flat = nil
		if claim.Status == Converged && m.mayAttempt() {
			loose, all.Flat = m.whole.solver().Loose(a.search, slightForce)
		}
		all.Claim, all.Best, all.Doubt, all.Tried = claim, found, m.doubtOf(claim, a, all.Flat != nil), 0
		if all.Doubt != staleSizes && len(loose) > 0 && a.point.Noise == 0 && m.beginSounding(a, loose, variation) {
			return
		}
		all.Sounding = nil
	case order == better:
		all.Claim, all.Best = claim, found
	}
	m.attemptNext()
}

type order int

const (
	noBetter order = iota
	better
	clearlyBetter
)

// compare sets an end against the best so far. The variation is what a move of one size does to the objective.
func (m *Machine) compare(claim *Claim, found *Findings, variation float64) order {
	best, bestClaim := m.Attempts.Best, m.Attempts.Claim
	if best == nil {
		return clearlyBetter
	}
	feasible, wasFeasible := found.Violation <= found.Tolerance, best.Violation <= best.Tolerance
	gain := m.sign() * (best.Objective - found.Objective)
	margin := max(clearly*m.Tolerance*max(math.Abs(best.Objective), leastMagnitude*variation), found.Uncertainty, m.vanished())
	switch {
	case feasible && (claim.Status == Unbounded && gain > -margin || !wasFeasible || gain > margin):
		return clearlyBetter
	case feasible && bestClaim.Status != Converged && gain > -margin && (claim.Status == Converged || gain > 0):
		return better
	case !feasible && !wasFeasible && found.Violation < best.Violation/clearly:
		return clearlyBetter
	case !feasible && !wasFeasible && claim.Status == Infeasible && bestClaim.Status != Infeasible && !m.Attempts.nearlyFeasible():
		return better
	}
	return noBetter
}

// nearlyFeasible reports whether the best design is too close to feasible for the problem to be called infeasible.
func (a *attempts) nearlyFeasible() bool { return a.Best.Violation < math.Sqrt(a.Best.Tolerance) }

func (m *Machine) doubtOf(claim *Claim, a assessment, flat bool) doubt {
	switch {
	case claim.Status == Converged && m.isStale(a):
		return staleSizes
	case flat:
		return notFirm
	case claim.Status != Stalled && claim.Status != Infeasible, m.method.explainsFailure:
	case a.point.Noise > 0 && claim.Status == Stalled: // noise is the likely cause, and runs are dear
	case a.violation <= m.Tolerance:
		return notOptimal
	default:
		return notFeasible
	}
	return beyondDoubt
}

// vanished is a gain too small to matter. An objective that vanishes with its
// variables looks the same at every size, so this alone depends on its unit.
func (m *Machine) vanished() float64 { return rounding * min(1, m.Attempts.First) }

// freshScales are those of a solve that began at this point.
func (m *Machine) freshScales(at *sqp.Point) sqp.Scales {
	return sqp.EstimateScales(&m.whole.Problem, at, m.givenSizes())
}

func (m *Machine) givenSizes() []float64 {
	given := make([]float64, len(m.variables))
	for v, variable := range m.variables {
		given[v] = variable.Scale
	}
	return given
}

// isStale reports whether a design that has shrunk far below its start would fail the check of a solve that began there.
func (m *Machine) isStale(a assessment) bool {
	const farBelow = 1e-2
	fresh, shrunk := m.freshScales(a.point), false
	for v, size := range fresh.Typical {
		shrunk = shrunk || size < farBelow*m.Scales.Typical[v]
	}
	if !shrunk {
		return false
	}
	search, _ := m.whole.solver().Assess(a.point, fresh, m.Tolerance)
	gain := -search.Step.Change
	return search.Optimality > m.Tolerance && gain > max(m.Tolerance*math.Abs(a.point.Objective), m.vanished()) ||
		search.Violation > m.Tolerance && -gain > m.vanished() && gain < -m.Tolerance*math.Abs(a.point.Objective)
}

func (m *Machine) attemptNext() {
	all := &m.Attempts
	left := departures[all.Doubt][all.Tried:]
	if len(left) == 0 && all.Lead == nil || !m.mayAttempt() {
		if all.Claim.Status == Converged && all.Count >= mostAttempts && all.Tried == 0 {
			all.Claim = &Claim{Status: Stalled, Reason: "each design that seemed optimal had a better one beside it"}
		}
		all.Best.Iterations = m.Iterations
		m.Pending, m.Final = round{Claim: all.Claim}, all.Best
		m.Attempts = attempts{Count: all.Count}
		return
	}
	if m.Design = all.Lead; all.Lead == nil {
		m.Design = m.departFrom(left[0])
		all.Tried++
	}
	m.explain("tries again, as its best design so far, %s at %.9g, %s", all.Claim.Status, all.Best.Objective, doubts[all.Doubt])
	all.Count, all.Lead, all.Began = all.Count+1, nil, m.Iterations
	m.Refutations, m.strategy = 0, m.newStrategy()
	m.Copies = spread(m.hierarchy, m.Design)
	m.Phase = departing
	m.Pending = m.evaluations(m.Copies, spread(m.hierarchy, m.Scales.Current), make([]float64, len(m.whole.Equality)), m.Tolerance/2)
}

func (m *Machine) departFrom(d departure) []float64 {
	all := &m.Attempts
	from := all.Best.design()
	if d.fromStart {
		from = m.startingDesign()
	}
	if d.reach == 0 {
		return from
	}
	sizes := slices.Clone(all.Sizes)
	for v, variable := range m.variables {
		if variable.Scale == 0 {
			sizes[v] = max(min(max(math.Abs(from[v]), sizes[v]), variable.Upper-variable.Lower), math.SmallestNonzeroFloat64)
		}
	}
	// The attempts from one design go opposite ways in pairs.
	reach := d.reach
	if length := sqp.Largest(floats.DivTo(make([]float64, len(all.Flat)), all.Flat, sizes[:len(all.Flat)])); length > 0 && all.Doubt == notFirm {
		const across = 0.3 // of the reach. The rest goes along the flat ground.
		floats.AddScaled(from, float64(1-2*(all.Tried%2))*reach/length, all.Flat)
		reach *= across
	}
	return m.whole.Aside(from, sizes, reach, all.Tried+2*(all.Count-all.Tried))
}

// depart takes the evaluations at which an attempt begins, and reports whether it can.
func (m *Machine) depart(replies []*element.Reply) bool {
	if ran(replies) == nil {
		m.attemptNext()
		return false
	}
	m.absorb(m.Pending.Tasks, replies)
	before := m.Scales.Rows
	m.Scales, m.Multipliers = m.firstScales(), make([]float64, len(m.links))
	for k, size := range before { // on steep ground, a fresh size would make any slack look small
		m.Scales.Rows[k] = min(m.Scales.Rows[k], size)
	}
	return true
}
