package host

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/meter"
)

// veiled is an element whose file lists what it shares. Nothing else can be linked,
// and a coordinator that lacks the element's definition learns no other name.
type veiled struct {
	element.Element
	name   string
	shares map[string]bool
	logger *zap.Logger
}

func veil(e element.Element, o Options, logger *zap.Logger) element.Element {
	if o.Shares == nil {
		return e
	}
	v := &veiled{Element: e, name: o.Name, shares: map[string]bool{}, logger: logger}
	for _, name := range o.Shares {
		v.shares[name] = true
	}
	return v
}

func (v *veiled) Describe(ctx context.Context, want element.Expectation) (*element.Description, error) {
	if want.Name != v.name {
		return nil, fmt.Errorf("%w: it hosts element %q, and the coordinator expects %q", element.ErrMismatch, v.name, want.Name)
	}
	// The answer is the same whether or not the element has such a variable.
	if i := slices.IndexFunc(want.Shared, func(name string) bool { return !v.shares[name] }); i >= 0 {
		return nil, fmt.Errorf("%w: the coordinator shares %s with it, and `shares` in the worker's file does not list that", element.ErrMismatch, want.Shared[i])
	}
	if want.Definition != "" && element.IsForStranger(ctx) {
		return nil, fmt.Errorf("%w: its formulas or parameters differ from the coordinator's; give both the same file and the same --set", element.ErrMismatch)
	}
	own, err := v.Element.Describe(ctx, want)
	if err != nil || !element.IsForStranger(ctx) {
		return own, v.withhold(ctx, err)
	}
	d := *own
	d.Variables, d.Constraints = v.variables(own.Variables), v.constraints(own.Constraints)
	return &d, nil
}

func (v *veiled) Solve(ctx context.Context, r *element.Request) (*element.Reply, error) {
	reply, err := v.Element.Solve(ctx, r)
	return reply, v.withhold(ctx, err)
}

func (v *veiled) variables(own []spec.Variable) []spec.Variable {
	shown := slices.Clone(own)
	var hidden []string
	for j, variable := range own {
		if !v.shares[variable.Name] {
			shown[j].Name, shown[j].Unit = v.name+"."+spec.Alias(len(hidden)), ""
			hidden = append(hidden, variable.Name)
		}
	}
	v.hideCatalogues(shown)
	v.logger.Info("the coordinator knows these variables as #1, #2, ...", zap.Strings("variables", hidden))
	return shown
}

// hideCatalogues renames those that have no shared column, and their rows.
func (v *veiled) hideCatalogues(shown []spec.Variable) {
	for k, c := range spec.Catalogues(shown) {
		if slices.ContainsFunc(c.Columns, func(j int) bool { return v.shares[shown[j].Name] }) {
			continue
		}
		rows := make([]string, len(c.Rows))
		for i := range rows {
			rows[i] = spec.Alias(i)
		}
		for _, j := range c.Columns {
			allowed := *shown[j].Allowed
			allowed.Catalogue, allowed.Rows = v.name+"."+spec.Alias(len(shown)+k), rows
			shown[j].Allowed = &allowed
		}
	}
}

// constraints gives the pieces of one constraint one alias.
func (v *veiled) constraints(own []spec.Constraint) []spec.Constraint {
	shown := slices.Clone(own)
	var hidden []string
	for k, c := range own {
		if c.Name == element.EdgeRow {
			continue
		}
		if k == 0 || c.Name != own[k-1].Name {
			hidden = append(hidden, c.Name)
		}
		shown[k].Name = spec.Alias(len(hidden) - 1)
	}
	v.logger.Info("the coordinator knows these constraints as #1, #2, ...", zap.Strings("constraints", hidden))
	return shown
}

// withhold leaves a stranger only the kind of an error, whose text may hold any name.
func (v *veiled) withhold(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil || !element.IsForStranger(ctx) {
		return err
	}
	v.logger.Warn("withheld an error from the coordinator", zap.Error(err))
	for _, kind := range []error{element.ErrMismatch, element.ErrMalformed, element.ErrStart, element.ErrModel, meter.ErrCapped} {
		if errors.Is(err, kind) {
			return fmt.Errorf("%w: %s", kind, element.Withheld)
		}
	}
	return errors.New(element.Withheld)
}
