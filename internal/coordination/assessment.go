package coordination

import (
	"fmt"
	"math"
	"strings"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// Assessment is one design, measured on the undecomposed problem. It owes
// nothing to the strategy's multipliers or weights.
type Assessment struct {
	Point                                *sqp.Point
	Search                               *sqp.Search // that measured it
	Multipliers                          []float64
	Points                               []*element.Point // each element's, unless they are the Position's
	RowSizes                             []float64        // unless the point's slopes give them
	Inconsistency, Violation, Optimality float64
	Tolerance                            float64 // that the three are set against
	Uncertainty                          float64 // of the objective
	Saddle                               bool    // it is stationary, but there is a way down
	Estimated                            bool    // the elements were not evaluated at the design
}

// Within reports whether the design is consistent, feasible and stationary.
func (a Assessment) Within(tolerance float64) bool {
	return !a.Estimated && max(a.Inconsistency, a.Violation, a.Optimality) <= tolerance
}

// figures sets each measure beside the tolerance. The violation is followed by its place.
func (a Assessment) figures(place string) string {
	var parts []string
	for i, value := range []float64{a.Inconsistency, a.Violation, a.Optimality} {
		relation := "<="
		if value > a.Tolerance {
			relation = ">"
		}
		if !math.IsNaN(value) {
			name := []string{"inconsistency", "violation", "optimality"}[i]
			parts = append(parts, fmt.Sprintf("%s %.2g %s %g%s", name, value, relation, a.Tolerance, []string{"", place, ""}[i]))
		}
	}
	return strings.Join(parts, ", ")
}

// Summarize joins the first few names.
func Summarize(names []string) string {
	const shown = 8
	if len(names) > shown {
		return fmt.Sprintf("%s, and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}

// RoundUp returns the next of 1, 2 and 5 times a power of ten.
func RoundUp(x float64) float64 {
	exponent := int(math.Floor(math.Log10(x)))
	for _, digit := range []float64{1, 2, 5} {
		if rounded := digit / math.Pow10(-exponent); rounded >= x {
			return rounded
		}
	}
	return math.Pow10(exponent + 1)
}
