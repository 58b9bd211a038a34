package deployment

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

func slurmOptions() SlurmOptions {
	return SlurmOptions{Options: defaults, Resources: Resources{Memory: "2Gi"}, Executable: "cascade"}
}

func slurmScript(t *testing.T, p *spec.Problem, o SlurmOptions) string {
	t.Helper()
	var script bytes.Buffer
	if _, err := Slurm(&script, p, o); err != nil {
		t.Fatal(err)
	}
	return script.String()
}

func TestEachElementHasItsOwnCoresAndMemory(t *testing.T) {
	p := problemOf(t, withModel("command: fem, concurrency: 4"))
	for want, change := range map[string]func(*SlurmOptions){
		"--ntasks=1 --cpus-per-task=4 --mem=2048M --threads-per-core=1": func(*SlurmOptions) {},
		"--ntasks=1 --cpus-per-task=3 --mem=954M --threads-per-core=1 --time=91 --account=a --gres=gpu:1": func(o *SlurmOptions) {
			o.Time, o.CPU, o.ElementMemory = 90*time.Minute+time.Second, "3", map[string]string{"wing": "1G"}
			o.Sbatch, o.ElementSbatch = []string{"--account=a"}, map[string][]string{"wing": {"--gres=gpu:1"}}
		},
		"--ntasks=4 --cpus-per-task=8 --mem=8192M --threads-per-core=1": func(o *SlurmOptions) {
			o.Srun, o.ElementCPU = []string{"wing"}, map[string]string{"wing": "8"}
		},
		"--ntasks=7 --cpus-per-task=1 --mem=14336M --threads-per-core=1": func(o *SlurmOptions) { o.Srun = []string{"wing"} },
		"--ntasks=4 --cpus-per-task=8 --mem-per-cpu=2048M --threads-per-core=1": func(o *SlurmOptions) {
			o.Srun, o.CPU, o.Memory = []string{"wing"}, "8", "16Gi"
		},
		"--ntasks=4 --cpus-per-task=8 --mem=0 --threads-per-core=1 --exclusive": func(o *SlurmOptions) {
			o.Srun, o.CPU, o.Memory, o.Sbatch = []string{"wing"}, "8", "16Gi", []string{"--exclusive"}
		},
	} {
		o := slurmOptions()
		change(&o)
		if script := slurmScript(t, p, o); !strings.Contains(script, "of \"wing\"\n#SBATCH "+want+"\n") {
			t.Errorf("%s is not the wing's in:\n%s", want, script)
		}
	}
}

func TestEachStepTakesItsShareOfTheDevices(t *testing.T) {
	for _, c := range []struct {
		flags string
		tasks [3]int
		kind  task
		want  string
	}{
		{"--partition=short", [3]int{1, 1, 0}, simulator, ""},
		{"--gres=gpu:2", [3]int{2, 1, 0}, light, "--gres=none"},
		{"--gres=gpu:2", [3]int{2, 1, 0}, simulator, "--gres=gpu:2"},
		{"--gres=gpu:9 --gres=gpu:a100:4,scratch:2G", [3]int{0, 0, 2}, simulation, "--gres=gpu:a100:2,scratch:1073741824"},
		{"--gres=gpu", [3]int{0, 0, 4}, simulation, "--gres=gpu:1"},
		{"--gpus=v100:6", [3]int{1, 1, 2}, simulation, "--gres=gpu:v100:2"},
		{"--gpus-per-task=2", [3]int{0, 3, 0}, simulator, "--gres=gpu:2"},
		{"--gpus-per-node=1", [3]int{1, 2, 0}, simulator, "--gres=gpu:1 --overlap"},
	} {
		part := component{Flags: strings.Fields(c.flags), tasks: c.tasks}
		if got := strings.Join(part.deviceFlags(c.kind), " "); got != c.want {
			t.Errorf("%s for the tasks %v: got %q, want %q", c.flags, c.tasks, got, c.want)
		}
	}
}

func TestOnlyTheFirstComponentAsksForLicences(t *testing.T) {
	o := slurmOptions()
	o.Sbatch, o.ElementSbatch = []string{"--licenses=fem:2"}, map[string][]string{"wing": {"--licenses=cfd", "--gres=gpu"}}
	first, second, _ := strings.Cut(slurmScript(t, problemOf(t, withModel("command: fem")), o), "hetjob")
	if !strings.Contains(first, " --licenses=fem:2,cfd\n") || second == "" || strings.Contains(second, "--licenses") {
		t.Errorf("the components are\n%s\nand\n%s", first, second)
	}
}

// The script runs here, with programs that only write down their arguments.
func TestAnyNameStaysTextInTheScript(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a POSIX shell")
	}
	testenv.NeedPrograms(t, "bash")
	names := []string{"$HOME", "`touch x`", "$(touch x)", "it's", `"; touch x \`, "a=b", "-x", "*", "a b # c", "!!", "{{.}}", "机翼", "../up"}
	source := "name: '$(A) 9'\nvariables: {x: {start: 1}}\nelements:\n"
	for _, name := range names {
		source += fmt.Sprintf("  %q: {minimize: x^2}\n", name)
	}
	const folder = "it's $(here) "
	writeFiles(t, map[string]string{
		folder + "/p.yaml":   source,
		folder + "/srun":     "#!/bin/sh\nwhile [ \"${1#--}\" != \"$1\" ]; do shift; done\nexec \"$@\"\n",
		folder + "/scontrol": "#!/bin/sh\necho NodeName=n1 NodeAddr=10.0.0.1 NodeHostName=n1\n",
		folder + "/cascade":  "#!/bin/sh\nprintf '%s\\n' \"$@\" > \"$1.$$.log\"\n[ $1 != certs ] || mkdir -p \"$2/authority\"\n[ $1 != solve ] || exit 4\n",
	})
	t.Chdir(folder)
	here, _ := os.Getwd()
	for _, program := range []string{"srun", "scontrol", "cascade"} {
		if err := os.Chmod(program, 0o755); err != nil {
			t.Fatal(err)
		}
	}
	job := exec.Command("bash")
	job.Stdin = strings.NewReader(slurmScript(t, load(t, "p.yaml"), slurmOptions()))
	job.Env = append(os.Environ(), "SLURM_JOB_ID=7", "PATH="+here+":"+os.Getenv("PATH"))
	if output, _ := job.CombinedOutput(); job.ProcessState.ExitCode() != 4 || len(output) > 0 {
		t.Fatalf("exit code %d:\n%s", job.ProcessState.ExitCode(), output)
	}
	arguments := func(command string) (words []string) {
		logs, _ := filepath.Glob(command + ".*.log")
		for _, log := range logs {
			content, _ := os.ReadFile(log)
			words = append(words, strings.Split(string(content), "\n")...)
		}
		return words
	}
	for i, name := range names {
		address := fmt.Sprintf("%s/a-9-run/.job-7/address-%d", here, i+1)
		for command, word := range map[string]string{"certs": "--element=" + name, "worker": "--element=" + name, "solve": "--worker=" + name + "=@" + address} {
			if !slices.Contains(arguments(command), word) {
				t.Errorf("%s lacks %q in %q", command, word, arguments(command))
			}
		}
	}
	if !slices.Contains(arguments("worker"), "--address-host=10.0.0.1") {
		t.Error("the workers do not give their node's address")
	}
	if _, err := os.Stat("x"); err == nil {
		t.Error("a name ran as a command")
	}
}

func TestSlurmRefusals(t *testing.T) {
	many := "variables: {x: {}}\nelements:\n"
	for i := range maxComponents {
		many += fmt.Sprintf("  e%d: {minimize: f, model: {command: fem, inputs: x, outputs: f, concurrency: %d}}\n", i, i+2)
	}
	for want, c := range map[string]struct {
		source string
		change func(*SlurmOptions)
	}{
		"has at most 128":       {many, func(*SlurmOptions) {}},
		"pass --tls-dir":        {withWing("shares: [x], address: 'wing.example.com:7070'"), func(*SlurmOptions) {}},
		"runs no `command`":     {twoElements, func(o *SlurmOptions) { o.Srun = []string{"wing"} }},
		`did you mean "wing"?`:  {twoElements, func(o *SlurmOptions) { o.Srun = []string{"wnig"} }},
		"whole number of cores": {twoElements, func(o *SlurmOptions) { o.CPU = "0.5" }},
		"a size with its unit":  {twoElements, func(o *SlurmOptions) { o.ElementMemory = map[string]string{"wing": "4"} }},
		"a long flag of sbatch": {twoElements, func(o *SlurmOptions) { o.Sbatch = []string{"--comment=a\ntouch x"} }},
		"the job's own folder":  {twoElements, func(o *SlurmOptions) { o.From = "p-run" }},
		"--time is -1s":         {twoElements, func(o *SlurmOptions) { o.Time = -time.Second }},
		"`cascade certs` wrote": {twoElements, func(o *SlurmOptions) { o.TLSDir = "." }},
	} {
		t.Run(want, func(t *testing.T) {
			o := slurmOptions()
			c.change(&o)
			var out bytes.Buffer
			_, err := Slurm(&out, problemOf(t, c.source), o)
			if wantRefusal(t, err, want); out.Len() > 0 {
				t.Errorf("a refusal printed %s", &out)
			}
		})
	}
}
