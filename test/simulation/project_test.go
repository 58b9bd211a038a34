// Package simulation tests whole runs whose elements are external programs.
package simulation

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/problem"
)

// program is testdata/program, built. It starts much faster than this test binary would.
var program string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "cascade test ")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	program = filepath.Join(dir, "the program.exe")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", program, "./testdata/program").CombinedOutput(); err != nil {
		panic(fmt.Sprint(err, "\n", string(output)))
	}
	// The folders of failed evaluations go when the tests end.
	if err := errors.Join(os.Setenv("TMPDIR", dir), os.Setenv("TMP", dir), os.Setenv("PYTHONDONTWRITEBYTECODE", "1")); err != nil {
		panic(err)
	}
	m.Run()
}

// project is a problem file in a folder of its own, with its programs' logs beside it.
type project struct {
	testing.TB
	path string
}

var commandMark = regexp.MustCompile(`COMMAND\((\w+)\)`)

// newProject writes source, with each COMMAND(name) made a call of the program.
func newProject(t testing.TB, source string, flags ...string) project {
	t.Helper()
	p := project{t, filepath.Join(t.TempDir(), "my design", "the problem.yaml")}
	source = commandMark.ReplaceAllStringFunc(source, func(mark string) string {
		name := commandMark.FindStringSubmatch(mark)[1]
		words, _ := json.Marshal(append(append([]string{program}, flags...), name, p.logPath(name)))
		return string(words)
	})
	if err := errors.Join(os.Mkdir(filepath.Dir(p.path), 0o777), os.WriteFile(p.path, []byte(source), 0o666)); err != nil {
		t.Fatal(err)
	}
	return p
}

func testdata(t testing.TB, name string) string {
	t.Helper()
	source, err := os.ReadFile(filepath.Join("testdata", name+".yaml"))
	if err != nil {
		t.Fatal(err)
	}
	return string(source)
}

func (p project) logPath(element string) string {
	return filepath.Join(filepath.Dir(p.path), element+".log")
}

func (p project) load() *problem.Problem {
	p.Helper()
	loaded, err := problem.Load(p.path, problem.Options{})
	if err != nil {
		p.Fatal(err)
	}
	return loaded
}

func (p project) solve(o coordinator.Options) *coordinator.Result {
	p.Helper()
	result, err := coordinator.Solve(p.Context(), p.load(), o)
	if err != nil {
		p.Fatal(err)
	}
	return result
}

type call struct {
	Inputs map[string]float64
	Failed bool
}

// calls reads what an element's program logged.
func (p project) calls(element string) []call {
	p.Helper()
	data, _ := os.ReadFile(p.logPath(element))
	var calls []call
	for line := range bytes.Lines(data) {
		var c call
		if err := json.Unmarshal(line, &c); err != nil {
			p.Fatal(err)
		}
		calls = append(calls, c)
	}
	return calls
}

// audit holds a result against the programs' own logs, and returns the calls and the failures.
func (p project) audit(result *coordinator.Result) (total, failures int) {
	p.Helper()
	s := spec.Unseal((*spec.Sealed)(p.load()))
	for _, e := range s.Elements {
		if e.Model == nil {
			continue
		}
		calls, failed, seen, repeats := p.calls(e.Name), 0, map[string]bool{}, result.Elements[e.Name].Purposes["repeat"]
		for i, c := range calls {
			point := fmt.Sprint(c.Inputs)
			if seen[point] && (c.Failed || !calls[i-1].Failed) { // after a failure, a good point shows that the model is not down
				if repeats--; repeats < 0 {
					p.Errorf("%s ran twice at %s", e.Name, point)
				}
			}
			seen[point] = true
			for _, v := range s.Variables {
				if x, ok := c.Inputs[v.Name]; ok && (x < v.Lower || x > v.Upper) {
					p.Errorf("%s ran with %s = %v, outside its bounds", e.Name, v.Name, x)
				}
			}
			if c.Failed {
				failed++
			}
		}
		reported := result.Elements[e.Name]
		if reported.Evaluations != len(calls) || reported.FailedEvaluations < failed {
			p.Errorf("%s ran %d times and crashed %d times; the result says %d and %d", e.Name, len(calls), failed, reported.Evaluations, reported.FailedEvaluations)
		}
		total, failures = total+len(calls), failures+failed
	}
	return total, failures
}
