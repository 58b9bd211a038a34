package cores

import (
	"runtime"
	"slices"
	"testing"
)

func TestSpansCoverEachIndexOnce(t *testing.T) {
	for _, n := range []int{0, 1, WorthSharing - 1, WorthSharing, 3*WorthSharing + 7} {
		visits := make([]int, n)
		Spans(n, func(from, to int) {
			for i := from; i < to; i++ {
				visits[i]++
			}
		})
		if i := slices.IndexFunc(visits, func(count int) bool { return count != 1 }); i >= 0 {
			t.Errorf("of %d indices, %d was visited %d times", n, i, visits[i])
		}
	}
}

func TestTheNumberOfCoresChangesNoBit(t *testing.T) {
	harmonic := func(cores int) float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return Fold(5*WorthSharing, func(from, to int) (sum float64) {
			for i := from; i < to; i++ {
				sum += 1 / float64(1+i)
			}
			return sum
		}, func(a, b float64) float64 { return a + b })
	}
	if one, many := harmonic(1), harmonic(7); one != many || one < 12 || one > 12.1 {
		t.Errorf("one core sums to %v, and seven to %v", one, many)
	}
}
