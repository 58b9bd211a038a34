package problemfile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var polar = files{
	"p.yaml": `
parameters: {cruise: drag(4)}
variables:
  angle: {start: 4, unit: deg}
  flaps: {size: 2, start: [0, 15]}
  idle: {start: 1}
tables:
  drag: {file: data/polar.csv, inputs: [alpha], output: cd}
elements:
  wing:
    define: {unused: drag(idle)}
    minimize: drag(angle) + drag(angle)/cruise
    constraints: {flaps: drag(flaps) <= 1}
  tail: {minimize: idle}
`,
	"data/polar.csv": "alpha [deg],cd\n0,1\n4,2\n8,3\n12,4\n",
}

func TestATablesRangeIsAConstraint(t *testing.T) {
	p := polar.problem(t, Options{})
	wing := p.Elements[1]
	equal(t, "names", slices.Compact(constraintNames(wing)), strings.Fields("flaps[0] flaps[1] drag.range"))
	near(t, "values", atStart(p, 1), 3, 0, 3.75, -4, -8, 0, -12, -15, 3)
	equal(t, "an unused definition adds nothing", wing.Variables, []int{0, 1, 2})
	equal(t, "file", string(p.Included["data/polar.csv"]), polar["data/polar.csv"])
	equal(t, "warnings", p.Warnings, []string(nil))
	equal(t, "schema", validate(t, polar["p.yaml"]), nil)
}

func TestTheDefinitionFollowsATablesNumbers(t *testing.T) {
	definition := func(from, to string) string {
		return polar.with(t, from, to).problem(t, Options{}).Elements[1].Definition
	}
	want := definition("0,1\n4,2\n", "4,2.0\n\n0,1\n")
	for _, rows := range []string{
		"[[0, 1], [4, 2], [8, 3], [12, 4]]",
		"[[cd, alpha], [1, 0], [2, 4], [3, 8], [4, 12]]",
		"[{alpha: 0, cd: 1}, {cd: 2, alpha: 4}, [8, 3], [12, 4]]",
	} {
		equal(t, rows, definition("file: data/polar.csv", "rows: "+rows), want)
	}
	if definition("8,3", "8,3.0001") == want || definition("8,3", "8.0001,3") == want {
		t.Error("an edit of the table leaves the definition as it was")
	}
}

func TestAMapIsTheSameInEveryLayout(t *testing.T) {
	definition := func(keys, table string) string {
		source := "variables: {n: , m: }\ntables: {eta: {file: map.csv, inputs: [speed, torque], output: eta" + keys + "}}\nelements: {a: {maximize: 'eta(n, m)'}}"
		equal(t, "schema", validate(t, source), nil)
		return files{"p.yaml": source, "map.csv": table}.problem(t, Options{}).Elements[0].Definition
	}
	want := definition("", "speed,torque,eta\n1,10,5\n1,20,6\n2,10,7\n2,20,8\n3,10,9\n")
	equal(t, "without a header", definition(", columns: [eta, speed, torque]", "5 1 10\n6 1 20\n7 2 10\n8 2 20\n9 3 10\n"), want)
	equal(t, "torque across", definition(", across: torque", ",10,20\n1,5,6\n2,7,8\n3,9,\n"), want)
	equal(t, "speed across", definition(", across: speed", ",1,2,3\n10,5,7,9\n20,6,8,-\n"), want)
}

func TestAPartsTableIsReadOnce(t *testing.T) {
	p := files{
		"p.yaml":        "elements: {a: {use: lib/w.yaml}, b: {use: lib/w.yaml}, c: {minimize: a.drag(b.x)}}",
		"lib/w.yaml":    "variables: {x: {start: 6}}\ntables: {drag: {file: polar.csv, inputs: alpha, output: cd}}\nelements: {w: {minimize: drag(x)}}",
		"lib/polar.csv": polar["data/polar.csv"],
	}.problem(t, Options{})
	equal(t, "tables", len(p.Tables), 1)
	equal(t, "names", []string{p.Elements[2].Constraints[0].Name, p.Elements[3].Constraints[0].Name}, []string{"drag.range", "a.drag.range"})
	near(t, "values", atStart(p, 3), 2.5, -6, -6)
}

func TestAnArgumentInAnotherUnitGetsAWarning(t *testing.T) {
	got := polar.with(t, "unit: deg", "unit: rad").problem(t, Options{}).Warnings
	if len(got) != 1 || !strings.Contains(got[0], `"angle" is in rad and the table "drag" is in deg`) {
		t.Errorf("got %q", got)
	}
}

func TestMistakesWithTables(t *testing.T) {
	const file = "file: data/polar.csv"
	for _, c := range []struct{ from, to, want string }{
		{"drag(4)", "drag(13)", `13 is outside the table "drag", whose alpha runs from 0 to 12`},
		{"drag(4)", "'drag(0,5)'", "write drag(alpha)"},
		{"drag(4)", "drag", "write drag(alpha)"},
		{"drag(4)", "dreg(4)", `did you mean "drag"?`},
		{"  drag:", "  Sum: {}\n  drag:", "a function has this name"},
		{file, "file: polar.csv", "does not exist"},
		{file, file + ", rows: [[0, 1]]", "either file or rows"},
		{file, file + ", sheet: a", "no workbook"},
		{file, file + ", across: alpha", "a matrix has two inputs"},
		{file, file + ", columns: [alfa, cd]", `columns does not list "alpha"`},
		{file, "rows: [[0, 1], [1, 2, 5]]", "a row needs 2 numbers"},
		{file, "rows: [[0, 1], [1, inf]]", "infinite"},
		{file, "rows: [[0, 1], {alpha: 1}]", `this row has no "cd"`},
		{file, "rows: [[0, 1], [5, 1], [0, 2]]", "row 1 has 1 and row 3 has 2"},
		{", output: cd", "", "the names of its columns"},
		{"output: cd", "output: alpha", "listed twice"},
		{"output: cd", "output: cdd", `there is no column "cdd"; did you mean "cd"?`},
		{"[alpha]", "[a, b, c, d, e, f, g]", "more than 6 inputs"},
		{"8,3", "8,three", `polar.csv: cell B4, under "cd": "three" is not a finite number`},
		{"8,3", "4,3", "cell B3 has 2 and cell B4 has 3"},
	} {
		changed := polar.with(t, c.from, c.to)
		changed.refused(t, Options{}, c.want)
		if _, err := changed.load(t, Options{}); strings.Count(fmt.Sprint(err), "p.yaml:") != 1 {
			t.Errorf("one mistake is reported as several:\n%v", err)
		}
	}
	files{"p.yaml": "variables: {x: }\nelements: {a: }\ntables:\n" + lines(1001, "  t%[1]d: {inputs: x, output: y, rows: [[0, 0], [1, %[2]d]]}")}.
		refused(t, Options{}, "more than 1000 tables")
}

// tabulate returns the function of a table through f on a grid, with its gradient and Hessian.
func tabulate(t *testing.T, grid [][]float64, f func(x []float64) float64) func(x ...float64) (float64, []float64, [][]float64) {
	t.Helper()
	var rows, inputs, arguments []string
	var add func(x []float64)
	add = func(x []float64) {
		if len(x) == len(grid) {
			rows = append(rows, strings.ReplaceAll(fmt.Sprint(append(x, f(x))), " ", ", "))
			return
		}
		for _, knot := range grid[len(x)] {
			add(append(slices.Clip(x), knot))
		}
	}
	add(nil)
	for k := range grid {
		inputs, arguments = append(inputs, fmt.Sprint("x", k)), append(arguments, fmt.Sprintf("x[%d]", k))
	}
	program := parse(t, fmt.Sprintf("variables: {x: {size: %d}}\ntables: {f: {inputs: [%s], output: y, rows: [%s]}}\nelements: {a: {minimize: 'f(%s)'}}",
		len(grid), list(inputs), list(rows), list(arguments)), Options{}).Elements[0].Formulas
	e, pattern := program.NewEvaluator(), program.HessianPattern()
	return func(x ...float64) (float64, []float64, [][]float64) {
		values, jacobian, entries := make([]float64, program.Outputs()), make([]float64, program.JacobianPattern().Len()), make([]float64, pattern.Len())
		e.Values(x, values)
		e.Jacobian(jacobian)
		e.Hessian(slices.Repeat([]float64{1}, len(values)), entries)
		hessian := make([][]float64, len(x))
		for i := range hessian {
			hessian[i] = make([]float64, len(x))
		}
		for k, h := range entries {
			hessian[pattern.Rows[k]][pattern.Cols[k]], hessian[pattern.Cols[k]][pattern.Rows[k]] = h, h
		}
		return values[0], jacobian[:len(x)], hessian
	}
}

func randomGrid(random *rand.Rand, inputs int) [][]float64 {
	grid := make([][]float64, inputs)
	for k := range grid {
		grid[k] = []float64{float64(random.IntN(9) - 4)}
		for i := range 1 + random.IntN(4) {
			grid[k] = append(grid[k], grid[k][i]+float64(1+random.IntN(16))/4)
		}
	}
	return grid
}

func TestTheCurveMeetsEveryRowAndDoesNotOvershoot(t *testing.T) {
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 3))
		grid, rows := randomGrid(random, 1+int(seed%3)), map[string]float64{}
		f := tabulate(t, grid, func(x []float64) float64 {
			rows[fmt.Sprint(x)] = math.Pow(10, float64(random.IntN(4)))
			return rows[fmt.Sprint(x)]
		})
		x := make([]float64, len(grid))
		for k := range x {
			x[k] = grid[k][random.IntN(len(grid[k]))]
		}
		k := random.IntN(len(grid))
		for i, to := range grid[k][1:] {
			x[k] = to
			end, from := rows[fmt.Sprint(x)], grid[k][i]
			x[k] = from
			last := rows[fmt.Sprint(x)]
			if y, _, _ := f(x...); y != last {
				t.Fatalf("seed %d: %g at the row %v, which has %g", seed, y, x, last)
			}
			for step := range 16 {
				x[k] = from + (to-from)*float64(step+1)/16
				y, _, _ := f(x...)
				if y < min(last, end)-1e-10 || y > max(last, end)+1e-10 {
					t.Fatalf("seed %d: %g at %v, on the way from %g to %g", seed, y, x, last, end)
				}
				last = y
			}
		}
	}
}

func TestATablesDerivativesAreExactAndItsSlopeContinuous(t *testing.T) {
	const h = 1e-6
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 4))
		grid := randomGrid(random, 1+int(seed%3))
		f := tabulate(t, grid, func([]float64) float64 { return random.NormFloat64() })
		x := make([]float64, len(grid))
		for k, knots := range grid { // also a little outside
			x[k] = knots[0] - 0.3 + random.Float64()*(knots[len(knots)-1]-knots[0]+0.6)
		}
		_, gradient, hessian := f(x...)
		around := func(k int, at float64) (rise float64, left, right []float64) {
			y := slices.Clone(x)
			y[k] = at - h
			low, left, _ := f(y...)
			y[k] = at + h
			high, right, _ := f(y...)
			return high - low, left, right
		}
		for k := range x {
			rise, left, right := around(k, x[k])
			_, before, after := around(k, grid[k][random.IntN(len(grid[k]))])
			for j := range x {
				if math.Abs(rise/(2*h)-gradient[k]) > 1e-6 || math.Abs((right[j]-left[j])/(2*h)-hessian[k][j]) > 1e-5 {
					t.Fatalf("seed %d: differences contradict %v and %v at %v", seed, gradient, hessian, x)
				}
				if math.Abs(after[j]-before[j]) > 1e-2 {
					t.Fatalf("seed %d: the slope jumps from %v to %v at a row", seed, before, after)
				}
			}
		}
	}
}

func TestGentleQuadraticsAreReproduced(t *testing.T) {
	exact := func(x []float64) float64 { return x[0]*x[0]*x[1] + 3*x[1]*x[1] }
	y, gradient, _ := tabulate(t, [][]float64{{4, 5, 7, 8}, {3, 3.5, 5}}, exact)(6.2, 4.1)
	near(t, "value and slopes", append(gradient, y), 2*6.2*4.1, 6.2*6.2+6*4.1, exact([]float64{6.2, 4.1}))
}

func TestARisingTableRisesAtItsEnds(t *testing.T) {
	f := tabulate(t, [][]float64{{0, 1, 2}}, func(x []float64) float64 { return math.Pow(100, x[0]) })
	if _, gradient, _ := f(0); gradient[0] <= 0 {
		t.Errorf("the slope is %g", gradient[0])
	}
}
