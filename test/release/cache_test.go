package release

import "testing"

const (
	cache  fixture = fixtures + "/cache"
	models         = 2 // in model.yaml
)

func TestTheSameRunIsServedFromTheCache(t *testing.T) {
	t.Parallel()
	needModel(t, "model.yaml")
	needSameRounding(t)
	cascade := today(t)
	result, _ := cascade.solve(t, "model.yaml", "--derivatives", "forward", "--tolerance", "1e-2", "--cache-dir", cache.copyFolder(t))
	// A new run may repeat one point of each model, to see that the model has not changed.
	if calls := cascade.calls(t); len(calls) > models {
		t.Errorf("these were simulated again: %q", calls)
	}
	want := parse(t, read(t, cache.path("final.json")))
	for _, field := range []string{"status", "rounds", "objective", "variables"} {
		recomputed.check(t, field, result[field], want[field])
	}
}
