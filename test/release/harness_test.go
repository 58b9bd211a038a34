package release

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/internal/testkit/testenv"
	"github.com/cascade/cascade/test/internal/shell"
)

const problems = "testdata/problems"

// release is a commit that users have. Its fixtures are in a folder of that name.
type release string

const (
	first  release = "10dd92a"
	second release = "1d3dac7" // which added fits, choices, several starts, sweeps and fronts
)

func (r release) path(name string) string { return filepath.Join("testdata", string(r), name) }

func eachRelease(t *testing.T, test func(*testing.T, release)) {
	for _, r := range []release{first, second} {
		t.Run(string(r), func(t *testing.T) {
			t.Parallel()
			test(t, r)
		})
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// program is a Cascade that runs in the folder of the problems, and logs its model's calls.
type program struct {
	shell.Shell
	path, log string
}

func newProgram(t *testing.T, path string) program {
	dir := t.TempDir()
	log := filepath.Join(dir, "calls")
	must(t, os.WriteFile(log, nil, 0o600))
	return program{shell.Shell{Dir: problems, Env: []string{"CALLS=" + log, "TMPDIR=" + dir}}, path, log}
}

func today(t *testing.T) program { return newProgram(t, testbin.Cascade(t)) }

func (r release) program(t *testing.T) program {
	dir := os.Getenv("CASCADE_RELEASES")
	if dir == "" {
		testenv.Lacks(t, "the releases' programs: run `test/release/build DIR`, and set CASCADE_RELEASES to the full path of DIR")
	}
	return newProgram(t, filepath.Join(dir, string(r), "cascade"))
}

// run accepts the exit codes that come with a verdict or a limit.
func (p program) run(t *testing.T, args ...string) (stdout, stderr []byte) {
	t.Helper()
	command := p.Command(t.Context(), append([]string{p.path}, args...)...)
	var log bytes.Buffer
	command.Stderr = &log
	stdout, err := command.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() != 3 && exit.ExitCode() != 4) {
		t.Fatalf("%q: %v\n%s%s", args, err, stdout, &log)
	}
	return stdout, log.Bytes()
}

// solve returns the result, and the numbers of the rounds that this process did.
func (p program) solve(t *testing.T, args ...string) (result object, rounds []int) {
	t.Helper()
	stdout, stderr := p.run(t, append([]string{"solve", "--json", "--log-format", "json"}, args...)...)
	for line := range bytes.Lines(stderr) {
		if entry := parse(t, line); entry["message"] == "round" {
			rounds = append(rounds, entry.count("round"))
		}
	}
	return parse(t, stdout), rounds
}

// calls lists the points at which the model has run, as its name and its inputs.
func (p program) calls(t *testing.T) []string { return readLines(t, p.log) }

// hasModel reports whether a problem runs one of the scripts beside it.
func hasModel(t *testing.T, file string) bool {
	return bytes.Contains(read(t, filepath.Join(problems, file)), []byte("command: ./"))
}

// needModel skips where the problem's script cannot run.
func needModel(t *testing.T, file string) {
	if !hasModel(t, file) {
		return
	}
	if runtime.GOOS == "windows" {
		testenv.Lacks(t, "a system that runs shell scripts")
	}
	testenv.NeedPrograms(t, "sh", "awk")
}

// needSameRounding skips where Go fuses multiplications and additions, which moves every later point.
func needSameRounding(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		testenv.Lacks(t, "amd64, on which the fixtures were written")
	}
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func readLines(t *testing.T, path string) []string {
	return strings.FieldsFunc(string(read(t, path)), func(r rune) bool { return r == '\n' })
}

// readTable returns a CSV file's rows, each with its cells by column name.
func readTable(t *testing.T, path string) []object {
	t.Helper()
	records, err := csv.NewReader(bytes.NewReader(read(t, path))).ReadAll()
	must(t, err)
	var rows []object
	for _, record := range records[1:] {
		row := object{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// object is JSON without a Go type, which a rename would change along with the program.
type object map[string]any

func parse(t *testing.T, data []byte) object {
	t.Helper()
	var o object
	if err := json.Unmarshal(data, &o); err != nil {
		t.Fatalf("%v in:\n%s", err, data)
	}
	return o
}

func (o object) count(name string) int {
	n, _ := o[name].(float64)
	return int(n)
}
