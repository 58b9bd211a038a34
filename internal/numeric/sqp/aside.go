package sqp

import (
	"math"

	"github.com/cascade/cascade/internal/numeric/golden"
)

// Aside returns a point that lies up to reach sizes from x in each variable, and
// within the bounds. Attempts 2k and 2k + 1 go opposite ways where the bounds let them.
func (p *Problem) Aside(x, sizes []float64, reach float64, attempt int) []float64 {
	const least = 0.3 // of the reach, so that every variable moves
	aside := make([]float64, len(x))
	for j, from := range x {
		draw := 2*golden.Number((j+1)*(attempt/2+1)*(j+2+attempt/2)) - 1
		move := math.Copysign(least+(1-least)*math.Abs(draw), draw) * reach * sizes[j]
		if attempt%2 == 1 {
			move = -move
		}
		if room := p.room(j, from, -move); room < math.Abs(move) && room < p.room(j, from, move) {
			move = -move
		}
		aside[j] = p.Clamp(j, from+move)
	}
	return aside
}
