package review

import (
	"math"
	"strconv"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
)

// Objective prints the objective to at most so many digits, and to none that its uncertainty puts in doubt.
func Objective(r *coordinator.Result, most int) string {
	return Meaningful(float64(r.Objective), float64(r.ObjectiveUncertainty), most)
}

// Meaningful rounds x to the last decimal place that its uncertainty leaves. That place is at
// most four times the uncertainty, so that rounding does not take x far outside its own range.
// Two digits are always kept, unless x rounds to 0.
func Meaningful(x, uncertainty float64, most int) string {
	if !IsBlurred(x, uncertainty, most) {
		return page.Figure(most, x)
	}
	place := int(math.Floor(math.Log10(4 * uncertainty)))
	if math.Round(x/math.Pow10(place)) == 0 {
		return "0"
	}
	place = min(place, int(math.Floor(math.Log10(math.Abs(x))))-1) // one digit alone would blur a table's order
	units := math.Round(x / math.Pow10(place))
	digits := len(strconv.FormatFloat(math.Abs(units), 'f', 0, 64))
	if x = units * math.Pow10(place); place <= 0 && math.Abs(x) >= 1e-4 {
		return strconv.FormatFloat(x, 'f', -place, 64)
	}
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	return mantissa + "e" + strconv.Itoa(place+digits-1)
}

// IsBlurred reports whether fewer than so many digits of x mean something.
func IsBlurred(x, uncertainty float64, digits int) bool {
	const least = 1e-300
	return page.Finite(x) && page.Finite(uncertainty) && uncertainty > least && x != 0 &&
		uncertainty > math.Pow10(int(math.Floor(math.Log10(math.Abs(x))))+1-digits)
}
