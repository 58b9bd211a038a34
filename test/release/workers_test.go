package release

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var listening = regexp.MustCompile(`listening.*?(127\.0\.0\.1:\d+)`)

// serve starts a worker that ends with the test, and returns the flag that names it.
func (p program) serve(t *testing.T, file, element string) string {
	t.Helper()
	command := p.Command(t.Context(), p.path, "worker", file, "--element", element, "--listen", "127.0.0.1:0")
	stderr, err := command.StderrPipe()
	must(t, err)
	must(t, command.Start())
	t.Cleanup(func() { _ = command.Wait() }) // the test's context has killed it

	var log strings.Builder
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if match := listening.FindStringSubmatch(lines.Text()); match != nil {
			go func() { _, _ = io.Copy(io.Discard, stderr) }()
			return fmt.Sprintf("--worker=%s=%s", element, match[1])
		}
		fmt.Fprintln(&log, lines.Text())
	}
	t.Fatalf("the worker ended:\n%s", &log)
	return ""
}

var elements = map[string][]string{
	"formulas.yaml": {"top", "middle", "bottom"}, "operations.yaml": {"all", "edge"}, "infeasible.yaml": {"a", "b"},
	"flat.yaml": {"top", "cubic"}, "valleys.yaml": {"top", "part"}, "choices.yaml": {"top", "span"},
	"model.yaml": {"sloped", "plain"}, "chain.yaml": {"user", "maker"}, "dip.yaml": {"all"}, "model-choices.yaml": {"top", "span"},
}

// eachMix runs test with a release on one side of the wire, and today's program on the other.
// The test gets the arguments back, with a worker for each element of their problem.
func (r release) eachMix(t *testing.T, args []string, test func(t *testing.T, coordinator, worker program, placed []string)) {
	for _, name := range []string{"old workers", "an old coordinator"} {
		t.Run(name, func(t *testing.T) {
			coordinator, worker, placed := today(t), r.program(t), slices.Clone(args)
			if name == "an old coordinator" {
				coordinator, worker = worker, coordinator
			}
			for _, element := range elements[args[0]] {
				placed = append(placed, worker.serve(t, args[0], element))
			}
			test(t, coordinator, worker, placed)
		})
	}
}

// A better element solver may take another path, so only the verdict and the design are held.
func TestTheVersionsWorkTogether(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		runs := []string{
			"formulas.yaml", "formulas.yaml --all-in-one", "formulas.yaml --strategy al", "formulas.yaml --strategy al-ad",
			"formulas.yaml --strategy dqa", "formulas.yaml --strategy epf", "formulas.yaml --derivatives central",
			"operations.yaml", "infeasible.yaml --strategy al-ad",
			"model.yaml", "model.yaml --strategy al-ad", "model.yaml --strategy tdqa", "model.yaml --derivatives forward",
		}
		if r == second {
			runs = append(runs, "flat.yaml", "choices.yaml", "valleys.yaml --multistart 4", "formulas.yaml --from earlier.json --fix y=1.5",
				"chain.yaml", "dip.yaml", "model-choices.yaml", "chain.yaml --multistart 3")
		}
		for _, run := range runs {
			t.Run(run, func(t *testing.T) {
				t.Parallel()
				args := append(strings.Fields(run), "--tolerance", "1e-5")
				needModel(t, args[0])
				want, _ := r.program(t).solve(t, args...)
				r.eachMix(t, args, func(t *testing.T, coordinator, worker program, placed []string) {
					got, _ := coordinator.solve(t, placed...)
					wantSameVerdict(t, got, want)
					if calls := len(worker.calls(t)); args[0] == "model.yaml" && calls != got.count("evaluations") {
						t.Errorf("the model ran %d times for %d evaluations", calls, got.count("evaluations"))
					}
				})
			})
		}
	})
}

// Each of these has the workers read their problem again, with other parameters or more outputs.
func TestTheVersionsReviewADesignTogether(t *testing.T) {
	t.Parallel()
	const file = "chain.yaml"
	needModel(t, file)
	second.eachMix(t, []string{file}, func(t *testing.T, coordinator, _ program, placed []string) {
		for command, flags := range map[string][]string{"sweep": {"--vary", "price=1,2,4"}, "tradeoff": {"--against", "made/2", "--points", "3"}} {
			dir, exact := t.TempDir(), closedForms[command]
			coordinator.run(t, slices.Concat([]string{command, "--out", dir}, flags, placed)...)
			rows := readTable(t, filepath.Join(dir, command+".csv"))
			if len(rows) != 3 {
				t.Errorf("the %s has %d rows, not 3", command, len(rows))
			}
			for _, row := range rows {
				at, _ := withNumbers(row)[exact.axis].(float64)
				rightObjective.check(t, command, row, object{"status": "converged", "objective": exact.objective(at)})
			}
		}

		solved, _ := coordinator.solve(t, append(placed, "--sensitivities")...)
		rightDesign.check(t, "the sensitivities", solved["sensitivities"], map[string]any{"price": 1.2 * 1.2})

		stdout, _ := coordinator.run(t, append([]string{"evaluate", "--json", "--start", "x=2"}, placed...)...)
		rightObjective.check(t, "the evaluation", parse(t, stdout), object{"status": "feasible", "objective": 6.0})
	})
}

// A worker of the first release would ignore a changed parameter, and answer for the old value.
func TestAnOldWorkerServesTheQuestionsOfAReviewOrIsRefused(t *testing.T) {
	now := today(t)
	unchanged, changed := first.program(t).serve(t, "formulas.yaml", "bottom"), first.program(t).serve(t, "formulas.yaml", "middle")
	for _, c := range []struct {
		line, worker, want string
		code               int
	}{
		{"sweep --vary reach=3,4 --out " + t.TempDir(), unchanged, "2 of 2 points", 0},
		{"sweep --vary reach=3,4 --out " + t.TempDir(), changed, "too old to change its parameters", 5},
		{"tradeoff --against -x*y^-1+x^2 --points 3 --out " + t.TempDir(), changed, "3 of 3 points", 0},
		{"solve --sensitivities", changed, "there is no sensitivity to reach", 0},
		{"solve --sensitivities --fix y=2", unchanged, "per unit", 0},
		{"evaluate", changed, "feasible", 0},
		{"evaluate", unchanged, "too old to work out computed variables", 5},
	} {
		command := now.Command(t.Context(), slices.Concat([]string{now.path}, strings.Fields(c.line), []string{"formulas.yaml", c.worker})...)
		output, _ := command.CombinedOutput()
		if command.ProcessState.ExitCode() != c.code || !strings.Contains(string(output), c.want) {
			t.Errorf("%s: %v, want %d and %q in:\n%s", c.line, command.ProcessState, c.code, c.want, output)
		}
	}
}

func wantSameVerdict(t *testing.T, got, want object) {
	t.Helper()
	fields := []string{"status", "objective", "variables"}
	if want["status"] != "converged" {
		fields = []string{"status", "conflicts"}
	}
	for _, field := range fields {
		comparison{tolerance: 1e-3}.check(t, field, got[field], want[field])
	}
}
