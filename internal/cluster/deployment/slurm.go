package deployment

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/cluster/certs"
	"github.com/cascade/cascade/internal/cluster/placement"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/command"
	"github.com/cascade/cascade/internal/model/kinds"
	"github.com/cascade/cascade/internal/model/srun"
)

// SlurmOptions control Slurm. Those of Options that concern images have no effect.
// RunDir must be on a disk that the nodes share. Default: NAME-run, or for another command such as NAME-sweep.
type SlurmOptions struct {
	Options
	Resources
	// Name is the job's. Default: from the problem's.
	Name string
	// Executable is the cascade program, on a disk that the nodes share.
	Executable string
	RunDir     string
	// TLSDir holds what `cascade certs` wrote. Default: certificates for this job alone.
	TLSDir string
	// Time is the job's limit. Default: the partition's.
	Time time.Duration
	// Srun lists the elements whose every simulation is a job step. Their resources are for one simulation.
	Srun []string
	// Sbatch holds further flags for all parts of the job, and ElementSbatch those for one element's part.
	Sbatch        []string
	ElementSbatch map[string][]string
}

// timeWarning is how long before its time limit a job requeues itself. Slurm looks at the limits every 30 s.
const timeWarning = 2 * time.Minute

// Slurm writes a script for sbatch, whose paths are absolute.
func Slurm(w io.Writer, p *spec.Problem, o SlurmOptions) (warnings []string, err error) {
	o.Name = cmp.Or(o.Name, deploymentName(p.Name))
	hosted, elsewhere, err := splitElements(p, o.Options, "on a cluster is the node of the coordinator")
	if err := errors.Join(err, o.check(p, hosted, elsewhere)); err != nil {
		return nil, err
	}
	s := &script{SlurmOptions: o, Problem: p.Path, Dir: ".", Minutes: int((o.Time + time.Minute - 1) / time.Minute)}
	s.Command = o.command()
	s.RunDir = cmp.Or(o.RunDir, o.Name+"-"+strings.Replace(s.Command, "solve", "run", 1))
	for _, path := range []*string{&s.Problem, &s.Dir, &s.RunDir, &s.Executable, &s.TLSDir, &s.From} {
		if *path == "" {
			continue
		}
		if *path, err = filepath.Abs(*path); err != nil {
			return nil, err
		}
		if below, err := filepath.Rel(os.TempDir(), *path); err == nil && filepath.IsLocal(below) && path != &s.Dir {
			warnings = append(warnings, *path+" is in the temporary folder, which the nodes of a cluster seldom share")
		}
	}
	if s.From == s.RunDir {
		return nil, fault.BadInput("--from names the job's own folder %s; give the new run another --run-dir", s.RunDir)
	}
	s.WarningSeconds = int(timeWarning.Seconds())
	if s.Minutes > 0 {
		s.WarningSeconds = min(s.WarningSeconds, s.Minutes*60/2)
	}

	s.Components = newComponents(o.Sbatch)
	s.Components.reserve(slot{1, mebibytes(o.memoryOf(""))}, light, 1, nil, "the coordinator")
	for _, e := range hosted {
		s.addElement(p, e)
	}
	if count := len(s.Components.List); count > maxComponents {
		return nil, fault.BadInput("the elements need %d kinds of room, and a Slurm job has at most %d; give more of them the same cores and memory",
			count, maxComponents)
	}
	if slices.ContainsFunc(s.Components.List, component.lacksDevices) {
		warnings = append(warnings, "there are fewer GPUs or other devices than workers that run programs, so these share them; "+
			"to give each its own, ask with --gpus-per-task")
	}
	s.Solve = slices.Concat(o.folderFlags(s.RunDir), setFlags(p), o.coordinatorFlags(), []string{"--stop-workers"}, o.SolveFlags)
	if s.From != "" {
		s.Solve = append(s.Solve, "--from="+s.From)
	}
	return warnings, render(w, "slurm.sh.tmpl", s)
}

type script struct {
	SlurmOptions
	Problem, Dir            string
	Minutes, WarningSeconds int
	Components              *components
	Solve                   []string // the coordinator's flags, but for those that name the job's own folder
	Elements                []slurmElement
	WorkerCount             int
}

type slurmElement struct {
	Name      string
	Workers   []int // their numbers in the job
	TLSFolder string
	Args      []string // but for those that name the job's folders

	kind      task
	component int // that of its workers, or of its simulations
}

// Steps tells whether each simulation is a job step.
func (e slurmElement) Steps() bool { return e.kind == simulation }

func (s *script) addElement(p *spec.Problem, e spec.Element) {
	added := slurmElement{
		Name: e.Name, TLSFolder: certs.ElementFolder(e.Name),
		Args: slices.Concat([]string{"--element=" + e.Name}, setFlags(p), s.exitFlags()),
	}
	if s.TLSDir != "" {
		added.TLSFolder = workerFolder(s.TLSDir, e.Name)
	}
	replicas := s.replicasOf(e.Name)
	for range replicas {
		s.WorkerCount++
		added.Workers = append(added.Workers, s.WorkerCount)
	}
	cores, tasks, user := "1", replicas, "the worker of "+strconv.Quote(e.Name)
	switch {
	case slices.Contains(s.Srun, e.Name):
		// The worker stays beside the coordinator, because a step within a step inherits its bindings.
		s.Components.reserve(s.Components.List[0].slot, light, replicas, nil, user)
		added.kind, cores, tasks, user = simulation, cmp.Or(s.CPU, cores), replicas*e.Model.Concurrency, "the simulations of "+strconv.Quote(e.Name)
	case e.Model != nil && kinds.SourceOf(e.Model).Needs(p.DirOf(e.Model)).Program != "":
		added.kind, cores = simulator, cmp.Or(s.CPU, strconv.Itoa(e.Model.Concurrency))
	}
	count, _ := strconv.Atoi(cmp.Or(s.ElementCPU[e.Name], cores)) // It has wholeCoresForm.
	added.component = s.Components.reserve(slot{count, mebibytes(s.memoryOf(e.Name))}, added.kind, tasks, s.ElementSbatch[e.Name], user)
	s.Elements = append(s.Elements, added)
}

// StepFlags place a worker of the element, or one of its simulations.
func (s *script) StepFlags(e slurmElement) []string {
	return s.Components.stepFlags(e.component, e.kind)
}

// Unbind is shell text; see srun.Unbind.
func (*script) Unbind() string { return srun.Unbind }

func (o SlurmOptions) check(p *spec.Problem, hosted []spec.Element, elsewhere []string) error {
	errs := []error{o.checkWorkers(p), o.Resources.check(p, wholeCoresForm), nameForm.check("--name", o.Name), checkTLSDir(o.TLSDir, hosted)}
	refuse := func(format string, args ...any) { errs = append(errs, fault.BadInput(format, args...)) }
	if info, err := os.Stat(p.Path); err != nil || !info.Mode().IsRegular() {
		refuse("the job needs the problem in a file, and %q is not one", p.Path)
	}
	if o.Time < 0 {
		refuse("--time is %v; it must be above 0", o.Time)
	}
	if len(elsewhere) > 0 && o.TLSDir == "" {
		refuse("the worker of element %q is outside the job, so it cannot trust the job's own certificates; pass --tls-dir DIR", elsewhere[0])
	}
	for _, flag := range o.Sbatch {
		errs = append(errs, sbatchForm.check("--sbatch", flag))
	}
	for _, name := range slices.Sorted(maps.Keys(o.ElementSbatch)) {
		for _, flag := range o.ElementSbatch[name] {
			errs = append(errs, sbatchForm.checkEach(p, "--element-sbatch", map[string]string{name: flag}))
		}
	}
	for _, name := range o.Srun {
		if i, err := placement.Find(p, "--srun", name); err != nil {
			errs = append(errs, err)
		} else if !command.Runs(p.Elements[i].Model) || slices.Contains(elsewhere, name) {
			refuse("--srun: the job runs no `command` for element %q", name)
		}
	}
	return errors.Join(errs...)
}
