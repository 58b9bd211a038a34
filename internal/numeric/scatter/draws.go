package scatter

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/gonum/stat/samplemv"
)

// evenDimensions is how many take Halton's sequence. In further ones it is no more even than chance.
const evenDimensions = 20

// Draws returns standard normal points that cover their space evenly, above all in the first
// coordinates. They are a scrambled Halton sequence, so those of different seeds are independent.
func Draws(count, dimensions int, seed uint64) [][]float64 {
	source, even := rand.NewPCG(seed, uint64(dimensions)), min(dimensions, evenDimensions)
	ranks := mat.NewDense(count, even, nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(even, nil), Src: source}.Sample(ranks)
	const leastRank = 1e-16
	points, random := make([][]float64, count), rand.New(source)
	for i := range points {
		points[i] = make([]float64, dimensions)
		for j := range points[i] {
			if j < even {
				points[i][j] = distuv.UnitNormal.Quantile(min(max(ranks.At(i, j), leastRank), 1-leastRank))
			} else {
				points[i][j] = random.NormFloat64()
			}
		}
	}
	return points
}
