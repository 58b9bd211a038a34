package coordinator

import (
	"strings"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// What a result says of the design, from the problem's own file.

// known is nil for what is not a number.
func known(x float64) *Number {
	if !sqp.Finite(x) {
		return nil
	}
	return new(Number(x + 0)) // adding 0 turns -0 into 0
}

func (r *Result) addParameters(p *spec.Problem) {
	r.Parameters, r.Outputs = make(map[string]Number, len(p.Parameters)), map[string]map[string]Number{}
	for _, parameter := range p.Parameters {
		if r.Parameters[parameter.Name] = Number(parameter.Value); parameter.Unit == "" {
			continue
		}
		if r.ParameterUnits == nil {
			r.ParameterUnits = map[string]string{}
		}
		r.ParameterUnits[parameter.Name] = parameter.Unit
	}
}

func (r *Result) addReadings(p *spec.Problem, f *coordination.Findings) {
	design, sign := make([]float64, len(f.Variables)), 1.0
	for v, variable := range f.Variables {
		design[v] = variable.Value
	}
	if r.Maximized = f.Maximized; f.Maximized {
		sign = -1
	}
	r.nameObjective(p, f)
	for i, found := range f.Elements {
		source := &p.Elements[i]
		entry, listed := r.Elements[source.Name]
		if !listed {
			continue
		}
		if found.Sense != spec.NoObjective {
			entry.Objective = known(sign * found.Objective)
		}
		if source.Readings != nil {
			definitions, sides := source.Readings.Read(design, found.Outputs)
			entry.Definitions = byName(source.Readings.Definitions, definitions)
			addSides(entry.Constraints, source.Readings.Comparisons, sides)
		}
		if source.Model != nil {
			if outputs := byName(source.Model.Outputs, found.Outputs); outputs != nil {
				r.Outputs[source.Name] = outputs
			}
		}
		r.Elements[source.Name] = entry
	}
}

// byName is nil unless there is a value for each entry.
func byName(named []spec.Output, values []float64) map[string]Number {
	names := spec.Entries(named)
	if len(values) == 0 || len(values) != len(names) {
		return nil
	}
	all := make(map[string]Number, len(names))
	for i, name := range names {
		all[name] = Number(values[i])
	}
	return all
}

func addSides(constraints map[string]ConstraintResult, comparisons []spec.Comparison, sides []float64) {
	for k, c := range comparisons {
		entry := constraints[c.Name]
		entry.Left, entry.Right, entry.Relation = known(sides[2*k]), known(sides[2*k+1]), c.Relation
		entry.Unit, entry.Response = c.Unit, c.Response
		constraints[c.Name] = entry
	}
}

// nameObjective joins the elements' terms, if the file has them all.
func (r *Result) nameObjective(p *spec.Problem, f *coordination.Findings) {
	const longest = 80
	var terms []string
	for i, found := range f.Elements {
		readings := p.Elements[i].Readings
		switch {
		case found.Sense == spec.NoObjective:
			continue
		case readings == nil:
			r.ObjectiveUnit = ""
			return
		case len(terms) == 0:
			r.ObjectiveUnit = readings.Unit
		case readings.Unit != r.ObjectiveUnit:
			r.ObjectiveUnit = ""
		}
		term := readings.Objective
		if found.Sense == spec.Maximize && !f.Maximized {
			term = "-(" + term + ")"
		}
		terms = append(terms, term)
	}
	if name := strings.Join(terms, " + "); len(name) <= longest {
		r.ObjectiveName = name
	}
}

func (r *Result) addStart(p *spec.Problem, first *coordination.Baseline, f *coordination.Findings) {
	if first == nil {
		return
	}
	r.Start = &StartResult{Number(first.Objective), first.Consistent && !hasHelperInObjective(p), first.Feasible}
	starts := make(map[string]float64, len(first.Design))
	for v, x := range first.Design {
		starts[f.Variables[v].Name] = x
	}
	for i, b := range r.Bounds {
		r.Bounds[i].Start = known(starts[b.Variable])
	}
}
