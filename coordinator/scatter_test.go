package coordinator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/problem"
)

var (
	phi     = distuv.UnitNormal.CDF
	betaFor = distuv.UnitNormal.Quantile
)

// tie has a closed form: its lognormal stress and strength give area = 100/20 · exp(β·σ) at the medians.
const tie = `
reliability: target
parameters:
  target: 0.999
  spread: 0.2
  load: {value: 100, scatter: {lognormal: {cov: spread}}}
  strength: {value: 20, scatter: {lognormal: {cov: 0.1}}}
variables:
  area: {lower: 1, upper: 50, start: 20}
  stress: {}
elements:
  owner: {minimize: 2*area, constraints: {safe: stress <= strength}}
  bar: {parent: owner, constraints: {pull: stress == load/area}}
`

func tieArea(target, spread float64) float64 {
	a, b := math.Log1p(spread*spread), math.Log1p(0.01)
	return 5 * math.Exp((b-a)/2+betaFor(target)*math.Sqrt(a+b))
}

func chanceOf(t *testing.T, r *Result, element, constraint string) (p, standardError float64) {
	t.Helper()
	c := r.Elements[element].Constraints[constraint]
	if c.FailureProbability == nil || c.ProbabilityError == nil {
		t.Fatalf("%s of %s has no chance: %s: %s", constraint, element, r.Status, r.Message)
	}
	return float64(*c.FailureProbability), float64(*c.ProbabilityError)
}

func wantChance(t *testing.T, r *Result, element, constraint string, want float64) {
	t.Helper()
	if p, standardError := chanceOf(t, r, element, constraint); math.Abs(p-want) > 5*standardError+1e-3*want || standardError > 0.03*want {
		t.Errorf("%s fails with a chance of %g ± %g; want %g", constraint, p, standardError, want)
	}
}

func evaluated(t *testing.T, source string, o Options) *Result {
	t.Helper()
	r, err := Evaluate(t.Context(), parse(t, source), o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestEveryStrategyMeetsAReliabilityThroughAComputedVariable(t *testing.T) {
	isLong(t)
	t.Parallel()
	for _, strategy := range []string{"newton", "dqa", "tdqa", "al-ad"} {
		r := solve(t, parse(t, tie), Options{Strategy: strategy})
		wantConverged(t, strategy, r)
		wantNear(t, strategy, r.Variables["area"], tieArea(0.999, 0.2), 2e-3)
		wantNear(t, "the objective at the means", *r.Scatter.NominalObjective, 10, 1e-5)
		if _, listed := r.Variables["load"]; listed || r.Parameters["load"] != 100 || r.Method.FinishedBy != strategy || !r.Elements["owner"].Constraints["safe"].Active {
			t.Errorf("%s: %+v", strategy, r)
		}
	}
	wantNear(t, "--nominal", solve(t, parse(t, tie), Options{Nominal: true}).Objective, 10, 1e-6)
}

func TestEachDistributionHasItsTail(t *testing.T) {
	isLong(t)
	t.Parallel()
	gumbel, sigma := 2*math.Sqrt(6)/math.Pi, math.Sqrt(math.Log(1.04))
	const shape = 5.797400 // of a Weibull distribution whose cov is 0.2
	for law, want := range map[string]float64{
		"{normal: 2}":             phi(-2.5),
		"{normal: {cov: 20%}}":    phi(-2.5),
		"{uniform: 5.1}":          0.1 / 10.2,
		"{lognormal: {cov: 0.2}}": phi(-(math.Log(1.5)/sigma + sigma/2)),
		"{gumbel: {cov: 0.2}}":    -math.Expm1(-math.Exp(-5/gumbel - 0.5772156649)),
		"{weibull: {cov: 0.2}}":   math.Exp(-math.Pow(1.5*math.Gamma(1+1/shape), shape)),
	} {
		r := evaluated(t, "variables: {x: {lower: 0, start: 10, scatter: "+law+"}}\nelements: {e: {constraints: {top: x <= 15}}}", Options{})
		if wantChance(t, r, "e", "top", want); r.Status != Feasible {
			t.Errorf("%s is %s, though no reliability is asked", law, r.Status)
		}
	}
}

func TestEvaluateGivesTheYieldAndTheCausesOfCorrelatedScatter(t *testing.T) {
	isLong(t)
	t.Parallel()
	r := evaluated(t, `
reliability: 0.99
parameters: {a: {value: 0, scatter: {normal: 1}}, b: {value: 0, scatter: {normal: 2}}, both: a + b}
variables: {t: {size: 2, start: 5, scatter: {normal: [1, 0.5]}}, quiet: {start: 1}}
correlations: [[a, b, 0.5]]
elements:
  e: {constraints: {sum: both <= 5, thick: t >= 2, plain: quiet <= 2}}
`, Options{})
	sum := phi(-5 / math.Sqrt(7))
	wantChance(t, r, "e", "sum", sum)
	wantChance(t, r, "e", "thick[0]", phi(-3))
	wantChance(t, r, "e", "thick[1]", phi(-6))
	wantNear(t, "the yield", *r.Yield, (1-sum)*phi(3), 3e-4)
	wantNear(t, "the share of b", r.Importance["e.sum"]["b"], 0.8, 1e-2)
	if c := r.Elements["e"].Constraints; r.Status != Violated || !c["sum"].Violated || c["thick[0]"].Violated || c["plain"].FailureProbability != nil {
		t.Errorf("%s: %s: %+v", r.Status, r.Message, c)
	}
}

func TestALimitThatFailsOnBothSidesCountsBoth(t *testing.T) {
	isLong(t)
	t.Parallel()
	r := solve(t, parse(t, `
reliability: 0.99
parameters: {noise: {value: 0, scatter: {normal: 1}}}
variables: {gain: {lower: 0.01, upper: 5, start: 1}, centre: {lower: -1, upper: 1, start: 0.3}}
elements: {e: {maximize: gain, constraints: {band: abs(centre + gain*noise) <= 1}}}
`), Options{})
	wantConverged(t, "the band", r)
	wantNear(t, "the gain", r.Objective, 1/betaFor(0.995), 3e-3)
}

func TestALoopIsClosedInEachRealization(t *testing.T) {
	isLong(t)
	t.Parallel()
	// y = x + p + 1.5·z and z = -y, so y = (x + p)/2.5. Plain iteration diverges.
	r := solve(t, parse(t, `
reliability: 0.99
parameters: {p: {value: 0, scatter: {normal: 1}}}
variables: {x: {lower: 0, upper: 20}, y: {}, z: {}}
elements:
  top: {minimize: x, constraints: {enough: y >= 1}}
  first: {parent: top, constraints: {a: y == x + p + 1.5*z}}
  second: {parent: top, constraints: {b: z == -1*y}}
`), Options{})
	wantConverged(t, "the loop", r)
	wantNear(t, "x", r.Objective, 2.5+betaFor(0.99), 1e-3)
}

func TestMeansAndDeviationsMatchTheirClosedForms(t *testing.T) {
	t.Parallel()
	// E[exp(x)] is exp(μ + ½), and std(x·y) is √(μx² + μy² + 1) for unit deviations.
	r := evaluated(t, `
variables: {x: {start: 1, scatter: {normal: 1}}, y: {start: 2, scatter: {normal: 1}}, spread: {}}
elements:
  e: {minimize: mean(exp(x)), define: {product: std(x*y)}, constraints: {gives: spread == std(3*x - 4*y)}}
  f: {parent: e, constraints: {steady: spread <= 4}}
`, Options{})
	wantNear(t, "mean(exp(x))", r.Objective, math.Exp(1.5), 3e-3)
	wantNear(t, "std(x*y)", r.Elements["e"].Definitions["product"], math.Sqrt(6), 3e-3)
	if wantNear(t, "std(3x - 4y)", r.Variables["spread"], 5, 1e-9); r.Status != Violated {
		t.Errorf("a deviation of 5 meets a limit of 4: %s", r.Message)
	}
}

const robust = `
variables: {x: {lower: -3, upper: 3, start: 2, scatter: {normal: 0.5}}, cost: {}}
elements:
  top: {minimize: mean(cost) + 2*std(cost)}
  part: {parent: top, constraints: {c: cost == exp(x) - 2*x}}
`

// robustOptimum searches the closed form of that objective.
func robustOptimum() (x, least float64) {
	const v = 0.25
	least = math.Inf(1)
	for mean := -1.0; mean < 1; mean += 1e-4 {
		m := math.Exp(mean + v/2)
		if f := m - 2*mean + 2*math.Sqrt(m*m*math.Expm1(v)+4*v-4*v*m); f < least {
			x, least = mean, f
		}
	}
	return x, least
}

func TestARobustObjectiveFindsItsOwnOptimum(t *testing.T) {
	isLong(t)
	t.Parallel()
	x, least := robustOptimum()
	r := solve(t, parse(t, robust), Options{})
	wantConverged(t, "formulas", r)
	wantNear(t, "the objective", r.Objective, least, 3e-3)
	wantNear(t, "x", r.Variables["x"], x, 2e-2)

	r = solveModels(t, strings.Replace(robust, "constraints: {c: cost == exp(x) - 2*x}", "model: {inputs: [x], outputs: [cost]}", 1), Options{},
		func(_ context.Context, in map[string]float64) (map[string]float64, error) {
			return map[string]float64{"cost": math.Exp(in["x"]) - 2*in["x"]}, nil
		})
	wantConverged(t, "a model", r)
	wantNear(t, "the objective with a model", r.Objective, least, 1e-2)
}

func TestAFormulaMayDivideByADeviation(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, `
variables: {x: {lower: 1, upper: 20, scatter: {normal: {cov: 0.1}}}}
elements: {e: {maximize: x, constraints: {capable: (10 - mean(x))/(3*std(x)) >= 1.33}}}
`), Options{})
	wantConverged(t, "Cpk", r)
	wantNear(t, "x", r.Objective, 10/1.399, 1e-5)
}

func TestADiscreteVariableTakesTheFirstValueThatIsReliable(t *testing.T) {
	isLong(t)
	t.Parallel()
	source := strings.Replace(tie, "lower: 1, upper: 50, start: 20", "values: [4, 6, 8, 9.5, 10, 12, 20]", 1)
	for label, r := range map[string]*Result{
		"formulas": solve(t, parse(t, source), Options{}),
		"a model":  solveModels(t, asModel(source), Options{}, pull(0)),
	} {
		if wantConverged(t, label, r); r.Variables["area"] != 10 || r.Search == "" {
			t.Errorf("%s: area is %g; want 10, the first above %g", label, r.Variables["area"], tieArea(0.999, 0.2))
		}
	}
}

func TestSensitivitiesCoverAReliabilityAndATolerance(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, tie), Options{Sensitivities: true})
	bySpread := (tieArea(0.999, 0.2001) - tieArea(0.999, 0.1999)) / 1e-4
	wantNear(t, "to the reliability", r.Sensitivities["target"], (tieArea(0.999001, 0.2)-tieArea(0.998999, 0.2))/1e-6, 4e-2)
	wantNear(t, "to the spread", r.Sensitivities["spread"], bySpread, 2e-2)
	wantNear(t, "to the load", r.Sensitivities["load"], 2*tieArea(0.999, 0.2)/100, 1e-2)
	wantNear(t, "the price of the load's scatter", r.Scatter.Prices["load"], bySpread*0.2/100, 2e-2)
}

func TestAVerdictUnderScatterSaysWhatIsInTheWay(t *testing.T) {
	isLong(t)
	t.Parallel()
	for _, c := range []struct {
		old, replacement string
		status           Status
		words            string
	}{
		{"upper: 50, start: 20", "upper: 8", Infeasible, "the reliability of constraint safe of owner"},
		{"target: 0.999", "target: 1 - 1e-13", Stalled, "too rare"},
		{"load/area", "sqrt(load - 70)^2/area + 70/area", Stalled, "no value"},
	} {
		if r := solve(t, parse(t, strings.Replace(tie, c.old, c.replacement, 1)), Options{}); r.Status != c.status || !strings.Contains(r.Message, c.words) {
			t.Errorf("with %s: %s: %s", c.replacement, r.Status, r.Message)
		}
	}
}

func TestScatterRefusesWhatItCannotFollow(t *testing.T) {
	t.Parallel()
	implicit := parse(t, strings.Replace(tie, "stress == load/area", "stress*area == 1*load", 1))
	if _, err := Solve(t.Context(), implicit, Options{}); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), "gives no variable") {
		t.Errorf("an implicit equality gives %v", err)
	}
	if _, err := Solve(t.Context(), parse(t, tie), Options{Derivatives: "forward"}); !errors.Is(err, fault.ErrBadInput) {
		t.Errorf("differences give %v", err)
	}
	r, err := solveThrough(t, parse(t, tie), Options{}, func(e element.Element) element.Element { return beforeScatter{e} })
	if err != nil || r.Status != Failed || !strings.Contains(r.Message, "too old to work with scatter") {
		t.Errorf("an old worker gives %+v, %v", r, err)
	}
}

type beforeScatter struct{ element.Element }

func (e beforeScatter) Describe(ctx context.Context, want element.Expectation) (*element.Description, error) {
	d, err := e.Element.Describe(ctx, want)
	if err == nil {
		d.Revision, d.Chance = element.KnowsScatter-1, element.Chance{}
	}
	return d, err
}

func TestScatterWithoutAReliabilityOnlyReportsTheChances(t *testing.T) {
	isLong(t)
	t.Parallel()
	r := solve(t, parse(t, strings.Replace(tie, "reliability: target", "", 1)), Options{})
	a, b := math.Log1p(0.04), math.Log1p(0.01)
	wantConverged(t, "at the means", r)
	wantNear(t, "the objective", r.Objective, 10, 1e-6)
	wantChance(t, r, "owner", "safe", phi((b-a)/2/math.Sqrt(a+b)))
}

func asModel(source string) string {
	return strings.Replace(source, "constraints: {pull: stress == load/area}", "model: {inputs: [load, area], outputs: [stress]}", 1)
}

// pull is the bar as a model, with some relative noise.
func pull(noise float64) modelFunc {
	return func(_ context.Context, in map[string]float64) (map[string]float64, error) {
		random := rand.New(rand.NewPCG(math.Float64bits(in["load"]), math.Float64bits(in["area"])))
		return map[string]float64{"stress": in["load"] / in["area"] * (1 + noise*random.NormFloat64())}, nil
	}
}

func TestAModelIsCheckedWhereItsLimitIsReached(t *testing.T) {
	isLong(t)
	t.Parallel()
	for _, o := range []Options{{}, {Strategy: "tdqa"}, {Async: true}} {
		r := solveModels(t, asModel(tie), o, pull(0))
		wantConverged(t, fmt.Sprintf("%+v", o), r)
		if wantNear(t, "area", r.Variables["area"], tieArea(0.999, 0.2), 3e-3); r.Runs > 50 || r.Elements["bar"].Purposes["realization"] < 3 {
			t.Errorf("it took %d runs: %v", r.Runs, r.Elements["bar"].Purposes)
		}
	}
}

func TestNoiseNearTheScattersOwnEffectIsNotConverged(t *testing.T) {
	isLong(t)
	t.Parallel()
	quiet := strings.NewReplacer("spread: 0.2", "spread: 0.01", "cov: 0.1", "cov: 0.01").Replace(asModel(tie))
	if r := solveModels(t, quiet, Options{}, pull(0.02)); r.Status != Stalled || !strings.Contains(r.Message, "nois") {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
	r := solveModels(t, asModel(tie), Options{}, pull(1e-3))
	if wantConverged(t, "slight noise", r); float64(r.Variables["area"]) < 0.995*tieArea(0.999, 0.2) {
		t.Errorf("with slight noise, the area of %g is not safe", r.Variables["area"])
	}
}

func TestAModelThatFailsInTheTailIsNotConverged(t *testing.T) {
	isLong(t)
	t.Parallel()
	r := solveModels(t, asModel(tie), Options{}, func(ctx context.Context, in map[string]float64) (map[string]float64, error) {
		if in["load"] > 135 {
			return nil, errors.New("buckled")
		}
		return pull(0)(ctx, in)
	})
	if r.Status != Stalled || !strings.Contains(r.Message, "a model fails") {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
}

func TestARunUnderScatterResumesToTheSameBitsAndRepeatsNoRun(t *testing.T) {
	isLong(t)
	t.Parallel()
	whole, dir := solveModels(t, asModel(tie), Options{}, pull(0)), t.TempDir()
	var ran [][2]float64
	counted := func(ctx context.Context, in map[string]float64) (map[string]float64, error) {
		ran = append(ran, [2]float64{in["load"], in["area"]})
		return pull(0)(ctx, in)
	}
	var r *Result
	for rounds := whole.Rounds - 6; r == nil || r.Status == Limit; rounds += 2 {
		r = solveModels(t, asModel(tie), Options{RunDir: dir, Resume: true, MaxRounds: rounds}, counted)
	}
	if !sameDesign(whole, r) || r.Runs != len(ran) || len(ran) != whole.Runs {
		t.Errorf("resumed, it ends %s at %v after %d rounds and %d runs; in one go, at %v after %d and %d", r.Status, r.Objective, r.Rounds, len(ran), whole.Objective, whole.Rounds, whole.Runs)
	}
	changed, err := problem.Parse("test.yaml", []byte(asModel(tie)), problem.Options{Set: map[string]float64{"target": 0.99}})
	if _, refusal := Solve(t.Context(), changed, Options{RunDir: dir, Resume: true}); err != nil || !errors.Is(refusal, fault.ErrBadInput) {
		t.Errorf("another reliability resumes with %v, %v", err, refusal)
	}

	whole, dir = solve(t, parse(t, tie), Options{}), t.TempDir()
	solve(t, parse(t, tie), Options{RunDir: dir, MaxRounds: whole.Rounds - 2})
	if r = solve(t, parse(t, tie), Options{RunDir: dir, Resume: true}); !sameDesign(whole, r) || r.Evaluations != whole.Evaluations {
		t.Errorf("formulas resume to %v in %d rounds and %d evaluations; want %v, %d and %d", r.Objective, r.Rounds, r.Evaluations, whole.Objective, whole.Rounds, whole.Evaluations)
	}
}

func sameDesign(a, b *Result) bool {
	return a.Status == Converged && b.Status == Converged && a.Objective == b.Objective && a.Rounds == b.Rounds && *a.Yield == *b.Yield
}

func TestACapOnRunsHoldsUnderScatter(t *testing.T) {
	t.Parallel()
	whole := solveModels(t, asModel(tie), Options{}, pull(0))
	for _, most := range []int{4, whole.Runs - 4} {
		r := solveModels(t, asModel(tie), Options{MaxRuns: most}, pull(0))
		if isNominal := slices.Contains(r.Warnings, ignoresScatter); r.Status != Limit || r.Runs > most || isNominal == (r.Yield != nil) {
			t.Errorf("at most %d: %s after %d runs, with the warnings %v", most, r.Status, r.Runs, r.Warnings)
		}
	}
}

func TestASecondSolveUnderScatterGoesOnFromTheFirst(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first := solveModels(t, asModel(tie), Options{RunDir: dir}, pull(0))
	p, err := problem.Parse("test.yaml", []byte(asModel(tie)), problem.Options{From: dir, Set: map[string]float64{"target": 0.9995}})
	if err != nil {
		t.Fatal(err)
	}
	second := solveWith(t, p, Options{}, pull(0))
	wantConverged(t, "the second solve", second)
	if wantNear(t, "area", second.Variables["area"], tieArea(0.9995, 0.2), 3e-3); second.Runs >= first.Runs || second.Elements["bar"].Purposes["trial"] > 0 {
		t.Errorf("it took %d runs, and the first %d: %v", second.Runs, first.Runs, second.Elements["bar"].Purposes)
	}
}

func TestTheLargestOfManyValuesFailsInEveryWay(t *testing.T) {
	isLong(t)
	t.Parallel()
	r := solve(t, parse(t, `
reliability: 0.999
parameters: {p: {size: 5, value: 0, scatter: {normal: 1}}, unused: {value: 1, scatter: {normal: 1}}}
variables: {x: {lower: 0.1, upper: 30}}
elements: {e: {minimize: x, constraints: {all: max(abs(p)) <= x}}}
`), Options{})
	wantConverged(t, "ten ways", r)
	wantNear(t, "x", r.Objective, betaFor((1+math.Pow(0.999, 0.2))/2), 1e-3)
}
