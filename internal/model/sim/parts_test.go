package sim

import (
	"slices"
	"sync"
	"testing"

	"github.com/cascade/cascade/internal/input/units"
)

func TestInputsAreInTheModelsUnitsAndGradientsInTheVariables(t *testing.T) {
	m := program("product", newLog(t))
	m.Gradients = new(true)
	plain := open(t, m, Options{}).Fingerprint()
	m.Inputs[2].Convert, _ = units.Between("m", "mm")
	r := open(t, m, Options{})
	wantValue(t, r, []float64{2, 3}, 10*2*3000, new(Tally))
	for range 2 { // the second comes from the cache
		if got, _, err := r.OwnJacobian(t.Context(), []float64{2, 3}, new(Tally)); err != nil || !slices.Equal(got, []float64{30_000, 20_000}) {
			t.Errorf("got %v, %v", got, err)
		}
	}
	if r.Fingerprint() == plain {
		t.Error("another unit would find the old results")
	}
}

func TestOnlyUsesOfOnePartShareResults(t *testing.T) {
	log, pool, cache := newLog(t), new(Pool), t.TempDir()
	use := func(part string, k float64, o Options) {
		m := program("product", log)
		m.Part, m.Inputs[1].Values = part, []float64{k}
		r, err := Open(m, o)
		if err != nil {
			t.Error(err)
		} else if got, err := r.Values(inRun(t, "one"), []float64{2, 3}, new(Tally)); err != nil || got[0] != 6*k {
			t.Errorf("got %v, %v", got, err)
		}
	}
	wantCalls := func(what string, want int) {
		t.Helper()
		if got := len(lines(log)); got != want {
			t.Fatalf("after %s there are %d calls, want %d", what, got, want)
		}
	}
	var uses sync.WaitGroup
	for range 3 {
		uses.Go(func() { use("a/p.yaml", 10, Options{Pool: pool, CacheDir: cache}) })
	}
	uses.Wait()
	wantCalls("three uses at once", 1)
	use("a/p.yaml", 20, Options{Pool: pool, CacheDir: cache})
	wantCalls("another load case", 2)
	use("b/p.yaml", 10, Options{Pool: pool, CacheDir: cache})
	wantCalls("a copy in another folder", 3)
}
