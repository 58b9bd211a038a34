package main

import (
	"encoding/json"
	"fmt"
	"log"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// simulated is an example with a real simulator.
type simulated struct {
	name, program     string
	optimum, accuracy float64  // a run counts if its objective and its violation are within this share
	formulas          []string // the elements that run nothing
}

var simulatedExamples = []simulated{
	{"frame", "CalculiX", 82.2594, 1e-4, []string{"frame"}},
	{"amplifier", "ngspice", 10.9861, 3e-4, []string{"amplifier"}},
	{"jet", "Python", 3963.895, 1e-4, nil},
}

// answer is what a solver prints.
type answer struct {
	Status               string
	Objective, Violation float64
	Runs                 int
	Elements             map[string]struct{ Evaluations int }
}

func (s simulated) solve(command ...string) (answer, bool, error) {
	var a answer
	stdout, err := output(exec.Command(command[0], command[1:]...))
	if json.Unmarshal(stdout, &a) != nil {
		return a, false, fmt.Errorf("%s gave no result: %w", s.name, err)
	}
	for name, e := range a.Elements {
		if !slices.Contains(s.formulas, name) {
			a.Runs += e.Evaluations
		}
	}
	return a, err == nil && max(math.Abs(a.Objective/s.optimum-1), a.Violation) <= s.accuracy, nil
}

// slsqp returns the runs of each setting that reaches the optimum, the fewest first, and how many were tried.
func (s simulated) slsqp() (runs []int, tried int, err error) {
	for _, setting := range []string{
		"start 1 1e-3", "start 1 1e-4", "start 10 1e-3", "start 10 1e-4", "range 1 1e-3", "range 1 1e-4", "range 10 1e-3", "range 10 1e-4",
	} {
		a, reached, err := s.solve(append([]string{"/usr/bin/python3", "benchmarks/peers/slsqp_examples.py", "examples", s.name}, strings.Fields(setting)...)...)
		log.Printf("  %s, SLSQP %s: %d runs, objective %.7g, violation %.0e, failed %v", s.name, setting, a.Runs, a.Objective, a.Violation, err != nil)
		if tried++; reached { // a setting may lead to a point at which the program fails
			runs = append(runs, a.Runs)
		}
	}
	if slices.Sort(runs); runs == nil {
		return nil, tried, fmt.Errorf("SLSQP did not solve %s", s.name)
	}
	return runs, tried, nil
}

func compareOnSimulators(cascade string) error {
	table := "| Example | Simulator | Objective | Cascade's runs | SLSQP's fewest | SLSQP's median | Its settings that get there |\n|---|---|--:|--:|--:|--:|--:|\n"
	for _, s := range simulatedExamples {
		ours, reached, err := s.solve(cascade, "solve", filepath.Join("examples", s.name, s.name+".yaml"), "--json", "--quiet")
		if err != nil {
			return err
		} else if !reached {
			return fmt.Errorf("%s ended %s at %g", s.name, ours.Status, ours.Objective)
		}
		theirs, tried, err := s.slsqp()
		if err != nil {
			return err
		}
		table += fmt.Sprintf("| `%s` | %s | %.6g | %d | %d | %d | %d of %d |\n",
			s.name, s.program, ours.Objective, ours.Runs, theirs[0], theirs[(len(theirs)-1)/2], len(theirs), tried)
	}
	fmt.Print(table)
	return nil
}
