package coordination

import (
	"fmt"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// Program joins the elements into one nonlinear program. Its rows are the
// elements' constraints, in order, and then any cuts or links.
type Program struct {
	sqp.Problem
	*Hierarchy
	column   []int // of each copy
	variable []int // of each column
	ties     []link
	Solver   func() *sqp.Solver
}

// WholeProgram is the undecomposed problem: a column for each variable.
func WholeProgram(h *Hierarchy) *Program {
	variables := Indices(len(h.Variables))
	return newProgram(h, Spread(h, variables), variables, nil)
}

// LinkedProgram has a column for each copy, and a row for each link.
func LinkedProgram(h *Hierarchy) *Program {
	return newProgram(h, Indices(len(h.CopyInfo)), Spread(h, Indices(len(h.Variables))), h.Links)
}

// Indices returns 0, 1, ..., n-1.
func Indices(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

func newProgram(h *Hierarchy, column, variable []int, ties []link) *Program {
	p := &Program{Hierarchy: h, column: column, variable: variable, ties: ties}
	slopes, curvatures := 2*(len(h.Cuts)+len(ties)), 0
	for i := range h.Parts {
		slopes, curvatures = slopes+h.Parts[i].Jacobian.Len(), curvatures+h.Parts[i].Hessian.Len()
	}
	p.Jacobian, p.Hessian = sparse.NewPattern(slopes), sparse.NewPattern(curvatures)
	p.Lower, p.Upper = make([]float64, 0, len(variable)), make([]float64, 0, len(variable))
	for _, v := range variable {
		lower, upper := h.Variables[v].Lower, h.Variables[v].Upper
		if h.Top[v] < 0 { // nothing depends on it, so it stays at its start
			lower, upper = h.Variables[v].Start, h.Variables[v].Start
		}
		p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	}
	for _, part := range h.Parts {
		own := column[part.First:]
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
	for _, c := range h.Cuts {
		p.Jacobian.Add(len(p.Equality), c.Variables[0])
		p.Jacobian.Add(len(p.Equality), c.Variables[1])
		p.Equality = append(p.Equality, false)
	}
	for _, l := range ties {
		p.Jacobian.Add(len(p.Equality), l.Target)
		p.Jacobian.Add(len(p.Equality), l.Response)
		p.Equality = append(p.Equality, true)
	}
	p.FreeSolver()
	return p
}

// FreeSolver gives up the solver's memory. One is made when it is next needed.
func (p *Program) FreeSolver() {
	p.Solver = sync.OnceValue(func() *sqp.Solver { return sqp.NewSolver(p.Problem) })
}

// Join makes the program's point at x from the elements' points there.
func (p *Program) Join(x []float64, points []*element.Point, linkMultipliers []float64) *sqp.Point {
	joined := &sqp.Point{
		X: slices.Clone(x), Gradient: make([]float64, len(x)),
		Constraints: make([]float64, 0, len(p.Equality)), Multipliers: make([]float64, 0, len(p.Equality)),
		Jacobian: make([]float64, 0, p.Jacobian.Len()), Hessian: make([]float64, 0, p.Hessian.Len()),
	}
	for i, point := range points {
		joined.Objective += point.Objective
		for j, g := range point.Gradient {
			joined.Gradient[p.column[p.Parts[i].First+j]] += g
		}
		joined.Constraints = append(joined.Constraints, point.Constraints...)
		joined.Multipliers = append(joined.Multipliers, point.Multipliers...)
		joined.Jacobian = append(joined.Jacobian, point.Jacobian...)
		joined.Hessian = append(joined.Hessian, point.Hessian...)
		joined.Noise = max(joined.Noise, point.Noise)
		joined.GradientError = max(joined.GradientError, point.GradientError)
	}
	for _, c := range p.Cuts {
		joined.Constraints = append(joined.Constraints, c.Weights[0]*x[c.Variables[0]]+c.Weights[1]*x[c.Variables[1]]-c.Limit)
		joined.Multipliers, joined.Jacobian = append(joined.Multipliers, 0), append(joined.Jacobian, c.Weights[:]...)
	}
	for k, l := range p.ties {
		joined.Constraints = append(joined.Constraints, x[l.Target]-x[l.Response])
		joined.Multipliers = append(joined.Multipliers, linkMultipliers[k])
		joined.Jacobian = append(joined.Jacobian, 1, -1)
	}
	return joined
}

// OfLinks returns the links' share of a value for each row.
func (p *Program) OfLinks(rows []float64) []float64 { return rows[len(rows)-len(p.ties):] }

// Conflicts names the rows and the bounds of an infeasible search.
func (p *Program) Conflicts(rows, bounds []int) []string {
	var names []string
	owner, firstLink := 0, len(p.Equality)-len(p.ties)
	for _, row := range rows {
		if row >= firstLink {
			l := p.ties[row-firstLink]
			names = append(names, fmt.Sprintf("link %s between %s and %s", p.Variables[l.Variable].Name,
				p.Parts[p.CopyInfo[l.Target].Owner].Name, p.Parts[p.CopyInfo[l.Response].Owner].Name))
			continue
		} else if row >= firstLink-len(p.Cuts) {
			continue
		}
		for row >= p.Parts[owner].firstRow+len(p.Parts[owner].Constraints) {
			owner++
		}
		part := p.Parts[owner]
		names = append(names, fmt.Sprintf("constraint %s of %s", part.Constraints[row-part.firstRow].Name, part.Name))
	}
	names = slices.Compact(names) // a constraint may have several pieces
	named := map[int]bool{}
	for _, column := range bounds {
		if v := p.variable[column]; !named[v] {
			named[v] = true
			names = append(names, "bounds of "+p.Variables[v].Name)
		}
	}
	return names
}

// Unbounded claims that the objective keeps improving as a variable runs away, and has reached x.
func (h *Hierarchy) Unbounded(variable int, x float64) *Claim {
	name := h.Variables[variable].Name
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

// ClaimOf turns a search's verdict into a claim, or nil while it goes on.
func (p *Program) ClaimOf(search *sqp.Search, verdict sqp.Verdict) *Claim {
	switch verdict {
	case sqp.Optimal:
		return &Claim{Status: Converged}
	case sqp.Infeasible:
		conflicts := p.Conflicts(search.ConflictRows, search.ConflictBounds)
		return &Claim{Infeasible, "no design near here meets all of: " + Summarize(conflicts), conflicts}
	case sqp.Unbounded:
		return p.Unbounded(p.variable[search.Runaway], search.Base.X[search.Runaway])
	case sqp.Stalled:
		return &Claim{Status: Stalled, Reason: stalls[search.Stall]}
	default:
		return nil
	}
}
