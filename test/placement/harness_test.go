package placement

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/example"
	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/problem"
)

func TestMain(m *testing.M) {
	if os.Getenv(bareServerVariable) != "" {
		serveBare()
		return
	}
	goleak.VerifyTestMain(m)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for began := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			t.Fatal("waited a minute for " + what)
		}
	}
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

func writeFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func exampleFile(t *testing.T, name string) string {
	source, err := example.Source(name)
	must(t, err)
	return writeFile(t, t.TempDir(), name+".yaml", string(source))
}

func load(t testing.TB, path string, o problem.Options) *problem.Problem {
	t.Helper()
	p, err := problem.Load(path, o)
	must(t, err)
	return p
}

func solve(t testing.TB, p *problem.Problem, o coordinator.Options) *coordinator.Result {
	t.Helper()
	o.Executable = testbin.Cascade(t)
	result, err := coordinator.Solve(t.Context(), p, o)
	must(t, err)
	return result
}

// wantSameBits compares all but the times. JSON holds a float exactly.
func wantSameBits(t *testing.T, got, want *coordinator.Result) {
	t.Helper()
	text := func(r *coordinator.Result) string {
		encoded, err := json.Marshal(r)
		must(t, err)
		return regexp.MustCompile(`"seconds":[^,}]*`).ReplaceAllString(string(encoded), "")
	}
	if want.Status == coordinator.Failed || want.Rounds == 0 {
		t.Fatalf("there is nothing to compare with: %s", want.Message)
	}
	if text(got) != text(want) {
		t.Errorf("got\n%s\nwant\n%s", text(got), text(want))
	}
}

// output is a stream that the test reads while a process writes it.
type output struct {
	mutex  sync.Mutex
	buffer bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.buffer.Write(p)
}

func (o *output) String() string {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return o.buffer.String()
}

// process is a program that ends with the test, at the latest.
type process struct {
	*exec.Cmd
	stdout, stderr output
	wait           func() (exitCode int)
}

func start(t *testing.T, prepare func(*exec.Cmd), program string, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	p := &process{Cmd: exec.CommandContext(ctx, program, args...)}
	p.Stdout, p.Stderr = &p.stdout, &p.stderr
	if prepare != nil {
		prepare(p.Cmd)
	}
	p.wait = sync.OnceValue(func() int {
		_ = p.Wait() // The exit code tells the rest.
		return p.ProcessState.ExitCode()
	})
	t.Cleanup(func() {
		cancel()
		p.wait()
	})
	must(t, p.Start())
	return p
}

func cascade(t *testing.T, args ...string) *process {
	t.Helper()
	return start(t, nil, testbin.Cascade(t), args...)
}

// exits waits for the process, checks its code, and returns all that it wrote.
func (p *process) exits(t *testing.T, want int) string {
	t.Helper()
	if got := p.wait(); got != want {
		t.Fatalf("%q exited %d, not %d:\n%s%s", p.Args[1:], got, want, &p.stdout, &p.stderr)
	}
	return p.stdout.String() + p.stderr.String()
}

// result is what `solve --json` printed.
func (p *process) result(t *testing.T, wantExit int) *coordinator.Result {
	t.Helper()
	p.exits(t, wantExit)
	result := new(coordinator.Result)
	must(t, json.Unmarshal([]byte(p.stdout.String()), result))
	return result
}

var listening = regexp.MustCompile(`listening.*?(127\.0\.0\.1:\d+)\D`)

func (p *process) address(t *testing.T) string {
	t.Helper()
	eventually(t, "the worker to listen", func() bool { return listening.MatchString(p.stderr.String()) })
	return listening.FindStringSubmatch(p.stderr.String())[1]
}

func startWorker(t *testing.T, path, element string, flags ...string) *process {
	t.Helper()
	return cascade(t, append([]string{"worker", path, "--element", element, "--listen", "127.0.0.1:0"}, flags...)...)
}

// patientEnough is a --worker-timeout that a sound worker meets on a busy machine too.
const patientEnough = "10s"
