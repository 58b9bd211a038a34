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
