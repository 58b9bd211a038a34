package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cascade/cascade/internal/model"
)

// unseen is a model whose fingerprint stays as it is, whatever it computes.
type unseen struct {
	*testing.T
	f func(a float64) (float64, error)
}

func (u *unseen) open(cacheDir string) *Runner {
	return open(u.T, product(), Options{CacheDir: cacheDir, Func: func(_ context.Context, in values) (values, error) {
		f, err := u.f(in["a"])
		return values{"f": f}, err
	}})
}

// run asks for a = 0 to 9 as a run of that name, and returns the last answer and the calls.
func (u *unseen) run(r *Runner, name string) (last float64, calls int) {
	u.Helper()
	r.ForgetFailures()
	var tally Tally
	for a := range 10 {
		got, err := r.Values(inRun(u.T, name), []float64{float64(a), 1}, &tally)
		if err == nil {
			last = got[0]
		} else if !model.IsFailure(err) {
			u.Fatal(err)
		}
	}
	return last, tally.Evaluations
}

func TestANewRunSeesAChangeThatNoFileShows(t *testing.T) {
	u, dir := &unseen{T: t}, t.TempDir()
	worker := u.open("")
	for place, runner := range map[string]func() *Runner{"on disk": func() *Runner { return u.open(dir) }, "in a worker": func() *Runner { return worker }} {
		for _, step := range []struct {
			run       string
			slope     float64 // no change shows at the start
			most      float64 // it fails beyond this
			want      float64
			wantCalls int
		}{
			{"first", 1, 9, 9, 10},
			{"first", 1, 9, 9, 0}, // resumed
			{"second", 1, 9, 9, 1},
			{"third", 1 + 1e-14, 9, 9, 1},
			{"fourth", 2, 9, 18, 11},
			{"fourth", 2, 9, 18, 0},
			{"fifth", 3, 7, 21, 11},
		} {
			u.f = func(a float64) (float64, error) {
				if a > step.most {
					return 0, errors.New("no mesh")
				}
				return step.slope * a, nil
			}
			if got, calls := u.run(runner(), step.run); got != step.want || calls != step.wantCalls {
				t.Errorf("%s, %+v: got %v after %d calls", place, step, got, calls)
			}
		}
	}
}

func TestScatterKeepsTheCacheAndHidesNoChange(t *testing.T) {
	random, level := rand.New(rand.NewPCG(3, 4)), 0.0
	u := &unseen{T: t, f: func(float64) (float64, error) { return level + 1e-3*random.NormFloat64(), nil }}
	r := u.open("")
	first, _ := u.run(r, "first")
	for i := range 100 {
		if got, calls := u.run(r, fmt.Sprint(i)); got != first || calls > mostRepeats {
			t.Fatalf("run %d: got %v after %d calls, want the cached %v", i, got, calls, first)
		}
	}
	level = 1
	if got, _ := u.run(r, "edited"); math.Abs(got-1) > 0.01 {
		t.Errorf("after the change it gives %v", got)
	}
}
