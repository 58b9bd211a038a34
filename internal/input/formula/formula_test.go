package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// names is a Scope for tests.
type names map[string]Symbol

func (n names) Lookup(name string) (Symbol, bool) { s, ok := n[name]; return s, ok }
func (names) Unknown(name string) string          { return "unknown " + name }

// scopeOf has size inputs as the vector t. The first three are also x, y and z.
func scopeOf(size int) names {
	return names{
		"t": Inputs(0, size, true), "x": Inputs(0, 1, false), "y": Inputs(1, 1, false), "z": Inputs(2, 1, false),
		"d1": Constants([]float64{7}, false), "w": Constants([]float64{10, 20, 30}, true),
	}
}

// compile makes an output of each formula's entries. One like "a := x" is a definition.
func compile(t testing.TB, size int, formulas ...string) *Program {
	t.Helper()
	p, err := tryCompile(size, formulas...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func tryCompile(size int, formulas ...string) (*Program, error) {
	var b Builder
	var outputs []Node
	scope := scopeOf(size)
	for _, text := range formulas {
		name, body, defines := strings.Cut(text, " := ")
		if !defines {
			body = text
		}
		v, mistakes := b.Expression(body, scope)
		if mistakes != nil {
			return nil, fmt.Errorf("%.100s: %v", text, mistakes)
		}
		if defines {
			scope[name] = Defined(v)
			continue
		}
		for i := range v.Len() {
			outputs = append(outputs, v.At(i))
		}
	}
	inputs := make([]int, size)
	for i := range inputs {
		inputs[i] = i
	}
	return b.Compile(inputs, outputs)
}

// dense holds a program's results at one point, with the matrices written out.
type dense struct {
	values            []float64
	jacobian, hessian [][]float64
}

func evaluate(e *Evaluator, x, weights []float64) dense {
	p := e.program
	matrix := func(rows int) [][]float64 {
		m := make([][]float64, rows)
		for i := range m {
			m[i] = make([]float64, p.Inputs())
		}
		return m
	}
	d := dense{make([]float64, p.Outputs()), matrix(p.Outputs()), matrix(p.Inputs())}
	j, h := p.JacobianPattern(), p.HessianPattern()
	first, second := slices.Repeat([]float64{math.NaN()}, j.Len()), slices.Repeat([]float64{math.NaN()}, h.Len())
	e.Values(x, d.values)
	e.Jacobian(first)
	e.Hessian(weights, second)
	for k, v := range first {
		d.jacobian[j.Rows[k]][j.Cols[k]] = v
	}
	for k, v := range second {
		d.hessian[h.Rows[k]][h.Cols[k]], d.hessian[h.Cols[k]][h.Rows[k]] = v, v
	}
	return d
}

func near(got, want, tolerance float64) bool {
	return got == want || math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}

func TestValues(t *testing.T) {
	for text, want := range map[string][]float64{
		"1 + x*y - z/8": {6.5}, "x - y - z": {-5}, "z/x/x": {1}, "-x^2": {-4}, "x^y^2": {512}, "x**-2": {0.25},
		"2^-x^2": {0.0625}, "x*-y": {-6}, "--x": {2}, "(-x)^3": {-8}, "x^0": {1}, "x - x + x/x": {1},
		"1_000 + 010 + 6.0D2 + .5 + 1.e1": {1620.5}, "x × y · z − 1 ÷ x": {23.5}, "x² + z⁻¹": {4.25}, "√z + √(z*z)": {6},
		"1e−1*x": {0.2}, "x +\n y \\\n + z": {9}, "cos(pi) + COS(π)": {-2}, "log(exp(y)) + log10(1000)": {6},
		"max(0,1-x) + min(x, y, 1)": {1}, "abs(x - y)": {1},
		"t": {2, 3, 4}, "t*w + x": {22, 62, 122}, "t[d1 - 5]": {4}, "t[1:] - t[:2]": {1, 1}, "max(t, y)": {3, 3, 4},
		"sum(t^2)": {29}, "max(t) - min(w)": {-6}, "sum(x)": {2},
	} {
		p := compile(t, 3, text)
		got := make([]float64, p.Outputs())
		p.NewEvaluator().Values([]float64{2, 3, 4}, got)
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return near(a, b, 1e-14) }) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestFunctionsHaveTheirValues(t *testing.T) {
	for name, f := range map[string]func(float64) float64{
		"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10, "sin": math.Sin, "cos": math.Cos,
		"tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan, "sinh": math.Sinh, "cosh": math.Cosh,
		"tanh": math.Tanh, "abs": math.Abs, "erf": math.Erf,
	} {
		got := make([]float64, 2)
		compile(t, 1, name+"(x)", name+"(0.3)").NewEvaluator().Values([]float64{0.3}, got)
		if got[0] != f(0.3) || got[1] != f(0.3) {
			t.Errorf("%s(0.3) = %v, want %v", name, got, f(0.3))
		}
	}
}

func TestConstraints(t *testing.T) {
	for text, want := range map[string]string{
		"x <= y": "-1 false ;", "x >= y": "1 false ;", "x == 5": "-3 true ;", "x ≤ y": "-1 false ;", "x ≥ y": "1 false ;",
		"0 <= x <= 5": "-2 false lower;-3 false upper;", "5 >= x >= 0": "-3 false upper;-2 false lower;",
	} {
		var b Builder
		comparisons, mistakes := b.Constraint(text, names{"x": Constants([]float64{2}, false), "y": Constants([]float64{3}, false)})
		got := ""
		for _, c := range comparisons {
			v, _ := b.ConstantValue(c.Value.At(0))
			got += fmt.Sprintf("%v %v %s;", v, c.Equality, c.Side)
		}
		if got != want || mistakes != nil {
			t.Errorf("%s: got %q, %v; want %q", text, got, mistakes, want)
		}
	}
}

// In each text, $ marks where the mistake is reported.
func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"$":                 "empty",
		"x + y$":            "no comparison",
		"x $< 1":            "write <=",
		"x $= 1":            "==",
		"x $=> 1":           "write >=",
		"0 <= x $>= 1":      "too many",
		"x == y $== z":      "too many",
		"0 <= x <= y $<= 1": "too many",
		"x <=$":             "ends after",
		"$2x <= 1":          `"2*x"`,
		"x <= $250 MPa":     "units",
		"x <= $2d1":         "2e1 or 2*d1",
		"x <= 1$,5":         "comma",
		"sqrt(1$,5) <= x":   "comma",
		"max(x, 0$,5) <= 1": "decimal comma",
		"x <= 1 $000":       "two numbers",
		"x $y <= 1":         "operator is missing",
		"(x)$(y) <= 1":      "operator is missing",
		"x$(y) <= 1":        "not a function",
		"t$(1) <= 1":        "t[...]",
		"$(x <= 1":          "never closed",
		"x$) <= 1":          "closes nothing",
		"x + $* y <= 1":     "unexpected",
		"$|x| <= 1":         "abs",
		"$ln(x) <= 1":       "is log",
		"$sqr(x) <= 1":      `"sqrt"`,
		"$sin x <= 1":       "sin(...)",
		"sin(x$, y) <= 1":   "one argument",
		"$max(x) <= 1":      "two or more",
		"x + $q/(q-q) <= 1": "unknown q",
		"x$[0] <= 1":        "not a vector",
		"t[$3] <= 1":        "t[0] to t[2]",
		"t[$-1] <= 1":       "out of range",
		"t[$2:1] <= 1":      "out of range",
		"t[$x] <= 1":        "whole number",
		"t[$0.5] <= 1":      "whole number",
		"t $+ t[1:] <= 1":   "3 and 2 entries",
		"x$/(d1 - 7) <= 1":  "divides by zero",
		"x <= $sqrt(-1)":    "NaN",
		"x <= 10$^999":      "+Inf",
		"x <= $1e999":       "too large",
		"x$⁻ <= 1":          "not an exponent",
	} {
		at := strings.Index(text, "$")
		_, mistakes := new(Builder).Constraint(text[:at]+text[at+1:], scopeOf(3))
		if len(mistakes) != 1 || mistakes[0].Offset != at || !strings.Contains(mistakes[0].Message, want) {
			t.Errorf("%s: got %v, want %q at %d", text, mistakes, want, at)
		}
	}
}

func TestLimits(t *testing.T) {
	for want, formulas := range map[string][]string{
		"nested more than":  {strings.Repeat("(", 1e5) + "x", strings.Repeat("-", 1e5) + "x", strings.Repeat("x^", 1e5) + "x", strings.Repeat("√", 1e5) + "x", strings.Repeat("t[", 1e5), strings.Repeat("sin(", 1e5)},
		"longer than":       {strings.Repeat("x+", MaxLength/2) + "x"},
		"operations":        {"t" + strings.Repeat("+t", 1000)},
		"derivatives have ": {"sum(t)^2"},
	} {
		if testing.Short() && want == "derivatives have " {
			continue
		}
		for _, text := range formulas {
			if _, err := tryCompile(10_000, text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%.20s: got %v, want %q", text, err, want)
			}
		}
	}
}

// smooth returns a formula of the given terms that is smooth everywhere but at its kinks.
func smooth(random *rand.Rand, terms []string, depth int) string {
	if depth == 0 || random.IntN(8) == 0 {
		return terms[random.IntN(len(terms))]
	}
	forms := []string{
		"(A + B)", "(A - B)", "(A * B)", "(A * A)", "(A + A)", "(A * (A + B))", "A/(2 + B^2)", "(-A)", "(A^2)", "(tanh(A)^3)",
		"(1 + A^2)^-1.5", "(2 + sin(A))^cos(B)", "2^sin(A)", "sqrt(1 + A^2)", "exp(sin(A))", "log(1 + A^2)", "log10(2 + cos(A))",
		"tan(sin(A))", "asin(sin(A)/2)", "acos(cos(A)/2)", "atan(A)", "sinh(cos(A))", "cosh(sin(A))", "erf(A)",
		"abs(A)", "min(A, B)", "max(A, B)",
	}
	form := forms[random.IntN(len(forms))]
	a, b := "("+smooth(random, terms, depth-1)+")", "("+smooth(random, terms, depth-1)+")"
	return strings.NewReplacer("A", a, "B", b).Replace(form)
}

func TestDerivativesAgreeWithDifferences(t *testing.T) {
	const size, step = 5, 1e-6
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 1))
		terms := []string{"t[0]", "t[1]", "t[2]", "t[3]", "t[4]", "0.7", "sum(t)"}
		var formulas []string
		for k := range random.IntN(5) {
			body := smooth(random, terms, 2)
			if random.IntN(4) == 0 { // long enough for a shortcut
				body = "(" + joined(20, "sin(%d + x*"+body+")") + ")/20"
			}
			formulas = append(formulas, fmt.Sprintf("a%d := %s", k, body))
			terms = append(terms, fmt.Sprint("a", k), fmt.Sprint("a", k))
		}
		// With many outputs, definitions get rows of their own.
		for range 1 + random.IntN(30) {
			formulas = append(formulas, smooth(random, terms, 3))
		}
		p := compile(t, size, formulas...)
		checkPatterns(t, p)
		x, weights := make([]float64, size), make([]float64, p.Outputs())
		for _, v := range [][]float64{x, weights} {
			for i := range v {
				v[i] = 2*random.Float64() - 1
			}
		}
		e := p.NewEvaluator()
		at := evaluate(e, x, weights)
		for j := range size {
			moved := slices.Clone(x)
			moved[j] = x[j] + step
			up := evaluate(e, moved, weights)
			moved[j] = x[j] - step
			down := evaluate(e, moved, weights)
			column := make([]float64, size)
			for k, w := range weights {
				if want := (up.values[k] - down.values[k]) / (2 * step); !near(at.jacobian[k][j], want, 1e-6) {
					t.Fatalf("seed %d: Jacobian (%d, %d) is %v, want %v", seed, k, j, at.jacobian[k][j], want)
				}
				for i := range column {
					column[i] += w * (up.jacobian[k][i] - down.jacobian[k][i]) / (2 * step)
				}
			}
			for i, want := range column {
				if !near(at.hessian[i][j], want, 1e-5) {
					t.Fatalf("seed %d: Hessian (%d, %d) is %v, want %v", seed, i, j, at.hessian[i][j], want)
				}
			}
		}
	}
}

func checkPatterns(t *testing.T, p *Program) {
	t.Helper()
	j, h := p.JacobianPattern(), p.HessianPattern()
	for k := 1; k < j.Len(); k++ {
		if j.Rows[k-1]*p.Inputs()+j.Cols[k-1] >= j.Rows[k]*p.Inputs()+j.Cols[k] {
			t.Fatalf("the Jacobian's pattern is out of order: %v", j)
		}
	}
	for k := range h.Len() {
		if h.Rows[k] < h.Cols[k] || k > 0 && h.Rows[k-1]*p.Inputs()+h.Cols[k-1] >= h.Rows[k]*p.Inputs()+h.Cols[k] {
			t.Fatalf("the Hessian's pattern is out of order: %v", h)
		}
	}
}

func TestEdgesOfTheDomain(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for _, c := range []struct {
		text                 string
		x, weight            float64
		value, first, second float64
	}{
		{"x^2", 0, 1, 0, 0, 2},
		{"x^1", 0, 1, 0, 1, 0},
		{"x^0", 0, 1, 1, 0, 0},
		{"x^3", 0, 1, 0, 0, 0},
		{"x^3", -2, 1, -8, 12, -12},
		{"x^9", -1, 1, -1, 9, -72},
		{"x^2.5", 0, 1, 0, 0, 0},
		{"x^1.5", 0, 0, 0, 0, 0},
		{"x^(y + 2)", 0, 1, 0, 0, 2},
		{"0^(x + 1)", 0, 1, 0, 0, 0},
		{"abs(x)", 0, 1, 0, 0, 0},
		{"sqrt(x)", 0, 1, 0, inf, -inf},
		{"sqrt(x)", 0, 0, 0, inf, 0},
		{"sqrt(x)^2", 0, 0, 0, 1, 0},
		{"(x^0.25)^4", 0, 0, 0, 1, 0},
		{"cos(sqrt(x))", 0, 0, 1, -0.5, 0},
		{"x*sqrt(x)", 0, 0, 0, 0, 0},
		{"sqrt(x^2 + y^2)", 0, 0, 0, 0, 0},
		{"max(sqrt(x), 1)", 0, 1, 1, 0, 0},
		{"1/x", 0, 0, inf, -inf, 0},
		{"sqrt(x)", -1, 1, nan, nan, nan},
		{"sqrt(x)^0", -1, 0, nan, nan, 0},
	} {
		d := evaluate(compile(t, 2, c.text).NewEvaluator(), []float64{c.x, 0}, []float64{c.weight})
		got, want := []float64{d.values[0], d.jacobian[0][0], d.hessian[0][0]}, []float64{c.value, c.first, c.second}
		if math.IsNaN(c.value) {
			got, want = got[:1], want[:1]
		}
		if !slices.EqualFunc(got, want, func(a, b float64) bool {
			return a == b || math.Abs(a-b) < 1e-12 || math.IsNaN(a) && math.IsNaN(b)
		}) {
			t.Errorf("%s at %v: got %v, want %v", c.text, c.x, got, want)
		}
	}
}

// shapes are formulas of n terms whose derivatives have about n entries, or fewer.
var shapes = map[string]func(n int) []string{
	"squares":             func(int) []string { return []string{"sum(t^2)"} },
	"written-out squares": func(n int) []string { return []string{joined(n, "t[%d]^2")} },
	"neighbours":          func(n int) []string { return []string{fmt.Sprintf("sum((t[1:] - t[:%d]^2)^2)", n-1)} },
	"factor":              func(int) []string { return []string{"x*sum(t)"} },
	"norm of residuals":   func(n int) []string { return []string{"sqrt(" + joined(n, "sin(x + %d*y)^2") + ")"} },
	"shared by outputs":   func(n int) []string { return []string{"s := " + joined(n, "sin(x + %d*y)"), "t*s"} },
	"chain of definitions": func(n int) []string {
		all := []string{"a0 := x"}
		for i := range n {
			all = append(all, fmt.Sprintf("a%d := sin(a%d)*a%d + y", i+1, i, i))
		}
		return append(all, fmt.Sprint("a", n))
	},
}

func joined(n int, format string) string {
	terms := make([]string, n)
	for i := range terms {
		terms[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(terms, " + ")
}

func TestWorkIsLinear(t *testing.T) {
	for name, shape := range shapes {
		work := func(n int) int {
			p := compile(t, n, shape(n)...)
			return len(p.steps) + len(p.jacobian.products) + len(p.hessian.products) + len(p.jacobian.entries) + len(p.hessian.entries)
		}
		if small, large := work(1000), work(10_000); large > 11*small {
			t.Errorf("%s: 1,000 terms take %d operations, and 10,000 take %d", name, small, large)
		}
	}
	if h := compile(t, 10_000, "sum(t^2)").HessianPattern(); h.Len() != 10_000 || !slices.Equal(h.Rows, h.Cols) {
		t.Errorf("a sum of squares has %d second derivatives, want its diagonal", h.Len())
	}
}

func TestEvaluatorDoesNotAllocate(t *testing.T) {
	p := compile(t, 3, "x^y*sin(z)", "sum(t)/x")
	e := p.NewEvaluator()
	x, out := []float64{1, 2, 3}, make([]float64, 2)
	first, second := make([]float64, p.JacobianPattern().Len()), make([]float64, p.HessianPattern().Len())
	if n := testing.AllocsPerRun(10, func() { e.Values(x, out); e.Jacobian(first); e.Hessian(out, second) }); n != 0 {
		t.Errorf("%v allocations for each point", n)
	}
}

func FuzzFormula(f *testing.F) {
	for _, seed := range []string{"x^-2 + √y² ≤ 6.0D2", "0 <= sum(t[1:]*w[:2]) <= max(x, y, 1)", "sqrt(x)*x == z/(1 − pi)"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var b Builder
		comparisons, mistakes := b.Constraint(text, scopeOf(3))
		for _, m := range mistakes {
			if m.Offset < 0 || m.Offset > len(text) || m.Message == "" {
				t.Fatalf("bad report %+v", m)
			}
		}
		if mistakes != nil {
			return
		}
		p, err := b.Compile([]int{0, 1, 2}, []Node{comparisons[0].Value.At(0)})
		if err != nil {
			t.Fatal(err)
		}
		checkPatterns(t, p)
		evaluate(p.NewEvaluator(), []float64{0, -1, 2}, []float64{1})
	})
}

// BenchmarkShapes compiles and evaluates each shape at two sizes, a factor of ten apart.
func BenchmarkShapes(b *testing.B) {
	for name, shape := range shapes {
		for _, n := range []int{10_000, 100_000} {
			formulas := shape(n)
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					p := compile(b, n, formulas...)
					e, out := p.NewEvaluator(), make([]float64, p.Outputs())
					e.Values(make([]float64, n), out)
					e.Jacobian(make([]float64, p.JacobianPattern().Len()))
					e.Hessian(out, make([]float64, p.HessianPattern().Len()))
				}
			})
		}
	}
}
