package release

import (
	"bufio"
	"fmt"
	"io"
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

// A better element solver may take another path, so only the verdict and the design are held.
func TestTheTwoVersionsWorkTogether(t *testing.T) {
	elements := map[string][]string{
		"formulas.yaml": {"top", "middle", "bottom"}, "operations.yaml": {"all", "edge"},
		"infeasible.yaml": {"a", "b"}, "model.yaml": {"sloped", "plain"},
	}
	runs := []string{
		"formulas.yaml", "formulas.yaml --all-in-one", "formulas.yaml --strategy al", "formulas.yaml --strategy al-ad",
		"formulas.yaml --strategy dqa", "formulas.yaml --strategy epf", "formulas.yaml --derivatives central",
		"operations.yaml", "infeasible.yaml --strategy al-ad",
		"model.yaml", "model.yaml --strategy al-ad", "model.yaml --strategy tdqa", "model.yaml --derivatives forward",
	}
	for _, run := range runs {
		t.Run(run, func(t *testing.T) {
			t.Parallel()
			args := append(strings.Fields(run), "--tolerance", "1e-5")
			needModel(t, args...)
			want, _ := released(t).solve(t, args...)
			for _, pair := range []struct {
				name                string
				coordinator, worker program
			}{
				{"old workers", today(t), released(t)},
				{"an old coordinator", released(t), today(t)},
			} {
				placed := slices.Clone(args)
				for _, element := range elements[args[0]] {
					placed = append(placed, pair.worker.serve(t, args[0], element))
				}
				got, _ := pair.coordinator.solve(t, placed...)
				wantSameVerdict(t, "with "+pair.name, got, want)
				if calls := len(pair.worker.calls(t)); args[0] == "model.yaml" && calls != got.count("evaluations") {
					t.Errorf("with %s, the model ran %d times for %d evaluations", pair.name, calls, got.count("evaluations"))
				}
			}
		})
	}
}

// An old worker would ignore a changed parameter, and answer for the old value.
func TestAnOldWorkerServesTheQuestionsOfAReviewOrIsRefused(t *testing.T) {
	now := today(t)
	unchanged, changed := released(t).serve(t, "formulas.yaml", "bottom"), released(t).serve(t, "formulas.yaml", "middle")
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

func wantSameVerdict(t *testing.T, what string, got, want object) {
	t.Helper()
	fields := []string{"status", "objective", "variables"}
	if want["status"] != "converged" {
		fields = []string{"status", "conflicts"}
	}
	for _, field := range fields {
		comparison{tolerance: 1e-3}.check(t, what+", "+field, got[field], want[field])
	}
}
