package coordinator

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/cascade/cascade/problem"
)

// mast is a stepped cantilever in one model. Its optimum has a closed form: see lightestMast.
const mast = `
parameters: {max_sag: 1, max_width: 30}
variables:
  a: {lower: 1, upper: 20, start: 8}
  b: {lower: 1, upper: 20, start: 8}
  c: {lower: 1, upper: 20, start: 8}
  d: {lower: 1, upper: 20, start: 8}
elements:
  mast:
    model: {inputs: [a, b, c, d], outputs: [mass, sag] RUNS}
    minimize: mass
    constraints: [sag <= max_sag, a <= max_width]
`

var mastLoads = []float64{61, 37, 19, 7}

func lightestMast(maxSag float64) float64 {
	sum := 0.0
	for _, load := range mastLoads {
		sum += math.Pow(load, 0.25)
	}
	return math.Pow(sum, 4.0/3) / math.Cbrt(maxSag)
}

// mastModel notes each run. Its sag is too large by the share in bias.
type mastModel struct {
	sync.Mutex
	bias float64
	runs []mastRun
}

type mastRun struct {
	widths    [4]float64
	mass, sag float64
}

func (m *mastModel) run(_ context.Context, x map[string]float64) (map[string]float64, error) {
	r := mastRun{widths: [4]float64{x["a"], x["b"], x["c"], x["d"]}}
	for j, width := range r.widths {
		r.mass, r.sag = r.mass+width, r.sag+(1+m.bias)*mastLoads[j]/(width*width*width)
	}
	r.mass, r.sag = printed(r.mass, 9), printed(r.sag, 9)
	m.Lock()
	defer m.Unlock()
	m.runs = append(m.runs, r)
	return map[string]float64{"mass": r.mass, "sag": r.sag}, nil
}

// solve also holds the result's count against the model's own. A table is the path of the key runs, or empty.
func (m *mastModel) solve(t *testing.T, table string, changes problem.Options, o Options) *Result {
	t.Helper()
	if table != "" {
		table = fmt.Sprintf(", runs: [%q]", table)
	}
	p, err := problem.Parse("mast.yaml", []byte(strings.Replace(mast, " RUNS", table, 1)), changes)
	if err != nil {
		t.Fatal(err)
	}
	before := len(m.runs)
	r := solveWith(t, p, o, m.run)
	if made := len(m.runs) - before; r.Runs != made && !o.Resume {
		t.Errorf("the result counts %d runs, and the model %d", r.Runs, made)
	}
	return r
}

func wantLightestMast(t *testing.T, label string, r *Result, maxSag float64, mostRuns int) {
	t.Helper()
	wantConverged(t, label, r)
	wantNear(t, label+": the mass", r.Objective, lightestMast(maxSag), 1e-5)
	if r.Runs > mostRuns {
		t.Errorf("%s took %d runs; want at most %d", label, r.Runs, mostRuns)
	}
}

func from(folder, parameter string, value float64) problem.Options {
	return problem.Options{From: folder, Set: map[string]float64{parameter: value}}
}

func TestASecondSolvePaysOnlyForWhatIsNew(t *testing.T) {
	t.Parallel()
	var m mastModel
	monday, tuesday := t.TempDir(), t.TempDir()
	cold := m.solve(t, "", problem.Options{}, Options{RunDir: monday})
	wantLightestMast(t, "cold", cold, 1, 100)
	same := m.solve(t, "", problem.Options{From: monday}, Options{})
	if wantLightestMast(t, "unchanged", same, 1, 3); same.ReusedRuns == 0 || same.Warnings != nil {
		t.Errorf("it has reused %d runs, and warns %q", same.ReusedRuns, same.Warnings)
	}
	wantLightestMast(t, "an inactive limit", m.solve(t, "", from(monday, "max_width", 25), Options{}), 1, 3)
	wantLightestMast(t, "an active limit", m.solve(t, "", from(monday, "max_sag", 0.95), Options{RunDir: tuesday}), 0.95, cold.Runs*2/5)
	if err := os.RemoveAll(monday); err != nil {
		t.Fatal(err)
	}
	wantLightestMast(t, "a third solve", m.solve(t, "", from(tuesday, "max_sag", 0.95), Options{}), 0.95, 3)
	wantLightestMast(t, "back again", m.solve(t, "", from(tuesday, "max_sag", 1), Options{}), 1, cold.Runs*2/5)
}

func TestAModelThatAnswersDifferentlyInheritsNoRuns(t *testing.T) {
	t.Parallel()
	monday := t.TempDir()
	(&mastModel{}).solve(t, "", problem.Options{}, Options{RunDir: monday})
	r := (&mastModel{bias: 0.01}).solve(t, "", problem.Options{From: monday}, Options{})
	if wantLightestMast(t, "edited", r, 1/1.01, 100); !says(r, `--from brings no runs of element "mast"`) || r.ReusedRuns != 0 {
		t.Errorf("it has reused %d runs, and warns %q", r.ReusedRuns, r.Warnings)
	}
}

func readRuns(t *testing.T, path string) [][]string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// tableOf writes runs as another tool might: its outputs first, and times a factor.
func tableOf(t *testing.T, runs []mastRun, factor float64, digits int) string {
	t.Helper()
	var text strings.Builder
	text.WriteString("sag,mass,note,d,c,b,a\n")
	for _, r := range runs {
		fmt.Fprintf(&text, "%.*g,%.*g,fine,%v,%v,%v,%v\n", digits, factor*r.sag, digits, factor*r.mass, r.widths[3], r.widths[2], r.widths[1], r.widths[0])
	}
	path := filepath.Join(t.TempDir(), "march.csv")
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTheTableOfRunsListsEachAndSavesAColdSolveMostOfThem(t *testing.T) {
	t.Parallel()
	var m mastModel
	monday := t.TempDir()
	cold := m.solve(t, "", problem.Options{}, Options{RunDir: monday})
	path := filepath.Join(monday, "runs", "mast.csv")
	rows, purposes := readRuns(t, path), map[string]int{}
	if got := strings.Join(rows[0], ","); got != "run,a,b,c,d,mass,sag,status,seconds,purpose,message" || len(rows) != 1+len(m.runs) {
		t.Fatalf("%d rows of %d runs, under %s", len(rows)-1, len(m.runs), got)
	}
	for i, row := range rows[1:] {
		if sag, _ := strconv.ParseFloat(row[6], 64); sag != m.runs[i].sag || row[7] != "ok" {
			t.Errorf("row %q is not the run %v", row, m.runs[i])
		}
		purposes[row[9]]++
	}
	if got := cold.Elements["mast"].Purposes; !maps.Equal(got, purposes) || purposes["trial"] == 0 {
		t.Errorf("the result has the purposes %v, and the table %v", got, purposes)
	}
	r := m.solve(t, path, problem.Options{}, Options{})
	if wantLightestMast(t, "with the table", r, 1, cold.Runs*2/5); r.Warnings != nil {
		t.Errorf("it warns %q", r.Warnings)
	}
}

func TestAWrongTableGivesTheRightAnswer(t *testing.T) {
	t.Parallel()
	var m mastModel
	cold := m.solve(t, "", problem.Options{}, Options{})
	runs := slices.Clone(m.runs)
	r := m.solve(t, tableOf(t, runs, 1.1, 9), problem.Options{}, Options{})
	if wantLightestMast(t, "10% off", r, 1, cold.Runs*13/10); !says(r, "march.csv") {
		t.Errorf("it warns %q", r.Warnings)
	}
	wantLightestMast(t, "0.5% off", m.solve(t, tableOf(t, runs, 1.005, 9), problem.Options{}, Options{}), 1, cold.Runs*13/10)
	wantLightestMast(t, "rounded", m.solve(t, tableOf(t, runs, 1, 3), problem.Options{}, Options{}), 1, cold.Runs*13/10)
	for i := range runs { // right at the start, and ever more wrong towards the optimum
		runs[i].sag *= 1 + 0.02*(8-runs[i].widths[3])
	}
	wantLightestMast(t, "tilted", m.solve(t, tableOf(t, runs, 1, 9), problem.Options{}, Options{}), 1, cold.Runs*3/2)
}

func TestASolveWithAScatteredTableResumesWithTheSameBits(t *testing.T) {
	t.Parallel()
	var m mastModel
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		_, _ = m.run(t.Context(), map[string]float64{"a": 2 + 8*random.Float64(), "b": 2 + 8*random.Float64(), "c": 2 + 8*random.Float64(), "d": 2 + 8*random.Float64()})
	}
	table := tableOf(t, m.runs, 1, 9)
	whole := m.solve(t, table, problem.Options{}, Options{})
	wantLightestMast(t, "in one go", whole, 1, 100)
	var r *Result
	for o := (Options{RunDir: t.TempDir(), Resume: true, MaxRounds: 1}); r == nil || r.Status == Limit; o.MaxRounds++ {
		r = m.solve(t, table, problem.Options{}, o)
	}
	if !sameBits(whole, r) {
		t.Errorf("resumed, it ends at %v after %d rounds, and not at %v after %d", r.Objective, r.Rounds, whole.Objective, whole.Rounds)
	}
}

func TestACapIsKeptAndItsLastRunsFindAFeasibleDesign(t *testing.T) {
	t.Parallel()
	whole := (&mastModel{}).solve(t, "", problem.Options{}, Options{})
	for most := 1; most < whole.Runs; most += 6 {
		var m mastModel
		o := Options{RunDir: t.TempDir(), MaxRuns: most}
		r := m.solve(t, "", problem.Options{}, o)
		if r.Status != Limit || len(m.runs) > most || !(r.MaxViolation <= r.Tolerance) {
			t.Errorf("a cap of %d: %s after %d runs, with a violation of %v", most, r.Status, len(m.runs), r.MaxViolation)
		}
		if 3*most > 2*whole.Runs {
			wantNear(t, fmt.Sprint("the mass under a cap of ", most), r.Objective, lightestMast(1), 0.03)
		}
		o.Resume, o.MaxRuns = true, 1000
		if r = m.solve(t, "", problem.Options{}, o); r.Status != Converged || r.Runs != len(m.runs) || math.Abs(float64(r.Objective/whole.Objective)-1) > 1e-6 {
			t.Errorf("resumed after %d runs: %s at %v after %d of %d runs, and not at %v", most, r.Status, r.Objective, r.Runs, len(m.runs), whole.Objective)
		}
	}
}

func TestTheLastRunsCloseALoopOfModels(t *testing.T) {
	t.Parallel()
	whole := solveModels(t, loop, Options{}, new(logged).run)
	for most := whole.Runs / 2; most < whole.Runs; most += 2 {
		var models logged
		r := solveModels(t, loop, Options{MaxRuns: most}, models.run)
		if len(models.points) > most || !(max(r.MaxViolation, r.MaxInconsistency) <= r.Tolerance) {
			t.Errorf("a cap of %d: %s after %d runs, with a violation of %v", most, r.Status, len(models.points), r.MaxViolation)
		}
	}
}

func TestOneElementsCapLeavesTheOthersFree(t *testing.T) {
	t.Parallel()
	r := solveModels(t, loop, Options{MaxRunsOf: map[string]int{"two": 5}}, new(logged).run)
	if r.Status != Limit || r.Elements["two"].Runs > 5 || !strings.Contains(r.Message, "5 runs of two") {
		t.Errorf("%s after %d runs of two: %s", r.Status, r.Elements["two"].Runs, r.Message)
	}
	if _, err := Solve(t.Context(), parse(t, loop), Options{MaxRunsOf: map[string]int{"top": 9}}); err == nil || !strings.Contains(err.Error(), `no element "top" with a model`) {
		t.Errorf("a cap on formulas gives %v", err)
	}
}

func TestTheAnswerIsNeverWorseThanARun(t *testing.T) {
	isLong(t)
	t.Parallel()
	for seed := range uint64(*problems / 4) {
		p := newRandomProblem(seed)
		source, model := p.blackBox([]int{17, 7, 4}[seed%3])
		o := []Options{{}, {MaxRounds: 2 + int(seed%9)}, {MaxRuns: 3 + int(seed%31)}, {Multistart: 3, MaxRuns: 10 + int(seed%50)}}[seed%4]
		var mutex sync.Mutex
		best, runs := math.Inf(1), 0
		r := solveModels(t, source, o, func(ctx context.Context, x map[string]float64) (map[string]float64, error) {
			y, err := model(ctx, x)
			mutex.Lock()
			defer mutex.Unlock()
			if runs++; y["g0"] <= 0 && y["g1"] <= 0 && y["cost"] < best {
				best = y["cost"]
			}
			return y, err
		})
		if o.MaxRuns > 0 && runs > o.MaxRuns {
			t.Errorf("seed %d: %d runs under a cap of %d", seed, runs, o.MaxRuns)
		}
		if !math.IsInf(best, 0) && !(r.MaxViolation <= r.Tolerance && float64(r.Objective) <= best+1e-9*max(math.Abs(best), p.worth)) {
			t.Errorf("seed %d: %s at %v with a violation of %v, although a feasible run gave %v", seed, r.Status, r.Objective, r.MaxViolation, best)
		}
	}
}

func TestAModelThatFailsWhereItsTableLeadsDoesNotFailTheSolve(t *testing.T) {
	t.Parallel()
	var m mastModel
	m.solve(t, "", problem.Options{}, Options{})
	p := parse(t, strings.Replace(mast, " RUNS", fmt.Sprintf(", runs: [%q]", tableOf(t, m.runs, 1, 9)), 1))
	r := solveWith(t, p, Options{}, func(ctx context.Context, x map[string]float64) (map[string]float64, error) {
		if x["d"] < 5 {
			return nil, errors.New("no mesh")
		}
		return m.run(ctx, x)
	})
	if r.Status != Stalled || !(r.MaxViolation <= r.Tolerance) || r.Variables["d"] < 5 || r.Objective > 25 {
		t.Errorf("%s at %v, %v: %s", r.Status, r.Objective, r.Variables, r.Message)
	}
}

func TestAMistypedRowIsNeitherNoiseNorAJump(t *testing.T) {
	isLong(t)
	t.Parallel()
	var m mastModel
	cold := m.solve(t, "", problem.Options{}, Options{})
	for i := range 6 { // a line such as an estimate of the noise leaves
		x := map[string]float64{}
		for j, name := range []string{"a", "b", "c", "d"} {
			x[name] = float64(cold.Variables[name]) * (1 + 1e-4*float64((i+1)*(j+1)))
		}
		_, _ = m.run(t.Context(), x)
	}
	runs := slices.Clone(m.runs)
	runs[len(runs)-3].mass *= 0.9
	r := m.solve(t, tableOf(t, runs, 1, 9), problem.Options{}, Options{})
	if wantLightestMast(t, "with the table", r, 1, 3*cold.Runs); r.Tolerance > 1e-6 || says(r, "jumps") {
		t.Errorf("its tolerance is %v, and it warns %q", r.Tolerance, r.Warnings)
	}
}
