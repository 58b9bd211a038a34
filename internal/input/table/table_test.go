package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func build(inputs string, rows ...[]float64) (*Table, error) {
	return New(strings.Fields(inputs), rows, func(i int) string { return fmt.Sprint("row ", i+1) })
}

func TestRowsMayComeInAnyOrderAndTwice(t *testing.T) {
	tenth := 0.1
	want, err := build("x y", []float64{0, 0, 1}, []float64{0, 0.3, 2}, []float64{1, 0, 3}, []float64{1, 0.3, 4})
	got, gotErr := build("x y", []float64{1, tenth + 0.2, 4}, []float64{0, 0.3, 2}, []float64{1, 0, 3}, []float64{0, 0, 1}, []float64{1, 0, 3})
	if err != nil || gotErr != nil || got.Digest != want.Digest {
		t.Errorf("got %+v (%v), want %+v (%v)", got, gotErr, want, err)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		inputs string
		rows   [][]float64
		want   string
	}{
		{"x", nil, "x needs at least two different values"},
		{"x y", [][]float64{{0, 1, 5}, {1, 1, 5}}, "y needs at least two different values"},
		{"x", [][]float64{{1, 5}, {0, 5}, {1, 6}}, "at x = 1, row 1 has 5 and row 3 has 6"},
		{"x y", [][]float64{{0, 0, 1}, {0, 1, 1}, {1, 1, 1}}, "no row has x = 1, y = 0"},
		{"x y", [][]float64{{0, 0, 1}, {0, 1, 1}, {1, 0, 1}}, "no row has x = 1, y = 1"},
		{"x", [][]float64{{0, -1e308}, {1, 1e308}}, "overflow"},
		{"x", make([][]float64, MaxRows+1), "more than 250000 rows"},
	} {
		if _, err := build(c.inputs, c.rows...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestHolesAreWhereAValueWouldRestOnAMissingRow(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 5))
		present := map[[3]float64]bool{}
		var rows [][]float64
		for n := range 64 {
			x := [3]float64{float64(n / 16), float64(n / 4 % 4), float64(n % 4)}
			// A whole cell, and the diagonal, keep the table valid and give it all its knots.
			if max(x[0], x[1], x[2]) <= 1 || x[0] == x[1] && x[1] == x[2] || random.Float64() < 0.7 {
				present[x], rows = true, append(rows, append(x[:], random.Float64()))
			}
		}
		table, err := build("x y z", rows...)
		if err != nil {
			t.Fatal(err)
		}
		for n := range 343 {
			x, want := [3]float64{float64(n/49) / 2, float64(n/7%7) / 2, float64(n%7) / 2}, false
			for corner := range 8 {
				var knots [3]float64
				for k := range x {
					knots[k] = math.Floor(x[k] + float64(corner>>k&1)/2)
				}
				want = want || !present[knots]
			}
			got := slices.ContainsFunc(table.Holes, func(h Hole) bool {
				return min(x[0]-h.Low[0], x[1]-h.Low[1], x[2]-h.Low[2], h.High[0]-x[0], h.High[1]-x[1], h.High[2]-x[2]) > 0
			})
			if got != want {
				t.Fatalf("seed %d: %v lies in a hole: %t, want %t", seed, x, got, want)
			}
		}
	}
}
