package discrete

import (
	"slices"

	"github.com/cascade/cascade/internal/input/spec"
)

// farthestPair keeps the diagonals of a model with many discrete inputs to a few for each. Those that are listed together mostly act together.
const farthestPair = 3

// diagonals returns a step of two choices at once, for each pair that one model reads. Steps of one
// cannot show a fit how the two interact, and it would miss a valley that runs between them.
func (c *Search) diagonals() (all [][]float64) {
	neighbours := c.choices.neighbours(c.Design)
	for _, part := range c.Parts {
		var steps [][]float64
		for _, position := range part.Inputs {
			v := c.CopyInfo[part.First+position].Variable
			for _, y := range slices.Backward(neighbours) {
				if y[v] != c.Design[v] && !slices.ContainsFunc(steps, func(step []float64) bool { return step[v] != c.Design[v] }) {
					steps = append(steps, y)
				}
			}
		}
		for i, first := range steps {
			for _, second := range steps[i+1 : min(i+1+farthestPair, len(steps))] {
				both := slices.Clone(first)
				for v, x := range second {
					if x != c.Design[v] {
						both[v] = x
					}
				}
				if !c.sharesCatalogue(first, second) {
					all = append(all, both)
				}
			}
		}
	}
	return all
}

// sharesCatalogue reports whether two steps take other rows of one catalogue.
func (c *Search) sharesCatalogue(a, b []float64) bool {
	return slices.ContainsFunc(c.choices.catalogues, func(catalogue spec.Catalogue) bool {
		moves := func(x []float64) bool {
			return slices.ContainsFunc(catalogue.Columns, func(v int) bool { return x[v] != c.Design[v] })
		}
		return moves(a) && moves(b)
	})
}
