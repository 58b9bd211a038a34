package verify

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// A verdict rests on derivatives at one point, and on scales that the path there has
// left behind. Where either could mislead, the solve restarts, each time
// with fresh scales and weights, and reports the best end of them all.

// restarts is their state.
type restarts struct {
	Count int
	Began int // the iteration at which the last one did

	Claim *coordination.Claim // the best end so far
	Best  *coordination.Findings
	Doubt doubt
	Tried int // restarts that have set out from it

	First  float64   // the objective's magnitude at the start
	Scales []float64 `stored:"Sizes"` // by which to move a variable that lies near zero
	Flat   []float64 // a move along the ground there, if that is flat
	Poll   *poll     `stored:"Sounding"`
	Lead   []float64 // a lower point that it found
}

// doubt is why an end may not be the last word. It is stored as its number.
type doubt int

const (
	beyondDoubt doubt = iota
	staleScales       // it passes the check only by scales that the start suggested
	notFirm           // it is stationary, but flat in some direction
	notOptimal        // it is feasible, and has stalled
	notFeasible
)

var doubts = map[doubt]string{
	beyondDoubt: "has lower ground beside it", staleScales: "may owe that to its start's sizes", notFirm: "lies on flat ground", notOptimal: "is no optimum", notFeasible: "is not feasible",
}

// restart is where a restart begins.
type restart struct {
	fromStart bool    // and not from the best design
	reach     float64 // of an irregular move from there, in scales
}

// restartsFor lists the restarts that each doubt calls for. The furthest are for a start
// that is far too small. A clearly better end begins its own list.
var restartsFor = map[doubt][]restart{
	staleScales: {{}},
	notFirm:     {{reach: 0.1}, {reach: 0.1}},
	notOptimal:  {{}, {reach: 0.03}, {reach: 0.3}},
	notFeasible: {{}, {fromStart: true}, {reach: 0.9}, {reach: 0.9}, {fromStart: true, reach: 0.9}, {fromStart: true, reach: 30}, {fromStart: true, reach: 3000}},
}

const (
	// These keep the restarts within the default limit of rounds.
	mostRestarts, mostRestartedIterations = 12, 700
	// slightForce, as a share of the variation, moves a variable only where the ground is flat.
	slightForce = 1e-6
	// SQP that has not ended after this many iterations is creeping, and does better afresh.
	longestRestart = 150
)

// mayRestart is false of a classic run, which must stay as published, and of a solve that only guides a search.
func (m *Solve) mayRestart() bool {
	return !m.Classic && !m.Job.Inner && m.Restarts.Count < mostRestarts &&
		(m.Iterations < mostRestartedIterations || m.Restarts.Count == 0 && !m.method.SteersBySlopes)
}

func (m *Solve) isCreeping() bool {
	return m.mayRestart() && (m.method.SteersBySlopes || m.Restarts.Count > 0) && m.Iterations-m.Restarts.Began >= longestRestart
}

// isBack reports whether a restart lingers where an earlier one has ended, and so will end no better.
func (m *Solve) isBack() bool {
	const fewestIterations, near = 8, 1e-2
	best := m.Restarts.Best
	if best == nil || m.Iterations-m.Restarts.Began < fewestIterations {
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
	return m.Sign()*(best.Objective-now.Objective) <= m.Tolerance*math.Abs(best.Objective) && !(now.Optimality < best.Optimality/coordination.Clearly)
}

// conclude takes the end of a restart. It begins the next, or gives the solve its verdict.
func (m *Solve) conclude(claim *coordination.Claim, a coordination.Assessment) {
	all := &m.Restarts
	if all.Count > 0 && !a.Estimated {
		m.Multipliers = m.LinkForces(a.Points, a.Multipliers)
	}
	if all.Scales == nil {
		all.First = m.Scales.Objective
		for v, variable := range m.Variables {
			all.Scales = append(all.Scales, cmp.Or(variable.Scale, min(m.Scales.Typical[v], sqp.RoughSize(0, variable.Lower, variable.Upper))))
		}
	}
	found := m.Findings(a)
	slope, curvature := m.Whole.ObjectiveSizes(a.Point, m.FreshScales(a.Point).Current)
	variation := max(slope, min(curvature, math.Abs(a.Point.Objective)))
	switch order := m.compare(claim, found, variation); {
	case order == clearlyBetter, order == better && claim.Status == coordination.Converged:
		if all.Best != nil && !m.method.SteersBySlopes && !m.Diagnosed && (order == clearlyBetter || all.Claim.Status != coordination.Converged) {
			m.Warnings = append(m.Warnings, fmt.Sprintf("%s stopped short of a minimum, so SQP went on from there", m.Strategy))
			found.Warnings = append(found.Warnings, m.Warnings[len(m.Warnings)-1])
			m.TakenOverBy, found.TakenOverBy, m.Takeovers = coordination.BySQP, coordination.BySQP, 1
		}
		var loose []int
		all.Flat = nil
		if claim.Status == coordination.Converged && m.mayRestart() {
			loose, all.Flat = m.Whole.Solver().Loose(a.Search, slightForce)
		}
		all.Claim, all.Best, all.Doubt, all.Tried = claim, found, m.doubtOf(claim, a, all.Flat != nil), 0
		if all.Doubt != staleScales && len(loose) > 0 && a.Point.Noise == 0 && m.beginPoll(a, loose, variation) {
			return
		}
		all.Poll = nil
	case order == better:
		all.Claim, all.Best = claim, found
	}
	m.restartNext()
}

type order int

const (
	noBetter order = iota
	better
	clearlyBetter
)

// compare sets an end against the best so far. The variation is what a move of one scale does to the objective.
func (m *Solve) compare(claim *coordination.Claim, found *coordination.Findings, variation float64) order {
	best, bestClaim := m.Restarts.Best, m.Restarts.Claim
	if best == nil {
		return clearlyBetter
	}
	feasible, wasFeasible := found.Feasible(), best.Feasible()
	margin := max(coordination.Clearly*m.Tolerance*max(math.Abs(best.Objective), coordination.LeastMagnitude*variation), found.Uncertainty, m.vanished())
	switch {
	case feasible && (found.Beats(best, margin) || claim.Status == coordination.Unbounded && found.GainOver(best) > -margin):
		return clearlyBetter
	case feasible && bestClaim.Status != coordination.Converged && (found.Beats(best, 0) || claim.Status == coordination.Converged && found.Beats(best, -margin)):
		return better
	case !feasible && !wasFeasible && found.Violation < best.Violation/coordination.Clearly:
		return clearlyBetter
	case !feasible && !wasFeasible && claim.Status == coordination.Infeasible && bestClaim.Status != coordination.Infeasible && !m.Restarts.nearlyFeasible():
		return better
	}
	return noBetter
}

// nearlyFeasible reports whether the best design is too close to feasible for the problem to be called infeasible.
func (a *restarts) nearlyFeasible() bool { return a.Best.Violation < math.Sqrt(a.Best.Tolerance) }

func (m *Solve) doubtOf(claim *coordination.Claim, a coordination.Assessment, flat bool) doubt {
	switch {
	case claim.Status == coordination.Converged && m.isStale(a):
		return staleScales
	case flat:
		return notFirm
	case claim.Status != coordination.Stalled && claim.Status != coordination.Infeasible, m.method.ExplainsFailure:
	case a.Point.Noise > 0 && claim.Status == coordination.Stalled: // noise is the likely cause, and runs are dear
	case a.Violation <= m.Tolerance:
		return notOptimal
	default:
		return notFeasible
	}
	return beyondDoubt
}

// vanished is a gain too small to matter. An objective that vanishes with its
// variables looks the same at every scale, so this alone depends on its unit.
func (m *Solve) vanished() float64 { return coordination.Rounding * min(1, m.Restarts.First) }

// isStale reports whether a design that has shrunk far below its start would fail the check of a solve that began there.
func (m *Solve) isStale(a coordination.Assessment) bool {
	const farBelow = 1e-2
	fresh, shrunk := m.FreshScales(a.Point), false
	for v, size := range fresh.Typical {
		shrunk = shrunk || size < farBelow*m.Scales.Typical[v]
	}
	if !shrunk {
		return false
	}
	search, _ := m.Whole.Solver().Assess(a.Point, fresh, m.Tolerance)
	gain := -search.Step.Change
	return search.Optimality > m.Tolerance && gain > max(m.Tolerance*math.Abs(a.Point.Objective), m.vanished()) ||
		search.Violation > m.Tolerance && -gain > m.vanished() && gain < -m.Tolerance*math.Abs(a.Point.Objective)
}

func (m *Solve) restartNext() {
	all := &m.Restarts
	left := restartsFor[all.Doubt][all.Tried:]
	if len(left) == 0 && all.Lead == nil || !m.mayRestart() {
		if all.Claim.Status == coordination.Converged && all.Count >= mostRestarts && all.Tried == 0 {
			all.Claim = &coordination.Claim{Status: coordination.Stalled, Reason: "each design that seemed optimal had a better one beside it"}
		}
		all.Best.Iterations = m.Iterations
		m.End(*all.Claim, all.Best)
		m.Restarts = restarts{Count: all.Count}
		return
	}
	if m.Design = all.Lead; all.Lead == nil {
		m.Design = m.restartPoint(left[0])
		all.Tried++
	}
	m.Trace.Note(restartsSolve, fmt.Sprintf("its best design so far is %s, and %s", all.Claim.Status, doubts[all.Doubt]), coordination.Given("objective", all.Best.Objective))
	all.Count, all.Lead, all.Began = all.Count+1, nil, m.Iterations
	m.Refutations, m.strategy = 0, m.newStrategy()
	m.Copies = coordination.Spread(m.Hierarchy, m.Design)
	m.Phase = coordination.Restarting
	m.Pending = m.Evaluations(m.Copies, coordination.Spread(m.Hierarchy, m.Scales.Current), make([]float64, len(m.Whole.Equality)), m.Tolerance/2)
}

func (m *Solve) restartPoint(d restart) []float64 {
	all := &m.Restarts
	from := all.Best.Design()
	if d.fromStart {
		from = m.StartingDesign()
	}
	if d.reach == 0 {
		return from
	}
	sizes := slices.Clone(all.Scales)
	for v, variable := range m.Variables {
		if variable.Scale == 0 {
			sizes[v] = max(min(max(math.Abs(from[v]), sizes[v]), variable.Upper-variable.Lower), math.SmallestNonzeroFloat64)
		}
	}
	// The restarts from one design go opposite ways in pairs.
	reach := d.reach
	if length := sqp.Largest(floats.DivTo(make([]float64, len(all.Flat)), all.Flat, sizes[:len(all.Flat)])); length > 0 && all.Doubt == notFirm {
		const across = 0.3 // of the reach. The rest goes along the flat ground.
		floats.AddScaled(from, float64(1-2*(all.Tried%2))*reach/length, all.Flat)
		reach *= across
	}
	return m.Whole.Aside(from, sizes, reach, all.Tried+2*(all.Count-all.Tried))
}

// beginRestart takes the evaluations at which a restart begins, and reports whether it can.
func (m *Solve) beginRestart(replies []*element.Reply) bool {
	if coordination.Ran(replies) == nil {
		m.restartNext()
		return false
	}
	m.Absorb(m.Pending.Tasks, replies)
	before := m.Scales.Rows
	m.Scales, m.Multipliers = m.FirstScales(), make([]float64, len(m.Links))
	for k, size := range before { // on steep ground, a fresh scale would make any slack look small
		m.Scales.Rows[k] = min(m.Scales.Rows[k], size)
	}
	return true
}
