package sweep

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

var namePattern = regexp.MustCompile(`[\pL_][\pL\pM\p{Nd}_.]*`)

// exposures finds the outputs and definitions that a formula names, as NAME or as ELEMENT.NAME.
func exposures(p *spec.Problem, formula string) ([]spec.Exposure, error) {
	var all []spec.Exposure
	for _, name := range namePattern.FindAllString(formula, -1) {
		found := localsCalled(p, typed.Key(name))
		if len(found) > 1 {
			return nil, fault.BadInput("--against: several elements have %s; say which, as in %s", typed.Quote(name), found[0].Variable())
		}
		if len(found) == 1 && !slices.Contains(all, found[0]) {
			all = append(all, found[0])
		}
	}
	return all, nil
}

func localsCalled(p *spec.Problem, key string) (found []spec.Exposure) {
	is := func(name string) bool { return typed.Key(spec.VectorOf(name)) == key }
	if slices.ContainsFunc(p.Variables, func(v spec.Variable) bool { return is(v.Name) }) ||
		slices.ContainsFunc(p.Parameters, func(q spec.Parameter) bool { return is(q.Name) }) {
		return nil
	}
	for _, e := range p.Elements {
		if e.Private {
			continue
		}
		locals := slices.Clone(e.Readings.Definitions)
		if e.Model != nil {
			locals = append(locals, e.Model.Outputs...)
		}
		for _, local := range locals {
			exposure := spec.Exposure{Element: e.Name, Name: local.Name}
			if local.Vector {
				exposure.Size = local.Size
			}
			if is(local.Name) || is(exposure.Variable()) {
				found = append(found, exposure)
			}
		}
	}
	return found
}

// readAgainst checks the second objective, and returns its axis.
func readAgainst(p *spec.Problem, formula string) (Axis, []spec.Exposure, error) {
	if strings.TrimSpace(formula) == "" {
		return Axis{}, nil, fault.BadInput("--against is missing; give a formula to minimize as well, as in --against cost")
	}
	if !slices.ContainsFunc(p.Elements, func(e spec.Element) bool { return e.Private || e.Sense != spec.NoObjective }) {
		return Axis{}, nil, fault.BadInput("the problem has no objective to trade; give an element `minimize` or `maximize`")
	}
	expose, err := exposures(p, formula)
	if err != nil {
		return Axis{}, nil, err
	}
	q, err := p.Vary(spec.Variant{Expose: expose}, &spec.Against{Formula: formula})
	if err != nil {
		return Axis{}, nil, err
	}
	return Axis{Name: spec.AgainstName, Unit: q.Elements[len(q.Elements)-1].Readings.Unit}, expose, nil
}
