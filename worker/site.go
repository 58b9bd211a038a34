package worker

import (
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/command"
)

// site checks the options that say where m runs, and makes the work folder.
func (o Options) site(m *spec.Model) (model.Site, error) {
	site := model.Site{WorkDir: o.WorkDir, Srun: o.Srun, SrunFlags: o.SrunFlags}
	switch {
	case !o.Srun && len(o.SrunFlags) > 0:
		return site, fault.BadInput("--srun-flag has no effect without --srun")
	case slices.ContainsFunc(o.SrunFlags, func(flag string) bool { return !strings.HasPrefix(flag, "-") }):
		return site, fault.BadInput("each --srun-flag must be one flag with its value, as in --srun-flag=--cpus-per-task=4")
	case o.Srun && !command.Runs(m):
		return site, fault.BadInput("--srun needs an element whose model has a `command`")
	case o.Srun && o.WorkDir == "":
		return site, fault.BadInput("--srun needs a --work-dir on a disk that all nodes see")
	}
	if _, err := exec.LookPath("srun"); o.Srun && err != nil {
		return site, fault.BadInput("--srun: %w", err)
	}
	if o.WorkDir != "" {
		if err := os.MkdirAll(o.WorkDir, 0o777); err != nil {
			return site, fault.BadInput("--work-dir: %w", err)
		}
	}
	return site, nil
}
