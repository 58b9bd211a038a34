// Package deployment writes the Compose file, the Kubernetes manifests or the Slurm
// script that runs a problem: a worker for each element, and the coordinator.
package deployment

import (
	"regexp"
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
	// SolveFlags are added to the coordinator's command.
	SolveFlags []string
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
