package formula

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestTheLargestPieceIsTheFormula(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for text, want := range map[string]int{
		"x*y":                   1,
		"max(x, y, z^2) - 3":    3,
		"max(abs(t))/2 - y":     6,
		"1 - min(x, y)":         2,
		"-2*min(x, -abs(y))":    3,
		"abs(x) + 3*abs(y - 1)": 4,
		"abs(x) - abs(y)":       2, // what is subtracted keeps its kink
		"max(x, y)*z":           1, // z may have either sign
		"min(x, y)":             1,
		"0*max(x, y)":           1,
		strings.Repeat("abs(x - y) + abs(z) + ", 20) + "1": 1, // too many pieces
	} {
		var b Builder
		v, mistakes := b.Expression(text, scopeOf(3))
		if mistakes != nil {
			t.Fatal(mistakes)
		}
		pieces := b.Pieces(v.At(0))
		p, err := b.Compile([]int{0, 1, 2}, append(pieces, v.At(0)))
		if err != nil || len(pieces) != want {
			t.Fatalf("%s: %d pieces, %v; want %d", text, len(pieces), err, want)
		}
		values := make([]float64, p.Outputs())
		for range 50 {
			x := []float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64()}
			p.NewEvaluator().Values(x, values)
			if got := slices.Max(values[:want]); math.Abs(got-values[want]) > 1e-12 {
				t.Fatalf("%s at %v: the largest piece is %g, and the formula %g", text, x, got, values[want])
			}
		}
	}
}
