// Benchmarks runs Cascade beside SciPy's SLSQP on real simulators, and beside SLSQP
// and Ipopt on trees of formulas, then the Go benchmarks, and prints the ratios.
// Start it with benchmarks/run, which installs the peers.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

func main() {
	log.SetFlags(0)
	repeats := flag.Int("repeats", 3, "runs of each solver on each tree; the fastest counts")
	simulatorsOnly := flag.Bool("simulators", false, "run only the problems with real simulators, where nothing is timed")
	flag.Parse()
	if *repeats < 1 || flag.NArg() > 0 {
		log.Fatal("usage: benchmarks/run [-simulators] [-repeats N], with N at least 1")
	}
	if err := run(*repeats, *simulatorsOnly); err != nil {
		log.Fatal(err)
	}
}

func run(repeats int, simulatorsOnly bool) error {
	dir, err := os.MkdirTemp("", "cascade-benchmarks")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	cascade := filepath.Join(dir, "cascade")
	if _, err := output(exec.Command("go", "build", "-o", cascade, "./cmd/cascade")); err != nil {
		return err
	}
	if err := compareOnSimulators(cascade); err != nil || simulatorsOnly {
		return err
	}
	fmt.Println()
	return compareTimes(cascade, dir, repeats)
}

func compareTimes(cascade, dir string, repeats int) error {
	if err := buildIpopt(dir); err != nil {
		return err
	}
	ratios, err := compareOnTrees(dir, repeats)
	if err != nil {
		return err
	}
	for _, b := range goBenchmarks {
		more, err := b.run()
		if err != nil {
			return err
		}
		ratios = append(ratios, more...)
	}
	calls, err := timeCalls(cascade)
	if err != nil {
		return err
	}
	fmt.Printf("\n| Ratio | Measured | Target | |\n|---|--:|---|---|\n")
	for _, r := range append(ratios, calls...) {
		fmt.Println(r)
	}
	fmt.Printf("\n%s, %s/%s, %d cores, trees timed as the best of %d runs\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), repeats)
	return nil
}

func buildIpopt(dir string) error {
	flags, err := output(exec.Command("pkg-config", "--cflags", "--libs", "ipopt"))
	if err != nil {
		return err
	}
	args := append([]string{"-O2", "-o", filepath.Join(dir, "ipopt"), "benchmarks/peers/ipopt.c"}, strings.Fields(string(flags))...)
	_, err = output(exec.Command("gcc", args...))
	return err
}

// output returns a command's stdout and, if it fails, an error with the end of all that it said.
func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return stdout, fmt.Errorf("%s: %w\n%s%s", cmd, err, stdout[max(0, len(stdout)-2000):], &stderr)
	}
	return stdout, nil
}

// ratio is a measured figure with its target, which is a least or a most.
type ratio struct {
	what            string
	value           float64
	atLeast, atMost float64
}

func (r ratio) String() string {
	target, met := fmt.Sprintf("at most %g", r.atMost), r.value <= r.atMost
	if r.atLeast > 0 {
		target, met = fmt.Sprintf("at least %g", r.atLeast), r.value >= r.atLeast
	}
	verdict := "MISSED"
	if met {
		verdict = "met"
	}
	return fmt.Sprintf("| %s | %.2f | %s | %s |", r.what, r.value, target, verdict)
}
