package element

import (
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/numeric/scatter"
	"github.com/cascade/cascade/internal/numeric/sparse"
)

// KnowsScatter is the first Revision that answers a request with Realizations.
const KnowsScatter = 5

// Chance is what a description says for the sake of scatter. An element's functions are numbered:
// its objective, its constraints without the EdgeRow, and then the argument of each mean() and std().
type Chance struct {
	// Reads is functions by arguments. The arguments are the variables, and then the model's outputs.
	Reads sparse.Pattern
	// Circular lists the variables that an equality gives from the model, which reads them too. Each is a loop by itself.
	Circular []Computed
	// These two are those of the worker's file, and count only for a private element.
	Reliabilities []float64 // of each constraint, where the file has any; 0 for none
	Correlations  []scatter.Correlation
}

// Suits reports whether the reliabilities and the correlations can be those of an element with so many variables.
func (c Chance) Suits(variables int) bool {
	return !slices.ContainsFunc(c.Reliabilities, func(r float64) bool { return !(r >= 0 && r < 1) }) &&
		!slices.ContainsFunc(c.Correlations, func(c scatter.Correlation) bool { return min(c.A, c.B) < 0 || max(c.A, c.B) >= variables || c.A == c.B })
}

// Demands words the reliabilities and the correlations, for a digest. It is empty without any.
func (c Chance) Demands() string {
	if len(c.Reliabilities)+len(c.Correlations) == 0 {
		return ""
	}
	return fmt.Sprint(c.Reliabilities, c.Correlations)
}

// Realizations marks a request as part of the work on scatter. Bounds then hold no mean() or std(), and a model is
// known by a wide fit, which spans the scatter. The Lesson's action is Predict, Review to fit anew, or Try to run the model.
type Realizations struct {
	// Points, if there are any, take the place of the subproblem. Each has a value for every variable, and bounds do not apply.
	Points []float64
	Count  int
	// For each point, the reply has the variables that these equalities give, and then the largest function of each span.
	Compute []Computed
	Spans   []Span
}

// Span is some neighbouring functions.
type Span struct{ First, Count int }

// Width is the number of values that a reply has for each point. They are NaN where there is no value.
func (r *Realizations) Width() int { return len(r.Compute) + len(r.Spans) }
