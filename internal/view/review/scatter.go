package review

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
)

// Chance is a constraint under scatter. What is not known is NaN.
type Chance struct {
	Scatters                bool // or else scatter does not reach it
	Failure, Error, Allowed float64
	Importance              map[string]coordinator.Number
	Distribution            *coordinator.Distribution
}

func chanceOf(c coordinator.ConstraintResult, importance map[string]coordinator.Number) Chance {
	return Chance{c.FailureProbability != nil, value(c.FailureProbability), value(c.ProbabilityError), value(c.AllowedProbability), importance, c.Distribution}
}

// Text is the chance of failure, to the digits that its error leaves.
func (c Chance) Text() string {
	const digits = 6
	if c.Failure <= c.Error {
		return "below " + page.Figure(1, c.Failure+3*c.Error)
	}
	if value, margin := WithUncertainty(c.Failure, c.Error, digits); margin != "" {
		return value + " ± " + margin
	}
	return page.Figure(digits, c.Failure)
}

// Causes names the scatter that matters most, as in "load 71%, wall 22%".
func (c Chance) Causes() string {
	const most, least = 3, 0.05
	names := slices.SortedFunc(maps.Keys(c.Importance), func(a, b string) int {
		return cmp.Or(cmp.Compare(c.Importance[b], c.Importance[a]), CompareNames(a, b))
	})
	var causes []string
	for i, name := range names[:min(len(names), most)] {
		if i == 0 || c.Importance[name] >= least {
			causes = append(causes, fmt.Sprintf("%s %.0f%%", name, 100*c.Importance[name]))
		}
	}
	return strings.Join(causes, ", ")
}

// Chances lists the constraints that scatter reaches, those nearest to their allowed chance first.
func Chances(r *coordinator.Result) []Constraint {
	rows := slices.DeleteFunc(Constraints(r), func(c Constraint) bool { return !c.Chance.Scatters })
	share := func(c Chance) float64 {
		if page.Finite(c.Allowed) {
			return c.Failure / c.Allowed
		}
		return c.Failure
	}
	slices.SortStableFunc(rows, func(a, b Constraint) int { return cmp.Compare(share(b.Chance), share(a.Chance)) })
	return rows
}

// Tolerance is a name that scatters, with what the objective would gain were its spread a tenth less.
type Tolerance struct {
	Name string
	Gain float64
}

// Tolerances lists those that are worth tightening, the best first.
func Tolerances(r *coordinator.Result) (all []Tolerance) {
	const percents, noticeable = 10, 1e-3 // of the best one's gain
	if r.Scatter == nil {
		return nil
	}
	for name, price := range r.Scatter.Prices {
		all = append(all, Tolerance{name, percents * worsening(r, float64(price))})
	}
	slices.SortFunc(all, func(a, b Tolerance) int { return cmp.Or(cmp.Compare(b.Gain, a.Gain), CompareNames(a.Name, b.Name)) })
	if i := slices.IndexFunc(all, func(t Tolerance) bool { return !(t.Gain > noticeable*all[0].Gain) }); i >= 0 {
		return all[:i]
	}
	return all
}

func worsening(r *coordinator.Result, change float64) float64 {
	if r.Maximized {
		return -change
	}
	return change
}

// CostOfScatter sets the objective against that of the best design which ignores the scatter. It is empty if that is not known.
func CostOfScatter(r *coordinator.Result) string {
	if r.Scatter == nil || r.Scatter.NominalObjective == nil {
		return ""
	}
	nominal := float64(*r.Scatter.NominalObjective)
	cost := worsening(r, float64(r.Objective)-nominal)
	text := strings.TrimSpace(page.Figure(3, cost) + " " + r.ObjectiveUnit)
	if share := 100 * cost / math.Abs(nominal); page.Finite(share) {
		text += ", or " + page.Figure(3, share) + "%"
	}
	return text + ", over " + strings.TrimSpace(page.Figure(5, nominal)+" "+r.ObjectiveUnit) + " at the means"
}

// Yield is the share of the parts that meet all limits. It is empty where nothing scatters.
func Yield(r *coordinator.Result) string {
	const digits = 6
	if r.Yield == nil || r.Scatter == nil {
		return ""
	}
	if value, margin := WithUncertainty(100*float64(*r.Yield), 100*float64(r.Scatter.YieldError), digits); margin != "" {
		return value + " ± " + margin + "%"
	}
	return page.Figure(digits, 100*float64(*r.Yield)) + "%"
}
