package simulation

import (
	"bytes"
	"encoding/json"
	"math"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testbin"
)

func commandOf(t *testing.T, args ...string) *exec.Cmd {
	return exec.CommandContext(t.Context(), testbin.Cascade(t), args...)
}

func cascade(t *testing.T, wantCode int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, messages bytes.Buffer
	cmd := commandOf(t, args...)
	cmd.Stdout, cmd.Stderr = &out, &messages
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != wantCode {
		t.Fatalf("cascade %v: %v, want exit %d\n%s%s", args, err, wantCode, &out, &messages)
	}
	return out.String(), messages.String()
}

func TestAModelThatFailsAtTheStart(t *testing.T) {
	p := newProject(t, testdata(t, "sellar"), "-mesh=fine")
	for _, args := range [][]string{{"check", "--models"}, {"solve"}, {"solve", "--spawn"}} {
		stdout, stderr := cascade(t, 5, append(args, p.path)...)
		for _, part := range []string{"the program.exe", "z1=5, z2=2", "exit status 2", "how long a call takes"} {
			if !strings.Contains(stdout+stderr, part) {
				t.Errorf("%v does not show %q:\n%s%s", args, part, stdout, stderr)
			}
		}
	}
}

// The two models feed each other, so their start takes two sweeps of the loop. Then each is checked once.
func TestCheckCallsEachModelAtTheComputedStart(t *testing.T) {
	p := newProject(t, testdata(t, "sellar"))
	cascade(t, 0, "check", p.path)
	stdout, _ := cascade(t, 0, "check", "--models", p.path)
	if !strings.Contains(stdout, "first: y1 = 25.588") || len(p.calls("first")) != 3 || len(p.calls("second")) != 3 {
		t.Errorf("after %v it printed:\n%s", p.calls("first"), stdout)
	}
}

// transcript is a process's output, which a test reads while it runs.
type transcript struct {
	sync.Mutex
	text bytes.Buffer
}

func (s *transcript) Write(p []byte) (int, error) {
	s.Lock()
	defer s.Unlock()
	return s.text.Write(p)
}

func (s *transcript) String() string {
	s.Lock()
	defer s.Unlock()
	return s.text.String()
}

func TestAPrivateElement(t *testing.T) {
	supplier := newProject(t, `
variables:
  mass: {lower: 0, start: 100}
  capacity: {lower: 0, start: 10}
  cells: {lower: 1, upper: 100, start: 20}
  cooling: {lower: 0.1, upper: 50, start: 1}
elements:
  battery:
    model: {command: COMMAND(battery), inputs: [cells, cooling], outputs: [mass, capacity]}
`, "-failing=1")
	customer := newProject(t, `
variables:
  mass: {lower: 0, start: 100}
  capacity: {lower: 0, start: 10}
elements:
  vehicle: {minimize: mass, constraints: {range: capacity >= 25}}
  battery: {parent: vehicle, shares: [mass, capacity]}
`)
	var log transcript
	worker := exec.CommandContext(t.Context(), testbin.Cascade(t), "worker", supplier.path, "--element", "battery", "--listen", "127.0.0.1:0")
	worker.Stdout, worker.Stderr = &log, &log
	if err := worker.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = worker.Wait() })
	address := ""
	for deadline := time.Now().Add(30 * time.Second); address == ""; time.Sleep(10 * time.Millisecond) {
		if address = regexp.MustCompile(`127\.0\.0\.1:[1-9]\d+`).FindString(log.String()); time.Now().After(deadline) {
			t.Fatalf("the worker did not start:\n%s", &log)
		}
	}

	stdout, stderr := cascade(t, 0, "solve", customer.path, "--json", "--worker", "battery="+address)
	var result coordinator.Result
	if err := json.Unmarshal([]byte(stdout), &result); err != nil {
		t.Fatal(err)
	}
	// With cells = 25·(1 + 1/cooling), the mass is 120 + 100/cooling + cooling.
	if math.Abs(float64(result.Objective)-140) > 1e-3 {
		t.Errorf("the mass is %v, want 140", result.Objective)
	}
	if _, failures := supplier.audit(&result); failures == 0 || !strings.Contains(log.String(), "tangled") {
		t.Errorf("the worker's log does not show the %d failures:\n%s", failures, &log)
	}
	if strings.Contains(stdout+stderr, "the program") || strings.Contains(stdout+stderr, "tangled") {
		t.Errorf("the coordinator learnt the supplier's command or stderr:\n%s%s", stdout, stderr)
	}
}
