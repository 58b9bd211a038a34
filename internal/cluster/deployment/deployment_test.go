package deployment

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/problemfile"
	"github.com/cascade/cascade/internal/testkit/testbin"
)

var defaults = Options{Image: "example.com/solver:1", WorkerTimeout: time.Minute}

const twoElements = `
parameters: {load: 2}
variables: {x: {start: 1}}
elements:
  top: {minimize: (x - load)^2}
  wing: {parent: top, minimize: x^2}
`

// withWing is a problem whose element "wing" has the given keys.
func withWing(keys string) string {
	return "variables: {x: {start: 1}}\nelements:\n  top: {minimize: x^2}\n  wing: {parent: top, " + keys + "}\n"
}

func withModel(keys string) string {
	return withWing("minimize: mass, model: {inputs: [x], outputs: [mass], " + keys + "}")
}

// writeFiles makes a new folder with the files, and enters it.
func writeFiles(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(content), 0o644), os.Chmod(name, 0o644)); err != nil {
			t.Fatal(err)
		}
	}
}

func load(t *testing.T, path string) *spec.Problem {
	t.Helper()
	p, err := problemfile.Load(path, problemfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func problemOf(t *testing.T, source string) *spec.Problem {
	t.Helper()
	writeFiles(t, map[string]string{"p.yaml": source})
	return load(t, "p.yaml")
}

// process is a container as either platform starts it.
type process struct {
	image   string
	command []string
}

// onBothPlatforms gives check the containers by host name.
func onBothPlatforms(t *testing.T, p *spec.Problem, o Options, check func(t *testing.T, workers map[string]process, coordinator process)) {
	t.Run("compose", func(t *testing.T) {
		workers := map[string]process{}
		for name, service := range composeProject(t, p, ComposeOptions{Options: o}).Services {
			workers[name] = process{service.Image, service.Entrypoint}
		}
		coordinator := workers["coordinator"]
		delete(workers, "coordinator")
		check(t, workers, coordinator)
	})
	t.Run("kubernetes", func(t *testing.T) {
		workers, coordinator := processesOf(cluster(t, p, o))
		check(t, workers, coordinator)
	})
}

func TestAnyElementNameStaysText(t *testing.T) {
	names := []string{
		"R&D <b>wing</b>", "$HOME", "${HOME}", "$(X)", "$$", "a=b", "a,b", "-x", "wing", "Wing", "WING", "coordinator", "no", "1e3",
		`"; rm -rf \`, "a: b # c", "{{.}}", "机翼", "尾翼", "🚀", strings.Repeat("w", 128), strings.Repeat("w", 127) + "x",
	}
	source := "name: '$(A) 9'\nvariables: {x: {start: 1}}\nelements:\n"
	for _, name := range names {
		source += fmt.Sprintf("  %q: {minimize: x^2}\n", name)
	}
	onBothPlatforms(t, problemOf(t, source), defaults, func(t *testing.T, workers map[string]process, coordinator process) {
		var served []string
		for host, worker := range workers {
			element := strings.TrimPrefix(worker.command[3], "--element=")
			served = append(served, element)
			if flag := "--worker=" + element + "=" + host + ":7070"; !slices.Contains(coordinator.command, flag) {
				t.Errorf("the coordinator lacks %s", flag)
			}
		}
		if slices.Sort(served); !slices.Equal(served, slices.Sorted(slices.Values(names))) {
			t.Errorf("the workers serve %q", served)
		}
	})
}

func TestReplicasHaveNamesOfTheirOwn(t *testing.T) {
	long := strings.Repeat("w", maxElementName)
	source := "name: " + strings.Repeat("p", maxDeploymentName) + "\nvariables: {x: {}}\nelements:\n"
	o := defaults
	o.Replicas = map[string]string{"wing": "3", "wing-2": "1", "2-wing": "1", long: "12"}
	for name := range o.Replicas {
		source += "  " + name + ": {minimize: f, model: {command: fem, inputs: x, outputs: f}}\n"
	}
	onBothPlatforms(t, problemOf(t, source), o, func(t *testing.T, workers map[string]process, coordinator process) {
		dialled := 0
		for _, word := range coordinator.command {
			if flag, isWorker := strings.CutPrefix(word, "--worker="); isWorker {
				element, list, _ := strings.Cut(flag, "=")
				for address := range strings.SplitSeq(list, ",") {
					if dialled++; !slices.Contains(workers[strings.TrimSuffix(address, ":7070")].command, "--element="+element) {
						t.Errorf("%s does not serve %s", address, element)
					}
				}
			}
		}
		if len(workers) != 17 || dialled != 17 {
			t.Errorf("%d workers, of which %d are dialled", len(workers), dialled)
		}
	})
}

func TestWorkersElsewhereGetNoContainer(t *testing.T) {
	p := problemOf(t, twoElements+`  battery: {parent: top, shares: [x], address: "battery.example.com:7070"}`)
	o := defaults
	o.Insecure, o.Workers = true, map[string]string{"wing": "wing.example.com:1"}
	onBothPlatforms(t, p, o, func(t *testing.T, workers map[string]process, coordinator process) {
		line := strings.Join(coordinator.command, " ")
		if len(workers) != 1 || strings.Contains(line, "battery") || !strings.Contains(line, "--worker=wing=wing.example.com:1") {
			t.Errorf("workers %v, coordinator %s", workers, line)
		}
	})
}

func TestOptionsReachTheirContainers(t *testing.T) {
	writeFiles(t, map[string]string{"p.yaml": twoElements})
	p, err := problemfile.Load("p.yaml", problemfile.Options{Set: map[string]float64{"load": 1.0 / 3}})
	if err != nil {
		t.Fatal(err)
	}
	o := defaults
	o.InImage, o.SolveFlags = "/opt/p.yaml", []string{"--strategy=tdqa"}
	o.ElementImages = map[string]string{"wing": "fem:2"}
	onBothPlatforms(t, p, o, func(t *testing.T, workers map[string]process, coordinator process) {
		workers["coordinator"] = coordinator
		for host, c := range workers {
			if !slices.Contains(c.command, "/opt/p.yaml") || !slices.Contains(c.command, "--set=load=0.3333333333333333") ||
				slices.Contains(c.command, "--strategy=tdqa") != (host == "coordinator") ||
				(c.image == "fem:2") != strings.HasSuffix(host, "wing") {
				t.Errorf("%s: %v", host, c)
			}
		}
	})
}

func TestASimulatorsEntrypointCanBeKept(t *testing.T) {
	p, o := problemOf(t, withModel("command: fem")), defaults
	o.KeepEntrypoint = true
	jobs, services := cluster(t, p, o).Jobs, composeProject(t, p, ComposeOptions{Options: o}).Services
	for name, kept := range map[string]bool{"worker-wing": true, "worker-top": false, "coordinator": false} {
		container, service := jobs["p-"+name].Spec.Template.Spec.Containers[0], services[name]
		for _, words := range [][2][]string{{container.Command, container.Args}, {service.Entrypoint, service.Command}} {
			if (len(words[0]) == 0) != kept || slices.Concat(words[0], words[1])[0] != "cascade" {
				t.Errorf("%s has the entry point %q, and the arguments %q", name, words[0], words[1])
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, c := range map[string]struct {
		source string
		change func(*Options)
	}{
		`is private, and has no address; pass --worker "wing=HOST:PORT"`: {withWing("shares: [x]"), nil},
		"in a container is that container":                               {withWing("shares: [x], address: 'localhost:7070'"), nil},
		"only your Go program can serve":                                 {withModel("gradients: false"), nil},
		"absent.dat":                                                     {withModel("command: fem, files: [absent.dat]"), nil},
		`--image is "a b"`:                                               {twoElements, func(o *Options) { o.Image = "a b" }},
		`did you mean "wing"?`:                                           {twoElements, func(o *Options) { o.ElementImages = map[string]string{"wnig": "a"} }},
		"must be HOST:PORT":                                              {twoElements, func(o *Options) { o.Workers = map[string]string{"wing": "a"} }},
		"--worker-timeout is 0s":                                         {twoElements, func(o *Options) { o.WorkerTimeout = 0 }},
		"absolute path":                                                  {twoElements, func(o *Options) { o.InImage = "p.yaml" }},
		"no runs for --replicas to share":                                {twoElements, func(o *Options) { o.Replicas = map[string]string{"wing": "2"} }},
		`--replicas is "0"`:                                              {withModel("command: fem"), func(o *Options) { o.Replicas = map[string]string{"wing": "0"} }},
		`--run-dir is "../up"`:                                           {twoElements, func(o *Options) { o.RunDir = "../up" }},
		"--include: ":                                                    {twoElements, func(o *Options) { o.Include = []string{"absent"} }},
	} {
		t.Run(want, func(t *testing.T) {
			p, o := problemOf(t, c.source), defaults
			if c.change != nil {
				c.change(&o)
			}
			var out bytes.Buffer
			_, err := Compose(&out, p, ComposeOptions{Options: o})
			wantRefusal(t, err, want)
			_, err = Kubernetes(&out, p, kubernetesOptions(o))
			wantRefusal(t, err, want)
			if out.Len() > 0 {
				t.Errorf("a refusal printed %s", &out)
			}
		})
	}
}

func wantRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want bad input with %q", err, want)
	}
}

func TestWarningsOfModelsThatMayNotRun(t *testing.T) {
	o := defaults
	o.Image = DefaultImage
	for keys, want := range map[string]string{
		"command: python3 wing.py":                            `unless "python3"`,
		"umbridge: {url: 'http://127.0.0.1:4242', name: fem}": "in a container is that container",
	} {
		warnings, err := Kubernetes(new(bytes.Buffer), problemOf(t, withModel(keys)), kubernetesOptions(o))
		if err != nil || len(warnings) != 2 || !strings.Contains(warnings[0], want) || !strings.Contains(warnings[1], "cannot pull") {
			t.Errorf("%s: got %q, %v", keys, warnings, err)
		}
	}
}

func TestCommittedFilesAreCurrent(t *testing.T) {
	for file, args := range map[string]string{
		"docker-compose.yml":     "deploy compose examples/gp14.yaml --build . --no-run-dir",
		"deploy/kubernetes.yaml": "deploy kubernetes examples/gp14.yaml",
	} {
		command := exec.Command(testbin.Cascade(t), strings.Fields(args)...)
		command.Dir = "../../.."
		want, err := command.Output()
		if err != nil {
			t.Fatal(err)
		}
		if got, err := os.ReadFile(filepath.Join(command.Dir, file)); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is not the output of `cascade %s` (%v); run `go generate ./internal/cluster/deployment`", file, args, err)
		}
	}
}

func TestTheProgramHoldsNoPlatformLibrary(t *testing.T) {
	modules, err := exec.Command("go", "version", "-m", testbin.Cascade(t)).Output()
	if err != nil || !bytes.Contains(modules, []byte("spf13/cobra")) {
		t.Fatalf("%v\n%s", err, modules)
	}
	if bytes.Contains(modules, []byte("k8s.io")) || bytes.Contains(modules, []byte("compose-go")) {
		t.Errorf("the program's modules:\n%s", modules)
	}
}
