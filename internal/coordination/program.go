package coordination

import (
	"fmt"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// program joins the elements into one nonlinear program. Its rows are the
// elements' constraints, in order, and then any cuts or links.
type program struct {
	sqp.Problem
	*hierarchy
	column   []int // of each copy
	variable []int // of each column
	ties     []link
	solver   func() *sqp.Solver
}

// wholeProgram is the undecomposed problem: a column for each variable.
func wholeProgram(h *hierarchy) *program {
	variables := count(len(h.variables))
	return newProgram(h, spread(h, variables), variables, nil)
}

// linkedProgram has a column for each copy, and a row for each link.
func linkedProgram(h *hierarchy) *program {
	return newProgram(h, count(len(h.copies)), spread(h, count(len(h.variables))), h.links)
}

func count(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

func newProgram(h *hierarchy, column, variable []int, ties []link) *program {
	p := &program{hierarchy: h, column: column, variable: variable, ties: ties}
	slopes, curvatures := 2*(len(h.cuts)+len(ties)), 0
	for i := range h.parts {
		slopes, curvatures = slopes+h.parts[i].Jacobian.Len(), curvatures+h.parts[i].Hessian.Len()
	}
	p.Jacobian, p.Hessian = sparse.NewPattern(slopes), sparse.NewPattern(curvatures)
	p.Lower, p.Upper = make([]float64, 0, len(variable)), make([]float64, 0, len(variable))
	for _, v := range variable {
		lower, upper := h.variables[v].Lower, h.variables[v].Upper
		if h.top[v] < 0 { // nothing depends on it, so it stays at its start
			lower, upper = h.variables[v].Start, h.variables[v].Start
		}
		p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	}
	for _, part := range h.parts {
		own := column[part.first:]
		for e, row := range part.Jacobian.Rows {
			p.Jacobian.Add(part.firstRow+row, own[part.Jacobian.Cols[e]])
		}
		for e, row := range part.Hessian.Rows {
			p.Hessian.Add(own[row], own[part.Hessian.Cols[e]])
		}
		for _, c := range part.Constraints {
			p.Equality = append(p.Equality, c.Equality)
		}
	}
	for _, c := range h.cuts {
		p.Jacobian.Add(len(p.Equality), c.variables[0])
		p.Jacobian.Add(len(p.Equality), c.variables[1])
		p.Equality = append(p.Equality, false)
	}
	for _, l := range ties {
		p.Jacobian.Add(len(p.Equality), l.target)
		p.Jacobian.Add(len(p.Equality), l.response)
		p.Equality = append(p.Equality, true)
	}
	p.freeSolver()
	return p
}

// freeSolver gives up the solver's memory. One is made when it is next needed.
func (p *program) freeSolver() {
	p.solver = sync.OnceValue(func() *sqp.Solver { return sqp.NewSolver(p.Problem) })
}

// join makes the program's point at x from the elements' points there.
func (p *program) join(x []float64, points []*element.Point, linkMultipliers []float64) *sqp.Point {
	joined := &sqp.Point{
		X: slices.Clone(x), Gradient: make([]float64, len(x)),
		Constraints: make([]float64, 0, len(p.Equality)), Multipliers: make([]float64, 0, len(p.Equality)),
		Jacobian: make([]float64, 0, p.Jacobian.Len()), Hessian: make([]float64, 0, p.Hessian.Len()),
	}
	for i, point := range points {
		joined.Objective += point.Objective
		for j, g := range point.Gradient {
			joined.Gradient[p.column[p.parts[i].first+j]] += g
		}
		joined.Constraints = append(joined.Constraints, point.Constraints...)
		joined.Multipliers = append(joined.Multipliers, point.Multipliers...)
		joined.Jacobian = append(joined.Jacobian, point.Jacobian...)
		joined.Hessian = append(joined.Hessian, point.Hessian...)
		joined.Noise = max(joined.Noise, point.Noise)
		joined.GradientError = max(joined.GradientError, point.GradientError)
	}
	for _, c := range p.cuts {
		joined.Constraints = append(joined.Constraints, c.weights[0]*x[c.variables[0]]+c.weights[1]*x[c.variables[1]]-c.limit)
		joined.Multipliers, joined.Jacobian = append(joined.Multipliers, 0), append(joined.Jacobian, c.weights[:]...)
	}
	for k, l := range p.ties {
		joined.Constraints = append(joined.Constraints, x[l.target]-x[l.response])
		joined.Multipliers = append(joined.Multipliers, linkMultipliers[k])
		joined.Jacobian = append(joined.Jacobian, 1, -1)
	}
	return joined
}

// ofLinks returns the links' share of a value for each row.
func (p *program) ofLinks(rows []float64) []float64 { return rows[len(rows)-len(p.ties):] }

// conflicts names the rows and the bounds of an infeasible search.
func (p *program) conflicts(rows, bounds []int) []string {
	var names []string
	owner, firstLink := 0, len(p.Equality)-len(p.ties)
	for _, row := range rows {
		if row >= firstLink {
			l := p.ties[row-firstLink]
			names = append(names, fmt.Sprintf("link %s between %s and %s", p.variables[l.variable].Name,
				p.parts[p.copies[l.target].owner].Name, p.parts[p.copies[l.response].owner].Name))
			continue
		} else if row >= firstLink-len(p.cuts) {
			continue
		}
		for row >= p.parts[owner].firstRow+len(p.parts[owner].Constraints) {
			owner++
		}
		part := p.parts[owner]
		names = append(names, fmt.Sprintf("constraint %s of %s", part.Constraints[row-part.firstRow].Name, part.Name))
	}
	names = slices.Compact(names) // a constraint may have several pieces
	named := map[int]bool{}
	for _, column := range bounds {
		if v := p.variable[column]; !named[v] {
			named[v] = true
			names = append(names, "bounds of "+p.variables[v].Name)
		}
	}
	return names
}

func (h *hierarchy) unbounded(variable int, x float64) *Claim {
	name := h.variables[variable].Name
	reason := fmt.Sprintf("the objective keeps improving as %s runs to %.3g; a bound or a constraint is missing", name, x)
	return &Claim{Unbounded, reason, []string{"variable " + name}}
}

var stalls = map[sqp.Stall]string{
	sqp.Overflow:  "the derivatives overflow here; bound the variables that have become huge or tiny",
	sqp.Failing:   "an element fails at each step from this design, however short; state the edge of the region where it works as a constraint",
	sqp.Collapsed: "no step improves the design as its derivatives predict, which happens at a kink or with wrong gradients",
	sqp.Idle:      "no step improves the design by more than rounding or noise, which happens at a kink or on very flat ground",
	sqp.Wandering: "many steps have brought no improvement, which happens at a kink or where the active constraints nearly repeat each other",
	sqp.DeadEnd:   "no step removes the violation here, though an earlier design was feasible; try another start",
}

// claimOf turns a search's verdict into a claim, or nil while it goes on.
func (p *program) claimOf(search *sqp.Search, verdict sqp.Verdict) *Claim {
	switch verdict {
	case sqp.Optimal:
		return &Claim{Status: Converged}
	case sqp.Infeasible:
		conflicts := p.conflicts(search.ConflictRows, search.ConflictBounds)
		return &Claim{Infeasible, "no design near here meets all of: " + summarize(conflicts), conflicts}
	case sqp.Unbounded:
		return p.unbounded(p.variable[search.Runaway], search.Base.X[search.Runaway])
	case sqp.Stalled:
		return &Claim{Status: Stalled, Reason: stalls[search.Stall]}
	default:
		return nil
	}
}
