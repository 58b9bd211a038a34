// Package deployment writes the Compose file, the Kubernetes manifests or the Slurm
// script that runs a problem: a worker for each element, and the coordinator.
package deployment

import (
	"cmp"
	"regexp"
	"strconv"
	"time"

	"github.com/cascade/cascade/internal/fault"
)

//go:generate sh -c "cd ../../.. && go run ./cmd/cascade deploy compose examples/gp14.yaml --build . --no-run-dir > docker-compose.yml"
//go:generate sh -c "cd ../../.. && go run ./cmd/cascade deploy kubernetes examples/gp14.yaml > deploy/kubernetes.yaml"

// DefaultImage is the name that deploy/build-image gives.
const DefaultImage = "cascade:local"

// workerLives is how often a scheduler starts a worker that keeps being killed. A point
// that takes its worker down uses up two or three before it counts as failed.
const workerLives = 30

// Options are what the platforms share. Messages call each by its flag's name.
type Options struct {
	// Image holds cascade on its PATH.
	Image string
	// ElementImages maps elements to the images that hold their simulators.
	ElementImages map[string]string
	// Workers maps elements to workers that run elsewhere. They get no container.
	Workers map[string]string
	// Include lists files and folders that models need besides those that they name.
	Include []string
	// InImage is the problem file's path inside the images. With it, no file is mounted.
	InImage string
	// KeepEntrypoint starts the workers that run programs through their images' ENTRYPOINT.
	KeepEntrypoint bool
	// Insecure allows plaintext outside a private network.
	Insecure bool
	// WorkerTimeout is how long the coordinator waits for a lost worker.
	WorkerTimeout time.Duration
	// Replicas maps elements to the number of their workers. Default: 1.
	Replicas map[string]string
	// Command is what the coordinator runs: solve (the default), evaluate, sweep or tradeoff.
	Command string
	// SolveFlags are added to that command.
	SolveFlags []string
	// From is a result or a run's folder on this machine, or in containers LastRun.
	From string
	// RunDir is the run's folder: a path under Slurm, and in containers a name on the coordinator's volume.
	RunDir string
}

// LastRun is the From that stands for the last solve on the coordinator's volume.
const LastRun = "last"

func (o Options) command() string { return cmp.Or(o.Command, "solve") }

// sweeps tells whether the command makes many solves.
func (o Options) sweeps() bool { return o.Command == "sweep" || o.Command == "tradeoff" }

// folderFlags have the command keep its work in dir, and carry on from there.
func (o Options) folderFlags(dir string) []string {
	if o.sweeps() {
		return []string{"--out=" + dir}
	}
	return []string{"--run-dir=" + dir, "--resume"}
}

func (o Options) replicasOf(element string) int {
	count, _ := strconv.Atoi(o.Replicas[element]) // It has replicasForm.
	return max(count, 1)
}

// form is what a flag's value must look like.
type form struct {
	pattern string
	rule    string
}

var (
	imageForm      = form{`^[[:alnum:]][\w.:/@-]*$`, "an image's name, such as example.com/team/solver:1.2"}
	pathForm       = form{`^/.*[^/]$`, "a file's absolute path, such as /opt/wing/wing.yaml"}
	userForm       = form{`^\d+:\d+$`, "UID:GID in numbers, such as 1000:1000"}
	nameForm       = form{`^[a-z]([a-z0-9-]{0,22}[a-z0-9])?$`, "at most 24 lower-case letters, digits and inner hyphens, with a letter first"}
	classForm      = form{`^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$`, "the name of a StorageClass"}
	coresForm      = form{`^([1-9]\d*(m|\.\d+)?|0\.\d*[1-9]\d*)$`, "a number of cores above 0, such as 4, 0.5 or 500m"}
	wholeCoresForm = form{`^[1-9]\d{0,5}$`, "a whole number of cores, such as 4"}
	replicasForm   = form{`^[1-9]\d{0,2}$`, "a whole number of workers, from 1 to 999"}
	folderForm     = form{`^[[:alnum:]][\w-]{0,62}$`, "the name of a folder on the coordinator's volume, with only letters, digits, _ and -"}
	sbatchForm     = form{`^--[a-z][a-z-]*(=[^\s\pC"'#\\]+)?$`, "a long flag of sbatch with no blank or quote, such as --partition=short"}
	capacityForm   = form{`^([1-9]\d*(\.\d+)?|0\.\d*[1-9]\d*)[MGT]i?$`, "a size with its unit, such as 512Mi or 4Gi"}
)

func (f form) check(flag, value string) error {
	if !regexp.MustCompile(f.pattern).MatchString(value) {
		return fault.BadInput("%s is %q; it must be %s", flag, value, f.rule)
	}
	return nil
}

func (f form) checkIfSet(flag, value string) error {
	if value == "" {
		return nil
	}
	return f.check(flag, value)
}
