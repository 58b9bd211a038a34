package page

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Missing stands for a figure that was not measured, or is not finite.
const Missing = "–"

// Finite reports whether x can be drawn and printed.
func Finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Figure prints x to at most that many significant digits, or as a whole number
// where that is no longer, in a form that can be pasted into a problem file.
func Figure(digits int, x float64) string {
	switch size := math.Abs(x); {
	case !Finite(x):
		return Missing
	case x == 0:
		return "0"
	case size < 1e6 && size >= math.Pow10(digits)-0.5:
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	text := strconv.FormatFloat(x, 'g', digits, 64)
	if mantissa, exponent, ok := strings.Cut(text, "e"); ok {
		power, _ := strconv.Atoi(exponent)
		return fmt.Sprintf("%se%d", mantissa, power)
	}
	return text
}

// Count groups the thousands of n.
func Count(n int) string {
	text := strconv.Itoa(n)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// Counted returns "1 run" or "3 runs".
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Count(n) + " " + noun + "s"
}

// Duration prints seconds in the unit that suits them.
func Duration(seconds float64) string {
	if !Finite(seconds) {
		return Missing
	}
	size, unit := TimeUnit(seconds)
	return Figure(3, seconds/size) + " " + unit
}

// TimeUnit returns the unit that suits a time, and its size in seconds.
func TimeUnit(seconds float64) (size float64, name string) {
	switch {
	case seconds >= 2*3600:
		return 3600, "h"
	case seconds >= 2*60:
		return 60, "min"
	case seconds >= 1 || seconds == 0:
		return 1, "s"
	case seconds >= 1e-3:
		return 1e-3, "ms"
	}
	return 1e-6, "µs"
}

// Shorten cuts a name to at most n characters, for a place where text cannot wrap.
func Shorten(name string, n int) string {
	runes := []rune(name)
	if len(runes) <= n {
		return name
	}
	// Siblings' names tend to differ at the end.
	tail := (n - 1) / 3
	return string(runes[:n-1-tail]) + "…" + string(runes[len(runes)-tail:])
}
