package sparse

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cascade/cascade/internal/numeric/cores"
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

func TestSubtreesSideBySideChangeNoBit(t *testing.T) {
	const n = 2 * cores.WorthSharing
	random := rand.New(rand.NewPCG(3, 4))
	var p Pattern
	var values, b []float64
	for v := range n {
		p.Add(v, v)
		p.Add(v, v/3)
		p.Add(v, v%2) // two hubs
		values, b = append(values, float64(1-v%2*2)*(n+random.Float64()), random.Float64(), random.Float64()), append(b, random.Float64())
	}
	solve := func(f *LDL) ([]float64, int) {
		x := slices.Clone(b)
		negative, _ := f.Factor(values)
		f.Solve(x)
		return x, negative
	}
	shared, alone := NewLDL(n, p, make([]bool, n)), NewLDL(n, p, make([]bool, n))
	alone.schedule = schedule{trunk: []span{{0, n}}}
	got, negative := solve(shared)
	if want, _ := solve(alone); len(shared.subtrees) < 2 || negative != n/2 || !slices.Equal(got, want) {
		t.Errorf("with %d subtrees it counts %d negative pivots, or its solution differs", len(shared.subtrees), negative)
	}
}

func TestSubtreeSizesCountWhatFeedsANode(t *testing.T) {
	var star Pattern // node 0 joins 1, 2 and 3; node 4 is alone
	for leaf := 1; leaf <= 3; leaf++ {
		star.Add(leaf, 0)
	}
	sizes := NewLDL(5, star, []bool{false, true, true, true, false}).SubtreeSizes()
	if want := []int32{4, 1, 1, 1, 1}; !slices.Equal(sizes, want) {
		t.Errorf("got %v, want %v", sizes, want)
	}
}
