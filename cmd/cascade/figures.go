package main

import (
	"fmt"
	"math"
	"strings"
)

// longestList is the most entries that are printed in full. A longer list shows its first few.
const longestList = 60

func abridge[T any](list []T) (shown []T, more int) {
	const few = 12
	if len(list) <= longestList {
		return list, 0
	}
	return list[:few], len(list) - few
}

// figure writes a value with seven significant digits.
func figure(x float64) string {
	switch {
	case math.IsNaN(x):
		return "-"
	case x == 0:
		return "0"
	}
	return strings.TrimSuffix(fmt.Sprintf("%#.7g", x), ".")
}

// residual writes a measure of error, of which only the size matters.
func residual(x float64) string {
	if math.IsNaN(x) {
		return "-"
	}
	return fmt.Sprintf("%.1e", x)
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func shortName(name string) string { return printable(shorten(name, 60)) }

func shortMessage(message string) string {
	return printableLines(shorten(strings.TrimSpace(message), 8000))
}

// shorten cuts out the middle, as both ends of a name or a message tell the most.
func shorten(text string, most int) string {
	runes := []rune(text)
	if len(runes) <= most {
		return text
	}
	return string(runes[:most/2]) + "…" + string(runes[len(runes)-most/2:])
}

// runsAndReused returns "12 runs", or "12 runs (and 40 reused)".
func runsAndReused(runs, reused int) string {
	if reused == 0 {
		return counted(runs, "run")
	}
	return fmt.Sprintf("%s (and %d reused)", counted(runs, "run"), reused)
}
