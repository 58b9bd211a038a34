package surrogate

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/qp"
)

// What a fitted solve concludes, once the elements have confirmed their fits.

const (
	// usefulAccuracy is the largest tolerance at which a design still counts as an answer.
	usefulAccuracy = 5e-2
	// A solve that ran out of patience may leave this many times the negligible gain.
	leftOver = 10
	// outOfReach is a violation, in scales, beside which the slopes cannot show a conflict.
	outOfReach = 1e5
)

func (f *Solve) conclude() coordination.Round {
	f.Verdict = pendingVerdict{Ending: new(f.ending(f.claim())), Weights: f.assessment.weights, LeastGain: f.refutingGain() + f.assessment.slack}
	_, dead := f.whoSays(func(l *element.Learnt) bool { return l.Dead })
	f.Verdict.IsRough = !f.Job.Inner && !dead && !f.leavesLittle()
	f.takeCandidates()
	return f.nextCandidate()
}

func (f *Solve) claim() coordination.Claim {
	o, s := f.assessment, f.subproblem
	stalled := func(format string, args ...any) coordination.Claim {
		return coordination.Claim{Status: coordination.Stalled, Reason: fmt.Sprintf(format, args...)}
	}
	if part, dead := f.whoSays(func(l *element.Learnt) bool { return l.Dead }); dead {
		return stalled("no input moves any output of %s, near the design or far from it, so nothing shows that this is an optimum; "+
			"check that the model reads its inputs, and that its outputs are not codes for failure", f.Parts[part].Name)
	}
	kinky, kinked := f.whoSays(isKinked)
	met, left := f.toleranceMet(), max(o.gain, o.regret)
	switch {
	case o.atEdge:
		return stalled("%s", f.describeEdge(f.edgeOf(o.multipliers, o.variation)))
	case kinked:
		return stalled("the design lies at a kink or a jump in %s, where slopes cannot show whether it is an optimum; "+
			"if an output is the peak of several values, return them all and limit each", f.culprit(kinky))
	case !o.feasible && o.violation >= outOfReach && !f.violationCurves():
		return stalled("a constraint is violated, and no input moves it near here; give a start that is nearer to meeting it")
	case !o.feasible && !o.reachable && !o.worthwhile && !f.WasFeasible && len(s.search.ConflictRows) > 0:
		conflicts := f.boxed.Conflicts(s.conflict())
		return coordination.Claim{Status: coordination.Infeasible, Reason: "no design near here meets all of: " + coordination.Summarize(conflicts), Conflicts: conflicts}
	case !o.feasible:
		return stalled("no step removes the violation, as happens at a kink, at a jump, or beside points that fail")
	case senseless(o.uncertainty(), o.real.Objective, f.FirstObjective):
		return stalled("the fits say nothing of this design, as happens when far runs have vast outputs; " +
			"narrow the bounds of the models' inputs, or give each a `scale`")
	case !o.solved || o.misled:
		return stalled("no step improves the design, as happens at a kink")
	case left > max(leftOver*o.negligible, f.Tolerance*o.magnitude) || o.worthwhile && o.limited:
		return stalled("the runs do not bear out the gains that the fits predict, as happens at a kink or a jump in a model; "+
			"the least sure fit is that of %s. If an output is the peak of several values, return them all and limit each", f.leastSure())
	case o.redundant && o.noise > leftOver*f.Tolerance*o.variation:
		return stalled("the active constraints nearly repeat each other, so that the models' noise decides where they meet; " +
			"leave out a constraint that follows from the others, or print more digits")
	case f.isTooNoisy():
		return stalled("the noise in %s is too large for a useful answer; print more digits, or tighten the model's own tolerances or its mesh", f.noisiest())
	case f.Binding && met > f.Tolerance:
		return stalled("the noise in %s allows no better than %.0e; print more digits, or accept the design with --tolerance %.0e, or without --tolerance",
			f.noisiest(), met, min(coordination.RoundUp(2*met), usefulAccuracy))
	}
	return coordination.Claim{Status: coordination.Converged}
}

// isTooNoisy reports whether the noise leaves no useful answer. A noisy fit may have a wild
// curvature, beside which any noise is small, so the uncertainty is held against the objective too.
func (f *Solve) isTooNoisy() bool {
	o := f.assessment
	slope, _ := f.Whole.ObjectiveSizes(o.to, f.Scales.Current)
	return f.toleranceMet() > usefulAccuracy ||
		f.toleranceMet() > f.Tolerance && o.uncertainty() > usefulAccuracy*max(math.Abs(o.real.Objective), f.FirstObjective, slope)
}

// isHeldByNoise reports whether the design is as good as the noise lets the fits tell.
func (f *Solve) isHeldByNoise() bool {
	o := f.assessment
	return o.feasible && !o.worthwhile && !o.atEdge && o.negligible == o.noise && (f.isTooNoisy() || f.Binding && f.toleranceMet() > f.Tolerance)
}

// senseless reports whether an uncertainty dwarfs the objective, both now and at the outset. The other tests
// are relative to the fits' own slopes, so a fit that has run wild passes them all.
func senseless(uncertainty, objective, outset float64) bool {
	const (
		dwarfs = 1e3
		least  = 1 // for a solve that starts at an optimum of zero
	)
	return !(uncertainty <= dwarfs*max(math.Abs(objective), outset, least))
}

// violationCurves tells the bottom of a bowl, where the slopes vanish too, from ground that is flat.
func (f *Solve) violationCurves() bool {
	at, misfit := f.assessment.to, 0.0
	for k, c := range at.Constraints {
		misfit += math.Abs(at.Multipliers[k]) * qp.Excess(c, f.Whole.Equality[k])
	}
	_, curvature := f.Whole.ObjectiveSizes(at, f.Scales.Current)
	const clearShare = 1e-2 // of the violation, over one scale
	return misfit > 0 && curvature > clearShare*misfit
}

// whoSays returns the first element whose confirmation has found something.
func (f *Solve) whoSays(found func(*element.Learnt) bool) (part int, ok bool) {
	t := slices.IndexFunc(f.replies, func(r *element.Reply) bool { return found(r.Learnt) })
	if t < 0 {
		return 0, false
	}
	return f.Pending.Tasks[t].Element, true
}

// conflict is the search's conflict, without the bounds that are merely the trusted region's.
func (s *subproblem) conflict() (rows, bounds []int) {
	return s.search.ConflictRows, slices.DeleteFunc(slices.Clone(s.search.ConflictBounds), func(v int) bool {
		x := s.search.Base.X[v]
		return x > s.Whole.Lower[v] && x < s.Whole.Upper[v]
	})
}

// toleranceMet is the one asked for, or else the one that the noise allows.
func (f *Solve) toleranceMet() float64 {
	if worst := max(f.assessment.violation, f.assessment.optimality()); worst > f.Tolerance {
		return coordination.RoundUp(worst)
	}
	return f.Tolerance
}

func (f *Solve) ending(claim coordination.Claim) coordination.Ending {
	return coordination.Ending{Claim: claim, Findings: f.report(claim.Status)}
}

// report measures the accepted design. Without a verdict, its optimality is as last measured.
func (f *Solve) report(status coordination.Status) *coordination.Findings {
	point := f.Whole.Join(f.Design, f.Points, nil)
	a := coordination.Assessment{Point: point, Multipliers: f.Lambda, Optimality: f.Optimality, Tolerance: f.Tolerance, Uncertainty: math.NaN()}
	if a.Violation = f.Violation(point); a.Multipliers == nil {
		a.Multipliers = point.Multipliers
	}
	if status == coordination.Converged || status == coordination.Stalled && f.isHeldByNoise() { // or else the fits, which give it, have failed
		a.Uncertainty = f.assessment.uncertainty()
	}
	if status == coordination.Converged || status == coordination.Stalled && f.assessment.feasible && !f.Binding && f.toleranceMet() <= usefulAccuracy {
		a.Tolerance = f.toleranceMet()
	}
	return f.Findings(a)
}
