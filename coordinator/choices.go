package coordinator

import (
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
)

// allowChoices refuses options under which discrete variables cannot be searched.
func (d *driver) allowChoices(variables []spec.Variable) error {
	v := slices.IndexFunc(variables, spec.IsDiscrete)
	if v < 0 {
		return nil
	}
	d.chooses = true
	switch name, s := variables[v].Name, d.settings; {
	case !method.Of(s).CanChoose():
		return fault.BadInput("%s is discrete, and %s cannot rule a choice out, as it cannot tell an infeasible problem from a hard one; "+
			"leave out --strategy and --classic", name, s.Strategy)
	case s.Derivatives != element.Exact:
		return fault.BadInput("%s is discrete, and differences would run models between its values; leave out --derivatives", name)
	}
	return nil
}

// allowWorkers refuses a worker of the first release where its model might be run between allowed values.
func (d *driver) allowWorkers(descriptions []*element.Description) error {
	for _, described := range descriptions {
		if err := d.allowChoices(described.Variables); err != nil {
			return err
		}
	}
	for i, e := range d.problem.Elements {
		if d.chooses && descriptions[i].Revision == 0 && d.simulates(i) {
			return fmt.Errorf("the worker of element %q is too old to keep a model to the allowed values of discrete variables; update it", e.Name)
		}
	}
	return nil
}

// choicesOf names the row that each catalogue has taken.
func choicesOf(f *coordination.Findings) map[string]string {
	variables := make([]spec.Variable, 0, len(f.Variables))
	for _, v := range f.Variables {
		if spec.IsDiscrete(v.Variable) {
			v.Start = v.Value
			variables = append(variables, v.Variable)
		}
	}
	return startingRows(variables)
}

func startingRows(variables []spec.Variable) (rows map[string]string) {
	for _, c := range spec.Catalogues(variables) {
		if row := c.NearestRow(variables, func(v int) float64 { return variables[v].Start }); row >= 0 && !spec.IsAlias(c.Name) {
			if rows == nil {
				rows = map[string]string{}
			}
			rows[c.Name] = c.Rows[row]
		}
	}
	return rows
}
