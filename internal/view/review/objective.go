package review

import (
	"math"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/view/page"
)

// WithUncertainty prints x and the first digit of its uncertainty, so that both end at the same decimal place.
// Where the uncertainty leaves the most digits of x alone, it is not printed.
func WithUncertainty(x, uncertainty float64, most int) (value, margin string) {
	if !isBlurred(x, uncertainty, most) {
		return page.Figure(most, x), ""
	}
	const smallestPlain, largestPlain = -4, 5 // powers of ten, as in page.Figure
	place := firstPlace(uncertainty, 1)
	x = math.Round(x/math.Pow10(place))*math.Pow10(place) + 0 // adding 0 turns -0 into 0
	power := max(place, firstPlace(x, most))
	if x == 0 {
		power = place
	}
	write := func(y float64) string {
		if y = math.Round(y / math.Pow10(place)); power >= smallestPlain && power <= largestPlain {
			return strconv.FormatFloat(y*math.Pow10(place), 'f', max(0, -place), 64)
		}
		return strconv.FormatFloat(y*math.Pow10(place-power), 'f', power-place, 64) + "e" + strconv.Itoa(power)
	}
	return write(x), write(uncertainty)
}

// firstPlace is the power of ten of the first digit of x, once that is rounded to so many digits.
func firstPlace(x float64, digits int) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	power, _ := strconv.Atoi(exponent) // a finite number has one
	return power
}

// Meaningful is for an x that is shown without its uncertainty. It rounds x
// to the last decimal place that its uncertainty leaves. That place is at
// most four times the uncertainty, so that rounding does not take x far outside its own range.
// Two digits are always kept, unless x rounds to 0.
func Meaningful(x, uncertainty float64, most int) string {
	if !isBlurred(x, uncertainty, most) {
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

// isBlurred reports whether fewer than so many digits of x mean something.
func isBlurred(x, uncertainty float64, digits int) bool {
	const least = 1e-300
	return page.Finite(x) && page.Finite(uncertainty) && uncertainty > least && x != 0 &&
		uncertainty > math.Pow10(int(math.Floor(math.Log10(math.Abs(x))))+1-digits)
}
