package sim

import (
	"context"
	"math"
	"testing"
)

func TestOnlyWrongGradientsAreReported(t *testing.T) {
	for _, c := range []struct {
		name              string
		rate, spoil, flaw float64
	}{
		{"right", 1, 0, 1},
		{"right, and noisy", 1, 1e-7, 1},
		{"right, and far steeper than its scale suggests", 300, 1e-7, 1},
		{"off by a thousandth", 1, 0, 1.001},
		{"off by a hundredth, and noisy", 1, 1e-7, 1.01},
		{"of the wrong sign, and steep", 300, 1e-7, -1},
	} {
		r := open(t, product(), Options{Func: func(_ context.Context, in values) (values, error) {
			noise := c.spoil * math.Sin(1e12*(in["a"]+in["b"]))
			return values{"f": (math.Sin(c.rate*(in["a"]-1)) + in["b"]) * (1 + noise)}, nil
		}})
		report := &Report{Outputs: []float64{2}}
		if err := r.compare(t.Context(), query(1, 2), []float64{c.rate * c.flaw, 1}, report); err != nil {
			t.Fatal(err)
		}
		if (len(report.Mismatches) == 0) != (c.flaw == 1) {
			t.Errorf("%s: %+v", c.name, report)
		}
	}
}
