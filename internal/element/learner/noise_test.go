package learner

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestTheNoiseLimitCoversScatterButNotAPole(t *testing.T) {
	const draws = 2000
	random, line, missed := rand.New(rand.NewPCG(1, 2)), make([]float64, mostNoiseRuns+1), 0
	for range draws {
		for i := range line {
			line[i] = 3*float64(i) + random.NormFloat64()
		}
		if noiseLimit(line) < 1 {
			missed++
		}
	}
	if missed > draws/10 {
		t.Errorf("the limit is below the noise in %d of %d cases", missed, draws)
	}
	for i := range line {
		line[i] = math.Pow(1+0.01*float64(i), -3)
	}
	if limit, third := noiseLimit(line), deviation(line, 3); limit > third/10 {
		t.Errorf("beside a pole the limit is %.2g, where third differences give %.2g", limit, third)
	}
}
