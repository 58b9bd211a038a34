package sim

import (
	"context"
	"os"
	"path/filepath"
	"testing"
)

// An earlier release's cache is one that names no owner.
func TestAnOlderCacheServesOneModelButNotTwo(t *testing.T) {
	for _, models := range [][]string{{"cruise"}, {"cruise", "gust"}} {
		cache, calls := t.TempDir(), 0
		open := func(element string) *Runner {
			return open(t, product(), Options{Element: element, CacheDir: cache, Func: func(context.Context, map[string]float64) (map[string]float64, error) {
				calls++
				return map[string]float64{"f": 1}, nil
			}})
		}
		ask := func(r *Runner) {
			if _, err := r.Values(inRun(t, "resumed"), []float64{2, 3}, new(Tally)); err != nil {
				t.Fatal(err)
			}
		}
		old := open("cruise")
		ask(old)
		for _, name := range []string{"applicants", "claims"} {
			if err := os.RemoveAll(filepath.Join(cache, old.Fingerprint(), name)); err != nil {
				t.Fatal(err)
			}
		}
		var runners []*Runner
		for _, name := range models {
			runners = append(runners, open(name))
		}
		calls = 0
		for _, r := range runners {
			ask(r)
		}
		if want := map[int]int{1: 0, 2: 2}[len(models)]; calls != want {
			t.Errorf("%v made %d calls, want %d", models, calls, want)
		}
	}
}
