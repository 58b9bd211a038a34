package coordination

// warnOfArbitrary names the variables that nothing holds at an optimum. Their values would read as a recommendation.
func (b *board) warnOfArbitrary(f *Findings, a assessment) {
	if b.hasty || !a.within(a.tolerance) {
		return
	}
	at, held, hasObjective := a.point, make([]bool, len(b.variables)), a.point.Objective != 0
	for v, slope := range at.Gradient {
		held[v], hasObjective = slope != 0, hasObjective || slope != 0
	}
	for e, curvature := range at.Hessian {
		if curvature != 0 {
			held[b.whole.Hessian.Rows[e]], held[b.whole.Hessian.Cols[e]], hasObjective = true, true, true
		}
	}
	active := make([]bool, len(at.Constraints))
	for _, c := range f.Constraints {
		active[c.Row] = c.Active
	}
	for e, slope := range at.Jacobian {
		if slope != 0 && active[b.whole.Jacobian.Rows[e]] {
			held[b.whole.Jacobian.Cols[e]] = true
		}
	}
	var names []string
	for v := range b.problem.Variables { // a private element's own are not for the coordinator to name
		if !held[v] && b.whole.Lower[v] < b.whole.Upper[v] {
			names = append(names, b.variables[v].Name)
		}
	}
	if names != nil && hasObjective {
		f.Warnings = append(f.Warnings, "no effect of "+summarize(names)+" on the objective or on an active constraint shows at this design, so other values may do as well")
	}
}
