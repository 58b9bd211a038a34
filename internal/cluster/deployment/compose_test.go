package deployment

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"

	"github.com/cascade/cascade/internal/input/spec"
)

// composeProject reads the generated file with current Compose's own loader.
func composeProject(t *testing.T, p *spec.Problem, o ComposeOptions) *types.Project {
	t.Helper()
	var file bytes.Buffer
	if _, err := Compose(&file, p, o); err != nil {
		t.Fatal(err)
	}
	project, err := loader.LoadWithContext(t.Context(), types.ConfigDetails{
		ConfigFiles: []types.ConfigFile{{Filename: "docker-compose.yml", Content: file.Bytes()}},
		Environment: types.Mapping{"HOME": "expanded"},
	}, func(o *loader.Options) {
		o.SetProjectName("test", true)
		o.ResolvePaths = false
	})
	if err != nil {
		t.Fatalf("%v in\n%s", err, &file)
	}
	return project
}

func wantMounts(t *testing.T, service types.ServiceConfig, want ...string) {
	t.Helper()
	var got []string
	for _, v := range service.Volumes {
		if v.ReadOnly != (v.Type == "bind") {
			t.Errorf("%s: %v has the wrong access", service.Name, v)
		}
		got = append(got, v.Source+" at "+v.Target)
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s mounts\n%q, want\n%q", service.Name, got, want)
	}
}

func TestComposeMountsEachModelsOwnFiles(t *testing.T) {
	writeFiles(t, map[string]string{
		"design/$HOME: 1.yaml": withModel("command: [/usr/bin/python3, lib/wing.py, run.cfg, -v], files: [../meshes/a.dat, run.cfg]"),
		"design/lib/wing.py":   "import beam", "design/lib/beam.py": "", "design/lib/other.py": "",
		"design/tables/a.csv": "", "design/run.cfg": "", "design/unused": "", "meshes/a.dat": "",
	})
	o := ComposeOptions{Options: defaults}
	o.Include = []string{"design/tables/a.csv", "design/tables"}
	services := composeProject(t, load(t, "design/$HOME: 1.yaml"), o).Services

	problem := "./design/$HOME: 1.yaml at /problem/design/$HOME: 1.yaml"
	wantMounts(t, services["worker-top"], problem)
	wantMounts(t, services["coordinator"], problem, "coordinator at /var/tmp")
	wantMounts(t, services["worker-wing"], problem,
		"./design/lib/wing.py at /problem/design/lib/wing.py", "./design/lib/beam.py at /problem/design/lib/beam.py",
		"./design/run.cfg at /problem/design/run.cfg", "./meshes/a.dat at /problem/meshes/a.dat",
		"./design/tables at /problem/design/tables", "worker-wing at /var/tmp")
}

func TestComposeMountsPartsAndTablesEverywhere(t *testing.T) {
	writeFiles(t, map[string]string{
		"design/p.yaml": "elements: {wing: {use: ../lib/wing.yaml}}",
		"lib/wing.yaml": withModel("command: /usr/bin/python3 wing.py, files: [mesh]") + "tables: {f: {file: f.csv, inputs: x, output: y}}",
		"lib/wing.py":   "", "lib/mesh": "", "lib/f.csv": "x,y\n0,0\n1,1",
	})
	services := composeProject(t, load(t, "design/p.yaml"), ComposeOptions{Options: defaults}).Services
	problem := []string{"./design/p.yaml at /problem/design/p.yaml", "./lib/f.csv at /problem/lib/f.csv", "./lib/wing.yaml at /problem/lib/wing.yaml"}
	wantMounts(t, services["coordinator"], append(problem, "coordinator at /var/tmp")...)
	wantMounts(t, services["worker-wing-wing"],
		append(problem, "./lib/wing.py at /problem/lib/wing.py", "./lib/mesh at /problem/lib/mesh", "worker-wing-wing at /var/tmp")...)
}

func TestComposeGivesEachRoleItsOwnKey(t *testing.T) {
	writeFiles(t, map[string]string{"p.yaml": twoElements, "certs/worker/tls.key": "", "certs/coordinator/tls.key": ""})
	p, o := load(t, "p.yaml"), ComposeOptions{Options: defaults, TLSDir: "certs", NoRunDir: true}
	for name, service := range composeProject(t, p, o).Services {
		role, _, _ := strings.Cut(name, "-")
		wantMounts(t, service, "./p.yaml at /problem/p.yaml", "./certs/"+role+" at /etc/cascade/tls")
		if slices.Contains(service.Entrypoint, "--insecure") {
			t.Errorf("%s runs %q", name, service.Entrypoint)
		}
	}

	if runtime.GOOS != "linux" {
		return
	}
	if err := os.Chmod(filepath.Join("certs", "worker", "tls.key"), 0o600); err != nil {
		t.Fatal(err)
	}
	for user, warned := range map[string]bool{"": true, "1000:1000": false} {
		o.User = user
		warnings, err := Compose(new(bytes.Buffer), p, o)
		if err != nil || strings.Contains(strings.Join(warnings, "\n"), "certs/worker") != warned {
			t.Errorf("with a private key and the user %q: %q, %v", user, warnings, err)
		}
	}
}

func TestComposeLeavesItsNetworkInPlaintextOnlyWhenAsked(t *testing.T) {
	p := problemOf(t, withWing("shares: [x], address: 'wing.example.com:7070'"))
	_, err := Compose(new(bytes.Buffer), p, ComposeOptions{Options: defaults})
	wantRefusal(t, err, "pass --tls-dir DIR, or --insecure")
}

func TestComposeBuildsTheImageOnceAndPullsNothing(t *testing.T) {
	writeFiles(t, map[string]string{"p.yaml": twoElements, "deploy/Dockerfile": ""})
	project := composeProject(t, load(t, "p.yaml"), ComposeOptions{Options: defaults, Build: "."})
	for name, service := range project.Services {
		_, waits := service.DependsOn["worker-top"]
		if builds := service.Build != nil; service.PullPolicy != "never" || builds != (name == "worker-top") || builds == waits {
			t.Errorf("%s: pull %q, build %v, after %v", name, service.PullPolicy, service.Build, service.DependsOn)
		}
	}
	if waits := project.Services["coordinator"].DependsOn; len(waits) != 2 {
		t.Errorf("the coordinator starts %v", waits)
	}
}
