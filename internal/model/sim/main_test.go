package sim

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/command"
	"github.com/cascade/cascade/internal/model/meter"
)

// The test binary is also the external program: TEST_BINARY act ROLE LOG [WORD...] INPUT OUTPUT.
func TestMain(m *testing.M) {
	if len(os.Args) > 3 && os.Args[1] == "act" {
		if err := act(os.Args[2], os.Args[3], os.Args[4:]); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(3)
		}
		syscall.Exit(0) // os.Exit would wait a second for the race detector
	}
	goleak.VerifyTestMain(m)
}

// act computes f = k·a·b, or misbehaves as its role says.
func act(role, log string, args []string) error {
	switch role {
	case "child":
		signal.Ignore(syscall.SIGTERM)
		appendLine(log, strconv.Itoa(os.Getpid()))
		time.Sleep(time.Minute)
		return nil
	case "cascade":
		r, err := Open(program("hang", log), Options{})
		if err == nil {
			_, err = r.Values(context.Background(), []float64{1, 1}, new(Tally))
		}
		return err
	}
	input, output := args[len(args)-2], args[len(args)-1]
	var request struct {
		Inputs    struct{ A, B, K float64 }
		Gradients bool
	}
	data, err := os.ReadFile(input)
	if err := errors.Join(err, json.Unmarshal(data, &request)); err != nil {
		return err
	}
	a, b, k := request.Inputs.A, request.Inputs.B, request.Inputs.K
	reply := fmt.Sprintf(`{"outputs": {"f": %v}}`, k*a*b)
	if request.Gradients {
		byB := k * a
		if role == "wrong gradient" {
			byB *= 1.01
		}
		reply = fmt.Sprintf(`{"outputs": {"f": %v}, "gradients": {"f": {"a": %v, "b": %v}}}`, k*a*b, k*b, byB)
	}
	switch role {
	case "hang", "leave a child", "leave a daemon":
		child := exec.Command(os.Args[0], "act", "child", log)
		if role == "leave a daemon" {
			child = exec.Command("setsid", child.Args...)
		}
		child.Stderr = os.Stderr
		if err := child.Start(); err != nil {
			return err
		}
		for len(lines(log)) == 0 {
			time.Sleep(5 * time.Millisecond)
		}
		if role == "hang" {
			fmt.Fprintln(os.Stderr, "waiting for a licence")
			appendLine(log, strconv.Itoa(os.Getpid()))
			time.Sleep(time.Minute)
		}
		return os.WriteFile(output, []byte(reply), 0o666)
	case "crash":
		_ = os.WriteFile(output, []byte(reply), 0o666)
		return errors.New(strings.Repeat("iterating\n", 300_000) + "the mesh is \x1b[31mtangled")
	case "silent when large":
		if a > 5 {
			return nil
		}
	case "reply":
		reply = args[0]
	case "huge":
		return errors.Join(os.WriteFile(output, nil, 0o666), os.Truncate(output, 65<<20))
	case "look around":
		return errors.Join(lookAround(log, args[:len(args)-2]), os.WriteFile(output, []byte(reply), 0o666))
	}
	appendLine(log, fmt.Sprint(a, b))
	return os.WriteFile(output, []byte(reply), 0o666)
}

// lookAround logs its words and its files, and then spoils the files.
func lookAround(log string, words []string) error {
	for _, word := range words {
		appendLine(log, word)
	}
	for _, name := range []string{"mesh file.dat", "tables/steel.csv"} {
		data, err := os.ReadFile(name)
		if err := errors.Join(err, os.WriteFile(name, []byte("spoilt"), 0o666)); err != nil {
			return err
		}
		appendLine(log, string(data))
	}
	return nil
}

func appendLine(path, line string) {
	f, err := os.OpenFile(path, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666)
	if err != nil {
		panic(err)
	}
	fmt.Fprintln(f, line)
	_ = f.Close()
}

func lines(path string) []string {
	data, _ := os.ReadFile(path)
	return strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' })
}

// product is the shape of f = k·a·b with k = 10, as a Go function's model.
func product() *spec.Model {
	return &spec.Model{
		Inputs:  []spec.Input{{Name: "a", Variables: []int{0}}, {Name: "k", Values: []float64{10}}, {Name: "b", Variables: []int{1}}},
		Outputs: []spec.Output{{Name: "f", Size: 1}}, Concurrency: 1,
	}
}

func program(role, log string, words ...string) *spec.Model {
	self, err := os.Executable()
	if err != nil {
		panic(err)
	}
	m := product()
	m.Source = &command.Source{Commands: [][]string{append([]string{self, "act", role, log}, words...)}, Protocol: "json"}
	return m
}

func commandOf(m *spec.Model) *command.Source { return m.Source.(*command.Source) }

// inRun is the context of a solve of the named run.
func inRun(t *testing.T, name string) context.Context {
	return meter.With(t.Context(), &meter.Meter{Run: name})
}

func newLog(t *testing.T) string { return filepath.Join(t.TempDir(), "calls.log") }

func open(t *testing.T, m *spec.Model, o Options) *Runner {
	t.Helper()
	if o.FailureDir == "" {
		o.FailureDir = t.TempDir()
	}
	r, err := Open(m, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func write(t testing.TB, dir, name, content string) {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
		t.Fatal(err)
	}
}

func wantValue(t *testing.T, r *Runner, x []float64, want float64, tally *Tally) {
	t.Helper()
	if got, err := r.Values(t.Context(), x, tally); err != nil || got[0] != want {
		t.Fatalf("at %v: got %v, %v; want %v", x, got, err, want)
	}
}

func wantError(t *testing.T, err error, failure bool, parts ...string) {
	t.Helper()
	if err == nil || errors.As(err, new(*Failure)) != failure {
		t.Fatalf("got %#v; want an error, with Failure being %v", err, failure)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q is missing from: %v", part, err)
		}
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting until ", what)
		}
	}
}
