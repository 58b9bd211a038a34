package table

import (
	"fmt"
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
