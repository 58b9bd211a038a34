package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"time"

	"github.com/cascade/cascade/internal/testkit/testproblem"
)

// accuracy is the relative error in the objective that a run must reach to count.
const accuracy = 1e-6

// tree is one problem, as a file for Cascade and as coefficients for the peers.
type tree struct {
	elements          int
	problem, branches string
	optimum           float64
}

func writeTree(dir string, elements int) (tree, error) {
	const fan, seed = 4, 1
	source, optimum := testproblem.Tree(elements, fan, seed)
	var lines []byte
	for _, b := range testproblem.Branches(elements, fan, seed)[1:] {
		lines = fmt.Appendln(lines, b.Parent, b.A, b.B, b.C)
	}
	base := filepath.Join(dir, fmt.Sprint("tree", elements))
	t := tree{elements, base + ".yaml", base + ".txt", optimum}
	return t, errors.Join(os.WriteFile(t.problem, source, 0o600), os.WriteFile(t.branches, lines, 0o600))
}

// setting is one way to run a solver.
type setting struct {
	label   string
	command []string
	threads int // of a peer's BLAS; 0 for Cascade
}

// peerSettings gives a peer both ways to run its BLAS. Cascade gets no options.
func peerSettings(label string, command ...string) []setting {
	return []setting{{label + ", 1 BLAS thread", command, 1}, {label + ", all BLAS threads", command, runtime.NumCPU()}}
}

func cascadeSettings(dir string, t tree) []setting {
	return []setting{{label: "Cascade", command: []string{filepath.Join(dir, "cascade"), "solve", t.problem, "--json", "--quiet"}}}
}

func slsqpSettings(t tree) (settings []setting) {
	for _, tolerance := range []string{"1e-3", "1e-4", "1e-6"} {
		settings = append(settings, peerSettings("SLSQP, ftol "+tolerance, "/usr/bin/python3", "benchmarks/peers/slsqp.py", t.branches, tolerance)...)
	}
	return settings
}

func ipoptSettings(dir string, t tree) (settings []setting) {
	for _, options := range [][2]string{{"1e-5", "monotone"}, {"1e-6", "monotone"}, {"1e-5", "adaptive"}} {
		label := fmt.Sprintf("Ipopt, tol %s, %s", options[0], options[1])
		settings = append(settings, peerSettings(label, filepath.Join(dir, "ipopt"), t.branches, options[0], options[1])...)
	}
	return settings
}

// measurement is one run. The exported fields are read from the solver's output.
type measurement struct {
	Status     string
	Objective  float64
	Iterations int
	Rounds     int
	Seconds    float64

	setting        setting
	cpu, mebibytes float64
	relativeError  float64
}

func measure(t tree, s setting) (measurement, error) {
	// GNU time reports the solver's own peak, where a child of this process would inherit ours.
	usageFile := t.problem + ".usage"
	cmd := exec.Command("/usr/bin/time", append([]string{"-f", "%U %S %M", "-o", usageFile}, s.command...)...)
	cmd.Env = append(os.Environ(), fmt.Sprint("OPENBLAS_NUM_THREADS=", s.threads))
	m := measurement{setting: s}
	start := time.Now()
	stdout, err := output(cmd)
	wall := time.Since(start).Seconds()
	if err != nil {
		return m, err
	}
	if err := json.Unmarshal(stdout, &m); err != nil {
		return m, fmt.Errorf("%s: %w", cmd, err)
	}
	// Cascade is timed from start to exit, reading and printing too; a peer, inside its solver alone.
	if s.threads == 0 {
		m.Seconds, m.Iterations = wall, m.Rounds
	}
	usage, err := os.ReadFile(usageFile)
	if err != nil {
		return m, err
	}
	var user, system, kibibytes float64
	_, err = fmt.Sscan(string(usage), &user, &system, &kibibytes)
	m.cpu, m.mebibytes, m.relativeError = user+system, kibibytes/1024, math.Abs(m.Objective/t.optimum-1)
	return m, err
}

// fastest tries each setting once, and repeats the best of those that reach the optimum.
func fastest(t tree, settings []setting, repeats int) (measurement, error) {
	best := measurement{Seconds: math.Inf(1)}
	try := func(s setting) error {
		m, err := measure(t, s)
		if err == nil && m.Status == "converged" && m.relativeError <= accuracy && m.Seconds < best.Seconds {
			best = m
		}
		log.Printf("  %d elements, %s: %s, %.3f s, error %.0e", t.elements, s.label, m.Status, m.Seconds, m.relativeError)
		return err
	}
	for _, s := range settings {
		if err := try(s); err != nil {
			return best, err
		}
	}
	if best.Status == "" {
		return best, fmt.Errorf("no run came within %g of the optimum of %d elements", accuracy, t.elements)
	}
	for range repeats - 1 {
		if err := try(best.setting); err != nil {
			return best, err
		}
	}
	return best, nil
}

func compareOnTrees(dir string, repeats int) ([]ratio, error) {
	trees := map[int]tree{}
	for _, elements := range []int{100, 1000, 10000} {
		var err error
		if trees[elements], err = writeTree(dir, elements); err != nil {
			return nil, err
		}
	}
	var small, middle, large, slsqp, ipopt measurement
	table := "| Solver | Elements | Seconds | Process CPU seconds | Peak MiB | Rounds or iterations | Objective's error |\n|---|--:|--:|--:|--:|--:|--:|\n"
	for _, row := range []struct {
		result   *measurement
		tree     tree
		settings []setting
	}{
		{&small, trees[100], cascadeSettings(dir, trees[100])},
		{&slsqp, trees[100], slsqpSettings(trees[100])},
		{&middle, trees[1000], cascadeSettings(dir, trees[1000])},
		{&large, trees[10000], cascadeSettings(dir, trees[10000])},
		{&ipopt, trees[10000], ipoptSettings(dir, trees[10000])},
	} {
		m, err := fastest(row.tree, row.settings, repeats)
		if err != nil {
			return nil, err
		}
		*row.result = m
		table += fmt.Sprintf("| %s | %d | %.3f | %.2f | %.0f | %d | %.0e |\n",
			m.setting.label, row.tree.elements, m.Seconds, m.cpu, m.mebibytes, m.Iterations, m.relativeError)
	}
	fmt.Print(table)
	return []ratio{
		{what: "SLSQP's time over Cascade's, 100 elements", value: slsqp.Seconds / small.Seconds, atLeast: 10},
		{what: "Cascade's time over Ipopt's, 10,000 elements", value: large.Seconds / ipopt.Seconds, atMost: 1},
		{what: "Cascade's time, 10,000 elements over 1,000", value: large.Seconds / middle.Seconds, atMost: 13},
		{what: "Cascade's peak memory over 1 GiB, 10,000 elements", value: large.mebibytes / 1024, atMost: 1},
	}, nil
}
