package slurm

import (
	"context"
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

const (
	// insideVariable is set for the copy of this program that runs beside the cluster.
	insideVariable = "CASCADE_TEST_IN_CLUSTER"
	// shared is the disk that the nodes share. See the script `cluster`.
	shared  = "/mnt"
	cascade = shared + "/cascade"

	patience = 3 * time.Minute
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// repeatInCluster starts a cluster, and runs the calling test again beside it.
func repeatInCluster(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a Slurm cluster")
	}
	testenv.NeedPrograms(t, "sbatch", "/usr/sbin/slurmctld", "/usr/sbin/slurmd", "/usr/sbin/munged", "unshare", "ip")
	if os.Getuid() != 0 || exec.Command("unshare", "--net", "--mount", "true").Run() != nil {
		testenv.Lacks(t, "root, to give Slurm namespaces of its own")
	}
	for _, name := range []string{"cluster", "slurm.conf"} { // so that `go test` sees them change
		_, err := os.ReadFile(name)
		must(t, err)
	}
	dir := t.TempDir()
	program, err := os.ReadFile(testbin.Cascade(t))
	must(t, errors.Join(err, os.WriteFile(filepath.Join(dir, "cascade"), program, 0o755)))
	command := exec.CommandContext(t.Context(), "bash", "cluster", dir, os.Args[0],
		"-test.v", "-test.parallel=16", "-test.run="+flag.Lookup("test.run").Value.String())
	command.Env = append(os.Environ(), insideVariable+"=1")
	output, err := command.CombinedOutput()
	t.Logf("%s", output)
	must(t, err)
}

// project is a user's folder on the shared disk, with the problem p.yaml.
type project struct {
	*testing.T
	dir string
	job string // the one that was submitted last
}

func newProject(t *testing.T) *project {
	dir, err := os.MkdirTemp(shared, `it's a=b $HOME `)
	must(t, err)
	p := &project{T: t, dir: dir}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the job's output:\n%s\n%s", p.output(), p.run("squeue"))
		}
		if p.job != "" {
			p.try("scancel", p.job)
		}
	})
	return p
}

func (p *project) write(name, content string) {
	p.Helper()
	must(p.T, os.WriteFile(filepath.Join(p.dir, name), []byte(content), 0o644))
}

// read gives "" for a file that is absent.
func (p *project) read(name string) string {
	content, _ := os.ReadFile(filepath.Join(p.dir, name))
	return string(content)
}

func (p *project) output() string { return p.read("slurm-" + p.job + ".out") }

// try returns a command's stdout, and its exit code.
func (p *project) try(words ...string) (string, int) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	command := exec.CommandContext(ctx, words[0], words[1:]...)
	command.Dir, command.Stderr = p.dir, p.Output()
	output, _ := command.Output()
	return string(output), command.ProcessState.ExitCode()
}

func (p *project) run(words ...string) string {
	p.Helper()
	output, code := p.try(words...)
	if code != 0 {
		p.Fatalf("%q exited %d:\n%s", words, code, output)
	}
	return output
}

func (p *project) eventually(what string, holds func() bool) {
	p.Helper()
	for began := time.Now(); !holds(); time.Sleep(250 * time.Millisecond) {
		if time.Since(began) > patience {
			p.Fatalf("waited %v for %s", patience, what)
		}
	}
}

func (p *project) submit(flags ...string) {
	p.Helper()
	p.write("p.sbatch", p.run(append([]string{cascade, "deploy", "slurm", "p.yaml", "--run-dir=run"}, flags...)...))
	p.job = strings.TrimSpace(p.run("sbatch", "--parsable", "p.sbatch"))
}

// field is one of those that Slurm shows for the job's first component.
func (p *project) field(name string) string {
	p.Helper()
	return regexp.MustCompile(`\b` + name + `=(\S*)`).FindStringSubmatch(p.run("scontrol", "show", "job", p.job))[1]
}

func (p *project) wantExit(code int) {
	p.Helper()
	p.eventually("the job to end", func() bool { return p.run("squeue", "--noheader", "--job", p.job) == "" })
	if got := p.field("ExitCode"); got != strconv.Itoa(code)+":0" {
		p.Fatalf("the job's exit code is %s, want %d", got, code)
	}
}

// processes finds those of the project, on any node, that have the words among their arguments.
func (p *project) processes(words string) (ids []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range paths {
		content, _ := os.ReadFile(path)
		if line := strings.ReplaceAll(string(content), "\x00", " "); strings.Contains(line, p.dir) && strings.Contains(line, words) {
			id, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			ids = append(ids, id)
		}
	}
	return ids
}
