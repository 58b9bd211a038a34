package coordinator

import (
	"slices"

	"github.com/cascade/cascade/internal/input/spec"
)

// role is how the problem uses a variable.
type role struct {
	inObjective bool
	limited     bool // by a constraint such as gain <= forward, where it stands alone against other variables or outputs
	otherwise   bool // in a model, or in any other constraint
}

// hasHelperInObjective reports whether the objective uses a variable that only stands for the worst of some
// values (the epigraph form of a minimum or maximum). Its start is a guess, and so is the objective there.
func hasHelperInObjective(p *spec.Problem) bool {
	roles := make([]role, len(p.Variables))
	for i := range p.Elements {
		addRoles(roles, &p.Elements[i])
	}
	for v, r := range roles {
		variable := p.Variables[v]
		if _, fixed := p.Origin.Fixes(variable.Name); r.inObjective && r.limited && !r.otherwise && !fixed && !spec.IsDiscrete(variable) {
			return true
		}
	}
	return false
}

func addRoles(roles []role, e *spec.Element) {
	if e.Formulas == nil { // it is private, so it may do anything with its variables
		for _, v := range e.Variables {
			roles[v].otherwise = true
		}
		return
	}
	if e.Model != nil {
		for _, input := range e.Model.Inputs {
			for _, j := range input.Variables {
				roles[e.Variables[j]].otherwise = true
			}
		}
	}
	pattern := e.Formulas.JacobianPattern()
	for entry, row := range pattern.Rows {
		j := pattern.Cols[entry]
		if j >= len(e.Variables) {
			continue
		}
		r := &roles[e.Variables[j]]
		switch {
		case row == 0:
			r.inObjective = true
		case e.Constraints[row-1].Equality:
			r.otherwise = true
		case argumentCount(pattern.Rows, row) == 1: // a bound, written as a constraint
		case !r.otherwise:
			left, right := e.Formulas.Alone(row)
			r.limited, r.otherwise = true, j != left && j != right
		}
	}
}

// argumentCount is how often a row occurs in a sorted pattern.
func argumentCount(rows []int, row int) int {
	from, _ := slices.BinarySearch(rows, row)
	to, _ := slices.BinarySearch(rows, row+1)
	return to - from
}
