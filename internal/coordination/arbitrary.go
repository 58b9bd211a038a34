package coordination

// warnOfArbitrary names the variables that nothing holds at an optimum. Their values would read as a recommendation.
func (b *Board) warnOfArbitrary(f *Findings, a Assessment) {
	if b.Job.Inner || !a.Within(a.Tolerance) {
		return
	}
	at, held, hasObjective := a.Point, make([]bool, len(b.Variables)), a.Point.Objective != 0
	for v, slope := range at.Gradient {
		held[v], hasObjective = slope != 0, hasObjective || slope != 0
	}
	for e, curvature := range at.Hessian {
		if curvature != 0 {
			held[b.Whole.Hessian.Rows[e]], held[b.Whole.Hessian.Cols[e]], hasObjective = true, true, true
		}
	}
	active := make([]bool, len(at.Constraints))
	for _, c := range f.Constraints {
		active[c.Row] = c.Active
	}
	for e, slope := range at.Jacobian {
		if slope != 0 && active[b.Whole.Jacobian.Rows[e]] {
			held[b.Whole.Jacobian.Cols[e]] = true
		}
	}
	var names []string
	for v := range b.Spec.Variables { // a private element's own are not for the coordinator to name
		if !held[v] && b.Whole.Lower[v] < b.Whole.Upper[v] {
			names = append(names, b.Variables[v].Name)
		}
	}
	if names != nil && hasObjective {
		f.Warnings = append(f.Warnings, "no effect of "+Summarize(names)+" on the objective or on an active constraint shows at this design, so other values may do as well")
	}
}
