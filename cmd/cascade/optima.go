package main

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/cascade/cascade/coordinator"
)

// optimaRows tells the optima apart by one variable each, as their objectives may be equal.
func optimaRows(r *coordinator.Result) (rows [][]string) {
	for i, o := range r.Optima {
		difference, largest := "", 0.0
		for _, b := range r.Bounds {
			x, best := float64(o.Variables[b.Variable]), float64(r.Optima[0].Variables[b.Variable])
			if apart := math.Abs(x - best); apart > largest {
				difference, largest = shortName(b.Variable)+" = "+figure(x), apart
			}
		}
		rows = append(rows, []string{strconv.Itoa(i + 1), figure(float64(o.Objective)), strconv.Itoa(o.Starts), difference})
	}
	return rows
}

// isBestOptimum reports whether a run that was cut short ends at the first of its optima. A start under way may be better.
func isBestOptimum(r *coordinator.Result) bool {
	if len(r.Optima) == 0 || !(max(r.MaxViolation, r.MaxInconsistency) <= r.Tolerance) {
		return false
	}
	apart := math.Abs(float64(r.Objective - r.Optima[0].Objective))
	return apart <= math.Abs(float64(r.Tolerance*r.Objective)) || apart <= float64(r.ObjectiveUncertainty)
}

func choiceRows(choices map[string]string) (rows [][]string) {
	for _, name := range slices.Sorted(maps.Keys(choices)) {
		rows = append(rows, []string{shortName(name), shortName(choices[name])})
	}
	return rows
}
