package deployment

import (
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/cluster/certs"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
)

// ComposeOptions control Compose.
type ComposeOptions struct {
	Options
	// Build is a checkout of Cascade, from which Compose builds Image if it is absent.
	Build string
	// TLSDir holds what `cascade certs` wrote.
	TLSDir string
	// User is the containers' UID:GID. Default: the image's.
	User string
	// NoRunDir keeps no checkpoint, so that every run starts from the beginning.
	NoRunDir bool
}

// Compose writes a Compose file, whose relative paths start at the current folder.
func Compose(w io.Writer, p *spec.Problem, o ComposeOptions) (warnings []string, err error) {
	if err := errors.Join(userForm.checkIfSet("--user", o.User), checkFolders(o)); err != nil {
		return nil, err
	}
	if o.NoRunDir && (o.sweeps() || o.RunDir != "" || o.From == LastRun) {
		return nil, fault.BadInput("--no-run-dir keeps no folder, which a sweep, a front, --run-dir and --from %s need; leave it out", LastRun)
	}
	plan, err := newPlan(p, o.Options, platform{tls: o.TLSDir != "", runDir: !o.NoRunDir, advice: "see `docker-compose logs HOST`"})
	if err != nil {
		return nil, err
	}
	if err := checkTLSDir(o.TLSDir, plan.hosted); err != nil {
		return nil, err
	}
	if len(plan.elsewhere) > 0 && o.TLSDir == "" && !o.Insecure {
		return nil, fault.BadInput("the worker of element %q is outside the Compose network; pass --tls-dir DIR, or --insecure to reach it in plaintext", plan.elsewhere[0])
	}

	o.Command = o.command()
	file := composeFile{ComposeOptions: o}
	for _, c := range plan.containers() {
		s := service{container: c}
		mounts := slices.Concat(plan.problem, c.files)
		if o.TLSDir != "" {
			folder := certs.CoordinatorFolder
			if c.IsWorker() {
				folder = workerFolder(o.TLSDir, c.Element)
			}
			mounts = append(mounts, mount{filepath.Join(o.TLSDir, folder), tlsDir})
		}
		for _, m := range outermost(mounts) {
			if o.User == "" && !readableByAll(m.Source) {
				plan.warn("not every user can read %s, so the containers may not; pass --user \"$(id -u):$(id -g)\"", m.Source)
			}
			s.Mounts = append(s.Mounts, mount{composePath(m.Source), m.Target})
		}
		file.Services = append(file.Services, s)
		if c.KeepsData {
			file.Volumes = append(file.Volumes, c.Name)
		}
	}
	coordinator := &file.Services[len(plan.workers)]
	for _, worker := range plan.workers {
		coordinator.After = append(coordinator.After, worker.Name)
	}
	if o.Build != "" {
		file.buildOnce()
	}
	return plan.warnings, render(w, "compose.yaml.tmpl", file)
}

type composeFile struct {
	ComposeOptions
	Services []service // the coordinator is last
	Volumes  []string
}

type service struct {
	container
	Mounts []mount
	Build  string
	After  []string // the services that start with it, and first
}

// buildOnce has one service build the image, as several would race for its name.
// The others come after it, or Compose 1.29 may try to pull the image for them.
func (f *composeFile) buildOnce() {
	var builder string
	for i := range f.Services {
		switch s := &f.Services[i]; {
		case s.Image != f.Image:
		case builder == "":
			builder, s.Build = s.Name, composePath(f.Build)
		case s.IsWorker():
			s.After = []string{builder}
		}
	}
}

func checkFolders(o ComposeOptions) error {
	if o.Build != "" {
		if _, err := os.Stat(filepath.Join(o.Build, "deploy", "Dockerfile")); err != nil {
			return fault.BadInput("--build must name a checkout of Cascade: %w", err)
		}
	}
	if o.TLSDir != "" && o.Insecure {
		return fault.BadInput("--tls-dir and --insecure exclude each other; pass one")
	}
	return nil
}

// composePath marks a relative path, which Compose could take for a volume, a URL or a home folder.
func composePath(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	name = filepath.ToSlash(filepath.Clean(name))
	if name == "." {
		return name
	}
	return "./" + name
}

// outermost drops the mounts that are repeated or lie inside another.
func outermost(mounts []mount) []mount {
	var kept []mount
	for i, m := range mounts {
		repeated := slices.Contains(mounts[:i], m)
		inside := slices.ContainsFunc(mounts, func(outer mount) bool {
			return strings.HasPrefix(path.Dir(m.Target)+"/", outer.Target+"/")
		})
		if !repeated && !inside {
			kept = append(kept, m)
		}
	}
	return kept
}

// readableByAll looks at a file, or at a folder and its entries. Only on Linux
// do a host's modes reach the containers.
func readableByAll(name string) bool {
	if runtime.GOOS != "linux" {
		return true
	}
	names := []string{name}
	entries, _ := os.ReadDir(name) // a file has none
	for _, entry := range entries {
		names = append(names, filepath.Join(name, entry.Name()))
	}
	return !slices.ContainsFunc(names, func(name string) bool {
		info, err := os.Stat(name)
		return err == nil && info.Mode()&0o004 == 0
	})
}
