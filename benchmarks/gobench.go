package main

import (
	"fmt"
	"log"
	"os/exec"
	"regexp"
	"strconv"
)

// goBenchmark measures both sides of a ratio itself, and reports that as a metric.
type goBenchmark struct {
	pkg, name, iterations string
	only                  string // selects sub-benchmarks
	metric                string
	target                ratio
}

const siblings = "Eight 100 ms models, --parallel 1 over all at once"

var goBenchmarks = []goBenchmark{
	{"./test/placement", "BenchmarkRound", "10x", "", "round/bare", ratio{what: "A round on spawned workers over bare gRPC calls", atMost: 2}},
	{"./test/simulation", "BenchmarkEightSiblings", "1x", "/./command", "speedup", ratio{what: siblings, atLeast: 5}},
	{"./test/simulation", "BenchmarkEightSiblings", "1x", "/./python", "speedup", ratio{what: siblings, atLeast: 7}},
	{"./test/simulation", "BenchmarkEightSiblings", "1x", "/newton/python", "speedup-once-started", ratio{what: siblings + ", after the first round", atLeast: 7}},
}

func (b goBenchmark) run() ([]ratio, error) {
	log.Printf("  %s", b.name)
	stdout, err := output(exec.Command("go", "test", b.pkg, "-run", "^$", "-bench", "^"+b.name+"$"+b.only, "-benchtime", b.iterations))
	if err != nil {
		return nil, err
	}
	return b.ratios(string(stdout))
}

// ratios reads one from the line of each sub-benchmark.
func (b goBenchmark) ratios(output string) (found []ratio, err error) {
	line := regexp.MustCompile(`(?m)^` + b.name + `/(\S+?)(?:-\d+)?\s.*\s(\S+) ` + b.metric + `(?:\s|$)`)
	for _, match := range line.FindAllStringSubmatch(output, -1) {
		r := b.target
		r.what += ", " + match[1]
		if r.value, err = strconv.ParseFloat(match[2], 64); err != nil {
			return nil, err
		}
		found = append(found, r)
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("%s reports no %s:\n%s", b.name, b.metric, output)
	}
	return found, nil
}
