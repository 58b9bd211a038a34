package metrics

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
)

func wantLines(t *testing.T, address string, lines ...string) {
	t.Helper()
	response, err := http.Get("http://" + address + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	page, err := io.ReadAll(response.Body)
	if err := errors.Join(err, response.Body.Close()); err != nil {
		t.Fatal(err)
	}
	for _, line := range lines {
		if !strings.Contains(string(page), "\n"+line+"\n") {
			t.Errorf("no line %s", line)
		}
	}
}

func TestRun(t *testing.T) {
	run, err := ServeRun("127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer run.Close()
	wantLines(t, run.Address(), "cascade_run_rounds 0", "cascade_run_inconsistency NaN")
	run.Update(Progress{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11})
	wantLines(t, run.Address(), "cascade_run_rounds 1", "cascade_run_iterations 2", "cascade_run_objective 3",
		"cascade_run_inconsistency 4", "cascade_run_violation 5", "cascade_run_optimality 6",
		"cascade_run_evaluations 7", "cascade_run_seconds 8",
		"cascade_run_runs 9", "cascade_run_reused_runs 10", "cascade_run_formula_evaluations 11")
	if _, err := ServeRun(run.Address()); !errors.Is(err, fault.ErrBadInput) {
		t.Errorf("a port in use: %v", err)
	}
}

type failsInRoundZero struct{ element.Element }

func (failsInRoundZero) Solve(_ context.Context, r *element.Request) (*element.Reply, error) {
	if r.Round == 0 {
		return nil, element.ErrModel
	}
	return &element.Reply{Outcome: element.Inexact, Evaluations: 5, Failures: 1}, nil
}

func TestWorker(t *testing.T) {
	worker, err := ServeWorker("127.0.0.1:0", `R"D`, failsInRoundZero{})
	if err != nil {
		t.Fatal(err)
	}
	defer worker.Close()
	for round := range 3 {
		if _, err := worker.Solve(t.Context(), &element.Request{Round: round}); (err != nil) != (round == 0) {
			t.Errorf("round %d: %v", round, err)
		}
	}
	wantLines(t, worker.Address(),
		`cascade_worker_solves_total{element="R\"D",outcome="error"} 1`,
		`cascade_worker_solves_total{element="R\"D",outcome="inexact"} 2`,
		`cascade_worker_solves_total{element="R\"D",outcome="solved"} 0`,
		`cascade_worker_evaluations_total{element="R\"D"} 10`,
		`cascade_worker_failed_evaluations_total{element="R\"D"} 2`,
		`cascade_worker_solve_seconds_count{element="R\"D"} 3`,
		`cascade_worker_solves_running{element="R\"D"} 0`)
}
