package cores

import (
	"slices"
	"testing"
)

func TestEachCoversEveryIndexOnce(t *testing.T) {
	for _, n := range []int{0, 1, 2, 1000} {
		visits := make([]int, n)
		Each(n, func(i int) { visits[i]++ })
		if i := slices.IndexFunc(visits, func(count int) bool { return count != 1 }); i >= 0 {
			t.Errorf("of %d indices, %d was visited %d times", n, i, visits[i])
		}
	}
}
