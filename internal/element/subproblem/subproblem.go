// Package subproblem solves one element's subproblem, in this process.
package subproblem

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"sync"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/learner"
	"github.com/cascade/cascade/internal/element/widefit"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/sim"
)

// Options concern the element's simulation, if it has one.
type Options struct {
	CacheDir   string
	FailureDir string
	Site       model.Site
	Func       sim.Func
	Pool       *sim.Pool
	Logger     *zap.Logger

	kin *sim.Runner // for a variant: its base's
}

type hosted struct {
	source       *spec.Element
	shared       []string
	alone        bool // its file has no other element, so it cannot know what is shared
	variables    []spec.Variable
	formulaPrint string
	runner       *sim.Runner // nil without a model
	inputs       []int       // of the model, as positions among the variables
	tables       []learner.Table
	fits         readyFits[learner.Learner]
	wideFits     readyFits[widefit.Fit]
	chance       element.Chance
	given        Constraints // in place of formulas; see NewGiven
	variants     variants

	mu    sync.Mutex
	spare *workspace            // so that a solve need not analyse the sparsity again
	pools [byFit + 1]*sync.Pool // that lend workspaces instead, if the shape is small

	differenced func() (*sim.Runner, error) // the formulas as a black box
}

// New hosts element index of p.
func New(p *spec.Problem, index int, o Options) (element.Element, error) {
	h, err := newHosted(p, index, o, nil)
	if err != nil {
		return nil, err
	}
	o.kin = h.runner
	h.variants = variants{problem: p, options: o}
	return h, nil
}

// newHosted opens the model too, unless its runner is given.
func newHosted(p *spec.Problem, index int, o Options, runner *sim.Runner) (*hosted, error) {
	source := &p.Elements[index]
	if source.Private {
		return nil, fault.BadInput("element %q is private in this file; its worker needs a file that defines it", source.Name)
	}
	h := newFormulas(p, index)
	h.runner = runner
	if source.Model != nil && runner == nil {
		var err error
		h.runner, err = sim.Open(source.Model, sim.Options{
			Element: source.Name, Dir: p.DirOf(source.Model), CacheDir: o.CacheDir, FailureDir: o.FailureDir, Site: o.Site, Func: o.Func, Pool: o.Pool, Logger: o.Logger,
			Kin: o.kin,
		})
		if err != nil {
			return nil, err
		}
	}
	return h, nil
}

func newFormulas(p *spec.Problem, index int) *hosted {
	source := &p.Elements[index]
	h := &hosted{source: source, shared: p.Shared(index), alone: len(p.Elements) == 1, chance: chanceOf(p, index)}
	h.variables = make([]spec.Variable, len(source.Variables))
	digest := sha256.New()
	digest.Write([]byte(source.Definition))
	for j, v := range source.Variables {
		h.variables[j] = p.Variables[v]
		digest.Write([]byte(" " + p.Variables[v].Name))
	}
	if source.Model != nil {
		h.inputs, h.tables = inputsOf(source.Model), tablesOf(source.Model, digest)
	}
	h.formulaPrint = hex.EncodeToString(digest.Sum(nil)[:12])
	h.differenced = sync.OnceValues(h.openFormulasAsModel)
	return h
}

func inputsOf(model *spec.Model) []int {
	var inputs []int
	for _, input := range model.Inputs {
		inputs = append(inputs, input.Variables...)
	}
	return inputs
}

// Close ends the model's lasting processes.
func (h *hosted) Close() {
	h.dropVariants(0)
	if h.runner != nil {
		h.runner.Close()
	}
}

// Describe implements element.Element.
func (h *hosted) Describe(_ context.Context, want element.Expectation) (*element.Description, error) {
	if difference := h.differs(want); difference != "" {
		return nil, fmt.Errorf("%w: %s", element.ErrMismatch, difference)
	}
	if j := slices.IndexFunc(h.variables, spec.IsDiscrete); j >= 0 && !want.Fits {
		return nil, fmt.Errorf("%w: %s is discrete, which needs a coordinator of this release, without --classic or --derivatives",
			element.ErrMismatch, h.variables[j].Name)
	}
	if want.Variant != nil {
		return h.describeVariant(want)
	}
	if h.runner != nil && want.Again {
		h.runner.NextRun()
	} else if h.runner != nil {
		h.dropVariants(0)
		h.runner.ForgetFailures()
	}
	return h.describe(want), nil
}

func (h *hosted) describe(want element.Expectation) *element.Description {
	d := element.Description{
		Name: h.source.Name, Fingerprint: h.fingerprint(), Variables: h.variables, Sense: h.source.Sense, Constraints: h.source.Constraints,
	}
	w := h.wayFor(want.Derivatives, want.Fits)
	d.Jacobian, d.Hessian = h.patterns(w)
	d.Revision, d.Computed, d.Chance = element.Revision, h.computed(), h.chance
	if d.Chance.Reads = h.reads(); h.runner != nil {
		d.Chance.Circular = slices.DeleteFunc(h.standingAlone(), func(c element.Computed) bool { return !isCircular(c) })
	}
	if h.runner != nil {
		d.Model, d.Inputs, d.Slots = h.runner.Fingerprint(), h.inputs, h.runner.Concurrency()
	}
	if d.Fitted = w == byFit; d.Fitted {
		d.Constraints = append(slices.Clip(d.Constraints), spec.Constraint{Name: element.EdgeRow})
	}
	return &d
}

// fingerprint also covers the order of the variables, on which requests rely.
func (h *hosted) fingerprint() string {
	if h.runner == nil {
		return h.formulaPrint
	}
	return h.formulaPrint + h.runner.Fingerprint()
}

func (h *hosted) differs(want element.Expectation) string {
	if want.Name != h.source.Name {
		return fmt.Sprintf("it hosts element %q, and the coordinator expects %q", h.source.Name, want.Name)
	}
	offered := h.shared
	if h.alone || want.Definition == "" {
		offered = make([]string, len(h.variables))
		for j, v := range h.variables {
			offered[j] = v.Name
		}
	}
	var differences []string
	if names := missing(want.Shared, offered); names != "" {
		differences = append(differences, fmt.Sprintf("the coordinator shares %s with it, and the worker's file does not", names))
	}
	if names := missing(h.shared, want.Shared); names != "" {
		differences = append(differences, fmt.Sprintf("the worker's file shares %s, and the coordinator's does not", names))
	}
	if differences == nil && want.Definition != "" && want.Definition != h.source.Definition {
		return "its formulas or parameters differ from the coordinator's; give both the same file and the same --set"
	}
	return strings.Join(differences, "; ")
}

// missing lists the names that are not among the others.
func missing(names, others []string) string {
	sorted := slices.Sorted(slices.Values(others))
	return strings.Join(slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, found := slices.BinarySearch(sorted, name)
		return found
	}), ", ")
}
