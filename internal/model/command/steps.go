package command

import (
	"context"
	"os/exec"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/process"
	"github.com/cascade/cascade/internal/model/srun"
)

// Runs tells whether m, which may be nil, is a model of this kind.
func Runs(m *spec.Model) bool {
	if m == nil {
		return false
	}
	_, ok := m.Source.(Source)
	return ok
}

// Evaluate runs the commands for one point.
func (c *Model) Evaluate(ctx context.Context, x []float64) (model.Sample, error) {
	if !c.setup.Site.Srun {
		return c.evaluate(ctx, x)
	}
	return srun.Persist(ctx, func() (model.Sample, error) { return c.evaluate(ctx, x) }, c.setup.Layout.Describe(x))
}

// launcher returns what runs one evaluation's commands, here or through srun, within its timeout.
func (c *Model) launcher(ctx context.Context) (launch func(*exec.Cmd) error, release func()) {
	if site := c.setup.Site; site.Srun {
		steps := &srun.Evaluation{Flags: site.SrunFlags, Name: c.setup.Element, Timeout: c.setup.Spec.Timeout}
		return func(cmd *exec.Cmd) error { return steps.Run(ctx, cmd) }, func() {}
	}
	ctx, cancel := model.Limit(ctx, c.setup.Spec.Timeout)
	return func(cmd *exec.Cmd) error { return process.Run(ctx, cmd) }, cancel
}
