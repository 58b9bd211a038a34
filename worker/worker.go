// Package worker hosts one element of a problem for a coordinator, as the
// command `cascade worker` does. It can also put a Go function behind the element.
package worker

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/cluster/host"
	"github.com/cascade/cascade/internal/cluster/placement"
	"github.com/cascade/cascade/internal/cluster/terms"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/kinds"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/problem"
)

// Model computes an element's outputs from its inputs, both named as under the
// element's `model` key. A vector's entries are t[0], t[1], ...
//
// An error, a panic or a value that is not finite is a failed evaluation, from
// which the solver steps back. A Model should return soon after ctx ends. As many
// calls run at once as the key `concurrency` allows.
type Model func(ctx context.Context, inputs map[string]float64) (outputs map[string]float64, err error)

// Options control a worker. The zero value serves on 127.0.0.1:7070.
type Options struct {
	// Model is required if, and only if, the element's `model` key has no
	// `command`, no `python` and no `umbridge`.
	Model Model
	// CacheDir keeps the model's results on disk. Default: in memory.
	CacheDir string
	// FailureDir keeps the folders of a command's failed runs. Default: they stay in WorkDir.
	FailureDir string
	// RunsDir keeps a table of the model's runs, as ELEMENT.csv. A coordinator keeps none of an element that is private. Default none.
	RunsDir string
	// WorkDir holds the folders in which a command runs. Default: the temporary folder.
	WorkDir string
	// Srun makes each run of a command a Slurm job step. All nodes must see WorkDir.
	Srun bool
	// SrunFlags are added to those that ask srun for one task.
	SrunFlags []string

	// Listen is HOST:PORT, where port 0 picks a free one. Default 127.0.0.1:7070.
	Listen string
	// AddressFile is where to write HOST:PORT, for a coordinator that has @FILE as the address.
	AddressFile string
	// AddressHost is the HOST in that file. Default: that of Listen, or else this machine's name.
	AddressHost string
	// TLSDir holds ca.crt, tls.crt and tls.key, for mutual TLS.
	TLSDir string
	// Coordinators are the names of the only certificates that may drive the worker. Default: any coordinator's.
	Coordinators []string
	// Insecure allows plaintext beyond loopback.
	Insecure bool
	// HealthListen is a plaintext HOST:PORT that serves gRPC health alone. Default none.
	HealthListen string
	// Metrics is a HOST:PORT that serves /metrics to Prometheus. Default none.
	Metrics string

	// ExitWhenDone ends Serve when a coordinator with StopWorkers has a verdict.
	ExitWhenDone bool
	// ExitWhenIdle ends Serve after this long without a coordinator. Default never.
	ExitWhenIdle time.Duration

	// Logger receives the worker's log. Default none.
	Logger *zap.Logger
	// Ready is called with the address once the worker listens.
	Ready func(address string)
}

// Serve hosts the named element of p until ctx ends. It then cancels the solves
// in progress, and returns nil within six seconds.
func Serve(ctx context.Context, p *problem.Problem, name string, o Options) error {
	if p == nil || spec.Unseal((*spec.Sealed)(p)) == nil {
		return fault.BadInput("there is no problem; get one from problem.Load or problem.Parse")
	}
	if o.ExitWhenIdle < 0 {
		return fault.BadInput("--exit-when-idle is %v; it must be positive", o.ExitWhenIdle)
	}
	if o.AddressHost != "" && o.AddressFile == "" {
		return fault.BadInput("--address-host has no effect without --address-file")
	}
	s := spec.Unseal((*spec.Sealed)(p))
	index, err := placement.Find(s, "--element", name)
	if err != nil {
		return err
	}
	e := s.Elements[index]
	switch {
	case e.Private:
		return fault.BadInput("this file only says what element %q shares; give its worker the file that defines it in full", name)
	case o.Model != nil && (e.Model == nil || !e.Model.IsFunction()):
		return fault.BadInput("the Go model would never be called; element %q needs a `model` key "+
			"with `inputs` and `outputs`, and with no `%s`", name, strings.Join(kinds.Keys(), "` or `"))
	}
	site, err := o.site(e.Model)
	if err != nil {
		return err
	}
	hosted, err := subproblem.New(s, index, subproblem.Options{
		CacheDir: o.CacheDir, FailureDir: o.FailureDir, Site: site, Func: sim.Func(o.Model), Logger: o.Logger,
	})
	if err != nil {
		err = fmt.Errorf("element %q: %w: %w", name, element.ErrModel, err)
		if o.ExitWhenDone && o.ExitWhenIdle > 0 {
			return o.serveUnfit(ctx, s, index, err)
		}
		return err
	}
	defer element.Close(hosted)
	return o.serve(ctx, s, index, hosted)
}

func (o Options) serve(ctx context.Context, p *spec.Problem, index int, hosted element.Element) error {
	e := &p.Elements[index]
	var shares []string
	if e.Shares != nil {
		shares = append([]string{}, p.Shared(index)...) // The file's other elements may use more.
		for _, v := range e.Shares {
			shares = append(shares, p.Variables[v].Name)
		}
	}
	ended, err := o.keepRuns(e)
	if err != nil {
		return err
	}
	return host.Serve(ctx, hosted, host.Options{
		Ended:        ended,
		Shares:       shares,
		Name:         e.Name,
		Definition:   e.Definition,
		Bounds:       terms.Bounds(p, index),
		Model:        func() map[string]string { return terms.OfModel(p, index) },
		Listen:       cmp.Or(o.Listen, "127.0.0.1:7070"),
		Security:     transport.Security{TLSDir: o.TLSDir, Insecure: o.Insecure, Coordinators: o.Coordinators},
		AddressFile:  o.AddressFile,
		AddressHost:  o.AddressHost,
		HealthListen: o.HealthListen,
		Metrics:      o.Metrics,
		ExitWhenDone: o.ExitWhenDone,
		ExitWhenIdle: o.ExitWhenIdle,
		Logger:       o.Logger,
		Ready:        o.Ready,
	})
}
