package coordination

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/qp"
)

// What a fitted solve concludes, once the elements have confirmed their fits.

const (
	// usefulAccuracy is the largest tolerance at which a design still counts as an answer.
	usefulAccuracy = 5e-2
	// A solve that ran out of patience may leave this many times the negligible gain.
	leftOver = 10
	// outOfReach is a violation, in sizes, beside which the slopes cannot show a conflict.
	outOfReach = 1e5
)

func (f *fitting) conclude() round {
	f.contest = contest{claim: f.claim()}
	for t, reply := range f.replies {
		i := f.machine.Pending.Tasks[t].Element
		for _, lead := range reply.Learnt.Leads {
			f.Search.addLead(f.designWith(i, lead))
		}
		if rival := reply.Learnt.Rival; len(rival) > 0 {
			f.contest.rivals = append(f.contest.rivals, f.designWith(i, rival))
		}
	}
	return f.nextRival()
}

// designWith returns the design with part i's variables replaced.
func (b *board) designWith(i int, x []float64) []float64 {
	design := slices.Clone(b.Design)
	for j, value := range x {
		v := b.copies[b.parts[i].first+j].variable
		design[v] = b.whole.Clamp(v, value)
	}
	return design
}

func (f *fitting) claim() Claim {
	o, s := f.outlook, f.surrogate
	stalled := func(format string, args ...any) Claim {
		return Claim{Status: Stalled, Reason: fmt.Sprintf(format, args...)}
	}
	if name, dead := f.whoSays(func(l *element.Learnt) bool { return l.Dead }); dead {
		return stalled("no input moves any output of %s, near the design or far from it, so nothing shows that this is an optimum; "+
			"check that the model reads its inputs, and that its outputs are not codes for failure", name)
	}
	kinky, kinked := f.whoSays(func(l *element.Learnt) bool { return l.Kinked })
	met, left := f.toleranceMet(), max(o.gain, o.doubt)
	switch {
	case o.atEdge:
		return stalled("the design rests on the edge of the region where the model of %s works, and better ones lie beyond it; "+
			"mend the model, or state that edge as a constraint", f.parts[f.edgeOf(o.multipliers, o.variation)].Name)
	case kinked:
		return stalled("the design lies at a kink or a jump in the model of %s, where slopes cannot show whether it is an optimum; "+
			"if an output is the peak of several values, return them all and limit each", kinky)
	case !o.feasible && o.violation >= outOfReach && !f.violationCurves():
		return stalled("a constraint is violated, and no input moves it near here; give a start that is nearer to meeting it")
	case !o.feasible && !o.reachable && !o.worthwhile && !f.WasFeasible && len(s.search.ConflictRows) > 0:
		conflicts := f.boxed.conflicts(s.conflict())
		return Claim{Infeasible, "no design near here meets all of: " + summarize(conflicts), conflicts}
	case !o.feasible:
		return stalled("no step removes the violation, as happens at a kink, at a jump, or beside points that fail")
	case senseless(o.uncertainty(), o.real.Objective, f.Outset):
		return stalled("the fits say nothing of this design, as happens when far runs have vast outputs; " +
			"narrow the bounds of the models' inputs, or give each a `scale`")
	case !o.solved || o.misled:
		return stalled("no step improves the design, as happens at a kink")
	case left > max(leftOver*o.negligible, f.Tolerance*o.magnitude) || o.worthwhile && o.limited:
		return stalled("the runs do not bear out the gains that the fits predict, as happens at a kink or a jump in a model; " +
			"if an output is the peak of several values, return them all and limit each")
	case o.redundant && o.noise > leftOver*f.Tolerance*o.variation:
		return stalled("the active constraints nearly repeat each other, so that the models' noise decides where they meet; " +
			"leave out a constraint that follows from the others, or print more digits")
	case met > usefulAccuracy:
		return stalled("the noise in %s is too large for a useful answer; print more digits, or tighten the model's own tolerances or its mesh", f.noisiest())
	case f.Binding && met > f.Tolerance:
		return stalled("the noise in %s allows no better than %.0e; print more digits, or accept the design with --tolerance %.0e, or without --tolerance",
			f.noisiest(), met, min(roundUp(2*met), usefulAccuracy))
	}
	return Claim{Status: Converged}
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
func (f *fitting) violationCurves() bool {
	at, misfit := f.outlook.to, 0.0
	for k, c := range at.Constraints {
		misfit += math.Abs(at.Multipliers[k]) * qp.Excess(c, f.whole.Equality[k])
	}
	_, curvature := f.whole.ObjectiveSizes(at, f.Scales.Current)
	const clearShare = 1e-2 // of the violation, over one size
	return misfit > 0 && curvature > clearShare*misfit
}

// whoSays names the first element whose confirmation has found something.
func (f *fitting) whoSays(found func(*element.Learnt) bool) (name string, ok bool) {
	t := slices.IndexFunc(f.replies, func(r *element.Reply) bool { return found(r.Learnt) })
	if t < 0 {
		return "", false
	}
	return f.parts[f.machine.Pending.Tasks[t].Element].Name, true
}

// conflict is the search's conflict, without the bounds that are merely the trusted region's.
func (s *surrogate) conflict() (rows, bounds []int) {
	return s.search.ConflictRows, slices.DeleteFunc(slices.Clone(s.search.ConflictBounds), func(v int) bool {
		x := s.search.Base.X[v]
		return x > s.whole.Lower[v] && x < s.whole.Upper[v]
	})
}

// toleranceMet is the one asked for, or else the one that the noise allows.
func (f *fitting) toleranceMet() float64 {
	if worst := max(f.outlook.violation, f.outlook.optimality()); worst > f.Tolerance {
		return roundUp(worst)
	}
	return f.Tolerance
}

// roundUp returns the next of 1, 2 and 5 times a power of ten.
func roundUp(x float64) float64 {
	exponent := int(math.Floor(math.Log10(x)))
	for _, digit := range []float64{1, 2, 5} {
		if rounded := digit / math.Pow10(-exponent); rounded >= x {
			return rounded
		}
	}
	return math.Pow10(exponent + 1)
}

// noisiest names the model whose noise costs the most.
func (f *fitting) noisiest() string {
	name, largest := "", -1.0
	for i, learnt := range f.learnt {
		if learnt == nil {
			continue
		}
		cost := learnt.Noise[0]
		for k, multiplier := range f.parts[i].ownRows(f.outlook.multipliers) {
			cost = math.Hypot(cost, multiplier*learnt.Noise[k+1])
		}
		if cost > largest {
			name, largest = f.parts[i].Name, cost
		}
	}
	return "the model of " + name
}

// findings reports the accepted design. Without a verdict, its optimality is as last measured.
func (f *fitting) findings(status Status) *Findings {
	point := f.whole.join(f.Design, f.Points, nil)
	a := assessment{point: point, multipliers: f.Forces, optimality: f.Optimality, tolerance: f.Tolerance, uncertainty: math.NaN()}
	if a.violation = f.violation(point); a.multipliers == nil {
		a.multipliers = point.Multipliers
	}
	if status == Converged || status == Stalled {
		a.uncertainty = f.outlook.uncertainty()
	}
	if status == Converged || status == Stalled && f.outlook.feasible && !f.Binding && f.toleranceMet() <= usefulAccuracy {
		a.tolerance = f.toleranceMet()
	}
	return f.machine.findings(a)
}

// remarks returns what the elements have to say of their models.
func (b *board) remarks() []string {
	var all []string
	for i, notes := range b.Notes {
		for _, note := range notes {
			all = append(all, fmt.Sprintf("element %q: %s", b.parts[i].Name, strings.ToValidUTF8(note, "?")))
		}
	}
	return all
}

// explain adds the outlook to a reason.
func (f *fitting) explain(format string, args ...any) {
	o := f.outlook
	f.board.explain("%s (objective %.9g, violation %.2g, step %.2g, radius %.2g, gain %.2g, in merit %.2g, doubt %.2g, noise %.2g, negligible %.2g)",
		fmt.Sprintf(format, args...), f.sign()*o.real.Objective, o.violation, o.length, f.Radius, o.gain, o.predicted, o.doubt, o.noise, o.negligible)
}
