package review

import "github.com/cascade/cascade/coordinator"

// HasRuns reports whether the result rests on a model. The results of earlier releases count no runs.
func HasRuns(r *coordinator.Result) bool { return r.Runs+r.ReusedRuns > 0 }

// FormulaEvaluations counts the evaluations that called no model.
func FormulaEvaluations(r *coordinator.Result) int {
	count := r.Evaluations // with those of an implied root, which is not among the elements
	for _, e := range r.Elements {
		count -= e.Evaluations - FormulaEvaluationsOf(e)
	}
	return count
}

// FormulaEvaluationsOf is FormulaEvaluations for one element. A run that was lost in a kill is no evaluation.
func FormulaEvaluationsOf(e coordinator.ElementResult) int { return max(0, e.Evaluations-e.Runs) }
