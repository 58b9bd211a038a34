package containers

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/internal/testkit/testenv"
	"github.com/cascade/cascade/test/internal/shell"
)

// project is a folder's docker-compose.yml, under a name of its own.
type project struct {
	shell.Shell
	name    string
	compose []string
}

func needCompose(t *testing.T) []string {
	t.Helper()
	needImages(t)
	if _, err := exec.LookPath("docker-compose"); err == nil {
		return []string{"docker-compose"}
	}
	if _, err := host.Try("docker", "compose", "version"); err != nil {
		testenv.Lacks(t, "Docker Compose")
	}
	return []string{"docker", "compose"}
}

// newProject seals the network off, and adds YAML keys to some services.
func newProject(t *testing.T, folder shell.Shell, additions map[string]string) *project {
	t.Helper()
	p := &project{Shell: folder, name: uniqueName()}
	p.compose = append(needCompose(t), "--project-name", p.name, "--file", "docker-compose.yml")

	override := "networks: {default: {internal: true}}\nservices:\n"
	var declared struct{ Services map[string]any }
	if err := yaml.Unmarshal([]byte(read(t, filepath.Join(folder.Dir, "docker-compose.yml"))), &declared); err != nil {
		t.Fatal(err)
	}
	for service := range declared.Services {
		override += fmt.Sprintf("  %s: {dns: 127.0.0.1, %s}\n", service, additions[service])
	}
	file := filepath.Join(t.TempDir(), "override.yml")
	write(t, file, override, 0o644)
	p.compose = append(p.compose, "--file", file)

	t.Cleanup(func() {
		if t.Failed() {
			logs, _ := p.Try(p.words("logs", "--tail=15")...)
			t.Log(logs)
		}
		if containers := p.containers(t); len(containers) > 0 {
			docker(t, append([]string{"rm", "--force"}, containers...)...)
		}
		p.Run(t, p.words("down", "--volumes")...)
	})
	return p
}

func (p *project) words(args ...string) []string { return slices.Concat(p.compose, args) }

// containers lists the project's, or those of one service.
func (p *project) containers(t *testing.T, service ...string) []string {
	t.Helper()
	args := []string{"ps", "--all", "--format={{.Names}}", "--filter=label=com.docker.compose.project=" + p.name}
	for _, name := range service {
		args = append(args, "--filter=label=com.docker.compose.service="+name)
	}
	return strings.Fields(docker(t, args...))
}

func (p *project) wantWorkersEnded(t *testing.T, count int) {
	t.Helper()
	workers := p.containers(t)
	if len(workers) != count {
		t.Fatalf("the containers are %q, want %d workers", workers, count)
	}
	wantExit(t, 0, workers...)
}

// run is a `docker-compose run --rm coordinator` under way.
type run struct {
	command *exec.Cmd
	result  bytes.Buffer
	logFile string
	ended   chan struct{}
}

func (p *project) start(t *testing.T, flags ...string) *run {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), shell.Patience)
	t.Cleanup(cancel)
	r := &run{logFile: filepath.Join(t.TempDir(), "log"), ended: make(chan struct{})}
	log, err := os.Create(r.logFile)
	if err != nil {
		t.Fatal(err)
	}
	r.command = p.Command(ctx, append(p.words("run", "--rm", "-T", "coordinator", "--json"), flags...)...)
	r.command.Stdout, r.command.Stderr = &r.result, log
	if err := r.command.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = r.command.Wait() // finish reads the exit code
		_ = log.Close()
		close(r.ended)
	}()
	return r
}

// until waits for something that must happen before the run ends.
func (r *run) until(t *testing.T, what string, happened func() bool) {
	t.Helper()
	waitFor(t, what, func() bool {
		select {
		case <-r.ended:
			t.Fatalf("the run ended before %s:\n%s%s", what, read(t, r.logFile), &r.result)
		default:
		}
		return happened()
	})
}

// finish returns the result of a run that must exit with code.
func (r *run) finish(t *testing.T, code int) string {
	t.Helper()
	<-r.ended
	if got := r.command.ProcessState.ExitCode(); got != code {
		t.Fatalf("the run exited %d, want %d:\n%s%s", got, code, read(t, r.logFile), &r.result)
	}
	return r.result.String()
}

func TestRootComposeFileSolvesEachTime(t *testing.T) {
	t.Parallel()
	additions := map[string]string{"coordinator": "image: " + cascadeImage}
	for i := range 5 {
		additions[fmt.Sprint("worker-e", i+1)] = "image: " + cascadeImage
	}
	p := newProject(t, shell.Checkout(t), additions)
	wantDesign(t, p.start(t).finish(t, 0), gp14InOneProcess(t))
	p.wantWorkersEnded(t, 5)
	// A run that resumed the first would exit 0.
	p.start(t, "--max-rounds", "1").finish(t, 3)
	p.wantWorkersEnded(t, 5)
}

func TestComposeWithTLSAsTheKeysOwner(t *testing.T) {
	t.Parallel()
	needCompose(t)
	folder := gliderFolder(t)
	folder.Run(t, testbin.Cascade(t), "certs", "certs")
	file := deployGlider(t, folder, "compose", "--tls-dir", "certs", "--user", fmt.Sprint(os.Getuid(), ":", os.Getgid()))
	write(t, filepath.Join(folder.Dir, "docker-compose.yml"), file, 0o644)
	p := newProject(t, folder, nil)

	p.Run(t, p.words("up", "--detach", "worker-wing")...)
	wing := p.containers(t, "worker-wing")[0]
	probe := strings.Fields(inspect(t, wing, `{{join .Config.Healthcheck.Test " "}}`))[1:]
	waitFor(t, "the health check to pass", func() bool {
		_, err := host.Try(slices.Concat([]string{"docker", "exec", wing}, probe)...)
		return err == nil
	})

	first := converged(t, p.start(t).finish(t, 0))
	p.wantWorkersEnded(t, 3)
	// The run's folder now holds a finished run.
	wantDesign(t, p.start(t).finish(t, 0), first)
	p.wantWorkersEnded(t, 3)
}

func TestAnImageThatNeedsItsEntrypoint(t *testing.T) {
	t.Parallel()
	needCompose(t)
	image := uniqueName()
	docker(t, "build", "--file", "testdata/entrypoint.Dockerfile", "--build-arg", "SIMULATOR="+simulatorImage, "--tag", image, t.TempDir())
	t.Cleanup(func() { docker(t, "rmi", image) })
	folder := gliderFolder(t)
	deploy := func(flags ...string) {
		words := []string{testbin.Cascade(t), "deploy", "compose", "glider.yaml", "--image", cascadeImage, "--element-image", "wing=" + image, "--worker-timeout", "1h"}
		write(t, filepath.Join(folder.Dir, "docker-compose.yml"), folder.Run(t, append(words, flags...)...)+"\n", 0o644)
	}
	deploy()
	p := newProject(t, folder, nil)
	if result := p.start(t).finish(t, 5); !strings.Contains(result, "cannot find the program") {
		t.Errorf("the result does not name the cause:\n%s", result)
	}
	p.Run(t, p.words("down")...)
	deploy("--keep-entrypoint")
	want := converged(t, p.start(t).finish(t, 0))

	// The manual's way to the run's folder.
	p.Run(t, p.words("up", "--no-start", "coordinator")...)
	folder.Run(t, "docker", "cp", p.Run(t, p.words("ps", "-aq", "coordinator")...)+":/var/tmp/run", ".")
	wantDesign(t, read(t, filepath.Join(folder.Dir, "run", "result.json")), want)
}

// The manual's recipe: write the file again, remove the containers, and run.
func TestOneRunAfterAnother(t *testing.T) {
	t.Parallel()
	needCompose(t)
	folder := gliderFolder(t)
	deploy := func(flags ...string) {
		write(t, filepath.Join(folder.Dir, "docker-compose.yml"), deployGlider(t, folder, append([]string{"compose", "--replicas=wing=2"}, flags...)...), 0o644)
	}
	deploy()
	p := newProject(t, folder, nil)
	again := func(flags ...string) {
		deploy(flags...)
		p.Run(t, p.words("down", "--remove-orphans")...)
	}
	light := converged(t, p.start(t).finish(t, 0))
	p.wantWorkersEnded(t, 4)

	write(t, filepath.Join(folder.Dir, "density.txt"), "3", 0o644)
	again("--from=last")
	result := p.start(t).finish(t, 0)
	if heavy := converged(t, result); heavy.Objective == light.Objective || !strings.Contains(result, "its model has changed since") {
		t.Errorf("after the edit, the result is\n%s", result)
	}

	again("--", "sweep", "--vary=reach=5,6")
	if table := p.Run(t, p.words("run", "--rm", "-T", "coordinator")...); strings.Count(table, "converged") != 2 {
		t.Errorf("the sweep printed\n%s", table)
	}
	p.wantWorkersEnded(t, 4)
}
