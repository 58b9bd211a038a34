//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/rundir"
)

const simulatedProblem = `
variables:
  x: {lower: -5, upper: 5, start: 0.5}
elements:
  top:
    minimize: x^4
  bottom:
    parent: top
    model: {command: parabola, inputs: [x], outputs: [y]}
    minimize: y
`

// site is a folder in which simulatedProblem is solved, again and again.
type site struct {
	*testing.T
	dir string
}

func newSite(t *testing.T) site {
	s := site{t, t.TempDir()}
	s.must(os.WriteFile(s.path("p.yaml"), []byte(simulatedProblem), 0o600))
	return s
}

func (s site) path(name string) string { return filepath.Join(s.dir, name) }

func (s site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s site) read(name string) string {
	data, _ := os.ReadFile(s.path(name)) // empty while it is absent
	return string(data)
}

func (s site) await(what string, ready func() bool) {
	s.Helper()
	for deadline := time.Now().Add(time.Minute); !ready(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("waited in vain for %s; stderr has:\n%s", what, s.read("stderr"))
		}
	}
}

func (s site) command(flags ...string) *exec.Cmd {
	cmd := exec.CommandContext(s.Context(), "cascade", append([]string{"solve", "p.yaml", "--json", "--run-dir", "run", "--resume"}, flags...)...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), "PARABOLA_DIR="+s.dir)
	cmd.Stdout, cmd.Stderr = new(bytes.Buffer), new(bytes.Buffer)
	return cmd
}

// finish returns the result of a run that nothing disturbs.
func (s site) finish(flags ...string) []byte {
	s.Helper()
	cmd := s.command(flags...)
	if err := cmd.Run(); err != nil {
		s.Fatalf("%v\n%s%s", err, cmd.Stdout, cmd.Stderr)
	}
	return cmd.Stdout.(*bytes.Buffer).Bytes()
}

// hold starts cmd, and returns the id of the simulation that hangs after so many have finished.
func (s site) hold(cmd *exec.Cmd, after int) (simulation int) {
	s.Helper()
	stderr, err := os.Create(s.path("stderr"))
	s.must(err)
	cmd.Env, cmd.Stderr = append(cmd.Env, fmt.Sprint("PARABOLA_HOLD=", after)), stderr
	s.must(cmd.Start())
	s.must(stderr.Close())
	s.await("the simulation", func() bool { return strings.HasSuffix(s.read("held"), "\n") })
	simulation, err = strconv.Atoi(strings.TrimSpace(s.read("held")))
	s.must(err)
	return simulation
}

// calmRun returns the result of a run without faults, and the points that it simulated.
func calmRun(t *testing.T) (result []byte, points []string) {
	undisturbed.Lock()
	defer undisturbed.Unlock()
	if undisturbed.result == nil {
		s := newSite(t)
		undisturbed.result = s.finish()
		undisturbed.points = strings.Fields(s.read("finished"))
	}
	return undisturbed.result, undisturbed.points
}

var undisturbed struct {
	sync.Mutex
	result []byte
	points []string
}

// wantCalmEnd resumes the run, and compares it with one that was never disturbed.
func (s site) wantCalmEnd(calm []byte, points []string, flags ...string) {
	s.Helper()
	// The simulations of the broken-off round come from the cache, where they are not counted.
	if err := compareResults(calm, s.finish(flags...), "evaluations", "runs", "reused_runs", "runs_by_purpose"); err != nil {
		s.Error(err)
	}
	if got := strings.Fields(s.read("finished")); !slices.Equal(got, points) {
		s.Errorf("simulated %v\nwant      %v", got, points)
	}
	run, err := rundir.Read(s.path("run"))
	s.must(err)
	for i, row := range run.History {
		if row.Round != run.History[0].Round+i {
			s.Errorf("line %d of the history has round %d", i, row.Round)
		}
	}
}

func TestASignalGivesTheResultSoFar(t *testing.T) {
	t.Parallel()
	calm, points := calmRun(t)
	for _, c := range []struct {
		signal syscall.Signal
		code   int
		flags  []string
	}{{syscall.SIGINT, 130, nil}, {syscall.SIGINT, 130, []string{"--spawn"}}, {syscall.SIGTERM, 143, []string{"--spawn"}}} {
		t.Run(fmt.Sprint(c.signal, c.flags), func(t *testing.T) {
			if testing.Short() && c.signal != syscall.SIGTERM {
				t.Skip("one signal is enough for a short run")
			}
			s := newSite(t)
			cmd := s.command(c.flags...)
			cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
			simulation := s.hold(cmd, len(points)-1)
			// As a terminal and timeout(1) do, signal the whole group.
			s.must(syscall.Kill(-cmd.Process.Pid, c.signal))
			if code := processCode(cmd.Wait()); code != c.code {
				t.Errorf("exit code %d, want %d\n%s", code, c.code, s.read("stderr"))
			}
			for _, text := range []string{fmt.Sprint(cmd.Stdout), s.read("run/result.json")} {
				var result coordinator.Result
				s.must(json.Unmarshal([]byte(text), &result))
				if result.Status != coordinator.Interrupted || result.Rounds == 0 || !(result.Objective > 0) {
					t.Errorf("the result so far is %s", text)
				}
			}
			if s.read("run/report.html") == "" {
				t.Error("no report")
			}
			if syscall.Kill(simulation, 0) == nil || syscall.Kill(-cmd.Process.Pid, 0) == nil {
				t.Error("a process is left behind")
			}
			s.wantCalmEnd(calm, points, c.flags...)
		})
	}
}

func TestASecondSignalExitsAtOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	// A full pipe for stdout keeps the program from ending by itself.
	reader, writer, err := os.Pipe()
	s.must(err)
	defer func() { _, _ = reader.Close(), writer.Close() }()
	go func() { _, _ = writer.Write(make([]byte, 1<<22)) }()
	cmd := s.command()
	cmd.Stdout = writer
	s.hold(cmd, 1)
	s.must(cmd.Process.Signal(syscall.SIGINT))
	s.await("the first signal's answer", func() bool { return strings.Contains(s.read("stderr"), "a second signal") })
	time.Sleep(2 * signalEcho)
	s.must(cmd.Process.Signal(syscall.SIGTERM))
	if code := processCode(cmd.Wait()); code != 143 {
		t.Errorf("exit code %d, want 143", code)
	}
}

func TestAKilledRunResumesWithoutRepeatingASimulation(t *testing.T) {
	t.Parallel()
	calm, points := calmRun(t)
	for i, after := range []int{0, 1, len(points) / 2, len(points) - 1} {
		flags := [][]string{nil, {"--spawn"}}[i%2]
		t.Run(fmt.Sprint(after, flags), func(t *testing.T) {
			if testing.Short() && i != 2 {
				t.Skip("one kill is enough for a short run")
			}
			s := newSite(t)
			cmd := s.command(flags...)
			s.hold(cmd, after)

			second := s.command()
			if code := processCode(second.Run()); code != 2 || !strings.Contains(fmt.Sprint(second.Stderr), "in use by another coordinator") {
				t.Errorf("a second coordinator exits %d with %s", code, second.Stderr)
			}

			s.must(cmd.Process.Kill())
			_ = cmd.Wait() // it was killed
			s.wantCalmEnd(calm, points, flags...)
		})
	}
}

func TestAFullDiskKeepsTheLastCheckpoint(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	const solve = `exec cascade solve ../../examples/gp7.yaml --json --quiet --resume --run-dir "$0"`
	calm, err := exec.Command("sh", "-c", solve, s.path("calm")).Output()
	s.must(err)
	if err := exec.Command("sh", "-c", solve+" --max-rounds 2", s.path("run")).Run(); processCode(err) != 3 {
		t.Fatal(err)
	}
	before := s.read("run/checkpoint")

	// The limit lets the tables grow, and stops the checkpoint halfway.
	output, err := exec.Command("sh", "-c", "ulimit -f 2 && "+solve, s.path("run")).CombinedOutput()
	if processCode(err) != 1 || !regexp.MustCompile(`could not be saved: .*checkpoint.*too large; the checkpoint of round 2 is kept`).Match(output) {
		t.Fatalf("%v\n%s", err, output)
	}
	if s.read("run/checkpoint") != before {
		t.Error("the checkpoint changed")
	}

	resumed, err := exec.Command("sh", "-c", solve, s.path("run")).Output()
	s.must(err)
	s.must(compareResults(calm, resumed))
	if got, want := strings.Count(s.read("run/history.csv"), "\n"), strings.Count(s.read("calm/history.csv"), "\n"); got != want {
		t.Errorf("the history has %d lines, want %d", got, want)
	}
}

func TestMetricsFollowTheRun(t *testing.T) {
	t.Parallel()
	_, points := calmRun(t)
	s := newSite(t)
	address, err := freeAddress()
	s.must(err)
	cmd := s.command("--metrics", address)
	s.hold(cmd, len(points)-1)
	defer func() { _, _ = cmd.Process.Signal(syscall.SIGTERM), cmd.Wait() }()

	response, err := http.Get("http://" + address + "/metrics")
	s.must(err)
	body, err := io.ReadAll(response.Body)
	s.must(err)
	s.must(response.Body.Close())
	if !regexp.MustCompile(`(?m)^cascade_\w*rounds\w* [1-9]`).Match(body) {
		t.Errorf("no count of rounds in:\n%s", body)
	}
}
