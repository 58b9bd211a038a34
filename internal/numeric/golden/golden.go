// Package golden gives irregular numbers that are the same in every run. Moves that
// follow them keep clear of round numbers, ties and symmetries.
package golden

import "math"

// Number returns the i-th of the golden-ratio sequence, which lies in [0, 1).
func Number(i int) float64 { return math.Mod(float64(i)*math.Phi, 1) }
