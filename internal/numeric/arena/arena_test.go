package arena

import (
	"slices"
	"testing"
)

func TestLoansAreZeroAndApart(t *testing.T) {
	for _, a := range []*Arena{{}, {Most: 4}} {
		for range 3 {
			first, second := a.Take(3), a.Take(2)
			if !slices.Equal(slices.Concat(first, second), make([]float64, 5)) {
				t.Fatalf("it lent %v and %v", first, second)
			}
			first[2], second[0] = 1, 2
			if longer := append(first, 7); longer[2] != 1 || second[0] != 2 {
				t.Fatalf("%v and %v overlap", longer, second)
			}
			a.Reclaim()
		}
	}
}

func TestASecondUseAllocatesNothing(t *testing.T) {
	var a Arena
	if count := testing.AllocsPerRun(5, func() { a.Take(100); a.Take(50); a.Reclaim() }); count != 0 {
		t.Errorf("it allocated %v times", count)
	}
}
