package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/view/review"
)

var null = coordinator.Number(math.NaN())

// tree is a converged run in which element i has the parent (i-1)/fan, and e3 is slow.
func tree(elements, fan, rounds int) (*coordinator.Result, *rundir.Run) {
	r := &coordinator.Result{
		Format: 1, Problem: "tree", Strategy: "newton", Status: coordinator.Converged, Objective: 17.5, Tolerance: 1e-6, Rounds: rounds,
		MaxInconsistency: 1e-7, Variables: map[string]coordinator.Number{}, Elements: map[string]coordinator.ElementResult{},
	}
	seconds := func(i int) float64 {
		if i == 3 {
			return 0.9
		}
		return 0.1 + 0.01*float64(i%7)
	}
	for i := range elements {
		name, variable := fmt.Sprint("e", i), fmt.Sprint("x", i)
		e := coordinator.ElementResult{Evaluations: rounds, Seconds: seconds(i) * float64(rounds), Constraints: map[string]coordinator.ConstraintResult{
			"fit": {Active: true, Multiplier: coordinator.Number(i)}, "room": {Value: -0.25},
		}}
		if i > 0 {
			e.Parent = fmt.Sprint("e", (i-1)/fan)
			r.Links = append(r.Links, coordinator.LinkResult{Variable: variable, Parent: e.Parent, Child: name, Target: 2, Response: 2.0000001})
		}
		r.Elements[name], r.Variables[variable] = e, 2
		r.Bounds = append(r.Bounds, coordinator.BoundsResult{Variable: variable, Lower: 0, Upper: 8, Unit: "mm"})
	}
	run := &rundir.Run{Finished: true}
	for round := 1; round <= rounds; round++ {
		gap := math.Pow(1e-7, float64(round)/float64(rounds))
		run.History = append(run.History, rundir.Row{Round: round, Objective: 17.5 + gap, Inconsistency: gap, Optimality: math.NaN()})
		for i := range min(elements, 40) {
			run.Timeline = append(run.Timeline, rundir.Call{Round: round, Element: fmt.Sprint("e", i), Start: float64(round - 1), Seconds: seconds(i)})
		}
	}
	return r, run
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// render goes through a real folder, with the whole timeline in its last round.
func render(t *testing.T, r *coordinator.Result, run *rundir.Run) string {
	t.Helper()
	dir := t.TempDir()
	result, err := json.Marshal(r)
	must(t, err)
	folder, err := rundir.Open(dir, false)
	must(t, err)
	must(t, folder.Commit([]byte("state"), result, run.History[len(run.History)-1], run.Timeline))
	if run.Finished {
		must(t, folder.WriteResult(result))
	}
	must(t, folder.Close())
	path, _, err := Write(dir)
	must(t, err)
	html, err := os.ReadFile(path)
	must(t, err)
	return string(html)
}

func expect(t *testing.T, html string, want, unwanted []string) {
	t.Helper()
	_, body, _ := strings.Cut(html, "<body>")
	for _, text := range want {
		if !strings.Contains(body, text) {
			t.Errorf("the page lacks %q", text)
		}
	}
	for _, text := range append(unwanted, "NaN", "Inf ", "ZgotmplZ", "%!") {
		if strings.Contains(body, text) {
			t.Errorf("the page holds %q", text)
		}
	}
}

func TestAConvergedRun(t *testing.T) {
	r, run := tree(5, 2, 10)
	r.Bounds[1].Active, r.Variables["x1"] = "upper", 8
	expect(t, render(t, r, run), []string{
		`<header class="good">`, `id="objective">17.5<`, "at upper", "<td>mm", "--at:25%", "5 elements on 3 levels",
		`id="slowest">e3<`, "10 of 10 rounds", "slack<td class=n>0.25",
	}, []string{"✗", ">violated", "only estimates"})
}

func TestTheBillAddsUp(t *testing.T) {
	r, run := tree(3, 2, 4)
	expect(t, render(t, r, run), []string{`id="evaluations"`}, []string{`id="bill"`, `id="runs"`, "Reused"})

	r.Evaluations, r.Runs, r.ReusedRuns = 34, 32, 7
	r.Elements["e1"] = coordinator.ElementResult{Parent: "e0", Evaluations: 20, Runs: 22, ReusedRuns: 7, Purposes: map[string]int{"trial": 12, "<poll>": 8}}
	r.Elements["e2"] = coordinator.ElementResult{Parent: "e0", Evaluations: 10, Runs: 10, Purposes: map[string]int{"trial": 10}}
	r.Start = &coordinator.StartResult{Objective: 40, Consistent: true, Feasible: true}
	run.History[3].Runs, run.History[3].Violation = 25, 0.5
	expect(t, render(t, r, run), []string{
		`id="runs">32<`, `id="reused">7<`, `id="formulas">4<`, "17.5 after 25 runs", "17.5 after 32 runs", "breaks a constraint", "40 after 0 runs", "meets every constraint",
		`trial<td class=n><b>22</b><td><i class=bar style="--at:69%"></i><td class="n dim">12<td class="n dim">10`,
		"&lt;poll&gt;<td class=n><b>8<", unexplained + "<td class=n><b>2<",
	}, []string{`id="evaluations"`})
}

func TestAnUnfinishedRunNeverShowsItsCheckpointsStatus(t *testing.T) {
	r, run := tree(5, 2, 10)
	run.Finished = false
	expect(t, render(t, r, run), []string{`id="status">unfinished<`, "only estimates"}, []string{`<header class="good">`})
}

func TestAnInfeasibleRun(t *testing.T) {
	r, run := tree(5, 2, 10)
	r.Status, r.MaxViolation, r.Conflicts = coordinator.Infeasible, 0.5, []string{"e2: fit"}
	r.Elements["e2"].Constraints["fit"] = coordinator.ConstraintResult{Value: 0.5, Active: true}
	r.Elements["e1"].Constraints["fit"] = coordinator.ConstraintResult{Value: -0.2, Equality: true, Active: true}
	expect(t, render(t, r, run), []string{
		`<header class="bad">`, "<li>e2: fit", "violated<td class=n>-0.5", "violated<td class=n>-0.2", `class="box bad"`, "✗",
	}, nil)
	if rows := review.Constraints(r); rows[0].Element != "e2" || rows[1].Element != "e1" || rows[2].Element != "e4" {
		t.Errorf("the most violated, and then the dearest, should come first: %v", rows)
	}
}

func TestAFailedRunWithNullFigures(t *testing.T) {
	r, run := tree(3, 2, 1)
	r.Status, r.Objective, r.MaxInconsistency, r.MaxViolation, r.Optimality = coordinator.Failed, null, null, null, null
	r.Variables["x0"], r.Links[0].Target, r.Bounds[1].Upper = null, null, null
	r.Elements["e1"] = coordinator.ElementResult{
		Parent: "e0", Evaluations: 1, FailedEvaluations: 1, LastFailure: "mesh is <inverted>",
		Constraints: map[string]coordinator.ConstraintResult{"fit": {Value: null, Multiplier: null}},
	}
	run.History[0].Objective, run.Timeline[0].Seconds = math.NaN(), math.NaN()
	expect(t, render(t, r, run), []string{`id="objective">–<`, "not measured", "mesh is &lt;inverted&gt;", "unknown"}, []string{"✓"})

	r.Variables, r.Elements, r.Links, r.Bounds, run.Timeline = nil, nil, nil, nil, nil
	expect(t, render(t, r, run), []string{"no design yet"}, nil)
}

// The tolerance is free of units, so a feasible run may exceed it in pascals.
func TestAFeasibleRunHasNoViolatedConstraint(t *testing.T) {
	r, _ := tree(1, 1, 1)
	if got := review.StateOf(coordinator.ConstraintResult{Value: 3, Active: true}, r); got != review.Active {
		t.Errorf("the constraint is %v", got)
	}
}

func TestNamesStayText(t *testing.T) {
	const name = "R&D <b>wing</b>"
	for _, elements := range []int{5, 100} {
		r, run := tree(elements, 4, 2)
		r.Problem, r.Strategy, r.Message, r.Warnings, r.Conflicts = name, name, name, []string{name}, []string{name}
		r.Elements[name] = coordinator.ElementResult{Parent: "e0", Seconds: 99, LastFailure: name, Constraints: map[string]coordinator.ConstraintResult{name: {}}}
		r.Variables[name], r.Bounds[0].Unit = 1, name
		r.Links = append(r.Links, coordinator.LinkResult{Variable: name, Parent: name, Child: name})
		run.Timeline[0].Element = name
		expect(t, render(t, r, run), []string{"R&amp;D &lt;b&gt;wing&lt;/b&gt;"}, []string{"<b>wing", "R&D"})
	}
}

func TestLargeRunsStaySmall(t *testing.T) {
	for _, fan := range []int{1, 4, 999} {
		r, run := tree(1000, fan, 1000)
		r.Bounds[900].Active = "lower"
		html := render(t, r, run)
		expect(t, html, []string{`id="slowest">e3<`, `class="block hot"`, "986 others", "<td>x999<"}, nil)
		if len(html) > 1<<20 {
			t.Errorf("fan %d: the page has %d bytes", fan, len(html))
		}
		if v := newView(r, run, nil); v.Chosen.Shown[0].Name != "x900" || len(v.Chosen.Shown) != shownRows {
			t.Errorf("fan %d: in view are %v", fan, v.Chosen.Shown)
		}
	}
}

func TestAFlatProblemHangsUnderAnImpliedRoot(t *testing.T) {
	r, run := tree(3, 2, 1)
	delete(r.Elements, "e0")
	expect(t, render(t, r, run), []string{">root<", "2 elements on 2 levels", `class="edge"`}, []string{"0 others"})
}

func TestElementsInACycleDoNotHang(t *testing.T) {
	r, run := tree(3, 1, 1)
	r.Elements["e0"] = coordinator.ElementResult{Parent: "e2"}
	expect(t, render(t, r, run), []string{`id="objective">17.5<`}, nil)
}

func TestFoldersWithoutAReadableResult(t *testing.T) {
	for content, want := range map[string]string{
		"":                              "holds no run",
		`{"format": 1, "rou`:            "cannot be read",
		`{"name": "package"}`:           "not a result",
		`{"format": 2, "rounds": [12]}`: "format 2",
	} {
		dir := t.TempDir()
		if content != "" {
			must(t, os.WriteFile(filepath.Join(dir, "result.json"), []byte(content), 0o666))
		}
		if _, _, err := Write(dir); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestOneWildRoundDoesNotFlattenTheChart(t *testing.T) {
	r, run := tree(3, 2, 10)
	if chart := convergence(r, run.History)[1]; len(chart.Series[0].Points) != 10 {
		t.Errorf("a calm run loses rounds: %s", chart.Title)
	}
	run.History[1].Objective = 735
	if chart := convergence(r, run.History)[1]; len(chart.Series[0].Points) != 9 || !strings.HasSuffix(chart.Title, "735 in round 2") {
		t.Errorf("%s: %v", chart.Title, chart.Series[0].Points)
	}
}

func TestThePageOpensWithTheDesign(t *testing.T) {
	r, run := tree(3, 2, 2)
	r.Objective, r.ObjectiveUncertainty, r.ObjectiveName, r.ObjectiveUnit = 17.51234, 0.004, "mass", "kg"
	r.Start = &coordinator.StartResult{Objective: 35, Consistent: true}
	r.Outputs = map[string]map[string]coordinator.Number{"e1": {"s[0]": 1, "s[1]": 4, "s[2]": 9}}
	r.Elements["e1"].Constraints["fit"] = coordinator.ConstraintResult{
		Active: true, Multiplier: 0.5, Left: new(coordinator.Number(159.9)), Relation: "<=", Right: new(coordinator.Number(160)), Unit: "MPa",
	}
	r.Elements["e2"].Constraints["x2"] = coordinator.ConstraintResult{Equality: true, Response: true, Gives: "x2"}
	expect(t, render(t, r, run), []string{
		`id="objective">17.512</span> kg`, "± 0.004", "breaks a constraint", "-50%", "159.9 of 160 MPa", "<b>0.8</b> kg", "0.5 kg per MPa",
		"delivers<td>x2", "works with<td>x1", "<figcaption>s of e1",
	}, []string{"17.5123", "equality"})
}

func TestNoChangeIsShownFromAGuess(t *testing.T) {
	r, run := tree(3, 2, 2)
	r.Objective, r.Start = 10.85, &coordinator.StartResult{Objective: 8, Feasible: true}
	expect(t, render(t, r, run), []string{"10.85"}, []string{"35.6%", "At the start"})
}
