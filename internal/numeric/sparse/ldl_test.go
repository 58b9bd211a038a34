package sparse

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestFactorAgreesWithDenseAlgebra(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 1))
		n := 1 + r.IntN(30)
		var p Pattern
		var values []float64
		dense, early := mat.NewSymDense(n, nil), make([]bool, n)
		add := func(i, j int, v float64) {
			p.Add(i, j)
			values = append(values, v)
			dense.SetSym(i, j, dense.At(i, j)+v)
		}
		for i := range n {
			add(i, i, float64(2*r.IntN(2)-1)*(8+r.Float64()))
			add(i, r.IntN(n), r.NormFloat64())
			add(r.IntN(n), i, r.NormFloat64())
			early[i] = r.IntN(3) == 0
		}
		var eigen mat.EigenSym
		eigen.Factorize(dense, false)
		want := 0
		for _, e := range eigen.Values(nil) {
			if e < 0 {
				want++
			}
		}
		f := NewLDL(n, p, early)
		if negative, ok := f.Factor(values); !ok || negative != want {
			t.Fatalf("seed %d: %d negative pivots; want %d", seed, negative, want)
		}
		x, b := make([]float64, n), make([]float64, n)
		for i := range x {
			x[i] = r.NormFloat64()
		}
		p.AddSymmetricProduct(b, values, x)
		f.Solve(b)
		for i := range x {
			if math.Abs(b[i]-x[i]) > 1e-10 {
				t.Fatalf("seed %d: x[%d] is %g; want %g", seed, i, b[i], x[i])
			}
		}
	}
}

func TestTreesOfAnyWidthHaveNoFill(t *testing.T) {
	const n = 5000
	for _, fan := range []int{1, 4, 70, n} {
		var p Pattern
		for i := 1; i < n; i++ {
			p.Add(i, (i-1)/fan)
		}
		if f := NewLDL(n, p, make([]bool, n)); len(f.value) != n-1 {
			t.Errorf("fan %d: the factor has %d entries; want %d", fan, len(f.value), n-1)
		}
	}
}
