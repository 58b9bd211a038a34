package main

import (
	"fmt"
	"os"
	"os/exec"
)

// timeCalls measures what a call of a Python callable costs beyond the function.
func timeCalls(cascade string) ([]ratio, error) {
	cmd := exec.Command("/usr/bin/python3", "-B", "benchmarks/calls.py")
	cmd.Env = append(os.Environ(), "CASCADE_PROGRAM="+cascade, "PYTHONPATH=python")
	stdout, err := output(cmd)
	if err != nil {
		return nil, err
	}
	var callable, inFile float64
	if _, err := fmt.Sscan(string(stdout), &callable, &inFile); err != nil {
		return nil, fmt.Errorf("calls.py printed %q: %w", stdout, err)
	}
	return []ratio{
		{what: "A call of a Python callable beyond the function, in ms", value: callable, atMost: 1},
		{what: "That over the same for a function in a file", value: callable / inFile, atMost: 2},
	}, nil
}
