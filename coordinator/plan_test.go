package coordinator

import (
	"slices"
	"testing"

	"github.com/cascade/cascade/internal/coordination"
)

// twoWaves solves from two starts side by side, and then within narrower bounds.
type twoWaves struct{}

func (twoWaves) Next(ended []coordination.Solve) []coordination.Job {
	switch len(ended) {
	case 0:
		return []coordination.Job{{Start: []float64{2}}, {Start: []float64{-2}}}
	case 2:
		return []coordination.Job{{Lower: []float64{1.5}}}
	}
	return nil
}

func (twoWaves) Leader(solves []coordination.Solve) coordination.Solve {
	return solves[len(solves)-1]
}

func TestSeveralSolvesShareOneRunAndItsCheckpoint(t *testing.T) {
	p := parse(t, `{variables: {x: {}}, elements: {a: {minimize: (x^2 - 1)^2}, b: {parent: a, constraints: [x^2 <= 9]}}}`)
	run := func(o Options) (*Result, []float64) {
		d, err := newDriver(unseal(p), o)
		if err != nil {
			t.Fatal(err)
		}
		defer d.close()
		d.plan, d.elements = twoWaves{}, hostAll(t, p)
		r, err := d.run(t.Context())
		states, _ := d.solves.Store()
		if err != nil {
			t.Fatal(err)
		}
		var designs []float64
		for _, state := range states {
			designs = append(designs, state.Position.Design[0])
		}
		return r, designs
	}
	calm, designs := run(Options{})
	wantConverged(t, "the last solve", calm)
	for i, want := range []float64{1, -1, 1.5} {
		wantNear(t, "x", Number(designs[i]), want, 1e-6)
	}

	o := Options{RunDir: t.TempDir(), Resume: true}
	var resumed *Result
	var again []float64
	for o.MaxRounds = 1; resumed == nil || resumed.Status == Limit; o.MaxRounds++ {
		resumed, again = run(o)
	}
	if !sameBits(calm, resumed) || !slices.Equal(designs, again) {
		t.Errorf("stopped in every round, it found %v, not %v", again, designs)
	}
}
