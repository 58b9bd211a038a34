package coordinator

import (
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
)

// addMethod says how the design was found. The findings may be nil.
func (d *driver) addMethod(r *Result, f *coordination.Findings) {
	m := &r.Method
	m.Models, m.FinishedBy, m.Async = d.knownBy(), r.Strategy, d.options.Async
	if d.solves != nil {
		m.MultiplierUpdates, m.Takeovers = d.solves.Effort()
	}
	if o := d.scatter.latest; o != nil {
		m.MultiplierUpdates, m.Takeovers = m.MultiplierUpdates+o.Updates, m.Takeovers+o.Takeovers
	}
	if f == nil || f.TakenOverBy == "" {
		return
	}
	m.FinishedBy, m.Takeovers = f.TakenOverBy, max(m.Takeovers, 1) // it may have been in an inner solve
	if m.Models == "fits" {                                        // other solves warn by themselves
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s could not solve the problem on the last fits, so %s took over", r.Strategy, m.FinishedBy))
	}
}

func (d *driver) knownBy() string {
	modelled := slices.ContainsFunc(d.problem.Elements, func(e spec.Element) bool { return e.Model != nil }) ||
		slices.ContainsFunc(d.described, func(e *element.Description) bool { return e.Fitted || e.Model != "" })
	switch {
	case modelled && d.settings.Fits:
		return "fits"
	case modelled || d.settings.Derivatives != element.Exact:
		return "differences"
	}
	return "formulas"
}
