package problemfile

import (
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/spec"
)

// Each mean() and std() gets a variable, which a solve holds to its value. The model's outputs are
// numbered after the last variable, so an element that has any is read twice: first to count them.

// maxMoments is for one element. Each is a variable and an equality of a dense problem.
const maxMoments = 200

type moment struct {
	argument  formula.Node
	deviation bool
}

// moments are those of the element that is being read.
type moments struct {
	first int // the identifier of the first one's variable
	found []moment
}

// uncounted is an identifier beyond every variable and output.
const uncounted = 4 * maxUses

// Moment implements formula.MomentScope.
func (e *elementScope) Moment(x formula.Node, deviation bool) (formula.Node, string) {
	m, b := e.moments, &e.r.builder
	if m == nil {
		return 0, "mean() and std() belong in an element's objective, constraints or definitions"
	}
	if slices.ContainsFunc(b.Used([]formula.Node{x}), func(id int) bool { return m.first <= id && id < m.first+len(m.found) }) {
		return 0, "mean() and std() cannot be nested; for a variance, write std(x)^2"
	}
	i := slices.Index(m.found, moment{x, deviation})
	if i < 0 && len(m.found) == maxMoments {
		return 0, fmt.Sprintf("an element may have %d means and deviations, counting each entry; take that of a sum, or split the element", maxMoments)
	} else if i < 0 {
		i, m.found = len(m.found), append(m.found, moment{x, deviation})
	}
	return b.Input(m.first + i), ""
}

// addMoments declares the variables of an element's moments, and returns the first.
func (r *reader) addMoments(d *draft) (first int) {
	first = len(r.problem.Variables)
	for i, m := range d.scope.moments.found {
		v := spec.Variable{Name: fmt.Sprintf("%s.(moment %d)", d.Name, i+1), Role: spec.MeanShift, HasStart: true, Scale: spec.NoDeviation}
		if m.deviation {
			v.Role, v.Lower, v.Upper, v.Start = spec.Deviation, spec.NoDeviation, spec.NoDeviation, spec.NoDeviation
		}
		r.problem.Variables = append(r.problem.Variables, v)
	}
	return first
}

// arguments returns what the moments are taken of, and makes their variables the element's own.
func (d *draft) arguments() (arguments []formula.Node) {
	if m := d.scope.moments; m != nil {
		for i, found := range m.found {
			arguments, d.Variables = append(arguments, found.argument), append(d.Variables, m.first+i)
		}
	}
	return arguments
}
