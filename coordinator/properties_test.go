package coordinator

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/input/example"
	"github.com/cascade/cascade/internal/testkit/testproblem"
)

var (
	variableLine = regexp.MustCompile(`^  (\w+): \{(.*(?:start|lower).*)\}`)
	formulaLine  = regexp.MustCompile(`^(    minimize|      \w+): (.*)`)
	comparison   = regexp.MustCompile(`<=|>=|==`)
	word         = regexp.MustCompile(`[A-Za-z_]\w*`)
	figure       = regexp.MustCompile(`-?[0-9][0-9.e+-]*`)
)

// inOtherUnits rewrites an example with every variable, constraint and the
// objective multiplied by a factor of its own. It returns the variables' factors.
func inOtherUnits(source string, r *rand.Rand, dropBounds bool) (string, map[string]float64) {
	between := func(low, high float64) float64 { return math.Pow(10, low+(high-low)*r.Float64()) }
	factors, objective := map[string]float64{}, between(-6, 6)
	lines := strings.Split(source, "\n")
	for i, line := range lines {
		if m := variableLine.FindStringSubmatch(line); m != nil {
			factors[m[1]] = between(-4, 6)
			if dropBounds {
				m[2] = m[2][strings.Index(m[2], "start"):]
			}
			lines[i] = fmt.Sprintf("  %s: {%s}", m[1], figure.ReplaceAllStringFunc(m[2], func(text string) string {
				var x float64
				_, _ = fmt.Sscan(text, &x)
				return fmt.Sprint(x * factors[m[1]])
			}))
		} else if m := formulaLine.FindStringSubmatch(line); m != nil {
			formula := word.ReplaceAllStringFunc(m[2], func(name string) string {
				if factor, ok := factors[name]; ok {
					return fmt.Sprintf("(%s/%v)", name, factor)
				}
				return name
			})
			if sides := comparison.Split(formula, 2); len(sides) == 2 {
				factor := between(-6, 6)
				formula = fmt.Sprintf("%v*(%s) %s %[1]v*(%[4]s)", factor, sides[0], comparison.FindString(formula), sides[1])
			} else if m[1] == "    minimize" {
				formula = fmt.Sprintf("%v*(%s)", objective, formula)
			}
			lines[i] = m[1] + ": " + formula
		}
	}
	return strings.Join(lines, "\n"), factors
}

func TestUnitsDoNotChangeTheDesign(t *testing.T) {
	for _, name := range sixNames {
		source, err := example.Source(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, strategy := range []string{"newton", "al-ad"} {
			friendly := solve(t, load(t, name, nil), Options{Strategy: strategy})
			for seed := range uint64(map[string]int{"newton": 20, "al-ad": 3}[strategy]) {
				// poly7 starts at 0, so without its bounds nothing in the file hints at a size.
				rescaled, factors := inOtherUnits(string(source), rand.New(rand.NewPCG(seed, 2)), name == "poly7" && seed%2 == 1)
				r := solve(t, parse(t, rescaled), Options{Strategy: strategy})
				label := fmt.Sprintf("%s %s seed %d", strategy, name, seed)
				wantConverged(t, label, r)
				if len(factors) != len(friendly.Variables) {
					t.Fatalf("%s: rescaled %d variables", label, len(factors))
				}
				for variable, factor := range factors {
					got, want := float64(r.Variables[variable])/factor, float64(friendly.Variables[variable])
					if math.Abs(got-want) > 1e-4*math.Abs(want)+1e-8 {
						t.Errorf("%s: %s is %.8g; want %.8g", label, variable, got, want)
					}
				}
			}
		}
	}
}

// randomConvexTree lets any element use any shared variable, so many pass through others.
func randomConvexTree(r *rand.Rand) string {
	elements, shared := 2+r.IntN(7), 1+r.IntN(4)
	var text strings.Builder
	text.WriteString("variables:\n")
	for v := range shared {
		fmt.Fprintf(&text, "  s%d: {lower: -1, start: %.2f}\n", v, 3*r.Float64())
	}
	for e := range elements {
		fmt.Fprintf(&text, "  x%d: {start: 0}\n", e)
	}
	text.WriteString("elements:\n")
	for e := range elements {
		fmt.Fprintf(&text, "  e%d:\n", e)
		if e > 0 && r.IntN(8) > 0 {
			fmt.Fprintf(&text, "    parent: e%d\n", r.IntN(e))
		}
		a, b := r.IntN(shared), r.IntN(shared)
		fmt.Fprintf(&text, "    minimize: (x%d - %.2f)^2 + %.2f*(s%d - %.2f)^2 + 0.1*exp(s%d/2) + (x%[1]d - s%[6]d)^2\n",
			e, 2*r.NormFloat64(), 0.2+3*r.Float64(), a, 2*r.NormFloat64(), b)
		fmt.Fprintf(&text, "    constraints: [x%d^2 + s%d^2 <= %.2f, x%d + %.2f*s%d <= %.2f]\n",
			e, a, 1+4*r.Float64(), e, r.NormFloat64(), b, 0.1+r.Float64())
	}
	return text.String()
}

func TestRandomConvexTreesMatchAllInOne(t *testing.T) {
	for seed := range uint64(40) {
		p := parse(t, randomConvexTree(rand.New(rand.NewPCG(seed, 3))))
		whole := solve(t, p, Options{AllInOne: true})
		wantConverged(t, fmt.Sprint("all-in-one, seed ", seed), whole)
		if residual := kktResidual(p, whole); residual > 1e-6 {
			t.Errorf("seed %d: all-in-one has a KKT residual of %.2g", seed, residual)
		}
		for _, strategy := range []string{"newton", published[seed%4]} {
			r, label := solve(t, p, Options{Strategy: strategy}), fmt.Sprintf("%s, seed %d", strategy, seed)
			wantConverged(t, label, r)
			wantNear(t, label+": the objective", r.Objective, float64(whole.Objective), 1e-5)
		}
	}
}

func TestLargeHierarchies(t *testing.T) {
	for _, shape := range []struct{ elements, fan int }{{1000, 4}, {1001, 1000}, {200, 1}, {10000, 4}} {
		if testing.Short() && shape.elements > 200 {
			continue
		}
		source, optimum := testproblem.Tree(shape.elements, shape.fan, 7)
		r, label := solve(t, parse(t, string(source)), Options{}), fmt.Sprintf("%+v", shape)
		t.Logf("%s: %d rounds", label, r.Rounds)
		wantConverged(t, label, r)
		wantNear(t, label+": the objective", r.Objective, optimum, 1e-6)
		if r.Rounds > 20 {
			t.Errorf("%s took %d rounds", label, r.Rounds)
		}
	}
}

// Every constraint uses every variable, and the optimum is x = 1 by construction.
func TestOneLargeDenseElement(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	const n = 200
	r := rand.New(rand.NewPCG(1, 4))
	pull := make([]float64, n)
	var constraints, objective []string
	for k := range n {
		terms, atOne, multiplier := []string{fmt.Sprintf("x[%d]^2", k)}, 1.0, float64(k%2)*r.Float64()
		pull[k] += 2 * multiplier
		for j := range n {
			a := r.NormFloat64()
			terms, atOne = append(terms, fmt.Sprintf("%v*x[%d]", a, j)), atOne+a
			pull[j] += multiplier * a
		}
		constraints = append(constraints, fmt.Sprintf("%s <= %v", strings.Join(terms, " + "), atOne+float64(1-k%2)))
	}
	for j := range n {
		objective = append(objective, fmt.Sprintf("(x[%d] - %v)^2", j, 1+pull[j]/2))
	}
	result := solve(t, parse(t, fmt.Sprintf("variables: {x: {size: %d, start: 0}}\nelements:\n  only:\n    minimize: %s\n    constraints:\n      - %s",
		n, strings.Join(objective, " + "), strings.Join(constraints, "\n      - "))), Options{})
	wantConverged(t, "newton", result)
	for name, x := range result.Variables {
		wantNear(t, name, x, 1, 1e-6)
	}
}
