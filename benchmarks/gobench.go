package main

import (
	"fmt"
	"log"
	"os/exec"
	"regexp"
	"strconv"
)

// goBenchmark measures both sides of each ratio itself, and reports that as a metric.
type goBenchmark struct {
	pkg, name, iterations string
	metrics               []metric
}

type metric struct {
	cases, unit string // a pattern for the sub-benchmarks, and the metric's name
	target      ratio
}

const siblings = "Eight 100 ms models, --parallel 1 over all at once"

var goBenchmarks = []goBenchmark{
	{"./test/placement", "BenchmarkRound", "10x", []metric{
		{`\S+?`, "round/bare", ratio{what: "A round on spawned workers over bare gRPC calls", atMost: 2}},
	}},
	{"./test/simulation", "BenchmarkEightSiblings", "1x", []metric{
		{`\w+/command`, "speedup", ratio{what: siblings, atLeast: 5}},
		{`newton/python\S*?`, "speedup-once-started", ratio{what: siblings + ", after the first round", atLeast: 7}},
	}},
}

func (b goBenchmark) run() ([]ratio, error) {
	log.Printf("  %s", b.name)
	stdout, err := output(exec.Command("go", "test", b.pkg, "-run", "^$", "-bench", "^"+b.name+"$", "-benchtime", b.iterations))
	if err != nil {
		return nil, err
	}
	return b.ratios(string(stdout))
}

// ratios reads each metric from the lines of its sub-benchmarks.
func (b goBenchmark) ratios(output string) (found []ratio, err error) {
	for _, m := range b.metrics {
		line := regexp.MustCompile(`(?m)^` + b.name + `/(` + m.cases + `)(?:-\d+)?\s.*\s(\S+) ` + m.unit + `(?:\s|$)`)
		matches := line.FindAllStringSubmatch(output, -1)
		if matches == nil {
			return nil, fmt.Errorf("%s reports no %s:\n%s", b.name, m.unit, output)
		}
		for _, match := range matches {
			r := m.target
			r.what += ", " + match[1]
			if r.value, err = strconv.ParseFloat(match[2], 64); err != nil {
				return nil, err
			}
			found = append(found, r)
		}
	}
	return found, nil
}
