package review

import "github.com/cascade/cascade/coordinator"

// FormulaEvaluations counts the evaluations that called no model.
func FormulaEvaluations(r *coordinator.Result) int {
	count := r.Evaluations
	for _, e := range r.Elements {
		count -= min(e.Runs, e.Evaluations) // a run that was lost in a kill is no evaluation
	}
	return count
}
